"""Fits a linear function with an unknown modulus to a block, from inputs that are chosen for it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from math import gcd
from operator import and_, mul, rshift, sub
from random import Random

import numpy as np

from revcheck.base.bits import transposed
from revcheck.engines.blocks.lemmas import Linear, Lines
from revcheck.simulate.measured import SignedLines

_RANDOM_INPUTS, _DIVISORS, _LARGEST_FACTOR = 14, (1, 2, 4, 8, 16), 16
_NARROW = 6
"""A word of up to so many bits may have any factor. Others must stay easy for decision diagrams."""


class Experiment:
    """For each value of the controls: all words 0, each word 1, random words, and the greatest."""

    def __init__(
        self,
        start: Sequence[int],
        words: Sequence[Lines],
        limits: Sequence[int],
        controls: Lines,
        designed_at: int,
        samples: int,
    ) -> None:
        """The other lines are as in `start`, which has one pattern."""
        self.words, self.limits, self.controls = tuple(words), tuple(limits), controls
        self.designed_at = designed_at
        draw, count = Random(0).randrange, len(words)
        self._rows = [[int(at == one) for at in range(count)] for one in range(-1, count)]
        self._rows += [
            [draw(limit) for limit in limits] for _ in range(min(samples, _RANDOM_INPUTS))
        ]
        self._rows += [[limit - 1 for limit in limits]]
        masks = [mask for mask in range(1 << len(controls)) for _ in self._rows]
        ones = (1 << len(masks)) - 1
        state = [ones * bit for bit in start]
        columns = [[*column] * (1 << len(controls)) for column in zip(*self._rows, strict=True)]
        for lines, values in zip((*words, controls), (*columns, masks), strict=True):
            for line, plane in zip(lines, transposed(values, len(lines)), strict=True):
                state[line] = plane
        likely = sum(start[line] << place for place, line in enumerate(controls))
        self._masks = sorted(range(1 << len(controls)), key=likely.__ne__)
        self.lines = SignedLines(state, ones, {})

    def fit(self, result: Lines) -> Linear | None:
        planes, size = [self.lines.high[line] for line in result], len(self._rows)
        cases, gaps, extreme, highest = {}, 0, 0, 0
        for mask in self._masks:
            values = _numbers(planes, mask * size, size)
            zero, *others, _ = values
            factors = [each - zero for each in others[: len(self.words)]]
            sums = (zero + sum(map(mul, factors, row)) for row in self._rows)
            *missed, at_last = map(sub, values, sums)
            gaps, extreme = gcd(gaps, *missed), gcd(extreme, at_last)
            if 0 < gaps <= (highest := max(highest, zero, *others)):
                return None
            cases[mask] = (zero, *factors)
        # A block that fails only at the edge of its range is for the proof to refute.
        for common in (gcd(gaps, extreme), gaps):
            modulus = common if common % (1 << len(result)) else 1 << len(result)
            if highest < modulus <= 1 << len(result) and modulus > 2:
                return self._with_small_factors([cases[at] for at in sorted(cases)], modulus)
        return None

    def explains(
        self, function: Linear, result: Lines, start: Sequence[int], end: Sequence[int], count: int
    ) -> bool:
        """Whether the function holds on the first patterns of another run."""

        def values(lines: Lines, planes: Sequence[int]) -> list[int]:
            return transposed([planes[line] & (1 << count) - 1 for line in lines], count)

        modulus, divisor, cases = function
        columns = [values(lines, start) for lines in (self.controls, *self.words)]
        return all(
            got < modulus and not (sum(map(mul, cases[mask], (1, *row))) - divisor * got) % modulus
            for got, mask, *row in zip(values(result, end), *columns, strict=True)
        )

    def _with_small_factors(self, cases: list[tuple[int, ...]], modulus: int) -> Linear | None:
        def nearest(factor: int) -> int:
            return (factor + modulus // 2) % modulus - modulus // 2

        wide = [at for at, word in enumerate(self.words) if len(word) > _NARROW]
        for divisor in _DIVISORS[: None if modulus % 2 else 1]:
            scaled = tuple(
                (zero * divisor % modulus, *(nearest(each * divisor) for each in factors))
                for zero, *factors in cases
            )
            if all(abs(case[1 + at]) <= _LARGEST_FACTOR for case in scaled for at in wide):
                return Linear(modulus, divisor, scaled)
        return None


def _numbers(planes: Sequence[int], first: int, count: int) -> list[int]:
    """A word's value on each of up to 64 patterns. Most of a search for blocks is spent here."""
    parts = map(and_, map(rshift, planes, repeat(first)), repeat((1 << count) - 1))
    octets = np.fromiter(parts, "<u8", len(planes)).view(np.uint8).reshape(-1, 8)
    bits = np.unpackbits(octets, axis=1, count=count, bitorder="little")
    data, size = np.packbits(bits.T, axis=1, bitorder="little").tobytes(), -(-len(planes) // 8)
    return [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
