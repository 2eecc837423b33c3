"""Decides a question with outcomes or a sign, by way of any engine that knows neither."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, product

from revcheck.base.budget import Budget
from revcheck.engines.classical.guard import guarded
from revcheck.engines.measured import sampling
from revcheck.engines.measured.deferring import Deferred
from revcheck.engines.measured.judging import TooLarge, is_required, judge
from revcheck.engines.measured.lowering import Lowered, as_boolean, deferred_sides
from revcheck.engines.measured.rules import rules_of, with_garbage
from revcheck.engines.measured.sampling import Solve
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import ZERO, Question, Side
from revcheck.simulate.measured import is_followed
from revcheck.simulate.patterns import Patterns

Chosen = tuple[tuple[int, ...], ...]

HARMLESS = "a sign depends on outcomes alone, which no later gate or measurement can see"
_MOST_TRIED = 200


def decide(question: Question, engine: str, solve: Solve, budget: Budget) -> Outcome:
    return guarded(engine, lambda: _sampled_first(with_garbage(question), solve, budget))


def _sampled_first(question: Question, solve: Solve, budget: Budget) -> Outcome:
    allowed = sampling.allowed_inputs(question, solve, budget)
    if budget.uses("random") and budget.uses("samples"):
        if found := refuted(question, allowed, budget):
            return found
        if all(side.strict_sign for side in question.sides):
            budget = budget.without("samples")
    return _decide(question, allowed, solve, budget)


def refuted(question: Question, allowed: Patterns, budget: Budget) -> Outcome | None:
    """A counterexample among these inputs, which satisfy `@requires`."""
    if not all(is_followed(side.gates) for side in question.sides):
        return None
    budget.report("simulating")
    if not (wrong := sampling.failing(question, allowed, 0, budget)):
        return None
    base, none = allowed.at(0), tuple(() for _ in question.sides)

    def guesses(witness: Sequence[int]) -> Iterator[Chosen]:
        yield none
        for number in range(len(none)):
            if ones := sampling.telling_outcomes(question, number, witness, budget):
                yield (*none[:number], ones, *none[number + 1 :])

    witnesses = (allowed.first(wrong), base)
    shown = (_shown(question, "sim", each, guesses(each), base, budget) for each in witnesses)
    return next(filter(None, shown), None)


def _decide(question: Question, allowed: Patterns, solve: Solve, budget: Budget) -> Outcome:
    base = allowed.at(0)
    budget.report("deferring measurements")
    sides = deferred_sides(question, budget)
    lowered = as_boolean(question, sides, base, budget) or _as_unitary(question, sides)
    if isinstance(lowered, str):
        return _glanced(question, allowed, sides, lowered, budget)
    outcome = solve(lowered.question, budget)
    if outcome.verdict == "equivalent":
        return outcome._replace(notes=outcome.notes + (HARMLESS,) * lowered.harmless)
    if outcome.witness is None:
        return outcome._replace(proved=(), quantum=False)
    guesses = list(lowered.outcomes(outcome.witness))
    tried = [outcome.witness[: question.variables], base]
    # A relative phase shows between two of the engine's states.
    tried += [state[: question.variables] for state in outcome.states]
    for witness in dict.fromkeys(tried):
        if found := _shown(question, outcome.engine, witness, guesses, base, budget):
            return found
    reason = "the circuits differ once their measurements are deferred, but no run shows it"
    return _glanced(question, allowed, sides, reason, budget)


def _as_unitary(question: Question, sides: list[Deferred]) -> Lowered | str:
    """For the quantum engines, which must find every coefficient at 0; or why it cannot be."""
    rules, contract = rules_of(question), question.contract
    if rules.plus or rules.expression is not None:
        return "a phase is only proved where the gates reduce to a permutation and exact angles"
    if any(own.material for own in sides):
        return "outcomes control gates in a circuit that does not reduce to a permutation"
    if contract and contract.taps:
        return "@assert is not proved among measurements and superpositions"
    built = [
        Side(
            own.gates,
            (*side.sources, *[ZERO] * (own.width - len(side.sources))),
            side.outputs,
            side.garbage,
            (*side.zeros, *own.coefficients.values()),
        )
        for side, own in zip(question.sides, sides, strict=True)
    ]
    reference = built[1] if built[1:] else question.reference
    return Lowered(replace(question, circuit=built[0], reference=reference), sides)


def _glanced(
    question: Question, allowed: Patterns, sides: list[Deferred], why: str, budget: Budget
) -> Outcome:
    """Runs a few inputs with no outcome and with single ones. That can only refute."""
    none = tuple(() for _ in sides)
    single = [
        (*none[:number], tuple(sorted(term)), *none[number + 1 :])
        for number, own in enumerate(sides)
        for term in (*own.coefficients, *({at} for at in own.material))
    ]
    few = question.variables <= math.log2(_MOST_TRIED)
    inputs = product((0, 1), repeat=question.variables) if few else map(allowed.at, range(8))
    for witness in inputs:
        if is_required(question, witness):
            guesses = chain([none], single)
            if found := _shown(question, "sim", witness, guesses, allowed.at(0), budget):
                return found
    return Outcome("unknown", "auto", reason=why)


def _shown(
    question: Question,
    engine: str,
    witness: Sequence[int],
    guesses: Iterable[Chosen],
    base: tuple[int, ...],
    budget: Budget,
) -> Outcome | None:
    for outcomes, _ in zip(guesses, range(_MOST_TRIED), strict=False):
        budget.check()
        try:
            if judge(question, witness, outcomes, base):
                shown = Outcome("different", engine, tuple(witness))
                return shown._replace(states=(base,), outcomes=outcomes)
        except TooLarge:
            return None
    return None
