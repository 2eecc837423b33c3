"""The meaning of a classical question, written once for every Boolean algebra."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, NamedTuple

from revcheck.base.bits import B
from revcheck.miter.question import Contract, Lookup, Question, Side, sourced
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import run, run_quarters


class Values(NamedTuple, Generic[B]):
    """What a side puts out, for each of its lines or columns."""

    high: list[B]
    low: list[B] | None = None
    """Where the value is v or v+; None for a side without V gates."""
    cares: list[B] | None = None
    """Where the value is specified; None for a circuit."""
    undefined: B | None = None
    """Where a control was not Boolean; None for a side without V gates."""


class Evaluation(NamedTuple, Generic[B]):
    failures: list[B]
    """For each check, where it fails. Any such input is a true counterexample."""
    undefined: B
    """Where a control was not Boolean. Unless this is empty, no failure is no proof."""


def values_of(side: Side | Lookup, inputs: Sequence[B], ones: B) -> Values[B]:
    state = sourced(side.sources, inputs, ones)
    if isinstance(side, Lookup):
        values, cares = side.cover.evaluate(state, ones)
        return Values(values, cares=cares)
    if side.kinds <= BOOLEAN_KINDS:
        run(side.gates, state, ones)
        return Values(state)
    low = [ones ^ ones] * len(state)
    return Values(state, low, undefined=run_quarters(side.gates, state, low, ones))


def evaluate(question: Question, inputs: Sequence[B], ones: B) -> Evaluation[B]:
    expected = None if question.reference is None else values_of(question.reference, inputs, ones)
    return compare(question, inputs, values_of(question.circuit, inputs, ones), expected, ones)


def compare(
    question: Question, inputs: Sequence[B], actual: Values[B], expected: Values[B] | None, ones: B
) -> Evaluation[B]:
    """The second half of `evaluate`, for callers that keep or vary one side's values."""
    undefined = ones ^ ones
    for values in (actual, expected):
        if values is not None and values.undefined is not None:
            undefined = undefined | values.undefined

    failures = []
    if question.reference is not None and expected is not None:
        for line, place in zip(question.circuit.outputs, question.reference.outputs, strict=True):
            wrong = actual.high[line] ^ expected.high[place]
            if actual.low and expected.low:
                wrong = wrong | (actual.low[line] ^ expected.low[place])
            elif actual.low:
                wrong = wrong | actual.low[line]
            elif expected.low:
                wrong = wrong | expected.low[place]
            failures.append(wrong & expected.cares[place] if expected.cares else wrong)
    if (care := question.care) is not None:
        cares = care.cover.evaluate(sourced(care.sources, inputs, ones), ones)[1]
        failures = [wrong & cares[at] for wrong, at in zip(failures, care.outputs, strict=True)]

    if (contract := question.contract) is not None:
        signals = contract_signals(contract, inputs, actual.high, ones)
        for line in contract.reads if actual.low else ():
            undefined = undefined | (actual.low or [])[line]
        required = signals[contract.requires]
        failures += [signals[claim] ^ ones for claim in contract.claims]
        failures = [wrong & required for wrong in failures]
        undefined = undefined & required
    if not question.is_boolean:
        failures = [wrong & (undefined ^ ones) for wrong in failures]
    return Evaluation(failures, undefined)


def contract_signals(
    contract: Contract, inputs: Sequence[B], final: Sequence[B], ones: B
) -> list[B]:
    signals = [ones ^ ones, ones, *inputs, *final]
    for operator, a, b in contract.steps:
        signals.append(signals[a] & signals[b] if operator == "&" else signals[a] ^ signals[b])
    return signals
