"""Edits as a unified diff, which `patch` and `git apply` take."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from revcheck.base.problems import Edit
from revcheck.formats.saving import apply_edits, ended_rows
from revcheck_server.cli.terminal import printable

CONTEXT_ROWS = 3


def unified_diff(path: str, text: str, edits: Sequence[Edit]) -> str:
    """Only the rows near the edits are compared, as a file can be very long."""
    groups: list[list[Edit]] = []
    for edit in edits:
        if not groups or edit.row - groups[-1][-1].end_row > 2 * CONTEXT_ROWS:
            groups.append([])
        groups[-1].append(edit)
    before, after = ended_rows(text), ended_rows(apply_edits(text, edits))
    parts = [f"{mark} {printable(path)}\n" for mark in ("---", "+++")]
    grown = 0
    for group in groups:
        first = max(0, group[0].row - CONTEXT_ROWS)
        old = before[first : group[-1].end_row + CONTEXT_ROWS + (group[-1].end_column > 0)]
        more = sum(edit.text.count("\n") - (edit.end_row - edit.row) for edit in group)
        at_end = first + len(old) == len(before) and group is groups[-1]
        new = after[first + grown : None if at_end else first + grown + len(old) + more]
        parts.append(f"@@ -{first + 1},{len(old)} +{first + grown + 1},{len(new)} @@\n")
        parts += _compared(old, new)
        grown += more
    return "".join(parts)


def _compared(old: list[str], new: list[str]) -> Iterator[str]:
    for tag, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        yield from (_shown(" " if tag == "equal" else "-", row) for row in old[a:b])
        yield from (_shown("+", row) for row in new[c:d] if tag != "equal")


def _shown(mark: str, row: str) -> str:
    text = row.rstrip("\r\n")
    if text == row:
        return f"{mark}{printable(text)}\n\\ No newline at end of file\n"
    # Where the output stream adds a carriage return itself, the file's would be a second one.
    keeps_return = row.endswith("\r\n") and os.linesep == "\n"
    return mark + printable(text) + ("\r\n" if keeps_return else "\n")
