"""The meaning of a classical question, written once for every Boolean algebra."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Generic, NamedTuple

from revcheck.base.bits import B
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Lookup, Question, Side, sourced
from revcheck.model.gates import inverted
from revcheck.simulate.boolean import Lines, run
from revcheck.simulate.patterns import Patterns

NOT_BOOLEAN = "a control is not Boolean on some input, so this is a quantum circuit"


class Values(NamedTuple, Generic[B]):
    """What a side puts out: for each of its lines or columns, or for each compared output."""

    high: Sequence[B]
    low: Sequence[B] = ()
    """Where the value is v or v+; empty without V gates."""
    cares: Sequence[B] = ()
    """Where the value is specified; empty if that is everywhere."""
    undefined: B | None = None
    """Where a control was not Boolean; None without V gates."""
    dirty: Sequence[B] = ()
    """For a reference: where each line that it must leave at 0 is not."""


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
    lines = Lines(state, ones, side.kinds)
    lines.run(side.gates)
    return Values(lines.high, lines.low, (), lines.undefined if lines.low else None)


def expected_values(
    question: Question, inputs: Sequence[B], ones: B, known: Values[B] | None = None
) -> Values[B]:
    """For each compared output, what the reference and the care table demand.

    `known` is `values_of` the reference, if the caller has it.
    """
    planes: list[Sequence[B]] = [(), (), ()]
    if (reference := question.reference) is not None:
        known = known or values_of(reference, inputs, ones)
        planes = [[plane[at] for at in reference.outputs] if plane else () for plane in known[:3]]
    high, low, cares = planes
    if (care := question.care) is not None:
        table = values_of(care, inputs, ones).cares
        cares = [cares[n] & table[at] if cares else table[at] for n, at in enumerate(care.outputs)]
    dirty = _dirty(reference, known) if isinstance(reference, Side) and known else ()
    return Values(high, low, cares, known.undefined if known else None, dirty)


def _dirty(side: Side, values: Values[B]) -> list[B]:
    high, low = values.high, values.low
    return [high[line] | low[line] if low else high[line] for line in side.zeros]


def evaluate(
    question: Question, inputs: Sequence[B], ones: B, budget: Budget = UNLIMITED
) -> Evaluation[B]:
    expected = expected_values(question, inputs, ones)
    return compare(
        question, inputs, values_of(question.circuit, inputs, ones), expected, ones, budget
    )


def compare(
    question: Question,
    inputs: Sequence[B],
    actual: Values[B],
    expected: Values[B],
    ones: B,
    budget: Budget = UNLIMITED,
) -> Evaluation[B]:
    """The second half of `evaluate`, for callers that keep or vary one side's values."""
    undefined = ones ^ ones
    for values in (actual, expected):
        if values.undefined is not None:
            undefined = undefined | values.undefined

    failures = []
    for at, line in enumerate(question.circuit.outputs if question.reference else ()):
        wrong = actual.high[line] ^ expected.high[at]
        if actual.low and expected.low:
            wrong = wrong | (actual.low[line] ^ expected.low[at])
        elif actual.low or expected.low:
            wrong = wrong | (actual.low[line] if actual.low else expected.low[at])
        failures.append(wrong & expected.cares[at] if expected.cares else wrong)

    dirty = [*_dirty(question.circuit, actual), *expected.dirty]
    if (contract := question.contract) is None:
        failures += dirty
    else:
        from revcheck.miter.formulas.truths import truths

        required, claims, _ = truths(contract, inputs, actual.high, ones, budget)
        for line in contract.reads if actual.low else ():
            undefined = undefined | actual.low[line]
        failures += [claim ^ ones for claim in claims]
        failures = [wrong & required for wrong in (*failures, *dirty)]
        undefined = undefined & required
    if not question.is_boolean:
        failures = [wrong & (undefined ^ ones) for wrong in failures]
    return Evaluation(failures, undefined)


def where_required(
    question: Question, inputs: Sequence[B], ones: B, budget: Budget = UNLIMITED
) -> B:
    """Where the inputs satisfy `@requires`."""
    if (contract := question.contract and question.contract.precondition()) is None:
        return ones
    from revcheck.miter.formulas.truths import truths

    return truths(contract, inputs, (), ones, budget).required


def try_patterns(question: Question, inputs: Patterns, engine: str = "sim") -> Outcome | None:
    """A counterexample among these inputs, a control that is not Boolean, or None."""
    failures, undefined = evaluate(question, inputs.signals, inputs.ones)
    if failing := reduce(or_, failures, 0):
        return Outcome("different", engine, inputs.first(failing))
    return Outcome("unknown", engine, reason=NOT_BOOLEAN, quantum=True) if undefined else None


def contract_patterns(question: Question, count: int = 512) -> Patterns:
    """Inputs that `@requires` allows, with the boundary values that the contract suggests."""
    if question.contract is None:
        return Patterns((0,) * question.variables, 0)
    from revcheck.miter.formulas.sampling import allowed_patterns

    return allowed_patterns(question.contract, question.variables, question.circuit.sources, count)


def inputs_reaching(side: Side, position: int, states: Patterns, variables: int) -> Patterns:
    """The inputs that give these states before a gate, where the constant lines allow them."""
    state = list(states.signals)
    run(inverted(side.gates[:position]), state, states.ones)
    by_source = dict(zip(side.sources, state, strict=True))
    return Patterns([by_source.get(variable, 0) for variable in range(variables)], states.width)
