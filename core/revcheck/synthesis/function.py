"""The function to synthesise, from a table or a circuit, as decision diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from revcheck.base.bits import B, all_ones, all_patterns
from revcheck.base.budget import Budget
from revcheck.engines.classical.guard import NOT_BOOLEAN
from revcheck.miter.question import ONE, ZERO, Lookup, Side, sourced
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.simulate.boolean import run, run_quarters
from revcheck.synthesis.design import GaveUp, Prices
from revcheck.synthesis.diagrams import NODES, Bdd, Space
from revcheck.synthesis.dont_care_assignment import spread

TABLE_INPUTS = 16
"""Up to here, running a spec on every input is quicker than running it on diagrams."""

_FEW_NODES = 1 << 19
_NODES_PER_SECOND = 1 << 19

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
            _transposed([space.to_table(each, inputs) for each in parts], 1 << inputs)
            for parts in (values, [~care for care in self.cares])
        )
        patterns = spread([*zip(preferred, free, strict=True)], 1 << max(0, inputs - len(values)))
        tables = _transposed(patterns, len(values))
        return near._replace(values=[space.from_table(t, space.order[:inputs]) for t in tables])


def _transposed(rows: Sequence[int], size: int) -> list[int]:
    return [sum((row >> bit & 1) << at for at, row in enumerate(rows)) for bit in range(size)]


def wired(spec: Circuit | Table, inputs: Sequence[int], outputs: Sequence[int]) -> Side | Lookup:
    """A spec as the function from these of its inputs to these of its outputs."""
    sources = [ONE if value else ZERO for value in spec.ports.starts]
    for variable, place in enumerate(inputs):
        sources[place] = variable
    if isinstance(spec, Table):
        return Lookup(spec.cover, tuple(sources), tuple(outputs))
    return Side(spec.gates, tuple(sources), tuple(outputs))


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
    most = int(min(NODES, _FEW_NODES + _NODES_PER_SECOND * budget.remaining))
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
    low = [zero] * len(state)
    stride = 256 if isinstance(ones, int) else 1
    for start in range(0, len(spec.gates), stride):
        budget.check()
        gates = spec.gates[start : start + stride]
        if spec.kinds.isdisjoint(("v", "v+")):
            run(gates, state, ones)
        elif run_quarters(gates, state, low, ones) != zero:
            raise GaveUp(NOT_BOOLEAN)
    if any(low[at] != zero for at in spec.outputs):
        raise GaveUp("an output is not Boolean on some input, so this is a quantum circuit")
    return [state[at] for at in spec.outputs], [ones] * len(spec.outputs)
