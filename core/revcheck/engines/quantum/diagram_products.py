"""Multiplies gates into decision diagrams, and tests a part on all its inputs at once.

The start states are a projector P, which also holds the constants and `@requires`. A unitary part
holds if miter·P is a multiple of P. A certain part holds if the projector on the wrong results
annihilates circuit·P. Probabilities are the squared entries, summed over the garbage.

Measurements are specified for each basis input, but their differences are added up over all inputs
here. Otherwise one that is spread over 2^64 of them would pass for rounding.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from revcheck.base.budget import Budget
from revcheck.engines.quantum import parts
from revcheck.engines.quantum.cancelling import cancel
from revcheck.engines.quantum.enclosures import Diagram, Enclosure
from revcheck.engines.quantum.miter import aligned, build, homing, lowered, swaps
from revcheck.engines.quantum.operations import NOT, Dial, Factor, Op, factors
from revcheck.engines.quantum.refutation import Estimate, Input, Observer
from revcheck.miter.evaluation import where_required
from revcheck.miter.question import ZERO, Question

_CLEAR, _SET, _SUM = (1, 0, 0, 0), (0, 0, 0, 1), (1, 1, 0, 0)


M = TypeVar("M", bound=Diagram)


def examine(part: Question, order: str, budget: Budget) -> Estimate | None:
    """None if rounding could hide a difference, or if no basis input shows the one that there is.

    mqt.core scouts: it refutes quickly, and finds out whether this order keeps the diagrams small.
    Only then is the product taken again, in diagrams that bound their error.
    """
    from revcheck.engines.quantum.mqt_diagrams import Matrix

    found = _examine(Matrix, part, order, budget)
    if part.is_boolean:
        return found
    if found and found.suspects:
        suspects = found.suspects
        if Observer(part, budget).search(lambda: suspects):
            return found
    try:
        return _examine(Enclosure, part, order, budget)
    except (OverflowError, RecursionError):
        return None


def _examine(kind: type[M], part: Question, order: str, budget: Budget) -> Estimate | None:
    if not part.partial:
        return _unitary(kind, part, order, budget)
    if parts.is_certain(part):
        return _certain(kind, part, budget)
    return _probabilities(kind, part, budget)


class _Space(Generic[M]):
    """The wires of a package, with the projector on the start states."""

    def __init__(
        self, kind: type[M], part: Question, sources: Sequence[int], budget: Budget
    ) -> None:
        self.width, self._budget, self._tolerance = len(sources), budget, part.tolerance
        self.one = kind.identity(self.width)
        self.homes = [wire for _, wire in sorted((s, w) for w, s in enumerate(sources) if s >= 0)]
        self.inputs = [self.one.gate(_SET, wire) for wire in self.homes]
        self.start = where_required(part, self.inputs, self.one)
        for wire, source in enumerate(sources):
            if source < 0:
                self.start = self.one.gate(_CLEAR, wire) @ self.start

    def after(self, gates: Iterable[Factor], matrix: M) -> M:
        for factor in gates:
            self._budget.check()
            matrix = self.one.gate(*factor) @ matrix
        return matrix

    def before(self, gates: Iterable[Factor], matrix: M) -> M:
        """`gates` run from the last to be applied to the first."""
        for factor in gates:
            self._budget.check()
            matrix = matrix @ self.one.gate(*factor)
        return matrix

    def summed(self, wires: Iterable[int], matrix: M) -> M:
        return self.after((Factor(_SUM, wire) for wire in wires), matrix)

    def judge(
        self, difference: M, power: int, phase: complex = 1, columns: float = 1
    ) -> Estimate | None:
        """Whether a matrix that should be 0 is. Its norm counts `columns` times."""
        norm, wires = difference.heaviest_column(power)
        if norm > self._tolerance:
            return Estimate(None, (self.input(wires),))
        if isinstance(difference, Enclosure):
            distance = difference.error + (difference.norm and difference.norm * columns)
            return Estimate(phase) if distance <= self._tolerance / 2 else None
        return Estimate(phase)

    def input(self, wires: set[int]) -> Input:
        return tuple(int(wire in wires) for wire in self.homes)


def _unitary(kind: type[M], part: Question, order: str, budget: Budget) -> Estimate | None:
    miter = build(part)
    miter = miter._replace(ops=cancel(miter.ops, miter.dial))
    space = _Space(kind, part, miter.sources, budget)
    if order == "forward":
        product = space.after(factors(miter.ops, miter.dial), space.start)
    else:
        seam = sum(not op.late for op in miter.ops)
        early, late = (factors(ops, miter.dial) for ops in (miter.ops[:seam], miter.ops[seam:]))
        product = _from_the_seam(space, _steps(early[::-1]), _steps(late), order) @ space.start
    wires = space.start.heaviest_column(2)[1]
    phase = cmath.exp(1j * cmath.phase(product.entry(space.width, wires)))
    shift = cmath.exp(1j * math.pi * miter.dial.angle(miter.global_phase))
    found = space.judge(product + space.start * -phase, 2, phase * shift)
    if found and found.suspects:
        return Estimate(None, (space.input(wires), *found.suspects))
    return found


def _from_the_seam(
    space: _Space[M], early: list[list[Factor]], late: list[list[Factor]], order: str
) -> M:
    """Takes gates from both sides, so that the product stays near the identity."""
    product, i, j = space.one, 0, 0
    while i < len(early) or j < len(late):
        if order == "lookahead" and i < len(early) and j < len(late):
            left, right = space.before(early[i], product), space.after(late[j], product)
            gap = left.node_count() - right.node_count()
            take_early = gap < 0 or (gap == 0 and i * len(late) <= j * len(early))
            product = left if take_early else right
        else:
            take_early = j == len(late) or (i < len(early) and i * len(late) <= j * len(early))
            product = (
                space.before(early[i], product) if take_early else space.after(late[j], product)
            )
        i, j = i + take_early, j + (not take_early)
    return product


def _steps(gates: list[Factor]) -> list[list[Factor]]:
    """Gates on one wire cannot make a diagram grow much, so they go with the next wider gate."""
    steps: list[list[Factor]] = [[]]
    for factor in gates:
        steps[-1].append(factor)
        if factor.controls:
            steps.append([])
    return steps


def _certain(kind: type[M], part: Question, budget: Budget) -> Estimate | None:
    """Beside each variable's wire lies a copy of it, so that a result can be held against it."""
    side, dial = part.circuit, Dial(part.circuit.gates, part.tolerance)
    sources: list[int] = []
    starts = []
    for source in side.sources:
        starts.append(len(sources))
        sources += [source, ZERO] if source >= 0 else [ZERO]
    space = _Space(kind, part, sources, budget)
    ops = cancel(lowered(side, ends := list(starts), dial), dial)
    # The copies are multiplied in last, since beside them a block is as light as its columns are.
    copies = [Op(NOT, (wire,), wire + 1) for wire in space.homes]
    cleared = space.one
    for wire in (wire for wire in starts if sources[wire] < 0):
        cleared = space.one.gate(_CLEAR, wire) @ cleared
    product = space.after(factors(ops, dial), cleared).unpruned()
    product = product @ space.after(factors(copies, dial), space.start)
    inputs = [space.one.gate(_SET, wire + 1) for wire in space.homes]
    results = [space.one.gate(_SET, wire) for wire in ends]
    wrong = parts.failing(part, inputs, results, space.one) @ product
    return space.judge(wrong, 2, columns=2 ** min(part.variables / 2, 1000))


