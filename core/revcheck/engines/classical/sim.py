"""Bit-parallel simulation: one integer per line, one bit per input pattern.

Trying every input is a proof, and the fastest one for narrow circuits. Each further input doubles
the work, so wider circuits get random and aimed patterns first, which can only refute. Then each
output is tried on the inputs of its own cone (see `exhaustive`). It gives up at once on an output
that it could not finish in time, which is near 36 inputs.
"""

from __future__ import annotations

from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.engines.classical.findings import outcome_of
from revcheck.engines.classical.findings import try_patterns as try_patterns
from revcheck.engines.classical.guard import classical_engine
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Lookup, Question

BLOCK_VARIABLES = 16
QUICK_SECONDS = 0.2
"""Up to here Python's integers finish before a graph is built and numpy is imported."""


def estimated_seconds(question: Question) -> float:
    """Roughly how long trying every input takes on one core, with Python's integers."""
    return seconds_for(question, 2.0 ** min(question.variables, 200))


def seconds_for(question: Question, patterns: float) -> float:
    return _steps(question) * (3e-7 + patterns * 1e-10)


def _steps(question: Question) -> int:
    steps = question.gate_count + question.checks
    for table in (question.reference, question.care):
        if isinstance(table, Lookup):
            steps += len(table.cover.cubes) * (2 + table.cover.outputs // 4)
    if question.contract:
        steps += len(question.contract.steps)
    return steps


def is_quick(question: Question) -> bool:
    """Whether `try_every_input` is the best that any engine could do."""
    return question.variables <= BLOCK_VARIABLES or estimated_seconds(question) <= QUICK_SECONDS


def try_random(question: Question, count: int = 4096) -> Outcome | None:
    from revcheck.simulate.patterns import random_patterns

    patterns = random_patterns(question.variables, count)
    return try_patterns(question, patterns.inputs, patterns.ones)


def try_every_input(question: Question, budget: Budget) -> Outcome:
    # The budget is checked between blocks, so a very long circuit gets smaller ones.
    inner = min(question.variables, BLOCK_VARIABLES if _steps(question) < 100_000 else 13)
    outer = question.variables - inner
    ones, patterns = all_ones(inner), all_patterns(inner)
    for block in range(1 << outer):
        if budget.spent:
            return Outcome("unknown", "sim", reason=OUT_OF_TIME)
        fixed = [ones if block >> place & 1 else 0 for place in reversed(range(outer))]
        if found := try_patterns(question, fixed + patterns, ones):
            return found
    return proved("exhaustive", "sim")


@classical_engine("sim")
def run(question: Question, budget: Budget) -> Outcome:
    if is_quick(question):
        return try_every_input(question, budget)
    if found := try_random(question):
        return found

    from revcheck.engines.classical import exhaustive
    from revcheck.engines.classical.aimed_patterns import aimed_patterns
    from revcheck.miter.building import hashed

    aimed = aimed_patterns(question)
    if aimed.width and (found := try_patterns(question, aimed.inputs, aimed.ones)):
        return found
    miter = hashed(question, budget.check)
    return outcome_of(question, "sim", miter, exhaustive.solve(miter, budget))
