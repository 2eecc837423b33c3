"""Contracts the miter from its seam outward, as a product of small tensors. The engine `zip`.

While a compiled circuit keeps step with its source, the product of the gates taken from both is a
permutation of the wires, times matrices on a few wires each. A gate joins the blocks on its wires,
and a wire that is no longer entangled leaves its block. So this follows routing and resynthesis
with arbitrary angles at any width, where rounding makes a decision diagram grow. It gives up when
a block gets too wide from both ends of the circuits.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from revcheck.base.budget import Budget
from revcheck.base.sequences import inverse_permutation
from revcheck.engines.quantum.miter import build
from revcheck.engines.quantum.operations import Factor, factors
from revcheck.engines.quantum.refutation import Estimate
from revcheck.miter.question import Question
from revcheck.model.gates import line_of
from revcheck.simulate.dense import Vector
from revcheck.simulate.state_vectors import PROVED_DISTANCE, TOLERANCE, basis_state

_ROUNDING = TOLERANCE / 10
_LEADS = (-0.01, 0.01, -0.04, 0.04, -1, 1)
"""By what share of its gates the early side is let ahead."""
LATE, EARLY = 0, 1


class Unit(NamedTuple):
    """Gates multiplied out. The tensor has an axis for each wire's output, then for each input."""

    wires: tuple[int, ...]
    tensor: Vector


class JointTensor(NamedTuple):
    """The tensor has an axis for each wire on the late side, then for each on the early side."""

    legs: tuple[tuple[int, ...], tuple[int, ...]]
    tensor: Vector


def examine(part: Question, budget: Budget) -> Estimate | None:
    miter, widest = build(part), budget.tuning.widest_tensor
    if any(len(op.wires) > widest for op in miter.ops):
        return None
    seam = sum(not op.late for op in miter.ops)
    late, early = factors(miter.ops[seam:], miter.dial), factors(miter.ops[:seam], miter.dial)
    # Multiplying from the right is multiplying the transposes from the left.
    early = [f._replace(entries=[f.entries[at] for at in (0, 2, 1, 3)]) for f in reversed(early)]
    product = _contracted(
        _Product((_units(late), _units(early)), len(miter.sources), widest), budget
    )
    ends = None
    if product.front(0) and miter.variables == len(miter.sources) and budget.uses("both ends"):
        # A fault stops the contraction. From the other side of the circle, it is met last.
        rest, ends = product.turned()
        product = _contracted(rest, budget)
    shift = cmath.exp(1j * math.pi * miter.dial.angle(miter.global_phase))
    return None if product.front(0) else product.estimate(miter.sources, shift, ends)


def _contracted(product: _Product, budget: Budget) -> _Product:
    """With all units taken or, failing that, the last product in which nothing was entangled.

    After a dead end, it goes back there and favours one side.
    """
    clean, leads, dead_end = product, iter(_LEADS), 0
    lead = 0.0
    while front := product.front(lead):
        budget.check()
        following = product.advanced(front)
        if following is None:
            dead_end = max(dead_end, product.progress)
            following, lead = clean, next(leads, math.nan)
            if math.isnan(lead):
                return clean
        elif not following.joints and following.progress > dead_end:
            clean, leads, lead = following, iter(_LEADS), 0
        product = following
    return product


def _applied(unit: Unit, tensor: Vector, axes: list[int]) -> Vector:
    order = [*axes, *(axis for axis in range(tensor.ndim) if axis not in axes)]
    size = 1 << len(axes)
    product = unit.tensor.reshape(size, size) @ tensor.transpose(order).reshape(size, -1)
    return product.reshape(tensor.shape).transpose(inverse_permutation(order))


def _transposed(unit: Unit) -> Unit:
    matrix = unit.tensor.reshape(1 << len(unit.wires), -1)
    return unit._replace(tensor=matrix.T.reshape(unit.tensor.shape))


def _index(bits: Iterable[bool]) -> int:
    """The first axis is the most significant."""
    return basis_state([*bits][::-1])


def _identity(width: int) -> Vector:
    return np.eye(1 << width, dtype=np.complex128).reshape((2,) * 2 * width)


