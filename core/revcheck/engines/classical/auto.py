"""The first choice for a classical question. A narrow one is simulated, and imports no more."""

from __future__ import annotations

from contextlib import suppress

from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical import sim
from revcheck.engines.classical.guard import classical_engine
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question


@classical_engine("auto")
def run_classical(question: Question, budget: Budget) -> Outcome:
    """Answers `unknown` with `quantum` set where `run` would hand over."""
    if sim.estimated_seconds(question) <= budget.tuning.instant_seconds:
        return sim.try_every_input(question, budget)
    from revcheck.miter.simplify import trim

    trimmed = trim(question)
    if sim.is_quick(trimmed.question, budget):
        return trimmed.conclude(sim.try_every_input(trimmed.question, budget))
    if found := as_near_copy(question, budget):
        return found
    from revcheck.engines.classical import portfolio

    # A few gates less are not worth cutting into an addition that both sides end with.
    if 2 * trimmed.question.gate_count > question.gate_count:
        return portfolio.run(question, budget)
    return trimmed.conclude(portfolio.run(trimmed.question, budget))


def as_near_copy(question: Question, budget: Budget) -> Outcome | None:
    """The verdict, if a long circuit is its reference but for short runs of gates."""
    if question.gate_count <= budget.tuning.windows_from_gates:
        return None
    from revcheck.engines.classical import portfolio
    from revcheck.miter import lockstep
    from revcheck.miter.simplify import trim

    if not lockstep.applies(question):
        return None
    if budget.uses("random") and (found := sim.try_random(question)):
        return found
    with suppress(Spent):
        near = lockstep.aligned(question, budget)
        if near.sides[0].gates is near.sides[1].gates:
            return proved("window", "window")
        if 4 * (rest := trim(near)).question.gate_count < question.gate_count:
            found = portfolio.run(rest.question, budget.at_most(budget.remaining / 2))
            return None if found.verdict == "unknown" else rest.conclude(found)
    return None
