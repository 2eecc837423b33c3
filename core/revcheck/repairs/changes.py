"""Changes to a list of gates: what every repair method proposes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from revcheck.model.gates import Gate, Gates


class Splice(NamedTuple):
    """Puts `gates` in the place of `gates[start:stop]`."""

    start: int
    stop: int
    gates: Gates


Change = tuple[Splice, ...]
"""In order and without overlap. All positions are those of the unchanged list."""


def insertion(position: int, gate: Gate) -> Change:
    return (Splice(position, position, (gate,)),)


def removal(position: int) -> Change:
    return (Splice(position, position + 1, ()),)


def replacement(position: int, gate: Gate) -> Change:
    return (Splice(position, position + 1, (gate,)),)


def interchange(gates: Sequence[Gate], first: int, second: int) -> Change:
    return (*replacement(first, gates[second]), *replacement(second, gates[first]))


def is_interchange(gates: Sequence[Gate], change: Change) -> bool:
    if len(change) != 2:
        return False
    a, b = change
    crossed = (tuple(gates[b.start : b.stop]), tuple(gates[a.start : a.stop]))
    return bool(a.gates and b.gates) and (a.gates, b.gates) == crossed


def applied(gates: Gates, change: Change) -> Gates:
    for start, stop, new in reversed(change):
        gates = gates[:start] + new + gates[stop:]
    return gates


def moved(position: int, change: Change) -> int:
    """Where a gate that the change leaves alone stands afterwards."""
    return position + sum(len(new) - (b - a) for a, b, new in change if b <= position)


def composed(gates: Gates, first: Change, second: Change) -> Change:
    """One change for `first` and then `second`, whose positions are those after `first`."""
    items: list[int | Gate] = list(range(len(gates)))
    for start, stop, new in (*reversed(first), *reversed(second)):
        items[start:stop] = new
    return tuple(_splices([*items, len(gates)]))


def _splices(items: Iterable[int | Gate]) -> Iterable[Splice]:
    """From a list of new gates and the positions of old ones, with one splice for each gate."""
    start = 0
    new: list[Gate] = []
    for item in items:
        if not isinstance(item, int):
            new.append(item)
            continue
        for offset in range(max(item - start, len(new))):
            span = (min(start + offset, item), min(start + offset + 1, item))
            yield Splice(*span, tuple(new[offset : offset + 1]))
        start, new = item + 1, []


def joined(change: Change, in_call: Callable[[int], bool]) -> Change:
    """With one splice for insertions at one place, and one for removals within one call."""
    splices = list(change[:1])
    for start, stop, new in change[1:]:
        last = splices[-1]
        removals = not (new or last.gates) and last.stop == start and in_call(start)
        if removals or last.start == stop:
            splices[-1] = Splice(last.start, stop, last.gates + new)
        else:
            splices.append(Splice(start, stop, new))
    return tuple(splices)
