"""A graph from truth tables, by Davio's expansion f = f₀ ⊕ x·g.

XORs are free, so a function needs an AND only if it is no sum of those built before. Any function
of 8 inputs and 8 outputs takes at most 81, whatever its structure.
"""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base.budget import Budget, Spent
from revcheck.miter.graph import FALSE, TRUE, simulate, value_of
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.xag import Xag, projections

MOST_INPUTS = 16


def tables_of(xag: Xag, order: Sequence[int]) -> list[int]:
    """Over the variables of `order`, with all others at 0."""
    ones, own = (1 << (1 << len(order))) - 1, dict(zip(order, projections(len(order)), strict=True))
    values = simulate(xag, [0, *(own.get(at, 0) for at in range(xag.variables))], ones)
    return [value_of(goal, values, ones) for goal in xag.goals]


def expanded(
    tables: Sequence[int], order: Sequence[int], variables: int, most: float, budget: Budget
) -> Xag:
    """The tables are over the variables of `order`. Raises `Spent` past `most` ANDs."""
    graph = HashedGraph(variables, budget)
    # A polynomial has a bit for each monomial. These are the ones built, by their leading bit.
    known = {0: (1, TRUE)} | {1 << at: (1 << (1 << at), 2 * v + 2) for at, v in enumerate(order)}

    def literal_of(polynomial: int) -> int:
        total = FALSE
        while polynomial:
            if (lead := polynomial.bit_length() - 1) not in known:
                if len(known) - len(order) > most:
                    raise Spent
                half = 1 << lead.bit_length() - 1
                factor = polynomial >> half
                known[lead] = factor << half, graph.conjoin((known[half][1], literal_of(factor)))
            polynomial ^= known[lead][0]
            total = graph.xor(total, known[lead][1])
        return total

    polynomials = list(tables)
    for at, column in enumerate(projections(len(order))):
        polynomials = [each ^ each << (1 << at) & column for each in polynomials]
    return graph.finish([*map(literal_of, polynomials)])
