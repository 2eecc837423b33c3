"""Aligns the gates of a near copy with those of its reference, and copies what differs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from revcheck.base.sequences import agreeing
from revcheck.checking.pairing import Pairing
from revcheck.miter.question import Question, Side
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, Gates, moved_gates
from revcheck.repairs.changes import Change, Splice, composed, is_interchange, joined
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.proving import RepairProver

MOST_EDITS = 16
GATES_PER_EDIT = 50
"""More than two edits are offered only if they are as rare as this."""


def copied(prover: RepairProver, library: GateLibrary | None) -> Change:
    """What turns the circuit's gates into the reference's. Empty if that is no longer a repair."""
    gates = prover.pairing.circuit.gates
    change = _differences(gates, prover.pairing.question)
    most = max(2, len(gates) // GATES_PER_EDIT)
    if len(change) > most and _slips(change, prover.pairing) > most:
        return ()
    new = (gate for splice in change for gate in splice.gates)
    if library and not is_interchange(gates, change) and not all(map(library.has, new)):
        return ()
    starts = (prover.with_taps(splice.start) for splice in change)
    moved = (Splice(at, at + b - a, new) for at, (a, b, new) in zip(starts, change, strict=True))
    return joined(tuple(moved), prover.in_call)


def _slips(change: Change, pairing: Pairing) -> int:
    """Neighbouring splices count as one as far as they could be one call."""
    sides = (side for side in (pairing.circuit, pairing.reference) if isinstance(side, Circuit))
    longest = max(max(Counter(side.rows).values(), default=1) for side in sides)
    runs = [1]
    for last, splice in pairwise(change):
        if last.stop == splice.start and runs[-1] < longest:
            runs[-1] += 1
        else:
            runs.append(1)
    return len(runs)


def _differences(gates: Gates, question: Question) -> Change:
    """One splice for each gate."""
    reference = question.reference
    if not isinstance(reference, Side):
        return ()
    wanted = _on_same_lines(reference, question.circuit)
    if wanted is None or abs(len(gates) - len(wanted)) > MOST_EDITS:
        return ()
    splices = _shortest_edit(gates, wanted)
    if not splices:
        return ()
    # Joins a removal and an insertion at one place into a replacement.
    first, last = splices[0].start, splices[-1].stop
    shifted = tuple(Splice(a - first, b - first, new) for a, b, new in splices)
    whole = composed(gates[first:last], shifted, ())
    return tuple(Splice(a + first, b + first, new) for a, b, new in whole)


def _on_same_lines(reference: Side, circuit: Side) -> Sequence[Gate] | None:
    """The reference's gates, with lines that the ports pair moved to the circuit's."""
    width = len(reference.sources)
    if width > len(circuit.sources):
        return None
    line_of = {source: line for line, source in enumerate(circuit.sources) if source >= 0}
    lines = [line_of.get(source, line) for line, source in enumerate(reference.sources)]
    if lines == list(range(width)) or len(set(lines)) < width:
        return reference.gates
    return moved_gates(reference.gates, lines)


def _shortest_edit(old: Sequence[Gate], new: Sequence[Gate]) -> list[Splice]:
    """Myers' algorithm. `difflib` is quadratic on lists in which a few gates repeat."""

    def slid(a: int, b: int) -> int:
        return a + agreeing(old, a, new, b, min(len(old) - a, len(new) - b))

    reached: dict[int, tuple[int, list[Splice]]] = {0: (slid(0, 0), [])}
    for _ in range(MOST_EDITS + 1):
        following: dict[int, tuple[int, list[Splice]]] = {}
        for diagonal, (a, splices) in reached.items():
            b = a - diagonal
            if a == len(old) and b == len(new):
                return splices
            moves = [(a + 1, b, Splice(a, a + 1, ()))] if a < len(old) else []
            moves += [(a, b + 1, Splice(a, a, (new[b],)))] if b < len(new) else []
            for x, y, splice in moves:
                if (end := slid(x, y)) > following.get(x - y, (-1,))[0]:
                    following[x - y] = (end, [*splices, splice])
        reached = following
    return []
