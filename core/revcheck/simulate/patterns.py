"""Sets of inputs, or of states, that are simulated at once: a pattern is a bit of each integer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter

from revcheck.base.bits import all_patterns, lowest_bit
from revcheck.base.records import NamedTuple


class Patterns(NamedTuple):
    signals: Sequence[int]
    width: int

    @property
    def ones(self) -> int:
        return (1 << self.width) - 1

    def at(self, pattern: int) -> tuple[int, ...]:
        return tuple(value >> pattern & 1 for value in self.signals)

    def first(self, mask: int) -> tuple[int, ...]:
        return self.at(lowest_bit(mask))

    def joined(self, other: Patterns) -> Patterns:
        pairs = zip(self.signals, other.signals, strict=True)
        return Patterns([a | b << self.width for a, b in pairs], self.width + other.width)

    def picked(self, patterns: Sequence[int]) -> Patterns:
        pick, digits = itemgetter(*(~at for at in reversed(patterns))), f"0{self.width}b"
        signals = [int("".join(pick(format(value, digits))), 2) for value in self.signals]
        return Patterns(signals, len(patterns))


def every_pattern(variables: int) -> Patterns:
    return Patterns(all_patterns(variables), 1 << variables)


def neighbours(bits: Sequence[int]) -> Patterns:
    """Pattern `i` is `bits` with bit `i` flipped."""
    ones = (1 << len(bits)) - 1
    return Patterns([ones * bit ^ 1 << at for at, bit in enumerate(bits)], len(bits))


def uniform_patterns(variables: int, width: int, seed: int = 0) -> Patterns:
    bits = _random_bits(seed)
    return Patterns([bits(width) for _ in range(variables)], width)


def random_patterns(variables: int, width: int) -> Patterns:
    """Half are uniform. The others wake long carries and wide gates: a quarter lean to 0 or to 1,
    and in a quarter runs of neighbouring variables are all 0 or all 1, as in a small number."""
    bits = _random_bits(0)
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
    return Patterns(inputs, width)


def _random_bits(seed: int) -> Callable[[int], int]:
    from random import Random  # A small check draws nothing.

    return Random(seed).getrandbits
