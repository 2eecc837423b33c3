"""The statements that compilers write by the thousand, read without the reference parser."""

from __future__ import annotations

import re
from typing import Any

from revcheck.formats.angles import HeldAngle, read_simple
from revcheck.formats.arithmetic import Real
from revcheck.formats.drift import NO_DRIFT
from revcheck.formats.qasm.calls import CallHead
from revcheck.formats.qasm.gates import STANDARD
from revcheck.formats.qasm.program import Program
from revcheck.formats.qasm.registers import Operand, members_of
from revcheck.formats.qasm.stream import Effect
from revcheck.model.gates import Gate

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_SIZE = r"\[\s*([0-9]{1,18})\s*\]"
_OPERAND = rf"(?:{_NAME}(?:\s*\[\s*[0-9]{{1,18}}\s*\])?|\$[0-9]{{1,18}})"
_KEYWORD = (
    r"(?:reset|if|else|def|input|output|measure|qubit|bit|qreg|creg|int|uint|float|angle|bool|const"
    r"|let|gate|for|box|delay|stretch|duration|complex|return)\b"
)
_CALL = re.compile(
    rf"(?!{_KEYWORD})((?:(?:ctrl|negctrl|inv)\s*(?:\([0-9]{{1,6}}\)\s*)?@\s*)*)({_NAME})\b\s*"
    rf"(?:\(([^;@]*)\)\s*)?({_OPERAND}(?:\s*,\s*{_OPERAND})*)"
)
_STANDARD_CALL = re.compile(r"(\w+)(?:\(([^()]*)\) ?| )([^;]+);")
_REGISTER = re.compile(rf"([qc]reg)\s+({_NAME})\s*{_SIZE}")
_DECLARATION = re.compile(rf"(qubit|bit)\s*{_SIZE}\s*({_NAME})")
_ARROW = re.compile(rf"measure\s+({_OPERAND})\s*->\s*({_OPERAND})")
_ASSIGNMENT = re.compile(rf"({_OPERAND})\s*=\s*measure\s+({_OPERAND})")
_INPUT = re.compile(r"input\s+(?:float|angle)\s*(?:\[\s*[0-9]+\s*\]\s*|\s)([^\W\d]\w*)")
_RESET = re.compile(rf"reset\s+({_OPERAND})")
_IF = re.compile(
    rf"if\s*\(\s*({_OPERAND})\s*(?:==\s*([0-9]{{1,400}}|true)\s*)?\)\s*"
    r"(?:\{([^{}]*);\s*\}|([^{};]*))"
)
_QUOTIENT = re.compile(r"\s*-?\s*[0-9]+\s*/\s*[0-9]+\s*(?:\*\*\s*[0-9]+\s*)?")
_MOST_KNOWN = 1 << 18
"""Texts that are remembered. A file with more different ones seldom repeats them."""


