"""The first choice for a classical question. A narrow one is simulated, and imports no more."""

from __future__ import annotations

from revcheck.base.budget import Budget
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
    """A proof, if a long circuit is its reference but for short runs of gates that are equal."""
    if question.gate_count <= budget.tuning.windows_from_gates:
        return None
    from revcheck.miter.windows import compare_versions, reference_as_version

    copy = reference_as_version(question) if question.is_boolean else None
    change = None if copy is None else compare_versions(copy, question)
    return None if change is None or change.doubts else proved("window", "window")
