"""Finds, by simulation, the stretches of a circuit that each add something to one word of lines.

A stretch adds to the word if the word's change is the same whatever the word held before. What is
found here is a guess, for `sums` to prove.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import eq
from typing import NamedTuple

from revcheck.base.bits import B
from revcheck.base.budget import Budget
from revcheck.model.gates import Gate
from revcheck.simulate.boolean import run


class Stretch(NamedTuple):
    gates: Sequence[Gate]
    tainted: frozenset[int]
    """The other lines whose values at its end depend on the word, as a comparison's does."""


def difference(a: Sequence[B], b: Sequence[B]) -> Iterator[B]:
    """The bits of a - b, least significant first, modulo the word's size."""
    borrow = a[0] ^ a[0]
    for x, y in zip(a, b, strict=True):
        odd = x ^ y
        yield odd ^ borrow
        borrow = borrow ^ (odd & (y ^ borrow))


def stretches(
    gates: Sequence[Gate], start: list[int], word: Sequence[int], ones: int, budget: Budget
) -> list[Stretch] | None:
    """Cuts Toffoli gates, up to the last that changes the word. None if they are not additions.

    Each stretch runs twice: as it is, and with the word cleared. It ends at the first point where
    both runs have added the same, and no scratch line, such as a carry, still tells them apart.
    """
    members = set(word)
    end = max((at + 1 for at, each in enumerate(gates) if each.targets[0] in members), default=0)
    last_held = _last_held(gates, list(start), ones)
    found: list[Stretch] = []
    state, at = list(start), 0
    while at < end:
        budget.check()
        begin, before = at, list(state)
        cleared = list(state)
        for line in word:
            cleared[line] = ones if state[line] == ones else 0
        bases = [[each[line] for line in word] for each in (state, cleared)]
        tainted: set[int] = set()
        scratch: set[int] = set()
        while True:
            if at == end:
                return None
            run(gates[at : at + 1], state, ones)
            run(gates[at : at + 1], cleared, ones)
            target = gates[at].targets[0]
            at += 1
            if target not in members:
                tainted.discard(target)
                scratch.discard(target)
                if state[target] != cleared[target]:
                    tainted.add(target)
                    if last_held.get((target, _key(before[target], ones)), 0) > at:
                        scratch.add(target)
            if at == end or (not scratch and (target in members or tainted)):
                real, alone = ([each[line] for line in word] for each in (state, cleared))
                if (at == end or tainted or real != bases[0]) and all(
                    map(eq, difference(real, bases[0]), difference(alone, bases[1]))
                ):
                    break
        found.append(Stretch(gates[begin:at], frozenset(tainted)))
    return found


def _last_held(gates: Sequence[Gate], state: list[int], ones: int) -> dict[tuple[int, int], int]:
    """For a line and a value, the last time at which a gate gave it that value."""
    times = {}
    for time, each in enumerate(gates, 1):
        run((each,), state, ones)
        times[each.targets[0], _key(state[each.targets[0]], ones)] = time
    return times


def _key(value: int, ones: int) -> int:
    return hash(value ^ ones if value & 1 else value)
