"""Simulates with numpy: on a full vector if the circuit is narrow, else on its nonzero terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import BOOLEAN_KINDS, DIAGONAL_KINDS
from revcheck.simulate.state_vectors import NEGLIGIBLE, Entries, State, control_masks, matrices

Vector = NDArray[np.complex128]
Keys = NDArray[np.uint64]

_FULL_WIDTH = 20
_MOST_WORK = 4e9
"""Terms times gates. A replay has no budget, so this is what ends it."""


def run(
    gates: Sequence[Gate], width: int, start: int, terms: int, budget: Budget
) -> tuple[State, float] | None:
    """The final state, and how far dropping negligible terms has moved it.

    None once it has more than `terms` terms or the budget is spent.

    A basis state must fit in 64 bits.
    """
    keys, values = np.array([start], dtype=np.uint64), np.ones(1, dtype=np.complex128)
    full: Vector | None = None
    work, lost, matrix = 0, 0.0, matrices()
    for gate in (part for whole in gates for part in as_toffolis(whole)):
        if full is None and width <= _FULL_WIDTH and 4 * len(keys) >= 1 << width:
            full = np.zeros(1 << width, dtype=np.complex128)
            full[keys] = values
        if full is None:
            keys, values = _on_terms(gate, matrix(gate), keys, values)
            if gate.kind not in BOOLEAN_KINDS and gate.kind not in DIAGONAL_KINDS:
                kept = abs(values) > NEGLIGIBLE
                lost += float(np.linalg.norm(values[~kept]))
                keys, values = keys[kept], values[kept]
        else:
            apply_to_vector(gate, matrix(gate), full.reshape((2,) * width), width)
        work += 4 * len(keys) if full is None else len(full)
        if len(keys) > terms or work > _MOST_WORK or budget.spent:
            return None
    if full is not None:
        keys = np.flatnonzero(abs(full) > NEGLIGIBLE).astype(np.uint64)
        values = full[keys]
        lost += float(np.linalg.norm(full[abs(full) <= NEGLIGIBLE]))
    return dict(zip(keys.tolist(), values.tolist(), strict=True)), lost


def _on_terms(gate: Gate, entries: Entries, keys: Keys, values: Vector) -> tuple[Keys, Vector]:
    mask, want, bit = map(np.uint64, (*control_masks(gate.controls), 1 << gate.targets[0]))
    fires = keys & mask == want
    if gate.kind == "x":
        return keys ^ (fires * bit), values
    a, b, c, d = entries
    if gate.kind in DIAGONAL_KINDS:
        return keys, np.where(fires, values * np.where(keys & bit, d, a), values)
    lows, places = np.unique(keys[fires] & ~bit, return_inverse=True)
    pairs = np.zeros((2, len(lows)), dtype=np.complex128)
    pairs[(keys[fires] & bit != 0).astype(np.intp), places] = values[fires]
    low, high = pairs
    keys = np.concatenate((keys[~fires], lows, lows | bit))
    values = np.concatenate((values[~fires], a * low + b * high, c * low + d * high))
    return keys, values


def apply_to_vector(gate: Gate, entries: Entries, state: Vector, width: int) -> None:
    """The first `width` axes of `state` are the lines, from the last."""
    index = [slice(None)] * width
    for control in gate.controls:
        index[~line_of(control)] = slice(1, 2) if control >= 0 else slice(0, 1)
    halves = []
    for value in (0, 1):
        index[~gate.targets[0]] = slice(value, value + 1)
        halves.append(state[tuple(index)])
    low, high = halves
    if gate.kind == "x":
        old = low.copy()
        low[...], high[...] = high, old
        return
    a, b, c, d = entries
    if gate.kind == "phase":
        high *= d
    elif gate.kind == "h":
        low += high
        low *= a
        high *= 2 * d
        high += low
    else:
        low[...], high[...] = a * low + b * high, c * low + d * high
