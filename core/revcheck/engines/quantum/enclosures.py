"""Matrix decision diagrams that carry a bound on their own error, so that they can prove.

mqt.core rounds each weight by its size. But a weight stands for a whole block of the matrix, and
2^45 entries of 2^-45 each are as heavy as the identity: they are a Grover diffuser. Here each node
knows a bound on its block's norm. A block is dropped or merged only if it is light as an operator,
and what that changes is added to the error, as is the rounding of the arithmetic. The true matrix
is always within `error` of the diagram.

The norm is the operator norm or, once entries are probabilities, the largest sum of a column.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, Self

from revcheck.model.gates import line_of

_ROUNDOFF = 5e-16
"""Of the few complex operations that make one weight."""
_NOISE = 1e-12
"""What is lighter than this, beside its neighbours or the terms that left it, is dropped."""
_GRID = 2.0**36
"""Nodes merge if their weights agree to one part in this many."""
_HEAVIEST = 1e100
_MOST_KNOWN = 300_000


class _Node:
    """Four blocks by rows, each a weight and a node. Wires between two levels have the identity."""

    __slots__ = ("edges", "level", "norms")

    def __init__(self, level: int, edges: Sequence[_Edge], norms: tuple[float, float]) -> None:
        self.level, self.edges = level, edges
        self.norms = dict(zip((1, 2), norms, strict=True))

    def blocks(self, level: int) -> Sequence[_Edge]:
        return self.edges if level == self.level else ((1, self), _EMPTY, _EMPTY, (1, self))


_Edge = tuple[complex, _Node]
_Term = tuple[complex, _Node, float]
"""An edge, and how far it is from the block that it stands for."""
_IDENTITY = _Node(-1, (), (1.0, 1.0))
_EMPTY: _Edge = (0, _IDENTITY)
_ZERO: _Term = (0, _IDENTITY, 0.0)


def _norm(entries: Sequence[complex], power: int) -> float:
    """Of a 2×2 matrix. With the norms of four blocks as entries, it bounds the whole."""
    a, b, c, d = map(abs, entries)
    if power == 1:
        return max(a + c, b + d)
    squares = a * a + b * b + c * c + d * d
    area = 2 * abs(entries[0] * entries[3] - entries[1] * entries[2])
    return (math.sqrt(squares + area) + math.sqrt(max(0.0, squares - area))) / 2


def _node_norm(edges: Sequence[_Edge], power: int) -> float:
    children = {node for weight, node in edges if weight}
    if len(children) == 1:
        # A tensor product, in which the signs count: a row of Hadamard gates has norm 1.
        return _norm([weight for weight, _ in edges], power) * children.pop().norms[power]
    return _norm([abs(weight) * node.norms[power] for weight, node in edges], power)


class _Mode(NamedTuple):
    power: int = 2
    pruned: bool = True
    """Whether light blocks may be dropped."""
    integral: bool = True
    """Whether all entries are small integers, so that the arithmetic is exact."""


class _Operation:
    """One sum or product, with the partial results that it has met."""

    def __init__(self, known: dict[object, _Node], mode: _Mode) -> None:
        self._mode = mode
        self._known, self._power, self._pruned = known, mode.power, mode.pruned
        self.roundoff = 0.0 if mode.integral else _ROUNDOFF
        self._products: dict[tuple[_Node, _Node], _Term] = {}
        self._sums: dict[object, tuple[complex, _Term]] = {}
        self._squares: dict[_Node, _Term] = {_IDENTITY: (1, _IDENTITY, 0.0)}

    def product(self, a: _Node, b: _Node) -> _Term:
        if a is _IDENTITY or b is _IDENTITY:
            return 1, b if a is _IDENTITY else a, 0.0
        if (found := self._products.get((a, b))) is None:
            level = max(a.level, b.level)
            left, right = a.blocks(level), b.blocks(level)
            edges, inherited = [], []
            for place in range(4):
                total = _EMPTY
                for inner in (0, 1):
                    (x, first), (y, second) = left[place & 2 | inner], right[2 * inner | place & 1]
                    if x and y:
                        part = self.product(first, second)
                        scale, added = self.sum(total, (x * y * part[0], part[1]))
                        total = (scale * added[0], added[1])
                        inherited += [(place, x * y, part), (place, scale, added)]
                edges.append(total)
            found = self._products[a, b] = self.node(level, edges, inherited)
        return found

    def sum(self, one: _Edge, other: _Edge) -> tuple[complex, _Term]:
        """A factor and a term. Sums that are multiples of each other share the term."""
        (x, a), (y, b), power = one, other, self._power
        if not x or not y:
            return x or y, (1, a if x else b, 0.0)
        if a is b:
            terms = abs(x) + abs(y)
            lost = abs(x + y) if abs(x + y) < _NOISE * terms else 0.0
            return 1, (0 if lost else x + y, a, (lost + self.roundoff * terms) * a.norms[power])
        if abs(y) * b.norms[power] > 1.001 * abs(x) * a.norms[power]:
            (x, a), (y, b) = other, one
        ratio = y / x
        key = (a, b, self._rounded(ratio, b.norms[power] / a.norms[power]))
        if key not in self._sums:
            level = max(a.level, b.level)
            edges, inherited = [], []
            for place, (weight, node) in enumerate(b.blocks(level)):
                scale, added = self.sum(a.blocks(level)[place], (ratio * weight, node))
                edges.append((scale * added[0], added[1]))
                inherited.append((place, scale, added))
            self._sums[key] = (ratio, self.node(level, edges, inherited))
        used, found = self._sums[key]
        if used == ratio:
            return x, found
        return x, (*found[:2], found[2] + abs(used - ratio) * b.norms[power])

    def square(self, node: _Node) -> _Term:
        """The squared modulus of each entry."""
        if node not in self._squares:
            edges, inherited = [], []
            for place, (weight, child) in enumerate(node.edges):
                part = self.square(child)
                edges.append((abs(weight) ** 2 * part[0], part[1]))
                inherited.append((place, abs(weight) ** 2, part))
            self._squares[node] = self.node(node.level, edges, inherited)
        return self._squares[node]

    def node(
        self, level: int, edges: Sequence[_Edge], inherited: Sequence[tuple[int, complex, _Term]]
    ) -> _Term:
        """`inherited` has the terms whose errors are in the blocks, with place and factor."""
        power = self._power
        error = self._inherited(inherited)
        masses = [abs(weight) * child.norms[power] for weight, child in edges]
        if not (most := max(masses)):
            return 0, _IDENTITY, error
        pivot, heaviest = next(e for e, m in zip(edges, masses, strict=True) if m > 0.999 * most)
        least = _NOISE * most if self._pruned else 0.0
        scaled = [
            (weight / pivot, child) if mass > least else _EMPTY
            for (weight, child), mass in zip(edges, masses, strict=True)
        ]
        unit = heaviest.norms[power]
        shape = [(self._rounded(w, child.norms[power] / unit), child) for w, child in scaled]
        if shape[0] == shape[3] and not scaled[1][0] and not scaled[2][0]:
            made = heaviest
        elif (known := self._known.get(key := (level, self._mode, *shape))) is not None:
            made = known
        else:
            norms = (_node_norm(scaled, 1), _node_norm(scaled, 2))
            if max(norms) > _HEAVIEST:
                raise OverflowError
            made = self._known[key] = _Node(level, scaled, norms)
        moved = [
            self.roundoff * mass + abs(weight - pivot * kept) * child.norms[power]
            if child is other
            else mass + abs(pivot * kept) * other.norms[power]
            for (weight, child), (kept, other), mass in zip(
                edges, made.blocks(level), masses, strict=True
            )
        ]
        return pivot, made, error + _norm(moved, power)

    def _inherited(self, parts: Sequence[tuple[int, complex, _Term]]) -> float:
        """One error in several blocks is a tensor product too, and is bounded as one."""
        factors: dict[int, tuple[float, list[complex]]] = {}
        loose = [0.0] * 4
        for place, factor, term in parts:
            if term[2]:
                factors.setdefault(id(term), (term[2], [0j] * 4))[1][place] += factor
                loose[place] += abs(factor) * term[2]
        shared = sum(error * _norm(each, self._power) for error, each in factors.values())
        return min(shared, _norm(loose, self._power)) if factors else 0.0

    def _rounded(self, weight: complex, mass: float) -> tuple[int, ...]:
        """`mass` is the norm of the weight's block, beside that of the block that it goes with."""
        if self._pruned:
            return round(weight.real * mass * _GRID), round(weight.imag * mass * _GRID)
        # The odd factor keeps the commonest sizes, the powers of two, away from the boundaries.
        size = math.frexp(abs(weight) * 1.2345)[1]
        parts = (round(math.ldexp(part, -size) * _GRID) for part in (weight.real, weight.imag))
        return size, *parts


