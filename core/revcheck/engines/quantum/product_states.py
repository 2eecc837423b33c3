"""Follows one basis input through fused gates, as a product of small entangled clusters.

A Fourier transform leaves every qubit in superposition but none entangled, so this runs it at any
width. It gives up once a cluster has more than `_WIDEST` qubits.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.fusion import Fused, Unit
from revcheck.engines.quantum.joint_tensors import connected
from revcheck.simulate.dense import Vector
from revcheck.simulate.state_vectors import NEGLIGIBLE, State

_SMALL, _WIDEST = 8, 14
_MANY, _WIDEST_OF_MANY = 18, 10
"""Among so many wires, a cluster that grows past this seldom stops growing."""
_MOST_TERMS = 1 << 12
BASIS = np.eye(2, dtype=complex)


class Cluster(NamedTuple):
    wires: tuple[int, ...]
    """The first is the most significant."""
    vector: Vector


class Outgrown(Spent):
    """A run has stopped before a unit, with this state by wire."""

    def __init__(self, position: int, clusters: list[Cluster], error: float) -> None:
        super().__init__()
        self.position, self.clusters, self.error = position, clusters, error


def run(
    gates: Fused, start: Sequence[Vector], most: float, budget: Budget, whole: int = 8
) -> tuple[list[Cluster], float]:
    """The state by line, from a state for each wire, and its error. Raises `Outgrown` or `Spent`.

    A qubit leaves its cluster if that moves the state by no more than `most`. That is tried before
    clusters join, unless no more than `whole` qubits interact.
    """
    state = _Product([Cluster((wire,), each) for wire, each in enumerate(start)], most, gates.error)
    state.take(gates.units, whole, budget)
    state.turn(gates.tails)
    return renamed(
        state.distinct, {wire: line for line, wire in enumerate(gates.ends)}
    ), state.error


def run_back(
    gates: Fused, end: Sequence[Cluster], position: int, most: float, budget: Budget
) -> tuple[list[Cluster], float]:
    """The state by wire before a unit, from one by line at the end. Otherwise as `run`.

    Behind a fault, a run outgrows its clusters, but one back from the right result does not.
    """
    state = _Product(renamed(end, gates.ends), most, gates.error)
    state.turn(gates.tails.conj().swapaxes(1, 2))
    later = reversed(gates.units[position:])
    state.take([Unit(wires, matrix.conj().T) for wires, matrix, _ in later], 0, budget)
    return state.distinct, state.error


def renamed(clusters: Iterable[Cluster], names: Mapping[int, int] | Sequence[int]) -> list[Cluster]:
    return [Cluster(tuple([names[wire] for wire in wires]), vector) for wires, vector in clusters]


class _Product:
    def __init__(self, start: Iterable[Cluster], most: float, error: float) -> None:
        copies = (Cluster(wires, vector.copy()) for wires, vector in start)
        self.clusters = {wire: each for each in copies for wire in each.wires}
        self.untried: set[int] = set()
        """The wires that a gate may have disentangled."""
        self.error, self._most = error, most

    @property
    def distinct(self) -> list[Cluster]:
        return [*{id(each): each for each in self.clusters.values()}.values()]

    def take(self, units: Sequence[Unit], whole: int, budget: Budget) -> None:
        clusters, busy = self.clusters, len({wire for unit in units for wire in unit.wires})
        is_wide, widest = busy > whole, _WIDEST if busy <= _MANY else _WIDEST_OF_MANY
        for count, (wires, matrix, _) in enumerate(units):
            if not count % 256:
                budget.check()
            own = clusters[wires[0]]
            if own is not clusters[wires[-1]] or (wires[2:] and not {*wires} <= {*own.wires}):
                if is_wide:
                    self.release(wires)
                    if len(wires) == 2 and self.take_pair(*wires, matrix):
                        continue
                    if sum([len(clusters[wire].wires) for wire in wires]) > _SMALL:
                        self.release([each for wire in wires for each in clusters[wire].wires])
                try:
                    own = _joined([clusters[wire] for wire in wires], widest)
                except Spent:
                    raise Outgrown(count, self.distinct, self.error) from None
                for wire in own.wires:
                    clusters[wire] = own
            _apply(matrix, wires, own)
            self.untried.update(wires)
        self.release(sorted(self.untried) if is_wide else ())

    def turn(self, matrices: Vector) -> None:
        """Applies one to each wire."""
        for wire in (matrices != BASIS).any(axis=(1, 2)).nonzero()[0].tolist():
            _apply(matrices[wire], (wire,), self.clusters[wire])

    def release(self, wires: Iterable[int]) -> None:
        for wire in filter(self.untried.__contains__, wires):
            self.untried.remove(wire)
            own = self.clusters[wire]
            if own.wires[1:] and (split := _split(own, wire, self._most)):
                self.clusters[wire], own, lost = split
                self.error += lost
                for other in own.wires:
                    self.clusters[other] = own

    def take_pair(self, first: int, second: int, matrix: Vector) -> bool:
        """Applies a matrix to two wires that are alone, with few calls of numpy."""
        clusters = self.clusters
        mine, theirs = clusters[first].vector, clusters[second].vector
        if len(mine) + len(theirs) > 4:
            return False
        (a, b), (c, d) = mine.tolist(), theirs.tolist()
        both = matrix.dot((a * c, a * d, b * c, b * d))
        a, b, c, d = both.tolist()
        x, y = (a, b) if abs(a) + abs(b) > abs(c) + abs(d) else (c, d)
        norm = math.hypot(abs(x), abs(y))
        # The other row's distance from a multiple of this one.
        if (lost := abs(a * d - b * c) / norm) > self._most:
            clusters[first] = clusters[second] = Cluster((first, second), both)
            return True
        theirs[0], theirs[1] = x, y = x / norm, y / norm
        x, y = x.conjugate(), y.conjugate()
        mine[0], mine[1] = a * x + b * y, c * x + d * y
        self.error += lost
        return True


def _apply(matrix: Vector, wires: tuple[int, ...], cluster: Cluster) -> None:
    rows, vector = _rows(cluster.wires, wires), cluster.vector
    vector[rows] = matrix.dot(vector[rows])


def _rows(legs: tuple[int, ...], wires: Sequence[int]) -> Any:
    """Indices into a cluster's vector, with a row for each state of these wires."""
    indices = _indices if len(legs) <= 10 else _indices.__wrapped__
    return indices(len(legs), *map(legs.index, wires))


