"""Where in a circuit's text each of its gates is written."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property

from revcheck.base.lazy import resolve
from revcheck.formats import format_of, writer_for
from revcheck.formats.scanning import GateSpan
from revcheck.model.circuit import Circuit


class CircuitText:
    """A circuit with the rows that it was read from, and the row that was last edited."""

    def __init__(
        self,
        circuit: Circuit,
        rows: Sequence[str],
        touched: int | None = None,
        spans: Sequence[GateSpan] = (),
    ) -> None:
        """`spans` has the statements, where they are not those of the whole text."""
        self._given = spans
        self.circuit, self.rows, self.touched = circuit, rows, touched
        self.format, self.writer = format_of(circuit.path), writer_for(circuit.path)

    def statement(self, position: int) -> GateSpan:
        """The one that has the gate at this position."""
        if self._given:
            return self._given[position]
        if self.format.statements_at:
            return self._spans[bisect_right(self._spans, position, key=lambda each: each.stop)]
        rows = self.circuit.rows
        row = rows[position]
        return self.code_on(row)._replace(
            start=bisect_left(rows, row), stop=bisect_right(rows, row)
        )

    def code_on(self, row: int) -> GateSpan:
        """The row up to its comment, without its gates."""
        code = self.rows[row].partition(self.format.comment)[0]
        return GateSpan(row, len(code) - len(code.lstrip()), row, len(code.rstrip()), 0, 0)

    def statements(self, start: int, stop: int) -> Iterator[GateSpan]:
        """Those that have these gates."""
        while start < stop:
            yield (statement := self.statement(start))
            start = statement.stop

    def code(self, statement: GateSpan) -> str:
        return statement.text(self.rows)

    def flat_code(self, statement: GateSpan) -> str:
        """On one row, and without comments."""
        code, comment = self.code(statement), self.writer.inner_comment
        return " ".join((re.sub(comment, " ", code) if comment else code).split())

    def calls(self) -> Iterator[GateSpan]:
        """The statements that stand for several gates."""
        rows = self.circuit.rows
        position = 0 if len(set(rows)) < len(rows) else len(rows)
        while position < len(rows) - 1:
            if rows[position + 1] != rows[position]:
                position += 1
                continue
            statement = self.statement(position)
            if statement.stop - statement.start > 1:
                yield statement
            position = statement.stop

    def is_inside_call(self, position: int) -> bool:
        """Whether the gates on both sides of this position come from one statement."""
        rows = self.circuit.rows
        shares_row = 0 < position < len(rows) and rows[position - 1] == rows[position]
        return shares_row and self.statement(position).start < position

    def is_alone(self, statement: GateSpan) -> bool:
        """Whether its rows have nothing else but a comment at the end."""
        before = self.rows[statement.row][: statement.column].strip()
        after = self.rows[statement.end_row][statement.end_column :].strip()
        return not before and (not after or after.startswith(("#", "//")))

    def indent(self, row: int) -> str:
        text = self.rows[row]
        return text[: len(text) - len(text.lstrip())]

    @cached_property
    def _spans(self) -> list[GateSpan]:
        return list(resolve(self.format.statements_at)(self.rows, self.circuit.path))
