"""The part of `auto` for classical questions that are too wide to simulate at once.

Cheap steps in plain Python come first, and each leaves less for the next: random and aimed
patterns, a bound on the degree, hashing, case splits and local cuts, cancelling gates. Most checks
end there, before a worker has started. Then the solvers race for what is left, in turns that grow
fourfold.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress

from revcheck.base import native
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.race import Race
from revcheck.engines.classical import (
    algebraic_degree,
    bdd,
    exhaustive,
    multiplexers,
    sim,
    word_order,
)
from revcheck.engines.classical.aimed_patterns import aimed_patterns, signature_patterns
from revcheck.engines.classical.case_splits import shrink
from revcheck.engines.classical.cube_and_conquer import spread
from revcheck.engines.classical.findings import Finding, outcome_of
from revcheck.engines.classical.solvers import SOLVERS, SolverTask
from revcheck.miter.building import hashed
from revcheck.miter.evaluation import try_patterns
from revcheck.miter.graph import Miter
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Lookup, Question
from revcheck.miter.simplify import Simplified, simplify

NO_DIFFERENCE = "no difference on random inputs"
SHRINK_PER_HASH = 50
"""Case splits may take this many times as long as hashing did before the solvers get their turn."""


def run(question: Question, budget: Budget) -> Outcome:
    if not budget.uses("samples") and (found := word_order.decide(question, budget)):
        return found
    budget.report("simulating")
    found = sim.try_random(question) if budget.uses("random") else None
    return found or _decide(question, budget, may_simplify=True)


def _decide(question: Question, budget: Budget, may_simplify: bool) -> Outcome:
    if question.is_plain and question.circuit == question.reference:
        return proved("cancellation", "simplify")
    aimed = aimed_patterns(question)
    if aimed.width and (found := try_patterns(question, aimed)):
        return found
    if found := algebraic_degree.prove(question, None, _hashing_seconds(question), budget):
        return found
    # Two circuits often share much, which hashing finds sooner.
    alone = question.reference is None and budget.uses("samples")
    if alone and (found := word_order.decide(question, budget)):
        return found
    budget.report("hashing")
    started = time.monotonic()
    miter = hashed(question, budget)
    patience = 0.2 + SHRINK_PER_HASH * (time.monotonic() - started)
    try:
        if (
            not miter.open
            or exhaustive.estimated_seconds(miter, budget) <= budget.tuning.no_race_seconds
        ):
            engine = "sim" if miter.open else "sweep"
            return outcome_of(question, engine, miter, exhaustive.solve(miter, budget))
        if found := algebraic_degree.prove(
            question, miter, min(2 * patience, budget.remaining / 2), budget
        ):
            return found

        patterns = signature_patterns(question.variables, aimed)
        if isinstance(question.reference, Lookup) and native.loads("oxidd"):
            # A table has no inner signals to match, and most have diagrams smaller than a worker.
            small = bdd.within_limits(miter, bdd.NODE_LIMITS[:2], budget.at_most(patience))
            if small.decides(miter):
                return outcome_of(question, "bdd", miter, small)
            miter = miter.only(small.left(miter.open))
        elif budget.uses("case splits"):
            budget.report("case splits and local cuts")
            is_oracle = question.sides[-1].is_netlist
            if is_oracle and (routed := multiplexers.solve(miter, budget)):
                return outcome_of(question, "sim", miter, routed)
            seconds = min(patience / (5 if is_oracle else 1), budget.remaining / 2)
            miter = shrink(miter, patterns, budget, seconds)
            if not miter.open or (is_oracle and _resubstitutes(question, budget)):
                return proved("hashing", "sweep")
        if may_simplify and (shorter := _much_shorter(question, budget)):
            return shorter.conclude(_decide(shorter.question, budget, may_simplify=False))
    except Spent:
        reason = f"{OUT_OF_TIME} (sim: {NO_DIFFERENCE}; sweep: {OUT_OF_TIME})"
        return outcome_of(question, "auto", miter, Finding(reason=reason))
    task = SolverTask(question, miter, patterns, tuple(miter.open))
    return outcome_of(question, *_solve(task, budget))


def _resubstitutes(question: Question, budget: Budget) -> bool:
    from revcheck.engines.classical import resubstituting

    with suppress(Spent):
        brief = budget.at_most(0.8 * budget.remaining)
        return resubstituting.applies(question) and resubstituting.proves(question, brief)
    return False


def _hashing_seconds(question: Question) -> float:
    """A contract shares no structure with its circuit, so hashing seldom ends its check."""
    return 0.01 + (100 if question.contract else 20) * sim.seconds_for(question, 1)


def _much_shorter(question: Question, budget: Budget) -> Simplified | None:
    # Within one side, hashing has cancelled whatever this could.
    if not question.all_inputs_free and not question.all_outputs_compared:
        return None
    budget.report("cancelling gates")
    shorter = simplify(question, budget)
    return shorter if 2 * shorter.question.gate_count < question.gate_count else None


def _solve(task: SolverTask, budget: Budget) -> tuple[str, Miter, Finding]:
    """The engine that decided, the goals that it was left and its finding; or what was tried."""
    tried = {"sim": NO_DIFFERENCE}
    enumerating = exhaustive.estimated_seconds(task.miter, budget) / budget.workers
    finisher: tuple[str, Callable[[Miter], Finding]] | None = None
    seconds = budget.remaining
    if enumerating < budget.remaining / 2:
        # Trying every input is sure to end, so the others get only a part of its time.
        finisher = ("sim", lambda rest: exhaustive.solve(rest, budget))
        seconds = 0 if enumerating < budget.tuning.no_race_seconds else 0.2 + enumerating / 3
    elif budget.workers > len(SOLVERS) and not native.missing("pysat"):
        finisher = ("sat", lambda rest: spread(task._replace(miter=rest), "sat", budget))
        seconds = min(budget.tuning.cubes_after_seconds, seconds / 2)

    name, miter, found = _race(task, budget.at_most(seconds), tried)
    if not found.decides(miter) and finisher is not None and not budget.spent:
        name = finisher[0]
        budget.report(name)
        found = finisher[1](miter)
        tried[name] = found.reason
    if found.decides(miter):
        return name, miter, found
    reason = "; ".join(f"{engine}: {why}" for engine, why in tried.items())
    reason = f"{OUT_OF_TIME} ({reason})" if budget.spent else reason
    return "auto", miter, found._replace(reason=reason)


def _race(task: SolverTask, budget: Budget, tried: dict[str, str]) -> tuple[str, Miter, Finding]:
    """Outputs that one solver proves are not given to the next. `tried` gets why each stopped."""
    miter, scale = task.miter, max(1.0, len(task.miter.inner) / 10_000)
    turns = {name: s.first_turn * scale for name, s in SOLVERS.items() if s.applies(task.question)}
    budget.report("racing " + ", ".join(turns))

    def turn(name: str) -> tuple[str, SolverTask]:
        return SOLVERS[name].solve, task._replace(miter=miter)

    with Race[str, Finding](budget) as race:
        for name, found, error in race.in_turns(turns, turn, lambda f: OUT_OF_TIME in f.reason):
            tried[name] = error if found is None else found.reason
            if found is not None:
                if found.decides(miter):
                    return name, miter, found
                miter = miter.only(found.left(miter.open))
    return "auto", miter, Finding()
