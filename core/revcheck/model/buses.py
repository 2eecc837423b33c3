"""Groups ports into buses, so that values can be read and written as numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from revcheck.model.circuit import Bus

_INDEXED = re.compile(r"(.*?[^\d._])[._]?(\d{1,6})|(.+)[._](\d{1,6})|(.+)\[(\d{1,6})\]")
_ANONYMOUS = re.compile(r"g\d*|garbage|[-01]")


def is_anonymous(label: str) -> bool:
    """Whether a label only marks garbage or a constant."""
    return _ANONYMOUS.fullmatch(label) is not None


def find_buses(labels: Sequence[str], declared: Iterable[Bus] = ()) -> dict[str, tuple[int, ...]]:
    """Every name that stands for a number, with its lines, least significant first.

    Declared buses come first, then labels such as `a0`, `a.0`, `a_0` and `a[0]` whose indices run
    from 0 or 1 without a gap, then each label that occurs once, as a bus of one bit.
    """
    buses = dict(declared)
    for name, lines in (_buses if len(labels) < 1000 else _buses.__wrapped__)(tuple(labels)):
        buses.setdefault(name, lines)
    return buses


@lru_cache(maxsize=8)
def _buses(labels: tuple[str, ...]) -> tuple[tuple[str, tuple[int, ...]], ...]:
    buses: dict[str, tuple[int, ...]] = {}
    counts = Counter(labels)
    indexed: dict[str, list[tuple[int, int]]] = {}
    for line, label in enumerate(labels):
        if match := _INDEXED.fullmatch(label):
            stem, index = (group for group in match.groups() if group is not None)
            indexed.setdefault(stem, []).append((int(index), line))
    for stem, members in indexed.items():
        indices, lines = zip(*sorted(members), strict=True)
        gapless = indices[0] <= 1 and indices == tuple(range(indices[0], indices[0] + len(lines)))
        if gapless and counts[stem] != 1:
            buses.setdefault(stem, lines)
    for line, label in enumerate(labels):
        if counts[label] == 1:
            buses.setdefault(label, (line,))
    return tuple(buses.items())


def as_numbers(
    values: Mapping[int, int | str],
    labels: Sequence[str],
    declared: Iterable[Bus],
    lines: Sequence[str],
) -> dict[str, int | str]:
    """Values by line, regrouped under the names that a user knows, in the order of the lines.

    A bus becomes a number if all its bits are given and Boolean. Any other line goes by its
    label or, if that does not identify it, by its name.
    """
    if not values:
        return {}
    shown: dict[int, tuple[str, int | str]] = {}
    taken: set[int] = set()
    for name, members in find_buses(labels, declared).items():
        bits = [values.get(line) for line in members]
        single = len(members) == 1
        if single and (is_anonymous(name) or name + "0" == labels[members[0]]):
            continue
        if taken.isdisjoint(members) and all(bit in (0, 1) for bit in bits):
            shown[min(members)] = (name, sum(1 << i for i, bit in enumerate(bits) if bit))
            taken.update(members)
    used = {name for name, _ in shown.values()}
    counts = Counter(labels)
    for line in values.keys() - taken:
        label = labels[line]
        name = label if counts[label] == 1 and not is_anonymous(label) else lines[line]
        shown[line] = (f"line {lines[line]}" if name in used else name, values[line])
        used.add(name)
    return dict(shown[line] for line in sorted(shown))
