"""Bounds the distance of two circuits by contracting them into small tensors. The engine `zip`.

A zipper runs back from the outputs, and if a fault stops it, another runs on from the inputs. What
lies between them is multiplied out. The result is the miter, conjugated by the reference's first
gates, as a product of blocks on a few wires each. Conjugating keeps the operator norm, and all that
was left out on the way is added up in that norm. So the blocks bound the distance from both sides.

It follows routing and resynthesis with arbitrary angles at any width, where rounding makes a
decision diagram grow. It gives up when a block gets too wide.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.fusion import Unit, conjugated, fused, transposed
from revcheck.engines.quantum.joint_tensors import (
    JointTensor,
    beside,
    connected,
    operator_norm,
    rows_in_order,
)
from revcheck.engines.quantum.miter import aligned
from revcheck.engines.quantum.refutation import Estimate, Input
from revcheck.engines.quantum.zipper import Stop, Zipper
from revcheck.miter.question import Question

_FINEST_SPLIT, _USUAL_SPLIT = 1e-12, 1e-4
_WIDER = 3
"""How much wider than in an attempt a block may get in the end."""
_WORK, _PATIENCE = 4e8, 1
_IDENTITY = np.eye(2, dtype=complex)


class Bounds(NamedTuple):
    """On the distance between the operators, under the best global phase."""

    lower: float
    upper: float
    phase: complex
    suspects: tuple[Input, ...]


def examine(part: Question, budget: Budget, brief: bool = False) -> Estimate | None:
    return estimate(bounds(part, budget, brief), part.tolerance)


def estimate(found: Bounds | None, tolerance: float) -> Estimate | None:
    if found and found.upper <= tolerance:
        return Estimate(found.phase)
    return (
        Estimate(None, found.suspects, found.lower) if found and found.lower > tolerance else None
    )


def bounds(part: Question, budget: Budget, brief: bool = False, stop: Stop = None) -> Bounds | None:
    """The first that settle the part, or else the tightest. Raises `Spent`.

    A split that leaves out little gives tight bounds, and one that leaves out much gets further.
    `stop` is asked at the first sign of a fault.
    """
    try:
        contraction = Contraction(part, budget, brief)
    except Spent:
        return None
    coarse = max(part.tolerance / 4, _USUAL_SPLIT)
    first = min(max(part.tolerance / 4, _FINEST_SPLIT), _USUAL_SPLIT)
    found = contraction.bounds(first, stop)
    if estimate(found, part.tolerance):
        return found
    if found is None:
        contraction.patience = math.inf
        found = contraction.bounds(coarse)
        if found is None or first == coarse or estimate(found, part.tolerance):
            return found
        return contraction.bounds(first) or found
    finer = contraction.bounds(_FINEST_SPLIT) if first > _FINEST_SPLIT else None
    return finer if finer and finer.upper - finer.lower < found.upper - found.lower else found


class Contraction:
    """The reference's matrices are conjugated, so that both sides are applied in the same way."""

    def __init__(self, part: Question, budget: Budget, brief: bool = False) -> None:
        """Raises `Spent` for a gate that is too wide."""
        self._part, self._budget, self.sides = part, budget, aligned(part)
        self.patience: float = _PATIENCE
        self._work = _WORK / 30 if brief else _WORK
        self.fused = (fused(self.sides[0]), conjugated(fused(self.sides[1])))

    def from_outputs(self, most: float, stop: Stop) -> Zipper:
        """Its units are numbered from the last."""
        (mine, theirs), (circuit, reference) = self.fused, self.sides
        lines = zip(circuit.outputs, reference.outputs, strict=True)
        blocks = (
            JointTensor(((a,), (b,)), mine.tails[a].T.dot(theirs.tails[b]))
            for a, b in ((mine.ends[line], theirs.ends[place]) for line, place in lines)
        )
        units = [transposed(side.units) for side in self.fused]
        zipper = Zipper(units, len(mine.ends), most, self._budget)
        zipper.patience = self.patience
        zipper.pair_up(blocks, stop)
        return zipper

    def from_inputs(self, units: Sequence[Sequence[Unit]], most: float) -> Zipper:
        # Constants are all 0 here, so any two are partners.
        orders = (
            np.argsort(np.maximum(side.sources, -1), kind="stable").tolist() for side in self.sides
        )
        blocks = (JointTensor(((a,), (b,)), _IDENTITY) for a, b in zip(*orders, strict=True))
        zipper = Zipper(units, len(self.sides[0].sources), most, self._budget)
        zipper.patience = self.patience
        zipper.pair_up(blocks)
        return zipper

    def whole_from_inputs(self, most: float) -> tuple[list[JointTensor], float] | None:
        """The circuit times the reference's inverse, as blocks between their lines; its error."""
        tails = [
            [Unit((wire,), tail) for wire, tail in enumerate(side.tails)] for side in self.fused
        ]
        units = [side.units + more for side, more in zip(self.fused, tails, strict=True)]
        zipper = self.from_inputs(units, most)
        if not self.finish(zipper):
            return None
        mine, theirs = ({wire: line for line, wire in enumerate(side.ends)} for side in self.fused)
        blocks = [
            JointTensor((tuple(mine[w] for w in rows), tuple(theirs[w] for w in columns)), matrix)
            for (rows, columns), matrix in zipper.blocks
        ]
        return blocks, self._error(zipper)

    def finish(self, zipper: Zipper) -> bool:
        return zipper.force(self._budget.tuning.widest_tensor + _WIDER, self._work)

    def _error(self, *zippers: Zipper) -> float:
        return math.expm1(
            sum([side.error for side in self.fused] + [each.error for each in zippers])
        )

    def bounds(self, most: float, stop: Stop = None) -> Bounds | None:
        late = self.from_outputs(most, stop)
        left = [
            [side.units[~number] for number in reversed(late.left(at))]
            for at, side in enumerate(self.fused)
        ]
        early, sources = self.from_inputs(left, most), self.sides[1].sources
        freed = {wire for wire, count in enumerate(early.taken[1]) if count and sources[wire] < 0}
        if freed and len(sources) <= self._budget.tuning.widest_tensor + _WIDER:
            early, freed = self.from_inputs(([], []), most), set()
        late.leave_out(early.taken)
        if not self.finish(late):
            return None
        blocks = _met(late.blocks, early.blocks, self._budget.tuning.widest_tensor + _WIDER)
        if blocks is None:
            return None
        # Where gates have acted on a constant, the start states are not known: all states count.
        free = {wire for wire, source in enumerate(sources) if source >= 0} | freed
        lower, upper, phase, ones = _distance(blocks, free)
        error, chosen = self._error(late, early), {sources[wire] for wire in ones}
        suspect = tuple(int(variable in chosen) for variable in range(self._part.variables))
        lower = 0.0 if freed else lower - error
        return Bounds(lower, upper + error, phase, ((0,) * len(suspect), suspect))


