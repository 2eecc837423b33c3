"""Runs an engine's witness through the original circuits, before anyone sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from revcheck.buses import as_numbers
from revcheck.engines.interface import Outcome
from revcheck.miter.evaluation import Values, compare, values_of
from revcheck.miter.question import Question
from revcheck.pairing import Pairing
from revcheck.result import Counterexample
from revcheck.simulation import QUARTER_VALUES


def replay(pairing: Pairing, outcome: Outcome) -> Counterexample | None:
    """The counterexample that the outcome's witness is, or None if it shows no difference."""
    question, witness = pairing.question, outcome.witness
    if witness is None or len(witness) != question.variables or not set(witness) <= {0, 1}:
        return None
    if not question.is_classical:
        return None
    actual = values_of(question.circuit, witness, 1)
    expected = None if question.reference is None else values_of(question.reference, witness, 1)
    if not any(compare(question, witness, actual, expected, 1).failures):
        return None
    wanted = {} if expected is None else _expected(question, witness, expected)
    return counterexample(pairing, witness, wanted, {line: _value(actual, line) for line in wanted})


def counterexample(
    pairing: Pairing,
    witness: Sequence[int],
    expected: Mapping[int, int | str],
    actual: Mapping[int, int | str],
) -> Counterexample:
    """Puts names to values that are given by line of the circuit."""
    lines, ports = pairing.circuit.lines, pairing.circuit.ports
    inputs = {line: bit for (line, _), bit in zip(pairing.matching.inputs, witness, strict=True)}
    return Counterexample(
        {lines[line]: inputs[line] for line in sorted(inputs)},
        {lines[line]: expected[line] for line in sorted(expected)},
        {lines[line]: actual[line] for line in sorted(actual)},
        {
            "inputs": as_numbers(inputs, ports.inputs, ports.input_buses, lines),
            "expected": as_numbers(expected, ports.outputs, ports.output_buses, lines),
            "actual": as_numbers(actual, ports.outputs, ports.output_buses, lines),
        },
    )


def _expected(
    question: Question, witness: Sequence[int], values: Values[int]
) -> dict[int, int | str]:
    assert question.reference is not None
    specified = [not values.cares or values.cares[at] for at in question.reference.outputs]
    if question.care is not None:
        cares = values_of(question.care, witness, 1).cares or []
        specified = [
            a and cares[at] for a, at in zip(specified, question.care.outputs, strict=True)
        ]
    outputs = zip(question.circuit.outputs, question.reference.outputs, specified, strict=True)
    return {line: _value(values, place) for line, place, counts in outputs if counts}


def _value(values: Values[int], line: int) -> int | str:
    return QUARTER_VALUES[2 * values.high[line] + (values.low[line] if values.low else 0)]
