"""πDDs: canonical decision diagrams for sets of permutations, due to Minato.

A permutation is a tuple of the images of 0, 1, 2…, and `p * q` is `p` followed by `q`. Each one is
a unique product of transpositions (x, y) with y < x and x ascending. A node (x, y, low, high) is
the set `low ∪ high * (x, y)`, in which `high` moves no item from x up. As in a ZDD, a node whose
`high` is empty is left out.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from revcheck.base.sequences import inverse_permutation

Permutation = tuple[int, ...]

EMPTY, IDENTITY = 0, 1
"""The terminal nodes: no permutation, and only the identity."""


class PiDD:
    """Holds the nodes. A set is a node's number, so equal sets are equal numbers."""

    def __init__(self) -> None:
        self._nodes = [(0, 0, EMPTY, EMPTY)] * 2
        self._unique: dict[tuple[int, int, int, int], int] = {}
        self._unions: dict[tuple[int, int], int] = {}
        self._transposed: dict[tuple[int, int, int], int] = {}
        self._products: dict[tuple[int, int], int] = {}

    def __len__(self) -> int:
        return len(self._nodes)

    def singleton(self, permutation: Sequence[int]) -> int:
        node = IDENTITY
        for x, y in reversed(_transpositions(permutation)):
            node = self._node(x, y, EMPTY, node)
        return node

    def of(self, permutations: Iterable[Sequence[int]]) -> int:
        node = EMPTY
        for permutation in permutations:
            node = self.union(node, self.singleton(permutation))
        return node

    def union(self, p: int, q: int) -> int:
        if p == EMPTY or p == q:  # noqa: SIM109
            return q
        if q == EMPTY:
            return p
        if (known := self._unions.get((p, q))) is None:
            upper, lower = (p, q) if self._level(p) >= self._level(q) else (q, p)
            x, y, low, high = self._nodes[upper]
            if self._level(lower) == (x, -y):
                _, _, other_low, other_high = self._nodes[lower]
                known = self._node(x, y, self.union(low, other_low), self.union(high, other_high))
            else:
                known = self._node(x, y, self.union(low, lower), high)
            self._unions[p, q] = known
        return known

    def product(self, p: int, q: int) -> int:
        """Each permutation of `p` followed by each of `q`."""
        if EMPTY in (p, q):
            return EMPTY
        if IDENTITY in (p, q):
            return p + q - IDENTITY
        if (known := self._products.get((p, q))) is None:
            x, y, low, high = self._nodes[q]
            known = self.union(self.product(p, low), self._transpose(self.product(p, high), x, y))
            self._products[p, q] = known
        return known

    def contains(self, node: int, permutation: Sequence[int]) -> bool:
        for x, y in _transpositions(permutation):
            while self._level(node) > (x, -y):
                node = self._nodes[node][2]
            if self._level(node) != (x, -y):
                return False
            node = self._nodes[node][3]
        while node > IDENTITY:
            node = self._nodes[node][2]
        return node == IDENTITY

    def members(self, node: int, items: int) -> Iterator[Permutation]:
        while node > IDENTITY:
            x, y, node, high = self._nodes[node]
            for rest in self.members(high, items):
                yield tuple(y if image == x else x if image == y else image for image in rest)
        if node == IDENTITY:
            yield tuple(range(items))

    def adopt(self, other: PiDD, node: int) -> int:
        """Copies a set, so that the nodes that were only needed to compute it can be dropped."""
        copies = {EMPTY: EMPTY, IDENTITY: IDENTITY}

        def copy(at: int) -> int:
            if at not in copies:
                x, y, low, high = other._nodes[at]
                copies[at] = self._node(x, y, copy(low), copy(high))
            return copies[at]

        return copy(node)

    def _level(self, node: int) -> tuple[int, int]:
        x, y, _, _ = self._nodes[node]
        return x, -y

    def _node(self, x: int, y: int, low: int, high: int) -> int:
        if high == EMPTY:
            return low
        key = (x, y, low, high)
        node = self._unique.setdefault(key, len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append(key)
        return node

    def _transpose(self, p: int, u: int, v: int) -> int:
        """`p * (u, v)`, for v < u."""
        x, y, low, high = self._nodes[p]
        if u > x:
            return self._node(u, v, EMPTY, p)
        if (known := self._transposed.get((p, u, v))) is None:
            # (x, y)(u, v) is rewritten so that the transposition of x comes last again.
            if (x, y) == (u, v):
                moved = high
            elif u == x:
                moved = self._node(x, y, EMPTY, self._transpose(high, max(y, v), min(y, v)))
            else:
                last = v if y == u else u if y == v else y
                moved = self._node(x, last, EMPTY, self._transpose(high, u, v))
            known = self._transposed[p, u, v] = self.union(self._transpose(low, u, v), moved)
        return known


def _transpositions(permutation: Sequence[int]) -> list[tuple[int, int]]:
    """The factors of a permutation, last first."""
    images = list(permutation)
    sources = inverse_permutation(images)
    factors = []
    for x in reversed(range(len(images))):
        if (y := images[x]) != x:
            factors.append((x, y))
            images[sources[x]], sources[y] = y, sources[x]
    return factors
