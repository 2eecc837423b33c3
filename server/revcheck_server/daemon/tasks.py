"""What the daemon's workers run, besides the library's own tasks."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

from revcheck.base.budget import Budget
from revcheck.base.problems import Problem
from revcheck.checking import surplus
from revcheck.checking.pairing import Pairing
from revcheck.engines import decide
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck_server.runtime.cache import Lemmas
from revcheck_server.runtime.pool import WorkerPool
from revcheck_server.runtime.worker import report

if TYPE_CHECKING:
    from revcheck.model.table import Table
    from revcheck.repairs.diagnosis import Diagnosis
    from revcheck.synthesis.offers import Offer

WINDOW_SHARE = 0.25
"""The part of the time limit that windows may take before the full check."""


def solve(
    question: Question,
    windows: tuple[Question, ...],
    carried: Outcome | None,
    seconds: float,
    memory_mb: int,
    jobs: int,
    cached: bool = False,
) -> tuple[Outcome, float]:
    """The outcome and the time taken. With several jobs, this worker has workers of its own."""
    started = time.perf_counter()
    pool = WorkerPool(jobs, memory_mb) if jobs > 1 else None
    budget = Budget.of(seconds, pool, jobs)._replace(
        report=report, memory=Lemmas() if cached else None
    )
    try:
        brief = budget.at_most(seconds * WINDOW_SHARE)
        if carried is None or not all(_holds_exactly(window, brief) for window in windows):
            carried = decide(question, "auto", budget)
        return carried, time.perf_counter() - started
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def _holds_exactly(window: Question, budget: Budget) -> bool:
    outcome = decide(window, "auto", budget)
    return outcome.verdict == "equivalent" and outcome.tolerance is None and not outcome.notes


def dirty_lines(pairing: Pairing) -> Problem | None:
    return surplus.dirty_lines(pairing, Budget.of(surplus.SECONDS))


# The server names these, and only a worker imports what they need.


def find_fixes(*arguments: Any) -> Diagnosis:
    from revcheck.repairs import search

    return search.find_fixes(*arguments)


def table_facts(table: Table, seconds: float) -> str:
    from revcheck.synthesis import offers

    return offers.table_facts(table, seconds).title


def new_file(*arguments: Any) -> Offer:
    from revcheck.synthesis import offers

    return offers.new_file(*arguments)


def missing_gates(*arguments: Any) -> Offer:
    from revcheck.synthesis import offers

    return offers.missing_gates(*arguments)


def gates_for_contract(*arguments: Any) -> Offer:
    from revcheck.synthesis import offers

    return offers.gates_for_contract(*arguments)


def cheaper_circuit(*arguments: Any) -> Offer:
    from revcheck.synthesis import offers

    return offers.cheaper_circuit(*arguments)
