"""Chooses engines by the shape of the question."""

from __future__ import annotations

from revcheck.engines import sim
from revcheck.engines.interface import Budget, Outcome
from revcheck.miter.question import Question


def run(question: Question, budget: Budget) -> Outcome:
    return sim.run(question, budget)
