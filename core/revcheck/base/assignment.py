"""Puts items in places: by bipartite matching, and by exchanges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping


class Assignment:
    """A bipartite matching by augmenting paths, in which each place takes `room` items.

    Items with one `key` have the same `choices`, so a search looks at only one of them.
    """

    def __init__(
        self, choices: Callable[[int], Iterable[int]], key: Callable[[int], Hashable] = int
    ) -> None:
        self._choices, self._key = choices, key
        self._holders: defaultdict[int, list[int]] = defaultdict(list)
        self.places: dict[int, int] = {}

    def add(self, item: int, room: int = 1) -> bool:
        """Moves other items to make room. False if no assignment takes this one as well."""
        wanted_by: dict[int, int] = {}
        queue, keys, holders = [item], set(), self._holders
        for asker in queue:
            if (key := self._key(asker)) in keys:
                continue
            keys.add(key)
            for place in (each for each in self._choices(asker) if each not in wanted_by):
                wanted_by[place] = asker
                if len(holders[place]) < room:
                    while (mover := wanted_by[place]) != item:
                        holders[place].append(mover)
                        self.places[mover], place = place, self.places[mover]
                        holders[place].remove(mover)
                    holders[place].append(item)
                    self.places[item] = place
                    return True
                queue += holders[place]
        return False


def exchanges(now: Mapping[int, int], goals: Mapping[int, int]) -> Iterator[tuple[int, int]]:
    """Pairs of places to exchange, which take each item from where it is `now` to its goal."""
    places, items = dict(now), {place: item for item, place in now.items()}
    for item, goal in goals.items():
        if (place := places[item]) != goal:
            yield goal, place
            del items[place]
            if goal in items:
                items[place], places[items[goal]] = items[goal], place
            items[goal] = item
