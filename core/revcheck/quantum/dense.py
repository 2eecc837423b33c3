"""Simulates gates on a full state vector, for narrow circuits that are deep in superposition."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from revcheck.gates import Gate, as_toffolis, line_of
from revcheck.quantum.states import COMPLEX

Vector = NDArray[np.complex128]


def run(gates: Iterable[Gate], width: int, start: int, outputs: Sequence[int]) -> Vector:
    """The amplitudes after the gates. Bit `i` of an index is line `outputs[i]`.

    The lines that `outputs` leaves out take the higher bits.
    """
    state = np.zeros((2,) * width, dtype=np.complex128)
    state[tuple(start >> line & 1 for line in range(width))] = 1
    for whole in gates:
        for gate in as_toffolis(whole):
            _apply(gate, state)
    order = list(dict.fromkeys([*outputs, *range(width)]))
    return state.transpose(order[::-1]).reshape(-1)


def _apply(gate: Gate, state: Vector) -> None:
    index = [slice(None)] * state.ndim
    for control in gate.controls:
        index[line_of(control)] = slice(1, 2) if control >= 0 else slice(0, 1)
    halves = []
    for value in (0, 1):
        index[gate.targets[0]] = slice(value, value + 1)
        halves.append(state[tuple(index)])
    low, high = halves
    a, b, c, d = COMPLEX.matrix(gate.kind, gate.angle)
    if gate.kind == "x":
        low[...], high[...] = high.copy(), low.copy()
    elif gate.kind == "phase":
        high *= d
    else:
        low[...], high[...] = a * low + b * high, c * low + d * high
