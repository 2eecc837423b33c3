"""The editor's words for RevLib's `.real` and `.spec` formats."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from revcheck.formats.grammar import TOFFOLI, Blank, Grammar, Phrase, Section, ending
from revcheck.formats.real.formatting import formatted
from revcheck.formats.real.gates import Token, read_token
from revcheck.formats.real.header import declare, set_directive
from revcheck.formats.scanning import Word, split_words

_HEADER = {
    ".version": "The version of RevLib's format: 1.0 or 2.0.",
    ".numvars": "The number of lines.",
    ".variables": "The names of the lines, from top to bottom. Gates use these.",
    ".inputs": "A label for each line's input. References and contracts go by labels.",
    ".outputs": "A label for each line's output. References and contracts go by labels.",
    ".constants": "For each line: 0 or 1 if it starts as that constant, - if it is a free input.",
    ".garbage": "For each line: 1 if its output is ignored, - if it counts.",
    ".inputbus": "A name for input lines that form a number, least significant first.",
    ".outputbus": "A name for output lines that form a number, least significant first.",
    ".begin": "Ends the header.",
    ".end": "Ends the circuit or table.",
}


def _targets(head: str) -> int:
    token = read_token(head)
    return token.targets if isinstance(token, Token) else 1


class RowSyntax(NamedTuple):
    """Of a format whose rows are a directive or a gate, and then its operands."""

    words: Callable[[str, int], list[Word]]
    first_line: Mapping[str, int]
    """For each keyword that takes lines, the first word of its row that is one."""
    declaring: tuple[str, ...]
    """The keywords whose lines are new, so that none can be suggested."""
    targets: Callable[[str], int] = _targets
    """How many of its last operands the gate of this name, in lower case, changes."""

    def phrases(self, text: str, row: int) -> Iterator[Phrase]:
        words = self.words(text, row)
        head = words[0].text.lower() if words else "."
        if first := self._first(head):
            yield Phrase(words[0], words[first:], 0 if head.startswith(".") else self.targets(head))

    def blank(self, text: str, column: int) -> Blank:
        typed = ending(r"[^\s,(]", text[:column])
        words = [word for word in self.words(text, 0) if word.end <= column - len(typed)]
        if not words:
            return Blank(typed, "directive or gate")
        first = self._first(head := words[0].text.lower())
        if first is None or len(words) < first or head in self.declaring:
            return Blank(typed)
        return Blank(typed.removeprefix("-"), "line", words[first:])

    def _first(self, head: str) -> int | None:
        return self.first_line.get(head, None if head.startswith(".") else 1)


def _sections(top: Section, rows: Sequence[str], directives: Mapping[str, int]) -> None:
    """Stops at the first gate, so the number of gates does not matter."""
    top.last = directives.get("end", top.last)
    opened = [top]
    for row, text in enumerate(rows):
        words = split_words(text, row)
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


_ROWS = RowSyntax(
    split_words,
    {".variables": 1, ".initial_layout": 1}
    | dict.fromkeys((".define", ".inputbus", ".outputbus", ".state"), 2),
    (".variables", ".define"),
)
SPEC = Grammar(
    _HEADER,
    phrases=_ROWS.phrases,
    sections=_sections,
    blank=_ROWS.blank,
    buses={".inputbus": "input", ".outputbus": "output"},
    formatted=formatted,
    set_directive=set_directive,
)
REAL = SPEC._replace(
    directives={
        **_HEADER,
        ".define": "A gate made of other gates: its name, its lines, then gates up to .enddefine.",
        ".enddefine": "Ends a definition.",
        ".module": "A circuit to use as a gate: its name, then a .real file or its own text.",
        ".state": "A name for lines that hold state.",
    },
    gates={
        **TOFFOLI,
        "p": "Peres: 'p a b c' is 't3 a b c', then 't2 a b'.",
        "pi": "Inverse Peres: 'pi a b c' is 't2 a b', then 't3 a b c'.",
        "v": "V: the square root of NOT on the last line, if the others are 1.",
        "v+": "V†: the inverse of V.",
        "h1": "Hadamard.",
        "z1": "Z: a phase of π.",
        "s1": "S: a phase of π/2.",
        "q1:4": "T: a phase of π/4. The number after the colon divides π.",
    },
    declare=declare,
)
