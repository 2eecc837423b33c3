"""Settles don't-cares so that the most frequent output pattern needs the fewest garbage lines.

It is a bipartite matching of inputs to patterns, where each pattern takes `room` inputs. When an
input finds no augmenting path, no assignment exists, so the room doubles.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence


def spread(rows: Sequence[tuple[int, int]], room: int) -> list[int]:
    """A pattern for each row, which is a preferred pattern and the mask of its free bits."""
    patterns = [0] * len(rows)
    holders: defaultdict[int, list[int]] = defaultdict(list)

    def placed(start: int) -> bool:
        wanted_by: dict[int, int] = {}
        queue, cubes = [start], set()
        for row in queue:
            preferred, free = rows[row]
            if (cube := (preferred | free, free)) in cubes:
                continue
            cubes.add(cube)
            for pattern in _variants(preferred, free):
                if pattern in wanted_by:
                    continue
                wanted_by[pattern] = row
                if len(holders[pattern]) < room:
                    while (mover := wanted_by[pattern]) != start:
                        holders[pattern].append(mover)
                        patterns[mover], pattern = pattern, patterns[mover]
                        holders[pattern].remove(mover)
                    holders[pattern].append(start)
                    patterns[start] = pattern
                    return True
                queue += holders[pattern]
        return False

    for row in sorted(range(len(rows)), key=lambda row: rows[row][1].bit_count()):
        while not placed(row):
            room *= 2
    return patterns


def _variants(pattern: int, free: int) -> Iterator[int]:
    change = 0
    while True:
        yield pattern ^ change
        if not (change := change - free & free):
            return
