"""The function to synthesise, from a table or a circuit, as decision diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from revcheck.base import tuning
from revcheck.base.assignment import Assignment
from revcheck.base.bits import B, all_ones, all_patterns, transposed
from revcheck.base.budget import Budget
from revcheck.miter.evaluation import NOT_BOOLEAN
from revcheck.miter.question import Lookup, Side, sourced, sources_of
from revcheck.model.circuit import Circuit
from revcheck.model.table import Cover, Table
from revcheck.simulate.boolean import Lines
from revcheck.synthesis.design import GaveUp, Prices
from revcheck.synthesis.diagrams import NODES, Bdd, Space

TABLE_INPUTS = 16
"""Up to here, running a spec on every input is quicker than running it on diagrams."""

_FEW_NODES = 1 << 19

FILLS = ("given", "0", "1", "inputs")
"""Ways to settle don't-cares. The last copies inputs, which splits frequent patterns."""
BEST_FILL, BEST_FILL_INPUTS = "matched", 10
"""The way that needs the fewest lines. It lists the inputs, and leaves the least structure."""


class Goal(NamedTuple):
    """All that a method needs to know. It can be sent to a worker."""

    spec: Side | Lookup
    inputs: int
    order: tuple[int, ...]
    """Of the inputs in the diagrams."""
    fill: str
    """How to settle don't-cares so that `min_lines` are enough."""
    min_lines: int
    width: int
    """The most lines that may be used."""
    cost: str
    reach: float = inf
    """The most cubes that may run under one borrowed line."""
    ceiling: float = inf
    """The price at which an attempt may be abandoned, since a cheaper circuit is known."""
    racing: bool = False
    """Whether `auto` chose the method, so that only the price counts."""

    @property
    def roomy(self) -> bool:
        """Whether each output can have a line of its own, as `esop` needs."""
        return self.width >= self.inputs + self.outputs

    @property
    def prices(self) -> Prices:
        return Prices(self.cost, self.width, self.reach)

    @property
    def outputs(self) -> int:
        return len(self.spec.outputs)


class Function(NamedTuple):
    space: Space
    inputs: int
    values: list[Bdd]
    cares: list[Bdd]

    def filled(self, fill: str) -> Function:
        """This function without don't-cares."""
        if fill == BEST_FILL:
            return self._matched()
        space, values = self.space, []
        for place, (value, care) in enumerate(zip(self.values, self.cares, strict=True)):
            copied = space.values[space.order[~place % self.inputs]] if self.inputs else value
            other = {"given": value, "0": space.false, "1": space.true, "inputs": copied}[fill]
            values.append(care.ite(value, other))
        return self._replace(values=values, cares=[space.true] * len(values))

    def _matched(self) -> Function:
        space, inputs, values, _ = near = self.filled("inputs")
        preferred, free = (
            transposed([space.to_table(each, inputs) for each in parts], 1 << inputs)
            for parts in (values, [~care for care in self.cares])
        )
        patterns = evenly(preferred, free, 1 << max(0, inputs - len(values)))
        tables = transposed(patterns, len(values))
        return near._replace(values=[space.from_table(t, space.order[:inputs]) for t in tables])


def evenly(preferred: Sequence[int], free: Sequence[int], room: int) -> list[int]:
    """An output pattern for each row, whose `free` bits make the most frequent one rarest.

    It is a matching of rows to patterns, each of which takes `room` rows. That doubles as needed.
    """
    patterns = Assignment(
        lambda row: _variants(preferred[row], free[row]),
        lambda row: (preferred[row] | free[row], free[row]),
    )
    for row in sorted(range(len(free)), key=lambda row: free[row].bit_count()):
        while not patterns.add(row, room):
            room *= 2
    return [patterns.places[row] for row in range(len(free))]


def _variants(pattern: int, free: int) -> Iterator[int]:
    """The pattern, and then those that differ from it in `free` bits only."""
    change = 0
    yield pattern
    while change := change - free & free:
        yield pattern ^ change


