"""Reads an edit of OpenQASM by itself, where that gives what reading the whole file would.

After the last declaration, definition or loop, a gate call means the same wherever it stands. The
directive `header` is the last row before that part, whose comments can then be edited freely. Its
calls can be too, from the row after `resets` up to the first measurement: elsewhere a gate decides
whether a reset is a constant, or a measurement an output. A circuit that measures on its way has
no `resets`.
"""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.problems import Problem, errors
from revcheck.formats.annotations import may_go_on
from revcheck.formats.qasm.reader import File
from revcheck.formats.reparse import MAX_SPLICED_ROWS, Revision, Splice, moved_calls
from revcheck.model.circuit import Circuit

_FAR_REACHING = re.compile(r"""[{}"']|/\*|\*/""")
_LEAST_DRIFT = 1e-12
"""Less cannot bring a file that is far from the warning about drift up to it."""


def patch(edit: Revision, old: Circuit, read: Callable[[str], str]) -> Splice | None:
    header = old.directives["header"] + 1
    if edit.first < header or header > max(len(edit.rows) // 4, 100):
        return None
    if any(note.row >= header - 1 and may_go_on(note) for note in old.annotations):
        return None
    edit = _to_statement_end(edit)
    if edit.stop - edit.first > MAX_SPLICED_ROWS:
        return None
    new = _part(edit.rows[:header], edit.rows[edit.first : edit.stop], old, read)
    gone = _part(edit.rows[:header], edit.old_rows[edit.first : edit.old_stop], old, read)
    if new is None or gone is None:
        return None
    if any(problem.line > header for problem in errors(gone.circuit.problems)):
        return None
    if new.has_calls or gone.has_calls:
        after = old.directives.get("resets", len(edit.rows))
        until = old.directives.get("garbage", edit.old_stop)
        is_first = not old.rows or old.rows[0] >= edit.first
        if not (after < edit.first and edit.old_stop <= until) or is_first:
            return None
        # There are as many physical qubits as the highest one in use says.
        width, had, has = (len(each.lines) for each in (old, gone.circuit, new.circuit))
        if has > width or had == width != has:
            return None
    if (problems := _problems(edit, header, old, new.circuit)) is None:
        return None
    part, shift = new.circuit, edit.first - header
    start = bisect_left(part.rows, header)
    calls = [call for call in part.calls if call.start >= start]
    return Splice(
        edit,
        tuple(part.gates[start:]),
        [row + shift for row in part.rows[start:]],
        moved_calls(calls, -start, shift),
        (),
        part.rounding - gone.circuit.rounding,
        problems,
    )


class _Part(NamedTuple):
    """Some rows, read behind the header."""

    circuit: Circuit
    has_calls: bool


def _part(
    header: Sequence[str], rows: Sequence[str], old: Circuit, read: Callable[[str], str]
) -> _Part | None:
    """None unless they have only gate calls, mistakes and prose."""
    if any(_FAR_REACHING.search(row.partition("//")[0]) for row in rows):
        return None
    file = File([*header, *rows], old.path, read)
    marked = (*(note.at for note in file.scan.notes), *file.scan.layouts)
    if any(each.row >= len(header) for each in marked):
        return None
    part = _Part(file.circuit(), any(map(str.strip, file.scan.code.split("\n")[len(header) :])))
    if file.last_other >= len(header) or file.program.library.angles.drift.reading > _LEAST_DRIFT:
        return None
    is_split = part.circuit.directives["header"] >= len(header)
    return None if is_split and not errors(part.circuit.problems) else part


def _to_statement_end(edit: Revision) -> Revision:
    """A half-typed statement runs on to the next `;`."""

    def code(row: int) -> str:
        return edit.rows[row].partition("//")[0].strip()

    last = next(filter(None, map(code, reversed(range(edit.first, edit.stop)))), ";")
    more = 0
    while not last.endswith(";") and edit.stop + more < len(edit.rows):
        last, more = code(edit.stop + more) or last, more + 1
    return edit._replace(old_stop=edit.old_stop + more, stop=edit.stop + more)


def _problems(
    edit: Revision, header: int, old: Circuit, part: Circuit
) -> tuple[Problem, ...] | None:
    """None if the edit may move or add a remark that a file gets only once."""
    before = [each for each in old.problems if each.line <= edit.first]
    after = old.problems[len(before) :]
    if any(each.line <= edit.old_stop or each.fix for each in after):
        return None
    new = [each for each in part.problems if each.line > header]
    said = {each.code if each.code == "rounded-angle" else each.message for each in before}
    if any(p.severity != "error" and said.isdisjoint((p.code, p.message)) for p in new):
        return None
    if any(each.code == "limit" for each in new):
        return None
    wrong = [_moved(each, edit.first - header) for each in errors(new)]
    return (*before, *wrong, *(_moved(each, edit.stop - edit.old_stop) for each in after))


def _moved(problem: Problem, rows: int) -> Problem:
    if fix := problem.fix:
        edits = (e._replace(row=e.row + rows, end_row=e.end_row + rows) for e in fix.edits)
        fix = fix._replace(edits=tuple(edits))
    return replace(problem, line=problem.line + rows, fix=fix)
