"""Side questions that come before a check, such as whether any input meets a precondition."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from revcheck.engines import decide, sim
from revcheck.engines.interface import Budget, Outcome
from revcheck.miter.question import Question

Solver = Callable[[Question, float], Outcome]
"""Decides a question within so many seconds."""
SATISFY_SECONDS = 5


@lru_cache(maxsize=16)
def is_refutable(question: Question, solver: Solver | None) -> bool:
    """Raises `TimeoutError`. It is remembered, since editing gates rarely changes the question."""
    if (found := sim.try_random(question)) and found.witness is not None:
        return True
    if solver is None:
        verdict = decide(question, "auto", Budget.of(SATISFY_SECONDS)).verdict
    else:
        verdict = solver(question, SATISFY_SECONDS).verdict
    if verdict == "unknown":
        raise TimeoutError
    return verdict == "different"
