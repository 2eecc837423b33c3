"""Refutes a question that measures by running its own gates, on random inputs and outcomes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

from revcheck.base.bits import lowest_bit
from revcheck.base.budget import UNLIMITED, Budget, Spent
from revcheck.engines.measured.rules import results, rules_of
from revcheck.miter.evaluation import Values, compare, contract_patterns, expected_values
from revcheck.miter.formulas import Contract, Term
from revcheck.miter.formulas.truths import truths
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, Side, sourced
from revcheck.simulate.measured import Outcomes, SignedLines, minus
from revcheck.simulate.outcomes import drawn_ones
from revcheck.simulate.patterns import Patterns, random_patterns

Solve = Callable[[Question, Budget], Outcome]
_SAMPLES, _DRAWS, _PREFIXES, _MOST_NEEDED = 1024, 64, 512, 4
_GLANCED = 32


def allowed_inputs(question: Question, solve: Solve, budget: Budget) -> Patterns:
    """Inputs that `@requires` allows, with the least first. Raises `Spent` if none is found."""
    variables, contract = question.variables, question.contract
    aimed = (
        contract_patterns(question) if budget.uses("samples") else contract_patterns(question, 1)
    )
    if contract is None or contract.requires is None:
        return (
            Patterns([0] * variables, 1).joined(aimed).joined(random_patterns(variables, _SAMPLES))
        )
    if aimed.width:
        return aimed
    never = Contract(
        (*contract.terms, Term("not", (contract.requires,))), None, (len(contract.terms),)
    )
    if (
        found := solve(Question(variables, Side((), (), ()), None, None, never), budget).witness
    ) is None:
        raise Spent
    return Patterns(found, 1)


def failing(question: Question, inputs: Patterns, seed: int, budget: Budget) -> int:
    """Where a value or a phase is wrong. All patterns must satisfy `@requires`.

    A global phase is taken from the first pattern, whose own phase may be the wrong one.
    """
    rules, ones = rules_of(question), inputs.ones
    ends = [_run(side, inputs, seed + at) for at, side in enumerate(question.sides)]
    theirs = Values(ends[1].high) if ends[1:] else None
    expected = expected_values(question, inputs.signals, ones, theirs)
    wrong = compare(question, inputs.signals, Values(ends[0].high), expected, ones, budget).failures
    if rules.bind(0) and all(side.strict_sign for side in question.sides):
        phase = minus(ends[0].phase, ends[1].phase if rules.reference else [])
        if question.contract and rules.expression is not None:
            own = list(ends[0].phase)
            own[0] ^= truths(question.contract, inputs.signals, ends[0].high, ones, budget).phase
            phase = own + phase * rules.reference
        wrong += [digit if rules.plus else digit ^ ones * (digit & 1) for digit in phase]
    return reduce(or_, wrong, 0)


def fails_at_a_glance(question: Question) -> bool:
    """On a few inputs, which is far quicker than a proof that fails. It needs a contract."""
    inputs = contract_patterns(question, _GLANCED)
    return bool(inputs.width and failing(question, inputs, 0, UNLIMITED))


def _run(side: Side, inputs: Patterns, outcomes: Outcomes) -> SignedLines:
    start = sourced(side.sources, inputs.signals, inputs.ones)
    return SignedLines(start, inputs.ones, outcomes).after(side.gates)


def telling_outcomes(
    question: Question, number: int, witness: Sequence[int], budget: Budget
) -> tuple[int, ...]:
    """Few measurements of a side which, by giving 1, change a result or the phase; or none."""
    side = question.sides[number]
    lines = {*side.outputs, *side.zeros, *(() if number else results(question))}

    def planes(outcomes: Outcomes, count: int) -> tuple[int, ...]:
        budget.check()
        ones = (1 << count) - 1
        end = _run(side, Patterns([ones * bit for bit in witness], count), outcomes)
        return *map(end.high.__getitem__, lines), *end.phase

    def first_change(outcomes: Outcomes, count: int) -> int | None:
        """The first of so many patterns that ends unlike the run in which all give 0."""
        ones, pairs = (1 << count) - 1, zip(planes(outcomes, count), usual, strict=True)
        changed = reduce(or_, (plane ^ ones * bit for plane, bit in pairs))
        return lowest_bit(changed) if changed else None

    def tells(ones: list[int]) -> bool:
        return bool(ones) and first_change(dict.fromkeys(ones, 1), 1) is not None

    usual = planes({}, 1)
    if (pattern := first_change(0, _DRAWS)) is None:
        return ()
    others = drawn_ones(side.gates, 0, pattern)
    needed: list[int] = []
    # The shortest prefix that still tells ends with a measurement that it needs.
    enough, ones = False, (1 << _PREFIXES) - 1
    while len(needed) < _MOST_NEEDED and not enough:
        low, high = 0, len(others)
        while high - low > 1:
            step = -((low - high) // _PREFIXES)
            masks = dict.fromkeys(others[:low], ones)
            for count, start in enumerate(range(low, high, step)):
                masks |= dict.fromkeys(
                    others[start : min(start + step, high)], ones >> count << count
                )
            low += step * (first_change(masks | dict.fromkeys(needed, ones), _PREFIXES) or 0)
            high = min(high, low + step)
        needed.append(others[low])
        del others[low:]
        enough = tells(needed)
    return tuple(sorted(needed if enough else needed + others))
