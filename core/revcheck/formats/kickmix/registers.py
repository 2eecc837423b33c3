"""The lines and ports of a kickmix circuit, from its registers and the operands that it names."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from revcheck.base import limits
from revcheck.base.problems import quoted
from revcheck.formats.kickmix.instructions import APPEND, Instruction, spelled
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Bus, Ports

NO_REGISTER = f"no register is declared with {APPEND}, so every qubit is an input and an output"


class Registers:
    def __init__(self, log: Log) -> None:
        self._log = log
        self.members: dict[int, list[int]] = {}
        self.first_row: int | None = None
        self._names: dict[int, Word] = {}

    def declare(self, step: Instruction, row: int) -> None:
        self.first_row = row if self.first_row is None else self.first_row
        if step.name == APPEND:
            self.members.setdefault(step.register, []).append(step.operands[0])
        else:
            self._names[step.register] = Word(step.text, row, 0)

    def ports(self, operands: Sequence[int], names: Sequence[str]) -> Ports:
        """`names` may go on with bits that the file does not have."""
        index = {each: line for line, each in enumerate(operands)}
        qubits = [line for each, line in index.items() if each >= 0]
        buses = [
            Bus(name, tuple(map(index.__getitem__, self.members[number])))
            for number, name in self._bus_names().items()
        ]
        labels = {
            line: f"{name}[{place}]"
            for name, lines in reversed(buses)
            for place, line in reversed([*enumerate(lines)])
        }
        if not buses and qubits:
            self._log.once(Word("", 0, 0), "information", "no-register", NO_REGISTER)
            labels = {line: spelled(operands[line]) for line in qubits}
        every, has_others = range(len(names)), len(labels) < len(names)
        shown = tuple(labels.get(line, names[line]) for line in every)
        return Ports(
            shown,
            shown,
            tuple(None if line in labels else 0 for line in every) if has_others else None,
            tuple(line not in labels for line in every) if has_others else None,
            tuple(buses),
            tuple(buses),
            ancillas=tuple(line for line in qubits if line not in labels),
            bits=tuple(line for line in every if line >= len(operands) or operands[line] < 0),
        )

    def _bus_names(self) -> dict[int, str]:
        names: dict[int, str] = {}
        taken: dict[str, int] = {}
        for number, name in self._names.items():
            if name.text and taken.setdefault(name.text, number) != number:
                message = f"r{taken[name.text]} is named {quoted(name.text)} too; rename one"
                self._log.error(name._replace(text=""), message)
            elif name.text:
                names[number] = name.text
        for number in self.members.keys() - names.keys():
            names[number] = f"r{number}"
            while names[number] in taken:
                names[number] += "_"
        return {number: names[number] for number in sorted(self.members)}


def in_order(named: Collection[int]) -> list[int]:
    """The operand of each line: the qubits, then the bits.

    Numbers that the file skips are lines too, as in kickmix, unless they are too many.
    """
    qubits, bits = max(0, max(named, default=-1) + 1), max(0, -min(named, default=0))
    if qubits + bits <= min(limits.LINES, 4 * len(named) + 4096):
        return [*range(qubits), *range(-1, -bits - 1, -1)]
    return sorted(named, key=lambda each: (each < 0, abs(each)))
