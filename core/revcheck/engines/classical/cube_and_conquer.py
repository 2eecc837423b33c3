"""Takes the goals in turn on a SAT solver, and splits a solver's task among workers.

The cubes of a split cover every input, and a goal is proved only once all its parts have proved it.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from revcheck.base import tuning
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.lazy import resolve
from revcheck.base.race import Race
from revcheck.engines.classical.findings import Finding, proving
from revcheck.engines.classical.solvers import SOLVERS, SolverTask
from revcheck.miter.clauses import dimacs
from revcheck.miter.graph import TRUE, Graph, Miter
from revcheck.miter.outcomes import Method

FIRST_CONFLICTS = 1000
WORTH_SPLITTING_EDGES = 2000


class IncrementalSat(NamedTuple):
    method: Method
    attempt: Callable[[int, int], Sequence[int] | bool | None]
    """Takes a DIMACS literal to satisfy and a number of conflicts. Returns the values of the
    variables, False if there are none, or None if the conflicts ran out."""
    learn: Callable[[list[int]], object]
    """Adds a clause."""


def settle(miter: Miter, solver: IncrementalSat, budget: Budget) -> Finding:
    """Tries the goals in rounds of growing effort, so that a hard one does not hide an easy one.

    A solver cannot be interrupted, so each call gets only the conflicts that fit the time left.
    """
    if TRUE in miter.goals:
        return Finding((0,) * miter.variables)
    left = sorted(miter.open, key=miter.goals.__getitem__)
    zero = []
    effort = FIRST_CONFLICTS
    per_second = tuning.SAT_CONFLICT_EDGES_PER_SECOND / max(miter.size, 10_000)
    while left and not budget.spent:
        for at in list(left):
            if budget.spent:
                break
            goal = dimacs(miter.goals[at])
            conflicts = max(20, min(effort, int(per_second * budget.remaining / 2)))
            started = time.monotonic()
            answer = solver.attempt(goal, conflicts)
            if answer is None:
                per_second = conflicts / max(time.monotonic() - started, 1e-3)
            elif isinstance(answer, bool):
                solver.learn([-goal])
                left.remove(at)
                zero.append(at)
            else:
                return Finding(tuple(answer))
        effort *= 4
    return proving(solver.method, zero, OUT_OF_TIME)


class Part(NamedTuple):
    places: tuple[int, ...]
    cube: tuple[tuple[int, int], ...] = ()


def spread(task: SolverTask, solver: str, budget: Budget) -> Finding:
    """Runs one of `SOLVERS` on the workers. A counterexample stops them all."""
    miter = task.miter
    if TRUE in miter.goals or not miter.open:
        return Finding((0,) * miter.variables if miter.open else None)
    whole = [Part(tuple(miter.open))]
    if budget.workers == 1:
        return solve_parts(task, whole, solver, budget)
    if miter.size < WORTH_SPLITTING_EDGES:
        found = solve_parts(task, whole, solver, budget.at_most(budget.tuning.no_worker_seconds))
        if found.decides(miter):
            return found
    return solve_parts(task, parts_of(miter, budget.jobs), solver, budget)


def parts_of(miter: Miter, jobs: int) -> list[Part]:
    """Runs of outputs if their cones overlap little; otherwise cubes of the busiest variables."""
    places = miter.open
    if len(places) >= jobs:
        runs = min(jobs, 16)
        cuts = [len(places) * at // runs for at in range(runs + 1)]
        parts = [Part(tuple(places[cuts[at] : cuts[at + 1]])) for at in range(runs)]
        if sum(miter.only(part.places).size for part in parts) <= 1.25 * miter.size:
            return parts
    fanouts = miter.fanouts()[1 : miter.variables + 1]
    busiest = sorted(range(miter.variables), key=lambda variable: -fanouts[variable])
    chosen = busiest[: (2 * jobs - 1).bit_length()]
    cubes = product((0, 1), repeat=len(chosen))
    return [Part(tuple(places), tuple(zip(chosen, cube, strict=True))) for cube in cubes]


def solve_parts(task: SolverTask, parts: list[Part], solver: str, budget: Budget) -> Finding:
    owed = Counter(at for part in parts for at in part.places)
    reason, method = OUT_OF_TIME, None
    with Race[Part, Finding](budget) as race:
        for part in parts:
            race.add(part, solve_part, task, part, solver)
        for part, found, error in race:
            if found is None:
                reason = error
            elif found.witness is not None:
                return found
            elif found.proof is not None:
                method = found.proof.method
                reason = found.reason if found.left(part.places) else reason
                owed.subtract(found.proof.goals.intersection(part.places))
    settled = (at for at, count in owed.items() if not count)
    return Finding(reason=reason) if method is None else proving(method, settled, reason)


def solve_part(task: SolverTask, part: Part, solver: str, budget: Budget) -> Finding:
    miter, places, fixed = task.miter, part.places, dict(part.cube)
    if fixed:
        graph = Graph(miter.variables, budget)
        miter = graph.finish(graph.copy(miter, fixed))
    found: Finding = resolve(SOLVERS[solver].solve)(task._replace(miter=miter.only(places)), budget)
    if found.witness is None:
        # Goals that the cube has made constant hold as well.
        zero = set(places).difference(found.left(miter.open))
        return proving(found.proof.method if found.proof else "hashing", zero, found.reason)
    return Finding(tuple(fixed.get(at, bit) for at, bit in enumerate(found.witness)))
