"""Bit-parallel simulation: one integer per line, one bit per input pattern.

Trying every input is a proof, and the fastest one for narrow circuits. Each further input doubles
the work, so wider circuits get random and aimed patterns first, which can only refute. Then each
output is tried on the inputs of its own cone (see `exhaustive`). It gives up at once on an output
that it could not finish in time, which is near 36 inputs.
"""

from __future__ import annotations

from revcheck.base import limits
from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.tuning import (
    SECONDS_PER_HASHED_STEP,
    SECONDS_PER_LOOKUP,
    SECONDS_PER_STEP,
    SECONDS_PER_STEP_AND_PATTERN,
)
from revcheck.engines.classical.guard import classical_engine
from revcheck.miter.evaluation import try_patterns
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Lookup, Question
from revcheck.model.table import Cover
from revcheck.simulate.patterns import Patterns, random_patterns

BLOCK_VARIABLES = 16


def estimated_seconds(question: Question) -> float:
    """Roughly how long trying every input takes on one core, with Python's integers."""
    return seconds_for(question, 2.0 ** min(question.variables, 200))


def seconds_for(question: Question, patterns: float) -> float:
    return question.steps * (SECONDS_PER_STEP + patterns * SECONDS_PER_STEP_AND_PATTERN)


def is_quick(question: Question, budget: Budget) -> bool:
    """Whether `try_every_input` is the best that any engine could do."""
    short = estimated_seconds(question) <= budget.tuning.quick_seconds
    short = short or _is_listed(question)
    if (contract := question.contract) and contract.size > limits.STEPS:  # It has no bits.
        short = (
            2.0 ** min(question.variables, 200) * contract.seconds_per_run < budget.remaining / 2
        )
    return (question.variables <= BLOCK_VARIABLES or short) and budget.uses("integers")


def _is_listed(question: Question) -> bool:
    """Whether looking every input up in a long table is faster than making a graph of the table."""
    lookups = (each for each in (question.reference, question.care) if isinstance(each, Lookup))
    covers = [each.cover for each in lookups if isinstance(each.cover, Cover)]
    if not (spared := sum(cover.listed_share * cover.steps for cover in covers)):
        return False
    each = SECONDS_PER_LOOKUP + (question.steps - spared) * SECONDS_PER_STEP_AND_PATTERN
    return each * 2.0 ** min(question.variables, 200) <= spared * SECONDS_PER_HASHED_STEP


def try_random(question: Question, count: int = 4096) -> Outcome | None:
    if question.contract and not question.contract.is_light:
        count = min(count, 32 + int(0.2 / question.contract.seconds_per_run))
    return try_patterns(question, random_patterns(question.variables, count))


def try_every_input(question: Question, budget: Budget) -> Outcome:
    # The budget is checked between blocks, so a very long circuit gets smaller ones.
    inner = min(question.variables, BLOCK_VARIABLES if question.steps < 100_000 else 13)
    outer = question.variables - inner
    ones, patterns = all_ones(inner), all_patterns(inner)
    for block in range(1 << outer):
        if budget.spent:
            return Outcome("unknown", "sim", reason=OUT_OF_TIME)
        fixed = [ones if block >> place & 1 else 0 for place in reversed(range(outer))]
        if found := try_patterns(question, Patterns(fixed + patterns, 1 << inner)):
            return found
    return proved("exhaustive", "sim")


@classical_engine("sim")
def run(question: Question, budget: Budget) -> Outcome:
    if is_quick(question, budget):
        return try_every_input(question, budget)
    if budget.uses("random") and (found := try_random(question)):
        return found

    from revcheck.engines.classical import exhaustive
    from revcheck.engines.classical.aimed_patterns import aimed_patterns
    from revcheck.engines.classical.findings import outcome_of
    from revcheck.miter.building import hashed

    aimed = aimed_patterns(question)
    if aimed.width and (found := try_patterns(question, aimed)):
        return found
    miter = hashed(question, budget)
    return outcome_of(question, "sim", miter, exhaustive.solve(miter, budget))
