"""Lowers the number of ANDs in a graph, by linear algebra on the truth tables of small windows.

A node is replaced if it is a sum of other nodes in its window, or such a sum plus one product of
two sums, and that frees more ANDs than it takes. This finds an XOR that was written with ANDs,
and takes a majority or a multiplexer down to one AND. (After Testa, Soeken, Riener, Amarù and
De Micheli, who try single nodes where this takes any sum of them.)

A replacement has the same truth table over the leaves of its window, so every output keeps its
function.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from itertools import combinations
from random import Random
from typing import NamedTuple

from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget, Spent
from revcheck.miter.graph import FALSE, TRUE, Graph, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.xag import Xag, ands_of, projections, support_of


class _Shape(NamedTuple):
    """Of the windows in a pass."""

    leaves: int
    is_tight: bool
    """A node that only the root needs cannot be reused once it is inside the window, as happens to
    a comparator's carry. A tight window grows evenly, and is cut back to where paths meet."""


_PASSES = tuple(_Shape(size, at % 2 == 0) for at, size in enumerate((4, 6, 4, 8, 6, 8, 5, 8)))
_MOST_INNER, _MOST_DIVISORS, _MOST_READERS = 24, 32, 12
_LEAST_GAIN = 0.005
"""Two passes in a row that gain less than this share are the last."""

_latest: deque[tuple[Xag, _Shape, Xag]] = deque(maxlen=len(_PASSES))
"""Passes and their results. A proof repeats those of synthesis, and a repair those of a check."""


def with_fewer_ands(xag: Xag, budget: Budget) -> Xag:
    """When the time is up, it returns what the last whole pass made."""
    with suppress(Spent):
        for better in improvements(xag, budget):
            xag = better
    return xag


def improvements(whole: Xag, budget: Budget) -> Iterator[Xag]:
    """Each has fewer ANDs than the one before. Raises `Spent`.

    They do not depend on idle variables, or on the order and the signs of the outputs.
    """
    roots = sorted({goal >> 1 for goal in whole.goals if goal >> 1 > whole.variables})
    xag = whole._replace(goals=tuple(2 * root for root in roots))
    support = [0, *(at + 1 for at in support_of(xag))]
    xag = _renumbered(xag, len(support) - 1, {old: new for new, old in enumerate(support)})
    counts = [len(ands_of(xag))]
    for shape in _PASSES:
        budget.report(f"lowering {counts[-1]:,} ANDs")
        better = next((new for old, its, new in tuple(_latest) if (its, old) == (shape, xag)), None)
        if better is None:
            better = _regrouped(_Pass(xag, shape, budget).improved(), budget)
            _latest.append((xag, shape, better))
        counts.append(min(counts[-1], len(ands_of(better))))
        if counts[-1] < counts[-2]:
            xag = better
            wide = _renumbered(xag, whole.variables, dict(enumerate(support)))
            ends = dict(zip(roots, wide.goals, strict=True))
            goals = (ends.get(goal >> 1, goal & -2) ^ goal & 1 for goal in whole.goals)
            yield wide._replace(goals=tuple(goals))
        if len(counts) > 2 and counts[-3] - counts[-1] <= _LEAST_GAIN * counts[-1]:
            return


def _renumbered(xag: Xag, variables: int, nodes: dict[int, int]) -> Xag:
    """`nodes` has the new number of the constant and of each variable that it reads."""
    shift = variables - xag.variables

    def moved(literals: Sequence[int]) -> tuple[int, ...]:
        return tuple([2 * nodes.get(at >> 1, (at >> 1) + shift) | at & 1 for at in literals])

    first = xag.variables + 1
    fanins = (*[()] * (variables + 1), *map(moved, xag.fanins[first:]))
    return Xag(variables, fanins, bytes(variables + 1) + xag.xors[first:], moved(xag.goals))


