"""Adds up words of graph literals by collecting like terms, as one would on paper.

A word is a sum of bits with weights. BDDs recognise equal bits however they were built.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from revcheck.base.budget import Budget
from revcheck.engines.classical import bdd
from revcheck.engines.classical.words.accumulators import difference
from revcheck.miter.building import signals
from revcheck.miter.graph import FALSE, TRUE, Graph

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction

NODE_LIMIT = 1 << 20
MAX_EXPANDED = 4
"""How many factors of one term are multiplied out."""
MAX_LEFT = 8
"""With more terms than this for each bit of the word, the sum is not worth building."""
MAX_TERM_NODES = 500

WordStep = tuple[list[int], list[int]]
"""A word before and after. It stands for the difference."""


def minus(graph: Graph, a: Sequence[int], b: Sequence[int]) -> list[int]:
    if a == b:
        return [FALSE] * len(a)
    return [signal.literal for signal in difference(signals(graph, a), signals(graph, b))]


def remainder(
    graph: Graph, changes: Sequence[WordStep], inputs: int, budget: Budget
) -> list[int] | None:
    """The sum of the changes, negated, or None if too few terms cancel.

    Variables from `inputs` up are multiplied out, so that `q·b + ~q·b` is seen to be `b`.
    """
    from oxidd.util import DDMemoryError

    width = len(changes[0][0])
    # A subtraction has simple bits only as the negative of what it subtracts, so both are built.
    literals = [
        literal
        for before, after in changes
        for literal in (*minus(graph, after, before), *minus(graph, before, after))
    ]
    bits = graph.finish(literals)
    order = sorted(bdd.variable_orders(bits)[0], key=lambda variable: variable < inputs)
    terms = _Terms(sum(variable >= inputs for variable in order), len(order))
    try:
        diagrams = dict(bdd.goal_diagrams(bits, order, NODE_LIMIT, budget))
        sizes = [diagrams[at].node_count() if at in diagrams else 0 for at in range(len(literals))]
        for start in range(0, len(literals), 2 * width):
            budget.check()
            middle = start + width
            added = sum(sizes[start:middle]) <= sum(sizes[middle : middle + width])
            for place in range(width):
                at, weight = (start + place, 1 << place) if added else (middle + place, -1 << place)
                if at in diagrams:
                    terms.add(diagrams[at], weight)
                elif literals[at] == TRUE:
                    terms.constant += weight
    except DDMemoryError:
        return None

    left = {term: weight for term, weight in terms.weights.items() if weight % (1 << width)}
    if len(left) > MAX_LEFT * width or any(term.node_count() > MAX_TERM_NODES for term in left):
        return None
    total = [-terms.constant >> place & 1 for place in range(width)]
    built: dict[BCDDFunction, int] = {}
    for term, weight in left.items():
        literal = _literal(graph, term, order, built)
        total = minus(graph, total, [literal * (weight >> place & 1) for place in range(width)])
    return total


class _Terms:
    def __init__(self, expanded: int, levels: int) -> None:
        self.constant = 0
        self.weights: Counter[BCDDFunction] = Counter()
        self._expanded = expanded
        self._origin = [(level, False) for level in range(levels)]

    def add(self, bit: BCDDFunction, weight: int, factors: tuple[int, ...] = ()) -> None:
        """Adds `weight` times the bit times the variables at the levels in `factors`."""
        level, parts = bit.node_level(), bit.cofactors()
        if level is not None and parts and level < self._expanded and len(factors) < MAX_EXPANDED:
            high, low = parts
            self.add(low, weight, factors)
            self.add(high, weight, (*factors, level))
            self.add(low, -weight, (*factors, level))
            return
        product = bit.manager.true()
        for factor in factors:
            product &= bit.manager.var(factor)
        # Of a bit and its negation, the one that is 0 at the origin is kept: ~b = 1 - b.
        if bit.eval(self._origin):
            if factors:
                self.weights[product] += weight
            else:
                self.constant += weight
            bit, weight = ~bit, -weight
        if bit.satisfiable():
            self.weights[product & bit] += weight


def _literal(
    graph: Graph, diagram: BCDDFunction, order: Sequence[int], built: dict[BCDDFunction, int]
) -> int:
    level, parts = diagram.node_level(), diagram.cofactors()
    if level is None or parts is None:
        return TRUE if diagram.valid() else FALSE
    if diagram not in built:
        high, low = _literal(graph, parts[0], order, built), _literal(graph, parts[1], order, built)
        variable = 2 * order[level] + 2
        branches = graph.conjoin((variable, high)), graph.conjoin((variable ^ 1, low))
        built[diagram] = graph.disjoin(branches)
    return built[diagram]
