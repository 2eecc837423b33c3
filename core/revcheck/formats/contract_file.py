"""Reads a file of annotations, one to a row, with `#` comments."""

from __future__ import annotations

import re
from collections.abc import Sequence

from revcheck.base import limits
from revcheck.base.problems import Edit, InputError, Problem, QuickFix
from revcheck.formats import format_of
from revcheck.formats.annotations import annotation_at, as_seen, claims, continued
from revcheck.formats.scanning import Log, Word
from revcheck.model.annotations import ANNOTATIONS
from revcheck.model.circuit import Annotation

WRITTEN_BY = "# Written by revcheck, for "
"""How a file starts that stands in for a binary circuit's comments. The circuit's name follows."""

_IN_COMMENT = "this is ignored: in a contract file, # starts a comment; remove it if this is meant"


def is_for_another_format(text: str, circuit: str) -> bool:
    """What was written for `a.kmb` has that file's names, and says nothing of `a.real`."""
    if not text.startswith(WRITTEN_BY):
        return False
    owner = format_of(text.splitlines()[0].rstrip())
    return owner.binary and owner != format_of(circuit)


def parse(rows: Sequence[str], path: str) -> tuple[tuple[Annotation, ...], tuple[Problem, ...]]:
    """The annotations and the warnings. Raises `InputError` if anything is wrong."""
    log, notes, row = Log(path), list[Annotation](), 0
    while row < len(rows) and not log.full:
        text, seen = rows[row], as_seen(rows[row])
        at = Word(seen.strip(), row, len(seen) - len(seen.lstrip()))
        if note := annotation_at(text, 0, row):
            notes.append(continued(note._replace(path=path), rows, ""))
            row += notes[-1].text.count("\n")
            if note.name == "assert":
                log.error(at, "@assert needs a place among the gates; put it into the circuit")
            for claim in claims(text, note.row, note.column):
                log.warn(claim, "ignored-text", "this is ignored: an annotation must begin its row")
        elif at.text.startswith("#"):
            for claim in claims(text, row):
                log.warn(claim, "ignored-text", _IN_COMMENT)
        elif at.text:
            _stray(at, log)
        if len(notes) > limits.ANNOTATIONS:
            log.past_limit(at, limits.ANNOTATIONS, "annotations")
            break
        row += 1
    if not notes and not log.has_errors:
        log.error(Word("", 0, 0), "this contract is empty; write rows such as '@ensures b == a'")
    if log.has_errors:
        raise InputError(*log.problems)
    return tuple(notes), log.problems


def _stray(at: Word, log: Log) -> None:
    start = re.match(r"(/*\s*@?)(\w*)", at.text)
    if start and start[2] in ANNOTATIONS:
        edit = Edit(at.row, at.column, at.row, at.column + start.end(1), "@")
        fix = QuickFix(f"Change to '@{start[2]}'", (edit,))
        log.error(at, f"a row of a contract file starts with its annotation: '@{start[2]}'", fix)
    else:
        hint = "to go on from the row above, end that with \\"
        log.error(at, f"expected an annotation such as '@ensures', or a # comment; {hint}")