def _units(gates: Sequence[Factor]) -> list[Unit]:
    """A gate joins the last unit on its wires, if that has them all."""
    units: list[Unit] = []
    latest: dict[int, int] = {}
    for entries, target, controls in gates:
        wires = (*map(line_of, controls), target)
        tensor = _identity(len(wires))
        row, size = _index(control >= 0 for control in controls) << 1, 1 << len(wires)
        tensor.reshape(size, size)[row : row + 2, row : row + 2] = np.reshape(entries, (2, 2))
        unit, at = Unit(wires, tensor), latest.get(target, -1)
        if at >= 0 and all(latest.get(wire) == at for wire in wires):
            axes = [units[at].wires.index(wire) for wire in wires]
            units[at] = units[at]._replace(tensor=_applied(unit, units[at].tensor, axes))
        else:
            latest |= dict.fromkeys(wires, len(units))
            units.append(unit)
    return units


class _Product:
    def __init__(self, units: tuple[list[Unit], list[Unit]], width: int, widest: int) -> None:
        self._units, self._widest = units, widest
        self._queues: list[list[list[int]]] = [[[] for _ in range(width)] for _ in units]
        for queues, side in zip(self._queues, units, strict=True):
            for number, unit in enumerate(side):
                for wire in unit.wires:
                    queues[wire].append(number)
        self._taken = [[0] * width, [0] * width]
        """For each side and wire, how many of its queue."""
        blocks = [JointTensor(((wire,), (wire,)), _identity(1)) for wire in range(width)]
        self._blocks = [blocks, list(blocks)]
        self.joints = 0
        """The number of wires less the number of blocks."""
        self.progress = 0
        self._error = 0.0

    def _next(self, side: int, wire: int) -> int | None:
        """The wire's next unit, if nothing must come before it."""
        queues, taken = self._queues[side], self._taken[side]
        if taken[wire] == len(queues[wire]):
            return None
        number = queues[wire][taken[wire]]
        is_ready = all(queues[w][taken[w]] == number for w in self._units[side][number].wires)
        return number if is_ready else None

    def front(self, lead: float) -> list[tuple[int, int]]:
        """The units that are ready, those that lag behind most first."""
        wires = range(len(self._taken[LATE]))
        ready = {
            (s, n) for s in (LATE, EARLY) for w in wires if (n := self._next(s, w)) is not None
        }
        return sorted(
            ready, key=lambda each: (each[1] / len(self._units[each[0]]) - lead * each[0], each)
        )

    def advanced(self, front: list[tuple[int, int]]) -> _Product | None:
        """After the unit that leaves the least entangled, with all that it lets in for free."""
        best = None
        for side, number in front:
            trial = copy(self)
            trial._taken, trial._blocks = [*map(list, self._taken)], [*map(list, self._blocks)]
            if trial._take_freely(side, number) and (best is None or trial.joints < best.joints):
                best = trial
                if best.joints <= self.joints:
                    break
        return best

    def _take_freely(self, side: int, number: int) -> bool:
        blocks = self._joined(side, number)
        if sum(len(block.legs[side]) for block in blocks) > self._widest:
            return False
        waiting = self._take(side, number)
        while waiting:
            side, wire = waiting.pop()
            if (ready := self._next(side, wire)) is not None and len(
                self._joined(side, ready)
            ) == 1:
                waiting |= self._take(side, ready)
        return True

    def _joined(self, side: int, number: int) -> list[JointTensor]:
        blocks = (self._blocks[side][wire] for wire in self._units[side][number].wires)
        return list({id(block): block for block in blocks}.values())

    def _take(self, side: int, number: int) -> set[tuple[int, int]]:
        """Returns the sides and wires whose blocks have changed."""
        unit = self._units[side][number]
        block, *others = self._joined(side, number)
        for other in others:
            block = _beside(block, other)
        width = len(block.legs[side])
        axes = [side * width + block.legs[side].index(wire) for wire in unit.wires]
        pieces = [block._replace(tensor=_applied(unit, block.tensor, axes))]
        for wire in unit.wires:
            self._taken[side][wire] += 1
            if len(pieces[-1].legs[side]) > 1 and (split := _split(pieces[-1], side, wire)):
                pieces[-1:] = split[:2]
                self._error += split[2]
        self.progress += 1
        self.joints += len(others) + 1 - len(pieces)
        for piece in pieces:
            for blocks, legs in zip(self._blocks, piece.legs, strict=True):
                for wire in legs:
                    blocks[wire] = piece
        return {(end, wire) for end, legs in enumerate(block.legs) for wire in legs}

    def turned(self) -> tuple[_Product, dict[int, int]]:
        """What is left, to contract from the inputs, and the wires that its own become at the end.

        Nothing may be entangled.
        """
        left = [
            [
                unit
                for number, unit in enumerate(units)
                if number in queues[unit.wires[0]][taken[unit.wires[0]] :]
            ]
            for units, queues, taken in zip(self._units, self._queues, self._taken, strict=True)
        ]
        early, late = ([*map(_transposed, reversed(units))] for units in left)
        late += [Unit(block.legs[EARLY], block.tensor) for block in self._blocks[EARLY]]
        rest = _Product((late, early), len(self._taken[LATE]), self._widest)
        rest._error = self._error
        return rest, {block.legs[EARLY][0]: block.legs[LATE][0] for block in self._blocks[EARLY]}

    def estimate(
        self, sources: Sequence[int], phase: complex, ends: dict[int, int] | None
    ) -> Estimate | None:
        """The product is a phase if each block takes its start states back to themselves.

        The operator norms of the blocks' distances add up, as do those of what splitting left out.
        """
        error, variables = self._error, sum(source >= 0 for source in sources)
        for block in {id(block): block for block in self._blocks[LATE]}.values():
            outs, ins = block.legs
            outs = tuple(ends[wire] for wire in outs) if ends else outs
            matrix = block.tensor.reshape(1 << len(outs), -1)
            free = [wire for wire in ins if sources[wire] >= 0]
            first, columns = complex(block.tensor.flat[0]), []
            first = first / abs(first) if first else 1
            for chosen in _subsets(free):
                column = matrix[:, _index(wire in chosen for wire in ins)].copy()
                if chosen <= set(outs):
                    column[_index(wire in chosen for wire in outs)] -= first
                columns.append(column)
                if np.linalg.norm(column) > TOLERANCE + self._error:
                    ones = {sources[wire] for wire in chosen}
                    suspect = tuple(int(variable in ones) for variable in range(variables))
                    return Estimate(None, ((0,) * variables, suspect))
            error, phase = error + float(np.linalg.norm(columns, 2)), phase * first
        return Estimate(phase) if error <= PROVED_DISTANCE else None


