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
    seconds: float,
    memory_mb: int,
    jobs: int,
    cached: bool = False,
    located: bool = False,
) -> tuple[Outcome, float]:
    """The outcome and the time taken. With several jobs, this worker has workers of its own.

    `located` says that an edit tells where a fault is.
    """
    started = time.perf_counter()
    pool = WorkerPool(jobs, memory_mb) if jobs > 1 else None
    budget = _with_cache(Budget.of(seconds, pool, jobs), cached)
    try:
        outcome = decide(question, "auto", budget.without("locating") if located else budget)
        return outcome, time.perf_counter() - started
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def hold_exactly(windows: tuple[Question, ...], seconds: float, cached: bool) -> bool:
    """For the windows of an edit, or the lemmas of the blocks that it changed."""
    from revcheck.engines.measured.sampling import fails_at_a_glance
    from revcheck.engines.side_proofs import decided

    budget = _with_cache(Budget.of(seconds * WINDOW_SHARE), cached).without("blocks", "samples")
    if any(each.contract and fails_at_a_glance(each) for each in windows):
        return False
    held = 0
    for _, outcome, _ in decided(range(len(windows)), windows.__getitem__, "auto", budget):
        if outcome.verdict != "equivalent" or outcome.tolerance is not None or outcome.notes:
            return False
        held += 1
    return held == len(windows)


def _with_cache(budget: Budget, cached: bool) -> Budget:
    return budget._replace(report=report, memory=Lemmas() if cached else None)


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
