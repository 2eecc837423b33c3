"""The signature that all engines share: `run(question, budget) -> Outcome`."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps

from revcheck.base.budget import Budget, Spent
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

QUANTUM_GATES = "the circuit has quantum gates, which only the engines auto and qmdd take"


Run = Callable[[Question, Budget], Outcome]


def guarded(name: str, work: Callable[[], Outcome]) -> Outcome:
    """`unknown` when time or memory runs out."""
    try:
        return work()
    except Spent as spent:
        return Outcome("unknown", name, reason=str(spent))
    except MemoryError:
        return Outcome("unknown", name, reason="out of memory")


def classical_engine(name: str) -> Callable[[Run], Run]:
    """Makes an engine `guarded`, and answer `unknown` to quantum gates."""

    def guard(run: Run) -> Run:
        @wraps(run)
        def classical(question: Question, budget: Budget) -> Outcome:
            if not question.is_classical:
                return Outcome("unknown", name, reason=QUANTUM_GATES, quantum=True)
            return guarded(name, lambda: run(question, budget))

        return classical

    return guard
