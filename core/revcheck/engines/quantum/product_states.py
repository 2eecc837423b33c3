"""Follows one basis input through fused gates, as a product of small entangled clusters.

A Fourier transform leaves every qubit in superposition but none entangled, so this runs it at any
width. It gives up once a cluster has more than `_WIDEST` qubits.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.fusion import Fused
from revcheck.engines.quantum.joint_tensors import connected
from revcheck.simulate.dense import Vector
from revcheck.simulate.state_vectors import NEGLIGIBLE, State

_WIDEST = 14
_MOST_TERMS = 1 << 12
BASIS = np.eye(2, dtype=complex)


class Cluster(NamedTuple):
    wires: tuple[int, ...]
    """The first is the most significant."""
    vector: Vector


def run(
    gates: Fused, start: Sequence[Vector], most: float, budget: Budget, whole: int = 8
) -> tuple[list[Cluster], float]:
    """The state by line, from a state for each wire, and its error. Raises `Spent`.

    A qubit leaves its cluster if that moves the state by no more than `most`. If no more than
    `whole` qubits interact, none does.
    """
    clusters = [Cluster((wire,), state) for wire, state in enumerate(start)]
    error = gates.error
    is_narrow = len({wire for unit in gates.units for wire in unit.wires}) <= whole
    (turned,) = (gates.tails != BASIS).any(axis=(1, 2)).nonzero()
    tails = [((wire,), gates.tails[wire], 0.0) for wire in turned.tolist()]
    for count, (wires, matrix, _) in enumerate((*gates.units, *tails)):
        if not count % 256:
            budget.check()
        own = clusters[wires[0]]
        if own is not clusters[wires[-1]] or len(wires) > 2:
            own = _joined([clusters[wire] for wire in wires])
        order = wires + tuple([wire for wire in own.wires if wire not in wires])
        own = Cluster(order, matrix.dot(_in_order(own, order).reshape(len(matrix), -1)).ravel())
        for wire in () if is_narrow or len(wires) < 2 else wires:
            if len(own.wires) > 1 and (split := _split(own, wire, most)):
                clusters[wire], own, lost = split
                error += lost
        for wire in own.wires:
            clusters[wire] = own
    lines = {wire: line for line, wire in enumerate(gates.ends)}
    distinct = {id(each): each for each in clusters}.values()
    return [Cluster(tuple(lines[w] for w in wires), vector) for wires, vector in distinct], error


def _joined(clusters: Sequence[Cluster]) -> Cluster:
    whole, *others = {id(each): each for each in clusters}.values()
    for wires, vector in others:
        if len(whole.wires) + len(wires) > _WIDEST:
            raise Spent
        whole = Cluster(whole.wires + wires, (whole.vector[:, None] * vector).ravel())
    return whole


def _in_order(cluster: Cluster, wires: tuple[int, ...]) -> Vector:
    if wires == cluster.wires:
        return cluster.vector
    axes = [*map(cluster.wires.index, wires)]
    return cluster.vector.reshape((2,) * len(wires)).transpose(axes).ravel()


def density(cluster: Cluster, wire: int) -> list[list[complex]]:
    rows = (
        cluster.vector.reshape(1 << cluster.wires.index(wire), 2, -1).swapaxes(0, 1).reshape(2, -1)
    )
    return list(rows.dot(rows.conj().T).tolist())


def _split(cluster: Cluster, wire: int, most: float) -> tuple[Cluster, Cluster, float] | None:
    rest = tuple([each for each in cluster.wires if each != wire])
    rows = _in_order(cluster, (wire, *rest)).reshape(2, -1)
    (a, b), (c, d) = rows.dot(rows.conj().T).tolist()
    if (a * d - b * c).real > most * most + 1e-14:
        return None
    own = np.array((a, c) if a.real > d.real else (b, d))
    own /= math.sqrt(np.vdot(own, own).real)
    others = own.conj().dot(rows)
    left = rows - own[:, None] * others
    if (error := math.sqrt(np.vdot(left, left).real)) > most:
        return None
    return Cluster((wire,), own), Cluster(rest, others), error


def expanded(clusters: Sequence[Cluster]) -> tuple[State, float] | None:
    """As one sparse state, with what that drops. None if it has too many terms."""
    least, factors, size = 100 * NEGLIGIBLE, [], 1
    lost = 0.0
    for wires, vector in clusters:
        if len(vector) > _MOST_TERMS and np.count_nonzero(abs(vector) > least) > _MOST_TERMS:
            return None
        keys = reduce(lambda keys, w: keys + [k | 1 << w for k in keys], reversed(wires), [0])
        factors.append([t for t in zip(keys, vector.tolist(), strict=True) if abs(t[1]) > least])
        lost += least * math.sqrt(len(vector) - len(factors[-1]))
        if (size := size * len(factors[-1])) > _MOST_TERMS:
            return None
    state: State = {0: 1}
    for terms in sorted(factors, key=len):
        state = {key | more: a * b for key, a in state.items() for more, b in terms}
    return state, lost


def overlap(first: Sequence[Cluster], second: Sequence[Cluster]) -> tuple[complex, float]:
    """The first state's part along the second, and the length of the rest. Raises `Spent`."""
    owners = [{wire: each for each in side for wire in each.wires} for side in (first, second)]
    along: complex = 1
    across = 0.0
    for wires in connected(each.wires for each in (*first, *second)):
        mine, theirs = (_joined([each[wire] for wire in wires]) for each in owners)
        other = _in_order(theirs, mine.wires)
        share = complex(np.vdot(other, mine.vector))
        across = math.hypot(across, abs(along) * float(np.linalg.norm(mine.vector - share * other)))
        along *= share
    return along, across
