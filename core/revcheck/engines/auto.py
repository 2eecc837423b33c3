"""Chooses engines by the shape of the question, so that nobody needs to.

Narrow questions are simulated at once, with nothing else imported. Wider ones go to `portfolio`,
and quantum ones to `quantum.adaptive`.
"""

from __future__ import annotations

from revcheck.engines import sim
from revcheck.engines.interface import Budget, Outcome, classical_engine
from revcheck.miter.question import Question

INSTANT_SECONDS = 0.05
"""A simulation this short is not worth shortening."""


def run(question: Question, budget: Budget) -> Outcome:
    outcome = run_classical(question, budget)
    # The values v and v+ differ, but a measurement cannot tell them apart.
    unsure = outcome.verdict == "different" and question.partial and not question.is_boolean
    if not outcome.quantum and not unsure:
        return outcome
    from revcheck.quantum import adaptive

    return adaptive.run(question, budget)


@classical_engine("auto")
def run_classical(question: Question, budget: Budget) -> Outcome:
    """Answers `unknown` with `quantum` set where `run` would hand over."""
    if sim.estimated_seconds(question) <= INSTANT_SECONDS:
        return sim.try_every_input(question, budget)
    from revcheck.miter.simplify import trim

    trimmed = trim(question)
    if sim.is_quick(trimmed.question):
        return trimmed.conclude(sim.try_every_input(trimmed.question, budget))
    from revcheck.engines import portfolio

    # A few gates less are not worth cutting into an addition that both sides end with.
    if 2 * trimmed.question.gate_count > question.gate_count:
        return portfolio.run(question, budget)
    return trimmed.conclude(portfolio.run(trimmed.question, budget))