class PlainStatements:
    """They stand outside of any block, where a name keeps its meaning until a definition."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._effects: dict[str, Effect] = {}
        self._heads: dict[tuple[str, ...], CallHead | None] = {}
        self._library = program.library
        self._lines: dict[str, int] = {}
        self._angles: dict[str, HeldAngle] = {}

    def forget(self) -> None:
        self._effects.clear()
        self._heads.clear()

    def effect(self, text: str) -> Effect | None:
        """Of a gate call or a barrier; None for any other statement."""
        effect = self._effects.get(text)
        if effect is None and (found := _CALL.fullmatch(text)):
            modifiers, name, arguments, qubits = found.groups("")
            if len(self._effects) > _MOST_KNOWN:
                self.forget()
            effect = self.standard(text + ";")
            if effect is None and (head := self._head(modifiers, name, arguments)):
                operands = self._qubits(qubits)
                effect = Effect() if name == "barrier" else self._program.effect(head, operands)
            if effect is not None:
                self._effects[text] = effect
        return effect

    def run(self, text: str) -> bool:
        """Runs any other plain statement. Returns whether this is one."""
        program, registers = self._program, self._program.registers
        if found := _ARROW.fullmatch(text):
            program.measure(registers.plain(found[1]), registers.plain(found[2], qubits=False))
        elif found := _ASSIGNMENT.fullmatch(text):
            program.measure(registers.plain(found[2]), registers.plain(found[1], qubits=False))
        elif found := _RESET.fullmatch(text):
            program.reset(registers.plain(found[1]))
        elif found := _REGISTER.fullmatch(text):
            registers.declare(found[1] == "qreg", found[2], int(found[3]))
        elif found := _DECLARATION.fullmatch(text):
            registers.declare(found[1] == "qubit", found[3], int(found[2]))
        elif found := _INPUT.fullmatch(text):
            program.declare_input(found[1])
        elif found := _IF.fullmatch(text):
            return self._branch(*found.groups(""))
        else:
            return False
        return True

    def _branch(self, bits: str, number: str, block: str, single: str) -> bool:
        program = self._program
        if bits.partition("[")[0].strip() not in program.registers.bits:
            return False
        effects = [self.effect(each.strip()) for each in (block or single).split(";")]
        if None in effects:
            return False
        conditions = program.conditions
        conditions.row = program.row
        value = conditions.stored(members_of(program.registers.plain(bits, qubits=False)))
        wanted = 1 if number == "true" else int(number or 0)
        with program.under(conditions.equal(value, wanted) if number else conditions.truth(value)):
            for effect in filter(None, effects):
                program.apply(effect, program.row)
        return True

    def _qubits(self, text: str) -> list[Operand]:
        parts = text.split(",")
        operands = [*map(self._program.registers.plain, parts)]
        for part, operand in zip(parts, operands, strict=True):
            if isinstance(operand, int):
                self._lines[part.strip()] = self._lines[" " + part.strip()] = operand
        return operands

    def standard(self, code: str) -> Effect | None:
        """A shortcut for a standard gate with simple angles, on qubits that were named before.

        `code` ends with its `;`. None for anything else, and for what may be wrong.
        """
        found = _STANDARD_CALL.fullmatch(code)
        standard = found and STANDARD.get(found[1])
        if not found or not standard or standard.controls is None or found[1] in self._library:
            return None
        lines: Any = [*map(self._lines.get, found[3].split(","))]
        split = standard.controls
        if None in lines or not len(lines) == len(set(lines)) == split + standard.width:
            return None
        angles, drift = [], NO_DRIFT
        for text in found[2].split(",") if found[2] else ():
            if (held := self._angles.get(text) or self._angle(text)) is None:
                return None
            angles.append(held[0])
            drift = drift.plus(held[1]) if held[1] else drift
        if len(angles) != standard.angles:
            return None
        body, controls, own = standard.body(*angles), tuple(sorted(lines[:split])), lines[split:]
        if standard.width > 1:
            return Effect([each.moved(own, controls) for each in body], drift)
        return Effect([Gate(each[0], controls, (own[0],), each[3]) for each in body], drift)

    def _angle(self, text: str) -> HeldAngle | None:
        held = self._library.angles.read_decimal(text)
        if held is None and not _QUOTIENT.fullmatch(text) and (number := read_simple(text)):
            if len(self._angles) > _MOST_KNOWN:
                self._angles.clear()
            held = self._angles[text] = self._library.angles.read(number)
        return held

    def _head(self, modifiers: str, name: str, arguments: str) -> CallHead | None:
        key = (modifiers, name, arguments)
        if key not in self._heads:
            numbers = self._numbers(arguments) if arguments else ()
            parts = re.findall(r"([a-z]+)\s*(?:\(([0-9]+)\))?", modifiers) if modifiers else ()
            counts = tuple((modifier, Real.of(int(count or 1))) for modifier, count in parts)
            self._heads[key] = None if numbers is None else CallHead(name, numbers, counts)
        return self._heads[key]

    def _numbers(self, text: str) -> tuple[Real, ...] | None:
        evaluator = self._program.evaluator
        written = text if evaluator.has_integers else text.replace("^", "**")
        parts = written.split(",")
        if "(" not in written and not any(map(_QUOTIENT.fullmatch, parts)):
            numbers = tuple(filter(None, map(read_simple, parts)))
            if len(numbers) == len(parts):
                return numbers
        from revcheck.formats.qasm.definitions import plain_expressions

        try:
            nodes = plain_expressions(written)
        except (SyntaxError, ValueError):
            return None
        return tuple(evaluator.argument(node, self._program.names) for node in nodes)