def _regrouped(xag: Xag, budget: Budget) -> Xag:
    """ANDs that are terms of just the same sums are added up first, so that each has one reader.

    Each sum has a random key, and an AND has the XOR of the keys of its sums. Hashing
    confirms the result, so it does not rest on chance.
    """
    draw, keys = partial(Random(0).getrandbits, 96), [0] * len(xag.fanins)
    for goal in xag.goals:
        keys[goal >> 1] ^= draw()
    for node in reversed(xag.inner):
        for literal in xag.fanins[node]:
            keys[literal >> 1] ^= keys[node] if xag.xors[node] else draw()
    lasts = {keys[node]: node for node in ands_of(xag)}
    graph, sums = HashedGraph(xag.variables, budget), {0: FALSE}
    images = [FALSE, *variable_literals(xag.variables)]
    for node in xag.inner:
        a, b = (images[each >> 1] ^ each & 1 for each in xag.fanins[node])
        literal = graph.xor(a, b) if xag.xors[node] else graph.conjoin((a, b))
        if not xag.xors[node]:
            key = keys[node]
            sums[key] = graph.xor(sums.get(key, FALSE), literal)
            literal = sums[key] if key and lasts[key] == node else FALSE
        images.append(literal)
    new = graph.finish([images[goal >> 1] ^ goal & 1 for goal in xag.goals])
    if len(lasts) == len(ands_of(xag)) and 0 not in lasts:
        return new
    return new if graph.copy(new) == graph.copy(xag) else xag


class _Pass(Graph):
    """Copies a graph from its inputs, and improves each node as it comes."""

    def __init__(self, old: Xag, shape: _Shape, budget: Budget) -> None:
        super().__init__(old.variables, budget)
        self._old, self._shape = old, shape
        self._known: dict[tuple[int, int, bool], int] = {}
        self._uses = [1] * len(self.fanins)
        """The live readers of each node, with those of the old graph that are still to come."""
        self._readers: list[list[int]] = [[] for _ in self.fanins]

    def improved(self) -> Xag:
        old, readers = self._old, self._old.fanouts()
        images = [FALSE, *variable_literals(old.variables)]
        for node in old.inner:
            size = len(self.fanins)
            literal = self.copy_node(old, node, images)
            self._use(literal >> 1, readers[node])
            for fanin in old.fanins[node]:
                self._use(images[fanin >> 1] >> 1, -1)
            if literal >> 1 == size and (better := self._improved(size)) is not None:
                self._use(better >> 1, readers[node])
                self._use(size, -readers[node])
                literal = better ^ literal & 1
            images.append(literal)
        return self.finish([images[goal >> 1] ^ goal & 1 for goal in old.goals])

    def _add(self, fanins: tuple[int, ...], is_xor: bool) -> int:
        a, b = sorted(fanins)
        if (literal := self._known.get((a, b, is_xor))) is None:
            literal = self._known[a, b, is_xor] = super()._add((a, b), is_xor)
            self._uses.append(0)
            self._readers.append([])
            self._readers[a >> 1].append(literal >> 1)
            self._readers[b >> 1].append(literal >> 1)
        return literal

    def _use(self, node: int, change: int) -> None:
        """A node that comes to life, or dies, passes that on to its fanins."""
        uses, waiting = self._uses, [(node, change)]
        for node, change in waiting:
            if node > self.variables:
                uses[node] += change
                if uses[node] in (0, change):
                    waiting += [(each >> 1, 1 if change > 0 else -1) for each in self.fanins[node]]

    def _improved(self, root: int) -> int | None:
        fanins, xors, uses = self.fanins, self.xors, self._uses
        a, b = fanins[root]
        if xors[root] and all(uses[n] > 1 or n <= self.variables for n in (a >> 1, b >> 1)):
            return None
        leaves, inner = self._window(root)
        # What would die with the root, and the nodes that it reads.
        doomed, reads = {root}, dict[int, int]()
        for node in reversed(inner):
            if node == root or reads.get(node) == uses[node]:
                doomed.add(node)
                for literal in fanins[node]:
                    reads[literal >> 1] = reads.get(literal >> 1, 0) + 1
        if not (freed := sum(not xors[node] for node in doomed)):
            return None

        columns, ones = _columns(len(leaves))
        tables = dict(zip(leaves, columns, strict=True))

        def tabulate(node: int) -> None:
            a, b = fanins[node]
            x = tables[a >> 1] ^ ones if a & 1 else tables[a >> 1]
            y = tables[b >> 1] ^ ones if b & 1 else tables[b >> 1]
            tables[node] = x ^ y if xors[node] else x & y

        for node in inner:
            tabulate(node)
        divisors = [node for node in tables if node not in doomed]
        for node in divisors:
            for reader in self._readers[node][-_MOST_READERS:]:
                a, b = fanins[reader]
                if (other := (a ^ b) >> 1 ^ node) not in tables or reader in tables:
                    continue
                if uses[reader] and other not in doomed and len(divisors) < _MOST_DIVISORS:
                    tabulate(reader)
                    divisors.append(reader)
        near = [at for at, node in enumerate(divisors, 1) if node in reads] if freed > 1 else []
        found = _solved(tables[root], (ones, *map(tables.__getitem__, divisors)), tuple(near))
        if found is None:
            return None
        literals = [TRUE, *(2 * node for node in divisors)]
        rest, first, second = (self._sum(literals[at] for at in set_bits(mask)) for mask in found)
        return self.xor(rest, self.conjoin((first, second)))

    def _sum(self, literals: Iterable[int]) -> int:
        total = FALSE
        for literal in sorted(literals):
            total = self.xor(total, literal)
        return total

    def _window(self, root: int) -> tuple[list[int], list[int]]:
        """Its leaves and its other nodes. It grows where that adds no leaf, then into nodes with
        one reader, then where it adds the fewest."""
        fanins, first, uses = self.fanins, self.variables, self._uses
        leaves, seen, inner = [root], {root}, list[int]()
        most, is_tight = self._shape
        tight: tuple[list[int], list[int]] | None = None
        while len(inner) < _MOST_INNER:
            best, least, room = 0, 9, most + 1 - len(leaves)
            for leaf in leaves:
                if leaf > first:
                    a, b = fanins[leaf]
                    more = (a >> 1 not in seen) + (b >> 1 not in seen)
                    rank = more and more + 2 * (uses[leaf] > 1 and not is_tight)
                    wins_tie = rank == least and best < leaf and not is_tight
                    if more <= room and (rank < least or wins_tie):
                        best, least = leaf, rank
            if not best:
                break
            before = len(leaves)
            leaves.remove(best)
            inner.append(best)
            for literal in fanins[best]:
                if literal >> 1 not in seen:
                    seen.add(literal >> 1)
                    leaves.append(literal >> 1)
            # Two leaves are too few for a majority or a multiplexer.
            is_wider = tight is not None and 2 < len(tight[0]) < len(leaves)
            if is_tight and len(leaves) <= before and not is_wider:
                tight = sorted(leaves), sorted(inner)
        return tight or (sorted(leaves), sorted(inner))


