"""Young-subgroup synthesis, on as few lines as the function allows.

The constant lines take as many outputs as they can, by ESOP. The other outputs have to overwrite
inputs. First, each input that will be garbage gets one gate, so that no output pattern has more
inputs than the remaining lines can tell apart. Then each remaining line gets a gate from the
input side and one from the output side that make it agree on both (De Vos and Van Rentergem,
2008). Both steps two-colour a graph of paths and even cycles.

It wins on reversible functions and wherever lines are short. It lists every input, so it gives up
on more than `MOST_INPUTS` of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from random import Random

import numpy as np
from numpy.typing import NDArray

from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, toffoli
from revcheck.simulate.boolean import run as simulate
from revcheck.synthesis.columns import (
    Column,
    Keys,
    input_columns,
    keys_of,
    output_columns,
    packed,
    share,
    unpacked,
)
from revcheck.synthesis.design import Design, GaveUp, TooDear
from revcheck.synthesis.esop import computing, cover
from revcheck.synthesis.function import Goal, function_of
from revcheck.synthesis.single_target import Fitter

MOST_INPUTS = 18

Indices = NDArray[np.intp]


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    if goal.inputs > MOST_INPUTS:
        raise GaveUp(f"it takes at most {MOST_INPUTS} inputs")
    function, prices = function_of(goal, budget).filled(goal.fill), goal.prices
    inputs, outputs = input_columns(function), output_columns(function)
    terms = cache(lambda: cover(function, budget))
    sizes = [value.node_count() for value in function.values]
    best = goal.ceiling
    for seed in range(_attempts(goal)):
        random = Random(seed)
        # Every third attempt keeps the lines past the minimum as clean ancillas.
        # So do all where `esop` fits, since the others would only repeat it.
        lean = seed % 3 == 2 or goal.roomy
        width = goal.min_lines if lean else goal.width
        ranked = sorted(
            range(goal.outputs), key=lambda at: -sizes[at] * random.random() ** min(seed, 2)
        )
        placed = dict(
            zip(sorted(ranked[: width - goal.inputs]), range(goal.inputs, width), strict=False)
        )
        clean = range(goal.inputs + len(placed), goal.width)
        gates = computing(terms(), placed, clean, prices, budget) if placed else []
        state = dict(enumerate(inputs)) | {line: outputs[at] for at, line in placed.items()}
        wanted = {at: outputs[at] for at in range(goal.outputs) if at not in placed}
        attempt = _Attempt(Fitter(function.space, prices, clean, budget), state, random, seed)
        attempt.allowance = best - prices.of(gates)
        try:
            rest, lines = attempt.overwrite(goal.inputs, wanted)
        except TooDear:
            continue
        gates += rest
        best = min(best, prices.of(gates))
        yield Design(tuple(gates), goal.width, tuple((placed | lines)[at] for at in sorted(ranked)))


def _attempts(goal: Goal) -> int:
    """The choices are random, and the smaller a function is, the more they matter."""
    return max(2, min(4**goal.inputs, 200, 2400 >> goal.inputs))


class _Attempt:
    def __init__(self, fitter: Fitter, state: dict[int, Column], random: Random, seed: int) -> None:
        self._fitter, self._state, self._random, self._seed = fitter, state, random, seed
        self._size = len(state[0])
        self.allowance = float("inf")

    def overwrite(
        self, inputs: int, wanted: Mapping[int, Column]
    ) -> tuple[list[Gate], dict[int, int]]:
        """Gates that put the `wanted` outputs on input lines, and the line of each."""
        if not wanted:
            return [], {}
        free = list(range(inputs))
        gates = self._mix(self._state, free)
        outputs = [column for line, column in self._state.items() if line >= inputs]
        classes = keys_of([*outputs, *wanted.values()], self._size)
        while len(free) > len(wanted):
            line = min(
                free, key=lambda line: self._crowding(classes, line, len(free) - len(wanted))
            )
            free.remove(line)
            gates += self._balance(classes, line, 1 << len(free) - len(wanted))
            classes = classes ^ share(self._state[line], -1 - line)

        # Output `k` waits on `slots[k]` of the far side until it has been given its line.
        slots = dict(zip(wanted, free, strict=True))
        far = self._state | {slots[at]: column for at, column in wanted.items()}
        closing = self._mix(far, free)
        waiting, moves = list(free), {line: line for line in range(self._fitter.prices.width)}
        while free:
            line, slot = self._easiest(far, free, waiting)
            free.remove(line)
            waiting.remove(slot)
            moves[slot] = line
            near_gates, far_gates = self._meet(far, line, slot)
            gates += near_gates
            closing += far_gates
        gates += [gate.moved(moves) for gate in reversed(closing)]
        return gates, {at: moves[slot] for at, slot in slots.items()}

    def _mix(self, state: dict[int, Column], lines: Sequence[int]) -> list[Gate]:
        """Random CNOT gates, which give a small function other ways to come apart."""
        gates = []
        if self._seed >= 8 and len(lines) > 1:
            for _ in range(self._random.randrange(len(lines))):
                control, target = self._random.sample(lines, 2)
                state[target] = state[target] ^ state[control]
                gates.append(toffoli((control,), target))
        return gates

    def _crowding(self, classes: Keys, line: int, garbage: int) -> tuple[float, float]:
        counts = np.unique(classes ^ share(self._state[line], -1 - line), return_counts=True)[1]
        excess = np.maximum(counts - (1 << garbage - 1), 0).sum()
        return float(excess), float((counts * counts).sum()) * self._noise()

    def _noise(self) -> float:
        return 1 + 0.3 * self._random.random() * (self._seed > 0)

    def _balance(self, classes: Keys, line: int, room: int) -> list[Gate]:
        """A gate on `line` after which no class has more than `room` points on either value."""
        column = self._state[line]
        counts = np.unique(classes ^ share(column, -1 - line), return_counts=True)[1]
        if counts.max() <= room:
            return []
        near = _partners(_keys(self._state, line))
        colours, linked = _colour(near, _rivals(classes, column, near, room), column)
        return self._toggle(self._state, line, linked, colours)

    def _easiest(
        self, far: Mapping[int, Column], lines: Sequence[int], slots: Sequence[int]
    ) -> tuple[int, int]:
        """The line and the output that come closest to needing one gate instead of two."""
        near_pairs = {line: _pairs(_keys(self._state, line)) for line in lines}
        far_pairs = {slot: _pairs(_keys(far, slot)) for slot in slots}

        def trouble(choice: tuple[int, int]) -> tuple[float, float, bool]:
            line, slot = choice
            mine, theirs = self._state[line], far[slot]
            clashes = min(
                np.count_nonzero(column[first] == column[second])
                for column, (first, second) in ((theirs, near_pairs[line]), (mine, far_pairs[slot]))
            )
            flips = np.count_nonzero(mine ^ theirs)
            flips = min(flips, self._size - flips)
            return float(clashes) * self._noise(), float(flips) * self._noise(), line != slot

        return min(((line, slot) for line in lines for slot in slots), key=trouble)

    def _meet(self, far: dict[int, Column], line: int, slot: int) -> tuple[list[Gate], list[Gate]]:
        """A gate on each side, after which `line` of the near side equals `slot` of the far one."""
        sides = [(self._state, line), (far, slot)]
        partners = [_partners(_keys(*side)) for side in sides]
        options = []
        for first in (0, 1):
            state, target = sides[first]
            colours, linked = _colour(partners[first], partners[1 - first], state[target])
            flips = np.count_nonzero(colours ^ state[target])
            options.append((float(flips) * self._noise(), first, colours, linked))
        _, first, colours, linked = min(options, key=lambda option: option[:2])
        (state, target), (other, other_target) = sides[first], sides[1 - first]
        gates = self._toggle(state, target, linked, colours)
        rest = self._toggle(other, other_target, np.ones(self._size, np.bool_), state[target])
        return (rest, gates) if first else (gates, rest)

    def _toggle(
        self, state: dict[int, Column], line: int, care: Column, goal: Column
    ) -> list[Gate]:
        """Gates that make `line` equal `goal` where `care` holds. They are applied to `state`."""
        others = {other: column for other, column in state.items() if other != line}
        cascade = self._fitter.fit(others, care, state[line] ^ goal, line)
        self.allowance -= cascade.price
        if self.allowance <= 0:
            raise TooDear
        gates = cascade.gates()
        if care.all():
            state[line] = goal
        else:
            bits = [0] * self._fitter.prices.width
            for each, column in state.items():
                bits[each] = packed(column)
            simulate(gates, bits, (1 << self._size) - 1)
            state[line] = unpacked(bits[line], self._size)
        return gates


def _keys(state: Mapping[int, Column], without: int) -> Keys:
    columns = (column for line, column in state.items() if line != without)
    return keys_of(columns, len(state[without]))


def _pairs(keys: Keys) -> tuple[Indices, Indices]:
    """The points that have the same key. No key occurs more than twice."""
    order = np.argsort(keys)
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    return order[same], order[same + 1]


def _partners(keys: Keys) -> list[int]:
    """For each point, the other one with its key, or -1."""
    first, second = _pairs(keys)
    partners = np.full(len(keys), -1)
    partners[first], partners[second] = second, first
    listed: list[int] = partners.tolist()
    return listed


def _rivals(classes: Keys, column: Column, near: Sequence[int], room: int) -> list[int]:
    """Pairs of points that must differ: the fewest that keep each class within twice `room`."""
    rivals = [-1] * len(classes)
    order = np.argsort(classes, kind="stable")
    _, starts, counts = np.unique(classes[order], return_index=True, return_counts=True)
    values, names = column.tolist(), classes.tolist()
    for start, count in zip(starts[counts > room], counts[counts > room], strict=True):
        points = order[start : start + count].tolist()
        # Best are pairs that differ whatever the gate does, then those that differ already.
        pairs = [(p, near[p]) for p in points if near[p] > p and names[near[p]] == names[p]]
        loose = [p for p in points if near[p] < 0 or names[near[p]] != names[p]]
        zeros, ones = [p for p in loose if not values[p]], [p for p in loose if values[p]]
        pairs += zip(zeros, ones, strict=False)
        rest = zeros[len(ones) :] + ones[len(zeros) :]
        pairs += zip(rest, rest[(len(rest) + 1) // 2 :], strict=False)
        for first, second in pairs[: count - room]:
            rivals[first], rivals[second] = second, first
    return rivals


def _colour(near: Sequence[int], far: Sequence[int], column: Column) -> tuple[Column, Column]:
    """Colours in which all partners differ, as close to `column` as can be.

    Also returns where the colour matters: a point or a pair that only `near` links may go any way.
    """
    values = column.tolist()
    colours, linked = list(values), [False] * len(values)
    for start, partner in enumerate(far):
        if partner < 0 or linked[start] or partner == near[start]:
            continue
        linked[start] = True
        component, flips = [start], 0
        for point in component:
            for other in (near[point], far[point]):
                if other >= 0 and not linked[other]:
                    linked[other], colours[other] = True, not colours[point]
                    flips += colours[other] != values[other]
                    component.append(other)
        if 2 * flips > len(component):
            for point in component:
                colours[point] = not colours[point]
    return np.array(colours), np.array(linked)
