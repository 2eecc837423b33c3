"""What an editor must know of a format's text, beyond what its reader returns."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from revcheck.base.problems import Edit
from revcheck.formats.annotations import row_annotations, row_prose
from revcheck.formats.scanning import Word, split_words
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.table import Table

TOFFOLI = {
    "t1": "NOT: flips its line.",
    "t2": "CNOT: flips the second line if the first is 1.",
    "t3": "Toffoli: flips the last line if the other two are 1.",
    "t4": "Toffoli: flips the last line if the other three are 1.",
    "t5": "Toffoli: flips the last line if the other four are 1.",
    "f2": "SWAP: exchanges two lines.",
    "f3": "Fredkin: exchanges the last two lines if the first is 1.",
}


@dataclass
class Section:
    """The circuit, or a definition in it. Each has lines of its own."""

    name: Word | None
    """None for the circuit itself."""
    first: int
    last: int
    begin: int | None = None
    """The row after which the gates start."""
    lines: dict[str, Word] = field(default_factory=dict)
    blocks: list[Section] = field(default_factory=list)

    def declare(self, words: Sequence[Word]) -> None:
        for word in words:
            self.lines.setdefault(word.text, word)

    def own_rows(self, within: range | None = None) -> Iterator[int]:
        """Its rows, without those of the blocks inside it."""
        stop = min(self.last + 1, within.stop) if within else self.last + 1
        row = max(self.first, within.start) if within else self.first
        for inner in self.blocks:
            yield from range(row, min(inner.first, stop))
            row = max(row, inner.last + 1)
        yield from range(row, stop)

    def blocks_at(self, row: int) -> list[Section]:
        """From this one to the innermost block that holds `row`."""
        found = [self]
        while inner := next((b for b in found[-1].blocks if b.first <= row <= b.last), None):
            found.append(inner)
        return found

    def definitions(self, row: int) -> dict[str, Section]:
        """Those that a gate on `row` may use, by their name in lower case."""
        return {
            inner.name.text.lower(): inner
            for block in self.blocks_at(row)
            for inner in block.blocks
            if inner.name and inner.last < row
        }

    def last_block_has(self, row: int) -> bool:
        return bool(self.blocks) and self.blocks[-1].last >= row


class Phrase(NamedTuple):
    """A statement."""

    head: Word
    """The gate or keyword."""
    operands: list[Word]
    targets: int
    """How many of the last operands it changes."""


class Symbol(NamedTuple):
    name: str
    kind: Literal["group", "line", "bus", "definition", "section", "annotation"]
    first: int
    last: int
    detail: str = ""
    word: Word | None = None
    """Where the name stands, if it is one word."""
    children: Sequence[Symbol] = ()


class Blank(NamedTuple):
    """The place of the cursor, for completion."""

    typed: str
    """The part of a word that is there."""
    wants: Literal["directive or gate", "gate", "line"] | None = None
    used: Sequence[Word] = ()
    """The operands before it."""
    fitting: str = ".*"
    """A pattern for the lines that can stand there."""
    keywords: Sequence[str] = ()


class Grammar(NamedTuple):
    """Each default leaves its feature out. Without `sections`, no line is found or renamed."""

    directives: Mapping[str, str] = {}
    gates: Mapping[str, str] = {}
    """Both with what they mean."""
    words: Callable[[str, int], list[Word]] = split_words
    phrases: Callable[[str, int], Iterable[Phrase]] = lambda text, row: ()
    sections: Callable[[Section, Sequence[str], Mapping[str, int]], None] | None = None
    """Fills in the circuit's lines and definitions, from the rows and the reader's `directives`."""
    blank: Callable[[str, int], Blank] = lambda text, column: opening(text[:column])
    buses: Mapping[str, str] = {}
    """The directives that take a bus's name and its lines, each with its side."""
    registers: bool = False
    """Whether a declared name stands for many lines, as `q` does for `q[0]` and `q[1]`."""
    name: re.Pattern[str] = re.compile(r"[^\s#\",;()'\-.][^\s#\",;()']*")
    name_rule: str = (
        "has no space, quote, comma, bracket or '#', and does not start with '-' or '.'"
    )
    annotations: Callable[[Sequence[str]], Iterable[Annotation]] = row_annotations
    """All that the reader finds, but quickly and without positions; maybe also some it warns of."""
    prose: Callable[[Sequence[str]], Iterable[tuple[int, str | None]]] = row_prose
    """The row of each comment that is no annotation, and its text if it is at the top."""
    formatted: Callable[[Section, Sequence[str], Mapping[str, int], range], list[Edit]] | None = (
        None
    )
    set_directive: Callable[[Circuit | Table, Sequence[str], str, Sequence[str]], Edit] | None = (
        None
    )
    """Gives `inputs`, `outputs`, `constants` or `garbage` these words, where a header has them."""
    declare: Callable[[Circuit, Sequence[str], Word, bool], tuple[Edit, ...]] | None = None
    """Adds the line that this word names: a free input or, if told so, a constant 0 and garbage."""
    phrases_across: Callable[[Sequence[str], int], Iterable[Phrase]] | None = None
    """Where a statement may span rows: in place of `phrases`, the whole of those on this row."""
    symbols: Callable[[Circuit, Sequence[str]], Iterable[Symbol]] | None = None
    """For a format without a header: its outline, in place of the lines and the body."""
    naming: Callable[[Sequence[str], Word, str], list[Edit] | None] | None = None
    """Where words are numbers, which stay: the edits that give one a name, and None for a word
    that is a name. Raises `ValueError` with a message for the user."""


def ending(characters: str, text: str) -> str:
    """The longest end of `text` that has only these characters."""
    found = re.match(characters + "*", text[::-1])
    return found.group()[::-1] if found else ""


def opening(before: str) -> Blank:
    """In a format with a gate or a directive on each row, and its name first."""
    typed = ending(r"[^\s,(]", before)
    return Blank(typed, None if split_words(before.removesuffix(typed), 0) else "directive or gate")


PLAIN = Grammar()
