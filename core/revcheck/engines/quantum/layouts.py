"""Guesses on which qubits of a device a source circuit's lines start and end.

A guess is worth nothing until the check has proved it. There are three ways to make one:

- If the inputs or the outputs are placed rightly, a zipper from that end finds the other end.
- On a few qubits, inputs are placed one at a time. Each placed input gets a random state, the
  others all get the same one, and the outputs must then have the source's Bloch vectors,
  in some order.
- On many, inputs are placed as the source's gates need them, wherever a zipper then gets on.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, permutations
from random import Random
from typing import Any, NamedTuple

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum import product_states
from revcheck.engines.quantum.fusion import Fused, Unit, conjugated, fused, transposed
from revcheck.engines.quantum.joint_tensors import JointTensor
from revcheck.engines.quantum.zipper import Zipper
from revcheck.miter.question import ONE, ZERO, Side
from revcheck.simulate.dense import Vector

Lines = dict[int, int]
"""The device's line for each line of the source."""

SIMULATED = 14
_NEAR = 1e-4
_ZERO, _IDENTITY = np.array([1, 0], dtype=complex), np.eye(2, dtype=complex)
_LOOKAHEAD, _POOL, _STEPS_PER_WIRE = 16, 5, 60


class Guess(NamedTuple):
    starts: Lines
    ends: Lines


class LayoutSearch:
    """Both sides have one width, as the source is padded with lines that start at 0."""

    def __init__(
        self, device: Side, source: Side, measured: Lines, partial: bool, budget: Budget
    ) -> None:
        """`measured` are the ends that are known. `partial` ignores the outputs' phases."""
        self._sides, self._measured, self._partial = (device, source), measured, partial
        self._budget, self._width = budget, len(source.sources)
        self._fused: list[Fused] = []
        self._patience = 0
        self.is_thorough = False
        """Whether simulation has ruled out every placement of the inputs that was not guessed."""

    def guesses(self, given: Guess, steps: float) -> Iterator[Guess]:
        """`steps` limits the placements that are tried. Raises `Spent`."""
        self._steps = steps
        lines = tuple(range(self._width))
        self._fused = [fused(replace(side, sources=lines)) for side in self._sides]
        yield from self._from_one_end(given)
        if max(map(len, map(_busy, self._fused))) <= SIMULATED:
            yield from self._simulated()
            self.is_thorough = True
        else:
            for self._patience in range(3):
                self._steps = min(steps, _STEPS_PER_WIRE * self._width)
                with suppress(Spent):
                    yield from self._zipped()

    def _step(self) -> None:
        self._budget.check()
        self._steps -= 1
        if self._steps < 0:
            raise Spent

    def _from_one_end(self, given: Guess) -> Iterator[Guess]:
        device, source = self._fused
        zipper = self._forward()
        zipper.pair_up(_identities(given.starts))
        if ends := self._ends(zipper):
            yield Guess(given.starts, ends)
        pairs = [(device.ends[line], source.ends[own]) for own, line in given.ends.items()]
        blocks = [
            JointTensor(((a,), (b,)), device.tails[a].T.dot(source.tails[b].conj()))
            for a, b in pairs
        ]
        units = [transposed(side.units) for side in (device, conjugated(source))]
        zipper = Zipper(units, self._width, _NEAR, self._budget)
        zipper.pair_up(blocks)
        if starts := _permutation(zipper):
            yield Guess(starts, given.ends)

    def _forward(self) -> Zipper:
        device, source = self._fused
        return Zipper((device.units, conjugated(source).units), self._width, _NEAR, self._budget)

    def _ends(self, zipper: Zipper) -> Lines | None:
        device, source = self._fused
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
        return ends if all(abs(mine[a] - theirs[b]) < _NEAR for b, a in compared.items()) else None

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
        """Depth first. Gates can overlap, so a few placements in a row may leave one untaken."""
        stack = [iter([(self._forward(), Lines(), 0)])]
        while stack:
            if (state := next(stack[-1], None)) is None:
                stack.pop()
                continue
            zipper, starts, _ = state
            if any(own not in starts for unit in self._fused[1].units for own in unit.wires):
                stack.append(self._placements(*state))
                continue
            starts = self._completed(starts | self._alone(starts), None).starts
            zipper.pair_up(_identities({a: b for a, b in starts.items() if a not in state[1]}))
            if ends := self._ends(zipper):
                yield Guess(starts, ends)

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
    ) -> Iterator[tuple[Zipper, Lines, int]]:
        mine, theirs = (
            [side.units[at] for at in zipper.left(number)]
            for number, side in enumerate(self._fused)
        )
        unit = _next_open(theirs, set(starts))
        missing = [own for own in unit.wires if own not in starts]
        near = {line for own in unit.wires if own in starts for line in zipper.partners(own)}
        taken = set(starts.values())
        firsts = (each.wires for each in _first(mine) if taken.isdisjoint(each.wires))
        pools = [list(islice(_neighbours(mine, {*wires}, taken), len(missing))) for wires in firsts]
        likely = [*_neighbours(mine, near, taken), *(w for each in mine for w in each.wires)]
        others = [wire for wire in dict.fromkeys(likely) if wire not in taken]
        pools = [*([] if near else pools), others[: _POOL if len(missing) > 1 else None]]
        later = []
        for pool in pools:
            for lines in permutations(pool, len(missing)):
                self._step()
                placed, trial = dict(zip(missing, lines, strict=True)), zipper.copy()
                trial.pair_up(_identities(placed))
                if not trial.is_stuck(1):
                    yield trial, starts | placed, 0
                elif debt < self._patience:
                    later.append((trial, starts | placed, debt + 1))
        yield from later[:_POOL]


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


def _neighbours(units: list[Unit], near: set[int], taken: set[int]) -> Iterator[int]:
    """The wires not taken that the next units join to those that are `near`, soonest first."""
    near, seen = set(near), set(taken)
    touching = (unit for unit in units if not near.isdisjoint(unit.wires))
    for unit in islice(touching, _LOOKAHEAD):
        yield from (wire for wire in unit.wires if wire not in seen)
        near.update(unit.wires)
        seen.update(unit.wires)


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
