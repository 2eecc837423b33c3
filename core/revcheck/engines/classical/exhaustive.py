"""Tries every input of each goal's cone. Goals that read the same inputs are tried together."""

from __future__ import annotations

from typing import NamedTuple

from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.race import Race
from revcheck.engines.classical.findings import Finding, first_pattern, proving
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
    zero: list[int] = []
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
        if found.decides(cone):
            zero += group.places
        else:
            reason = found.reason
    return proving("exhaustive", zero, reason)


def _solve_group(cone: Miter, support: tuple[int, ...], seconds: float, budget: Budget) -> Finding:
    if len(support) <= NARROW or (len(support) <= 20 and seconds < 0.01):
        patterns = dict(zip(support, all_patterns(len(support)), strict=True))
        inputs = [patterns.get(variable, 0) for variable in range(cone.variables)]
        raised = raised_goals(cone, inputs, all_ones(len(support)))
        return (
            Finding(first_pattern(inputs, raised)) if raised else proving("exhaustive", cone.open)
        )

    if seconds < WORTH_WORKERS_SECONDS or budget.jobs == 1:
        budget = budget._replace(executor=None)
    # More shares than workers even out workers of different speeds.
    shares = 1 if budget.executor is None else budget.jobs * (4 if seconds > 4 else 1)
    done = 0
    with Race[int, Finding](budget) as race:
        for share in range(shares):
            race.add(share, try_share, cone, support, share, shares)
        for _, found, error in race:
            if found is None:
                return Finding(reason=error)
            if found.witness is not None:
                return found
            done += found.decides(cone)
    return proving("exhaustive", cone.open) if done == shares else Finding(reason=OUT_OF_TIME)


def try_share(
    cone: Miter, support: tuple[int, ...], share: int, shares: int, budget: Budget
) -> Finding:
    from revcheck.engines.classical.array_kernel import search

    witness = search(cone, support, share, shares, budget.check)
    return proving("exhaustive", cone.open) if witness is None else Finding(witness)
