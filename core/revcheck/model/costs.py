"""The cost models of the field: RevKit's T-depth and T-count, and RevLib's quantum cost.

A Toffoli gate is cheaper when the circuit has lines that it does not touch, which its
decomposition can borrow. So each of these costs depends on the circuit's `width`. The Toffoli count
and depth do not: they split a wide gate over clean ancillas.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from revcheck.base.pacing import paced
from revcheck.model.gates import Gate, is_packed, line_of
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

_RUNS = 1 << 16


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


def gate_counts(gates: Iterable[Gate]) -> Iterable[tuple[Gate, int]]:
    """Each gate with how often it occurs. That of packed gates may come in several parts."""
    if not is_packed(gates):
        return Counter(gates).items()
    import numpy as np

    counts = np.bincount(gates.order)
    return zip(gates.distinct(), counts[counts > 0].tolist(), strict=True)


def circuit_costs(gates: Iterable[Gate], width: int, bits: Collection[int] = ()) -> Costs:
    """`bits` are the classical lines. A condition on them costs nothing."""
    classical, shapes = frozenset(bits), Counter[Gate]()
    for gate, count in gate_counts(gates):
        shapes[shape_of(gate, classical)] += count
    totals = [0, 0, 0, 0]
    for shape, count in shapes.items():
        costs = gate_costs(shape, width - len(classical)) if shape.targets else Costs(1, 0, 0, 0)
        totals = [a + count * b for a, b in zip(totals, costs, strict=True)]
    return Costs(*totals)


def shape_of(gate: Gate, bits: frozenset[int]) -> Gate:
    """What it does to the qubits, with all lines as 0. A gate on bits alone has no target left."""
    kind, controls, targets, angle = gate
    count, size = len(controls), len(targets)
    if bits:
        count = sum(line_of(control) not in bits for control in controls)
        if targets[0] in bits:
            # A phase treats its target as one more control.
            count, size = (count - 1, 1) if kind == "phase" and count else (0, 0)
    return Gate(kind, (0,) * count, (0,) * size, angle)


def toffoli_count(
    gates: Sequence[Gate], bits: Collection[int] = (), free: Collection[int] = ()
) -> int | float:
    """How many CCX and CCZ gates run, in the mean over the outcomes and the bits in `free`.

    `bits` are the classical lines; those not in `free` start at 0. A gate with c > 2 controls
    counts as 2c − 3. The mean is exact if each condition depends only on 16 successive draws, and
    else it is that of 65,536 runs.
    """
    classical, total = frozenset(bits), 0
    needed: set[int] = set()
    writers: dict[int, set[int]] = {}
    for gate, count in gate_counts(gates):
        conditions = classical.intersection(map(line_of, gate.controls))
        if gate.targets[-1] in classical and gate.kind != "phase":
            writers.setdefault(gate.targets[-1], set()).update(conditions, gate.targets)
        if toffolis := _split(shape_of(gate, classical))[0]:
            conditions |= classical.intersection(gate.targets)
            total += 0 if conditions else count * toffolis
            needed |= conditions
    if not needed:
        return total
    todo = [*needed]
    while todo:
        more = (writers.get(todo.pop(), set()) & classical) - needed
        needed |= more
        todo += more
    mean = total + _conditioned(gates, classical, needed, free) / _RUNS
    return int(mean) if mean.is_integer() else mean


def toffoli_depth(gates: Sequence[Gate], bits: Collection[int] = ()) -> int:
    """The most Toffoli gates on a chain of gates of which each must wait for the one before.

    A gate waits for all earlier ones on its qubits, and for those that wrote its conditions.
    A gate with c > 2 controls is a tree, 2⌈log₂ c⌉ − 1 deep.
    """
    classical = frozenset(bits)

    def step(gate: Gate) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        lines = read = gate.lines
        written = tuple(line for line in lines if line not in classical)
        if gate.kind not in ROTATION_KINDS and gate.targets[-1] in classical:
            written += tuple(classical.intersection(gate.targets))
            read = lines[:-1] if not gate.controls and not KINDS[gate.kind].inverse else lines
        return read, written, _split(shape_of(gate, classical))[1]

    levels: dict[int, int] = {}
    deepest, get = 0, levels.get
    for read, written, depth in _worked_out(gates, step):
        level = 0
        for line in read:
            if (each := get(line, 0)) > level:
                level = each
        if depth:
            level += depth
            deepest = max(deepest, level)
        for line in written:
            levels[line] = level
    return deepest


@cache
def _split(shape: Gate) -> tuple[int, int]:
    """The count and the depth of its Toffoli gates."""
    widths = [len(shape.controls) + more for more in KINDS[shape.kind].toffolis or (0,)]
    wide = [controls for controls in widths if controls > 1]
    return sum(2 * c - 3 for c in wide), sum(2 * (c - 1).bit_length() - 1 for c in wide)


def _worked_out(gates: Sequence[Gate], work: Any) -> Iterator[Any]:
    """`work` of each gate, which is asked once where the gate repeats."""
    if is_packed(gates):
        table = gates.table
        results = map(lru_cache(1 << 18)(lambda entry: work(table.gate(entry))), gates.order)
    else:
        results = map(lru_cache(1 << 18)(work), gates)
    return paced(results, step=4096)


def _conditioned(
    gates: Sequence[Gate], bits: frozenset[int], needed: set[int], free: Collection[int]
) -> int:
    """The Toffoli gates that have conditions, summed over the runs. Only `needed` is simulated."""
    ones, draws = (1 << _RUNS) - 1, _draws()
    values = {bit: next(draws) if bit in free else 0 for bit in sorted(needed)}

    def step(gate: Gate) -> tuple[Gate, list[int], int] | None:
        conditions = [control for control in gate.controls if line_of(control) in bits]
        if toffolis := _split(shape_of(gate, bits))[0]:
            conditions += bits.intersection(gate.targets)
            return (gate, conditions, toffolis) if conditions else None
        writes = gate.targets[-1] in needed and gate.kind not in ROTATION_KINDS
        return (gate, conditions, 0) if writes else None

    total = 0
    for (kind, _, targets, _), conditions, toffolis in filter(None, _worked_out(gates, step)):
        fires = ones
        for control in conditions:
            value = values[control] if control >= 0 else values[~control] ^ ones
            fires = value if fires is ones else fires & value
        if toffolis:
            total += toffolis * fires.bit_count()
            continue
        old = values[bit := targets[-1]]
        new = (
            next(draws)
            if kind == "hmr"
            else old ^ ones
            if kind == "x"
            else ones * (kind == "store1")
        )
        values[bit] = new if fires is ones else old ^ (old ^ new) & fires
    return total


def _draws() -> Iterator[int]:
    """Columns of bits over the runs. Any 16 in a row are independent, as are any two nearby.

    Each is a linear function of the run's number, and they follow a shift register of full period.
    """
    ones = (1 << _RUNS) - 1
    last = [ones // ((1 << (1 << digit)) + 1) for digit in range(16)]
    while True:
        yield last[0]
        last = [*last[1:], last[0] ^ last[2] ^ last[3] ^ last[5]]
