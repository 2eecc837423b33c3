"""Proves outputs of low algebraic degree on few inputs, however wide the circuit is.

Over GF(2), a polynomial that is not zero is 1 where just the variables of a shortest term are 1.
So a difference of degree d shows on some input with at most d ones. CNOT networks have degree 1,
and multipliers in GF(2^n) degree 2, in whatever way they are built.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

from revcheck.base import tuning
from revcheck.base.budget import Budget
from revcheck.engines.classical import sim
from revcheck.miter.evaluation import evaluate, try_patterns, values_of
from revcheck.miter.graph import Miter, simulate
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question
from revcheck.simulate.patterns import Patterns

MAX_DEGREE = 6
MAX_BLOCK, MAX_BITS = 1 << 18, 1 << 29
"""Patterns in one pass over the gates, and those times the inputs."""


class _TooHigh(Exception):
    pass


class _Degree:
    """An upper bound on a signal's degree, as a Boolean algebra (see `bits`)."""

    __slots__ = ("bound", "limit")

    def __init__(self, bound: int, limit: int) -> None:
        if bound > limit:
            raise _TooHigh
        self.bound, self.limit = bound, limit

    def __and__(self, other: _Degree) -> _Degree:
        return _Degree(self.bound + other.bound, self.limit)

    __or__ = __and__

    def __xor__(self, other: _Degree) -> _Degree:
        return self if self.bound >= other.bound else other


class _Weights:
    """Unless it is constant, a signal is 1 on some input with at most `one` ones, and 0 on some
    with at most `zero`. Both are at most its degree, but may be far less: an equation of words is
    a long product, and is 0 wherever one of its factors is."""

    __slots__ = ("degree", "one", "zero")

    def __init__(self, degree: float, one: float, zero: float) -> None:
        self.degree, self.one, self.zero = degree, one, zero

    def __and__(self, other: _Weights) -> _Weights:
        if _TRUE in (self, other):
            return other if self is _TRUE else self
        degree = self.degree + other.degree
        return _Weights(degree, degree, max(self.zero, other.zero))

    def __or__(self, other: _Weights) -> _Weights:
        degree = self.degree + other.degree
        return _Weights(degree, max(self.one, other.one), degree)

    def __xor__(self, other: _Weights) -> _Weights:
        if _TRUE in (self, other):
            rest = other if self is _TRUE else self
            return _Weights(rest.degree, rest.zero, rest.one)
        return _of_degree(max(self.degree, other.degree))


def _of_degree(degree: float) -> _Weights:
    """As a float, which grows to infinity and not without end."""
    return _Weights(float(degree), degree, degree)


_TRUE = _of_degree(0)


def _weight(question: Question, miter: Miter | None, limit: int, budget: Budget) -> float:
    """A check that fails does so on an input with so many ones. May raise `_TooHigh`."""
    ones, inputs = _Degree(0, limit), [_Degree(1, limit)] * question.variables
    if question.contract is None and miter is not None:
        values = simulate(miter, [_Degree(0, limit), *inputs], ones)
        return max(values[goal >> 1].bound for goal in miter.goals)
    if question.contract is None:
        failures, undefined = evaluate(question, inputs, ones)
        return max(goal.bound for goal in (*failures, undefined))
    variables = [_of_degree(1)] * question.variables
    if miter is not None:
        nodes = simulate(miter, [_of_degree(0), *variables], _TRUE)
        return max(
            nodes[goal >> 1].zero if goal & 1 else nodes[goal >> 1].one for goal in miter.goals
        )
    values_of(question.circuit, inputs, ones)  # This gives up early on most circuits.
    checks, unsure = evaluate(question, variables, _TRUE, budget)
    return max(goal.one for goal in (*checks, unsure))


def prove(
    question: Question, miter: Miter | None, seconds: float, budget: Budget
) -> Outcome | None:
    """Decides the question if its degree is low enough to do so in about `seconds`.

    The question's hashed `miter` gives a tighter bound, since its uncomputed lines are 0 again.
    """
    if not budget.uses("degree"):
        return None
    count, limit = question.variables, 0
    while limit < min(MAX_DEGREE, count) and _fits(question, limit + 1, seconds):
        limit += 1
    try:
        if (weight := _weight(question, miter, limit, budget)) > limit:
            return None
    except _TooHigh:
        return None
    size = min(MAX_BLOCK, MAX_BITS // max(count, 1))
    for block in light_patterns(count, int(weight), size):
        budget.check()
        if found := try_patterns(question, block):
            return found
    return proved("low-degree", "sim")


def _fits(question: Question, degree: int, seconds: float) -> bool:
    count = question.variables
    patterns = _count(count, degree)
    mask = tuning.SECONDS_PER_MASK if degree > 1 else tuning.SECONDS_PER_UNIT_MASK
    building = count * (count * mask + patterns * tuning.SECONDS_PER_MASK_BIT)
    return (
        _count(count, degree - 1) <= MAX_BLOCK
        and building + sim.seconds_for(question, patterns) <= seconds
    )


def _count(variables: int, ones: int) -> int:
    return sum(comb(variables, weight) for weight in range(ones + 1))


def light_patterns(variables: int, weight: int, size: float = MAX_BLOCK) -> Iterator[Patterns]:
    """Every input with at most `weight` ones, in blocks, ordered by the last variable that is 1."""
    inputs, width = [0] * variables, 1
    if weight:
        (lighter,) = light_patterns(variables, weight - 1, float("inf"))
        for last in range(variables):
            if width >= size:
                yield Patterns(inputs, width)
                inputs, width = [0] * variables, 0
            count = _count(last, weight - 1)
            mask = (1 << count) - 1
            for variable in range(last if weight > 1 else 0):
                inputs[variable] |= (lighter.signals[variable] & mask) << width
            inputs[last] = mask << width
            width += count
    yield Patterns(inputs, width)
