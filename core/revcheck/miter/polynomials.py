"""Local cuts: proves two nodes equal by rewriting their XOR as a polynomial over GF(2).

The newest node of the polynomial is replaced by its definition until everything cancels. The
nodes that were never replaced are the cut, so the cost depends on how far back the two nodes were
built differently, and not on the size of their cones. A failure proves nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from heapq import heappop, heappush
from operator import and_

from revcheck.miter.graph import Graph

FIRST_PATTERNS = (1 << 512) - 1
"""Most polynomials that are not 0 show it here, however many thousand patterns follow."""


class Rewriter:
    """One attempt. A monomial is a mask with a bit for each node that the attempt has met."""

    def __init__(self, graph: Graph, limit: int) -> None:
        self._graph = graph
        self._limit = limit
        self._bits: dict[int, int] = {}
        self._literals: list[int] = []
        """What each bit stands for. Keeping the polarity first met makes a cube one monomial."""
        self._newest: list[int] = []
        self.work = 0
        self.guessed = False

    def cancels(self, a: int, b: int, values: Sequence[int] | None = None, ones: int = 0) -> bool:
        """Whether two literals were proved equal.

        With simulated `values`, a node stays in the cut if the equality seems not to depend on it.
        That keeps the polynomial small, but may miss a proof: see `guessed`.
        """
        graph = self._graph
        polynomial = self._polynomial(a) ^ self._polynomial(b)
        while polynomial:
            if not self._newest or self.work > self._limit:
                return False
            node = -heappop(self._newest)
            bit = self._bits[node]
            self.work += 1 + len(polynomial) // 8
            holders = [monomial for monomial in polynomial if monomial & bit]
            if not holders:
                continue
            if not graph.fanins[node]:
                return False
            quotient = [monomial ^ bit for monomial in holders]
            if values and len(quotient) > 1 and not self._is_seen(quotient, values, ones):
                self.guessed = True
                continue
            polynomial.difference_update(holders)
            polynomial ^= self._times(quotient, self._definition(node))
            if self.work > self._limit:
                return False
        return True

    def _polynomial(self, literal: int) -> set[int]:
        node = literal >> 1
        if not node:
            return {0} if literal else set()
        if node not in self._bits:
            self._bits[node] = 1 << len(self._literals)
            self._literals.append(literal)
            heappush(self._newest, -node)
        bit = self._bits[node]
        return {bit} if self._literals[bit.bit_length() - 1] == literal else {bit, 0}

    def _definition(self, node: int) -> set[int]:
        fanins = self._graph.fanins[node]
        if self._graph.xors[node]:
            result = self._polynomial(fanins[0]) ^ self._polynomial(fanins[1])
        else:
            result = {0}
            for literal in fanins:
                result = self._times(result, self._polynomial(literal))
        negated = self._literals[self._bits[node].bit_length() - 1] & 1
        return result ^ {0} if negated else result

    def _times(self, first: Sequence[int] | set[int], second: set[int]) -> set[int]:
        """Past the limit the product is left out, and the attempt must end."""
        self.work += len(first) * len(second)
        product: set[int] = set()
        if self.work <= self._limit:
            for a in first:
                for b in second:
                    if (monomial := a | b) in product:
                        product.remove(monomial)
                    else:
                        product.add(monomial)
        return product

    def _is_seen(self, polynomial: Sequence[int], values: Sequence[int], ones: int) -> bool:
        """Whether it is 1 on some pattern, without its common factor: that may be a wide cube which
        is 0 on all of them."""
        common = reduce(and_, polynomial)
        rest = [monomial ^ common for monomial in polynomial]
        self.work += sum(monomial.bit_count() // 2 for monomial in rest)
        first = ones & FIRST_PATTERNS
        return bool(
            self._simulated(rest, values, first)
            or (first != ones and self._simulated(rest, values, ones))
        )

    def _simulated(self, polynomial: Sequence[int], values: Sequence[int], patterns: int) -> int:
        literals, total = self._literals, 0
        for monomial in polynomial:
            product = patterns
            while monomial and product:
                place = monomial.bit_length() - 1
                monomial ^= 1 << place
                literal = literals[place]
                held = product & values[literal >> 1]
                product = product ^ held if literal & 1 else held
            total ^= product
        return total