@lru_cache
def _columns(count: int) -> tuple[list[int], int]:
    return projections(count), (1 << (1 << count)) - 1


@lru_cache(maxsize=1 << 14)
def _solved(
    target: int, divisors: tuple[int, ...], near: tuple[int, ...]
) -> tuple[int, int, int] | None:
    """Sums r, a and b, as masks of divisors, for which the target is r ⊕ a·b.

    `a` is a sum of a few divisors of `near`; for each, the rest is a linear system. Below its truth
    table, a vector carries its masks for b and r.
    """
    size = len(divisors)
    shift, low = 2 * size, (1 << size) - 1
    basis: list[int] = []
    kept = []
    for at, table in enumerate(divisors):
        if (vector := _reduced(table << shift | 1 << at, basis)) >> shift:
            basis.append(vector)
            kept.append(at)
    if not (wanted := _reduced(target << shift, basis)) >> shift:
        return wanted, 0, 0
    counts = (1, 2, 3) if len(near) <= 5 else (1, 2)
    for chosen in (each for count in counts for each in combinations(near[-8:], count)):
        factor = 0
        for at in chosen:
            factor ^= divisors[at]
        more: list[int] = []
        for at in kept[1:]:
            vector = _reduced((factor & divisors[at]) << shift | 1 << size + at, basis)
            if (vector := _reduced(vector, more)) >> shift:
                more.append(vector)
        if not (rest := _reduced(wanted, more)) >> shift:
            return rest & low, sum(1 << at for at in chosen), rest >> size
    return None


def _reduced(vector: int, basis: Sequence[int]) -> int:
    for each in basis:
        if (other := vector ^ each) < vector:
            vector = other
    return vector
