"""Carries a proof by blocks across an edit that stays inside its calls.

Composition reads nothing of a call but its lemma and its lines. So if the new gates of each changed
call have that lemma on those lines, the same composition proves the new circuit.
"""

from __future__ import annotations

import zlib
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from operator import not_

from revcheck.base import wire
from revcheck.engines.blocks.calls import Call
from revcheck.engines.blocks.lemmas import Lemma, has_only_signs, overwritten_bits
from revcheck.miter.question import Question
from revcheck.miter.windows import Window, moved_position
from revcheck.model.gates import Gates


def plan_of(calls: Sequence[Call]) -> bytes:
    """For each call its span, its lemma, its lines, and which of all lines are 0 before it."""
    lemmas: dict[Lemma, int] = {}
    # The lemma of a call that undoes others is about their gates too.
    end = max((each.stop for each in calls if each.undone), default=0)
    rows = tuple(
        (
            each.start,
            each.stop,
            lemmas.setdefault(each.block.lemma, len(lemmas)),
            array("I", each.lines).tobytes(),
            bytes(map(not_, each.before)),
        )
        for each in calls
        if each.start >= end
    )
    return _packed(rows, tuple(lemmas))


def changed_lemmas(
    old: Question, plan: bytes, new: Question, windows: Sequence[Window]
) -> tuple[tuple[Question, ...], bytes] | None:
    """If the lemmas hold, so does `new`, which is `old` but for these windows. Also its plan."""
    if old.definitions or old.circuit.kinds != new.circuit.kinds:
        return None
    calls, lemmas = wire.loads(zlib.decompress(plan))
    ends = [moved_position(at, windows) for call in calls for at in call[:2]]
    stops, questions = [call[1] for call in calls], dict[int, Question]()
    # A check may add gates at the end, which are in neither version.
    if not windows or None in ends or max(stops, default=0) > len(old.circuit.gates):
        return None
    for window in windows:
        if (at := bisect_left(stops, window.old_stop)) == len(calls):
            return None
        (start, _, lemma, lines, zeros), (first, last) = calls[at], ends[2 * at : 2 * at + 2]
        if first is None or last is None or window.old_start < start or window.start < first:
            return None
        if at not in questions:
            spare = {line for line, zero in enumerate(zeros) if zero}.difference(new.circuit.bits)
            gates = tuple(map(new.circuit.gates.__getitem__, range(first, last)))
            if (question := _again(lemmas[lemma], array("I", lines), gates, spare)) is None:
                return None
            questions[at] = question
    moved = tuple((*ends[2 * at : 2 * at + 2], *call[2:]) for at, call in enumerate(calls))
    return tuple(questions.values()), _packed(moved, lemmas)


def _packed(calls: tuple[object, ...], lemmas: tuple[Lemma, ...]) -> bytes:
    return zlib.compress(wire.dumps((calls, lemmas)), 1)


def _again(lemma: Lemma, lines: Sequence[int], gates: Gates, spare: set[int]) -> Question | None:
    """The new gates may borrow qubits that are 0."""
    more = sorted({line for gate in set(gates) for line in gate.lines}.difference(lines))
    unread = {lines[at] for at in lemma.overwritten}
    if not spare.issuperset(more) or overwritten_bits(gates, unread) != unread:
        return None
    if not has_only_signs(gates):
        return None
    return lemma._replace(starts=lemma.starts + (0,) * len(more)).question(gates, [*lines, *more])
