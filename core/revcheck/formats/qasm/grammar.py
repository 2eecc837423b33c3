"""The editor's words for OpenQASM. A register plays the part that a line has in other formats."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from revcheck.base.problems import Edit
from revcheck.formats.grammar import TOFFOLI, Blank, Grammar, Phrase, Section, ending
from revcheck.formats.qasm.comments import scan
from revcheck.formats.scanning import Log, Word
from revcheck.model.annotations import ANNOTATIONS
from revcheck.model.circuit import Circuit

_NAME = re.compile(r"(?<![\w$.])[^\W\d]\w*")
_NOT_CODE = re.compile(r'"[^"\n]*"?|//.*|/\*(?s:.*?)(?:\*/|\Z)')
_STATEMENT = re.compile(r"[^;{}]+")
_DECLARING = re.compile("qreg|qubit|gate|let|def")
_SUBROUTINE = re.compile(r"(?s)\s*(?:def\s+|(?!if\b))\w+\s*\(.*\)\s*")
_PARAMETER = re.compile(r"\b(?:qubit|qreg)\b\s*(?:\[[^\]]*\]\s*)?(\w+)")
_LONGEST_STATEMENT = 1000
"""In rows."""
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")


def _code(text: str) -> str:
    """With spaces in place of comments and strings."""
    return _NOT_CODE.sub(lambda found: " " * len(found[0]), text)


def _names(text: str, row: int) -> list[Word]:
    return [Word(found[0], row, found.start()) for found in _NAME.finditer(_code(text))]


def _phrases(text: str, row: int) -> Iterator[Phrase]:
    """Names in parentheses and square brackets are numbers, unless a subroutine takes them."""
    text = _code(text)
    for statement in _STATEMENT.finditer(text):
        words, depth, done = [], 0, statement.start()
        if _SUBROUTINE.fullmatch(statement[0]):
            depth = -1
        for found in _NAME.finditer(text, *statement.span()):
            between, done = text[done : found.start()], found.end()
            depth += sum(map(between.count, "([")) - sum(map(between.count, ")]"))
            if depth <= 0:
                words.append(Word(found[0], row, found.start()))
        if words and words[0].text == "def":
            qubits = {each.start(1) for each in _PARAMETER.finditer(text, *statement.span())}
            words[2:] = [word for word in words if word.column in qubits]
        if "@" in statement[0]:
            words = words[
                sum(word.text in _MODIFIERS for word in words[: statement[0].count("@")]) :
            ]
        if words:
            yield Phrase(words[0], words[1:], 1 + words[0].text.lower().endswith("swap"))


def _phrases_across(rows: Sequence[str], row: int) -> Iterator[Phrase]:
    def is_open(at: int) -> bool:
        """Whether a statement may go on after this row."""
        return not _code(rows[at]).rstrip().endswith((";", "{", "}"))

    first = last = row
    while first > max(0, row - _LONGEST_STATEMENT) and is_open(first - 1):
        first -= 1
    while last + 1 < min(len(rows), row + _LONGEST_STATEMENT) and is_open(last):
        last += 1
    starts = [0, *accumulate(len(text) + 1 for text in rows[first:last])]

    def placed(word: Word) -> Word:
        at = bisect_right(starts, word.column) - 1
        return Word(word.text, first + at, word.column - starts[at])

    for head, operands, targets in _phrases("\n".join(rows[first : last + 1]), 0):
        phrase = Phrase(placed(head), [*map(placed, operands)], targets)
        if phrase.head.row <= row <= (phrase.operands or [phrase.head])[-1].row:
            yield phrase


def _declare(circuit: Circuit, rows: Sequence[str], name: Word, ancilla: bool) -> tuple[Edit, ...]:
    """A register that is as large as its highest index, after those declared before its use."""
    code = _code("\n".join(rows))
    before = sum(len(text) + 1 for text in rows[: name.row]) + name.column
    declared = list(re.compile(r"\b(qreg|qubit)\b[^;{}()]*;").finditer(code, 0, before))
    if not declared or (ancilla and "ancilla" not in ANNOTATIONS):
        return ()
    places = re.findall(rf"\b{re.escape(name.text)}\s*\[\s*([0-9]{{1,6}})\s*\]", code)
    size = f"[{max(map(int, places), default=0) + 1}]"
    old = declared[-1][1] == "qreg"
    text = f"qreg {name.text}{size};" if old else f"qubit{size * bool(places)} {name.text};"
    text += f"  // @ancilla {name.text}" * ancilla
    head = "\n".join(rows)[: declared[-1].end()]
    row, column = head.count("\n"), len(head.rpartition("\n")[2])
    if _code(rows[row][column:]).strip():
        return (Edit(row, column, row, column, f"\n{text}\n"),)
    return (Edit(row + 1, 0, row + 1, 0, f"{text}\n"),)


def _sections(top: Section, rows: Sequence[str], directives: Mapping[str, int]) -> None:
    for row, text in enumerate(rows):
        # This test is for speed: most rows are gates.
        if not _DECLARING.search(text):
            continue
        for head, operands, _ in _phrases_across(rows, row):
            if head.text in ("qreg", "qubit", "let"):
                top.declare(operands[:1])
            elif head.text in ("gate", "def") and operands and not top.last_block_has(row):
                last = next(_closing_rows(rows, row), top.last)
                top.blocks.append(Section(operands[0], row, last, row))
                top.blocks[-1].declare(operands[1:])


def _closing_rows(rows: Sequence[str], first: int) -> Iterator[int]:
    """Those that close every brace since this row."""
    depth = 0
    for row in range(first, len(rows)):
        code = _code(rows[row])
        depth += code.count("{") - code.count("}")
        if "}" in code and depth <= 0:
            yield row


def _blank(text: str, column: int) -> Blank:
    statement = ending(r"[^;{}]", _code(text[:column]))
    typed = ending(r"[\w$]", statement)
    done = statement.removesuffix(typed).rstrip()
    if not done or done.endswith("@"):
        return Blank(typed, "gate")
    is_number = sum(map(done.count, "([")) > sum(map(done.count, ")]"))
    if is_number or re.match(r"\s*(?:OPENQASM|include|[qc]reg|qubit|bit|gate|const|for)\b", done):
        return Blank(typed)
    used = re.findall(r"[\w$]+(?:\[\d+\])?", done)[1:]
    return Blank(typed, "line", [Word(name, 0, 0) for name in used])


def _prose(rows: Sequence[str]) -> Iterator[tuple[int, str | None]]:
    found = scan(rows, Log(""))
    top = found.code.removesuffix(found.code.lstrip()).count("\n")
    for text, row, _ in found.prose:
        if text[2:].strip():
            yield row, text[2:] if row < top and text.startswith("//") else None


QASM = Grammar(
    gates={
        "x": TOFFOLI["t1"],
        "cx": TOFFOLI["t2"],
        "ccx": TOFFOLI["t3"],
        "swap": TOFFOLI["f2"],
        "cswap": TOFFOLI["f3"],
        "h": "Hadamard.",
        "y": "Pauli Y.",
        "z": "A phase of π.",
        "cz": "A phase of π if both lines are 1.",
        "s": "A phase of π/2.",
        "sdg": "A phase of -π/2.",
        "t": "A phase of π/4.",
        "tdg": "A phase of -π/4.",
        "sx": "V: the square root of NOT.",
        "p": "p(angle): a phase.",
        "cp": "cp(angle): a phase if both lines are 1.",
        **{f"r{axis}": f"r{axis}(angle): a rotation about {axis.upper()}." for axis in "xyz"},
        "U": "U(θ, φ, λ): any gate on one line.",
    },
    words=_names,
    phrases=_phrases,
    phrases_across=_phrases_across,
    declare=_declare,
    sections=_sections,
    blank=_blank,
    registers=True,
    name=_NAME,
    name_rule="has only letters, digits and '_', and does not start with a digit",
    annotations=lambda rows: [each.note for each in scan(rows, Log("")).notes],
    prose=_prose,
)
