"""Follows Bennett's compute, copy and uncompute, whatever garbage the computing leaves.

The lemma is that an earlier stretch of gates and the next one together change nothing. If their
lines now hold what the earlier stretch left on them, they get back what they held before it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from revcheck.engines.blocks.calls import Block, Call, Library
from revcheck.engines.blocks.guessing import Scan
from revcheck.engines.blocks.lemmas import overwritten_bits
from revcheck.engines.blocks.shapes import Shapes
from revcheck.engines.blocks.state import State
from revcheck.miter.question import Side

_TRIES = 3


class _Stretch(NamedTuple):
    before: State
    after: State
    written: list[int]


class History:
    """The stretches that have left something on ancillas."""

    def __init__(
        self, side: Side, shapes: Shapes, library: Library, kept: Iterable[int], bits: set[int]
    ) -> None:
        """`kept` has the lines that do not end as constants."""
        self._side, self._shapes, self._library = side, shapes, library
        self._kept, self._bits = set(kept).difference(bits), bits
        self._stretches: list[_Stretch] = []
        self._failures = Counter[bytes]()
        self._lines: tuple[_Stretch, Sequence[int]] | None = None

    def note(self, before: State, call: Call, after: State) -> None:
        """`before` is the end of the call before this one."""
        lemma = call.block.lemma
        word = [call.lines[at] not in self._kept for at in lemma.result]
        garbage = (call.lines[at] for at in lemma.lost if at not in lemma.bits)
        while self._stretches and self._stretches[-1].after.position > call.start:
            self._stretches.pop()
        if call.undone:
            self._stretches.pop()
        elif 2 * sum(word) > len(word) or not self._kept.issuperset(garbage):
            start, end = (
                self._rested(before, call.start),
                self._rested(after, len(self._side.gates)),
            )
            if start.sign == end.sign:
                self._stretches.append(_Stretch(start, end, self._differences(start, end)))

    def _differences(self, first: State, second: State) -> list[int]:
        lines = compress(count(), map(ne, first.lines, second.lines))
        return [line for line in lines if line not in self._bits]

    def _rested(self, start: State, stop: int) -> State:
        """After the next gates that unload ancillas."""
        best, state, gates, loaded, least = start, start.copy(), self._side.gates, 0, 0
        while state.position < min(stop, start.position + 4 * len(state.lines)):
            gate, sign = gates[state.position], state.sign
            old, was = state.lines[line := gate.targets[0]], state.constant(line)
            if gate.kind == "swap" or not state.run(gate):
                break
            if state.lines[line] != old and was is None and state.constant(line) is None:
                break
            loaded += bool(state.lines[line]) - bool(old) + bool(state.sign) - bool(sign)
            if loaded < least and not state.sign:
                best, least = state.copy(), loaded
        return best

    def undoing(self, state: State) -> Call | None:
        """The call from here that undoes the last stretch, once its result has been used."""
        if not self._stretches:
            return None
        before, after, written = stretch = self._stretches[-1]
        if state.position <= after.position or not _agree(state, after, written):
            return None
        span, shapes = range(before.position, after.position), self._shapes
        if self._failures[outline := shapes.outline(span)] >= _TRIES:
            return None
        if self._lines is None or self._lines[0] is not stretch:
            self._lines = (stretch, shapes.at(span.start, span.stop)[1])
        changed, own = self._differences(state, after), self._lines[1]
        if self._kept.isdisjoint(changed) or not set(changed).isdisjoint(own):
            return None
        if self._side.gates[state.position].targets[0] not in own:
            return None
        call = self._known(stretch, span, state) or self._guessed(stretch, span, state)
        self._failures[outline] += call is None
        return call

    def _known(self, stretch: _Stretch, span: range, state: State) -> Call | None:
        for block in self._library.undoings.get(self._shapes.outline(span), ()):
            stop = state.position + len(block.shape.outline) - len(span)
            shape, lines = self._shapes.at(state.position, stop, span)
            if shape == block.shape and (call := self._call(block, lines, stretch, span, state)):
                return call
        return None

    def _guessed(self, stretch: _Stretch, span: range, state: State) -> Call | None:
        gates, is_wary = self._side.gates, self._library.is_wary
        scan = Scan(self._side, stretch.before, "own", (), (), self._bits, is_wary)
        if (guess := scan.undoing(span.stop, state.position)) is None:
            return None
        shape, lines = self._shapes.at(state.position, guess.stop, span)
        both = (*gates[span.start : span.stop], *gates[state.position : guess.stop])
        block = Block(shape, guess.lemma(both, lines, self._bits))
        if call := self._call(block, lines, stretch, span, state):
            self._library.undoings.setdefault(self._shapes.outline(span), []).append(block)
        return call

    def _call(
        self, block: Block, lines: Sequence[int], stretch: _Stretch, span: range, state: State
    ) -> Call | None:
        call = Call(block, state.position, lines, stretch.before.lines, span)
        gates = self._side.gates[call.start : call.stop]
        # What the later gates overwrite, or never touch, need not be as the earlier ones left it.
        bits = {lines[at] for at in block.lemma.bits}
        read = bits.intersection(self._shapes.at(call.start, call.stop)[1])
        unread = bits - read | overwritten_bits(gates, read)
        holds = _agree(state, stretch.after, set(lines) - unread)
        holds = holds and stretch.before.admits(block.lemma, lines)
        return call if holds and block not in self._library.refuted else None


def _agree(first: State, second: State, lines: Collection[int]) -> bool:
    return all(first.lines[line] == second.lines[line] for line in lines)
