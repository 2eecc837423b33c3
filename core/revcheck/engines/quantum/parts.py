"""Splits a quantum question into parts that each ask one thing of one final state.

| part           | `partial` | reference | holds if, on each basis input that counts,            |
|----------------|-----------|-----------|-------------------------------------------------------|
| unitary        | no        | circuit   | the states are equal, up to one phase for all inputs  |
| probabilities  | yes       | circuit   | the compared outputs have the same joint distribution |
| certain        | yes       | table     | the specified outputs are right with probability 1    |
| certain        | yes       | none      | the claims are true with probability 1                |

A contract's taps would copy lines that may be in superposition, and so disturb them. Each tapped
position therefore becomes a part of its own, whose circuit ends there.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from revcheck.base.bits import B
from revcheck.engines.quantum.miter import aligned
from revcheck.miter.evaluation import Values, compare, expected_values
from revcheck.miter.formulas.terms import lines_read
from revcheck.miter.question import Lookup, Question, Side
from revcheck.model.table import Cover


def parts(question: Question) -> list[Question]:
    if not any(side.zeros for side in question.sides):
        return _parts(question)
    circuit, reference = question.circuit, question.reference
    plain = replace(
        question,
        circuit=replace(circuit, zeros=()),
        reference=replace(reference, zeros=()) if isinstance(reference, Side) else reference,
    )
    found = _parts(plain)
    # As unitaries, a line without a partner ends at 0 as well. Two partners need only agree.
    owed = [side.zeros for side in question.sides]
    if found and not found[0].partial:
        mine, theirs = found[0].sides
        pairs = zip(*(side.outputs for side in aligned(found[0])), strict=True)
        real = [(a, b) for a, b in pairs if a < len(mine.sources) and b < len(theirs.sources)]
        ours, others = map(set, owed)
        owed = [(), tuple(b for a, b in real if a in ours or b in others)]
    sides = zip(question.sides, owed, strict=True)
    return found + [_cleared(question, side, lines) for side, lines in sides if lines]


def _cleared(question: Question, side: Side, lines: tuple[int, ...]) -> Question:
    """A certain part, whose table has no inputs and only zeros."""
    table = Lookup(Cover(0, 1, ()), (), (0,) * len(lines))
    taps = question.contract.taps if question.contract and side is question.circuit else ()
    gates = tuple(gate for at, gate in enumerate(side.gates) if at not in taps)
    contract = question.contract and question.contract.precondition()
    own = Side(gates, side.sources, lines)
    return Question(question.variables, own, table, None, contract, True, question.tolerance)


def is_about_ancillas(part: Question) -> bool:
    return isinstance(part.reference, Lookup) and not part.reference.sources


def _parts(question: Question) -> list[Question]:
    circuit, contract = question.circuit, question.contract
    measured = question.partial or question.care is not None
    measured = measured or not isinstance(question.reference, Side)
    if contract is None:
        return [replace(question, partial=measured)]

    width = len(circuit.sources) - len(contract.taps)
    taps = set(contract.taps)
    gates = tuple(gate for at, gate in enumerate(circuit.gates) if at not in taps)
    copied = {width + n: circuit.gates[at].controls[0] for n, at in enumerate(contract.taps)}
    positions = [len(gates)] * width + [at - n for n, at in enumerate(contract.taps)]
    plain = replace(contract.reading(lambda line: copied.get(line, line)), taps=())

    found = []
    if question.reference is not None:
        side = replace(circuit, gates=gates, sources=circuit.sources[:width])
        found.append(
            replace(question, circuit=side, contract=plain.precondition(), partial=measured)
        )
    claims: dict[int, list[int]] = {}
    for claim in contract.claims:
        read = (positions[line] for line in lines_read(contract.terms, [claim]))
        claims.setdefault(min(read, default=len(gates)), []).append(claim)
    for position, there in sorted(claims.items()):
        side = Side(gates[:position], circuit.sources[:width], ())
        claimed = plain.claiming(there)
        found.append(
            Question(question.variables, side, None, None, claimed, True, question.tolerance)
        )
    return found


def is_certain(part: Question) -> bool:
    return not isinstance(part.reference, Side)


def specified(part: Question, inputs: Sequence[B], ones: B) -> Sequence[B]:
    """For each compared output, where it counts."""
    tables = part if is_certain(part) else replace(part, reference=None)
    return expected_values(tables, inputs, ones).cares or [ones] * len(part.circuit.outputs)


def failing(part: Question, inputs: Sequence[B], outcome: list[B], ones: B) -> B:
    """Where measuring the lines as `outcome` breaks a certain part."""
    found = compare(part, inputs, Values(outcome), expected_values(part, inputs, ones), ones)
    return reduce(or_, found.failures, ones ^ ones)
