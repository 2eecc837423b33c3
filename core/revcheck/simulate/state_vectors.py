"""Simulates gates on a sparse state: a dictionary from basis states to amplitudes.

Bit `i` of a basis state is line `i`. This is the slow and obvious meaning of every gate, which
counterexamples are replayed with. It wins while few lines are in superposition, however wide the
circuit is.

Amplitudes are complex numbers or, for exact angles, their images in a finite field. A difference
that shows in the field is a proof, however far below floating point it lies.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import DIAGONAL_KINDS, IRREVERSIBLE_KINDS, MEASURING_KINDS

NEGLIGIBLE = 1e-14
SUPERPOSED = "ψ"
_SURE = 1e-9
_QUARTER, _HALF = Fraction(1, 4), Fraction(1, 2)

State = dict[int, Any]
Entries = tuple[Any, Any, Any, Any]


class Field(NamedTuple):
    """The integers modulo `modulus`, where `generator` is e^(2πi/order); or the complex numbers."""

    modulus: int = 0
    order: int = 0
    generator: int = 0

    def root(self, angle: Fraction | float) -> Any:
        """e^(iπ·angle)."""
        if self.modulus:
            return pow(self.generator, int(angle * self.order / 2) % self.order, self.modulus)
        turn = angle if -1 <= angle <= 1 else angle % 2
        return 1j ** int(2 * turn) if 2 * turn % 1 == 0 else cmath.exp(1j * math.pi * float(turn))

    def matrix(self, kind: str, angle: Fraction | float) -> Entries:
        """A gate on its target, by rows."""
        half = (self.modulus + 1) // 2 if self.modulus else 0.5
        i = self.root(_HALF)
        if kind == "phase":
            return 1, 0, 0, self.root(angle)
        if kind in ("x", "y"):
            return (0, 1, 1, 0) if kind == "x" else (0, -i, i, 0)
        if kind == "h":
            entry = (self.root(_QUARTER) + self.root(-_QUARTER)) * half
            return entry, entry, entry, -entry
        if kind in ("v", "v+"):
            turn = i if kind == "v" else -i
            return (1 + turn) * half, (1 - turn) * half, (1 - turn) * half, (1 + turn) * half
        up, down = self.root(angle / 2), self.root(-angle / 2)
        if kind == "rz":
            return down, 0, 0, up
        cos, i_sin = (up + down) * half, (up - down) * half
        return (cos, -i_sin, -i_sin, cos) if kind == "rx" else (cos, i * i_sin, -i * i_sin, cos)


COMPLEX = Field()


def matrices(field: Field = COMPLEX) -> Callable[[Gate], Entries]:
    """`field.matrix` with a memory."""
    # Hashing a Fraction is slow. An entry keeps its angle alive, so the id stays its own.
    by_id: dict[tuple[str, int], tuple[object, Entries]] = {}
    by_value = cache(field.matrix)

    def matrix(gate: Gate) -> Entries:
        kind, _, _, angle = gate
        if (key := (kind, id(angle))) not in by_id:
            by_id[key] = (angle, by_value(kind, angle))
        return by_id[key][1]

    return matrix


def exact_field(gates: Iterable[Gate]) -> Field | None:
    """A finite field that holds these gates; None if an angle is a float or too odd."""
    angles = {id(gate.angle): gate.angle for gate in gates}.values()
    if any(isinstance(angle, float) for angle in angles):
        return None
    order = 8
    for denominator in {Fraction(angle).denominator for angle in angles}:
        order = math.lcm(order, 4 * denominator)
        if order.bit_length() > 600:
            return None
    primes = _prime_factors(order)
    if primes is None:
        return None
    modulus = order * (2**60 // order + 1) + 1
    while pow(3, modulus - 1, modulus) != 1:
        modulus += order
    for base in range(2, 500):
        root = pow(base, (modulus - 1) // order, modulus)
        # This makes it a zero of the cyclotomic polynomial, even if the modulus is no prime.
        lower = (pow(root, order // prime, modulus) - 1 for prime in primes)
        if pow(root, order, modulus) == 1 and all(math.gcd(x, modulus) == 1 for x in lower):
            return Field(modulus, order, root)
    return None


def _prime_factors(number: int) -> list[int] | None:
    primes: list[int] = []
    for trial in range(2, 10**5):
        if number < trial * trial:
            return [*primes, number] if number > 1 else primes
        if number % trial == 0:
            primes.append(trial)
        while number % trial == 0:
            number //= trial
    return None


@lru_cache(maxsize=4096)
def control_masks(controls: tuple[int, ...]) -> tuple[int, int]:
    """The controls hold on the basis states whose bits in the first mask are the second."""
    return sum(1 << line_of(c) for c in controls), sum(1 << c for c in controls if c >= 0)


class Simulator:
    """Runs gates until a state has more than `terms` terms or `work` terms have been handled."""

    def __init__(self, terms: int, work: float = math.inf, field: Field = COMPLEX) -> None:
        self.terms, self.work, self.field = terms, work, field
        self._matrix = matrices(field)
        self.lost = 0.0
        """A bound on how far dropping negligible terms has moved the states so far."""

    def run(
        self, gates: Iterable[Gate], start: Mapping[int, Any], outcomes: Container[int] = ()
    ) -> State | None:
        """The measurements at the positions in `outcomes` give 1, and the others 0."""
        state = dict(start)
        for position, gate in enumerate(gates):
            self.work -= 4 + len(state)
            if self.work < 0 or len(state) > self.terms:
                return None
            if gate[0] in IRREVERSIBLE_KINDS:
                state = _overwritten(gate, state, position in outcomes)
            else:
                state = self.apply(gate, state)
        return state if len(state) <= self.terms else None

    def apply(self, gate: Gate, state: State) -> State:
        kind, controls, targets, _ = gate
        if len(targets) == 2:
            for part in as_toffolis(gate):
                state = self.apply(part, state)
            return state
        mask, want = control_masks(controls)
        bit = 1 << targets[0]
        if kind == "x":
            return {k ^ bit if k & mask == want else k: value for k, value in state.items()}
        a, b, c, d = self._matrix(gate)
        modulus = self.field.modulus
        if kind in DIAGONAL_KINDS:
            state = {
                k: value * (d if k & bit else a) if k & mask == want else value
                for k, value in state.items()
            }
            return {k: value % modulus for k, value in state.items()} if modulus else state
        result: State = {}
        for k, value in state.items():
            if k & mask != want:
                result[k] = value
            elif not k & bit:
                other = state.get(k | bit, 0)
                result[k], result[k | bit] = a * value + b * other, c * value + d * other
            elif k ^ bit not in state:
                result[k ^ bit], result[k] = b * value, d * value
        if modulus:
            return {k: reduced for k, value in result.items() if (reduced := value % modulus)}
        kept = {k: value for k, value in result.items() if abs(value) > NEGLIGIBLE}
        if len(kept) < len(result):
            self.lost += math.hypot(*(abs(result[k]) for k in result.keys() - kept.keys()))
        return kept


def _overwritten(gate: Gate, state: State, outcome: bool) -> State:
    """After a measurement the state is not normalised, and it is 0 if the outcome cannot occur."""
    kind, controls, targets, _ = gate
    mask, want = control_masks(controls)
    first, cleared = 1 << targets[0], sum(1 << target for target in targets)
    negating = first * (outcome and kind in MEASURING_KINDS)
    written = first if kind == "store1" else (cleared ^ first) * outcome
    result: State = {}
    for k, value in state.items():
        if k & mask == want:
            k, value = k & ~cleared | written, -value if k & negating else value
        result[k] = result.get(k, 0) + value
    return {k: value for k, value in result.items() if abs(value) > NEGLIGIBLE}


def basis_state(bits: Iterable[int]) -> int:
    return sum(bit << line for line, bit in enumerate(bits))


def gathered(state: int, lines: Sequence[int]) -> int:
    """The basis state whose bit `i` is line `lines[i]` of `state`."""
    return sum((state >> line & 1) << place for place, line in enumerate(lines))


def line_value(state: Mapping[int, complex], line: int) -> int | str:
    """0 or 1; `v` or `v+`; or `SUPERPOSED`."""
    bit = 1 << line
    ones = [(basis, amplitude) for basis, amplitude in state.items() if basis & bit]
    chance = sum(abs(amplitude) ** 2 for _, amplitude in ones)
    if min(chance, 1 - chance) < _SURE:
        return round(chance)
    if abs(chance - 0.5) > 1e-3:
        return SUPERPOSED
    # V|0> and V†|0> are the two states whose amplitudes differ by a factor of -i and i.
    overlap = complex(sum(a * state.get(basis ^ bit, 0j).conjugate() for basis, a in ones))
    if abs(overlap.imag) > 0.5 - _SURE:
        return "v" if overlap.imag < 0 else "v+"
    return SUPERPOSED
