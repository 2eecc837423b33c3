"""Guesses on which qubits of a device a source circuit's lines start and end.

A guess is worth nothing until the check has proved it. There are three ways to make one:

- If the inputs or the outputs are placed rightly, a zipper from that end finds the other end.
- On a few qubits, inputs are placed one at a time. Each placed input gets a random state, the
  others all get the same one, and the outputs must then have the source's Bloch vectors,
  in some order.
- On many, inputs are placed as the source's gates need them, wherever a zipper then gets on.
  The search takes the most promising partial placement first.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import combinations, count, islice, permutations
from random import Random
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum import product_states
from revcheck.engines.quantum.fusion import (
    WEAK,
    Fused,
    Unit,
    conjugated,
    fused,
    roughly_fused,
    transposed,
)
from revcheck.engines.quantum.joint_tensors import JointTensor
from revcheck.engines.quantum.zipper import Zipper
from revcheck.miter.question import ONE, ZERO, Question, Side
from revcheck.simulate.dense import Vector

Lines = dict[int, int]
"""The device's line for each line of the source."""

SIMULATED = 14
_NEAR, _ROUGH = 1e-4, WEAK / 3
_ZERO, _IDENTITY = np.array([1, 0], dtype=complex), np.eye(2, dtype=complex)
_LOOKAHEAD, _STEPS_PER_WIRE, _PATIENCE, _MOST_DEBT = 16, 200, 3, 4
_TRY, _DEBT = 0.3, 1.0
"""What a failed placement and a debt cost, where each wire that is placed earns 1."""


class Guess(NamedTuple):
    starts: Lines
    ends: Lines


