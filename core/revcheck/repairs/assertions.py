"""Makes room for a missing gate between assertions.

A contract reads a line once for all the assertions between two gates, and has no tap at all for
those at either end. The search needs taps for each assertion, in the order of the text.
"""

from __future__ import annotations

from dataclasses import replace

from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair
from revcheck.model.gates import toffoli

_STAND_IN = toffoli((), 0)


def with_separate_taps(pairing: Pairing) -> Pairing:
    """The same question. It is compiled with a stand-in gate on both sides of each `@assert`."""
    circuit = pairing.circuit
    if not any(note.name == "assert" for note in circuit.annotations):
        return pairing
    gates, notes, stand_ins = [_STAND_IN, *circuit.gates], [], {0}
    for note in circuit.annotations:
        notes.append(note._replace(position=note.position + len(stand_ins)))
        if note.name == "assert":
            gates.insert(notes[-1].position, _STAND_IN)
            stand_ins.add(notes[-1].position)
    padded = replace(circuit, gates=tuple(gates), rows=(), annotations=tuple(notes), calls=())
    question = pair(padded, pairing.reference, pairing.options, pairing.matching).question
    assert question.contract is not None
    old_taps = set(question.contract.taps)
    gates, taps, seen = [], [], 0
    for position, gate in enumerate(question.circuit.gates):
        if position in old_taps:
            taps.append(len(gates))
        if position in old_taps or seen not in stand_ins:
            gates.append(gate)
        seen += position not in old_taps
    side = replace(question.circuit, gates=tuple(gates))
    contract = replace(question.contract, taps=tuple(taps))
    return pairing._replace(question=replace(question, circuit=side, contract=contract))
