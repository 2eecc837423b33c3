"""The part of `auto` for classical questions that are too wide to simulate at once.

Cheap steps in plain Python come first, and each leaves less for the next: random and aimed
patterns, cancelling gates, hashing, case splits and local cuts. Most checks end there, before a
worker has started. Then the solvers race for what is left, in turns that grow fourfold.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from revcheck.engines import enumeration, sim
from revcheck.engines.cases import shrink
from revcheck.engines.findings import Finding, outcome_of, try_patterns
from revcheck.engines.interface import OUT_OF_TIME, Budget, Outcome, Spent
from revcheck.engines.patterns import Patterns, aimed_patterns
from revcheck.miter.building import side_by_side
from revcheck.miter.graph import Miter
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Question
from revcheck.miter.simplify import simplify

FIRST_TURNS = {"bdd": 1.0, "sweep": 3.0, "sat": 0.5, "xorsat": 0.25}
"""Seconds, in the order of starting."""
AT_ONCE_SECONDS = 0.1
"""An enumeration this short is not worth a race."""
CUBES_AFTER_SECONDS = 10.0
"""With more workers than solvers, the race lasts this long, and then all of them get cubes."""


def run(question: Question, budget: Budget) -> Outcome:
    budget.report("simulating")
    if found := sim.try_random(question):
        return found
    budget.report("cancelling gates")
    shorter = simplify(question, budget.check)
    return shorter.conclude(_decide(shorter.question, budget))


def _decide(question: Question, budget: Budget) -> Outcome:
    if question.is_plain and question.circuit == question.reference:
        return Outcome("equivalent", "simplify")
    aimed = aimed_patterns(question)
    if aimed.width and (found := try_patterns(question, aimed.inputs, aimed.ones)):
        return found
    budget.report("hashing")
    miter = side_by_side(question, HashedGraph(question.variables, budget.check))
    if miter.open and enumeration.estimated_seconds(miter) > AT_ONCE_SECONDS:
        from revcheck.engines.sweep import signature_patterns

        budget.report("local cuts")
        patterns = signature_patterns(question.variables, aimed)
        with suppress(Spent):
            miter = shrink(miter, patterns, budget.at_most(budget.remaining / 2).check)
        if miter.open:
            return outcome_of(question, *_solve(miter, patterns, budget))
    engine = "sim" if miter.open else "sweep"
    return outcome_of(question, engine, enumeration.solve(miter, budget))


def _solve(miter: Miter, patterns: Patterns, budget: Budget) -> tuple[str, Finding]:
    """The engine that decided and its finding, or `auto` and what was tried."""
    from revcheck.engines import sat
    from revcheck.engines.splitting import spread

    tried = {"sim": "no difference on random inputs"}
    jobs = 1 if budget.executor is None else budget.jobs
    exhaustive = enumeration.estimated_seconds(miter) / jobs
    finisher: tuple[str, Callable[[Miter], Finding]] | None = None
    seconds = budget.remaining
    if exhaustive < budget.remaining / 2:
        # Trying every input is sure to end, so the others get only a part of its time.
        finisher = ("sim", lambda rest: enumeration.solve(rest, budget))
        seconds = 0 if exhaustive < AT_ONCE_SECONDS else 0.2 + exhaustive / 3
    elif jobs > len(FIRST_TURNS):
        finisher = ("sat", lambda rest: spread(rest, sat.__name__, budget))
        seconds = min(CUBES_AFTER_SECONDS, seconds / 2)

    name, found = _race(miter, patterns, budget.at_most(seconds), tried)
    if not found.decided and finisher is not None and not budget.spent:
        name = finisher[0]
        budget.report(name)
        found = finisher[1](miter.only(found.open))
        tried[name] = found.reason
    if found.decided:
        return name, found
    reason = "; ".join(f"{engine}: {why}" for engine, why in tried.items())
    return "auto", found._replace(reason=f"{OUT_OF_TIME} ({reason})" if budget.spent else reason)


def _race(
    miter: Miter, patterns: Patterns, budget: Budget, tried: dict[str, str]
) -> tuple[str, Finding]:
    """Outputs that one solver proves are not given to the next. `tried` gets why each stopped."""
    from revcheck.engines import bdd, sat, sweep, xorsat
    from revcheck.engines.racing import Race

    solvers = {"bdd": bdd.solve, "sweep": sweep.solve, "sat": sat.solve, "xorsat": xorsat.solve}
    # With a worker for each solver there are no turns to take.
    everyone = budget.executor is not None and budget.jobs >= len(solvers)
    scale = budget.remaining * 100 if everyone else max(1.0, miter.size / 30_000)
    with Race[tuple[str, float], Finding](budget) as race:

        def enter(name: str, seconds: float) -> None:
            args = (miter, patterns) if name == "sweep" else (miter,)
            race.add((name, seconds), solvers[name], *args, seconds=seconds)  # type: ignore[arg-type]

        for name, seconds in FIRST_TURNS.items():
            enter(name, seconds * scale)
        budget.report("racing " + ", ".join(solvers))
        for (name, seconds), found, error in race:
            tried[name] = error
            if found is not None:
                if found.witness is not None:
                    return name, found
                tried[name] = found.reason
                if not set(found.open).issuperset(miter.open):
                    miter = miter.only(found.open)
                if not miter.open:
                    return name, Finding()
            if tried[name] == OUT_OF_TIME:
                enter(name, 4 * seconds)
    return "auto", Finding(open=tuple(miter.open))
