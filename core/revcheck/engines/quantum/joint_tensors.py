"""Small matrices between the wires of two circuits, and how they join and come apart."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from revcheck.simulate.dense import Vector

_NEGLIGIBLE = 1e-12


class JointTensor(NamedTuple):
    """Rows are the states of the first side's wires, columns of the second's. In either, the first
    wire is the most significant."""

    legs: tuple[tuple[int, ...], tuple[int, ...]]
    matrix: Vector


def beside(first: JointTensor, second: JointTensor) -> JointTensor:
    size = len(first.matrix) * len(second.matrix)
    matrix = (first.matrix[:, None, :, None] * second.matrix[None, :, None, :]).reshape(size, size)
    return JointTensor((first.legs[0] + second.legs[0], first.legs[1] + second.legs[1]), matrix)


def applied(block: JointTensor, side: int, wires: tuple[int, ...], gate: Vector) -> JointTensor:
    """With `gate` on these wires of one side, which become its first."""
    legs, matrix = block.legs[side], block.matrix.T if side else block.matrix
    size = len(matrix)
    if legs[: len(wires)] != wires:
        new = wires + tuple([wire for wire in legs if wire not in wires])
        matrix, legs = matrix.take(_reordered(tuple(map(legs.index, new))), axis=0), new
    matrix = gate.dot(matrix.reshape(len(gate), -1)).reshape(size, size)
    if side:
        return JointTensor((block.legs[0], legs), matrix.T)
    return JointTensor((legs, block.legs[1]), matrix)


def rows_in_order(block: JointTensor, wires: Sequence[int]) -> Vector:
    if len(wires) == 1:
        return block.matrix
    return np.asarray(block.matrix[_reordered(tuple(map(block.legs[0].index, wires)))])


@cache
def _reordered(axes: tuple[int, ...]) -> Any:
    return np.arange(1 << len(axes)).reshape((2,) * len(axes)).transpose(axes).ravel()


def pieces(block: JointTensor, most: float) -> tuple[list[JointTensor], float]:
    """Takes out each wire that is entangled by no more than `most`, in the operator norm.

    Returns the pieces and the sum of those errors.
    """
    found, error, width = [], 0.0, len(block.legs[0])
    if width == 2:
        likely = [(block.legs[0][0], wire) for wire in block.legs[1]]
    else:
        likely = _likely_pairs(block, most) if width > 2 else []
    for row, column in likely:
        is_left = len(block.legs[0]) > 1 and row in block.legs[0] and column in block.legs[1]
        if is_left and (split := _split(block, row, column, most)):
            found.append(split[0])
            block, error = split[1], error + split[2]
    return [*found, block], error


def pair_apart(matrix: Vector) -> tuple[Vector, Vector, bool, float] | None:
    """`pieces` for two wires that come apart up to rounding, which is most of the work.

    Returns the matrices of the first row's wire and of the second's, whether their columns' wires
    are exchanged, and the error.
    """
    for is_crossed in (False, True):
        rows = matrix.take(_realigned(2, 0, int(is_crossed)))
        others = rows[0]
        if (norm := np.vdot(others, others).real) < 1:
            norm = np.vdot(others := rows[1], others).real
        if norm > 0.9:
            others = others * math.sqrt(2 / norm)
            own = rows.dot(others.conj()) * 0.5
            left = rows - own[:, None] * others
            if (error := math.sqrt(np.vdot(left, left).real)) <= _NEGLIGIBLE:
                return own.reshape(2, 2), others.reshape(2, 2), is_crossed, error
    return None


def _likely_pairs(block: JointTensor, most: float) -> list[tuple[int, int]]:
    """Where X and Z on a row's wire change only one column's wire of a random product state."""
    rows, columns = block.legs
    states, flips, signs = _probes(len(rows))
    images = block.matrix.dot(states)
    first = images[:, 0].conj()
    weights = abs(np.concatenate((first[flips], first * signs)).dot(images)) ** 2
    totals = weights[: len(rows)] + weights[len(rows) :]
    close = totals[:, 1:] + totals[:, :1] > 2 - max(20 * most, 1e-9)
    return [(rows[a], columns[b]) for a, b in zip(*close.nonzero(), strict=True)]


@cache
def _probes(width: int) -> tuple[Vector, Any, Any]:
    """A product state and its neighbours on each wire; and X and Z on each wire."""
    bases = []
    for wire in range(width):
        cos, sin = math.cos(0.4 + wire / 23), math.sin(0.4 + wire / 23) * 1j ** (0.4 + wire / 19)
        bases.append(np.array([[cos, -sin.conjugate()], [sin, cos]]))
    states = [
        reduce(np.kron, [basis[:, int(wire == other)] for wire, basis in enumerate(bases)])
        for other in range(-1, width)
    ]
    bits, keys = 1 << np.arange(width)[::-1, None], np.arange(1 << width)
    return np.array(states).T.copy(), keys ^ bits, np.where(keys & bits, -1.0, 1.0)


@cache
def _realigned(width: int, row: int, column: int) -> Any:
    axes = [row, width + column]
    order = axes + [axis for axis in range(2 * width) if axis not in axes]
    return np.arange(1 << 2 * width).reshape((2,) * 2 * width).transpose(order).reshape(4, -1)


def _split(
    block: JointTensor, row: int, column: int, most: float
) -> tuple[JointTensor, JointTensor, float] | None:
    """The two wires' own matrix and the rest of the block, if it is their product; the error."""
    (outs, ins), size = block.legs, len(block.matrix)
    realigned = _realigned if size <= 64 else _realigned.__wrapped__
    rows = block.matrix.take(realigned(len(outs), outs.index(row), ins.index(column)))
    # Each row of a unitary on one wire has norm 1, so one of these two is large. And BLAS starts
    # threads for a small product with a vector, which on a busy machine takes milliseconds.
    first, second = rows[:2].conj().dot(rows.T).tolist()
    a, b, c, d = first if first[0].real > second[1].real else second
    if (norm := math.hypot(abs(a), abs(b), abs(c), abs(d)) / math.sqrt(2)) < 0.02:
        return None
    own = np.array((a, b, c, d)) / norm
    others = own.conj().dot(rows) / 2 if size < 32 else (own.conj()[:, None] * rows).sum(axis=0) / 2
    left = rows - own[:, None] * others
    error = math.sqrt(np.vdot(left, left).real)
    if max(_NEGLIGIBLE, most / 300) < error <= most * math.sqrt(size):
        left = left.reshape(2, 2, size // 2, -1).swapaxes(1, 2).reshape(size, size)
        # The fourth powers of the singular values give a bound sooner than the values do.
        error = (
            operator_norm(left) if size <= 64 else math.sqrt(np.linalg.norm(left.conj().T @ left))
        )
    if error > most:
        return None
    legs = (tuple([w for w in outs if w != row]), tuple([w for w in ins if w != column]))
    alone = JointTensor(((row,), (column,)), own.reshape(2, 2))
    return alone, JointTensor(legs, others.reshape(size // 2, -1)), error


def connected(groups: Iterable[Sequence[int]]) -> list[set[int]]:
    """The unions of the groups of wires that overlap."""
    unions: dict[int, set[int]] = {}
    for group in groups:
        union = set(group).union(*(unions.get(wire, ()) for wire in group))
        unions |= dict.fromkeys(union, union)
    return list({id(union): union for union in unions.values()}.values())


def operator_norm(matrix: Vector) -> float:
    """Or the Frobenius norm, which bounds it, where that is negligible."""
    frobenius = math.sqrt(np.vdot(matrix, matrix).real)
    if frobenius <= _NEGLIGIBLE:
        return frobenius
    return float(np.linalg.svd(matrix, compute_uv=False)[0])
