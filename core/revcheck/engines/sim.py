"""Bit-parallel simulation: one integer per line, one bit per input pattern.

Trying every input is a proof, and the fastest one for narrow circuits. Each further input doubles
the work, so wide circuits get random patterns first, which can only refute.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_

from revcheck.bits import all_ones, all_patterns, lowest_pattern
from revcheck.engines.interface import NOT_BOOLEAN, Budget, Outcome
from revcheck.miter.evaluation import evaluate
from revcheck.miter.question import Lookup, Question

BLOCK_VARIABLES = 16


def estimated_seconds(question: Question) -> float:
    """Roughly how long trying every input takes on one core."""
    steps = sum(len(side.gates) for side in question.sides) + question.checks
    for table in (question.reference, question.care):
        if isinstance(table, Lookup):
            steps += len(table.cover.cubes) * (2 + table.cover.outputs // 4)
    if question.contract:
        steps += len(question.contract.steps)
    return steps * (3e-7 + 2.0 ** min(question.variables, 200) * 1e-10)


def try_patterns(question: Question, inputs: Sequence[int], ones: int) -> Outcome | None:
    """A counterexample among these patterns, a control that is not Boolean, or None."""
    failures, undefined = evaluate(question, inputs, ones)
    if failing := reduce(or_, failures, 0):
        first = lowest_pattern(failing)
        return Outcome("different", "sim", tuple(value >> first & 1 for value in inputs))
    return Outcome("unknown", "sim", reason=NOT_BOOLEAN, quantum=True) if undefined else None


def try_random(question: Question, count: int = 4096) -> Outcome | None:
    from random import Random

    bits = Random(0).getrandbits
    return try_patterns(
        question, [bits(count) for _ in range(question.variables)], (1 << count) - 1
    )


def run(question: Question, budget: Budget) -> Outcome:
    if not question.is_classical:
        return Outcome("unknown", "sim", reason="the circuit has quantum gates", quantum=True)
    inner = min(question.variables, BLOCK_VARIABLES)
    outer = question.variables - inner
    if outer and (found := try_random(question)):
        return found
    ones, patterns = all_ones(inner), all_patterns(inner)
    for block in range(1 << outer):
        if budget.spent:
            return Outcome("unknown", "sim", reason="out of time")
        fixed = [ones if block >> place & 1 else 0 for place in reversed(range(outer))]
        if found := try_patterns(question, fixed + patterns, ones):
            return found
    return Outcome("equivalent", "sim")
