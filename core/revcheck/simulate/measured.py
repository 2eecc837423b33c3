"""Runs gates that measure and turn phases, on integers with a bit for each input pattern.

Such gates take a basis state to a basis state, so beside the lines there is only a phase to keep.
It is a binary fraction of π, with an integer for each digit, and so it is exact.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from revcheck.model.gates import Gate, angles_in, kinds_in
from revcheck.model.kinds import MEASURING_KINDS, MONOMIAL_KINDS
from revcheck.simulate.boolean import compiled_rest, run
from revcheck.simulate.outcomes import Drawing
from revcheck.simulate.outcomes import measurements as measurements

if TYPE_CHECKING:
    from fractions import Fraction

Outcomes = Mapping[int, int] | int
"""For a measurement's position, the patterns on which it gives 1; or a seed to draw them from."""
Phase = list[int]
"""Digit `k` is worth π/2^k, so the first is the sign."""


def is_followed(gates: Sequence[Gate]) -> bool:
    """Whether `SignedLines` takes these gates."""
    return kinds_in(gates) <= MONOMIAL_KINDS and all(
        not isinstance(angle, float) and _is_binary(angle) for angle in angles_in(gates)
    )


def _is_binary(angle: Fraction) -> bool:
    return angle.denominator.bit_count() == 1


class SignedLines:
    """The value of every line and the phase, after `position` gates."""

    def __init__(self, start: Iterable[int], ones: int, outcomes: Outcomes) -> None:
        self.high, self.ones, self._outcomes = list(start), ones, outcomes
        self.phase: Phase = [0]
        self.position = 0

    def after(self, gates: Sequence[Gate]) -> SignedLines:
        """Leaves these lines as they are."""
        other = SignedLines(self.high, self.ones, self._outcomes)
        other.phase, other.position = self.phase.copy(), self.position
        other.run(gates)
        return other

    def value(self, line: int) -> int | str:
        """On a single input."""
        return self.high[line]

    def run(self, gates: Sequence[Gate]) -> None:
        held = (self.high, self.ones, self.phase, self._outcomes)
        done, rest = compiled_rest(gates, *held, self.position)
        deque(self.steps(rest, self.position + done), 0)
        self.position += len(gates)

    def steps(self, gates: Iterable[Gate], first: int) -> Iterator[Gate]:
        """Yields each gate once it has acted. `first` is the position of the first."""
        state, ones, phase, outcomes = self.high, self.ones, self.phase, self._outcomes
        draw = Drawing(outcomes if isinstance(outcomes, int) else 0, ones)
        for position, gate in enumerate(gates, first):
            kind, controls, targets, angle = gate
            fires = ones
            for control in controls:
                value = state[control] if control >= 0 else state[~control] ^ ones
                fires = value if fires is ones else fires & value
            target = targets[0]
            if kind == "x":
                state[target] ^= fires
            elif kind == "phase" and angle == 1:
                phase[0] ^= fires & state[target]
            elif kind in MEASURING_KINDS:
                drawn = draw(position) if isinstance(outcomes, int) else outcomes.get(position, 0)
                phase[0] ^= fires & drawn & state[target]
                state[target] &= ~fires
                for bit in targets[1:]:
                    state[bit] ^= (state[bit] ^ drawn) & fires
            elif kind == "phase":
                add_angle(phase, angle, fires & state[target])
            elif kind == "rz":
                add_angle(phase, angle, fires & state[target])
                add_angle(phase, -angle / 2, fires)
            elif kind == "store0":
                state[target] &= ~fires
            elif kind == "store1":
                state[target] |= fires
            else:
                run((gate,), state, ones)
            yield gate


def add_angle(phase: Phase, angle: Fraction | float, where: int) -> None:
    top, bottom = angle.as_integer_ratio()
    digits = bottom.bit_length()
    phase += [0] * (digits - len(phase))
    carry = 0
    for digit in reversed(range(digits)):
        added = where if top >> (digits - 1 - digit) & 1 else 0
        odd = phase[digit] ^ added
        phase[digit], carry = odd ^ carry, phase[digit] & added | odd & carry


def minus(first: Phase, second: Phase) -> Phase:
    digits, borrow = [], 0
    for a, b in reversed([*zip_longest(first, second, fillvalue=0)]):
        digits.append(a ^ b ^ borrow)
        borrow ^= (a ^ b) & (b ^ borrow)
    return digits[::-1]


def angle_at(phase: Phase, pattern: int) -> Fraction:
    """In units of π, within [0, 2)."""
    from fractions import Fraction

    top = sum((digit >> pattern & 1) << place for place, digit in enumerate(reversed(phase)))
    return Fraction(top, 1 << len(phase) - 1)
