"""Sets of inputs that are simulated at once. A pattern is one bit of each integer."""

from __future__ import annotations

from random import Random
from typing import NamedTuple


class Patterns(NamedTuple):
    inputs: tuple[int, ...]
    width: int

    @property
    def ones(self) -> int:
        return (1 << self.width) - 1

    def joined(self, other: Patterns) -> Patterns:
        pairs = zip(self.inputs, other.inputs, strict=True)
        return Patterns(tuple(a | b << self.width for a, b in pairs), self.width + other.width)


def random_patterns(variables: int, width: int) -> Patterns:
    """Half are uniform. The others wake long carries and wide gates: a quarter lean to 0 or to 1,
    and in a quarter runs of neighbouring variables are all 0 or all 1, as in a small number."""
    bits = Random(0).getrandbits
    quarter = max(width // 4, 1)
    part = max(quarter // 6, 1)
    in_run, level = bits(quarter), bits(quarter)
    inputs = []
    for _ in range(variables):
        turn = bits(quarter) & bits(quarter) & bits(quarter) & bits(quarter)
        in_run ^= turn
        level ^= turn & bits(quarter)
        value = bits(width) << quarter | level & in_run | bits(quarter) & ~in_run
        sparse = bits(2 * part)
        for _ in range(3):
            sparse &= bits(2 * part) & bits(2 * part)
            value = value << 2 * part | sparse ^ ((1 << part) - 1)
        inputs.append(value & ((1 << width) - 1))
    return Patterns(tuple(inputs), width)
