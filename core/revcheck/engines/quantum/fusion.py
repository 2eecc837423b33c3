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
from itertools import accumulate, chain, islice, pairwise, zip_longest
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Spent
from revcheck.miter.question import ONE, Side
from revcheck.model.gates import as_toffolis, line_of
from revcheck.simulate.dense import Vector
from revcheck.simulate.state_vectors import COMPLEX, Entries

WIDEST_GATE = 9
WEAK = 1e-3

_IDENTITY, _NOT = (1 + 0j, 0j, 0j, 1 + 0j), (0j, 1 + 0j, 1 + 0j, 0j)
_ANGLED = ("phase", "rx", "ry", "rz")
_MOST_KEPT = 100_000
_LOCAL = 1e-13
_ROUNDING_PER_GATE = 4e-16
_FLIPPED = np.arange(16).reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).ravel()
_BOTH_WAYS = np.array(
    [np.arange(16).reshape(2, 2, 2, 2).transpose(axes) for axes in ((0, 2, 1, 3), (1, 2, 0, 3))]
).reshape(2, 4, 4)
"""Indices under which a flattened a⊗b has rank 1, and the same for a swap times that."""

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


class _Layer(NamedTuple):
    owners: list[int]
    """The unit of each gate."""
    singles: list[complex]
    """The entries of the two matrices before each."""
    cores: list[Vector]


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


def roughly_fused(side: Side) -> Fused:
    """Without the units that entangle very little."""
    return _fused(side, WEAK)


def _fused(side: Side, negligible: float = _LOCAL) -> Fused:
    width = len(side.sources)
    ends, error = list(range(width)), _ROUNDING_PER_GATE * len(side.gates)
    steps: Iterable[Step] = _steps(side, ends)
    while True:
        wired, products, others, tails = _multiplied(steps, width)
        strengths, local, lost = _strengths(products, negligible)
        matrices = list(products)
        for at, matrix in others.items():
            matrices[at] = matrix
        units = list(map(Unit, wired, matrices, strengths))
        if not local:
            return Fused(units, np.array(tails, dtype=complex).reshape(-1, 2, 2), ends, error)
        moved = list(range(width))
        steps = [*_without(local, units, moved), *zip(moved, tails, strict=True)]
        ends, error = [moved[wire] for wire in ends], error + lost


def conjugated(gates: Fused) -> Fused:
    units = [Unit(wires, matrix.conj(), strength) for wires, matrix, strength in gates.units]
    return gates._replace(units=units, tails=gates.tails.conj())


def transposed(units: list[Unit]) -> list[Unit]:
    return [Unit(wires, matrix.T, strength) for wires, matrix, strength in reversed(units)]


def _strengths(products: Vector, negligible: float) -> tuple[list[float], dict[int, Any], float]:
    """Of each matrix; the factors of those that entangle nothing; and what these leave out."""
    rows = products.reshape(-1, 16).take(_BOTH_WAYS, axis=1)
    squares = (rows @ rows.conj().swapaxes(2, 3)).reshape(-1, 2, 16).view(float)
    purities = (squares * squares).sum(axis=2)
    strengths = np.sqrt(abs(2 - purities.max(axis=1) / 8))
    local, lost = {}, 0.0
    # That is too coarse for the weak ones.
    if len(weak := (strengths < 2 * WEAK).nonzero()[0]):
        ways = purities[weak].argmax(axis=1)
        firsts, seconds, strengths[weak] = _factors(rows[weak, ways])
        found = (each.tolist() for each in (weak, strengths[weak], firsts, seconds, ways))
        for at, strength, *factors in zip(*found, strict=True):
            if strength < negligible:
                local[at], lost = factors, lost + strength
    return strengths.tolist(), local, lost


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
    cnot, gates = _controlled(_NOT, (True,)), side.gates
    ahead = zip_longest(gates, islice(gates, 1, None), islice(gates, 2, None))
    for whole, second, third in ahead:
        kind, controls, targets, angle = whole
        if kind == "x" and len(controls) == 1 and controls[0] >= 0:
            (a,), (b,) = controls, targets
            # Three CNOT gates in a row that are a swap need not be multiplied.
            if whole == third and second[:3] == (kind, targets, controls):
                wires[a], wires[b] = wires[b], wires[a]
                next(ahead), next(ahead)
            else:
                yield (wires[a], wires[b]), cnot
        elif len(targets) == 1:
            if (found := known.get(key := (kind, id(angle)))) is None:
                found = known[key] = (_entries(kind, angle), angle)
            if controls:
                yield _step(found[0], controls, targets, wires)
            else:
                yield wires[targets[0]], found[0]
        elif kind == "swap" and not controls:
            wires[targets[0]], wires[targets[1]] = wires[targets[1]], wires[targets[0]]
        else:
            yield from (_step(_NOT, *part[1:3], wires) for part in as_toffolis(whole))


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
    if kind not in _ANGLED:
        return _fixed(kind)
    if not -4 <= (turns := float(angle)) <= 4:
        turns = float(angle % 4)
    if kind == "phase":
        return 1 + 0j, 0j, 0j, cmath.exp(1j * math.pi * turns)
    up = cmath.exp(0.5j * math.pi * turns)
    if kind == "rz":
        return up.conjugate(), 0j, 0j, up
    cos, sin = complex(up.real), complex(up.imag)
    return (cos, -1j * sin, -1j * sin, cos) if kind == "rx" else (cos, -sin, sin, cos)


