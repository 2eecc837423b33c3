"""Parses the successive versions of one file, at a cost that follows the edit.

In a format with an `end_row`, a row of the body means the same wherever it stands. So the changed
rows are parsed behind the header alone, and their gates are spliced into the last circuit. A
format with a `patcher_at` says itself which edits can be read so. Any other file is read whole.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import lt
from typing import NamedTuple

from revcheck.base import limits
from revcheck.base.lazy import resolve
from revcheck.base.problems import Problem, errors
from revcheck.base.sequences import common_ends
from revcheck.formats import format_of, parser
from revcheck.formats.annotations import may_go_on
from revcheck.formats.definitions import MOST_CALLS
from revcheck.formats.text import require_size
from revcheck.model.circuit import Annotation, BlockCall, Circuit
from revcheck.model.gates import Gate, Gates, is_packed
from revcheck.model.table import Table

MAX_SPLICED_ROWS = 1000


class Revision(NamedTuple):
    """`old_rows[first:old_stop]` became `rows[first:stop]`."""

    old_rows: list[str]
    rows: list[str]
    first: int
    old_stop: int
    stop: int


class Splice(NamedTuple):
    """What the new rows of an edit hold. Positions count from their first gate."""

    edit: Revision
    """It may have been widened."""
    gates: Gates
    rows: Sequence[int]
    calls: Sequence[BlockCall]
    annotations: Sequence[Annotation]
    rounding: float
    """Less that of the old rows."""
    problems: tuple[Problem, ...]
    """Of the whole file."""
    all_calls: tuple[BlockCall, ...] | None = None
    """Those of the whole file too, in a format where an edit can lie within a call."""


class Reparser:
    """`read` supplies the text of module files."""

    def __init__(self, path: str, read: Callable[[str], str]) -> None:
        self._path, self._read, self._format = path, read, format_of(path)
        self._whole, self._part = parser(path, read), parser(path, read)
        self._base: tuple[list[str], Circuit] | None = None
        """The last version with a flawless body, which outlives a half-typed row."""
        self._gates: list[Gate] = []
        self._places: list[int] = []
        """The gates and rows of that version again, as lists that are spliced in place."""
        self._singles = False
        """Whether each gate of that version has a row to itself."""
        self._size = 0
        """That version's bytes."""
        self._numbers: Sequence[int] = ()

    def parse(
        self, rows: list[str], modules_changed: bool = False, kept: Kept | None = None
    ) -> Circuit | Table:
        if modules_changed:
            self._base = None
        circuit = self._base and self._spliced(*self._base, rows, kept)
        if circuit is None:
            require_size(self._path, size := _size_of(rows) - 1)
            parsed = self._whole(rows)
            if not (self._format.end_row or self._format.patcher_at) or isinstance(parsed, Table):
                return parsed
            circuit = parsed
            if _has_flawless_body(circuit):
                self._gates = [] if is_packed(circuit.gates) else [*circuit.gates]
                self._places = [*circuit.rows]
                self._singles, self._size = _ascends(circuit.rows), size
        if _has_flawless_body(circuit):
            self._base = (rows, circuit)
        elif self._base and self._base[1].includes != circuit.includes:
            self._base = None
        return circuit

    def _spliced(
        self, old_rows: list[str], old: Circuit, rows: list[str], kept: Kept | None
    ) -> Circuit | None:
        edit = Revision(old_rows, rows, *_changed_rows(old_rows, rows, kept))
        _, _, first, old_stop, stop = edit
        if stop - first > MAX_SPLICED_ROWS:
            return None
        size = self._size + _size_of(rows[first:stop]) - _size_of(old_rows[first:old_stop])
        require_size(self._path, size)
        patcher_at = self._format.patcher_at
        patch = resolve(patcher_at)(edit, old, self._read) if patcher_at else self._patch(edit, old)
        if patch is None:
            return None
        _, _, first, old_stop, stop = patch.edit
        start, after = bisect_left(old.rows, first), bisect_left(old.rows, old_stop)
        more_gates, more_rows = len(patch.gates) - (after - start), stop - old_stop
        calls = patch.all_calls or (
            *old.calls[: _calls_before(old.calls, first)],
            *moved_calls(patch.calls, start, 0),
            *moved_calls(old.calls[_calls_before(old.calls, old_stop) :], more_gates, more_rows),
        )
        if len(old.gates) + more_gates > limits.GATES or len(calls) > MOST_CALLS:
            return None

        if is_flawless := not errors(patch.problems):
            self._base = None  # The lists are no longer its, whatever happens next.
        if len(self._numbers) < len(rows):
            self._numbers = tuple(range(len(rows) + 4 * MAX_SPLICED_ROWS))
        places = self._places if is_flawless else self._places[:start]
        places[start:] = patch.rows
        self._shift(places, old.rows, after, len(old.rows), more_rows)
        gates = old.gates
        if patch.gates or after > start:
            gates = self._with(gates, slice(start, after), patch.gates, is_flawless)
        if is_flawless:
            self._singles, self._size = self._singles and _ascends(patch.rows), size
        return revised(old, patch._replace(all_calls=calls), gates, tuple(places))

    def _with(self, old: Gates, gone: slice, new: Gates, is_kept: bool) -> Gates:
        if is_packed(old) or len(old) != len(self._gates):
            from revcheck.model.packed import joined

            return joined([old[: gone.start], new, old[gone.stop :]])
        gates = self._gates if is_kept else self._gates.copy()
        gates[gone] = new
        return tuple(gates)

    def _patch(self, edit: Revision, old: Circuit) -> Splice | None:
        old_rows, rows, first, old_stop, stop = edit
        body, end_row = old.directives["begin"] + 1, self._format.end_row
        if not body <= first <= old_stop <= old.directives["end"]:
            return None
        part = self._part([*rows[:body], *rows[first:stop], end_row])
        assert isinstance(part, Circuit)
        if part.problems != old.problems or part.directives.get("end") != body + stop - first:
            return None
        if any(n.row >= body and may_go_on(n) for n in (*old.annotations, *part.annotations)):
            return None
        rounding, shift = part.rounding, first - body
        if old.rounding:
            gone = self._part([*rows[:body], *old_rows[first:old_stop], end_row])
            assert isinstance(gone, Circuit)
            rounding -= gone.rounding
        notes = [n._replace(row=n.row + shift) for n in part.annotations if n.row >= body]
        places, calls = [row + shift for row in part.rows], moved_calls(part.calls, 0, shift)
        return Splice(edit, part.gates, places, calls, notes, rounding, old.problems)

    def _shift(self, places: list[int], old: Sequence[int], start: int, stop: int, by: int) -> None:
        """Appends `old[start:stop]` plus `by`. Copying a run of numbers beats adding to each."""
        if not self._singles or stop - start < 64:
            places += [place + by for place in old[start:stop]]
        elif old[stop - 1] - old[start] == stop - 1 - start:
            places += self._numbers[old[start] + by : old[stop - 1] + by + 1]
        else:
            self._shift(places, old, start, (start + stop) // 2, by)
            self._shift(places, old, (start + stop) // 2, stop, by)


def revised(old: Circuit, patch: Splice, gates: Gates, places: Sequence[int]) -> Circuit:
    """The circuit after an edit, given all its gates, their rows, and all its calls."""
    _, _, first, old_stop, stop = patch.edit
    start, more_rows = bisect_left(old.rows, first), stop - old_stop
    more_gates = len(gates) - len(old.gates)
    annotations = [note for note in old.annotations if note.row < first]
    annotations += [note._replace(position=note.position + start) for note in patch.annotations]
    annotations += [
        note._replace(row=note.row + more_rows, position=note.position + more_gates)
        for note in old.annotations
        if note.row >= old_stop
    ]
    return replace(
        old,
        gates=gates,
        rows=places,
        directives={k: at + more_rows * (at >= old_stop) for k, at in old.directives.items()},
        annotations=tuple(annotations),
        problems=patch.problems,
        calls=patch.all_calls or (),
        rounding=max(0.0, old.rounding + patch.rounding),
    )


def _calls_before(calls: Sequence[BlockCall], row: int) -> int:
    """How many the rows of the body before this one make."""
    return next((i for i, c in enumerate(calls) if not c.depth and c.row >= row), len(calls))


def moved_calls(calls: Sequence[BlockCall], gates: int, rows: int) -> Sequence[BlockCall]:
    """A call within another stands in a definition, whose rows stay where they are."""
    if not (gates or rows):
        return calls
    return [
        BlockCall(c.block, c.start + gates, c.stop + gates, c.row + rows * (not c.depth), *c[4:])
        for c in calls
    ]


def _changed_rows(old: list[str], new: list[str], kept: Kept | None) -> tuple[int, int, int]:
    """The first row that differs, and where the differences stop in each version."""
    head, tail = (kept.head, kept.tail) if kept and kept.rows is old else (0, 0)
    old_stop, stop = len(old) - tail, len(new) - tail
    before, after = (old[head:old_stop], new[head:stop]) if head or tail else (old, new)
    more_head, more_tail = common_ends(before, after)
    return head + more_head, old_stop - more_tail, stop - more_tail


def _size_of(rows: list[str]) -> int:
    """As UTF-8 with a line feed after each."""
    return len("".join(rows).encode(errors="replace")) + len(rows)


def _ascends(places: Sequence[int]) -> bool:
    return all(map(lt, places, places[1:]))


def _has_flawless_body(circuit: Circuit) -> bool:
    if "header" in circuit.directives:
        return not errors(circuit.problems)
    if not {"begin", "end"} <= circuit.directives.keys() or errors(circuit.problems):
        return False
    return all(problem.line <= circuit.directives["begin"] for problem in circuit.problems)


class Kept(NamedTuple):
    """How many rows at each end an edit has left as they were in `rows`."""

    rows: list[str]
    head: int
    tail: int
