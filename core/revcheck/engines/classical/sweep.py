"""Finds what the two sides have in common, and merges it until nothing is left to compare.

The steps, cheapest first: XOR-AND hashing; case splits on control inputs and merging by local cuts
(`case_splits`); then SAT sweeping, with growing effort. It wins whenever one side was made from
the other by local changes, whatever they compute: optimised, mapped or edited circuits. Sides with
no inner signal in common leave it a plain SAT problem, and it gives up when the time is over.
"""

from __future__ import annotations

import time
from heapq import heappop, heappush
from typing import Any

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.engines.classical import sat
from revcheck.engines.classical.aimed_patterns import aimed_patterns, signature_patterns
from revcheck.engines.classical.case_splits import shrink
from revcheck.engines.classical.cube_and_conquer import spread
from revcheck.engines.classical.findings import Finding, outcome_of, proving
from revcheck.engines.classical.fraig import Refuted, Sweep, refute
from revcheck.engines.classical.guard import classical_engine
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import hashed
from revcheck.miter.clauses import dimacs, node_clauses
from revcheck.miter.graph import Graph
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

FIRST_CONFLICTS, MAX_CONFLICTS = 200, 12_800
WINDOW_CONFLICTS = 300


@classical_engine("sweep")
def run(question: Question, budget: Budget) -> Outcome:
    miter = hashed(question, budget)
    patterns = signature_patterns(question.variables, aimed_patterns(question))
    try:
        refute(miter, patterns)
    except Refuted as refuted:
        return outcome_of(question, "sweep", miter, Finding(refuted.witness))
    miter = shrink(miter, patterns, budget, budget.remaining / 2)
    found = spread(SolverTask(question, miter, patterns), "sweep", budget._replace(jobs=1))
    return outcome_of(question, "sweep", miter, found)


def solve(task: SolverTask, budget: Budget) -> Finding:
    """SAT sweeping. After each round the goals themselves get as much time as the round took."""
    from pysat.solvers import Glucose4

    miter, patterns = task.miter, task.patterns
    conflicts, goals = FIRST_CONFLICTS, set(miter.open)
    try:
        refute(miter, patterns)
        while miter.open:
            started = time.monotonic()
            sweep = Sweep(miter, patterns, budget)
            with Glucose4() as solver:
                miter = sweep.run(SatOracle(sweep.graph, solver, conflicts, budget).prove)
            patterns = sweep.patterns
            last = conflicts >= MAX_CONFLICTS
            seconds = budget.remaining if last else max(0.05, time.monotonic() - started)
            try:
                found = sat.solve(task._replace(miter=miter), budget.at_most(seconds))
            except Spent:
                budget.check()
            else:
                if found.witness is not None:
                    return found
                miter = miter.only(found.left(miter.open))
                if last:
                    break
            conflicts *= 8
    except Refuted as refuted:
        return Finding(refuted.witness)
    except Spent:
        pass
    return proving("sat", goals.difference(miter.open), OUT_OF_TIME)


class SatOracle:
    """Compares two literals of a growing graph. The solver holds only the cones it was asked of."""

    def __init__(self, graph: Graph, solver: Any, conflicts: int, budget: Budget) -> None:
        self._graph, self._solver, self._conflicts = graph, solver, conflicts
        self._loaded: set[int] = set()
        self._setbacks, self._window = 0, budget.tuning.window_nodes

    def prove(self, a: int, b: int) -> list[int] | bool | None:
        # The ways in which they could differ; `b` may be a constant.
        ways = [[dimacs(a ^ b)]] if b < 2 else [[dimacs(a ^ n), dimacs(b ^ n ^ 1)] for n in (0, 1)]
        if self._equal_in_window(a, b, ways):
            return True
        self._load([a >> 1, b >> 1])
        for way in ways:
            # One hard pair makes those built on it hard too, so effort falls after each.
            self._solver.conf_budget(max(10, self._conflicts >> (self._setbacks // 4)))
            answer = self._solver.solve_limited(way)
            if answer is None:
                self._setbacks += 1
                return None
            if answer:
                return sat.model_inputs(self._solver.get_model(), self._graph.variables)
        self._setbacks = max(0, self._setbacks - 4)
        return True

    def _equal_in_window(self, a: int, b: int, ways: list[list[int]]) -> bool:
        """Whether the newest nodes of both cones prove it, with everything below them left free."""
        from pysat.solvers import Minisat22

        graph = self._graph
        numbers = {node: at + 1 for at, node in enumerate({a >> 1, b >> 1})}
        newest = sorted(-node for node in numbers)

        def renumbered(clause: list[int]) -> list[int]:
            return [numbers[each] if each > 0 else -numbers[-each] for each in clause]

        with Minisat22() as solver:
            for _ in range(self._window):
                if not newest or (node := -heappop(newest)) <= graph.variables:
                    break
                for literal in graph.fanins[node]:
                    if literal >> 1 not in numbers:
                        numbers[literal >> 1] = len(numbers) + 1
                        heappush(newest, -(literal >> 1))
                solver.append_formula(map(renumbered, node_clauses(graph, node)))
            solver.conf_budget(WINDOW_CONFLICTS)
            return all(solver.solve_limited(renumbered(way)) is False for way in ways)

    def _load(self, nodes: list[int]) -> None:
        graph = self._graph
        while nodes:
            if (node := nodes.pop()) > graph.variables and node not in self._loaded:
                self._loaded.add(node)
                self._solver.append_formula(node_clauses(graph, node))
                nodes += [literal >> 1 for literal in graph.fanins[node]]
