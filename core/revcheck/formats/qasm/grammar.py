"""The editor's words for OpenQASM. A register plays the part that a line has in other formats."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from revcheck.formats.grammar import TOFFOLI, Blank, Grammar, Phrase, Section, ending
from revcheck.formats.qasm.comments import scan
from revcheck.formats.scanning import Log, Word

_NAME = re.compile(r"(?<![\w$.])[^\W\d]\w*")
_NOT_CODE = re.compile(r'"[^"]*"?|//.*|/\*.*?(?:\*/|$)')
_STATEMENT = re.compile(r"[^;{}]+")
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")


def _code(text: str) -> str:
    """With spaces in place of comments and strings."""
    return _NOT_CODE.sub(lambda found: " " * len(found[0]), text)


def _names(text: str, row: int) -> list[Word]:
    return [Word(found[0], row, found.start()) for found in _NAME.finditer(_code(text))]


def _phrases(text: str, row: int) -> Iterator[Phrase]:
    """Names in parentheses and square brackets are numbers, and are left out."""
    text = _code(text)
    for statement in _STATEMENT.finditer(text):
        words, depth, done = [], 0, statement.start()
        for found in _NAME.finditer(text, *statement.span()):
            between, done = text[done : found.start()], found.end()
            depth += sum(map(between.count, "([")) - sum(map(between.count, ")]"))
            if depth <= 0:
                words.append(Word(found[0], row, found.start()))
        if "@" in statement[0]:
            words = words[
                sum(word.text in _MODIFIERS for word in words[: statement[0].count("@")]) :
            ]
        if words:
            yield Phrase(words[0], words[1:], 1 + words[0].text.lower().endswith("swap"))


def _sections(top: Section, rows: Sequence[str], directives: Mapping[str, int]) -> None:
    for row, text in enumerate(rows):
        # The plain tests are for speed: most rows are gates.
        if "qreg" not in text and "qubit" not in text and "gate" not in text and "let" not in text:
            continue
        for head, operands, _ in _phrases(text, row):
            if head.text in ("qreg", "qubit", "let"):
                top.declare(operands[:1])
            elif head.text == "gate" and operands and not top.last_block_has(row):
                last = next((r for r in range(row, len(rows)) if "}" in _code(rows[r])), top.last)
                top.blocks.append(Section(operands[0], row, last, row))
                top.blocks[-1].declare(operands[1:])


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
    sections=_sections,
    blank=_blank,
    registers=True,
    name=_NAME,
    name_rule="has only letters, digits and '_', and does not start with a digit",
    annotations=lambda rows: [each.note for each in scan(rows, Log("")).notes],
    prose=_prose,
)
