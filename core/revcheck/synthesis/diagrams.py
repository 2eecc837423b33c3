"""Binary decision diagrams over a circuit's lines.

A cube is a list of literals, spelled like the controls of a gate: `line` or `~line`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from revcheck.base import native
from revcheck.base.bits import all_ones
from revcheck.model.gates import line_of

if TYPE_CHECKING or native.loads("oxidd"):
    from oxidd.bdd import BDDFunction as Bdd
    from oxidd.bdd import BDDManager
    from oxidd.util import BooleanOperator
else:
    from revcheck.synthesis.plain_bdd import BDDFunction as Bdd
    from revcheck.synthesis.plain_bdd import BDDManager, BooleanOperator

__all__ = ["Bdd", "Space", "halves"]

NODES = 1 << 24


def halves(node: Bdd) -> tuple[Bdd, Bdd]:
    """The low and the high child of an inner node."""
    children = node.cofactors()
    assert children is not None
    return children[1], children[0]


class Space:
    """Two interleaved variables for each line: its value, and a mate for what it should become."""

    def __init__(self, order: Sequence[int], nodes: int = NODES) -> None:
        self.order = tuple(order)
        self.manager = BDDManager(nodes, min(nodes, 1 << 12 + min(len(order) // 2, 7)), 1)
        self.manager.add_vars(2 * len(order))
        self.true, self.false = self.manager.true(), self.manager.false()
        self.rank = {line: rank for rank, line in enumerate(order)}
        self.values = [self.manager.var(2 * self.rank[line]) for line in range(len(order))]
        self.mates = [self.manager.var(2 * self.rank[line] + 1) for line in range(len(order))]
        # Negative indices make `literals[~line]` the negation.
        self.literals = self.values + [~value for value in reversed(self.values)]
        self._distances: dict[Bdd, int] = {}

    def cube(self, literals: Iterable[int]) -> Bdd:
        product = self.true
        for literal in sorted(literals, key=lambda each: -self.rank[line_of(each)]):
            product &= self.literals[literal]
        return product

    def count(self, states: Bdd, lines: int) -> int:
        """The size of a set that depends on no more than this many lines."""
        variables = 2 * len(self.order)
        return states.sat_count(variables) >> variables - lines

    def top(self, node: Bdd) -> int:
        """The rank of the first line that a function depends on; past the last for a constant."""
        variable = node.node_var()
        return len(self.order) if variable is None else variable >> 1

    def cofactors(self, node: Bdd, rank: int) -> tuple[Bdd, Bdd]:
        """By a line that is not below the function's first."""
        return halves(node) if node.node_var() == 2 * rank else (node, node)

    def given(self, function: Bdd, literal: Bdd) -> Bdd:
        """The cofactor by one literal, at any level."""
        variable = literal.node_var()
        assert variable is not None
        return function.apply_exists(BooleanOperator.AND, literal, self.manager.var(variable))

    def replaced(self, function: Bdd, lines: Mapping[int, Bdd]) -> Bdd:
        if not lines:
            return function
        pairs = [(2 * self.rank[line], value) for line, value in lines.items()]
        return function.substitute(function.make_substitution(pairs))

    def paths(self, states: Bdd) -> Iterator[list[int]]:
        """Disjoint cubes that make up a set."""
        stack: list[tuple[Bdd, list[int]]] = [(states, [])]
        while stack:
            node, path = stack.pop()
            if node == self.true:
                yield path
            elif node != self.false:
                line = self.order[self.top(node)]
                low, high = halves(node)
                stack += [(high, [*path, line]), (low, [*path, ~line])]

    def shortest_path(self, states: Bdd) -> list[int]:
        """The largest of `paths`, for a set that is not empty."""
        known = self._distances
        if not known or len(known) > 200_000:
            known = self._distances = {self.true: 0, self.false: 2 * len(self.order)}

        def distance(node: Bdd) -> int:
            if (found := known.get(node)) is None:
                low, high = halves(node)
                found = known[node] = 1 + min(distance(low), distance(high))
            return found

        path = []
        while states != self.true:
            line = self.order[self.top(states)]
            low, high = halves(states)
            states, literal = (low, ~line) if distance(low) <= distance(high) else (high, line)
            path.append(literal)
        return path

    def from_table(self, table: int, lines: Sequence[int]) -> Bdd:
        """The function with this truth table over `lines`, which are in the diagram's order."""
        known: dict[tuple[int, int], Bdd] = {}

        def build(bits: int, left: int) -> Bdd:
            if not left or not bits:
                return self.true if bits else self.false
            if (found := known.get((bits, left))) is None:
                half = 1 << left - 1
                high = bits >> half
                low = build(bits ^ high << half, left - 1)
                found = known[bits, left] = self.values[lines[-left]].ite(
                    build(high, left - 1), low
                )
            return found

        return build(table, len(lines))

    def to_table(self, function: Bdd, count: int) -> int:
        """The truth table over the first `count` lines of the order."""
        known: dict[tuple[Bdd, int], int] = {}

        def build(node: Bdd, rank: int) -> int:
            if node.node_var() is None:
                return all_ones(count - rank) if node == self.true else 0
            if (found := known.get((node, rank))) is None:
                low, high = self.cofactors(node, rank)
                found = build(low, rank + 1) | build(high, rank + 1) << (1 << count - rank - 1)
                known[node, rank] = found
            return found

        return build(function, 0)