def _met(
    late: list[JointTensor], early: list[JointTensor], widest: int
) -> list[JointTensor] | None:
    """The two products, joined on the circuit's wires."""
    owners = [
        {wire: block for block in blocks for wire in block.legs[0]} for blocks in (late, early)
    ]
    found = []
    for wires in connected(block.legs[0] for block in (*late, *early)):
        if len(wires) > widest:
            return None
        last, first = (
            reduce(beside, {id(each[wire]): each[wire] for wire in wires}.values())
            for each in owners
        )
        matrix = last.matrix.T.dot(rows_in_order(first, last.legs[0]))
        found.append(JointTensor((last.legs[1], first.legs[1]), matrix))
    return found


def _distance(blocks: list[JointTensor], free: set[int]) -> tuple[float, float, complex, set[int]]:
    """Bounds on how far the blocks' product is from a phase, on the states where only the `free`
    wires may be 1; that phase; and the wires set in a state that it moves far.

    The blocks' distances add up to an upper bound. Their eigenvalues multiply, so the arcs that
    those span add up to a lower one, as does whatever leaves the start states.
    """
    upper = arc = leak = shrink = 0.0
    phase: complex = 1
    worst: tuple[float, set[int]] = (0.0, set())
    for (outs, ins), matrix in blocks:
        if len(ins) == 1 and (ins == outs or ins[0] not in free):
            (a, b), (c, d) = matrix.tolist()
            turn = a / (abs(a) or 1)
            distance = abs(a - turn) + abs(c) + (abs(b) + abs(d - turn)) * (ins[0] in free)
            if turn and distance <= _FINEST_SPLIT:
                upper, phase = upper + distance, phase * turn
                continue
        wires = [wire for wire in ins if wire in free]
        if lost := set(wires).difference(outs):
            return 0.5, 2.0, 1, {min(lost)}
        columns, homes = matrix[:, _keys(wires, ins)], _keys(wires, outs)
        own, every = columns[homes], np.arange(len(homes))
        turn = cmath.exp(1j * cmath.phase(own.trace()))
        apart = columns.copy()
        apart[homes, every] -= turn
        if (distance := math.sqrt(np.vdot(apart, apart).real)) > _FINEST_SPLIT:
            values = np.linalg.eigvals(own)
            angles = np.sort(np.angle(values))
            gaps = np.diff(angles, append=angles[0] + math.tau)
            span = math.tau - float(gaps.max())
            turn = cmath.exp(1j * (angles[gaps.argmax()] - span / 2))
            apart[homes, every] = own.diagonal() - turn
            distance, arc = operator_norm(apart), arc + span
            shrink += float(abs(abs(values) - 1).max())
            moved = np.linalg.norm(apart, axis=0) + abs(own.diagonal() - own[0, 0])
            if distance > worst[0]:
                key = int(moved.argmax())
                worst = (distance, {w for at, w in enumerate(reversed(wires)) if key >> at & 1})
            apart[homes] = 0
            leak = max(leak, operator_norm(apart))
        upper, phase = upper + distance, phase * turn
    return max(leak, 2 * math.sin(min(arc, math.pi) / 4) - shrink), upper, phase, worst[1]


def _keys(wires: Sequence[int], legs: Sequence[int]) -> Any:
    """The index among `legs` of each state of `wires`, with the other legs at 0."""
    keys = [0]
    for wire in reversed(wires):
        keys += [key | 1 << len(legs) + ~legs.index(wire) for key in keys]
    return keys


def agree_when_measured(part: Question, budget: Budget) -> bool:
    """Whether the circuit is the reference, then blocks that keep the values of the compared lines.

    Such blocks change no probability, on any input. If they are within e of that, the amplitudes
    of the results are within 2e. Raises `Spent`.
    """
    found = Contraction(part, budget).whole_from_inputs(max(part.tolerance / 8, _FINEST_SPLIT))
    if found is None:
        return False
    blocks, error = found
    partners = dict(zip(*(side.outputs for side in part.sides), strict=True))
    for (rows, columns), matrix in blocks:
        changed, keys = np.zeros(matrix.shape, dtype=bool), np.arange(len(matrix))
        for line in partners.keys() & rows:
            if partners[line] not in columns:
                return False
            mine = keys >> len(rows) + ~rows.index(line) & 1
            changed |= mine[:, None] != keys >> len(rows) + ~columns.index(partners[line]) & 1
        error += operator_norm(matrix * changed)
    return 2 * error <= part.tolerance
