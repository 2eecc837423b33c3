"""Slips in a call of a definition: several gates are wrong, but only one statement is."""

from __future__ import annotations

from collections.abc import Iterator

from revcheck.repairs.changes import Change, Splice
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.proving import RepairProver
from revcheck.repairs.variants import exchanged

MOST_TRIED_GATES = 100_000
"""Wrong operands are many, so they are tried in the shortest calls first, and only this far."""


def slips(probe: Probe, prover: RepairProver) -> list[Change]:
    """An extra call, one that is interchanged with a neighbour, and one with a wrong operand."""
    gates = probe.gates
    calls = {
        prover.with_taps(call.start): prover.with_taps(call.stop - 1) + 1
        for call in (prover.source.calls() if prover.source else ())
    }
    starts = {stop: start for start, stop in calls.items()}
    changes: list[Change] = [(Splice(start, stop, ()),) for start, stop in calls.items()]
    for border in sorted({*calls, *starts} - {0, len(gates)}):
        start, stop = starts.get(border, border - 1), calls.get(border, border + 1)
        if probe.taps.isdisjoint((start, border)):
            first, second = gates[start:border], gates[border:stop]
            changes.append((Splice(start, border, second), Splice(border, stop, first)))
    return probe.sieve([*changes, *_wrong_operands(probe, calls)])


def _wrong_operands(probe: Probe, calls: dict[int, int]) -> Iterator[Change]:
    room = MOST_TRIED_GATES
    for start, stop in sorted(calls.items(), key=lambda call: call[1] - call[0]):
        probe.budget.check()
        old = probe.gates[start:stop]
        used = {line for gate in old for line in gate.lines}
        room -= len(old) * len(used) * probe.lines
        if room < 0:
            return
        for one in sorted(used):
            for other in range(probe.lines):
                if other > one or other not in used:
                    yield (Splice(start, stop, exchanged(old, one, other)),)
