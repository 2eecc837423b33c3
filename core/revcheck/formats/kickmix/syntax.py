"""Reads one row of kickmix text. It means the same wherever it stands."""

from __future__ import annotations

import re
from fractions import Fraction

from revcheck.base.problems import quoted
from revcheck.formats.kickmix.instructions import (
    APPEND,
    HALF_TURN,
    MAX_ID,
    OPERATIONS,
    POP,
    PRINT,
    PUSH,
    REGISTER,
    TAG,
    UNESCAPED,
    Instruction,
)
from revcheck.formats.scanning import Log, Word, blanked

_WORD = re.compile(r'"[^"]*"?|\S+')
_ID = re.compile(r"([qbr])0*([0-9]{1,10})")
_EXPONENT = re.compile(r"[-+]?[0-9]{1,400}(\.[0-9]{1,400})?")
_PLAIN = re.compile(
    r"\s*([A-Z]+)(?: q(\d{1,8}))?(?: q(\d{1,8}))?(?: q(\d{1,8}))?"
    r"(?: b(\d{1,8}))?(?: if b(\d{1,8}))?\s*",
    re.ASCII,
)
_MEMBER = re.compile(APPEND + r" q([0-9]{1,8}) r([0-9]{1,8})")
_SHAPES = {
    name: (known.operands.count("q"), "b" in known.operands)
    for name, known in OPERATIONS.items()
    if known.kind and "e" not in known.operands
}
"""Of the gates that `_PLAIN` can read: how many qubits, and whether a bit."""
_WANTED = {
    "q": ("q", "a qubit, such as q0"),
    "b": ("b", "a bit, such as b0"),
    "r": ("r", "a register, such as r0"),
    "m": ("qb", "a qubit or a bit, such as q0"),
    "any": ("qbr", "a qubit, a bit or a register"),
}
_USAGE = {"q": "qN", "b": "bN", "r": "rN", "m": "qN", "e": "0.25"}
_ALIASES = {"CNOT": "CX", "TOFFOLI": "CCX", "NOT": "X", "RESET": "R", "FREDKIN": "CSWAP"}


class _Fault(Exception):
    """Leaves a row whose error is in the log."""


def words(text: str, row: int) -> list[Word]:
    """Up to the comment, which begins at a `#` even within quotes."""
    code = text.partition("#")[0]
    return [
        Word(code[word.start() : word.end()], row, word.start())
        for word in _WORD.finditer(blanked(code))
    ]


def instruction(text: str, row: int, log: Log) -> Instruction | None:
    """None for a row without one, or with an error."""
    if plain := _PLAIN.fullmatch(text):
        name, a, b, c, bit, condition = plain.groups()
        operands: tuple[int, ...] = (
            (int(a), int(b), int(c)) if c else (int(a), int(b)) if b else (int(a),) if a else ()
        )
        if _SHAPES.get(name) == (len(operands), bool(bit)) and len({*operands}) == len(operands):
            operands += (~int(bit),) if bit else ()
            return Instruction(name, operands, ~int(condition) if condition else None)
    elif member := _MEMBER.fullmatch(text):
        return Instruction(APPEND, (int(member[1]),), register=int(member[2]))
    try:
        return _Row(found, log).read() if (found := words(text, row)) else None
    except _Fault:
        return None


