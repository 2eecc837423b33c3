"""The blocks of a file, each with lines of its own: the circuit and its definitions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from revcheck.formats import format_of
from revcheck.formats.scanning import Word, split_words
from revcheck.ide.language import qasm_words
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table

REVLIB_FORMATS = (".real", ".spec")
MASLOV_FORMATS = (".tfc", ".qc")

# A rotation's angle, with its spaces, belongs to the gate's name.
_MASLOV_WORD = re.compile(r"(?i)#|(?<![^\s])(?:r[xyz]?|q|p)\([^)#]*\)\S*|[^\s,;()#\ufeff]+")
_FIRST_LINE = {
    **dict.fromkeys((".variables", ".initial_layout", ".v", ".i", ".o"), 1),
    **dict.fromkeys((".define", ".inputbus", ".outputbus", ".state"), 2),
}


@dataclass
class Section:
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


class SourceFile:
    """A file's rows with what was read from them."""

    def __init__(self, rows: Sequence[str], parsed: Circuit | Table) -> None:
        self.rows = rows
        self.parsed = parsed
        self.format = format_of(parsed.path)
        self.comment = "//" if self.format == ".qasm" else "#"

    def words(self, row: int) -> list[Word]:
        text = self.rows[row] if 0 <= row < len(self.rows) else ""
        if self.format == ".qasm":
            return qasm_words.names(text, row)
        if self.format not in MASLOV_FORMATS:
            return split_words(text, row)
        code = text.partition("#")[0]
        return [Word(found.group(), row, found.start()) for found in _MASLOV_WORD.finditer(code)]

    def word_at(self, row: int, column: int) -> Word | None:
        return next((word for word in self.words(row) if word.column <= column <= word.end), None)

    def code_end(self, row: int) -> int:
        """Where a row ends, without its comment."""
        return len(self.rows[row].partition(self.comment)[0].rstrip())

    def first_line_word(self, head: str) -> int | None:
        """In a row that starts with `head`, the first word that names a line."""
        name = head.lower()
        if self.format in MASLOV_FORMATS and name in ("begin", "end"):
            return 2
        return _FIRST_LINE.get(name) if name.startswith(".") else 1

    @cached_property
    def circuit(self) -> Section:
        top = Section(None, 0, len(self.rows) - 1)
        if self.format in REVLIB_FORMATS:
            self._read_revlib(top)
        elif self.format in MASLOV_FORMATS:
            self._read_maslov(top)
        elif self.format == ".qasm":
            self._read_qasm(top)
        return top

    def blocks_at(self, row: int) -> list[Section]:
        """From the circuit to the innermost block that holds `row`."""
        found = [self.circuit]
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

    def _read_revlib(self, top: Section) -> None:
        """Stops at the first gate, so the number of gates does not matter."""
        top.last = self.parsed.directives.get("end", top.last)
        opened = [top]
        for row in range(len(self.rows)):
            words = self.words(row)
            head = words[0].text.lower() if words else ""
            while head == ".begin" and opened[-1].begin is not None and opened[-1] is not top:
                opened.pop().last = row - 1
            block = opened[-1]
            if head in (".define", ".module") and len(words) > 1:
                inner = Section(words[1], row, row if head == ".module" and words[2:] else top.last)
                block.blocks.append(inner)
                if head == ".define":
                    inner.declare(words[2:])
                    inner.begin = row
                if inner.last > row and len(opened) < 100:
                    opened.append(inner)
            elif head == ".variables":
                block.declare(words[1:])
            elif head in (".enddefine", ".end") and block is not top:
                opened.pop().last = row
            elif head == ".begin" or (head[:1] not in "." and block.lines and block.begin is None):
                block.begin = row if head == ".begin" else row - 1
                if block is top:
                    return

    def _read_maslov(self, top: Section) -> None:
        for row, text in enumerate(self.rows):
            if text.lstrip("\ufeff \t")[:2].lower() not in (".v", "be", "en"):
                continue
            head, *rest = self.words(row)
            name = head.text.lower()
            if name == ".v":
                top.declare(rest)
            elif name == "begin" and rest:
                top.blocks.append(Section(rest[0], row, top.last, row))
                top.blocks[-1].declare(rest[1:])
            elif name == "begin":
                top.begin = row
            elif name == "end" and self._in_last(top, row):
                top.blocks[-1].last = row

    def _read_qasm(self, top: Section) -> None:
        for row, text in enumerate(self.rows):
            # The plain tests are for speed: most rows are gates.
            if (
                "qreg" not in text
                and "qubit" not in text
                and "gate" not in text
                and "let" not in text
            ):
                continue
            for head, operands in qasm_words.phrases(text, row):
                if head.text in ("qreg", "qubit", "let"):
                    top.declare(operands[:1])
                elif head.text == "gate" and operands and not self._in_last(top, row):
                    rest = range(row, len(self.rows))
                    last = next((r for r in rest if "}" in qasm_words.code(self.rows[r])), top.last)
                    top.blocks.append(Section(operands[0], row, last, row))
                    top.blocks[-1].declare(operands[1:])

    @staticmethod
    def _in_last(top: Section, row: int) -> bool:
        return bool(top.blocks) and top.blocks[-1].last >= row
