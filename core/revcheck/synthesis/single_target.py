"""Builds a single-target gate: one line is toggled by a function of the others.

The function is known only on the states that can occur, which are often very few of all. Two
forms compete. A decision tree with XORs of lines as its leaves fits scattered points, and a
minimised ESOP finds the structure of a function that has some.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import log2
from typing import NamedTuple

import numpy as np

from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget
from revcheck.model.gates import line_of
from revcheck.synthesis.cascade import Cascade
from revcheck.synthesis.columns import Column, keys_of, packed, share, unpacked
from revcheck.synthesis.design import Prices
from revcheck.synthesis.diagrams import Space
from revcheck.synthesis.esop import cheapest_cascade
from revcheck.synthesis.esop_minimisation import expand, minimise
from revcheck.synthesis.factoring import FactorTree

_TABLE_LINES = 20
_DIAGRAM_NODES = 600


class Fitter(NamedTuple):
    space: Space
    prices: Prices
    clean: Sequence[int]
    budget: Budget

    def fit(self, lines: Mapping[int, Column], care: Column, value: Column, target: int) -> Cascade:
        """Gates that toggle `target` by `value` wherever `care` holds."""
        known, wanted = {line: column[care] for line, column in lines.items()}, value[care]
        if not wanted.any() or wanted.all():
            return Cascade(FactorTree(int(wanted.any()) << target), self.prices)
        grower = _Grower(1 << target, self.budget)
        needed = _support(known, wanted)
        everywhere, bits = (1 << len(wanted)) - 1, packed(wanted)
        cascades = []
        for chosen in (needed, known) if len(needed) < len(known) <= 2 * len(needed) else (needed,):
            columns = {line: packed(column) for line, column in chosen.items()}
            tree = grower.grow(columns, everywhere, bits, len(columns) + 1 == self.prices.width)
            cascades.append(Cascade(tree, self.prices, self.clean))
        if len(needed) <= _TABLE_LINES and (cascade := self._by_esop(needed, wanted, target)):
            cascades.append(cascade)
        return min(cascades, key=lambda cascade: cascade.price)

    def _by_esop(self, lines: Mapping[int, Column], value: Column, target: int) -> Cascade | None:
        order = sorted(lines, key=self.space.rank.__getitem__)
        rows = np.zeros(len(value), np.int64)
        for line in order:
            rows = 2 * rows + lines[line]
        sets = []
        for points in (value, ~value):
            table = np.zeros(1 << len(order), np.bool_)
            table[rows[points]] = True
            sets.append(self.space.from_table(packed(table), order))
        if min(each.node_count() for each in sets) > _DIAGRAM_NODES:
            return None
        terms = expand(self.space, [(sets[0], sets[1])], self.budget, 1500)
        if len(terms) > _DIAGRAM_NODES:
            return None
        terms = minimise(terms, self.budget, 6 if len(terms) < 100 else 2)
        return cheapest_cascade(dict.fromkeys(terms, 1 << target), self.prices, self.clean)


def _support(lines: Mapping[int, Column], value: Column) -> dict[int, Column]:
    """Enough lines to tell the values apart. Those that say least about them go first."""
    keys, needed = keys_of(lines.values(), len(value)), dict(lines)
    places = {line: place for place, line in enumerate(lines)}
    mean = value.mean()
    bias = {line: abs((c & value).mean() - c.mean() * mean) for line, c in lines.items()}
    for line in sorted(lines, key=lambda line: (bias[line], -line)):
        fewer = keys ^ share(lines[line], places[line])
        tagged = np.sort(fewer & ~np.uint64(1) | value)
        if not ((tagged[1:] ^ tagged[:-1]) == 1).any():
            keys = fewer
            del needed[line]
    return needed


class _Grower(NamedTuple):
    """Sets of points are integers here, with a bit for each point."""

    targets: int
    budget: Budget

    def grow(self, lines: Mapping[int, int], care: int, value: int, crowded: bool) -> FactorTree:
        """`crowded` says that no line is spare. A Davio expansion frees one for half the tree."""
        value &= care
        if value in (0, care):
            return FactorTree(self.targets if value else 0)
        self.budget.check()
        lines = {line: part for line, bits in lines.items() if 0 != (part := bits & care) != care}
        size, span = care.bit_count(), care.bit_length()
        if span > 2048 and span > 6 * size:
            keep = unpacked(care, span)
            lines = {line: packed(unpacked(bits, span)[keep]) for line, bits in lines.items()}
            care, value = (1 << size) - 1, packed(unpacked(value, span)[keep])
        if (leaf := self._affine(lines, care, value)) is not None:
            return leaf

        ones = value.bit_count()

        def disorder(line: int) -> tuple[float, float]:
            high, high_ones = lines[line].bit_count(), (lines[line] & value).bit_count()
            low = _entropy(size - high, ones - high_ones)
            return low + _entropy(high, high_ones), low

        line = min(lines, key=lambda line: disorder(line)[0])
        total, low = disorder(line)
        far = line if 2 * low <= total else ~line
        others = {other: bits for other, bits in lines.items() if other != line}
        outside = lines[line] if far >= 0 else care ^ lines[line]
        base = self.grow(others, care ^ outside, value, False)
        rest = value & outside ^ _toggled(base, others, outside)
        count = outside.bit_count()
        plain = _entropy(count, (value & outside).bit_count())
        if crowded or _entropy(count, rest.bit_count()) <= 1.08 * plain:
            branch = self.grow(others, outside, rest, crowded)
            return FactorTree(base.targets, (*base.branches, (far, branch)))
        return FactorTree(0, ((~far, base), (far, self.grow(others, outside, value, False))))

    def _affine(self, lines: Mapping[int, int], care: int, value: int) -> FactorTree | None:
        """An XOR of lines that fits, by Gaussian elimination."""
        basis = [(care & -care, care, 1)]
        for line, bits in (*lines.items(), (-1, value)):
            used = 2 << line if line >= 0 else 0
            for pivot, row, parts in basis:
                if bits & pivot:
                    bits, used = bits ^ row, used ^ parts
            if bits:
                basis.append((bits & -bits, bits, used))
        if bits:
            return None
        leaf = FactorTree(self.targets)
        return FactorTree(
            self.targets * (used & 1), tuple((line, leaf) for line in set_bits(used >> 1))
        )


def _toggled(tree: FactorTree, lines: Mapping[int, int], points: int) -> int:
    """The points at which a tree with one target toggles it."""
    result = points if tree.targets else 0
    for literal, branch in tree.branches:
        inside = points & lines[line_of(literal)]
        if inside := inside if literal >= 0 else points ^ inside:
            result ^= _toggled(branch, lines, inside)
    return result


def _entropy(size: int, ones: int) -> float:
    if not 0 < ones < size:
        return 0.0
    return ones * log2(size / ones) + (size - ones) * log2(size / (size - ones))
