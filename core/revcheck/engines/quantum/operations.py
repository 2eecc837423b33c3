"""The three operations that every gate is made of, with angles as whole numbers.

Rules are written for controlled NOT, plain Hadamard and controlled phase only. A phase has no
target: it applies where all its controls hold, so one without controls is a global phase.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from typing import NamedTuple

from revcheck.base.limits import TOLERANCE
from revcheck.base.pacing import paced
from revcheck.model.gates import Gate, as_toffolis, line_of

NOT, HADAMARD, PHASE = "x", "h", "phase"

_PRIME = 2**61 - 1
_FINEST = 2**22
"""Exact angles are multiples of π over at most this, if floating point is to tell them apart."""
_MOST_BITS = 1 << 14
_ROOT = math.sqrt(0.5)
_ENTRIES = {NOT: (0, 1, 1, 0), HADAMARD: (_ROOT, _ROOT, _ROOT, -_ROOT)}


class Op(NamedTuple):
    kind: str
    controls: tuple[int, ...]
    """Sorted; `~wire` is negative."""
    target: int = -1
    angle: int = 0
    """In the ticks of a `Dial`."""
    late: bool = False
    """Whether it stems from the second half of the miter."""

    @property
    def wires(self) -> list[int]:
        wires = [c if c >= 0 else ~c for c in self.controls]
        return wires if self.target < 0 else [*wires, self.target]


class TooFine(Exception):
    """The angles have no common denominator of a workable size."""


class Dial:
    """Counts angles in ticks, of which `pi` make π.

    If there are floats, an exact angle is a multiple of a large prime and a float is not, so a sum
    still shows whether a float is in it. Only such a sum is ever rounded.
    Moving an angle by δ moves the circuit's operator by δ at most. A proof has four dials at most,
    so `error` is capped at an eighth of the tolerance. The other half is the numerical method's.
    """

    def __init__(self, gates: Iterable[Gate], tolerance: float = TOLERANCE) -> None:
        self.tolerance = tolerance
        self.is_loose = tolerance > TOLERANCE
        """Whether a difference must be larger than the tolerance even between exact angles."""
        self._angles = {id(gate.angle): gate.angle for gate in gates}
        exact = [angle for angle in self._angles.values() if not isinstance(angle, float)]
        self.has_floats = len(exact) < len(self._angles)
        self._grid = 4
        for denominator in {angle.denominator for angle in exact}:
            self._grid = math.lcm(self._grid, 2 * denominator)
            if self._grid.bit_length() > _MOST_BITS:
                raise TooFine
        self.pi = self._grid * (_PRIME if self.has_floats else 1)
        self.turn = 2 * self.pi
        self.error = 0.0
        """The radians lost by rounding so far."""
        self._ticks = {key: self._count(angle) for key, angle in self._angles.items()}

    def _count(self, angle: Fraction | float) -> int:
        if isinstance(angle, float):
            return round(Fraction(angle) * _PRIME) * self._grid
        return angle.numerator * (self.pi // angle.denominator)

    def finer(self, bits: int) -> Dial:
        """A dial on which each of these ticks is 2^bits. It knows no gates."""
        dial = copy(self)
        dial.pi, dial.turn, dial._ticks = self.pi << bits, self.turn << bits, {}
        return dial

    def ticks(self, gate: Gate) -> int:
        return self._ticks[id(gate.angle)]

    def settle(self, ticks: int) -> int:
        """The angle in [0, 2π), moved onto a multiple of π/4 if only rounding keeps it off."""
        if self.has_floats and ticks % _PRIME:
            step = self.pi // 4
            off = (ticks + step // 2) % step - step // 2
            lost = abs(off) / self.pi * math.pi
            if lost < self.tolerance / 100 and self.error + lost < self.tolerance / 8:
                self.error += lost
                ticks -= off
        return ticks % self.turn

    def angle(self, ticks: int) -> Fraction | float:
        """In units of π, within (-1, 1]."""
        ticks = self.pi - (self.pi - ticks) % self.turn
        return ticks / self.pi if self.has_floats and ticks % _PRIME else Fraction(ticks, self.pi)

    def is_clear(self, ticks: int) -> bool:
        """Whether an angle is not zero, by more than rounding can account for."""
        angle = self.angle(ticks)
        least = self.tolerance if isinstance(angle, float) or self.is_loose else self.error
        least *= 4 if self.is_loose else 1
        return angle > least or angle < -least

    def is_coarse(self, ops: Iterable[Op]) -> bool:
        """Whether floating point does them justice: no exact angle is too small for it to see.

        With floats among the angles, no result is better than the tolerance anyway.
        """
        if self.has_floats or self.is_loose:
            return True
        return self.pi // math.gcd(self.pi, *{op.angle for op in ops}) <= _FINEST


def phase(controls: Iterable[int], angle: int, late: bool = False) -> Op:
    return Op(PHASE, tuple(sorted(controls)), -1, angle, late)


def inverse(ops: Sequence[Op], dial: Dial) -> list[Op]:
    return [Op(k, c, t, -angle % dial.turn, not late) for k, c, t, angle, late in reversed(ops)]


def lower(gates: Iterable[Gate], wires: list[int], dial: Dial) -> list[Op]:
    """The operations of the gates. `wires` has the wire on each line, and is kept up to date.

    A swap only exchanges the wires of two lines. So do two opposite CNOT gates, which leave one
    CNOT that the third of a swap then cancels. A circuit thus loses its routing here.
    """
    ops: list[Op | None] = []
    latest: dict[int, list[int]] = {wire: [] for wire in wires}

    def emit(op: Op) -> None:
        for wire in op.wires:
            latest[wire].append(len(ops))
        ops.append(op)

    def cnot(control: int, target: int) -> None:
        a, b = wires[control], wires[target]
        if not (latest[a] and latest[b] and latest[a][-1] == latest[b][-1]):
            emit(Op(NOT, (a,), b))
        elif ops[latest[a][-1]] == (NOT, (a,), b, 0, False):
            ops[latest[a].pop()] = None
            latest[b].pop()
        elif ops[latest[a][-1]] == (NOT, (b,), a, 0, False):
            ops[latest[a].pop()] = None
            latest[b].pop()
            cnot(control, target)
            wires[control], wires[target] = wires[target], wires[control]
        else:
            emit(Op(NOT, (a,), b))

    for whole in paced(gates):
        if whole.kind == "swap" and not whole.controls:
            a, b = whole.targets
            wires[a], wires[b] = wires[b], wires[a]
            continue
        for gate in as_toffolis(whole):
            kind, controls, (target,), _ = gate
            if kind == "x" and len(controls) == 1 and controls[0] >= 0:
                cnot(controls[0], target)
                continue
            literals = sorted([wires[c] if c >= 0 else ~wires[~c] for c in controls])
            angle = dial.ticks(whole) if gate is whole else 0
            for op in _parts(kind, tuple(literals), wires[target], angle, dial.pi):
                emit(op if 0 <= op.angle < dial.turn else op._replace(angle=op.angle % dial.turn))
    return [op for op in ops if op is not None]


def _parts(kind: str, controls: tuple[int, ...], target: int, angle: int, pi: int) -> list[Op]:
    if kind == "x":
        return [Op(NOT, controls, target)]
    if kind == "phase":
        return [phase((*controls, target), angle % (2 * pi))]
    if kind == "rz":
        return [phase((*controls, target), angle), phase(controls, -angle // 2)]
    hadamard = Op(HADAMARD, (), target)
    if kind in ("v", "v+"):
        return [hadamard, phase((*controls, target), pi // (2 if kind == "v" else -2)), hadamard]
    if kind == "rx":
        return [hadamard, *_parts("rz", controls, target, angle, pi), hadamard]
    if kind in ("y", "ry"):
        middle = _parts(kind.replace("y", "x"), controls, target, angle, pi)
        return [phase((target,), -pi // 2), *middle, phase((target,), pi // 2)]
    if kind != "h":
        raise ValueError(f"there is no gate of the kind {kind!r}")
    if not controls:
        return [hadamard]
    into = [phase((target,), pi // 2), hadamard, phase((target,), pi // 4)]
    back = [op._replace(angle=-op.angle) for op in reversed(into)]
    return [*into, Op(NOT, controls, target), *back]


def as_gates(ops: Iterable[Op], dial: Dial) -> list[Gate]:
    """The operations as gates on their wires, without the global phase."""
    gates = []
    angles: dict[int, Fraction | float] = {}
    for kind, controls, target, ticks, _ in ops:
        if kind != PHASE:
            gates.append(Gate(kind, controls, (target,)))
        elif controls:
            if ticks not in angles:
                angles[ticks] = dial.angle(ticks)
            last = (line_of(controls[-1]),)
            flip = [Gate("x", (), last)] if controls[-1] < 0 else []
            gates += [*flip, Gate("phase", controls[:-1], last, angles[ticks]), *flip]
    return gates


class Factor(NamedTuple):
    """A controlled matrix on one wire, for the methods that multiply operations."""

    entries: Sequence[complex]
    """By rows."""
    target: int
    controls: tuple[int, ...] = ()


def factors(ops: Iterable[Op], dial: Dial) -> list[Factor]:
    """Without the global phase, and with each run of gates on one wire multiplied out."""
    found: list[Factor] = []
    runs: dict[int, int] = {}
    for kind, controls, target, angle, _ in ops:
        entries: Sequence[complex]
        if kind in _ENTRIES:
            entries = _ENTRIES[kind]
        elif controls:
            turn = cmath.exp(1j * math.pi * (angle / dial.pi))
            entries = (1, 0, 0, turn) if controls[-1] >= 0 else (turn, 0, 0, 1)
            controls, target = controls[:-1], line_of(controls[-1])
        else:
            continue
        if controls:
            for wire in (target, *map(line_of, controls)):
                runs.pop(wire, None)
        elif target in runs:
            (a, b, c, d), (e, f, g, h) = entries, found[runs[target]].entries
            product = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
            found[runs[target]] = Factor(product, target)
            continue
        else:
            runs[target] = len(found)
        found.append(Factor(entries, target, controls))
    return found
