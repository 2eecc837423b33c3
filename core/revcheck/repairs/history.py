"""Repair by undoing what has changed since an earlier version of the text.

That restores the very statement that was lost, in any format and inside any definition. The fewest
rows that make the circuit right are restored, and comments and annotations stay as they are.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from revcheck.base.problems import Edit, InputError
from revcheck.formats.annotations import has_at_sign
from revcheck.formats.text import decode, split_rows
from revcheck.repairs.describing import listed, mistake, on_one_row
from revcheck.repairs.diagnosis import Fix
from revcheck.repairs.differences import Hunk, hunks_between, itemised
from revcheck.repairs.editing import edited_rows, removed
from revcheck.repairs.proving import RepairProver, same_ports
from revcheck.repairs.ranking import Rank
from revcheck.repairs.statements import CircuitText

MOST_EDITS = 48
MOST_PARTS = 6
"""So many of the changed rows, or runs of rows, are also tried by themselves."""
SLIP_ROWS = 2
"""An edit of more rows may be a rewrite with one slip in it, which is better mended than undone."""


class History(NamedTuple):
    rows: Sequence[str]
    proved: bool = True
    """Whether that version was right. If not, or not for sure, its ports are never restored."""


class _Undo(NamedTuple):
    """Of one row, or of the gap before it."""

    row: int
    now: str
    was: str
    """The code of each version; empty if it has none."""
    edit: Edit


def committed(path: str) -> History | None:
    """The file at git's `HEAD`. Most folders are in no repository, and start no process."""
    from revcheck.project.settings import project_paths

    folders = map(os.path.dirname, project_paths(os.path.dirname(os.path.realpath(path))))
    if os.path.isfile(path) and any(os.path.exists(os.path.join(f, ".git")) for f in folders):
        from revcheck.project.git import bytes_at

        with suppress(InputError):
            if data := bytes_at(path, "HEAD"):
                return History(split_rows(decode(data)[0]), proved=False)
    return None


class Restoration(NamedTuple):
    rows: range
    """Those of the edit that it undoes."""
    is_slip: bool
    """Whether it is so small that no other repair is wanted."""


def restore(prover: RepairProver, history: History) -> Restoration | None:
    """If one is proved, it is the prover's fix."""
    source = prover.source
    assert source is not None
    hunks = hunks_between(source.rows, history.rows, MOST_EDITS)
    runs = [[*_undos(source, history.rows, hunk)] for hunk in hunks]
    for undos in _choices([run for run in runs if run], source.touched):
        small = len(undos) <= SLIP_ROWS
        if prover.budget.spent or not (small or history.proved):
            break
        if prover.prove_text(_described(prover, undos), Rank(1), history.proved):
            assert prover.circuit is not None
            rows = range(undos[0].row, undos[-1].row + 2)
            return Restoration(rows, small and same_ports(prover.circuit, source.circuit))
    return None


def _choices(runs: list[list[_Undo]], touched: int | None) -> Iterator[tuple[_Undo, ...]]:
    def nearest(choices: list[tuple[_Undo, ...]]) -> list[tuple[_Undo, ...]]:
        return sorted(choices, key=lambda each: abs(each[0].row - (touched or 0)))[:MOST_PARTS]

    everything = tuple(undo for run in runs for undo in run)
    singles = nearest([(undo,) for undo in everything])
    pairs = combinations(sorted((undo for (undo,) in singles), key=everything.index), 2)
    choices = [*singles, *pairs, *nearest([*map(tuple, runs)]), everything]
    return filter(None, dict.fromkeys(choices))


