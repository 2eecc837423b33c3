"""Tries every input of each goal's cone. Goals that read the same inputs are tried together."""

from __future__ import annotations

from typing import NamedTuple

from revcheck.bits import all_ones, all_patterns
from revcheck.engines.findings import Finding, first_pattern
from revcheck.engines.interface import OUT_OF_TIME, Budget
from revcheck.engines.racing import Race
from revcheck.miter.graph import Miter, raised_goals, variables_in

NARROW = 14
"""Up to this many inputs, Python's integers are as fast as numpy."""
SECONDS_PER_EDGE_AND_PATTERN = 4e-12
WORTH_WORKERS_SECONDS = 0.5
HOPELESS = 4
"""A group is not begun if its estimate is this many times the time that is left."""


class Group(NamedTuple):
    places: list[int]
    support: int

    def seconds(self, edges: int) -> float:
        patterns = 2.0 ** min(self.support.bit_count(), 200)
        return edges * (1e-6 + patterns * SECONDS_PER_EDGE_AND_PATTERN)


def groups(miter: Miter) -> list[Group]:
    """The open goals in groups, the narrowest first."""
    masks = miter.supports()
    supports = {at: masks[miter.goals[at] >> 1] for at in miter.open}
    found: list[Group] = []
    for at in sorted(supports, key=lambda at: -supports[at].bit_count()):
        # Looking at the latest groups only keeps this linear.
        for index in range(max(0, len(found) - 64), len(found)):
            places, support = found[index]
            joined = support | supports[at]
            if joined.bit_count() <= max(NARROW, supports[at].bit_count() + 1) or joined == support:
                if support.bit_count() > max(NARROW, supports[at].bit_count() + 4):
                    continue
                places.append(at)
                found[index] = Group(places, joined)
                break
        else:
            found.append(Group([at], supports[at]))
    return sorted(found, key=lambda group: group.support.bit_count())


def estimated_seconds(miter: Miter) -> float:
    """For one core. It errs on the high side, as if every cone were the whole miter."""
    size = miter.size
    return sum(group.seconds(size) for group in groups(miter))


def solve(miter: Miter, budget: Budget) -> Finding:
    left = set(miter.open)
    reason = OUT_OF_TIME
    for group in groups(miter):
        if budget.spent:
            break
        cone = miter.only(group.places)
        seconds = group.seconds(cone.size)
        if seconds > HOPELESS * budget.jobs * budget.remaining:
            reason = f"an output depends on {group.support.bit_count()} inputs, too many to try all"
            break
        found = _solve_group(cone, tuple(variables_in(group.support)), seconds, budget)
        if found.witness is not None:
            return found
        if found.open:
            reason = found.reason
        else:
            left.difference_update(group.places)
    return Finding(open=tuple(sorted(left)), reason=reason)


def _solve_group(cone: Miter, support: tuple[int, ...], seconds: float, budget: Budget) -> Finding:
    if len(support) <= NARROW or (len(support) <= 20 and seconds < 0.01):
        patterns = dict(zip(support, all_patterns(len(support)), strict=True))
        inputs = [patterns.get(variable, 0) for variable in range(cone.variables)]
        raised = raised_goals(cone, inputs, all_ones(len(support)))
        return Finding(first_pattern(inputs, raised) if raised else None)

    if seconds < WORTH_WORKERS_SECONDS or budget.jobs == 1:
        budget = budget._replace(executor=None)
    # More shares than workers even out workers of different speeds.
    shares = 1 if budget.executor is None else budget.jobs * (4 if seconds > 4 else 1)
    with Race[int, Finding](budget) as race:
        for share in range(shares):
            race.add(share, try_share, cone, support, share, shares)
        for _, found, error in race:
            if found is None:
                return Finding(open=tuple(cone.open), reason=error)
            if found.witness is not None:
                return found
        return Finding(open=tuple(cone.open) if race.unfinished else (), reason=OUT_OF_TIME)


def try_share(
    cone: Miter, support: tuple[int, ...], share: int, shares: int, budget: Budget
) -> Finding:
    from revcheck.engines.blocks import search

    return Finding(search(cone, support, share, shares, budget.check))
