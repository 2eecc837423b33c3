"""What the row-based readers share: words with positions, annotations and a list of problems."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from revcheck.circuit import Annotation
from revcheck.problems import Edit, Problem, QuickFix, Severity, nearest, quoted

MAX_PROBLEMS = 200

# Joined files carry a byte-order mark in the middle, and DOS editors end a file with Ctrl-Z.
_WORD = re.compile(r'"[^"]*"|#|[^\s#\ufeff\x1a]+')
# RevLib's own `#@ key=value` has a space after the `@`, so there only our exact names count.
_SPACED = r"\s+(?=(?i:reference|requires|ensures|assert|clean)[\s:])"
_ANNOTATION = re.compile(rf"(?:#+|//+)\s*@(?:{_SPACED})?([A-Za-z][\w-]*):?\s*")


class Word(NamedTuple):
    text: str
    row: int
    column: int

    @property
    def end(self) -> int:
        return self.column + len(self.text)

    @property
    def unquoted(self) -> str:
        text = self.text
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text

    def replaced_by(self, text: str, title: str | None = None) -> QuickFix:
        edit = Edit(self.row, self.column, self.row, self.end, text)
        return QuickFix(title or f"Change to {quoted(text)}", (edit,))


def split_words(text: str, row: int) -> list[Word]:
    """The words of a row up to its comment. A quoted word may hold spaces."""
    words = []
    for found in _WORD.finditer(text):
        if found.group() == "#":
            break
        words.append(Word(found.group(), row, found.start()))
    return words


def find_annotation(text: str, row: int, position: int, comment: str = "#") -> Annotation | None:
    """The annotation in a row's comment, which comes after `position` gates."""
    start = text.find(comment) if "@" in text else -1
    found = _ANNOTATION.match(text, start) if start >= 0 else None
    if found is None:
        return None
    return Annotation(found[1].lower(), text[found.end() :].rstrip(), row, found.end(), position)


def as_count(text: str) -> int | None:
    """A whole number, of a size that `int` converts at once."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


class Log:
    """Collects one file's problems, up to a number that somebody would read."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._problems: list[Problem] = []
        self._counts = {"error": 0, "warning": 0, "information": 0}

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(sorted(self._problems, key=lambda problem: (problem.line, problem.column)))

    @property
    def full(self) -> bool:
        return self._counts["error"] >= MAX_PROBLEMS

    def error(self, at: Word, message: str, fix: QuickFix | None = None) -> None:
        self._add(at, "error", "syntax", message, fix)

    def warn(self, at: Word, code: str, message: str, fix: QuickFix | None = None) -> None:
        self._add(at, "warning", code, message, fix)

    def past_limit(self, at: Word, limit: int, what: str) -> None:
        self._add(at, "error", "limit", f"over the limit of {limit:,} {what}", None)

    def unknown(self, at: Word, message: str, choices: Iterable[str]) -> None:
        """An error about a word that is none of `choices`, with the nearest as its fix."""
        if self.full:
            return
        guess = nearest(at.text, choices)
        if guess is None:
            self.error(at, message)
        else:
            self.error(at, f"{message}; did you mean {quoted(guess)}?", at.replaced_by(guess))

    def _add(
        self, at: Word, severity: Severity, code: str, message: str, fix: QuickFix | None
    ) -> None:
        self._counts[severity] += 1
        if self._counts[severity] <= MAX_PROBLEMS:
            end = at.end + 1 if at.text else None
            self._problems.append(
                Problem(self.path, at.row + 1, at.column + 1, severity, code, message, end, fix)
            )
