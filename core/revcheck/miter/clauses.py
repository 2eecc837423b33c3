"""A miter as clauses. Node `n` is the DIMACS variable `n`, so the inputs are 1, 2, …"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from revcheck.miter.graph import FALSE, TRUE, Graph, Miter


class Formula(NamedTuple):
    variables: int
    clauses: list[list[int]]
    xors: list[list[int]]
    """The variables of each of these add up to 0."""


def dimacs(literal: int) -> int:
    """For a literal that is not a constant."""
    return -(literal >> 1) if literal & 1 else literal >> 1


def node_clauses(graph: Graph | Miter, node: int) -> list[list[int]]:
    """Tseitin's encoding of one node."""
    if graph.xors[node]:
        a, b = (literal >> 1 for literal in graph.fanins[node])
        return [[-node, a, b], [-node, -a, -b], [node, -a, b], [node, a, -b]]
    factors = [*map(dimacs, graph.fanins[node])]
    return [[node, *[-factor for factor in factors]], *[[-node, factor] for factor in factors]]


def cnf(miter: Miter) -> Formula:
    """The nodes, without any demand on the goals."""
    clauses = [clause for node in miter.inner for clause in node_clauses(miter, node)]
    return Formula(len(miter.fanins) - 1, clauses, [])


def xor_cnf(miter: Miter) -> Formula:
    """Like `cnf`, with native XOR clauses. A run of XORs that nothing else reads is one clause."""
    fanouts = miter.fanouts()
    clauses: list[list[int]] = []
    sums: dict[int, set[int]] = {}
    for node in miter.inner:
        if not miter.xors[node]:
            clauses += node_clauses(miter, node)
            continue
        fanins = [literal >> 1 for literal in miter.fanins[node]]
        parts = [sums.pop(n) if fanouts[n] == 1 and n in sums else {n} for n in fanins]
        shorter, longer = sorted(parts, key=len)
        longer ^= shorter
        sums[node] = longer
    xors = [[*sorted(terms), node] for node, terms in sums.items()]
    return Formula(len(miter.fanins) - 1, clauses, xors)


def with_some_goal(formula: Formula, goals: Sequence[int]) -> Formula:
    """Adds the demand that a goal is 1. The result is unsatisfiable if the question holds."""
    if TRUE in goals:
        return formula
    demand = [dimacs(goal) for goal in goals if goal != FALSE]
    # Some solvers refuse an empty clause.
    clauses = [demand] if demand else [[1], [-1]]
    return Formula(max(formula.variables, 1), [*formula.clauses, *clauses], formula.xors)
