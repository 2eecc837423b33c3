"""Side questions that come before a check, such as whether any input meets a precondition."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from revcheck.base.pacing import checkpoint, current
from revcheck.engines import decide
from revcheck.engines.classical import sim
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

Decider = Callable[[Question, float], Outcome]
"""Decides a question within so many seconds."""
SATISFY_SECONDS = 5


@lru_cache(maxsize=16)
def is_refutable(question: Question, solver: Decider | None) -> bool:
    """Raises `TimeoutError`. It is remembered, since editing gates rarely changes the question."""
    if (found := sim.try_random(question)) and found.witness is not None:
        return True
    if solver is None:
        budget = current().at_most(SATISFY_SECONDS)._replace(executor=None)
        verdict = decide(question, "auto", budget).verdict
    else:
        verdict = solver(question, SATISFY_SECONDS).verdict
    if verdict == "unknown":
        checkpoint()
        raise TimeoutError
    return verdict == "different"
