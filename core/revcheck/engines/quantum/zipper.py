"""Takes matrices off one end of two circuits, in an order that keeps their product in small pieces.

While a compiled circuit keeps step with its source, the product is a permutation of the wires times
matrices on a few wires each. A unit joins the blocks on its wires, and a wire that is not entangled
leaves its block. Units are taken in attempts: a short search for an order after which the blocks
come apart again. An attempt that fails is undone, so the zipper goes all round a fault and stops
before it. The order is a heuristic, and no choice of it changes the product.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from functools import reduce

import numpy as np

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum.fusion import Unit
from revcheck.engines.quantum.joint_tensors import JointTensor, applied, beside, pair_apart, pieces

Place = tuple[int, int]
"""A side, with the number of a wire or of a unit."""
Stop = Callable[[], object] | None

_TRIALS, _LONG_ATTEMPT, _NARROW, _GAP = 24, 5, 3, 10
_ROUNDING_PER_UNIT = 2e-15
_UNPAIRED = JointTensor(((), ()), np.ones((1, 1), dtype=complex))


class Zipper:
    def __init__(
        self, units: Sequence[Sequence[Unit]], width: int, most: float, budget: Budget
    ) -> None:
        """One split may leave out `most`. Nothing is taken until `pair_up`."""
        self._units, self._most, self._budget = units, most, budget
        self._queues: list[list[list[int]]] = [[[] for _ in range(width)] for _ in units]
        for queues, side in zip(self._queues, units, strict=True):
            for number, unit in enumerate(side):
                for wire in unit.wires:
                    queues[wire].append(number)
            for queue in queues:
                queue.append(-1)
        self.taken = [[0] * width, [0] * width]
        """For each side and wire, how many of its queue."""
        self._blocks = [[_UNPAIRED] * width, [_UNPAIRED] * width]
        self.joints = 0
        """The number of wires less the number of blocks."""
        self.error = 0.0
        self._touched: set[Place] = set()
        self._trials = 0
        self._narrow = max([_NARROW, *(len(unit.wires) for side in units for unit in side)])
        self.patience = math.inf
        """After so many failures, an attempt gets little more than any success has needed."""
        self._needed = 1
        self.is_led = False
        """Whether only the second side's units start attempts."""

    def copy(self) -> Zipper:
        twin = copy(self)
        twin.taken, twin._blocks = [*map(list, self.taken)], [*map(list, self._blocks)]
        return twin

    def partners(self, side: int, wire: int) -> tuple[int, ...]:
        """The other side's wires in the block of this one."""
        return self._blocks[side][wire].legs[1 - side]

    def rename(self, old: int, new: int) -> None:
        """Puts a wire of the second side that is not paired in the place of one without units."""
        (rows, columns), matrix = self._blocks[1][old]
        self._blocks[1][old] = _UNPAIRED
        self._place([JointTensor((rows, tuple(new if w == old else w for w in columns)), matrix)])

    def is_stuck(self, side: int) -> bool:
        """Whether a unit is left that waits for nothing."""
        return any(self._ready(side, wire) >= 0 for wire in range(len(self.taken[side])))

    @property
    def blocks(self) -> list[JointTensor]:
        return list({id(block): block for block in self._blocks[0]}.values())

    def left(self, side: int) -> list[int]:
        """The numbers of the units that are not taken."""
        queues = zip(self._queues[side], self.taken[side], strict=True)
        return sorted({number for queue, taken in queues for number in queue[taken:-1]})

    def leave_out(self, counts: Sequence[Sequence[int]]) -> None:
        """Drops so many units from the far end of each wire, where another zipper took them."""
        for queues, side in zip(self._queues, counts, strict=True):
            for queue, count in zip(queues, side, strict=True):
                del queue[-1 - count : -1]

    def pair_up(self, blocks: Iterable[JointTensor], stop: Stop = None) -> None:
        """Starts wires off with these blocks, and takes all that attempts can on the wires so far.

        Units with a counterpart on the other side come first. `stop` is asked when an attempt
        first fails, and raises `Spent` if it says so.
        """
        self._place(blocks)
        fresh = [(side, wire) for side in (0, 1) for wire in range(len(self.taken[0]))]
        lone: set[Place] = set()
        failed: set[Place] = set()
        waiting: dict[Place, list[Place]] = defaultdict(list)
        woken: set[Place] = set()

        def advanced(places: Collection[Place]) -> None:
            fresh.extend(places)
            for place in places if failed else ():
                woken.update(waiting.pop(place, ()))

        while fresh or lone or woken:
            if woken and not fresh:  # Only now, or it would fail again after each step nearby.
                failed -= woken
                fresh += [(side, self._unit(side, at).wires[0]) for side, at in sorted(woken)]
                woken.clear()
            if fresh:
                side, wire = fresh.pop()
                seed = (side, self._ready(side, wire))
                if seed[1] < 0:
                    continue
                if wires := self._take_pair(*seed):
                    advanced(wires)
                    continue
                if seed in failed or (self.is_led and not side):
                    continue
                if len(self._joined(*seed)) > 1 and not self._has_counterpart(*seed):
                    lone.add(seed)
                    continue
            else:
                lone = {each for each in lone if self._is_ready(*each) and each not in failed}
                if not lone:
                    return
                seed = min(lone, key=lambda each: (self._unit(*each).strength, self._lag(each)))
            self._budget.check()
            is_hasty = self.patience <= 0 or stop is not None
            trials = min(self._needed + 4, _TRIALS) if is_hasty else _TRIALS
            self._touched, self._trials = set(), trials
            if self._attempt(seed, self.joints, 0):
                self._needed = max(self._needed, trials - self._trials)
                advanced(self._touched)
                continue
            if stop is not None:
                if stop():
                    raise Spent
                stop = None
                fresh.append((seed[0], self._unit(*seed).wires[0]))
                continue
            failed.add(seed)
            self.patience -= 1
            for side, wire in self._touched:
                for place in self._next_wires(side, wire):
                    waiting[place].append(seed)

    def force(self, widest: int, work: float) -> bool:
        """Takes the rest in any order, unless a block outgrows `widest` or they all `work`."""
        wires = range(len(self.taken[0]))
        while front := self._candidates([(side, wire) for side in (0, 1) for wire in wires]):
            self._budget.check()
            before, width = sum(map(sum, self.taken)), self._width(*front[0])
            if width > widest or work < 0:
                return False
            self._take(*front[0])
            work -= (sum(map(sum, self.taken)) - before) * (4**width + 2000)
        return True

    def _take_pair(self, side: int, number: int) -> list[Place]:
        """The commonest attempt, made quickly: a unit on two free wires, and its counterpart."""
        other, wires = 1 - side, self._units[side][number].wires
        if len(wires) != 2:
            return []
        first, second = self._blocks[side][wires[0]], self._blocks[side][wires[1]]
        partners = first.legs[other] + second.legs[other]
        if len(partners) != 2 or first is second or (found := self._ready(other, partners[0])) < 0:
            return []
        own, theirs = self._units[side][number].matrix, self._units[other][found]
        if theirs.wires != partners and theirs.wires != partners[::-1]:
            return []
        both = first.matrix[:, None, :, None] * second.matrix[None, :, None, :]
        if theirs.wires != partners:
            both = both.swapaxes(2 * other, 2 * other + 1)
        matrices, legs = (own, theirs.matrix), (wires, theirs.wires)
        product = matrices[side].dot(both.reshape(4, 4)).dot(matrices[other].T)
        if (split := pair_apart(product)) is None:
            return []
        (a, b), (c, d) = legs[side], legs[other][:: -1 if split[2] else 1]
        (rows, columns), (mine, others) = self._blocks, self.taken
        rows[a] = columns[c] = JointTensor(((a,), (c,)), split[0])
        rows[b] = columns[d] = JointTensor(((b,), (d,)), split[1])
        mine[a], mine[b], others[c], others[d] = (
            mine[a] + 1,
            mine[b] + 1,
            others[c] + 1,
            others[d] + 1,
        )
        self.error += split[3] + 2 * _ROUNDING_PER_UNIT
        return [(0, a), (0, b), (1, c), (1, d)]

    def _attempt(self, seed: Place, joints: int, depth: int) -> bool:
        """Whether taking `seed`, and more after it, leaves as little entangled as before."""
        self._trials -= 1
        self._touched.update((seed[0], wire) for wire in self._unit(*seed).wires)
        if self._width(*seed) > self._budget.tuning.widest_tensor:
            return False
        taken, blocks = self.taken, self._blocks
        saved = (self.joints, self.error)
        self.taken, self._blocks = [taken[0][:], taken[1][:]], [blocks[0][:], blocks[1][:]]
        has_split = self._take(*seed)
        if self.joints <= joints:
            return True
        tangled = [(s, wire) for s, wire in self._touched if len(self._blocks[s][wire].matrix) > 2]
        # Optimised gates may overlap without end, so that the blocks never all come apart.
        if has_split and depth >= _LONG_ATTEMPT:
            block = self._blocks[tangled[0][0]][tangled[0][1]]
            is_one = all(self._blocks[s][wire] is block for s, wire in tangled)
            if is_one and len(block.legs[0]) <= self._narrow:
                return True
        for following in self._candidates(tangled)[:3]:
            if self._trials > 0 and self._attempt(following, joints, depth + 1):
                return True
        self.taken, self._blocks, (self.joints, self.error) = taken, blocks, saved
        return False

    def _candidates(self, places: Iterable[Place]) -> list[Place]:
        """The ready units on these wires, or those that theirs wait for. The likeliest is first."""
        ranks: dict[Place, int] = {}
        for side, wire in places:
            queues, taken, steps = self._queues[side], self.taken[side], 0
            number = queues[wire][taken[wire]]
            while number >= 0:
                first = min([queues[w][taken[w]] for w in self._units[side][number].wires])
                if first == number:
                    if self._is_ready(side, number):
                        ranks[side, number] = min(steps, ranks.get((side, number), 1))
                    break
                number, steps = first, 1

        def rank(each: Place) -> tuple[bool, int, int, float]:
            is_lone = len(self._joined(*each)) > 1 and not self._has_counterpart(*each)
            return is_lone, ranks[each], self._width(*each), self._lag(each)

        return sorted(ranks, key=rank)

    def _take(self, side: int, number: int) -> bool:
        """With the units that then lie within its block. Returns whether a wire came free.

        One that stands far from those before it may belong to a later gate of the other side. It is
        taken only if the block does not come apart without it.
        """
        joined = self._joined(side, number)
        block = self._multiplied(reduce(beside, joined), side, number)
        lasts = [math.inf, math.inf]
        lasts[side] = number
        while True:
            for side in (0, 1):
                while 0 <= (number := self._within(block, side)) <= lasts[side] + _GAP:
                    block, lasts[side] = self._multiplied(block, side, number), number
            found, error = pieces(block, self._most)
            if len(found) > 1 or max(self._within(block, 0), self._within(block, 1)) < 0:
                break
            lasts = [math.inf, math.inf]
        self._touched.update([(side, wire) for side in (0, 1) for wire in block.legs[side]])
        self.error += error
        self.joints += len(joined) - len(found)
        self._place(found)
        return len(found) > 1

    def _within(self, block: JointTensor, side: int) -> int:
        """The first ready unit on the block's wires alone, or else -1."""
        legs, units, first = block.legs[side], self._units[side], -1
        queues, taken = self._queues[side], self.taken[side]
        for wire in legs:
            number = queues[wire][taken[wire]]
            if number >= 0 and (first < 0 or number < first):
                for other in units[number].wires:
                    if other not in legs or queues[other][taken[other]] != number:
                        break
                else:
                    first = number
        return first

    def _multiplied(self, block: JointTensor, side: int, number: int) -> JointTensor:
        wires, matrix, _ = self._units[side][number]
        for wire in wires:
            self.taken[side][wire] += 1
        self.error += _ROUNDING_PER_UNIT
        return applied(block, side, wires, matrix)

    def _place(self, found: Iterable[JointTensor]) -> None:
        for block in found:
            for blocks, legs in zip(self._blocks, block.legs, strict=True):
                for wire in legs:
                    blocks[wire] = block

    def _unit(self, side: int, number: int) -> Unit:
        return self._units[side][number]

    def _ready(self, side: int, wire: int) -> int:
        """The wire's next unit if nothing must come before it, or else -1."""
        queues, taken = self._queues[side], self.taken[side]
        number = queues[wire][taken[wire]]
        if number >= 0:
            for other in self._units[side][number].wires:
                if queues[other][taken[other]] != number or self._blocks[side][other] is _UNPAIRED:
                    return -1
        return number

    def _is_ready(self, side: int, number: int) -> bool:
        return self._ready(side, self._units[side][number].wires[0]) == number

    def _next_wires(self, side: int, wire: int) -> list[Place]:
        number = self._queues[side][wire][self.taken[side][wire]]
        return [(side, w) for w in (self._units[side][number].wires if number >= 0 else (wire,))]

    def _joined(self, side: int, number: int) -> list[JointTensor]:
        blocks = self._blocks[side]
        return list({id(blocks[w]): blocks[w] for w in self._units[side][number].wires}.values())

    def _width(self, side: int, number: int) -> int:
        return sum([len(block.legs[0]) for block in self._joined(side, number)])

    def _has_counterpart(self, side: int, number: int) -> bool:
        """Whether a ready unit of the other side joins two of the same blocks."""
        joined, other = self._joined(side, number), 1 - side
        ours = set(map(id, joined))
        for block in joined:
            for wire in block.legs[other]:
                theirs = self._ready(other, wire)
                if theirs >= 0 and len(ours.intersection(map(id, self._joined(other, theirs)))) > 1:
                    return True
        return False

    def _lag(self, unit: Place) -> float:
        return unit[1] / len(self._units[unit[0]])
