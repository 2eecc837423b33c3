"""What the readers share: words with positions, and a list of problems."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

from revcheck.base.problems import Code, Edit, Problem, QuickFix, Severity, nearest, quoted
from revcheck.base.records import NamedTuple

MAX_PROBLEMS = 200

# Joined files carry a byte-order mark in the middle, and DOS editors end a file with Ctrl-Z.
_WORD = re.compile(r'"[^"]*"|#|[^\s#\ufeff\x1a]+')
_INVISIBLE = (
    r"[\x00-\x08\x0b-\x1f\x7f-\xa0\xad\u034f\u061c\u115f\u1160\u1680\u17b4\u17b5\u180b-\u180f"
    r"\u2000-\u200f\u2028-\u202f\u205f-\u206f\u2800\u3000\u3164\ufe00-\ufe0f\ufeff\uffa0"
    r"\ufff9-\ufffb\U000e0000-\U000e0fff]"
)
_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), 127], " ")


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


class GateSpan(NamedTuple):
    """A stretch of text and its gates: one, or all those of a call or a loop."""

    row: int
    column: int
    end_row: int
    end_column: int
    start: int
    stop: int

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.stop

    def text(self, rows: Sequence[str]) -> str:
        own = list(rows[self.row : self.end_row + 1])
        own[-1] = own[-1][: self.end_column]
        return "\n".join(own)[self.column :]

    def replaced_by(self, text: str) -> Edit:
        return Edit(self.row, self.column, self.end_row, self.end_column, text)


def blanked(text: str) -> str:
    """With a space for each character that shows nothing, except tabs and row ends."""
    if not text.isascii():
        return re.sub(_INVISIBLE, " ", text)
    return text if text.isprintable() else text.translate(_CONTROLS)


def is_blank(word: str) -> bool:
    """Whether a word is only zero-width spaces or the like, as pasted text often has."""
    return not word.isascii() and blanked(word).isspace()


def _is_odd(text: str) -> bool:
    return not (text.isascii() and text.isprintable())


def split_words(text: str, row: int) -> list[Word]:
    """The words of a row up to its comment. A quoted word may hold spaces."""
    words = []
    for found in _WORD.finditer(text):
        if found.group() == "#":
            break
        if not is_blank(found.group()):
            words.append(Word(found.group(), row, found.start()))
    return words


def as_count(text: str) -> int | None:
    """A whole number, of a size that `int` converts at once."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= 18 else None


class Log:
    """Collects one file's problems, up to a number that somebody would read."""

    def __init__(self, path: str, rows: Sequence[str] = ()) -> None:
        self.path = path
        self.rows = rows
        """The file's, for an annotation that goes on in the next."""
        self._problems: list[Problem] = []
        self._said: set[str] = set()
        self._warned: set[tuple[Word, str]] = set()
        self._counts = {"error": 0, "warning": 0, "information": 0}

    @property
    def problems(self) -> tuple[Problem, ...]:
        return tuple(sorted(self._problems, key=lambda problem: (problem.line, problem.column)))

    @property
    def full(self) -> bool:
        return self._counts["error"] >= MAX_PROBLEMS

    @property
    def has_errors(self) -> bool:
        return self._counts["error"] > 0

    def error(self, at: Word, message: str, fix: QuickFix | None = None) -> None:
        if fix is None and _is_odd(at.text) and not self.full:
            from revcheck.formats.look_alikes import as_meant, oddities

            if odd := oddities(at.text):
                message, fix = f"{message}; it has {odd}", at.replaced_by(as_meant(at.text))
        self._add(at, "error", "syntax", message, fix)

    def warn(self, at: Word, code: Code, message: str, fix: QuickFix | None = None) -> None:
        if self._counts["warning"] < MAX_PROBLEMS and (at, message) not in self._warned:
            self._warned.add((at, message))
            self._add(at, "warning", code, message, fix)

    def once(self, at: Word, severity: Severity, code: Code, message: str) -> None:
        """For what a generated file would repeat on every row."""
        if message not in self._said:
            self._said.add(message)
            self._add(at, severity, code, message, None)

    def past_limit(self, at: Word, limit: int, what: str) -> None:
        self._add(at, "error", "limit", f"over the limit of {limit:,} {what}", None)

    def unknown(self, at: Word, message: str, choices: Iterable[str]) -> None:
        """An error about a word that is none of `choices`, with what was meant as its fix."""
        if self.full:
            return None
        choices = list(choices)
        if _is_odd(at.text) or _is_odd("".join(choices)):
            from revcheck.formats.look_alikes import as_meant, oddities

            seen = as_meant(at.text, letters=True)
            twin = next((each for each in choices if as_meant(each, letters=True) == seen), None)
            letters = twin is not None or "".join(choices).isascii()
            if odd := oddities(at.text, letters):
                fix = at.replaced_by(twin or as_meant(at.text, letters))
                return self.error(at, f"{message}: it has {odd}", fix)
            if twin is not None:
                return self.error(at, f"{message}: its declaration has {oddities(twin, True)}")
        guess = nearest(at.text, choices)
        if guess is None:
            return self.error(at, message)
        return self.error(at, f"{message}; did you mean {quoted(guess)}?", at.replaced_by(guess))

    def undeclared(self, at: Word, lines: Collection[str], negation: str) -> None:
        """An error about an operand. `negation` is the format's way to write one, as in `-{}`.

        A fix keeps the negation, whichever sign was used for it.
        """
        if self.full:
            return
        from revcheck.formats.look_alikes import as_meant, oddities

        seen = as_meant(at.text)
        name = re.sub(r"^[-~!\xac](?=.)|(?<=.)['\u0304\u0305]$", "", seen, count=1)
        if name == seen:
            self.unknown(at, f"line {quoted(at.text)} is not declared", lines)
        elif at.text == negation.format(name):
            bare = Word(name, at.row, at.column + negation.index("{"))
            self.unknown(bare, f"line {quoted(name)} is not declared", lines)
        else:
            meant = negation.format(name)
            odd = oddities(at.text)
            cause = f"it has {odd}" if odd else f"a negative control is written {meant}"
            self.error(at, f"{quoted(at.text)} is no line: {cause}", at.replaced_by(meant))

    def _add(
        self, at: Word, severity: Severity, code: Code, message: str, fix: QuickFix | None
    ) -> None:
        self._counts[severity] += 1
        if self._counts[severity] <= MAX_PROBLEMS:
            end = at.end + 1 if at.text else None
            self._problems.append(
                Problem(self.path, at.row + 1, at.column + 1, severity, code, message, end, fix)
            )


def appended(words: Sequence[Word], text: str) -> Edit:
    """Puts `text` after the last of a row's words, and so before its comment."""
    last = words[-1]
    return Edit(last.row, last.end, last.row, last.end, text)


def warn_of_text_after(end: Word, rows: Sequence[str], log: Log) -> None:
    """`end` is the first word of its row, and closes a table."""
    for row in range(end.row, len(rows)):
        if words := split_words(rows[row], row)[row == end.row :]:
            log.warn(words[0], "ignored-text", f"text after {end.text} is ignored")
            return


def line_index(names: Sequence[Word], log: Log) -> dict[str, int]:
    """The position of each name that a row declares."""
    index: dict[str, int] = {}
    for line, name in enumerate(names):
        if index.setdefault(name.text, line) != line:
            log.error(name, f"line {quoted(name.text)} is declared twice")
    return index
