"""Lowers the ANDs of a netlist until it has no more than the circuit, and hashes the two again.

An oracle forms its sums in place, so few of its signals are nets of the netlist, and a sweep finds
little to merge. But where both have the same ANDs, hashing does not care how the sums were formed.
It is sound because resubstitution keeps every output's function.
"""

from __future__ import annotations

from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.miter.building import side_by_side
from revcheck.miter.graph import FALSE, TRUE, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import ZERO, Question, Side, sourced
from revcheck.miter.resubstitution import improvements
from revcheck.miter.xag import ands_of, of_side
from revcheck.model.gates import distinct_gates, line_of


def applies(question: Question) -> bool:
    netlists = [side.is_netlist for side in question.sides]
    return netlists == [False, True] and question.is_boolean and question.care is None


def proves(question: Question, budget: Budget) -> bool:
    """Raises `Spent`."""
    side = question.reference
    assert isinstance(side, Side)
    gates = distinct_gates(side.gates)
    if any(gate.kind != "x" for gate in gates):
        return False
    # A line that no gate reads ends as its start plus what it would end as from 0.
    read = {line_of(control) for gate in gates for control in gate.controls}
    sources = tuple(own if line in read else ZERO for line, own in enumerate(side.sources))
    lines = [*side.outputs, *side.zeros]
    first = of_side(replace(side, sources=sources), lines, question.variables, budget)
    graph = HashedGraph(question.variables, budget)
    graph.outputs_of(question.circuit)
    most = len(graph.xors) - sum(graph.xors) - question.variables - 1
    if len(ands_of(first)) <= most:
        return False
    starts = sourced(side.sources, variable_literals(question.variables), TRUE)
    for small in (each for each in improvements(first, budget) if len(ands_of(each)) <= most):
        state = [FALSE] * len(starts)
        for line, end in zip(lines, graph.copy(small), strict=True):
            state[line] = end if line in read else graph.xor(end, starts[line])
        if not side_by_side(question, graph, state).open:
            return True
    return False
