"""Gates that do nothing: those whose controls never hold together, and pairs that cancel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

from revcheck.base.bits import all_ones, all_patterns
from revcheck.miter.commutation import inverse_pairs
from revcheck.model.gates import Gate
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import Lines, open_controls, within

_SIMULATED_BITS = 2**27


def idle_gates(gates: Sequence[Gate], starts: Sequence[int | None]) -> Iterator[int]:
    """Their positions. Without constants every state occurs everywhere, so every gate fires."""
    free = starts.count(None)
    if free == len(starts):
        return iter(())
    affordable = (len(gates) + len(starts)) << free <= _SIMULATED_BITS
    if not affordable or not {gate.kind for gate in gates} <= BOOLEAN_KINDS:
        holding = {line if bit else ~line for line, bit in enumerate(starts) if bit is not None}
        return (at for at, left in enumerate(open_controls(gates, holding)) if left is None)
    ones, patterns = all_ones(free), iter(all_patterns(free))
    start = (next(patterns) if value is None else value * ones for value in starts)
    lines = Lines(start, ones, BOOLEAN_KINDS)
    positions = lines.along(gates, range(len(gates)))
    return (at for at in positions if not within(ones, gates[at].controls, lines.high))


def without_dead_gates(gates: Sequence[Gate], starts: Sequence[int | None]) -> tuple[Gate, ...]:
    while dead := set(idle_gates(gates, starts)) or set(chain(*inverse_pairs(gates, len(starts)))):
        gates = [gate for at, gate in enumerate(gates) if at not in dead]
    return tuple(gates)