def _probabilities(kind: type[M], part: Question, budget: Budget) -> Estimate | None:
    circuit, reference = aligned(part)
    dial, width = Dial((*circuit.gates, *reference.gates), part.tolerance), len(circuit.sources)
    space = _Space(kind, part, circuit.sources, budget)
    spare = (wire for wire, source in enumerate(circuit.sources) if source < 0)
    starts = [space.homes[source] if source >= 0 else next(spare) for source in reference.sources]
    mine = cancel(lowered(circuit, ends := list(range(width)), dial), dial)
    theirs = cancel(lowered(reference, their_ends := list(starts), dial), dial)

    count = len(part.circuit.outputs)
    kept = [ends[line] for line in circuit.outputs[:count]]
    goals = [kept.index(wire) if wire in kept else ZERO for wire in range(width)]
    theirs += swaps(homing(goals, {at: their_ends[reference.outputs[at]] for at in range(count)}))
    cares = parts.specified(part, space.inputs, space.one)
    distributions = []
    for ops in (mine, theirs):
        chances = space.after(factors(ops, dial), space.start).probabilities()
        chances = space.summed((wire for wire in range(width) if wire not in kept), chances)
        for wire, care in zip(kept, cares, strict=True) if part.care else ():
            chances = chances @ care + space.summed((wire,), chances) @ (care ^ space.one)
        distributions.append(chances)
    difference = distributions[0] + distributions[1] * -1
    return space.judge(difference, 1, columns=2 ** min(part.variables, 1000))
