"""Small exclusive sums of products (ESOPs) for several outputs at once.

A first cover is read off the decision diagram as a pseudo-Kronecker expansion (Drechsler, 1999),
with don't-cares spent on the way. It is then reshaped by exorlink moves, which put other cubes
in the place of two near ones in the hope that these merge (Mishchenko and Perkowski, 2001).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from random import Random
from typing import NamedTuple

from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget
from revcheck.model.gates import line_of
from revcheck.synthesis.design import GaveUp
from revcheck.synthesis.diagrams import Bdd, Space

Terms = dict[frozenset[int], int]
"""For each cube, the mask of the outputs that it toggles."""

MOST_CUBES = 150_000
_PAIRS_PER_PASS = 200_000


class _Expansion(NamedTuple):
    weight: int
    """The literals, and two for each cube."""
    cubes: int
    function: Bdd
    parts: tuple[tuple[int | None, _Expansion], ...] = ()


def expand(
    space: Space, outputs: Sequence[tuple[Bdd, Bdd]], budget: Budget, patience: int = 20_000
) -> Terms:
    """A cover for outputs that are given by their on-sets and off-sets.

    All three expansions of a node are tried until `patience` is used up, then the likelier two.
    """
    nothing, one = _Expansion(0, 0, space.false), _Expansion(2, 1, space.true)
    known: dict[tuple[Bdd, Bdd], _Expansion] = {}
    thorough_until = 0

    def solve(on: Bdd, off: Bdd) -> _Expansion:
        if not on.satisfiable():
            return nothing
        if not off.satisfiable():
            return one
        if (found := known.get((on, off))) is None:
            if not len(known) & 255:
                budget.check()
            found = known[on, off] = split(on, off)
        return found

    def split(on: Bdd, off: Bdd) -> _Expansion:
        rank = min(space.top(on), space.top(off))
        line = space.order[rank]
        (on0, on1), (off0, off1) = space.cofactors(on, rank), space.cofactors(off, rank)
        if not ((on0 & off1) | (on1 & off0)).satisfiable():
            return solve(on0 | on1, off0 | off1)
        sides = [(~line, on0, off0), (line, on1, off1)]

        def davio(base: _Expansion, literal: int, on: Bdd, off: Bdd) -> _Expansion:
            rest = solve(base.function.ite(off, on), base.function.ite(on, off))
            return joined((None, base), (literal, rest))

        if len(known) < thorough_until:
            low, high = solve(on0, off0), solve(on1, off1)
            shannon = joined((~line, low), (line, high))
            return min(davio(low, *sides[1]), davio(high, *sides[0]), shannon, key=lambda e: e[0])
        sides.sort(key=lambda side: side[1].node_count())
        (near, *easy), (far, hard_on, hard_off) = sides
        base = solve(*easy)
        if base.function.ite(hard_off, hard_on).node_count() <= hard_on.node_count():
            return davio(base, far, hard_on, hard_off)
        return joined((near, base), (far, solve(hard_on, hard_off)))

    def joined(*parts: tuple[int | None, _Expansion]) -> _Expansion:
        weight, cubes, function = 0, 0, space.false
        for literal, part in parts:
            weight += part.weight + (0 if literal is None else part.cubes)
            cubes += part.cubes
            function ^= (
                part.function if literal is None else part.function & space.literals[literal]
            )
        return _Expansion(weight, cubes, function, parts)

    def listed(expansion: _Expansion, path: tuple[int, ...]) -> Iterator[frozenset[int]]:
        if expansion is one:
            yield frozenset(path)
        for literal, part in expansion.parts:
            yield from listed(part, path if literal is None else (*path, literal))

    terms: Terms = {}
    for place, (on, off) in enumerate(outputs):
        thorough_until = len(known) + patience // len(outputs)
        expansion = solve(on, off)
        if expansion.cubes + len(terms) > MOST_CUBES:
            raise GaveUp(f"the function needs more than {MOST_CUBES:,} cubes")
        for cube in listed(expansion, ()):
            terms[cube] = terms.get(cube, 0) ^ 1 << place
    return terms


def widened(space: Space, terms: Terms, cares: Sequence[Bdd]) -> Terms:
    """Drops each literal and each output of a cube that matters only on don't-cares."""
    result: Terms = {}
    for cube, mask in terms.items():
        product, care = space.cube(cube), space.false
        for place in set_bits(mask):
            if (product & cares[place]).satisfiable():
                care |= cares[place]
            else:
                mask ^= 1 << place
        for literal in sorted(cube):
            if not (space.cube(cube ^ {literal, ~literal}) & care).satisfiable():
                cube -= {literal}
        result[cube] = result.get(cube, 0) ^ mask
    return {cube: mask for cube, mask in result.items() if mask}


