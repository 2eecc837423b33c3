"""Takes a circuit from its start to its end, by gates where they are easy and else by lemmas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, groupby, product
from typing import NamedTuple, get_args

from revcheck.engines.blocks.calls import Block, Call, Library
from revcheck.engines.blocks.guessing import (
    BINARY,
    MODULAR,
    MOVED,
    NARROWED,
    USELESS,
    Guess,
    Ranges,
    Scan,
)
from revcheck.engines.blocks.lemmas import Lines
from revcheck.engines.blocks.shapes import Shapes
from revcheck.engines.blocks.state import State
from revcheck.engines.blocks.summaries import Summary
from revcheck.engines.blocks.undoing import History
from revcheck.engines.blocks.values import Atom, Stuck
from revcheck.miter.question import Definition, Side
from revcheck.model.gates import Gate, Gates, distinct_gates, line_of
from revcheck.model.kinds import IRREVERSIBLE_KINDS

_LAYER, _MOST_STARTS, _MOST_RETREATS, _MOST_WRAPS = 3, 4, 4, 2
_LAST_SCANS, _MOST_STEPS, _GATES_PER_BIT = 3, 8, 12
"""For a better block than one that will do: so many more scans, of so many times its length."""
_GLUED_TERMS, _GLUE_PER_LINE = 6, 400
"""A table of 256 entries takes half as many gates for each line that it is written to."""


class Start(NamedTuple):
    state: State
    loaded: set[int]
    """Lines that the block must read, if this is where it begins."""


class Odd(NamedTuple):
    span: range
    position: int
    """Where it begins to differ from its sibling."""
    sibling: range


class Walk:
    def __init__(
        self,
        side: Side,
        state: State,
        library: Library,
        live: Collection[int],
        definitions: Sequence[Definition],
    ) -> None:
        """`live` has the lines that do not end as constants."""
        self._side, self._library, self._live = side, library, set(live)
        self._shapes = Shapes(side.gates)
        in_words = {line for word in side.words for line in word}
        self._bits = {at for at in side.bits if side.sources[at] < 0} - in_words
        if len(self._bits) < len(side.bits):
            stores = (g for g in distinct_gates(side.gates) if g.kind in IRREVERSIBLE_KINDS)
            self._bits |= {gate.targets[-1] for gate in stores}.intersection(side.bits)
        self._history = History(side, self._shapes, library, live, self._bits)
        self._wraps = Counter[Block]()
        moves = {gate for gate in distinct_gates(side.gates) if gate[0] in ("x", "swap")}
        self._live.update(_copied_out(moves, self._live), *_pair(state, moves))
        self._buses = state.registers
        self._summaries = {
            call.start: (summary, call)
            for question, calls in definitions
            for summary in [Summary(question, len(call.lines)) for call in calls[:1]]
            for call in calls
            if call.start < call.stop
        }
        self.state = state
        self.calls: list[Call] = []

    def run(self) -> None:
        """Raises `Stuck`, with `state` at the furthest place that was reached."""
        before, retreats, end = self.state, 0, len(self._side.gates)
        last: Call | None = None
        while self.state.position < end:
            self.state.algebra.budget.check()
            self.state.algebra.budget.report(
                f"composing blocks, {100 * self.state.position // end}%"
            )
            found = self._next()
            if found is None and last and not last.undone and retreats < _MOST_RETREATS:
                # The last block may have been cut in the middle of a larger one.
                retreats += 1
                if (found := self._guessed([Start(before, set())], last.stop)) is not None:
                    self.calls.pop()
                    self.state = before
            if found is None:
                raise Stuck("no block with a linear function begins here")
            before, last = found
            self._take(before, last)

    def _next(self) -> tuple[State, Call | None] | None:
        if (found := self._glued()) is None:
            return self._guessed(self._starts(), 0)
        state, call = found
        if not call or self._library.plain or self._wraps[call.block] == _MOST_WRAPS:
            return found
        # A plain adder that overflows is likely to be the first step of a reduction.
        if _wraps(state, call):
            other = self._guessed(self._starts(), 0)
            if other and other[1].block.lemma.function.modulus.bit_count() > 1:
                return other
            self._wraps[call.block] += 1
        return found

    def odd_one(self) -> Odd | None:
        """Walks up to a block that is nearly one that came twice before."""
        while self.state.position < len(self._side.gates):
            if (found := self._glued()) is None:
                counts = Counter(call.block.shape for call in self.calls if not call.undone)
                models = {c.block.shape: c for c in self.calls if counts[c.block.shape] > 1}
                starts = self._starts()
                for start, (shape, model) in product(starts, models.items()):
                    if near := self._shapes.departure(shape.outline, start.state.position):
                        (span, position), sibling = near, range(model.start, model.stop)
                        if self._shapes.outline(span) == shape.outline:
                            position += _rarest_difference(self._side.gates, span, sibling)
                        return Odd(span, position, sibling)
                if (found := self._guessed(starts, 0)) is None:
                    return None
            self._take(*found)
        return None

    def _take(self, before: State, call: Call | None) -> None:
        earlier, self.state = self.state, before.copy()
        if call is None:
            return
        self.state.position = call.stop
        if call.undone:
            self.state.restore(call.block.lemma, call.lines, call.before)
        else:
            self.state.apply(call.block.lemma, call.lines)
        self._history.note(earlier, call, self.state)
        self.calls.append(call)

    def _glued(self) -> tuple[State, Call | None] | None:
        """Runs gates up to a known block or to the end."""
        state, gates = self.state.copy(), self._side.gates
        for gate in gates[state.position : state.position + _GLUE_PER_LINE * len(state.lines)]:
            summary, span = self._summaries.get(state.position, (None, None))
            if summary and span and (later := summary.after(state, span)):
                return later, None
            if call := self._history.undoing(state) or self._known(state):
                return state, call
            if not state.run(gate):
                return None
            # Ancillas may hold a table. A word that is scrambled further would be lost.
            for line in gate.targets:
                is_ancilla = not self.state.lines[line] and line not in self._live
                if len(state.lines[line]) > _GLUED_TERMS and not is_ancilla:
                    return None
        return (state, None) if state.position == len(gates) else None

    def _starts(self) -> list[Start]:
        """Where a new block may begin, the likeliest first."""
        gates = self._side.gates
        for own in self._buses:
            if isinstance(self.state.word(own), Atom):
                self.state.name_register(own)
        *_, rest = self.state, *self._steps(self.state, loading=False)
        loads = self._steps(rest, loading=True)
        starts = []
        for state in (*loads[2:][-1:], *loads[:2]):
            _pair(state, gates[rest.position : state.position])
            lines = (at for at, bit in enumerate(rest.lines) if bit != state.lines[at])
            starts.append(Start(state, {at for at in lines if state.constant(at) is None}))
        plain, state = {rest.position: rest, self.state.position: self.state}, self.state.copy()
        for _, group in groupby(gates[state.position :], _outline):
            if len(plain) >= _MOST_STARTS or not all(map(state.run, layer := list(group))):
                break
            if len(layer) >= _LAYER and state.position > rest.position and layer[0].kind != "reset":
                _pair(state, layer)
                plain[state.position] = state.copy()
        return [*starts, *(Start(state, set()) for state in plain.values())]

    def _steps(self, start: State, loading: bool) -> list[State]:
        """The states after the next gates that load ancillas, or else that unload them.

        An operand or a control may be loaded before a block and unloaded after it. Leaving that out
        lets blocks with different constants or controls share their lemma.
        """
        state, found = start.copy(), list[State]()
        for gate in self._side.gates[start.position :]:
            line, sign = gate.targets[0], state.sign
            old, was = state.lines[line], state.constant(line)
            if (
                gate.kind == "swap"
                or (found and loading and line in self._live)
                or not state.run(gate)
            ):
                break
            if state.lines[line] == old and gate.kind != "x":
                if state.sign != sign and not loading and not state.sign:
                    found[2:] = [state.copy()]
            elif (
                state.lines[line] != old and (was if loading else state.constant(line)) is not None
            ):
                if was is None or state.constant(line) is None:
                    found[2:] = [state.copy()]
            else:
                break
        return found

    def _known(self, state: State) -> Call | None:
        library = self._library
        for shape, lines in self._shapes.among(library.outlines, state.position):
            for lemma in library.lemmas.get(shape, ()):
                block = Block(shape, lemma)
                if block not in library.refuted and state.admits(lemma, lines):
                    return Call(block, state.position, lines, state.lines.copy())
        return None

    def _guessed(self, starts: list[Start], beyond: int) -> tuple[State, Call] | None:
        """The best guess that ends after `beyond`."""
        library, best = self._library, None
        # Most blocks are modular and leave nothing behind, which takes few fits to find.
        quick = self._guesses(starts, beyond, MOVED, ("moduli",)) if library.moduli else ()
        for best in chain(quick, self._guesses(starts, beyond, USELESS, get_args(Ranges))):
            if best[0] <= (BINARY if library.plain else MODULAR):
                break
        if best is None:
            return None
        shape, lemma = best[2].block
        library.lemmas.setdefault(shape, []).insert(0, lemma)
        library.outlines.add(shape)
        library.moduli |= {
            modulus for modulus in [lemma.function.modulus] if modulus.bit_count() > 1
        }
        return best[1:]

    def _guesses(
        self, starts: list[Start], beyond: int, rank: int, ranges: Sequence[Ranges]
    ) -> Iterator[tuple[int, State, Call]]:
        """Each is better than `rank`, and than the one before."""
        moduli, is_wary = self._library.moduli, self._library.is_wary
        scans = self.state.algebra.budget.tuning.block_scans
        longest = len(self._side.gates)
        if moduli and self.calls and rank > MOVED:
            # Several rounds of a loop are linear too, but too hard to prove.
            adder = _GATES_PER_BIT * max(map(len, self.state.registers), default=0)
            longest = _MOST_STEPS * max(adder, *(call.stop - call.start for call in self.calls))
        for state, loaded in starts:
            ways, tried = list(ranges), set[object]()
            while ways and scans:
                scan = Scan(self._side, state, ways.pop(0), moduli, self._live, self._bits, is_wary)
                if scan.setting in tried:
                    continue
                tried.add(scan.setting)
                scan.rank, scan.longest, scans = rank, longest, scans - 1
                for guess in scan.guesses(loaded, beyond):
                    read = {*guess.controls, *chain(*guess.words)}.difference(guess.result)
                    if loaded <= read and (call := self._call(state, guess)):
                        rank = scan.rank = guess.rank
                        yield rank, state, call
                        # With the moduli known, a block that keeps its bounds is good enough.
                        if moduli and rank <= BINARY and not _wraps(state, call):
                            scans = min(scans, _LAST_SCANS)
                            longest = scan.longest = _MOST_STEPS * (call.stop - call.start)
                if scan.fresh and rank > NARROWED:
                    state.name_register(scan.fresh[0])
                    self._live.update(scan.fresh[0])
                    ways = list(ranges)

    def _call(self, state: State, guess: Guess) -> Call | None:
        shape, lines = self._shapes.at(state.position, guess.stop)
        gates = self._side.gates[state.position : guess.stop]
        block = Block(shape, guess.lemma(gates, lines, self._bits))
        if block in self._library.refuted or not state.admits(block.lemma, lines):
            return None
        return Call(block, state.position, lines, state.lines.copy())


def _rarest_difference(gates: Gates, span: range, sibling: range) -> int:
    """Another operand shows in many gates of a block, and a wrong line in one."""
    own, other = (gates[each.start : each.stop] for each in (span, sibling))
    swaps = [frozenset(a.lines) ^ frozenset(b.lines) for a, b in zip(own, other, strict=True)]
    counts = Counter(swaps)
    return min(range(len(swaps)), key=lambda at: counts[swaps[at]])


def _wraps(state: State, call: Call) -> bool:
    lemma = call.block.lemma
    if not lemma.result or lemma.function.modulus.bit_count() > 1:
        return False
    low, high = lemma.bounds([state.word([call.lines[at] for at in word]) for word in lemma.words])
    return low < 0 or high >= lemma.function.modulus


def _copied_out(gates: Collection[Gate], results: set[int]) -> list[int]:
    """The lines that a result is a mere copy of."""
    written = Counter(chain.from_iterable(gate[2] for gate in gates))
    return [
        line_of(controls[0])
        for _, controls, targets, _ in gates
        if len(controls) == written[targets[0]] == 1 and targets[0] in results
    ]


def _pair(state: State, gates: Iterable[Gate]) -> list[Lines]:
    """Names the ancillas that these gates copy or swap with a register, each with one bit of it."""
    homes = {line: (n, at) for n, own in enumerate(state.registers) for at, line in enumerate(own)}
    registers = state.registers
    gates = {gate for gate in gates if gate[0] in ("x", "swap")}
    written = Counter(chain.from_iterable(gate[2] for gate in gates))
    read = Counter(map(line_of, chain.from_iterable(gate[1] for gate in gates)))
    ways: dict[tuple[int, str], dict[int, set[int]]] = {}
    for kind, controls, targets, _ in gates:
        target = targets[0]
        if kind == "swap":
            pairs = [(a, b, kind) for a, b in (targets, targets[::-1])]
        elif target in homes:
            pairs = [(target, line_of(at), "out") for at in controls if written[target] == 1]
        else:
            pairs = [(at, target, "in") for at in controls if read[at] == 1 and not written[at]]
        for own, other, way in pairs:
            if own in homes and other not in homes:
                ways.setdefault((homes[own][0], way), {}).setdefault(homes[own][1], set()).add(
                    other
                )
    found = []
    for (number, _), by_place in ways.items():
        common = set.intersection(*by_place.values())
        lines = tuple(line for at in sorted(by_place) for line in by_place[at] - common)
        if len(set(lines)) == len(lines) == len(by_place) == len(registers[number]):
            state.name_register(lines)
            found.append(lines)
    return found


def _outline(gate: Gate) -> tuple[str, int]:
    return gate.kind, len(gate.controls)
