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
from revcheck.engines.quantum.miter import aligned
from revcheck.miter.evaluation import Values, compare, contract_signals, expected_values
from revcheck.miter.question import Contract, Lookup, Question, Side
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
    contract = question.contract and question.contract._replace(claims=(), taps=(), reads=())
    if contract and side is not question.circuit:
        first = 2 + question.variables + len(question.circuit.sources)
        added = len(side.sources) - len(question.circuit.sources)
        contract = renumbered(contract, lambda at: _moved_signal(at, first, added, question))
    own = Side(gates, side.sources, lines)
    return Question(question.variables, own, table, None, contract, partial=True)


def _moved_signal(signal: int, first_step: int, added: int, question: Question) -> int:
    """For a side with `added` more lines, none of which the contract reads."""
    return signal + added if signal >= first_step else signal * (signal < 2 + question.variables)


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
