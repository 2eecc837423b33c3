"""Counts the inputs on which a question fails: exactly where that is possible, else on samples.

An input counts if any check fails on it, for any outcomes.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from math import sqrt
from operator import and_, or_

from revcheck.base import native
from revcheck.base.bits import all_ones, all_patterns, set_bits
from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical import sim
from revcheck.engines.classical.word_order import Diagrams, TooWide
from revcheck.engines.measured.lowering import as_boolean, deferred_sides
from revcheck.engines.measured.rules import rules_of, with_garbage
from revcheck.engines.measured.sampling import failing
from revcheck.miter.evaluation import evaluate, where_required
from revcheck.miter.formulas.sampling import allowed_patterns
from revcheck.miter.question import Question
from revcheck.model.result import Failures
from revcheck.simulate.measured import is_followed
from revcheck.simulate.patterns import Patterns, uniform_patterns

_BATCH, _SAMPLING_SECONDS, _DRAWS = 4096, 5.0, 12
_BASES, _Z = 3, 1.96


def count(question: Question, holds: bool, budget: Budget) -> Failures | None:
    """None for superpositions, or without time. Where it `holds`, only inputs are counted."""
    question = with_garbage(question) if question.is_measured else question
    if holds:
        contract = question.contract and question.contract.precondition()
        bare = replace(question.circuit, gates=(), outputs=(), zeros=())
        question = Question(question.variables, bare, None, None, contract)
    with suppress(Spent, TooWide, MemoryError):
        if found := _exactly(question, budget.at_most(budget.remaining * 0.7)):
            return found
    with suppress(Spent):
        return None if holds else _on_samples(question, budget)
    return None


def _exactly(question: Question, budget: Budget) -> Failures | None:
    if question.gate_count > budget.tuning.most_whole_gates or question.deferred:
        return None
    if not question.is_measured:
        return _of_plain(question, question.variables, budget) if question.is_classical else None
    # A global phase is read off one input. If that is a wrong one, most others seem to fail.
    bases, best = _even_inputs(question, 0, budget), None
    sides = deferred_sides(question, budget)
    for at in range(min(bases.width, 1 if rules_of(question).plus else _BASES)):
        lowered = as_boolean(question, sides, bases.at(at), budget)
        if not (found := lowered and _of_plain(lowered.question, question.variables, budget)):
            return None
        best = min(best or found, found)
        if 2 * best.count <= best.of:
            break
    return best


def _of_plain(question: Question, inputs: int, budget: Budget) -> Failures | None:
    """The variables from `inputs` on are outcomes."""
    if sim.estimated_seconds(question) < min(budget.remaining / 2, _SAMPLING_SECONDS):
        return _enumerated(question, inputs, budget)
    if not question.is_boolean or not native.loads("oxidd"):
        return None
    diagrams = Diagrams(question, budget)
    ones, failures = diagrams.ones, diagrams.failures()
    outcomes = reduce(and_, diagrams.inputs[inputs:], ones)
    wrong = diagrams.within(lambda: reduce(or_, failures, ones ^ ones).exists(outcomes))
    allowed = diagrams.within(lambda: where_required(question, diagrams.inputs, ones, budget))
    counts = (diagrams.count(each) for each in (wrong, allowed))
    count, of = (each >> question.variables - inputs for each in counts)
    return Failures(count, of, True)


def _enumerated(question: Question, inputs: int, budget: Budget) -> Failures | None:
    inner = min(inputs, sim.BLOCK_VARIABLES)
    ones, patterns, count, of = all_ones(inner), all_patterns(inner), 0, 0

    def fixed(bits: int, width: int) -> list[int]:
        return [ones * (bits >> at & 1) for at in range(width)]

    for block in range(1 << inputs - inner):
        own, wrong, more = patterns + fixed(block, inputs - inner), 0, question.variables - inputs
        for outcomes in range(1 << more):
            budget.check()
            failures, undefined = evaluate(question, own + fixed(outcomes, more), ones, budget)
            if undefined:
                return None
            wrong = reduce(or_, failures, wrong)
        count += wrong.bit_count()
        of += where_required(question, own, ones, budget).bit_count()
    return Failures(count, of, True)


def _even_inputs(question: Question, seed: int, budget: Budget) -> Patterns:
    """Each input that `@requires` allows is as likely, unless few of all inputs are such."""
    drawn = uniform_patterns(question.variables, _BATCH, seed)
    if (required := where_required(question, drawn.signals, drawn.ones, budget)) == drawn.ones:
        return drawn
    if required.bit_count() > _BATCH // 64:
        return drawn.picked(set_bits(required))
    assert question.contract is not None
    return allowed_patterns(question.contract, question.variables, (), _BATCH, seed, False)


def _on_samples(question: Question, budget: Budget) -> Failures | None:
    if question.deferred or not all(is_followed(side.gates) for side in question.sides):
        return None
    # Only on these sides do samples show a sign.
    if not question.is_boolean and not all(side.strict_sign for side in question.sides):
        return None
    count = of = seed = 0
    share = budget.at_most(min(_SAMPLING_SECONDS, budget.remaining / 2))
    while not of or (of < budget.tuning.most_samples and not share.spent):
        if not (inputs := _even_inputs(question, seed, budget)).width:
            return None
        # A lost correction shows on half of the outcomes, so each input gets several draws.
        draws = range(_DRAWS if question.is_measured else 1)
        wrong = (failing(question, inputs, 2 * (seed * _DRAWS + at), budget) for at in draws)
        count, of, seed = count + reduce(or_, wrong).bit_count(), of + inputs.width, seed + 1
    return Failures(count, of, False, _wilson(count, of))


def _wilson(count: int, of: int) -> tuple[float, float]:
    middle, spread = count + _Z**2 / 2, _Z * sqrt(count * (of - count) / of + _Z**2 / 4)
    low, high = ((middle + each) / (of + _Z**2) for each in (-spread, spread))
    return low if count else 0.0, min(high, 1.0)
