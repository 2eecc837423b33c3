"""Trades ancillas for gates, by Bennett's pebble game.

The ANDs are cut in two. The first part leaves a checkpoint and uncomputes itself, the second part
runs, and the first runs again to clear the checkpoint. Either part may be cut in turn. A checkpoint
needs only a basis of the sums that the second part reads, which can be far fewer lines than ANDs.
Dynamic programming over some narrow places finds the cheapest plan for each number of lines.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.model.gates import Gate
from revcheck.synthesis.oracles.compiling import Columns, flat

_PLACES = 40
_MOST_TOFFOLIS, _MOST_GROWTH = 20_000, 6
"""A plan has at most so many Toffoli gates, or else so many for each AND."""


class Plan(NamedTuple):
    ancillas: int
    toffolis: int
    """Both are upper bounds."""
    cut: int = 0
    """How many ANDs the first part has; 0 if there is no cut."""
    parts: tuple[Plan, ...] = ()


def plans(columns: Columns, measuring: bool, budget: Budget) -> list[Plan]:
    """From the fewest ancillas to the fewest gates."""
    places, top = _narrow_places(columns, budget), columns.top
    firsts = [(top - column.bit_length()) // 2 for column in columns.ands]
    best: dict[tuple[int, int], list[Plan]] = {}
    for at in reversed(range(len(places) - 1)):
        start, basis, leads = places[at], dict[int, int](), dict[int, list[int]]()
        for before, stop in pairwise(places[at:]):
            budget.check()
            held = sum(first < stop for first in firsts[start:stop])
            found = [Plan(held, stop - start + held * (not measuring))]
            for cut, readers in leads.items():
                width = bisect_right(readers, stop - 1)
                found += _joined(best[start, cut], best[cut, stop], cut - start, width)
            best[start, stop] = _front(found, max(_MOST_TOFFOLIS, _MOST_GROWTH * places[-1]))
            basis = _basis([*basis.values(), *columns.ands[before:stop]], columns, stop)
            leads[stop] = sorted((top - length) // 2 for length in basis)
    return best.get((0, places[-1]), [Plan(0, 0)])


def _basis(vectors: Iterable[int], columns: Columns, start: int) -> dict[int, int]:
    """Of the columns' parts in the forms of the ANDs from `start` on, each under its length."""
    mask, basis = (1 << columns.top - 2 * start) - (1 << columns.floor), dict[int, int]()
    for vector in vectors:
        vector &= mask
        while (length := vector.bit_length()) in basis:
            vector ^= basis[length]
        if vector:
            basis[length] = vector
    return basis


def _narrow_places(columns: Columns, budget: Budget) -> list[int]:
    """Both ends, and in each stretch between them the place where the fewest sums are live."""
    count, basis, widths = len(columns.ands), dict[int, int](), [0]
    for at, column in enumerate(columns.ands if count > _PLACES else ()):
        budget.check()
        length = columns.top - 2 * at
        for vector in (column, basis.pop(length, 0), basis.pop(length - 1, 0)):
            vector &= (1 << length - 2) - (1 << columns.floor)
            while (lead := vector.bit_length()) in basis:
                vector ^= basis[lead]
            if vector:
                basis[lead] = vector
        widths.append(len(basis))
    if count <= _PLACES:
        return [*range(count + 1)]
    ends = [1 + (count - 1) * at // _PLACES for at in range(_PLACES + 1)]
    return [0, *(min(range(a, b), key=widths.__getitem__) for a, b in pairwise(ends)), count]


def _joined(first: Sequence[Plan], second: Sequence[Plan], cut: int, width: int) -> list[Plan]:
    found, i, j = [], len(first) - 1, len(second) - 1
    while i >= 0 and j >= 0:
        a, b = first[i], second[j]
        toffolis = a.toffolis * (2 if width else 1) + b.toffolis
        found.append(Plan(width + max(a.ancillas, b.ancillas), toffolis, cut, (a, b)))
        i, j = i - (a.ancillas >= b.ancillas), j - (b.ancillas >= a.ancillas)
    return found


def _front(found: list[Plan], most: float) -> list[Plan]:
    front = []
    for plan in sorted(found, key=lambda plan: plan[:2]):
        if plan.toffolis <= most:
            front.append(plan)
            most = plan.toffolis - 1
    return front


def pebbled(
    columns: Columns, plan: Plan, ancillas: Sequence[int], measuring: bool, budget: Budget
) -> list[Gate]:
    """The ancillas must be below the columns' floor."""
    if not plan.cut:
        return flat(columns, iter(ancillas), budget, 0 if measuring else inf).gates
    floor, middle = columns.floor, columns.top - 2 * plan.cut
    outputs, later = (1 << floor) - 1, (1 << middle) - 1
    early = columns.ands[: plan.cut]
    basis = _basis(early, columns, plan.cut)
    lines = dict(zip(basis, ancillas, strict=False))

    def checkpoint(column: int) -> int:
        """The lines of the checkpoint that this AND is a term of."""
        column, mask = column & later ^ column & outputs, 0
        while length := column.bit_length():
            column ^= basis[length]
            mask |= 1 << lines[length]
        return mask

    def first(writing: int) -> list[Gate]:
        own = {line: column >> middle << floor for line, column in columns.lines.items()}
        ands = [c >> middle << floor | checkpoint(c) | c & writing for c in early]
        part = Columns(own, ands, floor + 2 * plan.cut)
        return pebbled(part, plan.parts[0], ancillas[len(basis) :], measuring, budget)

    held = {line: column & later for line, column in columns.lines.items()}
    held |= {lines[length]: column for length, column in basis.items()}
    second = Columns(held, columns.ands[plan.cut :], middle)
    gates = first(outputs) + pebbled(
        second, plan.parts[1], ancillas[len(basis) :], measuring, budget
    )
    return gates + first(0) if basis else gates
