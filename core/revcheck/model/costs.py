"""The cost models of the field: RevKit's T-depth and T-count, and RevLib's quantum cost.

A Toffoli gate is cheaper when the circuit has lines that it does not touch, which its
decomposition can borrow. So every cost depends on the circuit's `width`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from revcheck.model.gates import Gate
from revcheck.model.kinds import BOOLEAN_KINDS, KINDS, PERES_KINDS, ROTATION_KINDS

# By the number of controls: with enough spare lines, with at least one, and with none.
_QUANTUM_COSTS = {
    0: (1, 1, 1),
    1: (1, 1, 1),
    2: (5, 5, 5),
    3: (13, 13, 13),
    4: (26, 29, 29),
    5: (38, 52, 61),
    6: (50, 80, 125),
    7: (62, 100, 253),
}


class Costs(NamedTuple):
    gates: int
    t_depth: int
    t_count: int
    quantum_cost: int


def toffoli_costs(controls: int, width: int) -> Costs:
    c, spare = controls, width - controls - 1
    roomy = spare >= c - 2
    quantum = _QUANTUM_COSTS.get(c) or (12 * c - 22, 24 * c - 64, 2 ** (c + 1) - 3)
    if c <= 2:
        depth, count = (1, 7) if c == 2 else (0, 0)
    else:
        depth = 4 * (c - 2) if roomy or c == 3 else 10 if c == 4 else 8 * (c - 3)
        count = (8 if spare >= (c - 1) // 2 else 16) * (c - 1)
    return Costs(1, 3 * depth, count, quantum[0 if roomy else 1 if spare else 2])


def gate_costs(gate: Gate, width: int) -> Costs:
    """Of the quantum gates, only odd rotations by π/4 have a T-cost; each has quantum cost 1."""
    controls, kind = len(gate.controls), KINDS[gate.kind]
    if kind.toffolis:
        parts = (toffoli_costs(controls + more, width) for more in kind.toffolis)
        _, depth, count, quantum = map(sum, zip(*parts, strict=True))
        # In the plain Peres gate, the CNOT cancels one of the Toffoli gate's own.
        shared = 2 * (gate.kind in PERES_KINDS and controls == 1)
        return Costs(1, depth, count, quantum + kind.surcharge - shared)
    if gate.kind == "phase" and gate.angle % 2 == 1:
        return toffoli_costs(controls, width)
    is_t = gate.kind in ROTATION_KINDS and not controls and gate.angle * 4 % 2 == 1
    return Costs(1, int(is_t), int(is_t), 1)


def has_t_model(gate: Gate) -> bool:
    """False for a gate that needs T gates, but counts as none: the models do not know it."""
    if gate.kind in BOOLEAN_KINDS or (gate.kind == "phase" and gate.angle % 1 == 0):
        return True
    if gate.controls:
        return gate.kind == "y" and len(gate.controls) == 1
    return gate.angle * 4 % 1 == 0


def circuit_costs(gates: Iterable[Gate], width: int) -> Costs:
    totals = [0, 0, 0, 0]
    for gate, count in Counter(gates).items():
        totals = [a + count * b for a, b in zip(totals, gate_costs(gate, width), strict=True)]
    return Costs(*totals)
