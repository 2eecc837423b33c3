"""Parallel fault simulation: what changes to a faulty circuit would do on a sample of inputs.

Many changes are simulated at once. Each has a *lane* of the integers, one bit per pattern, and its
gates act on that lane alone. A change that fails on the sample is wrong; one that passes still
needs a proof.

With V gates, a line is two planes (see `boolean.on_planes`). Whether the controls stay Boolean is
not tracked here: that can only let more changes pass.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from copy import copy
from functools import cache, reduce
from itertools import chain
from operator import or_
from random import Random
from typing import Self

from revcheck.base.bits import B, set_bits
from revcheck.base.budget import Budget
from revcheck.miter.evaluation import Values, compare
from revcheck.miter.question import Question, sourced
from revcheck.model.gates import Gate
from revcheck.repairs.changes import Change, applied, moved
from revcheck.repairs.samples import first_inputs, sample_of, taken_apart
from revcheck.simulate.boolean import on_planes, run, run_within
from revcheck.simulate.patterns import Patterns

LANE_BITS = 1 << 14


class Probe:
    def __init__(self, question: Question, lines: int, budget: Budget) -> None:
        """`lines` counts those that a gate may use; a contract's taps have further ones."""
        self.question, self.lines, self.budget = question, lines, budget
        self.sample = sample_of(question, first_inputs(question.variables, budget))
        self.gates = question.circuit.gates
        self.taps = frozenset(question.contract.taps if question.contract else ())
        self.has_v = not question.is_boolean
        self._width = len(question.circuit.sources)
        self._steps: dict[Gate, tuple[Gate, ...]] = {}
        self._failing: int | None = None
        self._narrowed: dict[tuple[int, int], Probe] = {}

    def on(self, sample: Patterns) -> Self:
        other = copy(self)
        other.sample, other._failing, other._narrowed = sample, None, {}
        return other

    def after(self, change: Change) -> Probe:
        other = self.on(self.sample)
        other.gates = applied(self.gates, change)
        other.taps = frozenset(moved(tap, change) for tap in self.taps)
        return other

    def narrowed(self, failing: int, passing: int = 0) -> Probe:
        """On at most so many patterns of each sort."""
        if (failing, passing) not in self._narrowed:
            random = Random(failing)
            patterns = []
            for count, mask in ((failing, self.failing), (passing, self.passing)):
                found = set_bits(mask) if count else []
                patterns += random.sample(found, min(count, len(found)))
            self._narrowed[failing, passing] = self.on(self.sample.picked(patterns or [0]))
        return self._narrowed[failing, passing]

    def steps(self, gate: Gate) -> tuple[Gate, ...]:
        """A gate as Toffoli gates on the planes."""
        if gate[0] == "x":
            return (gate,)
        if gate not in self._steps:
            self._steps[gate] = on_planes(gate, self._width * self.has_v)
        return self._steps[gate]

    def start(self) -> list[int]:
        inputs = self.sample.signals[: self.question.variables]
        state = sourced(self.question.circuit.sources, inputs, self.sample.ones)
        return state + [0] * (self._width * self.has_v)

    @property
    def expected(self) -> Values[int]:
        return taken_apart(self.question, self.sample.signals)[1]

    def boolean_lines(self, state: list[int]) -> Sequence[int]:
        """Those that may be a control in this state."""
        lines = range(self.lines)
        return [line for line in lines if not state[self._width + line]] if self.has_v else lines

    def run(self, gates: Iterable[Gate], state: list[int], ones: int) -> None:
        run(chain.from_iterable(map(self.steps, gates)) if self.has_v else gates, state, ones)

    def wrong(self, state: list[B], signals: Sequence[B], ones: B) -> list[B]:
        """For each check, where it fails if the circuit ends in this state."""
        actual = Values(state[: self._width], state[self._width :])
        inputs, expected = taken_apart(self.question, signals)
        return compare(self.question, inputs, actual, expected, ones).failures

    def failures(self) -> list[int]:
        state, ones = self.start(), self.sample.ones
        self.run(self.gates, state, ones)
        return self.wrong(state, self.sample.signals, ones)

    @property
    def failing(self) -> int:
        if self._failing is None:
            self._failing = reduce(or_, self.failures(), 0)
        return self._failing

    def know_failing(self, patterns: int) -> None:
        """Saves a pass over the gates."""
        self._failing = patterns

    @property
    def passing(self) -> int:
        return self.failing ^ self.sample.ones

    def horizons(self) -> list[int]:
        """For each line, the last position from which it reaches all of some wrong outputs.

        A change to one line behind its horizon cannot be the repair. In a wide circuit that leaves
        few changes to try.
        """
        end, question = len(self.gates), self.question
        if question.contract or not question.reference or end <= self.budget.tuning.small_gates:
            return [end] * self._width
        failures = zip(question.circuit.outputs, self.failures(), strict=False)
        wrong = [line for line, mask in failures if mask]
        wrong = wrong[:: 1 + len(wrong) // 32]
        reach, every = [0] * self._width, (1 << len(wrong)) - 1
        for bit, line in enumerate(wrong):
            reach[line] |= 1 << bit
        horizons = [end if each == every else -1 for each in reach]
        for position in reversed(range(end)):
            gate = self.gates[position]
            if reached := reduce(or_, map(reach.__getitem__, gate.targets)):
                for line in gate.lines:
                    reach[line] |= reached
                    if reach[line] == every and horizons[line] < 0:
                        horizons[line] = position
        return horizons

    def states(self, positions: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
        """The state before each of these ascending positions. The list is reused."""
        state, done, ones = self.start(), 0, self.sample.ones
        for position in positions:
            self.budget.check()
            self.run(self.gates[done:position], state, ones)
            done = position
            yield position, state

    def tried(
        self, changes: Sequence[Change], summary: Callable[[list[int]], list[int]]
    ) -> list[tuple[int, ...]]:
        """For each change, its lane of each mask that `summary` makes of the checks' failures."""
        size = self.sample.width
        order = sorted(range(len(changes)), key=lambda index: changes[index][0][0])
        # A splice costs as much as its block is wide, so only few lanes get a wider one.
        lanes = max(1, LANE_BITS // size, min(64, 4 * LANE_BITS // size))
        blocks = [order[at : at + lanes] for at in range(0, len(order), lanes)]
        starts = self.states(changes[block[0]][0][0] for block in blocks)
        results: list[tuple[int, ...]] = [()] * len(changes)
        for block, (position, state) in zip(blocks, starts, strict=True):
            masks = summary(self._lanes([changes[index] for index in block], position, state))
            parts = zip(*(_split(mask, size, len(block)) for mask in masks), strict=True)
            for index, part in zip(block, parts, strict=True):
                results[index] = part
        return results

    def failing_with(self, changes: Sequence[Change]) -> list[int]:
        """For each change, the patterns that fail with it."""
        return [mask for (mask,) in self.tried(changes, lambda wrong: [reduce(or_, wrong, 0)])]

    def helpful_flips(self, trials: dict[int, list[int]]) -> Iterator[tuple[int, list[int]]]:
        """On a sample of one input: of the lines for each position, those whose flip in the place
        of its gate makes the input pass. That is many times faster than a change for each.
        """
        blocks: list[list[int]] = []
        size = LANE_BITS
        for at in sorted(trials):
            if size >= LANE_BITS:
                blocks.append([])
                size = 0
            blocks[-1].append(at)
            size += len(trials[at])
        for block, (done, before) in zip(blocks, self.states(b[0] for b in blocks), strict=True):
            size = sum(len(trials[at]) for at in block)
            ones, shift = (1 << size) - 1, 0
            state = [ones * bit for bit in before]
            for at in block:
                self.run(self.gates[done:at], state, ones)
                done, lines = at, trials[at]
                for lane, line in enumerate(lines, shift):
                    state[line] ^= 1 << lane
                row = (1 << len(lines)) - 1 << shift
                run_within(row, reversed(self.steps(self.gates[at])), state)
                shift += len(lines)
            self.run(self.gates[done:], state, ones)
            wrong = self.wrong(state, [ones * bit for bit in self.sample.signals], ones)
            digits = reversed(f"{reduce(or_, wrong, 0):0{size}b}")
            for at in block:
                yield at, [line for line in trials[at] if next(digits) == "0"]

    def rounds(self, passing: bool, left: Sized) -> Iterator[Probe]:
        """Ever larger parts of the sample, while many changes are `left`. Most wrong ones fall in
        the first, which is cheap."""
        for size in (2, 16, 128):
            if self.sample.width > 8 * size and len(left) * self.sample.width > LANE_BITS:
                yield self.narrowed(size, size if passing and size > 2 else 0)

    def sieve(self, changes: Sequence[Change]) -> list[Change]:
        """The changes with which the whole sample passes."""
        left = list(changes)
        for probe in chain(self.rounds(True, left), [self]):
            left[:] = [c for c, bad in zip(left, probe.failing_with(left), strict=True) if not bad]
        return left

    def _lanes(self, changes: list[Change], done: int, before: list[int]) -> list[int]:
        size, gates, steps = self.sample.width, self.gates, self.steps
        splices = defaultdict(list)
        for lane, change in enumerate(changes):
            for splice in change:
                splices[splice[0]].append((lane * size, splice))
        ones, narrow = (1 << size * len(changes)) - 1, self.sample.ones
        tile = tiler(size, len(changes))
        state = list(map(tile, before))
        for position in sorted(splices):
            self.run(gates[done:position], state, ones)
            done = position
            for shift, (_, stop, new) in splices[position]:
                todo = [step for gate in new for step in steps(gate)]
                # The old gates are undone in advance, so that all lanes can run them.
                for gate in reversed(gates[position:stop]):
                    todo += reversed(steps(gate))
                run_within(narrow << shift, todo, state)
        self.run(gates[done:], state, ones)
        return self.wrong(state, [*map(tile, self.sample.signals)], ones)


def tiler(size: int, lanes: int) -> Callable[[int], int]:
    """Copies a value into every lane."""
    repeated = ((1 << size * lanes) - 1) // ((1 << size) - 1)
    if size <= 64:
        return cache(repeated.__mul__)

    @cache
    def tile(value: int) -> int:
        filled = 1
        while filled < lanes:
            more = min(filled, lanes - filled)
            value |= value << more * size
            filled += more
        return value

    return tile


def _split(mask: int, size: int, lanes: int) -> list[int]:
    if size % 8 == 0:
        step = size // 8
        data = mask.to_bytes(step * lanes, "little")
        return [int.from_bytes(data[at : at + step], "little") for at in range(0, len(data), step)]
    digits = format(mask, f"0{size * lanes}b")
    return [int(digits[end - size : end], 2) for end in range(len(digits), 0, -size)]
