"""The editor's words for the `.tfc` and `.qc` formats."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from revcheck.formats.grammar import TOFFOLI, Grammar, Section
from revcheck.formats.real.grammar import RowSyntax
from revcheck.formats.scanning import Word

# A rotation's angle, with its spaces, belongs to the gate's name.
_WORD = re.compile(r"(?i)#|(?<![^\s])(?:r[xyz]?|q|p)\([^)#]*\)\S*|[^\s,;()#\ufeff]+")
_DIRECTIVES = {
    ".v": "The names of all lines.",
    ".i": "The lines that are free inputs. The others are constants.",
    ".o": "The lines whose outputs count. The others are garbage.",
    ".ol": "Labels for the lines of .o.",
    ".c": "The constants, for the lines that are not in .i.",
}


def _words(text: str, row: int) -> list[Word]:
    return [Word(found[0], row, found.start()) for found in _WORD.finditer(text.partition("#")[0])]


def _sections(top: Section, rows: Sequence[str], directives: Mapping[str, int]) -> None:
    for row, text in enumerate(rows):
        if text.lstrip("\ufeff \t")[:2].lower() not in (".v", "be", "en"):
            continue
        head, *rest = _words(text, row)
        name = head.text.lower()
        if name == ".v":
            top.declare(rest)
        elif name == "begin" and rest:
            top.blocks.append(Section(rest[0], row, top.last, row))
            top.blocks[-1].declare(rest[1:])
        elif name == "begin":
            top.begin = row
        elif name == "end" and top.last_block_has(row):
            top.blocks[-1].last = row


_ROWS = RowSyntax(_words, {".v": 1, ".i": 1, ".o": 1, "begin": 2, "end": 2}, (".v", "begin"))
TFC = Grammar(_DIRECTIVES, TOFFOLI, _words, _ROWS.phrases, _sections, _ROWS.blank)
QC = TFC._replace(
    gates={
        "tof": "Flips the last line if the others are 1.",
        "swap": "Exchanges two lines.",
        "H": "Hadamard.",
        "Z": "A phase of π if all its lines are 1.",
        "S": "A phase of π/2.",
        "S*": "A phase of -π/2.",
        "T": "A phase of π/4.",
        "T*": "A phase of -π/4.",
    },
)