class LayoutSearch:
    """Both sides have one width, as the source is padded with lines that start at 0."""

    def __init__(
        self, device: Side, source: Side, measured: Lines, question: Question, budget: Budget
    ) -> None:
        """`measured` are the ends that are known. The question says how the sides are compared."""
        self._sides, self._measured, self._partial = (device, source), measured, question.partial
        self._slack = _NEAR + 4 * question.tolerance
        self._budget, self._width = budget, len(source.sources)
        self._fused: list[Fused] = []
        self._rough: list[Fused] = []
        self.is_thorough = False
        """Whether simulation has ruled out every placement of the inputs."""

    def guesses(self, given: Guess, steps: float) -> Iterator[Guess]:
        """`steps` limits the placements that are tried. Raises `Spent`."""
        self._steps = steps
        lines = tuple(range(self._width))
        self._fused = [fused(replace(side, sources=lines)) for side in self._sides]
        yield from self._from_one_end(given)
        if max(map(len, map(_busy, self._fused))) <= SIMULATED:
            is_ruled_out = True
            for guess in self._simulated():
                is_ruled_out = False  # Outputs that look alike could end in another order too.
                yield guess
            self.is_thorough = is_ruled_out
        else:
            self._rough = [roughly_fused(replace(side, sources=lines)) for side in self._sides]
            self._steps = min(steps, _STEPS_PER_WIRE * self._width)
            yield from self._zipped()

    def _step(self) -> None:
        self._budget.check()
        self._steps -= 1
        if self._steps < 0:
            raise Spent

    def _from_one_end(self, given: Guess) -> Iterator[Guess]:
        device, source = self._fused
        if ends := self._ends(given.starts):
            yield Guess(given.starts, ends)
        pairs = [(device.ends[line], source.ends[own]) for own, line in given.ends.items()]
        blocks = [
            JointTensor(((a,), (b,)), device.tails[a].T.dot(source.tails[b].conj()))
            for a, b in pairs
        ]
        units = [transposed(side.units) for side in (device, conjugated(source))]
        zipper = Zipper(units, self._width, _NEAR, self._budget)
        zipper.patience = _PATIENCE
        zipper.pair_up(blocks)
        if starts := _permutation(zipper):
            yield Guess(starts, given.ends)

    def _ends(self, starts: Lines) -> Lines | None:
        device, source = self._fused
        zipper = Zipper((device.units, conjugated(source).units), self._width, _NEAR, self._budget)
        zipper.patience = _PATIENCE
        zipper.pair_up(_identities(starts))
        lines = {wire: line for line, wire in enumerate(device.ends)}
        wires = _permutation(zipper)
        return wires and {own: lines[wires[wire]] for own, wire in enumerate(source.ends)}

    def _simulated(self) -> Iterator[Guess]:
        random, sources = Random(1), self._sides[1].sources
        mine, theirs = map(_busy, self._fused)
        needed = [line for line in theirs if sources[line] != ZERO]
        is_square = len(mine) == len(theirs) == sum(sources[line] >= 0 for line in theirs)
        # Any qubit that is not placed may be an ancilla, unless there is none.
        rest = _random_state(random) if is_square else _ZERO
        states = [_ZERO[::-1] if sources[line] == ONE else _random_state(random) for line in needed]
        idle = [line for line in range(self._width) if line not in mine]

        def marks(side: int, lines: Sequence[int]) -> Any:
            start = [_ZERO] * self._width
            for line in (mine, theirs)[side]:
                start[line] = rest
            for line, state in zip(lines, states, strict=False):
                start[line] = state
            return self._marks(side, start)

        wanted = [marks(1, needed[:depth]) for depth in range(len(needed) + 1)]

        def extended(lines: list[int]) -> Iterator[Guess]:
            self._step()
            ends = self._matched(marks(0, lines), wanted[len(lines)])
            if ends is not None and len(lines) == len(needed):
                yield self._completed(dict(zip(needed, lines, strict=True)), ends)
            elif ends is not None:
                spare = [line for line in idle if line not in lines][:1]
                own = needed[len(lines)]
                for line in sorted({*mine, *spare}.difference(lines), key=own.__ne__):
                    yield from extended([*lines, line])

        return extended([])

    def _marks(self, side: int, start: list[Vector]) -> Any:
        """For each line, the length of its Bloch vector along one axis."""
        clusters, _ = product_states.run(self._fused[side], start, 0, self._budget, SIMULATED)
        marks = np.zeros(self._width)
        for cluster in clusters:
            for line in cluster.wires:
                (zero, both), (_, one) = product_states.density(cluster, line)
                tilt = 0 if self._partial else 0.9 * both.real + 1.3 * both.imag
                marks[line] = (zero - one).real + tilt
        return marks

    def _matched(self, mine: Any, theirs: Any) -> Lines | None:
        known = self._measured
        free = sorted(set(range(self._width)).difference(known.values()), key=mine.__getitem__)
        others = sorted(set(range(self._width)).difference(known), key=theirs.__getitem__)
        ends = known | dict(zip(others, free, strict=True))
        compared = known if self._partial and known else ends
        gaps = (abs(mine[a] - theirs[b]) for b, a in compared.items())
        return ends if all(gap < self._slack for gap in gaps) else None

    def _completed(self, starts: Lines, ends: Lines | None) -> Guess:
        """The source's other inputs go where the device has nothing to do but to carry them."""
        device, source = self._fused
        lines = {wire: line for line, wire in enumerate(device.ends)}
        carried = {wire: own for own, wire in enumerate(source.ends)}
        origins = {own: device.ends[line] for own, line in self._measured.items()}
        left = [own for own in range(self._width) if own not in starts]
        for own in left:
            if (origin := origins.get(carried[own])) is not None and origin not in starts.values():
                starts = starts | {own: origin}
        busy, idle = set(_busy(device)), set(range(self._width)).difference(_busy(source))
        spare = sorted(set(range(self._width)).difference(starts.values()), key=busy.__contains__)
        left.sort(key=lambda own: self._sides[1].sources[own] == ZERO)
        starts = starts | dict(zip((own for own in left if own not in starts), spare, strict=True))
        fixed = {carried[own]: lines[starts[own]] for own in idle if starts[own] not in busy}
        moved = [line for _, line in sorted((ends or {}).items()) if line not in fixed.values()]
        ends = {
            own: line
            for own, line in (ends or {}).items()
            if own not in fixed and line not in fixed.values()
        }
        others = (line for line in moved if line not in ends.values())
        missing = [own for own in range(self._width) if own not in ends and own not in fixed]
        return Guess(starts, fixed | ends | dict(zip(missing, others, strict=False)))

    def _zipped(self) -> Iterator[Guess]:
        """Best first. Until it is placed, a line is paired with a stand-in that has no gates.

        So the device's gates can be taken wherever a swap overlaps with those of other qubits.
        A placement that leaves the zipper stuck is a debt: gates that overlap may still redeem it.
        """
        first, source, best = self._led({}), self._rough[1], -1
        needed, ages = {own for unit in source.units for own in unit.wires}, count()
        heap = [
            (
                0.0,
                next(ages),
                0,
                self._placements(first, {}, 0) if needed else iter([(first, Lines())]),
            )
        ]
        while heap:
            cost, _, debt, placements = heappop(heap)
            if (found := next(placements, None)) is None:
                continue
            heappush(heap, (cost + _TRY * (1 + debt), next(ages), debt, placements))
            zipper, starts = found
            owed = debt + 1 if zipper.is_stuck(1) or zipper.joints else 0
            if needed <= starts.keys():
                if (progress := sum(zipper.taken[1])) > best or not owed:
                    best, starts = max(best, progress), self._mended(zipper, starts)
                    starts = self._completed(starts | self._alone(starts), None).starts
                    if ends := self._ends(starts):
                        yield Guess(starts, ends)
            elif owed <= _MOST_DEBT:
                cost = cost + _DEBT if owed else -len(starts)
                heappush(heap, (cost, next(ages), owed, self._placements(zipper, starts, owed)))

    def _led(self, starts: Lines) -> Zipper:
        device, source = self._rough
        units = (device.units, conjugated(source).units)
        zipper = Zipper(units, 2 * self._width, _ROUGH, self._budget)
        zipper.is_led, zipper.patience = True, _PATIENCE
        others = set(range(self._width)).difference(starts.values())
        zipper.pair_up(_identities(starts | {self._width + line: line for line in sorted(others)}))
        return zipper

    def _mended(self, zipper: Zipper, starts: Lines) -> Lines:
        """Exchanges wires where the zipper sticks. Only late gates may tell two controls apart."""
        units = self._rough[1].units
        stuck = islice(_first([units[at] for at in zipper.left(1)]), 3)
        for a, b in (pair for unit in stuck for pair in combinations(unit.wires, 2)):
            self._step()
            other = starts | {a: starts[b], b: starts[a]}
            if sum((trial := self._led(other)).taken[1]) > sum(zipper.taken[1]):
                return self._mended(trial, other)
        return starts

    def _alone(self, starts: Lines) -> Lines:
        """Pairs the wires that have gates of their own only, by those gates."""
        (device, source), found = self._fused, Lines()
        spare = [line for line in _busy(device) if line not in starts.values()]
        for own in (own for own in _busy(source) if own not in starts and spare):
            found[own] = max(
                spare, key=lambda at: abs(np.vdot(device.tails[at], source.tails[own]))
            )
            spare.remove(found[own])
        return found

    def _placements(
        self, zipper: Zipper, starts: Lines, debt: int
    ) -> Iterator[tuple[Zipper, Lines]]:
        """Of the wires of one more unit, the likeliest first."""
        mine, theirs = (
            [side.units[at] for at in zipper.left(number)]
            for number, side in enumerate(self._rough)
        )
        unit = _next_open(theirs, set(starts))
        missing = [own for own in unit.wires if own not in starts]
        near = {wire for own in unit.wires if own in starts for wire in zipper.partners(1, own)}

        def lines(wires: Iterable[int], most: int) -> list[int]:
            partners = (each - self._width for wire in wires for each in zipper.partners(0, wire))
            return [line for line in dict.fromkeys(partners) if line >= 0][:most]

        around = [near]
        if not near:
            # Like gates that stand side by side differ in how much waits for them.
            height = _heights(theirs)[unit.wires[0]]
            heights = _heights(mine)
            around = [{*each.wires} for each in _first(mine) if lines(each.wires, 1)]
            around.sort(key=lambda wires: abs(heights[min(wires)] - height))
        sizes = [len(missing), len(missing) + 1, len(missing) + 2]
        pools = [lines(_neighbours(mine, wires), size) for size in sizes for wires in around]
        soonest = lines((wire for each in mine for wire in each.wires), _LOOKAHEAD)
        pools.insert(len(around), soonest[: len(missing)])
        if len(missing) == 1 and not debt:
            pools.append(soonest)
        for chosen in dict.fromkeys(c for pool in pools for c in permutations(pool, len(missing))):
            self._step()
            placed, trial = dict(zip(missing, chosen, strict=True)), zipper.copy()
            for own, line in placed.items():
                trial.rename(self._width + line, own)
            trial.patience = 1
            trial.pair_up(())
            yield trial, starts | placed


