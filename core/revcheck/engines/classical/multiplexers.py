"""Decides a miter that only routes and adds its data, such as a shifter or a crossbar.

Once a few *selectors* have values, every signal is then a sum of data inputs, and such a sum is
known by its values where at most one of them is 1. All cases are simulated at once on those inputs.
That each AND is such a sum again is read off the same values: in every case, one factor must be
constant, or both must vary alike. Where that fails, one more input becomes a selector.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from revcheck.base.bits import all_patterns, lowest_bit
from revcheck.base.budget import Budget
from revcheck.engines.classical.case_splits import DECODER_INPUTS
from revcheck.engines.classical.findings import Finding, proving
from revcheck.miter.graph import Miter, value_of
from revcheck.simulate.patterns import Patterns

MAX_BITS = 1 << 29
"""The patterns times the nodes."""


def solve(miter: Miter, budget: Budget) -> Finding | None:
    """None if it would take too many selectors. Raises `Spent`."""
    supports, selectors = miter.supports(DECODER_INPUTS), list[int]()
    factors = (each for node in miter.inner if not miter.xors[node] for each in miter.fanins[node])
    reads = Counter(variable for each in factors for variable in supports[each >> 1] or ())
    while (miter.variables + 1 << len(selectors)) * len(miter.fanins) <= MAX_BITS:
        cases = _Cases(miter.variables, selectors)
        values, patterns = [0, *cases.patterns.signals], cases.patterns
        if multiplied := cases.simulate(miter, values, budget):
            selectors.append(max(multiplied, key=reads.__getitem__))
            continue
        for goal in miter.goals:
            if raised := value_of(goal, values, patterns.ones):
                return Finding(patterns.first(raised))
        return proving("low-degree", miter.open)
    return None


class _Cases:
    """A block of patterns has each case once. In the first all data is 0, and in each other block
    one data input is 1."""

    def __init__(self, variables: int, selectors: Sequence[int]) -> None:
        self._data = [at for at in range(variables) if at not in selectors]
        self._size = 1 << len(selectors)
        self._block, width = (1 << self._size) - 1, self._size * (len(self._data) + 1)
        self._every_block = ((1 << width) - 1) // self._block
        signals = {at: self._block << self._size * n for n, at in enumerate(self._data, 1)}
        for at, column in zip(selectors, all_patterns(len(selectors)), strict=True):
            signals[at] = column * self._every_block
        self.patterns = Patterns([signals[at] for at in range(variables)], width)

    def simulate(self, miter: Miter, values: list[int], budget: Budget) -> list[int]:
        """Extends `values` to every node; or stops at a product of two sums, and returns their
        variables."""
        ones, varying = self.patterns.ones, lru_cache(1024)(self._varying)
        for node in miter.inner:
            budget.check()
            first, *others = [value_of(each, values, ones) for each in miter.fanins[node]]
            for other in others:
                if miter.xors[node]:
                    first ^= other
                    continue
                both = varying(first)
                if (
                    both
                    and (both := both & varying(other))
                    and (both := both & varying(first ^ other))
                ):
                    return [at for value in (first, other) for at in self._terms(value, both)]
                first &= other
            values.append(first)
        return []

    def _varying(self, value: int) -> int:
        """The cases in which it depends on data."""
        changes = value ^ (value & self._block) * self._every_block
        while (blocks := -(-changes.bit_length() // self._size)) > 1:
            half = blocks // 2 * self._size
            changes = changes >> half | changes & (1 << half) - 1
        return changes

    def _terms(self, value: int, cases: int) -> list[int]:
        """The data that it depends on in the first of these cases."""
        value >>= lowest_bit(cases)
        return [at for n, at in enumerate(self._data, 1) if (value >> self._size * n ^ value) & 1]
