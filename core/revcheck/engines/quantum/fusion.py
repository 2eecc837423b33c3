"""Multiplies a circuit's gates into few matrices, and turns its routing into wiring.

Gates on one wire join the next wider gate, and gates that follow each other on two wires become one
matrix. One that entangles nothing, such as a swap in any basis of gates, is taken apart again. The
loop over the gates is plain Python, and the products are taken for all matrices at once.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Spent
from revcheck.miter.question import ONE, Side
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.simulate.dense import Vector
from revcheck.simulate.state_vectors import COMPLEX, Entries

WIDEST_GATE = 9

_IDENTITY, _NOT = (1, 0, 0, 1), (0, 1, 1, 0)
_MOST_KEPT = 100_000
_LOCAL = 1e-13
_ROUNDING_PER_GATE = 4e-16
_FLIP = [0, 2, 1, 3]
REALIGNED = np.arange(16).reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
"""Indices under which a flattened a⊗b has rank 1; `CROSSED` is the same for a swap times that."""
CROSSED = np.arange(16).reshape(2, 2, 2, 2).transpose(1, 2, 0, 3).reshape(4, 4)

Step = tuple[Any, Any]
"""A wire with the four entries of a matrix, or a tuple of wires with an array."""


class Unit(NamedTuple):
    wires: tuple[int, ...]
    """The first is the most significant."""
    matrix: Vector
    strength: float = 1.0
    """How far it is from entangling nothing."""


class Fused(NamedTuple):
    """A wire is named after the line that it starts on, and every constant starts at 0."""

    units: list[Unit]
    tails: Vector
    """For each wire, the matrix that follows its last unit."""
    ends: list[int]
    """The wire that ends on each line."""
    error: float
    """A bound on the distance to the gates' operator."""


_recent: deque[tuple[Side, Fused]] = deque(maxlen=2)


def fused(side: Side) -> Fused:
    """Raises `Spent` for a gate on more than `WIDEST_GATE` lines. A check asks several times."""
    for old, found in tuple(_recent):
        if old.gates is side.gates and old.sources == side.sources:
            return found
    found = _fused(side)
    if len(side.gates) <= _MOST_KEPT:
        _recent.append((side, found))
    return found


def _fused(side: Side) -> Fused:
    width = len(side.sources)
    ends, error = list(range(width)), _ROUNDING_PER_GATE * len(side.gates)
    steps: Iterable[Step] = _steps(side, ends)
    while True:
        units, tails = _multiplied(steps, width)
        pairs = [at for at, unit in enumerate(units) if len(unit.wires) == 2]
        flat = np.array([units[at].matrix for at in pairs]).reshape(-1, 16)
        ways = [_factors(flat[:, places]) for places in (REALIGNED, CROSSED)]
        strengths = np.minimum(ways[0][2], ways[1][2])
        if not (strengths < _LOCAL).any():
            for at, strength in zip(pairs, strengths.tolist(), strict=True):
                units[at] = Unit(units[at].wires, units[at].matrix, strength)
            return Fused(units, np.array(tails, dtype=complex).reshape(-1, 2, 2), ends, error)
        local: dict[int, Any] = {}
        for is_crossed, (firsts, seconds, errors) in enumerate(ways):
            (found,) = np.nonzero(errors < _LOCAL)
            error += float(errors[found].sum())
            parts = zip(
                found.tolist(), firsts[found].tolist(), seconds[found].tolist(), strict=True
            )
            local |= {pairs[at]: (first, second, is_crossed) for at, first, second in parts}
        moved = list(range(width))
        steps = [*_without(local, units, moved), *zip(moved, tails, strict=True)]
        ends = [moved[wire] for wire in ends]


def conjugated(gates: Fused) -> Fused:
    units = [Unit(wires, matrix.conj(), strength) for wires, matrix, strength in gates.units]
    return gates._replace(units=units, tails=gates.tails.conj())


def transposed(units: list[Unit]) -> list[Unit]:
    return [Unit(wires, matrix.T, strength) for wires, matrix, strength in reversed(units)]


def _factors(rows: Vector) -> tuple[Vector, Vector, Any]:
    """The nearest a⊗b to each realigned matrix, and the Frobenius norm of what that leaves."""
    weights = (abs(rows) ** 2).sum(axis=2)
    largest = rows[np.arange(len(rows)), weights.argmax(axis=1)]
    firsts = (rows * largest.conj()[:, None, :]).sum(axis=2)
    firsts *= math.sqrt(2) / np.linalg.norm(firsts, axis=1)[:, None]
    seconds = (firsts.conj()[:, :, None] * rows).sum(axis=1) / 2
    left = rows - firsts[:, :, None] * seconds[:, None, :]
    return firsts, seconds, np.linalg.norm(left, axis=(1, 2))


def _without(local: dict[int, Any], units: list[Unit], moved: list[int]) -> Iterator[Step]:
    for at, (wires, matrix, _) in enumerate(units):
        if at in local:
            (a, b), (first, second, is_crossed) = wires, local[at]
            yield moved[a], first
            yield moved[b], second
            if is_crossed:
                moved[a], moved[b] = moved[b], moved[a]
        elif len(wires) == 1:
            yield moved[wires[0]], matrix.ravel().tolist()
        else:
            yield tuple([moved[wire] for wire in wires]), matrix


