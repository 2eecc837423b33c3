"""XOR-AND hashing: a graph in which a sum or a product is one node, however it was bracketed.

Every node is an XOR of *atoms*, which are the variables and the ANDs. Each atom has a random
fingerprint and an XOR has the XOR of its fanins', so equal sums meet in one table entry. A match
is confirmed by expanding the sums until they cancel: no proof rests on chance.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from heapq import heappop, heappush
from random import Random

from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.graph import FALSE, Graph, Miter

MAX_FACTORS = 128
"""Products of products are flattened up to this size, which keeps a long chain of ANDs linear."""
MAX_TERM_BITS = 2**31
"""Where sums are long, each node keeps its atoms as a mask, until those could take this much."""


class HashedGraph(Graph):
    def __init__(self, variables: int, budget: Budget = UNLIMITED) -> None:
        super().__init__(variables, budget)
        self._random = partial(Random(0).getrandbits, budget.tuning.fingerprint_bits)
        self._prints = [0, *(self._random() for _ in range(variables))]
        self._sums = {fingerprint: 2 * node for node, fingerprint in enumerate(self._prints)}
        self._products: dict[tuple[int, ...], int] = {}
        self._factors: dict[int, tuple[int, ...]] = {}
        self._terms, self._atoms, self._expanded = [0], 0, 0

    def fork(self, budget: Budget = UNLIMITED) -> HashedGraph:
        """A graph with these nodes, which grows apart from this one."""
        other = HashedGraph(0, budget)
        other.variables, other._random = self.variables, self._random
        other.fanins, other.xors = self.fanins.copy(), self.xors.copy()
        other._prints, other._sums = self._prints.copy(), self._sums.copy()
        other._products, other._factors = self._products.copy(), self._factors.copy()
        return other

    def _and(self, factors: set[int]) -> int:
        flat, known = factors, self._factors
        if products := known.keys() & factors:
            flat = (factors - products).union(*map(known.__getitem__, products))
        key = tuple(sorted(flat))
        if (literal := self._products.get(key)) is None:
            if len({factor >> 1 for factor in key}) < len(key):
                return FALSE
            # In order, so that cases which leave the same graph compare equal.
            own = tuple(sorted(factors)) if products else key
            literal = self._products[key] = self._add(own, False)
            self._prints.append(self._random())
            self._sums[self._prints[-1]] = literal
            if len(key) <= MAX_FACTORS:
                known[literal] = key
        return literal

    def _xor(self, a: int, b: int) -> int:
        fingerprint = self._prints[a >> 1] ^ self._prints[b >> 1]
        literal = self._sums.get(fingerprint)
        if literal is None or not self._is_sum(literal, a, b):
            literal = self._sums[fingerprint] = self._add((a, b) if a < b else (b, a), True)
            self._prints.append(fingerprint)
        return literal

    def _is_sum(self, total: int, a: int, b: int) -> bool:
        """Replaces the newest term by its fanins until nothing is left, or an atom is."""
        size, masks = len(self.xors), self._terms
        is_dear = self._expanded > 4 * size + 10_000 or self._atoms
        if is_dear and size * (self.variables + len(self._products)) < MAX_TERM_BITS:
            for fanins, is_xor in zip(
                self.fanins[len(masks) :], self.xors[len(masks) :], strict=True
            ):
                masks.append(
                    masks[fanins[0] >> 1] ^ masks[fanins[1] >> 1] if is_xor else 1 << self._atoms
                )
                self._atoms += not is_xor
            return masks[total >> 1] == masks[a >> 1] ^ masks[b >> 1]
        terms = {a, b} ^ {total}
        newest = sorted([-a, -b, -total])
        while terms:
            if (term := -heappop(newest)) not in terms:
                continue
            if not self.xors[term >> 1]:
                return False
            self._step()
            self._expanded += 1
            terms.remove(term)
            for fanin in self.fanins[term >> 1]:
                if fanin in terms:
                    terms.remove(fanin)
                else:
                    terms.add(fanin)
                    heappush(newest, -fanin)
        return True


def cofactor(miter: Miter, cube: Mapping[int, int], budget: Budget) -> Miter:
    """The miter, hashed again with the variables of `cube` set to its values."""
    graph = HashedGraph(miter.variables, budget)
    return graph.finish(graph.copy(miter, cube))
