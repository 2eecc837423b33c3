"""Two exact tests, on a few inputs, of all pairs (i, j) of gates that could be interchanged.

Both yield batches of the pairs that pass. No pair that repairs the circuit is lost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import chain, zip_longest
from operator import or_
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revcheck.base.bits import set_bits, transposed
from revcheck.model.gates import line_of
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.meet_in_the_middle import final_state
from revcheck.simulate.boolean import as_parallel_flips, run, run_on_arrays, within
from revcheck.simulate.state_vectors import control_masks

Array = NDArray[Any]
Flip = tuple[tuple[int, ...], int]
Pairs = list[tuple[int, int]]

_ONES = np.uint64(2**64 - 1)
_MATRIX_BYTES = 32 << 20


def by_tables(probe: Probe) -> Iterator[Pairs]:
    """For Toffoli gates on few lines, with the whole final state known.

    Whatever gate takes the place of gate i, it flips one line or none. So an input has few possible
    states after i and, coming backward from the expected output, few before j. A table of the rest
    of the circuit carries both to the end, where they must agree.
    """
    probe = probe.narrowed(8)
    gates, lines, count = probe.gates, probe.lines, len(probe.gates)
    dtype = np.uint16 if lines <= 16 else np.uint32
    care, value = np.array([control_masks(gate.controls) for gate in gates], dtype).T.copy()
    target = np.array([gate.targets[0] for gate in gates])
    flip = (1 << target).astype(dtype)
    flips = np.array([*(1 << line for line in range(lines)), 0], dtype)

    def numbers(state: list[int]) -> Array:
        return np.array(transposed(state, probe.sample.width), dtype)

    def stepped(states: Array, at: int) -> Array:
        moved: Array = states ^ (states & care[at] == value[at]) * flip[at]
        return moved

    before = np.empty((count, probe.sample.width), dtype)
    after = np.empty_like(before)
    state = numbers(probe.start())
    for at in range(count):
        before[at], state = state, stepped(state, at)
    from_first = np.empty((*before.shape, lines + 1), dtype)
    from_second = np.empty_like(from_first)
    state, every = numbers(final_state(probe)), np.arange(1 << lines, dtype=dtype)
    rest = every
    for at in reversed(range(count)):
        probe.budget.check()
        after[at], state = state, stepped(state, at)
        from_first[at] = rest[before[at, :, None] ^ flips]
        rest = rest.take(stepped(every, at))
        from_second[at] = rest[after[at, :, None] ^ flips]

    leading, leading_after = from_second[:, 0].T.copy(), after[:, 0].copy()
    pairs: Pairs = []
    for i in range(count - 1):
        probe.budget.check()
        later = slice(i + 1, None)
        # The first input goes through every j, in plain passes over contiguous arrays.
        fires = leading_after[later] & care[i] == value[i]
        second = np.where(fires, leading[target[i], later], leading[lines, later])
        fires = before[i, 0] & care[later] == value[later]
        first = np.where(fires, from_first[i, 0].take(target[later]), from_first[i, 0, lines])
        js = np.flatnonzero(first == second) + i + 1
        for p in range(1, probe.sample.width):
            if not len(js):
                break
            at_i = np.where(before[i, p] & care[js] == value[js], target[js], lines)
            at_j = np.where(after[js, p] & care[i] == value[i], target[i], lines)
            js = js[from_first[i, p, at_i] == from_second[js, p, at_j]]
        pairs += [(i, j) for j in js.tolist()]
        if len(pairs) > probe.budget.tuning.few_pairs or i % 2048 == 2047:
            yield pairs
            pairs = []
    yield pairs


def by_matrix(probe: Probe) -> Iterator[Pairs]:
    """For any Boolean circuit: simulates a matrix with a row for each j and a bit for each i."""
    count, few = len(probe.gates), probe.budget.tuning.few_pairs
    random = Random(0)
    failing, passing = (
        random.sample(found, min(most, len(found)))
        for found, most in ((set_bits(probe.failing), 16), (set_bits(probe.passing), 4))
    )
    mixed = chain(failing[:2], *zip_longest(failing[2:], passing))
    inputs = [probe.on(probe.sample.picked([p])) for p in mixed if p is not None]
    terms = [*map(as_parallel_flips, probe.gates)]
    firing = _Firing(probe.on(probe.sample.picked(failing)))
    width = len(probe.start())
    columns = 64 * max(1, min(8, _MATRIX_BYTES // (8 * width * count)))
    # Gates that rarely fire go together, since they have few partners.
    order = np.argsort(np.bitwise_count(firing.own[:-1]) * 2 > len(failing), kind="stable")
    for start in range(0, count - 1, columns):
        block = np.sort(order[start : start + columns])
        rows = np.arange(block[0] + 1, count)
        alive = (rows[:, None] > block) & firing.can_matter(block, rows)
        for single in inputs:
            left = alive.any(axis=1)
            rows, alive = rows[left], alive[left]
            if alive.sum() <= few:
                break
            passes = _Matrix(single, terms, block.tolist(), rows.tolist()).passes()
            alive &= passes[:, : len(block)]
        js, bits = np.nonzero(alive)
        for at in range(0, len(js), 8 * few):
            part = slice(at, at + 8 * few)
            yield list(zip(block[bits[part]].tolist(), rows[js[part]].tolist(), strict=True))


class _Firing:
    """A failing input can only change if one of the two gates fires in one of the two places."""

    def __init__(self, probe: Probe) -> None:
        """On at most 16 inputs, which all fail."""
        gates, positions = probe.gates, range(len(probe.gates))
        self._ones = probe.sample.ones
        trace = np.empty((len(gates), len(probe.start())), np.uint16)
        for at, state in probe.states(positions):
            trace[at] = state
        self._trace = trace.T
        self._places = _padded([gate.controls for gate in gates], trace.shape[1])
        own = [within(self._ones, gates[at].controls, s) for at, s in probe.states(positions)]
        self.own: Array = np.array(own, np.uint16)

    def _fires(self, gates: Array, positions: Array) -> Array:
        return _conjunctions(self._trace[:, positions], self._places[gates])

    def can_matter(self, block: Array, rows: Array) -> Array:
        crossed = self._fires(rows, block) | self._fires(block, rows).T
        fired = crossed | self.own[block] | self.own[rows, None]
        possible: Array = fired & self._ones == self._ones
        return possible


def _padded(cubes: Sequence[tuple[int, ...]], width: int) -> Array:
    """Controls as a rectangle, filled up with the literal that always holds."""
    longest = max(1, *map(len, cubes))
    return np.array([cube + (width,) * (longest - len(cube)) for cube in cubes])


def _conjunctions(values: Array, cubes: Array) -> Array:
    """`values` has a row for each line. A negative control indexes from the end."""
    table = np.concatenate([values, ~np.zeros_like(values[:1]), ~values[::-1]])
    fires: Array = reduce(np.bitwise_and, (table[column] for column in cubes.T))
    return fires


class _Matrix:
    """One input, with each gate of `block` interchanged with each gate of `rows`."""

    def __init__(
        self, probe: Probe, terms: list[list[Flip]], block: list[int], rows: list[int]
    ) -> None:
        self._probe, self._block = probe, block
        self._row_of = {j: row for row, j in enumerate(rows)}
        self._bit_of = {i: bit for bit, i in enumerate(block)}
        self._words = -(-len(block) // 64)
        self._trace = np.array([state.copy() for _, state in probe.states(block)], bool)
        width = self._trace.shape[1]

        # The gates of the rows on the true state before each gate of the block.
        flips = [(row, *term) for row, j in enumerate(rows) for term in terms[j]]
        cubes = _padded([controls for _, controls, _ in flips], width)
        self._fires = _conjunctions(self._packed(self._trace.T), cubes)
        self._flip_rows = np.array([row for row, _, _ in flips])
        self._flip_lines = np.array([line for _, _, line in flips])

        # The gates of the block as masks, a layer for each of their terms.
        self._used = np.array(sorted({line for i in block for line in probe.gates[i].lines}))
        place = {line: index for index, line in enumerate(self._used.tolist())}
        layers = max(len(terms[i]) for i in block)
        masks = np.zeros((3, layers, len(place), len(block)), bool)
        for bit, i in enumerate(block):
            for layer, (controls, line) in enumerate(terms[i]):
                masks[2, layer, place[line], bit] = True
                for control in controls:
                    masks[:2, layer, place[line_of(control)], bit] = True, control < 0
        reads, self._negative, self._targets = self._packed(masks)
        self._ignored = ~reads

    def _packed(self, bits: Array) -> Array:
        padded = np.zeros((*bits.shape[:-1], 64 * self._words), bool)
        padded[..., : bits.shape[-1]] = bits
        return np.packbits(padded, axis=-1, bitorder="little").view("<u8")

    def passes(self) -> Array:
        """For each row and each gate of the block, whether the input comes out right."""
        probe, block = self._probe, self._block
        state = np.empty((self._trace.shape[1], len(self._row_of), self._words), "<u8")
        state[:] = (self._trace[0] * _ONES)[:, None, None]
        planes, scratch = list(state), np.empty_like(state[0])
        for at in range(block[0], len(probe.gates)):
            if not at % 64:
                probe.budget.check()
            gate, row = probe.gates[at], self._row_of.get(at)
            if row is not None:
                saved = [planes[line][row].copy() for line in gate.targets]
                used = state[self._used, row]
            run_on_arrays(probe.steps(gate), planes, _ONES, scratch)
            if row is not None:
                for line, old in zip(gate.targets, saved, strict=True):
                    planes[line][row] = old
                fires = np.bitwise_and.reduce(used ^ self._negative | self._ignored, axis=1)
                flipped = np.bitwise_or.reduce(self._targets & fires[:, None], axis=0)
                state[self._used, row] = used ^ flipped
            if at in self._bit_of:
                self._replace_first(state, at)
        signals: Any = [_ONES * np.uint64(bit) for bit in probe.sample.signals]
        ones: Any = _ONES
        wrong = reduce(or_, probe.wrong(planes, signals, ones), np.zeros_like(scratch))
        return np.logical_not(np.unpackbits(wrong.view(np.uint8), axis=1, bitorder="little"))

    def _replace_first(self, state: Array, at: int) -> None:
        """In the bit of gate `at`, undoes that gate and applies the gate of each row."""
        gate, before = self._probe.gates[at], self._trace[self._bit_of[at]]
        word, place = divmod(self._bit_of[at], 64)
        bit = np.uint64(1 << place)
        after = before.tolist()
        run((gate,), after, 1)
        for line in gate.targets:
            if after[line] != before[line]:
                state[line, :, word] ^= bit
        firing = np.flatnonzero(self._fires[:, word] & bit)
        state[self._flip_lines[firing], self._flip_rows[firing], word] ^= bit