def _steps(side: Side, wires: list[int]) -> Iterator[Step]:
    yield from ((line, _NOT) for line, source in enumerate(side.sources) if source == ONE)
    # Hashing a Fraction is slow. An entry keeps its angle alive, so the id stays its own.
    known: dict[tuple[str, int], tuple[Entries, object]] = {}
    cnot = _controlled(_NOT, (True,))
    for whole in _with_swaps(side.gates):
        kind, controls, targets, angle = whole
        if len(targets) == 2:
            if kind == "swap" and not controls:
                wires[targets[0]], wires[targets[1]] = wires[targets[1]], wires[targets[0]]
            else:
                yield from (_step(_NOT, *part[1:3], wires) for part in as_toffolis(whole))
        elif kind == "x" and len(controls) == 1 and controls[0] >= 0:
            yield (wires[controls[0]], wires[targets[0]]), cnot
        else:
            if (found := known.get(key := (kind, id(angle)))) is None:
                found = known[key] = (_entries(kind, angle), angle)
            if controls:
                yield _step(found[0], controls, targets, wires)
            else:
                yield wires[targets[0]], found[0]


def _with_swaps(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Three CNOT gates in a row that are a swap become one, which spares multiplying them."""
    held: list[Gate] = []
    for gate in gates:
        if gate[0] != "x" or len(gate[1]) != 1:
            if held:
                yield from held
                held.clear()
            yield gate
        elif not held or gate[1] != held[-1][2] or gate[2] != held[-1][1]:
            yield from held
            held[:] = (gate,)
        elif len(held) == 1:
            held.append(gate)
        else:
            yield Gate("swap", (), gate[1] + gate[2])
            held.clear()
    yield from held


def _step(
    entries: Entries, controls: tuple[int, ...], targets: tuple[int, ...], wires: list[int]
) -> Step:
    if not controls:
        return wires[targets[0]], entries
    if len(controls) >= WIDEST_GATE:
        raise Spent
    lines = (*map(line_of, controls), *targets)
    make = _controlled if len(controls) < 5 else _controlled.__wrapped__
    return tuple([wires[line] for line in lines]), make(entries, tuple([c >= 0 for c in controls]))


def _entries(kind: str, angle: Any) -> Entries:
    turns = float(angle)
    if not -4 <= turns <= 4:
        turns = float(angle % 4)
    if kind == "rz":
        up = cmath.exp(0.5j * math.pi * turns)
        return up.conjugate(), 0, 0, up
    return COMPLEX.matrix(kind, turns) if turns else _fixed(kind)


@lru_cache
def _fixed(kind: str) -> Entries:
    return COMPLEX.matrix(kind, 0.0)


@lru_cache(maxsize=1024)
def _controlled(entries: Entries, values: tuple[bool, ...]) -> Vector:
    matrix = np.eye(2 << len(values), dtype=complex)
    row = sum(value << place for place, value in enumerate(reversed(values), 1))
    matrix[row : row + 2, row : row + 2] = (entries[:2], entries[2:])
    return matrix


def _multiplied(steps: Iterable[Step], width: int) -> tuple[list[Unit], list[Entries]]:
    waiting: list[Any] = [None] * width
    latest = [-1] * width
    wired: list[tuple[int, ...]] = []
    matrices: list[Any] = []
    depths: list[int] = []
    singles: list[Entries] = [_IDENTITY]
    cores: list[Vector] = []
    table: list[int] = []
    for wires, matrix in steps:
        if type(wires) is int:
            if (before := waiting[wires]) is not None:
                (a, b, c, d), (e, f, g, h) = matrix, before
                matrix = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
            waiting[wires] = matrix
        elif len(wires) == 2:
            x, y = wires
            if (at := latest[x]) < 0 or at != latest[y]:
                at = latest[x] = latest[y] = len(wired)
                wired.append(wires)
                matrices.append(None)
                depths.append(0)
            first = second = 0
            if waiting[x] is not None:
                first = len(singles)
                singles.append(waiting[x])
            if waiting[y] is not None:
                second = len(singles)
                singles.append(waiting[y])
            waiting[x] = waiting[y] = None
            table += (at, depths[at], wired[at][0] != x, first, second)
            depths[at] += 1
            cores.append(matrix)
        else:
            for wire in wires:
                if waiting[wire] is not None:
                    wired.append((wire,))
                    matrices.append(np.array(waiting[wire], dtype=complex).reshape(2, 2))
                    depths.append(0)
                latest[wire], waiting[wire] = -1, None
            wired.append(wires)
            matrices.append(matrix)
            depths.append(0)
    products = _products(np.array(table, dtype=np.intp).reshape(-1, 5), cores, singles, len(wired))
    units = [
        Unit(wires, product if own is None else own)
        for wires, own, product in zip(wired, matrices, products, strict=True)
    ]
    return units, [each or _IDENTITY for each in waiting]


def _products(table: Any, cores: list[Vector], singles: list[Entries], count: int) -> Vector:
    """A row of `table` is a gate: its unit, its place there, whether its wires are the other way
    round, and the `singles` before it."""
    owners, depths, flipped, firsts, seconds = table.T
    small = np.array(singles, dtype=complex).reshape(-1, 2, 2)
    before = small[firsts][:, :, None, :, None] * small[seconds][:, None, :, None, :]
    gates = np.array(cores).reshape(-1, 4, 4) @ before.reshape(-1, 4, 4)
    gates[flipped > 0] = gates[flipped > 0][:, _FLIP][:, :, _FLIP]
    products = np.zeros((count, 4, 4), dtype=complex)
    order = np.argsort(depths, kind="stable")
    for depth, layer in enumerate(np.split(order, np.cumsum(np.bincount(depths))[:-1])):
        products[owners[layer]] = gates[layer] @ products[owners[layer]] if depth else gates[layer]
    return products
