"""Chooses engines by the shape of the question, so that nobody needs to.

Narrow questions are simulated at once, with nothing else imported. Wider ones go to `portfolio`,
and quantum ones to `quantum.adaptive`.
"""

from __future__ import annotations

from revcheck.base.budget import Budget
from revcheck.engines.classical.auto import run_classical
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question


def run(question: Question, budget: Budget) -> Outcome:
    outcome = run_classical(question, budget)
    # The values v and v+ differ, but a measurement cannot tell them apart.
    unsure = outcome.verdict == "different" and question.partial and not question.is_boolean
    if not outcome.quantum and not unsure:
        return outcome
    from revcheck.engines.quantum import adaptive

    return adaptive.run(question, budget)
