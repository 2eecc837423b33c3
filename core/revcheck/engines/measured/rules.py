"""What a question demands of phases. φ(x, m) is a side's phase on the input x and the outcomes m.

| rule              | holds if                                                             |
|-------------------|----------------------------------------------------------------------|
| `outcomes`        | φ(x, m) - φ(x, 0) is 0 on a strict side, and else free of x          |
| `reference`       | φ(x, 0) of the two sides differ by a constant                        |
| `expression`      | φ(x, 0) is a constant, plus π where `@phase` is true                 |
| `plus`            | φ(x, 0) is 0                                                         |
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from revcheck.miter.question import ONE, Question, Side
from revcheck.model.gates import toffoli
from revcheck.model.kinds import CLASSICAL_KINDS, IRREVERSIBLE_KINDS


class SignRules(NamedTuple):
    outcomes: bool
    reference: bool
    expression: int | None
    """The term of `@phase`."""
    plus: bool

    def bind(self, side: int) -> bool:
        """Whether they say anything of φ(x, 0) on the circuit (0) or on the reference (1)."""
        return self.reference or (not side and (self.plus or self.expression is not None))


def rules_of(question: Question) -> SignRules:
    expression = question.contract.phase if question.contract else None
    reference, strict, whole = (
        question.reference,
        question.circuit.strict_sign,
        not question.partial,
    )
    # To kickmix's rule, a netlist is a table.
    is_circuit = isinstance(reference, Side) and not (strict and reference.is_netlist)
    plus = strict and whole and not is_circuit and expression is None
    compared = is_circuit and whole and question.care is None
    return SignRules(whole or expression is not None, compared, expression, plus)


def with_garbage(question: Question) -> Question:
    """Where phases are compared, so is garbage, as in any quantum circuit."""
    if not rules_of(question).reference:
        return question
    sides = question.sides
    unitary = [not (side.strict_sign or side.kinds & IRREVERSIBLE_KINDS) for side in sides]
    is_function = any(side.is_netlist for side in sides)
    taps = len(question.contract.taps) if question.contract else 0
    found = []
    for side, is_unitary, extra in zip(sides, unitary, (taps, 0), strict=True):
        side = replace(side, outputs=side.outputs + side.garbage, garbage=())
        is_quantum = not (question.is_classical if all(unitary) else side.kinds <= CLASSICAL_KINDS)
        found.append(_tidy(side, extra) if is_unitary and is_quantum and not is_function else side)
    return replace(question, circuit=found[0], reference=found[1])


def _tidy(side: Side, taps: int) -> Side:
    """A qubit without a partner must end as the constant that it began as, or else as 0."""
    seen = {*side.outputs, *side.zeros, *side.bits}
    alone = [line for line in range(len(side.sources) - taps) if line not in seen]
    if flips := tuple(toffoli((), line) for line in alone if side.sources[line] == ONE):
        side = replace(side, gates=side.gates + flips)
    return replace(side, zeros=(*side.zeros, *alone))


def results(question: Question) -> list[int]:
    """The circuit's lines whose values must not depend on an outcome, if no reference says so."""
    side = question.circuit
    if question.partial or isinstance(question.reference, Side):
        return []
    scratch = {*side.zeros, *(line for line in side.bits if side.sources[line] < 0)}
    taps = len(question.contract.taps) if question.contract else 0
    return [line for line in range(len(side.sources) - taps) if line not in scratch]