def wired(spec: Circuit | Table, inputs: Sequence[int], outputs: Sequence[int]) -> Side | Lookup:
    """A spec as the function from these of its inputs to these of its outputs."""
    sources = sources_of(spec.ports.starts, inputs)
    if isinstance(spec, Table):
        return Lookup(spec.cover, sources, tuple(outputs))
    return Side(spec.gates, sources, tuple(outputs))


def function_of(goal: Goal, budget: Budget) -> Function:
    order = (*goal.order, *range(goal.inputs, goal.width))
    return build(goal.spec, goal.inputs, Space(order), budget)


def build(spec: Side | Lookup, inputs: int, space: Space, budget: Budget) -> Function:
    if inputs > TABLE_INPUTS:
        return Function(space, inputs, *_evaluate(spec, space.values[:inputs], space.true, budget))
    patterns = all_patterns(inputs)
    columns = [patterns[space.rank[line]] for line in range(inputs)]
    values, cares = (
        [space.from_table(table, space.order[:inputs]) for table in tables]
        for tables in _evaluate(spec, columns, all_ones(inputs), budget)
    )
    return Function(space, inputs, values, cares)


def well_ordered(spec: Side | Lookup, inputs: int, budget: Budget) -> Function:
    """The function under the best of a few variable orders."""
    best: tuple[int, Function] | None = None
    # One operation cannot be interrupted, so the limit must be reachable in the time that is left.
    most = int(min(NODES, _FEW_NODES + tuning.BDD_NODES_PER_SECOND / 2 * budget.remaining))
    for nodes in (_FEW_NODES, most):
        for order in dict.fromkeys(_orders(spec, inputs)):
            try:
                function = build(spec, inputs, Space(order, nodes), budget)
            except MemoryError:
                continue
            size = sum(value.node_count() for value in function.values)
            if best is None or size < 0.9 * best[0]:
                best = size, function
            if nodes == most or size <= inputs * len(spec.outputs):
                break
        if best:
            return best[1]
    raise MemoryError("its decision diagrams are too large")


def _orders(spec: Side | Lookup, inputs: int) -> Iterator[tuple[int, ...]]:
    natural = tuple(range(inputs))
    yield natural
    if isinstance(spec, Lookup):
        assert isinstance(spec.cover, Cover)
        cubes = sorted((cube for cube, _ in spec.cover.cubes[:5000]), key=lambda c: -c.count("-"))
        places = (place for cube in cubes for place, symbol in enumerate(cube) if symbol != "-")
    else:
        places = (line for gate in spec.gates[:5000] for line in gate.lines)
    uses = Counter(source for place in places if (source := spec.sources[place]) >= 0)
    first_use = tuple(dict.fromkeys((*uses, *natural)))
    yield tuple(sorted(first_use, key=lambda variable: -uses[variable]))
    yield first_use
    # The two operands of an arithmetic function, bit by bit.
    half = (inputs + 1) // 2
    yield tuple(sorted(natural, key=lambda variable: variable % half))
    yield natural[::-1]


def _evaluate(
    spec: Side | Lookup, inputs: Sequence[B], ones: B, budget: Budget
) -> tuple[list[B], list[B]]:
    """Each output's value, and where it is specified."""
    budget.check()
    state, zero = sourced(spec.sources, inputs, ones), ones ^ ones
    if isinstance(spec, Lookup):
        values, cares = spec.cover.evaluate(state, ones)
        return [values[at] for at in spec.outputs], [cares[at] for at in spec.outputs]
    lines = Lines(state, ones, spec.kinds)
    stride = 256 if isinstance(ones, int) else 1
    for start in range(0, len(spec.gates), stride):
        budget.check()
        lines.run(spec.gates[start : start + stride])
        if lines.undefined != zero:
            raise GaveUp(NOT_BOOLEAN)
    if lines.low and any(lines.low[at] != zero for at in spec.outputs):
        raise GaveUp("an output is not Boolean on some input, so this is a quantum circuit")
    return [lines.high[at] for at in spec.outputs], [ones] * len(spec.outputs)