def minimise(terms: Terms, budget: Budget, passes: int, seed: int = 0) -> Terms:
    """An equal cover that is no larger. It stops early when passes no longer help."""
    cover = _Cover(terms)
    random = Random(seed)
    best, least, stale = set(cover.cubes), cover.weight(), 0
    for _ in range(passes):
        if budget.spent or stale > 2 + passes // 8:
            break
        cover.reshape(random, budget)
        stale += 1
        if (weight := cover.weight()) < least:
            best, least, stale = set(cover.cubes), weight, 0
    return cover.decoded(best)


class _Cover:
    """Cubes as integers, of which no two differ in fewer than two fields.

    A line has a field of two bits, for the values that it may take, and the outputs share one.
    So the XOR of two cubes that differ in one field is the XOR of that field.
    """

    def __init__(self, terms: Terms) -> None:
        self._lines = sorted({line_of(literal) for cube in terms for literal in cube})
        self._shift = shift = 2 * len(self._lines)
        self._evens = (1 << shift) // 3
        outputs = (1 << max(terms.values(), default=0).bit_length()) - 1
        self._fields = [*(3 << at for at in range(0, shift, 2)), outputs << shift]
        self._blanks = [~field for field in self._fields]
        self.cubes: set[int] = set()
        self._by_blank: dict[int, int] = {}
        barred = {line: 1 << 2 * at for at, line in enumerate(self._lines)}
        barred |= {~line: 2 * bit for line, bit in barred.items()}
        for cube, mask in terms.items():
            self._add((mask + 1 << shift) - 1 - sum(barred[literal] for literal in cube))

    def decoded(self, cubes: Iterable[int]) -> Terms:
        lines, inputs = self._lines, (1 << self._shift) - 1
        return {
            frozenset(
                ~lines[bit >> 1] if bit & 1 else lines[bit >> 1] for bit in set_bits(~cube & inputs)
            ): cube >> self._shift
            for cube in sorted(cubes)
        }

    def weight(self) -> int:
        return self._literals(self.cubes) + 2 * len(self.cubes)

    def reshape(self, random: Random, budget: Budget) -> None:
        cubes = sorted(self.cubes)
        window = _PAIRS_PER_PASS // (len(cubes) or 1) + 8
        if window < len(cubes):
            # Too many for all pairs: a different sort each time brings other neighbours together.
            low = (1 << 2 * random.randrange(len(self._fields))) - 1
            cubes.sort(key=lambda cube: cube & low)
        evens, limit = self._evens, 1 << self._shift
        pairs = [
            (distance, random.random(), a, b)
            for at, a in enumerate(cubes, 1)
            for b in cubes[at : at + window]
            if (distance := (((d := a ^ b) | d >> 1) & evens).bit_count() + (d >= limit)) < 4
        ]
        for number, (_, _, a, b) in enumerate(sorted(pairs)[: 12 * len(cubes)]):
            if not number & 255 and budget.spent:
                return
            if a in self.cubes and b in self.cubes:
                self._link(a, b, random)

    def _link(self, a: int, b: int, random: Random) -> None:
        difference = a ^ b
        fields = [field for field in self._fields if difference & field]
        merging: dict[int, bool] = {}
        options = []
        for order in permutations(fields):
            cubes, base = [], a
            for field in order:
                cube = base & ~field | difference & field
                base ^= difference & field
                cubes.append(cube)
                if cube not in merging:
                    near = {self._by_blank.get(cube & blank) for blank in self._blanks}
                    merging[cube] = bool(near - {a, b, None})
            growth = len(cubes) - 2 - sum(merging[cube] for cube in cubes)
            if growth <= 0:
                options.append((growth, self._literals(cubes), cubes))
        if not options:
            return
        growth, literals, cubes = min(options)
        if growth or len(cubes) > 2 or literals < self._literals((a, b)) + 3 * random.random() ** 3:
            self._remove(a)
            self._remove(b)
            for cube in cubes:
                self._add(cube)

    def _literals(self, cubes: Iterable[int]) -> int:
        return sum((~(cube & cube >> 1) & self._evens).bit_count() for cube in cubes)

    def _add(self, cube: int) -> None:
        if not cube >> self._shift:
            return
        if cube in self.cubes:
            self._remove(cube)
            return
        for blank in self._blanks:
            if (other := self._by_blank.get(cube & blank)) is not None:
                self._remove(other)
                self._add(cube ^ other & ~blank)
                return
        self.cubes.add(cube)
        for blank in self._blanks:
            self._by_blank[cube & blank] = cube

    def _remove(self, cube: int) -> None:
        self.cubes.remove(cube)
        for blank in self._blanks:
            del self._by_blank[cube & blank]