class Diagram(Protocol):
    """A matrix. Those that are projectors form a Boolean algebra (see `bits`)."""

    @classmethod
    def identity(cls, width: int) -> Self: ...
    def gate(
        self, entries: Sequence[complex], target: int, controls: Iterable[int] = ()
    ) -> Self: ...
    def __matmul__(self, other: Self) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __mul__(self, factor: complex) -> Self: ...
    def unpruned(self) -> Self: ...
    def probabilities(self) -> Self: ...
    def entry(self, width: int, wires: set[int]) -> complex: ...
    def node_count(self) -> int: ...
    def heaviest_column(self, power: int) -> tuple[float, set[int]]: ...

    def __and__(self, other: Self) -> Self:
        return self @ other

    def __or__(self, other: Self) -> Self:
        return self + other + (self @ other) * -1

    def __xor__(self, other: Self) -> Self:
        return self + other + (self @ other) * -2


class Enclosure(Diagram):
    """Its operations may raise `OverflowError` or `RecursionError`."""

    __slots__ = ("_known", "_mode", "_node", "_size", "_weight", "error")

    def __init__(
        self, known: dict[object, _Node], mode: _Mode, term: _Term, size: float = math.inf
    ) -> None:
        self._known, self._mode = known, mode
        self._weight, self._node, self.error = term
        self._size = min(size, self.norm + self.error)
        """A bound on the true matrix's norm. A product's can be far below its diagram's."""

    @classmethod
    def identity(cls, width: int) -> Self:
        return cls({}, _Mode(), (1, _IDENTITY, 0.0))

    @property
    def norm(self) -> float:
        """A bound, without `error`."""
        return abs(self._weight) * self._node.norms[self._mode.power]

    def gate(self, entries: Sequence[complex], target: int, controls: Iterable[int] = ()) -> Self:
        """The identity, plus what the gate adds to it where its controls hold."""
        mode = _Mode(integral=all(entry in (0, 1) for entry in entries))
        work = _Operation(self._known, mode)
        cleaned = [0 if abs(entry) < 4 * _ROUNDOFF else entry for entry in entries]
        factors: dict[int, Sequence[complex]]
        factors = {line_of(c): (0, 0, 0, 1) if c >= 0 else (1, 0, 0, 0) for c in controls}
        controlled = bool(factors)
        factors[target] = [entry - controlled * (at in (0, 3)) for at, entry in enumerate(cleaned)]
        term: _Term = (1, _IDENTITY, 0.0)
        for level, block in sorted(factors.items()):
            edges = [(entry * term[0], term[1]) for entry in block]
            term = work.node(level, edges, [(at, entry, term) for at, entry in enumerate(block)])
        scale, (weight, node, error) = work.sum((int(controlled), _IDENTITY), term[:2])
        made = (scale * weight, node, abs(scale) * error + term[2] + 8 * work.roundoff)
        return type(self)(self._known, mode, made, max(_norm(entries, 2), controlled))

    def _joined(self, other: Enclosure) -> tuple[_Mode, _Operation]:
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        mode = _Mode(*map(min, self._mode, other._mode))  # type: ignore[arg-type]
        return mode, _Operation(self._known, mode)

    def _bound(self, power: int) -> tuple[float, float]:
        """The size and the error in another norm. Only exact matrices change theirs."""
        if power == self._mode.power:
            return self._size, self.error
        assert not self.error
        return abs(self._weight) * self._node.norms[power], 0.0

    def __matmul__(self, other: Self) -> Self:
        mode, work = self._joined(other)
        (a, x), (b, y) = self._bound(mode.power), other._bound(mode.power)
        scale = self._weight * other._weight
        weight, node, error = work.product(self._node, other._node) if scale else _ZERO
        error = abs(scale) * error + x * b + a * y + x * y + work.roundoff * a * b
        return type(self)(self._known, mode, (scale * weight, node, error), a * b)

    def __add__(self, other: Self) -> Self:
        mode, work = self._joined(other)
        (a, x), (b, y) = self._bound(mode.power), other._bound(mode.power)
        edges = ((each._weight, each._node) for each in (self, other))
        scale, (weight, node, error) = work.sum(*edges)
        term = (scale * weight, node, abs(scale) * error + x + y)
        return type(self)(self._known, mode, term, a + b)

    def __mul__(self, factor: complex) -> Self:
        exact = factor in (-1, -2)
        error = abs(factor) * (self.error + (0 if exact else _ROUNDOFF * self._size))
        mode = self._mode._replace(integral=self._mode.integral and exact)
        term = (factor * self._weight, self._node, error)
        return type(self)(self._known, mode, term, abs(factor) * self._size)

    def unpruned(self) -> Self:
        """The same matrix. From here on, only what cancels is dropped, however light a block is."""
        term = (self._weight, self._node, self.error)
        return type(self)(self._known, self._mode._replace(pruned=False), term, self._size)

    def probabilities(self) -> Self:
        """The squared modulus of each entry, for columns of length 1 at most."""
        mode = _Mode(1, False, self._mode.integral)
        weight, node, error = _Operation(self._known, mode).square(self._node)
        scale = abs(self._weight) ** 2
        error = scale * error + self.error * (2 + self.error)
        return type(self)(self._known, mode, (scale * weight, node, error), 1)

    def entry(self, width: int, wires: set[int]) -> complex:
        """On the diagonal, at the basis state in which these wires are set."""
        value, node = self._weight, self._node
        while node is not _IDENTITY:
            weight, node = node.edges[3 * (node.level in wires)]
            value *= weight
        return value

    def _nodes(self) -> list[_Node]:
        found, fresh = {self._node}, [self._node]
        while fresh:
            fresh = [*{child for node in fresh for _, child in node.edges} - found]
            found.update(fresh)
        return sorted(found, key=lambda node: node.level)

    def node_count(self) -> int:
        return len(self._nodes())

    def heaviest_column(self, power: int) -> tuple[float, set[int]]:
        """A bound on the `power`-norm of every column, and the wires set in a heavy one."""
        numbers = {node: at - 1 for at, node in enumerate(self._nodes())}
        nodes = [
            (number, node.level, [(numbers[child], abs(weight)) for weight, child in node.edges])
            for node, number in numbers.items()
            if number >= 0
        ]
        return heaviest_column(abs(self._weight), nodes, power)


def heaviest_column(
    root: float, nodes: Sequence[tuple[int, int, Sequence[tuple[int, float]]]], power: int
) -> tuple[float, set[int]]:
    """Each node comes after its successors, with its number, its wire, and for each of its edges
    the successor's number (-1 for the end) and the weight's modulus."""
    bounds, choices = {-1: 1.0}, {}
    for number, wire, edges in nodes:
        masses = [weight**power * bounds[child] for child, weight in edges]
        column = int(masses[1] + masses[3] > masses[0] + masses[2])
        bounds[number] = masses[column] + masses[column + 2]
        choices[number] = (
            wire,
            column,
            edges[column + 2 * (masses[column + 2] > masses[column])][0],
        )
    number = top = nodes[-1][0] if nodes else -1
    wires = set()
    while number != -1:
        wire, column, number = choices[number]
        if column:
            wires.add(wire)
    return root * bounds[top] ** (1 / power), wires