def _undos(source: CircuitText, earlier: Sequence[str], hunk: Hunk) -> Iterator[_Undo]:
    rows, mark = source.rows, source.format.comment
    start, stop, first, last = hunk
    # Among equal rows, the one that is gone is where the user was.
    while start == stop > (source.touched or start) and rows[start - 1] == earlier[last - 1]:
        start, stop, first, last = start - 1, stop - 1, first - 1, last - 1
    mine = [row for row in range(start, stop) if _code(rows[row], mark)]
    theirs = [text for text in earlier[first:last] if _code(text, mark)]
    new, old_codes = [_code(rows[row], mark) for row in mine], [_code(t, mark) for t in theirs]
    for part in itemised(hunks_between(new, old_codes, MOST_EDITS)):
        now, was = "".join(new[part.start : part.stop]), "".join(old_codes[part.first : part.last])
        row = mine[part.start] if part.start < len(mine) else mine[-1] + 1 if mine else start
        if now:
            span = source.code_on(row)
            old = theirs[part.first].partition(mark)[0].strip() if was else ""
            yield _Undo(row, now, was, span.replaced_by(old) if was else removed(source, span))
            continue
        text = theirs[part.first]
        text = text.partition(mark)[0].rstrip() if has_at_sign(text.partition(mark)[2]) else text
        silenced = (r for r in range(start, stop) if _is_silenced(rows[r], was, mark))
        if (at := next(silenced, None)) is not None:
            yield _Undo(at, "", was, Edit(at, 0, at, len(rows[at]), text))
        elif row < len(rows):
            yield _Undo(row, "", was, Edit(row, 0, row, 0, text + "\n"))
        else:
            end = row - 1, len(rows[-1])
            yield _Undo(row, "", was, Edit(*end, *end, "\n" + text))


def _code(text: str, mark: str) -> str:
    return " ".join(text.partition(mark)[0].split())


def _is_silenced(text: str, code: str, mark: str) -> bool:
    """Whether a row is this code, commented out."""
    return not _code(text, mark) and _code(text.partition(mark)[2], mark) == code


def _described(prover: RepairProver, undos: Sequence[_Undo]) -> Fix:
    edits, first, last = tuple(undo.edit for undo in undos), undos[0], undos[-1]
    if len(undos) == 2 and (first.now, first.was) == (last.was, last.now):
        a, b = on_one_row([first.now or first.was]), on_one_row([last.now or last.was])
        if first.now and first.was:
            title = f"interchange '{a}' on line {first.row + 1} and '{b}' on line {last.row + 1}"
            message = f"`{a}` and `{b}` on line {last.row + 1} are interchanged"
            return Fix(title, message, first.row, (), edits)
        here, there = (first.row, last.row) if first.now else (last.row, first.row)
        title = f"move '{a}' on line {here + 1} back, after line {there}"
        return Fix(title, f"`{a}` belongs after line {there}", here, (), edits)
    if len(undos) > SLIP_ROWS:
        rows = f"lines {first.row + 1} to {last.row + 1}" if last.row > first.row else "the lines"
        where = f"{rows} after line {first.row}" if last.row == first.row else rows
        message = "the circuit was right before the edit that begins here"
        return Fix(f"restore {where} as last proved", message, first.row, (), edits)
    titles, faults = [], []
    for undo in undos:
        now, was = on_one_row([undo.now]), on_one_row([undo.was])
        place = f"on line {undo.row + 1}" if now else f"after line {undo.row}"
        where = "" if undo is first else f" {place}"
        if not now:
            titles.append(f"insert '{was}' {place if undo.row else 'at the start'}")
            faults.append(f"missing `{was}`{where or ' here'}")
        elif not was:
            titles.append(f"remove '{now}' {place}")
            faults.append(f"extra gate `{now}`{where}")
        else:
            titles.append(f"change '{now}' to '{was}' {place}")
            faults.append(f"{_mistake(prover, undo)}{where}: `{now}` should be `{was}`")
    return Fix(listed(titles), listed(faults), first.row, (), edits)


def _mistake(prover: RepairProver, undo: _Undo) -> str:
    assert prover.source is not None
    circuit = prover.source.circuit
    changed = prover.parsed(edited_rows(prover.source.rows, [undo.edit]))
    if circuit.rows.count(undo.row) == changed.rows.count(undo.row) == 1:
        old, new = (each.gates[each.rows.index(undo.row)] for each in (circuit, changed))
        if old != new and circuit.lines == changed.lines:
            return mistake(old, new, circuit.lines)
    return "wrong statement"
