"""Aligns the gates of a near copy with those of its reference, and copies what differs."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

from revcheck.checking.pairing import Pairing
from revcheck.miter.question import Question, Side
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gates, moved_gates
from revcheck.repairs.changes import Change, Splice, is_interchange, joined
from revcheck.repairs.differences import as_change, itemised, shortest_edit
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
    wanted = on_same_lines(question)
    hunks = None if wanted is None else shortest_edit(gates, wanted, MOST_EDITS)
    return as_change(itemised(hunks), wanted) if hunks and wanted is not None else ()


def on_same_lines(question: Question) -> Gates | None:
    """The reference's gates, with lines that the ports pair moved to the circuit's."""
    circuit, reference = question.circuit, question.reference
    if not isinstance(reference, Side):
        return None
    width = len(reference.sources)
    if width > len(circuit.sources):
        return None
    line_of = {source: line for line, source in enumerate(circuit.sources) if source >= 0}
    lines = [line_of.get(source, line) for line, source in enumerate(reference.sources)]
    if lines == list(range(width)) or len(set(lines)) < width:
        return reference.gates
    return moved_gates(reference.gates, lines)
