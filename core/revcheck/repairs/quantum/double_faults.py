"""Two faults in a short quantum circuit: guess one, and meet in the middle for the other.

The guess is an extra gate, or a missing one that the circuit has elsewhere. That also covers a gate
in the wrong place, and so interchanged neighbours.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.operations import TooFine
from revcheck.engines.quantum.parts import parts
from revcheck.miter.commutation import commute
from revcheck.miter.question import Question
from revcheck.model.gates import Gates
from revcheck.repairs.changes import Change, applied, composed, insertion, interchange, removal
from revcheck.repairs.quantum import meet_in_the_middle

MOST_GATES = 200


def candidates(
    question: Question, witness: tuple[int, ...], budget: Budget
) -> Iterator[list[Change]]:
    """Changes that pass on some inputs."""
    gates = question.circuit.gates
    if not question.is_plain or question.partial or len(gates) > MOST_GATES:
        return
    used = (
        each for side in question.sides for gate in side.gates for each in (gate, gate.inverse())
    )
    shapes = [*dict.fromkeys((gate.kind, gate.angle) for gate in used if len(gate.targets) == 1)]
    with suppress(Spent, TooFine):
        for first in _guesses(gates):
            circuit = replace(question.circuit, gates=applied(gates, first))
            part = parts(replace(question, circuit=circuit))[0]
            seconds = meet_in_the_middle.changes(part, [witness], shapes[:16], budget)
            yield [_tidied(gates, composed(gates, first, second)) for second in seconds]


def _guesses(gates: Gates) -> Iterator[Change]:
    yield from map(removal, range(len(gates)))
    known = Counter(each for gate in gates for each in {gate: 0, gate.inverse(): 0})
    for new, _ in known.most_common():
        for at in range(len(gates) + 1):
            if at == 0 or not commute(new, gates[at - 1]):
                yield insertion(at, new)


def _tidied(gates: Gates, change: Change) -> Change:
    """A gate that has moved past one neighbour is interchanged with it."""
    if change and change[0].start + 1 < len(gates):
        swapped = interchange(gates, change[0].start, change[0].start + 1)
        if applied(gates, swapped) == applied(gates, change):
            return swapped
    return change
