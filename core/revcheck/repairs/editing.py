"""Turns a change into edits of the text, which keep comments, spacing and spelling."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

from revcheck.circuit import Circuit
from revcheck.formats import format_of, gate_row
from revcheck.formats.saving import apply_edits
from revcheck.gates import Gate
from revcheck.problems import Edit
from revcheck.repairs.changes import Change, Splice, applied, is_interchange

_SEPARATOR = re.compile(r"([\s,]+)")
_QASM_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|$)|^(?:(?!/\*).)*?\*/")
_QASM_STATEMENT = re.compile(r"[^;\s][^;]*;")
_QASM_OTHER = re.compile(
    r"(?:OPENQASM|include|[qc]reg|qubit|bit|barrier|reset|gate|gphase)\b|.*\bmeasure\b"
)


class Unit(NamedTuple):
    """A statement and its gates: one, or all those of a call."""

    row: int
    column: int
    end: int
    start: int
    stop: int


class Unwritable(Exception):
    """The statement is not on one row, so it cannot be rewritten safely."""


def edited_rows(rows: Sequence[str], edits: Sequence[Edit]) -> list[str]:
    first = min(edit.row for edit in edits)
    stop = max(edit.end_row for edit in edits) + 1
    moved = [e._replace(row=e.row - first, end_row=e.end_row - first) for e in edits]
    changed = apply_edits("\n".join(rows[first:stop]), moved).split("\n")
    return [*rows[:first], *changed, *rows[stop:]]


class Source:
    """A circuit with the rows that it was read from."""

    def __init__(self, circuit: Circuit, rows: Sequence[str], touched: int | None = None) -> None:
        self.circuit, self.rows, self._touched = circuit, rows, touched
        self._qasm = format_of(circuit.path) == ".qasm"

    def unit(self, position: int) -> Unit:
        rows = self.circuit.rows
        row = rows[position]
        start, stop = bisect_left(rows, row), bisect_right(rows, row)
        text = self.rows[row]
        if not self._qasm:
            code = text.partition("#")[0]
            return Unit(row, len(code) - len(code.lstrip()), len(code.rstrip()), start, stop)
        code = _QASM_COMMENT.sub(lambda found: " " * len(found[0]), text)
        statements = list(_QASM_STATEMENT.finditer(code))
        spans = [found.span() for found in statements if not _QASM_OTHER.match(found[0])]
        if not spans or not code.rstrip().endswith(";"):
            raise Unwritable
        if len(spans) == stop - start:
            return Unit(row, *spans[position - start], position, position + 1)
        first, last = spans[0][0], spans[-1][1]
        if code[first:last] != text[first:last] or code[first:last].count(";") != len(spans):
            raise Unwritable
        return Unit(row, first, last, start, stop)

    def code(self, unit: Unit) -> str:
        return self.rows[unit.row][unit.column : unit.end]

    def calls(self) -> Iterator[Unit]:
        """The statements that stand for several gates."""
        rows, position = self.circuit.rows, 0
        while position < len(rows) - 1:
            stop = position + 1
            if rows[stop] == rows[position]:
                try:
                    unit = self.unit(position)
                except Unwritable:
                    unit = Unit(0, 0, 0, position, stop)
                if unit.stop - unit.start > 1:
                    yield unit
                stop = unit.stop
            position = stop

    def wordings(self, change: Change) -> Iterator[tuple[Edit, ...]]:
        """Ways to write a change. They differ in the side of an `@assert` that a gate goes on."""
        try:
            choices = self._interchanged(change) or [
                self._edits(splice) for splice in self._whole_statements(change)
            ]
        except Unwritable:
            return
        for edits in islice(product(*choices), 8):
            yield tuple(edit for part in edits for edit in part)

    def _whole_statements(self, change: Change) -> list[Splice]:
        """Widens splices that cut into a call, whose gates are then written out."""
        gates = self.circuit.gates
        groups: list[tuple[int, int, list[Splice]]] = []
        for splice in change:
            start, stop, _ = splice
            rows = self.circuit.rows
            if start < len(gates) and (start < stop or (start and rows[start - 1] == rows[start])):
                start = self.unit(start).start
            if stop > start:
                stop = self.unit(stop - 1).stop
            members = [splice]
            if groups and start < groups[-1][1]:
                start, _, earlier = groups.pop()
                members = earlier + members
            groups.append((start, stop, members))
        return [
            Splice(a, b, applied(gates[a:b], tuple(Splice(i - a, j - a, g) for i, j, g in members)))
            for a, b, members in groups
        ]

    def _interchanged(self, change: Change) -> list[list[list[Edit]]]:
        """Two statements trade places as they are spelled, each with its comment."""
        if not is_interchange(self.circuit.gates, change):
            return []
        a, b = units = [self.unit(splice.start) for splice in change]
        if [unit[3:] for unit in units] != [splice[:2] for splice in change]:
            return []
        annotated = {note.row for note in self.circuit.annotations}
        if all(self._is_alone(unit) and unit.row not in annotated for unit in units):
            a, b = (unit._replace(end=len(self.rows[unit.row])) for unit in units)
        return [[[_replaced(a, self.code(b)), _replaced(b, self.code(a))]]]

    def _edits(self, splice: Splice) -> list[list[Edit]]:
        start, stop, new = splice
        if start == stop:
            return [[edit] for edit in self._insertions(start, self._written(new))]
        units = [self.unit(start)]
        while units[-1].stop < stop:
            units.append(self.unit(units[-1].stop))
        if not new:
            return [[self._removed(unit) for unit in units]]
        written = self._written(new)
        if stop - start == len(new) == len(written) == 1 and not self._qasm:
            written = [_respelled(self.code(units[0]), written[0], len(new[0].targets))]
        text = ("\n" + _indent(self.rows[units[0].row])).join(written)
        return [[_replaced(units[0], text), *map(self._removed, units[1:])]]

    def _written(self, gates: Sequence[Gate]) -> list[str]:
        return [row for gate in gates for row in gate_row(gate, self.circuit).split("\n")]

    def _is_alone(self, unit: Unit) -> bool:
        """Whether its row has nothing else but a comment at the end."""
        text = self.rows[unit.row]
        rest = text[unit.end :].strip()
        return not text[: unit.column].strip() and (not rest or rest.startswith(("#", "//")))

    def _removed(self, unit: Unit) -> Edit:
        row, text = unit.row, self.rows[unit.row]
        rest = text[unit.end :].lstrip()
        if rest or text[: unit.column].strip() or row + 1 == len(self.rows):
            return _replaced(unit._replace(end=len(text) - len(rest)), "")
        return Edit(row, 0, row + 1, 0, "")

    def _insertions(self, position: int, written: list[str]) -> list[Edit]:
        circuit, rows = self.circuit, self.circuit.rows
        if self._qasm and rows:
            beside = self.unit(max(0, position - 1))
            if not self._is_alone(beside):
                column, code = (beside.end if position else beside.column), " ".join(written)
                text = " " + code if position else code + " "
                return [Edit(beside.row, column, beside.row, column, text)]
        directives = circuit.directives
        last = rows[position] if position < len(rows) else directives.get("end", len(self.rows))
        if position:
            first = rows[position - 1] + 1
        elif self._qasm:
            first = last if rows else directives.get("begin", last - 1) + 1
        else:
            first = directives.get("begin", last - 1) + 1
        places = [first if position else last]
        if self._touched is not None and first <= self._touched <= last:
            places.insert(0, self._touched)
        asserts = [
            n.row for n in circuit.annotations if n.name == "assert" and first <= n.row < last
        ]
        if asserts:
            places += [first, *(row + 1 for row in asserts)]
        indent = _indent(self.rows[rows[max(0, position - 1)]]) if rows else ""
        text = "".join(f"{indent}{row}\n" for row in written)
        end = (len(self.rows) - 1, len(self.rows[-1]))
        return [
            Edit(row, 0, row, 0, text)
            if row < len(self.rows)
            else Edit(*end, *end, "\n" + text[:-1])
            for row in dict.fromkeys(places)
        ]


def _replaced(unit: Unit, text: str) -> Edit:
    return Edit(unit.row, unit.column, unit.row, unit.end, text)


def _indent(text: str) -> str:
    return text[: len(text) - len(text.lstrip())]


def _respelled(old: str, new: str, targets: int) -> str:
    """`new` with the spacing of `old`, the order of its controls and the case of its name."""
    before, after = _SEPARATOR.split(old), _SEPARATOR.split(new)
    name, *operands = after[::2]
    spaces = before[1::2] or [" "]
    spaces += [spaces[-1] if len(spaces) > 1 else after[-2]] * len(operands)

    def line(word: str) -> str:
        return word.removeprefix("-").removesuffix("'")

    waiting = {line(word): word for word in operands[:-targets]}
    known = [line(word) for word in before[2::2]]
    added = [name for name in waiting if name not in known]
    # A new control takes the place of one that is gone.
    order = [each if each in waiting or not added else added.pop(0) for each in known] + added
    controls = [waiting[each] for each in order if each in waiting]
    if before[0].isupper():
        name = name.upper()
    return name + "".join(map(str.__add__, spaces, controls + operands[-targets:]))
