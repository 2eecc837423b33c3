"""The editor's words for the `.tfc` and `.qc` formats."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from revcheck.base.problems import Edit
from revcheck.formats.grammar import TOFFOLI, Grammar, Section
from revcheck.formats.real.grammar import RowSyntax
from revcheck.formats.scanning import Word, appended
from revcheck.formats.tfc.gates import targets_of
from revcheck.model.circuit import Circuit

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


def _declare(circuit: Circuit, rows: Sequence[str], name: Word, ancilla: bool) -> tuple[Edit, ...]:
    """A line that `.i` leaves out is a constant, and one that `.o` leaves out is garbage."""
    words = {each: _words(rows[row], row) for each, row in circuit.directives.items()}
    first = words["variables"][0].row
    comma = "," if "," in rows[first].partition("#")[0] else " "

    def extended(directive: str, text: str) -> Edit:
        return appended(words[directive], (comma if words[directive][1:] else " ") + text)

    edits = [extended("variables", name.text)]
    if not ancilla:
        lists = [each for each in ("inputs", "garbage", "outputs") if each in words]
        return tuple(sorted(edits + [extended(each, name.text) for each in lists]))
    edits += [extended("constants", "0")] if words.get("constants", [])[1:] else []
    missing = [sign for each, sign in (("inputs", ".i"), ("garbage", ".o")) if each not in words]
    text = "".join(f"{sign} {comma.join(circuit.lines)}\n" for sign in missing)
    return tuple(sorted(edits + [Edit(first + 1, 0, first + 1, 0, text)] * bool(text)))


_ROWS = RowSyntax(
    _words, {".v": 1, ".i": 1, ".o": 1, "begin": 2, "end": 2}, (".v", "begin"), targets_of
)
TFC = Grammar(_DIRECTIVES, TOFFOLI, _words, _ROWS.phrases, _sections, _ROWS.blank, declare=_declare)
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
