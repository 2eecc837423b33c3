"""OpenQASM's qubits and bits: their declarations, and the operands that name them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from revcheck.base import limits
from revcheck.base.problems import counted, quoted
from revcheck.formats.qasm.numbers import Evaluator, Names
from revcheck.formats.qasm.syntax import PastLimit, Refusal, kind_of, name_of

Operand = int | Sequence[int]
"""One qubit or bit, or several, over which a statement is repeated."""


class Registers:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self.qubits: dict[str, Operand] = {}
        self.bits: dict[str, Operand] = {}
        self.lines: list[str] = []
        self.bit_names: list[str] = []

    def declare(self, qubits: bool, name: str, size: int | None) -> None:
        names = self.lines if qubits else self.bit_names
        if size is not None and size < 1:
            raise Refusal("a register cannot be empty", name)
        if len(names) + (size or 1) > limits.LINES:
            raise PastLimit(limits.LINES, "lines" if qubits else "bits")
        if qubits and names and not self.qubits:
            raise Refusal("physical qubits cannot be mixed with declared ones")
        members = len(names) if size is None else range(len(names), len(names) + size)
        self.name(name, members, qubits)
        names += [name] if size is None else [f"{name}[{place}]" for place in range(size)]

    def name(self, name: str, members: Operand, qubits: bool = True) -> None:
        if name in self.qubits or name in self.bits:
            raise Refusal(f"{quoted(name)} is declared twice", name)
        (self.qubits if qubits else self.bits)[name] = members

    def plain(self, text: str, qubits: bool = True) -> Operand:
        """A register, or one member by its number."""
        name, _, index = text.partition("[")
        register = self._register(name.strip(), qubits)
        return _element(register, int(index.strip()[:-1]), name.strip()) if index else register

    def operand(self, node: Any, names: Names, qubits: bool = True) -> Operand:
        kind = kind_of(node)
        if kind == "Identifier":
            return self._register(name_of(node), qubits)
        if kind == "Concatenation" and qubits:
            joined = [
                q for side in (node.lhs, node.rhs) for q in members_of(self.operand(side, names))
            ]
            if len(set(joined)) < len(joined):
                raise Refusal("a qubit is used twice in one alias")
            return joined
        if kind not in ("IndexedIdentifier", "IndexExpression"):
            raise Refusal(f"a {'qubit' if qubits else 'bit'} or a register is needed here")
        base = node.name if kind == "IndexedIdentifier" else node.collection
        found, name = self.operand(base, names, qubits), getattr(base, "name", "")
        for index in node.indices if kind == "IndexedIdentifier" else [node.index]:
            only = index[0] if isinstance(index, list) and len(index) == 1 else index
            length = len(members_of(found))
            if kind_of(only) == "RangeDefinition":
                places = self.span(only, names, length)
                found = [_element(found, place, name) for place in places]
            elif kind_of(only) == "DiscreteSet":
                members = [self._evaluator.index(each, names, length) for each in only.values]
                found = [_element(found, place, name) for place in members]
            else:
                found = _element(found, self._evaluator.index(only, names, length), name)
        return found

    def span(self, node: Any, names: Names, length: int | None = None) -> range:
        """The members of a range. As indices into `length` items, its ends are optional."""
        start, end, step = (
            None if each is None else self._evaluator.integer(each, names)
            for each in (node.start, node.end, node.step)
        )
        step = 1 if step is None else step
        if length is not None:
            if (lowest := min(start or 0, end or 0)) < -length:
                raise _out_of_range("the register", length, lowest)
            first, last = (0, length - 1) if step > 0 else (length - 1, 0)
            start = first if start is None else start + length * (start < 0)
            end = last if end is None else end + length * (end < 0)
        if start is None or end is None or not step:
            raise Refusal("this range has no end")
        if (end - start) // step > limits.STEPS:
            raise PastLimit(limits.STEPS, "steps in loops")
        return range(start, end + (1 if step > 0 else -1), step)

    def _register(self, name: str, qubits: bool) -> Operand:
        registers = self.qubits if qubits else self.bits
        if qubits and name.startswith("$"):
            return self._physical(int(name[1:20]))
        if name not in registers:
            what = "a qubit register" if qubits else "a bit register"
            raise Refusal(f"{quoted(name)} is not {what}", name, list(registers))
        return registers[name]

    def _physical(self, number: int) -> int:
        if self.qubits:
            raise Refusal("physical qubits cannot be mixed with declared ones")
        if number >= limits.LINES:
            raise PastLimit(limits.LINES, "lines")
        self.lines += [f"${line}" for line in range(len(self.lines), number + 1)]
        return number


def broadcast(operands: list[Operand]) -> Iterable[list[int]]:
    lengths = {len(operand) for operand in operands if not isinstance(operand, int)}
    if len(lengths) > 1:
        raise Refusal("the registers of one gate must have the same size")
    for place in range(lengths.pop() if lengths else 1):
        yield [each if isinstance(each, int) else each[place] for each in operands]


def members_of(operand: Operand) -> Sequence[int]:
    return (operand,) if isinstance(operand, int) else operand


def _element(register: Operand, place: int, name: str) -> int:
    if isinstance(register, int):
        raise Refusal(f"{quoted(name)} is not a register, so it has no index", name)
    if not -len(register) <= place < len(register):
        raise _out_of_range(quoted(name), len(register), place)
    return register[place]


def _out_of_range(register: str, length: int, place: int) -> Refusal:
    has = f"{register} has {counted(length, 'member')}"
    return Refusal(f"{has}, so index {str(place)[:20]} is out of range")
