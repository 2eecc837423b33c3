"""Reduced ordered BDDs in plain Python (Brace, Rudell and Bryant), for where OxiDD is missing.

It has the part of `oxidd.bdd` that synthesis uses, under the same names, and is much slower.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from operator import and_, or_, xor
from weakref import WeakValueDictionary

MOST_NODES = 1 << 20
_CONSTANT = 1 << 30
"""The variable of a constant, below all others."""


class BooleanOperator:
    AND = and_


class BDDManager:
    """Keeps one node for each function, so equal functions are the same object."""

    def __init__(self, nodes: int, cache_size: int, threads: int) -> None:
        self._limit = min(nodes, MOST_NODES)
        self._nodes: WeakValueDictionary[tuple[int, BDDFunction, BDDFunction], BDDFunction]
        self._nodes = WeakValueDictionary()
        self._known: dict[tuple[BDDFunction, ...], BDDFunction] = {}
        self._true, self._false = BDDFunction(self), BDDFunction(self)

    def add_vars(self, count: int) -> None:
        """Any number is a variable already."""

    def true(self) -> BDDFunction:
        return self._true

    def false(self) -> BDDFunction:
        return self._false

    def var(self, variable: int) -> BDDFunction:
        return self.node(variable, self._true, self._false)

    def node(self, variable: int, high: BDDFunction, low: BDDFunction) -> BDDFunction:
        if high is low:
            return low
        if (node := self._nodes.get((variable, high, low))) is None:
            if len(self._nodes) >= self._limit:
                raise MemoryError
            node = self._nodes[variable, high, low] = BDDFunction(self)
            node.variable, node.high, node.low = variable, high, low
        return node

    def ite(self, test: BDDFunction, then: BDDFunction, other: BDDFunction) -> BDDFunction:
        if test is self._true or then is other:
            return then
        if test is self._false:
            return other
        if then is self._true and other is self._false:
            return test
        operands = (test, then, other)
        if (found := self._known.get(operands)) is None:
            top = min(test.variable, then.variable, other.variable)
            high = self.ite(*[each.high if each.variable == top else each for each in operands])
            low = self.ite(*[each.low if each.variable == top else each for each in operands])
            if 2 * len(self._known) > self._limit:
                self._known.clear()  # This frees the nodes that nothing else holds.
            found = self._known[operands] = self.node(top, high, low)
        return found


Operator = Callable[["BDDFunction", "BDDFunction"], "BDDFunction"]


class BDDFunction:
    __slots__ = ("__weakref__", "high", "low", "manager", "variable")

    def __init__(self, manager: BDDManager) -> None:
        self.manager, self.variable = manager, _CONSTANT
        self.high: BDDFunction = self
        self.low: BDDFunction = self

    def ite(self, then: BDDFunction, other: BDDFunction) -> BDDFunction:
        return self.manager.ite(self, then, other)

    def __invert__(self) -> BDDFunction:
        return self.ite(self.manager.false(), self.manager.true())

    def __and__(self, other: BDDFunction) -> BDDFunction:
        return self.ite(other, self.manager.false())

    def __or__(self, other: BDDFunction) -> BDDFunction:
        return self.ite(self.manager.true(), other)

    def __xor__(self, other: BDDFunction) -> BDDFunction:
        return self.ite(~other, other)

    def equiv(self, other: BDDFunction) -> BDDFunction:
        return self.ite(other, ~other)

    def satisfiable(self) -> bool:
        return self is not self.manager.false()

    def valid(self) -> bool:
        return self is self.manager.true()

    def node_var(self) -> int | None:
        return None if self.variable == _CONSTANT else self.variable

    def cofactors(self) -> tuple[BDDFunction, BDDFunction] | None:
        return None if self.variable == _CONSTANT else (self.high, self.low)

    def node_count(self) -> int:
        seen, fresh = set[BDDFunction](), {self}
        while fresh:
            seen |= fresh
            fresh = {child for node in fresh for child in (node.high, node.low)} - seen
        return len(seen)

    def sat_count(self, variables: int) -> int:
        @cache
        def count(node: BDDFunction) -> int:
            if node.variable == _CONSTANT:
                return node.valid() << variables
            return count(node.high) + count(node.low) >> 1

        return count(self)

    def exists(self, variables: BDDFunction) -> BDDFunction:
        return self._quantified(variables, or_)

    def unique(self, variables: BDDFunction) -> BDDFunction:
        return self._quantified(variables, xor)

    def apply_exists(self, op: Operator, other: BDDFunction, variables: BDDFunction) -> BDDFunction:
        return op(self, other).exists(variables)

    def _quantified(self, variables: BDDFunction, join: Operator) -> BDDFunction:
        @cache
        def without(node: BDDFunction, cube: BDDFunction) -> BDDFunction:
            if cube.valid():
                return node
            if node.variable < cube.variable:
                halves = without(node.high, cube), without(node.low, cube)
                return self.manager.node(node.variable, *halves)
            high, low = (node.high, node.low) if node.variable == cube.variable else (node, node)
            return join(without(high, cube.high), without(low, cube.high))

        return without(self, variables)

    @staticmethod
    def make_substitution(pairs: Iterable[tuple[int, BDDFunction]]) -> dict[int, BDDFunction]:
        return dict(pairs)

    def substitute(self, values: dict[int, BDDFunction]) -> BDDFunction:
        @cache
        def replaced(node: BDDFunction) -> BDDFunction:
            if node.variable == _CONSTANT:
                return node
            value = values.get(node.variable) or self.manager.var(node.variable)
            return value.ite(replaced(node.high), replaced(node.low))

        return replaced(self)

    def pick_cube_dd_set(self, literals: BDDFunction) -> BDDFunction:
        """A path to true, which agrees with a cube of literals wherever it has the choice."""
        if self.variable == _CONSTANT:
            return self
        while literals.variable < self.variable:
            literals = literals.high if literals.high.satisfiable() else literals.low
        wanted = literals.variable == self.variable and literals.high.satisfiable()
        false = self.manager.false()
        if self.low is false or (wanted and self.high is not false):
            return self.manager.node(self.variable, self.high.pick_cube_dd_set(literals), false)
        return self.manager.node(self.variable, false, self.low.pick_cube_dd_set(literals))
