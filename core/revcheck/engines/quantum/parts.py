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

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from revcheck.base.bits import B
from revcheck.miter.evaluation import Values, compare, contract_signals, expected_values
from revcheck.miter.question import Contract, Question, Side


def parts(question: Question) -> list[Question]:
    circuit, contract = question.circuit, question.contract
    measured = question.partial or question.care is not None
    measured = measured or not isinstance(question.reference, Side)
    if contract is None:
        return [replace(question, partial=measured)]

    width = len(circuit.sources) - len(contract.taps)
    taps = set(contract.taps)
    gates = tuple(gate for at, gate in enumerate(circuit.gates) if at not in taps)
    first_line = 2 + question.variables
    copied = {width + n: circuit.gates[at].controls[0] for n, at in enumerate(contract.taps)}
    positions = [len(gates)] * (first_line + width)
    positions += [at - n for n, at in enumerate(contract.taps)]
    for _, a, b in contract.steps:
        positions.append(min(positions[a], positions[b]))
    plain = _untapped(contract, first_line, width, copied)

    found = []
    if question.reference is not None:
        side = replace(circuit, gates=gates, sources=circuit.sources[:width])
        requires = None if plain.requires == 1 else plain._replace(claims=(), reads=())
        found.append(replace(question, circuit=side, contract=requires, partial=measured))
    claims: dict[int, list[int]] = {}
    for old, new in zip(contract.claims, plain.claims, strict=True):
        claims.setdefault(positions[old], []).append(new)
    for position, signals in sorted(claims.items()):
        side = Side(gates[:position], circuit.sources[:width], ())
        claimed = _with_claims(plain, signals, first_line, width)
        found.append(Question(question.variables, side, None, None, claimed, partial=True))
    return found


def _untapped(
    contract: Contract, first_line: int, width: int, copied: Mapping[int, int]
) -> Contract:
    """Reads each tapped line itself."""

    def moved(signal: int) -> int:
        line = signal - first_line
        if line in copied:
            return first_line + copied[line]
        return signal - len(copied) if line >= width else signal

    return renumbered(contract, moved)._replace(taps=())


def renumbered(contract: Contract, moved: Callable[[int], int]) -> Contract:
    steps = tuple((operator, moved(a), moved(b)) for operator, a, b in contract.steps)
    claims = tuple(map(moved, contract.claims))
    return contract._replace(steps=steps, requires=moved(contract.requires), claims=claims)


def _with_claims(contract: Contract, claims: list[int], first_line: int, width: int) -> Contract:
    needed = set(claims)
    for signal, (_, a, b) in reversed(list(enumerate(contract.steps, first_line + width))):
        if signal in needed:
            needed |= {a, b}
    reads = tuple(line for line in range(width) if first_line + line in needed)
    return contract._replace(claims=tuple(claims), reads=reads)


def is_certain(part: Question) -> bool:
    return not isinstance(part.reference, Side)


def required(part: Question, inputs: Sequence[B], ones: B) -> B:
    """Where the inputs satisfy `@requires`."""
    if part.contract is None:
        return ones
    lines = [ones ^ ones] * len(part.circuit.sources)
    return contract_signals(part.contract, inputs, lines, ones)[part.contract.requires]


def specified(part: Question, inputs: Sequence[B], ones: B) -> Sequence[B]:
    """For each compared output, where it counts."""
    tables = part if is_certain(part) else replace(part, reference=None)
    return expected_values(tables, inputs, ones).cares or [ones] * len(part.circuit.outputs)


def failing(part: Question, inputs: Sequence[B], outcome: list[B], ones: B) -> B:
    """Where measuring the lines as `outcome` breaks a certain part."""
    found = compare(part, inputs, Values(outcome), expected_values(part, inputs, ones), ones)
    return reduce(or_, found.failures, ones ^ ones)
