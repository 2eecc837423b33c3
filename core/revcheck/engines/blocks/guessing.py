"""Finds where the next block ends and what it seems to do, by running it on samples.

A block may end where no sign is pending, one register has changed, and the other lines are back.
Nothing here is trusted: a wrong guess gives a lemma that fails, or that composes to nothing.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain
from operator import or_
from random import Random
from typing import Literal, NamedTuple

from revcheck.base.bits import set_bits, transposed
from revcheck.engines.blocks.fitting import Experiment
from revcheck.engines.blocks.lemmas import Lemma, Linear, Lines, overwritten_bits
from revcheck.engines.blocks.state import State
from revcheck.miter.question import Side
from revcheck.model.gates import Gate, Gates, is_packed, line_of
from revcheck.simulate.measured import SignedLines

Ranges = Literal["moduli", "widths", "own"]
"""What registers are tried on: numbers below a known modulus, all, or only what they can hold."""

MODULAR, MOVED, ONE_GARBAGE, TWO_GARBAGE, BINARY, NARROWED = range(6)
NEGATED, UNLIKELY, IDLE, USELESS = range(6, 10)
"""The ranks of guesses. The steps of a modular block are binary blocks, but they lose its range."""
_BASES, _MOST_CONTROLS, _MOST_GARBAGE, _GROWTH = 5, 6, 2, 1.1
_FEWEST_GATES, _SHORTEST, _MOST_EXPERIMENTS = 6, 3, 40


class Guess(NamedTuple):
    """A lemma's parts, on the circuit's own lines."""

    rank: int
    stop: int
    constants: dict[int, int]
    words: tuple[Lines, ...] = ()
    limits: tuple[int, ...] = ()
    controls: Lines = ()
    result: Lines = ()
    function: Linear = Lemma(()).function
    cleared: Lines = ()
    garbage: Lines = ()

    def lemma(self, gates: Iterable[Gate], lines: Sequence[int], bits: Collection[int]) -> Lemma:
        places = {line: place for place, line in enumerate(lines)}

        def own(among: Sequence[int]) -> Lines:
            return tuple(places[line] for line in among)

        scratch = tuple(place for place, line in enumerate(lines) if line in bits)
        overwritten = own([*overwritten_bits(gates, (lines[at] for at in scratch))])
        starts = [
            None if at in overwritten else self.constants.get(line) for at, line in enumerate(lines)
        ]
        return Lemma(
            tuple(starts),
            tuple(map(own, self.words)),
            self.limits,
            own(self.controls),
            own(self.result),
            self.function,
            own(self.cleared),
            (*own(self.garbage), *scratch),
            scratch,
            tuple(sorted(overwritten)),
        )


class Scan:
    def __init__(
        self,
        side: Side,
        state: State,
        ranges: Ranges,
        moduli: Collection[int],
        live: Collection[int],
        bits: Collection[int],
        is_wary: bool,
    ) -> None:
        """A register with a line in `live` is tried on other values even while it is a constant.

        A scan that `is_wary` tries values with long carries too.
        """
        self._side, self._state, self._ranges, self._bits = side, state, ranges, bits
        self._moduli = moduli
        self._homes = {line: at for at, own in enumerate(state.registers) for line in own}
        starts = map(state.constant, range(len(state.lines)))
        self._constants = {line: start for line, start in enumerate(starts) if start is not None}
        self._samples = state.algebra.budget.tuning.block_samples
        random, self._ones = Random(1), (1 << self._samples) - 1
        self._start = [
            self._ones * self._constants[line]
            if line in self._constants
            else random.getrandbits(self._samples)
            for line in range(len(state.lines))
        ]
        self._limits = []
        for own in state.registers:
            high, whole = state.word(own).high, 1 << len(own)
            if ranges != "own" and any(line in live or line not in self._constants for line in own):
                for line in own:
                    self._constants.pop(line, None)
                fitting = [each for each in moduli if ranges == "moduli" and high < each <= whole]
                high = min(fitting, default=whole) - 1
            self._limits.append(high + 1)
            draws = (_drawn(random, high, is_wary and at % 2) for at in range(self._samples - 1))
            values = [high, *draws]
            for line, plane in zip(own, transposed(values[::-1], len(own)), strict=True):
                self._start[line] = self._start[line] if line in self._constants else plane
        self.setting = (tuple(self._limits), len(self._constants))
        """Scans from one state that agree in this find the same."""
        self.rank = USELESS
        """Only better guesses are made."""
        self.longest = len(side.gates)
        self._touched, self._fitted = set[int](), 0
        self._experiments: dict[tuple[int, int], list[Experiment]] = {}
        self._designs: dict[tuple[int, int], tuple[int, int]] = {}
        self.fresh: list[Lines] = []
        """Ancillas that were seen to take a copy of a register."""

    def guesses(self, loaded: Collection[int], beyond: int) -> Iterator[Guess]:
        """Those that end after `beyond`, and keep the registers of the `loaded` lines."""
        gates, first, start, bits = self._side.gates, self._state.position, self._start, self._bits
        lines, homes, touched = SignedLines(start, self._ones, 0), self._homes, self._touched
        tuning = (budget := self._state.algebra.budget).tuning
        operands = {homes.get(line) for line in loaded}
        high, changed, counts = lines.high, set[int](), Counter[int | None]()
        moving, layer, nonlinear, tidy = set[int](), set[int](), False, 0
        for length, (kind, controls, targets, _) in enumerate(lines.steps(gates[first:], 0), 1):
            if not length % 64:
                budget.check()
                if length > self.longest:
                    return
                if max(length, 3 * (length - tidy)) > tuning.block_reach * (11 + len(touched)):
                    return
            touched.update(map(line_of, controls), targets if kind != "rz" else ())
            nonlinear = nonlinear or len(controls) + len(targets) > 2
            for line in targets:
                if (high[line] != start[line]) != (line in changed) and line not in bits:
                    changed ^= {line}
                    counts[home := homes.get(line)] += 1 if line in changed else -1
                    if home is not None:
                        (moving.add if counts[home] else moving.discard)(home)
            if kind != "x" or len(controls) > 1 or targets[0] in layer:
                layer.clear()
            layer.add(targets[0])
            if len(moving) > 2 or lines.phase[0] or not nonlinear or length < _FEWEST_GATES:
                continue
            home = max(moving, key=counts.__getitem__, default=None)
            if moving and len(changed) - counts[home] > _MOST_GARBAGE:
                continue
            tidy = length if len(changed) - counts[home] * bool(moving) <= _MOST_GARBAGE else tidy
            if (moving and home in operands) or first + length <= beyond:
                continue
            if self.rank <= MOVED and (not moving or len(changed) > counts[home]):
                continue
            # No block ends halfway through flipping the lines of a word.
            if kind == "x" and len(controls) < 2 and moving and homes.get(targets[0]) == home:
                following = gates[min(first + length, len(gates) - 1)]
                alike = (following.kind, len(following.controls)) == (kind, len(controls))
                line = following.targets[0]
                if alike and homes.get(line) == home and line not in layer:
                    continue
            if self._fitted > tuning.block_fits + len(touched):
                return
            yield from self._ending(changed, home, high, first + length)

    def undoing(self, stop: int, later: int) -> Guess | None:
        """Runs the gates up to `stop`, and then those from `later` until all lines are back."""
        gates, first, start = self._side.gates, self._state.position, self._start
        lines, changed = SignedLines(start, self._ones, 0), set[int]()
        both = chain(gates[first:stop], gates[later : later + 1000 + 3 * (stop - first)])
        for position, gate in enumerate(lines.steps(both, 0), later - stop + first + 1):
            self._touched.update(gate.lines[: -1 if gate.kind == "rz" else None])
            for line in gate.targets:
                differs = lines.high[line] != start[line] and line not in self._bits
                (changed.add if differs else changed.discard)(line)
            if position > later and not changed and not lines.phase[0]:
                homes = {self._homes[line] for line in self._touched if line in self._homes}
                parts = (self._free_part(self._span(home)) for home in sorted(homes))
                words = tuple(word for word in parts if len(word) > 1)
                return Guess(IDLE, position, self._constants, words, (*map(self._limit, words),))
        return None

    def _ending(
        self, changed: set[int], home: int | None, high: Sequence[int], stop: int
    ) -> Iterator[Guess]:
        if not changed:
            yield from [Guess(IDLE, stop, self._constants)] * (self.rank > IDLE)
        elif home is None:
            self._note_copy(changed, high)
        else:
            strays = tuple(sorted(changed.difference(self._state.registers[home])))
            if all(line in self._constants for line in strays):
                yield from self._fits(home, strays, high, stop)

    def _note_copy(self, changed: set[int], high: Sequence[int]) -> None:
        for own in self._state.registers:
            if len(own) - 1 <= len(changed) <= len(own):
                mask = reduce(or_, map(high.__getitem__, changed))
                by_plane = {high[line]: line for line in changed}
                copy = [by_plane.get(self._start[line] & mask) for line in own[: len(changed)]]
                if set(copy) == changed:
                    self.fresh.append(tuple(filter(changed.__contains__, copy)))  # type: ignore[arg-type]

    def _span(self, home: int) -> Lines:
        """A register, from the first line that was touched to the last; empty if that has gaps."""
        own = self._state.registers[home]
        places = [at for at, line in enumerate(own) if line in self._touched]
        return own[places[0] : places[-1] + 1] if places[-1] - places[0] < len(places) else ()

    def _fits(self, home: int, strays: Lines, high: Sequence[int], stop: int) -> Iterator[Guess]:
        first = self._state.position
        # Gates that only copy or move a word are taken one by one.
        if not _SHORTEST <= len(span := self._span(home)) < (stop - first) / 2:
            return
        key = (home, len(self._touched))
        moved = reduce(or_, (high[line] ^ self._start[line] for line in span))
        # Where the word has changed on other samples, other lines may matter.
        was_moved, length = self._designs.get(key, (moved, 0))
        if moved != was_moved and stop - first > _GROWTH * length:
            self._experiments.pop(key, None)
        # As it is, with a carry on top, and moved by one line either way: result, cleared, garbage.
        ways: list[tuple[Lines, Lines, Lines]] = [(span, (), strays)]
        if len(strays) == 1:
            ways += [
                (span + strays, (), ()),
                (strays + span, (), ()),
                (span[1:] + strays, span[:1], ()),
            ]
        elif len(strays) == 2:
            ways += [(span + strays, (), ()), (span + strays[::-1], (), ())]
        if key not in self._experiments and len(self._experiments) < _MOST_EXPERIMENTS:
            self._designs[key] = (moved, stop - first)
            self._experiments[key] = [*self._designed(span, moved, stop)]
        for experiment in self._experiments.get(key, ()):
            self._fitted += 1
            _run_once(experiment.lines, self._side.gates[first + experiment.lines.position : stop])
            for result, cleared, garbage in ways:
                if any(high[line] for line in cleared) or not (function := experiment.fit(result)):
                    continue
                if (rank := self._rank(function, experiment, result, strays, garbage)) >= self.rank:
                    continue
                if not experiment.explains(function, result, self._start, high, self._samples - 1):
                    # Some line has begun to matter since the experiment was designed.
                    if experiment.designed_at < stop:
                        del self._experiments[key]
                        yield from self._fits(home, strays, high, stop)
                        return
                    continue
                if rank == MOVED:
                    width = max(len(span), (function.modulus - 1).bit_length())
                    result, cleared = result[:width], cleared + result[width:]
                roles = (experiment.words, experiment.limits, experiment.controls)
                yield Guess(rank, stop, self._constants, *roles, result, function, cleared, garbage)

    def _rank(
        self, function: Linear, experiment: Experiment, result: Lines, strays: Lines, garbage: Lines
    ) -> int:
        if (modulus := function.modulus) in self._moduli:
            return MOVED + len(garbage) if strays else MODULAR
        if modulus.bit_count() == 1 and not garbage:
            # Some adders end by flipping their word back, and a cut before that loses its bounds.
            is_own = experiment.words and experiment.words[0][0] in result
            if is_own and all(case[1] == -1 for case in function.cases):
                return NEGATED
            limited = zip(experiment.words, experiment.limits, strict=True)
            return BINARY if all(top >> len(word) for word, top in limited) else NARROWED
        # Any choice between two sums has some modulus, and a rotation of the lines has 2^n - 1.
        if strays or (modulus + 1).bit_count() == 1:
            return USELESS
        return UNLIKELY if self._moduli else MODULAR

    def _designed(self, span: Lines, moved: int, stop: int) -> Iterator[Experiment]:
        """For each likely way to divide the lines that matter into words and controls."""
        free = [line for line in sorted(self._touched) if line not in self._constants]
        own = set(span)
        others = [line for line in free if line not in own and line not in self._bits]
        bases = set_bits(moved)[:_BASES]
        mattering = self._mattering(others, span, bases, stop)
        words = [self._free_part(span)]
        for other, count in Counter(map(self._homes.get, mattering)).items():
            if other is not None and count > 2 and 2 * count >= len(part := self._span(other)) > 0:
                words.append(self._free_part(part))
        start = [plane >> bases[0] & 1 for plane in self._start]
        target, *operands = words
        wide = [word for word in operands if len(word) > _MOST_CONTROLS]
        for chosen in dict.fromkeys((tuple(operands), tuple(wide))):
            kept = [word for word in (target, *chosen) if word]
            taken = {line for word in kept for line in word}
            controls = tuple(line for line in mattering if line not in taken)
            if len(controls) <= _MOST_CONTROLS:
                yield Experiment(
                    start, kept, [*map(self._limit, kept)], controls, stop, self._samples
                )

    def _free_part(self, span: Lines) -> Lines:
        """Without the constants at its ends. Empty if there are others."""
        free = [at for at, line in enumerate(span) if line not in self._constants]
        return span[free[0] : free[-1] + 1] if free and free[-1] - free[0] < len(free) else ()

    def _limit(self, word: Lines) -> int:
        home = self._homes[word[0]]
        if self._ranges == "own":
            return max(2, self._state.word(word).high + 1)
        lowest = word[0] == self._state.registers[home][0]
        return min(self._limits[home], 1 << len(word)) if lowest else 1 << len(word)

    def _mattering(self, lines: list[int], span: Lines, bases: list[int], stop: int) -> list[int]:
        """Those of the lines whose flip changes the span, on one of a few samples."""
        size = len(lines) + 1
        each = (1 << size) - 1
        spreads = [(base, each << size * at) for at, base in enumerate(bases)]
        state = [sum(mask for base, mask in spreads if plane >> base & 1) for plane in self._start]
        firsts = sum(1 << size * at for at in range(len(bases)))
        for place, line in enumerate(lines, 1):
            state[line] ^= firsts << place
        end = SignedLines(state, firsts * each, {})
        _run_once(end, self._side.gates[self._state.position : stop])
        seen = reduce(or_, (end.high[line] ^ (end.high[line] & firsts) * each for line in span))
        return [line for place, line in enumerate(lines, 1) if seen & firsts << place]


def _run_once(lines: SignedLines, gates: Gates) -> None:
    """Packing a tuple for the kernel would take longer than running it."""
    if is_packed(gates):
        lines.run(gates)
    else:
        deque(lines.steps(gates, lines.position), 0)
        lines.position += len(gates)


def _drawn(random: Random, high: int, is_extreme: int) -> int:
    """Up to `high`. The top bit is often 1, even if few such values have it."""
    width, way = high.bit_length(), random.getrandbits(2)
    if is_extreme and width:
        few = random.getrandbits(random.randrange(width) * random.getrandbits(1) or 2)
        edge = (high + 1, high // 2, 1 << random.randint(0, width), 1 << width - 1)[way]
        return (edge + random.choice((few, -few))) % (high + 1)
    low = 0 if way else 1 << width >> 1
    return low + random.getrandbits(width + 8) % (high + 1 - low)
