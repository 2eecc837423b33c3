"""The part of `auto` for classical questions that are too wide to simulate at once.

Cheap steps in plain Python come first, and each leaves less for the next: random and aimed
patterns, a bound on the degree, hashing, case splits and local cuts, cancelling gates. Most checks
end there, before a worker has started. Then the solvers race for what is left, in turns that grow
fourfold.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from revcheck.base import native
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.race import Race
from revcheck.engines.classical import (
    algebraic_degree,
    bdd,
    exhaustive,
    rare_states,
    sat,
    sim,
    sweep,
    xorsat,
)
from revcheck.engines.classical.aimed_patterns import aimed_patterns, signature_patterns
from revcheck.engines.classical.case_splits import shrink
from revcheck.engines.classical.cube_and_conquer import spread
from revcheck.engines.classical.findings import Finding, outcome_of, try_patterns
from revcheck.engines.classical.words import algebra, sums
from revcheck.miter.building import hashed
from revcheck.miter.graph import Miter
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Lookup, Question
from revcheck.miter.simplify import Simplified, simplify
from revcheck.simulate.patterns import Patterns

FIRST_TURNS = {
    "bdd": 0.5,
    "probe": 1.0,
    "algebra": 10.0,
    "sums": 30.0,
    "sweep": 2.0,
    "sat": 0.5,
    "xorsat": 0.25,
}
"""Seconds, in the order of starting. They grow with the miter.

`algebra` and `sums` soon stop by themselves where they do not apply, and a new turn would lose all
their work, so theirs are long.
"""
_PICKY = {"algebra": algebra.applies, "probe": rare_states.applies, "sums": sums.applies}
NO_DIFFERENCE = "no difference on random inputs"
AT_ONCE_SECONDS = 0.1
"""An enumeration this short is not worth a race."""
SHRINK_PER_HASH = 50
"""Case splits may take this many times as long as hashing did before the solvers get their turn."""
CUBES_AFTER_SECONDS = 10.0
"""With more workers than solvers, the race lasts this long, and then all of them get cubes."""


def run(question: Question, budget: Budget) -> Outcome:
    budget.report("simulating")
    return sim.try_random(question) or _decide(question, budget, may_simplify=True)


def _decide(question: Question, budget: Budget, may_simplify: bool) -> Outcome:
    if question.is_plain and question.circuit == question.reference:
        return proved("cancellation", "simplify")
    aimed = aimed_patterns(question)
    if aimed.width and (found := try_patterns(question, aimed.inputs, aimed.ones)):
        return found
    if found := algebraic_degree.prove(question, None, _hashing_seconds(question), budget):
        return found
    budget.report("hashing")
    started = time.monotonic()
    miter = hashed(question, budget.check)
    patience = 0.2 + SHRINK_PER_HASH * (time.monotonic() - started)
    try:
        if not miter.open or exhaustive.estimated_seconds(miter) <= AT_ONCE_SECONDS:
            engine = "sim" if miter.open else "sweep"
            return outcome_of(question, engine, miter, exhaustive.solve(miter, budget))
        if found := algebraic_degree.prove(
            question, miter, min(2 * patience, budget.remaining / 2), budget
        ):
            return found

        patterns = signature_patterns(question.variables, aimed)
        if isinstance(question.reference, Lookup) and native.loads("oxidd"):
            # A table has no inner signals to match, and most have diagrams smaller than a worker.
            small = bdd.solve(miter, budget.at_most(patience), bdd.NODE_LIMITS[:2])
            if small.decides(miter):
                return outcome_of(question, "bdd", miter, small)
            miter = miter.only(small.left(miter.open))
        else:
            budget.report("case splits and local cuts")
            miter = shrink(miter, patterns, budget, min(patience, budget.remaining / 2))
            if not miter.open:
                return proved("hashing", "sweep")
        if may_simplify and (shorter := _much_shorter(question, budget)):
            return shorter.conclude(_decide(shorter.question, budget, may_simplify=False))
    except Spent:
        reason = f"{OUT_OF_TIME} (sim: {NO_DIFFERENCE}; sweep: {OUT_OF_TIME})"
        return outcome_of(question, "auto", miter, Finding(reason=reason))
    return outcome_of(question, *_solve(question, miter, patterns, budget))


def _hashing_seconds(question: Question) -> float:
    return 0.01 + 20 * sim.seconds_for(question, 1)


def _much_shorter(question: Question, budget: Budget) -> Simplified | None:
    # Within one side, hashing has cancelled whatever this could.
    if not question.all_inputs_free and not question.all_outputs_compared:
        return None
    budget.report("cancelling gates")
    shorter = simplify(question, budget.check)
    return shorter if 2 * shorter.question.gate_count < question.gate_count else None


def _solve(
    question: Question, miter: Miter, patterns: Patterns, budget: Budget
) -> tuple[str, Miter, Finding]:
    """The engine that decided, the goals that it was left and its finding; or what was tried."""
    tried = {"sim": NO_DIFFERENCE}
    jobs = 1 if budget.executor is None else budget.jobs
    enumerating = exhaustive.estimated_seconds(miter) / jobs
    finisher: tuple[str, Callable[[Miter], Finding]] | None = None
    seconds = budget.remaining
    if enumerating < budget.remaining / 2:
        # Trying every input is sure to end, so the others get only a part of its time.
        finisher = ("sim", lambda rest: exhaustive.solve(rest, budget))
        seconds = 0 if enumerating < AT_ONCE_SECONDS else 0.2 + enumerating / 3
    elif jobs > len(FIRST_TURNS) and not native.missing("pysat"):
        finisher = ("sat", lambda rest: spread(rest, sat.__name__, budget))
        seconds = min(CUBES_AFTER_SECONDS, seconds / 2)

    name, miter, found = _race(question, miter, patterns, budget.at_most(seconds), tried)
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


def _race(
    question: Question, miter: Miter, patterns: Patterns, budget: Budget, tried: dict[str, str]
) -> tuple[str, Miter, Finding]:
    """Outputs that one solver proves are not given to the next. `tried` gets why each stopped."""
    names = [name for name in FIRST_TURNS if name not in _PICKY or _PICKY[name](question)]
    # `sums` looks for words among the open outputs, so it must see them before others prove some.
    first_open = tuple(miter.open)
    # With a worker for each solver there are no turns to take.
    everyone = budget.executor is not None and budget.jobs >= len(names)
    scale = float("inf") if everyone else max(1.0, len(miter.inner) / 10_000)
    with Race[tuple[str, float], Finding](budget) as race:

        def enter(name: str, seconds: float) -> None:
            add = partial(race.add, (name, seconds), seconds=seconds)
            if name == "sums":
                add(sums.solve, question, first_open, patterns)
            elif name == "probe":
                add(rare_states.solve, question)
            elif name == "algebra":
                add(algebra.solve, question, patterns)
            elif name == "sweep":
                add(sweep.solve, miter, patterns)
            else:
                add({"bdd": bdd, "sat": sat, "xorsat": xorsat}[name].solve, miter)

        for name in names:
            enter(name, FIRST_TURNS[name] * scale)
        budget.report("racing " + ", ".join(names))
        for (name, seconds), found, error in race:
            tried[name] = error
            if found is not None:
                if found.decides(miter):
                    return name, miter, found
                tried[name] = found.reason
                miter = miter.only(found.left(miter.open))
            if tried[name] == OUT_OF_TIME:
                enter(name, 4 * seconds)
    return "auto", miter, Finding()
