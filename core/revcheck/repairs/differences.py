"""Where two long sequences differ that are nearly the same: gates, or rows of text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from revcheck.base.sequences import agreeing, common_ends
from revcheck.model.gates import Gates
from revcheck.repairs.changes import Change, Splice


class Hunk(NamedTuple):
    """`new[first:last]` stands in the place of `old[start:stop]`."""

    start: int
    stop: int
    first: int
    last: int


def shortest_edit(old: Sequence[Any], new: Sequence[Any], most: int) -> list[Hunk] | None:
    """None if it takes over `most` insertions and removals.

    This is Myers' algorithm. `difflib` is quadratic on lists in which a few items repeat.
    """

    def slid(a: int, b: int) -> int:
        return a + agreeing(old, a, new, b, min(len(old) - a, len(new) - b))

    reached: dict[int, tuple[int, list[Hunk]]] = {0: (slid(0, 0), [])}
    for _ in range(most + 1 if abs(len(old) - len(new)) <= most else 0):
        following: dict[int, tuple[int, list[Hunk]]] = {}
        for diagonal, (a, hunks) in reached.items():
            b = a - diagonal
            if a == len(old) and b == len(new):
                return hunks
            for x, y in ((a + 1, b), (a, b + 1)):
                end = slid(x, y) if x <= len(old) and y <= len(new) else -1
                if end > following.get(x - y, (-1,))[0]:
                    following[x - y] = (end, _extended(hunks, Hunk(a, x, b, y)))
        reached = following
    return None


def _extended(hunks: list[Hunk], more: Hunk) -> list[Hunk]:
    if hunks and hunks[-1].stop == more.start:
        return [*hunks[:-1], hunks[-1]._replace(stop=more.stop, last=more.last)]
    return [*hunks, more]


def hunks_between(old: Sequence[Any], new: Sequence[Any], most: int) -> list[Hunk]:
    """Those of the shortest edit, or else one from the first difference to the last."""
    if (hunks := shortest_edit(old, new, most)) is not None:
        return hunks
    head, tail = common_ends(old, new)
    return [Hunk(head, len(old) - tail, head, len(new) - tail)]


def itemised(hunks: Iterable[Hunk]) -> Iterator[Hunk]:
    """One hunk for each item."""
    for start, stop, first, last in hunks:
        for at in range(max(stop - start, last - first)):
            old = min(start + at, stop), min(start + at + 1, stop)
            yield Hunk(*old, min(first + at, last), min(first + at + 1, last))


def as_change(hunks: Iterable[Hunk], new: Gates) -> Change:
    return tuple(Splice(start, stop, new[first:last]) for start, stop, first, last in hunks)
