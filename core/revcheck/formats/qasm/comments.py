"""Separates OpenQASM's code from its comments, pragmas and annotations, in one pass."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revcheck.base.problems import quoted
from revcheck.formats.annotations import (
    LAYOUT,
    NOT_FIRST,
    annotation_at,
    as_seen,
    claims,
    continued,
    has_at_sign,
    sign_of,
)
from revcheck.formats.scanning import Log, Word
from revcheck.model.annotations import ANNOTATIONS, CLAIMS
from revcheck.model.circuit import Annotation

# Each choice starts with a fixed sign, which lets the search skip over plain code.
_ASIDE = re.compile(
    r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)|@(?<![\w)]@)(?<![\w)] @)|#pragma\b|pragma\b', re.DOTALL
)
_IN_BLOCK = (
    "this is ignored: /* */ takes only @ensures, @assert and @clean, with no other text; "
    "write it after // if it is meant"
)


class Note(NamedTuple):
    note: Annotation
    at: Word
    """Its `@name`."""
    is_native: bool = False
    """Whether it has the language's own form, which belongs to the next statement."""


class Scan(NamedTuple):
    code: str
    """The text with spaces for everything else. A comment that is not closed leaves its `/*`."""
    notes: list[Note]
    layouts: list[Word]
    """Comments such as `// i 1 0`, which have a row to themselves."""
    prose: list[Word]
    """The other comments, with their signs."""
    block_ends: list[int]
    """The last row of each `/* */`."""


def scan(rows: Sequence[str], log: Log) -> Scan:
    """Warns of what looks like an annotation and is none."""
    text = "\n".join(rows)
    seen = as_seen(text)
    found = Scan("", [], [], [], [])
    parts, done, row, row_start = [], 0, 0, 0
    for start, stop in _asides(seen):
        if breaks := seen.count("\n", done, start):
            row, row_start = row + breaks, seen.rindex("\n", done, start) + 1
        aside = Word(text[start:stop], row, start - row_start)
        if seen.startswith("/*", start):
            is_closed = stop - start >= 4 and aside.text.endswith("*/")
            blank = re.sub(r"[^\n]", " ", aside.text) if is_closed else "/*"
            _block_comment(aside, found, log)
            if breaks := aside.text.count("\n"):
                row, row_start = row + breaks, seen.rindex("\n", start, stop) + 1
            found.block_ends.append(row)
        else:
            blank = " " * (stop - start)
            _rest_of_row(aside, seen[start:stop], rows, found, log)
        parts += [seen[done:start], blank]
        done = stop
    return found._replace(code="".join([*parts, seen[done:]]))


def _asides(text: str) -> Iterator[tuple[int, int]]:
    """Where each stretch that is not code starts and stops."""
    done, last = 0, ";"
    while found := _ASIDE.search(text, done):
        start, stop = found.span()
        last = text[done:start].rstrip()[-1:] or last
        if found[0][0] == "/":
            yield start, stop
        # An @ after `ctrl` or `pow(2)` is a modifier's. A loop's body may follow its `]`.
        elif found[0][0] != '"' and last in (";{}]" if found[0] == "@" else ";{}"):
            stop = end if (end := text.find("\n", start)) >= 0 else len(text)
            yield start, stop
        else:
            last = found[0][-1]
        done = stop


def _rest_of_row(aside: Word, seen: str, rows: Sequence[str], found: Scan, log: Log) -> None:
    """A `//` comment, a pragma, or an annotation in the language's own form.

    `seen` is the aside as it looks.
    """
    text, note, is_comment = rows[aside.row], None, aside.text.startswith("//")
    if "@" in seen:
        note = annotation_at(text, len(text) - len(aside.text.lstrip("/")), aside.row)
        for claim in claims(text, aside.row, note.column if note else aside.column):
            log.warn(claim, "ignored-text", NOT_FIRST)
    if note and (is_comment or note.name in ANNOTATIONS):
        found.notes.append(Note(continued(note, rows, "//"), sign_of(note, text), not is_comment))
    elif note:
        name = quoted(aside.text.split()[0])
        log.once(sign_of(note, text), "warning", "ignored-text", f"{name} is ignored")
    elif LAYOUT.fullmatch(seen):
        if as_seen(text[: aside.column]).strip():
            message = "a layout comment is ignored unless it has a line to itself"
            log.warn(aside, "ignored-text", message)
        else:
            found.layouts.append(aside._replace(text=seen))
    elif is_comment:
        found.prose.append(aside)


def _block_comment(aside: Word, found: Scan, log: Log) -> None:
    """Its claims count only if it holds nothing but annotations, one to a row.

    Anything else may be prose, or code that was switched off. Even alone, a `@requires` or a
    `@reference` may be an old one, and would weaken the proof if it were.
    """
    if not has_at_sign(aside.text):
        found.prose.append(aside)
        return
    rows = ("  " + aside.text[2:].removesuffix("*/").rstrip("*")).split("\n")
    starts = [len(text) - len(as_seen(text).lstrip(" \t*")) for text in rows]
    notes = [annotation_at(text, start, 0) for text, start in zip(rows, starts, strict=True)]
    is_pure = all(n or at == len(t) for n, at, t in zip(notes, starts, rows, strict=True))
    before = len(found.notes)
    for place, (text, note) in enumerate(zip(rows, notes, strict=True)):
        row, shift = aside.row + place, 0 if place else aside.column
        start = 0
        if note and is_pure and note.name in CLAIMS:
            start, at = note.column, sign_of(note, text)
            note = note._replace(row=row, column=note.column + shift)
            found.notes.append(Note(note, Word(at.text, row, at.column + shift)))
        for claim in claims(text, row, start):
            log.warn(claim._replace(column=claim.column + shift), "ignored-text", _IN_BLOCK)
    if len(found.notes) - before < sum(map(bool, notes)) or not is_pure:
        found.prose.append(aside)