def _subsets(items: Sequence[int]) -> Iterator[set[int]]:
    for mask in range(1 << len(items)):
        yield {item for place, item in enumerate(items) if mask >> place & 1}


def _beside(first: JointTensor, second: JointTensor) -> JointTensor:
    a, b = (1 << len(block.legs[LATE]) for block in (first, second))
    tensor = first.tensor.reshape(a, 1, a, 1) * second.tensor.reshape(1, b, 1, b)
    legs = (first.legs[LATE] + second.legs[LATE], first.legs[EARLY] + second.legs[EARLY])
    return JointTensor(legs, tensor.reshape((2,) * 2 * len(legs[LATE])))


def _split(
    block: JointTensor, side: int, wire: int
) -> tuple[JointTensor, JointTensor, float] | None:
    """The wire's own matrix and the rest of the block, if it is their product; and the error."""
    width = len(block.legs[side])
    for partner in block.legs[1 - side]:
        out, into = (wire, partner) if side == LATE else (partner, wire)
        axes = [block.legs[LATE].index(out), width + block.legs[EARLY].index(into)]
        rest = [axis for axis in range(2 * width) if axis not in axes]
        rows = block.tensor.transpose(axes + rest).reshape(4, -1)
        # Each row of a unitary on one wire has norm 1.
        own = rows @ rows[int(np.vdot(rows[1], rows[1]).real > rows.shape[1] ** 0.5 / 2)].conj()
        norm = np.vdot(own, own).real
        if norm < 1e-3:
            continue
        own *= math.sqrt(2 / norm)
        others = own.conj() @ rows / 2
        left = rows - own[:, None] * others
        if (error := math.sqrt(np.vdot(left, left).real)) <= _ROUNDING:
            outs, ins = block.legs
            legs = (tuple(w for w in outs if w != out), tuple(w for w in ins if w != into))
            alone = JointTensor(((out,), (into,)), own.reshape(2, 2))
            return alone, JointTensor(legs, others.reshape((2,) * (2 * width - 2))), error
    return None
