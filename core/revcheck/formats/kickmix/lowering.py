"""A circuit as kickmix instructions, for both writers.

Kickmix has no negative control and none past the second. A negative control is flipped before and
after its gate, and a wide gate ANDs its controls into ancillas, which gates then clear again.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

from revcheck.formats.kickmix.instructions import (
    APPEND,
    ENTER,
    EXIT,
    HALF_TURN,
    POP,
    PUSH,
    REGISTER,
    TAG,
    Instruction,
)
from revcheck.formats.writing import registers_of
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import MONOMIAL_KINDS, PERES_KINDS

_OWN_NAME = re.compile(r"(q|b|if)(0|[1-9][0-9]{0,7})")
_ON_BITS = {"x": "BIT_INVERT", "store0": "BIT_STORE0", "store1": "BIT_STORE1"}


def spells(gate: Gate) -> bool:
    return gate.kind in MONOMIAL_KINDS or gate.kind == "y"


def is_exact(gate: Gate) -> bool:
    half = Fraction(gate.angle) / (2 if gate.kind == "rz" else 1)
    return isinstance(gate.angle, float) or (half * HALF_TURN).denominator == 1


def operands_of(circuit: Circuit) -> list[int]:
    """For each line. A circuit that came from kickmix keeps its numbers."""
    bits, names = set(circuit.ports.bits), [*map(_OWN_NAME.fullmatch, circuit.lines)]
    kept: dict[int, int] = {}
    if all(name and (name[1] != "q") == (line in bits) for line, name in enumerate(names)):
        own = ((line, name) for line, name in enumerate(names) if name and name[1] != "if")
        kept = {line: ~int(name[2]) if line in bits else int(name[2]) for line, name in own}
    qubit, bit = max([-1, *kept.values()]), min([0, *kept.values()])
    return [
        kept[line] if line in kept else (bit := bit - 1) if line in bits else (qubit := qubit + 1)
        for line in range(len(names))
    ]


class Lowering:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._operands = circuit, operands_of(circuit)
        self._spare = max([-1, *self._operands]) + 1
        """The first qubit that the circuit does not use."""

    def registers(self) -> list[tuple[str, list[int]]]:
        """A register that has the name of its number needs none."""
        return [
            ("" if name == f"r{number}" else name, [self._operands[line] for line in lines])
            for number, (name, lines) in enumerate(registers_of(self._circuit))
        ]

    def header(self) -> Iterator[Instruction]:
        for number, (name, members) in enumerate(self.registers()):
            yield from (Instruction(APPEND, (each,), register=number) for each in members)
            yield Instruction(REGISTER, text=name, register=number)

    def tags(self) -> dict[int, list[Instruction]]:
        """By the number of gates before them."""
        found: dict[int, list[Instruction]] = {}
        ends: list[tuple[int, str]] = []

        def leave(depth: int) -> None:
            while len(ends) > depth:
                stop, name = ends.pop()
                found.setdefault(stop, []).append(Instruction(TAG, text=EXIT + name))

        for call in self._circuit.calls:
            leave(call.depth)
            found.setdefault(call.start, []).append(Instruction(TAG, text=ENTER + call.block.name))
            ends.append((call.stop, call.block.name))
        leave(0)
        return found

    def instructions(self, gate: Gate) -> list[Instruction]:
        if gate.kind in PERES_KINDS:
            return [step for part in as_toffolis(gate) for step in self.instructions(part)]
        operands = self._operands
        flips = [_flip(operands[~control]) for control in gate.controls if control < 0]
        controls = [operands[line_of(control)] for control in gate.controls]
        targets = [operands[target] for target in gate.targets]
        return [*flips, *self._positive(gate.kind, controls, targets, Fraction(gate.angle)), *flips]

    def _positive(
        self, kind: str, controls: list[int], targets: list[int], angle: Fraction
    ) -> list[Instruction]:
        if kind == "phase":
            return self._phase([*controls, *targets], angle)
        if kind == "rz":
            return [*self._phase([*controls, *targets], angle), *self._phase(controls, -angle / 2)]
        if kind == "y":  # Y = iXZ
            phases = self._phase(controls, Fraction(1, 2)) + self._phase(controls + targets, 1)
            return [*phases, *self._positive("x", controls, targets, angle)]
        room = {"x": 2, "swap": 1}.get(kind, 0) if targets[0] >= 0 else 0
        if not room and max(controls, default=-1) >= 0:
            raise ValueError("in kickmix, a qubit controls neither a measurement nor a bit")
        if kind == "swap" and min(targets) < 0:
            raise ValueError("kickmix cannot swap classical bits")
        ands, qubits = self._narrowed(controls, room)
        name = "C" * len(qubits) + {"x": "X", "swap": "SWAP", "hmr": "HMR"}.get(kind, "R")
        step = Instruction(name if targets[0] >= 0 else _ON_BITS[kind], (*qubits, *targets))
        return [*ands, *_under([step], controls), *reversed(ands)]

    def _phase(self, operands: list[int], angle: Fraction | int) -> list[Instruction]:
        angle = Fraction(round(angle * HALF_TURN), HALF_TURN) % 2
        if not angle:
            return []
        ands, qubits = self._narrowed(operands, 3 if angle == 1 else 1)
        if angle == 1:
            steps = [Instruction("C" * (len(qubits) - 1) + "Z" if qubits else "NEG", qubits)]
        elif qubits:
            steps = [Instruction("Z_POW", qubits, angle=angle)]
        else:
            some = (max(0, *self._operands),)
            steps = [Instruction("Z_POW", some, angle=angle), Instruction("X", some)] * 2
        return [*ands, *_under(steps, operands), *reversed(ands)]

    def _narrowed(
        self, operands: list[int], room: int
    ) -> tuple[list[Instruction], tuple[int, ...]]:
        """The gates that AND the qubits among `operands` into at most `room`, and those."""
        qubits = [each for each in operands if each >= 0]
        ands: list[Instruction] = []
        while len(qubits) - 2 * len(ands) > room:
            qubits.append(self._spare + len(ands))
            ands.append(Instruction("CCX", (*qubits[2 * len(ands) :][:2], qubits[-1])))
        return ands, tuple(qubits[2 * len(ands) :])


def _flip(operand: int) -> Instruction:
    return Instruction("X" if operand >= 0 else "BIT_INVERT", (operand,))


def _under(steps: list[Instruction], operands: Sequence[int]) -> list[Instruction]:
    """Conditioned on the bits among `operands`."""
    outer = [each for each in operands if each < 0]
    last = outer.pop() if outer else None
    return [
        *(Instruction(PUSH, condition=bit) for bit in outer),
        *(step._replace(condition=last) for step in steps),
        *[Instruction(POP)] * len(outer),
    ]