@lru_cache
def _fixed(kind: str) -> Entries:
    a, b, c, d = map(complex, COMPLEX.matrix(kind, 0.0))
    return a, b, c, d


@lru_cache(maxsize=1024)
def _controlled(entries: Entries, values: tuple[bool, ...]) -> Vector:
    matrix = np.eye(2 << len(values), dtype=complex)
    row = sum(value << place for place, value in enumerate(reversed(values), 1))
    matrix[row : row + 2, row : row + 2] = (entries[:2], entries[2:])
    return matrix


def _multiplied(
    steps: Iterable[Step], width: int
) -> tuple[list[tuple[int, ...]], Vector, dict[int, Vector], list[Entries]]:
    """Each unit's wires; its matrix if it has two, and else 0; the other matrices; the tails."""
    waiting: list[Entries] = [_IDENTITY] * width
    latest = [-1] * width
    wired: list[tuple[int, ...]] = []
    others: dict[int, Vector] = {}
    depths: list[int] = []
    # For each place in a unit, the gates that stand there.
    layers: list[_Layer] = []
    for wires, matrix in steps:
        if type(wires) is int:
            if (before := waiting[wires]) is not _IDENTITY:
                (a, b, c, d), (e, f, g, h) = matrix, before
                if b or c:
                    matrix = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
                else:
                    matrix = (a * e, a * f, d * g, d * h)
            waiting[wires] = matrix
        elif len(wires) == 2:
            x, y = wires
            if (at := latest[x]) < 0 or at != latest[y]:
                at = latest[x] = latest[y] = len(wired)
                wired.append(wires)
                depths.append(0)
            elif wired[at][0] != x:
                x, y, matrix = y, x, matrix.take(_FLIPPED).reshape(4, 4)
            if depths[at] == len(layers):
                layers.append(_Layer([], [], []))
            owners, singles, cores = layers[depths[at]]
            owners.append(at)
            singles += waiting[x]
            singles += waiting[y]
            cores.append(matrix)
            waiting[x] = waiting[y] = _IDENTITY
            depths[at] += 1
        else:
            for wire in wires:
                if waiting[wire] is not _IDENTITY:
                    others[len(wired)] = np.array(waiting[wire]).reshape(2, 2)
                    wired.append((wire,))
                    depths.append(0)
                latest[wire], waiting[wire] = -1, _IDENTITY
            others[len(wired)] = matrix
            wired.append(wires)
            depths.append(0)
    return wired, _products(layers, len(wired)), others, waiting


def _products(layers: list[_Layer], count: int) -> Vector:
    products = np.zeros((count, 4, 4), dtype=complex)
    if not layers:
        return products
    owners, singles, cores = ([*chain.from_iterable(each)] for each in zip(*layers, strict=True))
    small, places = np.array(singles, dtype=complex).reshape(-1, 2, 2, 2), np.array(owners)
    before = small[:, 0, :, None, :, None] * small[:, 1, None, :, None, :]
    gates = np.concatenate(cores).reshape(-1, 4, 4) @ before.reshape(-1, 4, 4)
    for start, stop in pairwise([0, *accumulate(len(layer.owners) for layer in layers)]):
        own = places[start:stop]
        products[own] = gates[start:stop] @ products[own] if start else gates[start:stop]
    return products
