"""Multiplies gates into decision diagrams, and tests a part on all its inputs at once.

The start states are a projector P, which also holds the constants and `@requires`. A unitary part
holds if miter·P is a multiple of P. A certain part holds if the projector on the wrong results
annihilates circuit·P. Probabilities are the squared entries, summed over the garbage.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence

from revcheck.engines.interface import Budget
from revcheck.miter.question import ZERO, Question, Side
from revcheck.quantum import parts
from revcheck.quantum.cancelling import cancel
from revcheck.quantum.diagrams import Matrix
from revcheck.quantum.evidence import Estimate, Input
from revcheck.quantum.factors import Factor, factors
from revcheck.quantum.miter import aligned, build, flips, homing, swaps
from revcheck.quantum.operations import NOT, Dial, Op, lower
from revcheck.quantum.states import TOLERANCE

_CLEAR, _SET, _SUM = (1, 0, 0, 0), (0, 0, 0, 1), (1, 1, 0, 0)


def examine(part: Question, order: str, budget: Budget) -> Estimate | None:
    """None if rounding has spoilt the diagrams."""
    if not part.partial:
        return _unitary(part, order, budget)
    return _certain(part, budget) if parts.is_certain(part) else _probabilities(part, budget)


class _Space:
    """The wires of a package, with the projector on the start states."""

    def __init__(self, part: Question, sources: Sequence[int], budget: Budget) -> None:
        self.width, self._budget = len(sources), budget
        self.one = Matrix.identity(self.width)
        self.homes = [wire for _, wire in sorted((s, w) for w, s in enumerate(sources) if s >= 0)]
        self.inputs = [self.one.gate(_SET, wire) for wire in self.homes]
        self.start = parts.required(part, self.inputs, self.one)
        for wire, source in enumerate(sources):
            if source < 0:
                self.start = self.one.gate(_CLEAR, wire) @ self.start

    def after(self, gates: Iterable[Factor], matrix: Matrix) -> Matrix:
        for factor in gates:
            self._budget.check()
            matrix = self.one.gate(*factor) @ matrix
        return matrix

    def before(self, gates: Iterable[Factor], matrix: Matrix) -> Matrix:
        """`gates` run from the last to be applied to the first."""
        for factor in gates:
            self._budget.check()
            matrix = matrix @ self.one.gate(*factor)
        return matrix

    def summed(self, wires: Iterable[int], matrix: Matrix) -> Matrix:
        return self.after((Factor(_SUM, wire) for wire in wires), matrix)

    def suspect(self, difference: Matrix, power: int) -> Input | None:
        norm, wires = difference.heaviest_column(power)
        return None if norm <= TOLERANCE else tuple(int(wire in wires) for wire in self.homes)

    def is_whole(self, chances: Matrix) -> bool:
        """Whether each start state's probabilities add up to 1. Tiny ones get rounded to 0."""
        mine, full = (self.summed(range(self.width), each) for each in (chances, self.start))
        return self.suspect(mine + full * -1, 1) is None


def _unitary(part: Question, order: str, budget: Budget) -> Estimate:
    miter = build(part)
    miter = miter._replace(ops=cancel(miter.ops, miter.dial))
    space = _Space(part, miter.sources, budget)
    if order == "forward":
        product = space.after(factors(miter.ops, miter.dial), space.start)
    else:
        seam = sum(not op.late for op in miter.ops)
        early, late = (factors(ops, miter.dial) for ops in (miter.ops[:seam], miter.ops[seam:]))
        product = _from_the_seam(space, _steps(early[::-1]), _steps(late), order) @ space.start
    wires = space.start.heaviest_column(2)[1]
    first = tuple(int(wire in wires) for wire in space.homes)
    phase = cmath.exp(1j * cmath.phase(product.entry(space.width, wires)))
    if (suspect := space.suspect(product + space.start * -phase, 2)) is not None:
        return Estimate(None, (first, suspect))
    return Estimate(phase * cmath.exp(1j * math.pi * miter.dial.angle(miter.global_phase)))


def _from_the_seam(
    space: _Space, early: list[list[Factor]], late: list[list[Factor]], order: str
) -> Matrix:
    """Takes gates from both sides, so that the product stays near the identity."""
    product, i, j = space.one, 0, 0
    while i < len(early) or j < len(late):
        if order == "lookahead" and i < len(early) and j < len(late):
            left, right = space.before(early[i], product), space.after(late[j], product)
            gap = left.diagram.size() - right.diagram.size()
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


def _lowered(side: Side, starts: list[int], dial: Dial) -> tuple[list[Op], list[int]]:
    """A side's operations and the wire that each line ends on, given those that they start on."""
    wires = list(starts)
    ops = [*flips(side.sources, wires), *lower(side.gates, wires, dial)]
    return cancel(ops, dial), wires


def _certain(part: Question, budget: Budget) -> Estimate | None:
    """Beside each variable's wire lies a copy of it, so that a result can be held against it."""
    side, dial = part.circuit, Dial(part.circuit.gates)
    sources: list[int] = []
    starts = []
    for source in side.sources:
        starts.append(len(sources))
        sources += [source, ZERO] if source >= 0 else [ZERO]
    space = _Space(part, sources, budget)
    ops, ends = _lowered(side, starts, dial)
    copies = [Op(NOT, (wire,), wire + 1) for wire in space.homes]
    product = space.after(factors([*copies, *ops], dial), space.start)
    inputs = [space.one.gate(_SET, wire + 1) for wire in space.homes]
    results = [space.one.gate(_SET, wire) for wire in ends]
    wrong = parts.failing(part, inputs, results, space.one) @ product
    if (suspect := space.suspect(wrong, 2)) is not None:
        return Estimate(None, (suspect,))
    return Estimate(1) if space.is_whole(product.probabilities()) else None


def _probabilities(part: Question, budget: Budget) -> Estimate | None:
    circuit, reference = aligned(part)
    dial, width = Dial((*circuit.gates, *reference.gates)), len(circuit.sources)
    space = _Space(part, circuit.sources, budget)
    spare = (wire for wire, source in enumerate(circuit.sources) if source < 0)
    starts = [space.homes[source] if source >= 0 else next(spare) for source in reference.sources]
    mine, ends = _lowered(circuit, list(range(width)), dial)
    theirs, their_ends = _lowered(reference, starts, dial)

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
    if not all(map(space.is_whole, distributions)):
        return None
    suspect = space.suspect(distributions[0] + distributions[1] * -1, 1)
    return Estimate(1) if suspect is None else Estimate(None, (suspect,))
