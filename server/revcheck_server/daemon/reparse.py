"""Parses the successive versions of one file, at a cost that follows the edit.

A row in the body of a `.real` file means the same wherever it stands. So the changed rows are
parsed behind the header alone, and their gates are spliced into the last circuit.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from revcheck import limits
from revcheck.circuit import Circuit
from revcheck.formats import format_of, parse_rows
from revcheck.formats.real import Reader
from revcheck.formats.text import refuse
from revcheck.miter.windows import common_ends
from revcheck.problems import errors
from revcheck.table import Table

MAX_SPLICED_ROWS = 1000


class Reparser:
    """`read` supplies the text of module files."""

    def __init__(self, path: str, read: Callable[[str], str]) -> None:
        self._path = path
        self._whole, self._part = Reader(path, read), Reader(path, read)
        self._base: tuple[list[str], Circuit] | None = None
        """The last version with a flawless body, which outlives a half-typed row."""

    def parse(self, rows: list[str], modules_changed: bool = False) -> Circuit | Table:
        if modules_changed:
            self._base = None
        circuit = self._base and self._spliced(*self._base, rows)
        if circuit is None:
            if sum(map(len, rows)) > limits.FILE_BYTES:
                size = limits.FILE_BYTES >> 20
                raise refuse(self._path, f"the file is over the limit of {size} MB")
            if format_of(self._path) != ".real":
                return parse_rows(rows, self._path)
            circuit = self._whole.parse(rows)
        if _has_flawless_body(circuit):
            self._base = (rows, circuit)
        elif self._base and self._base[1].includes != circuit.includes:
            self._base = None
        return circuit

    def _spliced(self, old_rows: list[str], old: Circuit, rows: list[str]) -> Circuit | None:
        first, tail = common_ends(old_rows, rows)
        old_stop, stop = len(old_rows) - tail, len(rows) - tail
        body, end = old.directives["begin"] + 1, old.directives["end"]
        if not body <= first <= old_stop <= end or stop - first > MAX_SPLICED_ROWS:
            return None
        part = self._part.parse([*rows[:body], *rows[first:stop], ".end"])
        if part.problems != old.problems or part.directives.get("end") != body + stop - first:
            return None
        start, after = bisect_left(old.rows, first), bisect_left(old.rows, old_stop)
        more_gates, more_rows = len(part.gates) - (after - start), stop - old_stop
        if len(old.gates) + more_gates > limits.GATES:
            return None

        gates, places = [*old.gates], [*old.rows[:start]]
        gates[start:after] = part.gates
        places += [row + first - body for row in part.rows]
        places += self._shifted(old.rows[after:], more_rows)
        annotations = [note for note in old.annotations if note.row < first]
        annotations += [
            note._replace(row=note.row + first - body, position=note.position + start)
            for note in part.annotations
            if note.row >= body
        ]
        annotations += [
            note._replace(row=note.row + more_rows, position=note.position + more_gates)
            for note in old.annotations
            if note.row >= old_stop
        ]
        return replace(
            old,
            gates=tuple(gates),
            rows=tuple(places),
            directives={**old.directives, "end": end + more_rows},
            annotations=tuple(annotations),
        )

    def _shifted(self, places: tuple[int, ...], by: int) -> tuple[int, ...]:
        return tuple([place + by for place in places]) if by else places


def _has_flawless_body(circuit: Circuit) -> bool:
    if not {"begin", "end"} <= circuit.directives.keys() or errors(circuit.problems):
        return False
    return all(problem.line <= circuit.directives["begin"] for problem in circuit.problems)