def _heights(units: list[Unit]) -> dict[int, float]:
    """For each wire, the longest chain of units that begins on it, as a share of the longest."""
    heights: dict[int, int] = {}
    for unit in reversed(units):
        height = 1 + max(heights.get(wire, 0) for wire in unit.wires)
        heights |= dict.fromkeys(unit.wires, height)
    most = max(heights.values(), default=1)
    return {wire: height / most for wire, height in heights.items()}


def _next_open(units: list[Unit], placed: set[int]) -> Unit:
    """The unit whose wires to place next: the first that a placed wire waits for, or any first."""
    open_ = [at for at, unit in enumerate(units) if not placed.issuperset(unit.wires)]
    at = next((at for at in open_ if not placed.isdisjoint(units[at].wires)), open_[0])
    wires = set(units[at].wires)
    for before in reversed(range(at)):
        if not wires.isdisjoint(units[before].wires):
            wires.update(units[before].wires)
            at = at if placed.issuperset(units[before].wires) else before
    return units[at]


def _first(units: list[Unit]) -> Iterator[Unit]:
    seen: set[int] = set()
    for unit in units:
        if seen.isdisjoint(unit.wires):
            yield unit
        seen.update(unit.wires)


def _neighbours(units: list[Unit], near: set[int]) -> Iterator[int]:
    """The wires that are `near`, and those that the next units join to them, soonest first."""
    yield from sorted(near := set(near))
    touching = (unit for unit in units if not near.isdisjoint(unit.wires))
    for unit in islice(touching, _LOOKAHEAD):
        yield from unit.wires
        near.update(unit.wires)


def _identities(starts: Mapping[int, int]) -> list[JointTensor]:
    return [JointTensor(((line,), (own,)), _IDENTITY) for own, line in starts.items()]


def _permutation(zipper: Zipper) -> Lines | None:
    """The device's wire for each of the source's, if the zipper ends with nothing entangled."""
    if zipper.force(6, 1e6) and all(len(block.matrix) == 2 for block in zipper.blocks):
        return {block.legs[1][0]: block.legs[0][0] for block in zipper.blocks}
    return None


def _busy(side: Fused) -> list[int]:
    """The wires that are more than carried along, in the order of their first units."""
    turned = (
        wire
        for wire, (a, _, _, d) in enumerate(side.tails.reshape(-1, 4))
        if abs(a + d) < 2 - 1e-10
    )
    return list(dict.fromkeys([*(wire for unit in side.units for wire in unit.wires), *turned]))


def _random_state(random: Random) -> Vector:
    tilt = random.uniform(0.3, 1.25)
    return np.array([math.cos(tilt), math.sin(tilt) * cmath.exp(1j * random.uniform(0, math.tau))])