class _Row:
    def __init__(self, found: list[Word], log: Log) -> None:
        self._head, self._rest, self._log = found[0], found[:0:-1], log
        self._last = found[-1]

    def read(self) -> Instruction:
        name = self._head.text
        if name not in OPERATIONS:
            message = f"{quoted(name)} is not a kickmix instruction"
            if alias := _ALIASES.get(name.upper()):
                fix = self._head.replaced_by(alias)
                self._log.error(self._head, f"{message}; did you mean '{alias}'?", fix)
            else:
                self._log.unknown(self._head, message, OPERATIONS)
            raise _Fault
        made = self._operands(name)
        if name == TAG or (name == REGISTER and self._rest):
            made = made._replace(text=self._text())
        if name in (APPEND, REGISTER):
            self._ignore_rest()
        elif name not in (POP, TAG) and self._rest and self._rest[-1].text == "if":
            self._rest.pop()
            made = made._replace(condition=~self._id("b")[1])
            self._ignore_rest()
        elif name == PUSH:
            raise self._fault(self._last, f"expected a condition, as in '{PUSH} if b0'")
        if self._rest:
            message = f"{quoted(self._rest[-1].text)} is one word too many"
            raise self._fault(self._rest[-1], f"{message}; the form is '{self._usage()}'")
        return made

    def _operands(self, name: str) -> Instruction:
        operands: list[int] = []
        angle, register = Fraction(0), 0
        wanted = [*OPERATIONS[name].operands]
        while wanted or (name == PRINT and self._rest and self._rest[-1].text != "if"):
            if (letter := wanted.pop(0) if wanted else "any") == "e":
                angle = self._exponent()
                continue
            word, number = self._id(letter)
            if word.text[0] == "r":
                register = number
            elif word.text[0] == "q" and number in operands and name != PRINT:
                raise self._fault(word, f"qubit {quoted(word.text)} is used twice in one gate")
            else:
                operands.append(number if word.text[0] == "q" else ~number)
        return Instruction(name, tuple(operands), None, angle or 0, "", register)

    def _next(self, what: str) -> Word:
        if not self._rest:
            message = f"expected {what}, after {quoted(self._last.text)}"
            raise self._fault(self._last, f"{message}; the form is '{self._usage()}'")
        return self._rest.pop()

    def _id(self, letter: str) -> tuple[Word, int]:
        letters, what = _WANTED[letter]
        word = self._next(what)
        if (found := _ID.fullmatch(word.text)) and found[1] in letters:
            if int(found[2]) >= MAX_ID:
                raise self._fault(word, f"this number is too large; the last is {MAX_ID - 1}")
            return word, int(found[2])
        message = f"expected {what}, not {quoted(word.text)}"
        if found and found[1] == "b" and OPERATIONS[self._head.text].kind:
            raise self._fault(word, f"{message}; a bit controls a gate with 'if {word.text}'")
        near = re.fullmatch(rf"(?i)([{letters}]?)\[?([0-9]{{1,9}})\]?[,;]?", word.text)
        fix = word.replaced_by((near[1].lower() or letters[0]) + near[2]) if near else None
        self._log.error(word, message, fix)
        raise _Fault

    def _exponent(self) -> Fraction:
        word = self._next("an exponent, such as 0.25")
        if not (found := _EXPONENT.fullmatch(word.text)):
            raise self._fault(word, f"expected a decimal such as 0.25, not {quoted(word.text)}")
        if not found[1]:
            message = "kickmix's own reader needs a decimal point here"
            self._log.warn(word, "syntax", message, word.replaced_by(word.text + ".0"))
        return Fraction(round(Fraction(word.text) * HALF_TURN), HALF_TURN) % 2

    def _text(self) -> str:
        word = self._next("text in quotes")
        if word.text[0] != '"':
            fix = word.replaced_by(f'"{word.text}"')
            self._log.error(word, f"expected text in quotes, not {quoted(word.text)}", fix)
            raise _Fault
        if word.unquoted == word.text:
            raise self._fault(word, "the quotes are not closed; within them, write '#' as \\P")
        parts = re.split(r"(\\.?)", word.unquoted)
        if wrong := next((each for each in parts[1::2] if each not in UNESCAPED), None):
            raise self._fault(word, f"{quoted(wrong)} is no escape; write a backslash as \\B")
        return "".join(UNESCAPED.get(part, part) for part in parts)

    def _ignore_rest(self) -> None:
        if self._rest:
            hint = f"; for a second condition, use {PUSH}" * (
                self._head.text not in (APPEND, REGISTER)
            )
            message = f"kickmix ignores the rest of this row{hint}"
            self._log.warn(self._rest[-1], "ignored-text", message)
            self._rest.clear()

    def _usage(self) -> str:
        name = self._head.text
        known = OPERATIONS[name]
        ends = {TAG: '"text"', REGISTER: '["name"]', PUSH: "if bN"}
        end = ends.get(name, "[if bN]" if known.kind else "")
        return " ".join([name, *map(_USAGE.__getitem__, known.operands), end]).strip()

    def _fault(self, at: Word, message: str) -> _Fault:
        self._log.error(at, message)
        return _Fault()