@lru_cache(maxsize=1024)
def _indices(width: int, *axes: int) -> Any:
    order = [*axes, *(axis for axis in range(width) if axis not in axes)]
    return np.arange(1 << width).reshape((2,) * width).transpose(order).reshape(1 << len(axes), -1)


def _joined(clusters: Sequence[Cluster], widest: int = _WIDEST) -> Cluster:
    whole, *others = {id(each): each for each in clusters}.values()
    for wires, vector in others:
        if len(whole.wires) + len(wires) > widest:
            raise Spent
        whole = Cluster(whole.wires + wires, (whole.vector[:, None] * vector).ravel())
    return whole


def _in_order(cluster: Cluster, wires: tuple[int, ...]) -> Vector:
    if wires == cluster.wires:
        return cluster.vector
    axes = [*map(cluster.wires.index, wires)]
    return cluster.vector.reshape((2,) * len(wires)).transpose(axes).ravel()


def density(cluster: Cluster, wire: int) -> list[list[complex]]:
    rows = cluster.vector[_rows(cluster.wires, (wire,))]
    return list(rows.dot(rows.conj().T).tolist())


def _split(cluster: Cluster, wire: int, most: float) -> tuple[Cluster, Cluster, float] | None:
    rows = cluster.vector[_rows(cluster.wires, (wire,))]
    (a, b), (c, d) = rows.dot(rows.conj().T).tolist()
    if (a * d - b * c).real > most * most + 1e-14:
        return None
    x, y = (a, c) if a.real > d.real else (b, d)
    norm = math.hypot(abs(x), abs(y))
    own = np.array((x / norm, y / norm))
    others = own.conj().dot(rows)
    left = rows - own[:, None] * others
    if (error := math.sqrt(np.vdot(left, left).real)) > most:
        return None
    rest = tuple([each for each in cluster.wires if each != wire])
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
