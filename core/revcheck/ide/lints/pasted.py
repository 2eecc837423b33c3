"""Explains an error by the look-alike or invisible characters on its row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.base.problems import Edit, Problem, QuickFix
from revcheck.formats import format_of
from revcheck.formats.annotations import find_annotation


def with_look_alikes(problem: Problem, rows: Sequence[str]) -> Problem:
    """For what a reader cannot pin on one word, such as a pasted minus in an expression."""
    row = problem.line - 1
    if problem.fix or problem.severity != "error" or row >= len(rows) or rows[row].isascii():
        return problem
    if problem.code not in ("syntax", "bad-reference") or "U+" in problem.message:
        return problem
    from revcheck.formats.look_alikes import as_meant, oddities

    text, comment = rows[row], format_of(problem.file).comment
    start, stop = int(text.startswith("\ufeff")), len(text.partition(comment)[0])
    if (note := find_annotation(text, row, 0, comment)) and problem.column > stop:
        start, stop = note.column, note.column + len(note.text.partition(f" {comment}")[0])
    if not (odd := oddities(text[start:stop])):
        return problem
    edit = Edit(row, start, row, stop, as_meant(text[start:stop]))
    fix = QuickFix("Replace the look-alike characters", (edit,))
    return replace(problem, message=f"{problem.message}; this line has {odd}", fix=fix)
