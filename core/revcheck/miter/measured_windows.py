"""Compares two short runs of gates that measure, for the proof across an edit.

Each outcome is a free input, and the measurements of the two runs are paired. If all lines and the
phase then agree on all values, each run of the old circuit is a run of the new one and the other
way round, with all outcomes 0 on both or on neither. No rule for signs can tell the two apart.
Any pairing will do for that, and an outcome without a partner has been shown not to matter.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from revcheck.base.bits import all_ones, all_patterns
from revcheck.model.gates import Gate
from revcheck.simulate.measured import SignedLines, is_followed, measurements, minus

Slot = tuple[int, int]
"""A qubit, and how many of its measurements come before."""


def runs_agree(old: Sequence[Gate], new: Sequence[Gate], width: int, most: int) -> bool:
    """False also if that takes more than `most` variables to find out."""
    if not is_followed(old) or not is_followed(new):
        return False
    slots = [_slots(old), _slots(new)]
    places = {slot: at for at, slot in enumerate({*slots[0], *slots[1]}, width)}
    if (variables := width + len(places)) > most:
        return False
    ones, patterns = all_ones(variables), all_patterns(variables)
    a, b = (
        SignedLines(
            patterns[:width], ones, {at: patterns[places[slot]] for slot, at in own.items()}
        ).after(gates)
        for gates, own in zip((old, new), slots, strict=True)
    )
    return a.high == b.high and not any(minus(a.phase, b.phase))


def _slots(gates: Sequence[Gate]) -> dict[Slot, int]:
    """The position of each measurement."""
    slots, counts = {}, Counter[int]()
    for at in measurements(gates):
        qubit = gates[at].targets[0]
        slots[qubit, counts[qubit]] = at
        counts[qubit] += 1
    return slots
