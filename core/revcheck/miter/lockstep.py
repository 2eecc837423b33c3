"""Walks along two long Boolean circuits that differ in many small places, as after an optimiser.

Where their gates part, both are run from one random state until they meet again. The two runs are
then proved equal as a window, once for each shape. Time is linear, and no graph is built.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from random import Random
from typing import Any

from revcheck.base.budget import Budget
from revcheck.base.sequences import agreeing
from revcheck.miter.question import Question
from revcheck.miter.windows import compare_runs, reference_as_version
from revcheck.model.gates import Gate, Gates, inverted
from revcheck.model.packed import joined
from revcheck.simulate.boolean import run

_CHUNK, _REACH, _TRIES, _MOST_SHAPES = 4096, 1024, 16, 1 << 16
_BITS, _AIMED = 256, 0xFFFF
_ONES = (1 << _BITS) - 1


def applies(question: Question) -> bool:
    return question.is_boolean and reference_as_version(question) is not None


def aligned(question: Question, budget: Budget) -> Question:
    """With the reference's gates at both ends of the circuit, as far as they do the same.

    If that is everywhere, both sides have the very same `gates`. May raise `Spent`.
    """
    own, theirs = (side.gates for side in question.sides)
    walk = _Walk(budget)
    start, their_start = walk.along(own, theirs)
    own, rest = own[start:], theirs[their_start:]
    end, their_end = walk.along(inverted(own), inverted(rest))
    own, stop = own[: len(own) - end], len(theirs) - their_end
    if own or their_start < stop:
        theirs = joined([theirs[:their_start], own, theirs[stop:]])
    return replace(question, circuit=replace(question.circuit, gates=theirs))


class _Walk:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._random = budget, Random(0).getrandbits
        self._shapes: dict[tuple[Any, ...], bool] = {}

    def along(self, a: Gates, b: Gates) -> tuple[int, int]:
        """The lengths of a start of each that are proved to be one function."""
        i = j = 0
        while True:
            self._budget.check()
            self._budget.report(f"comparing gate by gate, {100 * i // (len(a) or 1)}%")
            near, other = tuple(a[i : i + _CHUNK]), tuple(b[j : j + _CHUNK])
            x = y = 0
            if near and near == other:
                x = y = agreeing(a, i, b, j, min(len(a) - i, len(b) - j))
            while max(x, y) <= _CHUNK - _REACH:
                if x < len(near) and y < len(other) and near[x] == other[y]:
                    x, y = x + 1, y + 1
                    continue
                for p, q in islice(self._meetings(near, x, other, y), _TRIES):
                    if self._are_equal(near[x:p], other[y:q]):
                        x, y = p, q
                        break
                else:
                    return i + x, j + y
            i, j = i + x, j + y

    def _meetings(
        self, a: Sequence[Gate], i: int, b: Sequence[Gate], j: int
    ) -> Iterator[tuple[int, int]]:
        """Where runs from these places may end in one state, the nearest first. It only guesses."""
        start: dict[int, int] = {}
        states: tuple[Any, Any] = ({}, {})
        seen, marks = ({0: [i]}, {0: [j]}), [0, 0]
        for step in range(_REACH):
            for side, gates, at in ((0, a, i + step), (1, b, j + step)):
                if at >= len(gates):
                    continue
                gate, state = gates[at], states[side]
                for each in gate.controls + gate.targets:
                    if (line := each if each >= 0 else ~each) not in state:
                        if line not in start:
                            # On some patterns, even a wide gate fires.
                            start[line] = (self._random(_BITS) | _AIMED) ^ _ONES * (each < 0)
                        state[line] = start[line]
                mark = marks[side]
                for line in gate.targets:
                    mark ^= hash((line, state[line]))
                run((gate,), state, _ONES)
                for line in gate.targets:
                    mark ^= hash((line, state[line]))
                marks[side] = mark
                seen[side].setdefault(mark, []).append(at + 1)
                for place in seen[1 - side].get(mark, ()):
                    yield (place, at + 1) if side else (at + 1, place)

    def _are_equal(self, a: tuple[Gate, ...], b: tuple[Gate, ...]) -> bool:
        places: dict[int, int] = {}
        shape: list[Any] = [len(a)]
        for kind, controls, targets, _ in a + b:
            shape.append(kind)
            for each in controls + targets:
                place = places.setdefault(each if each >= 0 else ~each, len(places))
                shape.append(place if each >= 0 else ~place)
        if (equal := self._shapes.get(key := tuple(shape))) is None:
            self._budget.check()
            if len(self._shapes) == _MOST_SHAPES:
                self._shapes.clear()
            equal = self._shapes[key] = compare_runs(a, b)[0]
        return equal
