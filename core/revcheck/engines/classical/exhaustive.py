"""Tries every input of each goal's cone, which proves it: no other input can change the goal.

Goals that read the same inputs are tried together.
"""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from revcheck.base import kernels, tuning
from revcheck.base.bits import all_patterns
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.race import Race
from revcheck.engines.classical.findings import Finding, proving
from revcheck.miter.graph import Miter, raised_goals
from revcheck.simulate import compiled
from revcheck.simulate.patterns import Patterns

_KERNEL = "revcheck.engines.classical.array_kernel:search"
_COMPILED = "revcheck.engines.classical.compiled_search:search"
MOST_INPUTS = 56
"""No cluster tries so many, so cones with more are not told apart."""
HOPELESS = 4
"""A group is not begun if its estimate is this many times the time that is left."""


class Group(NamedTuple):
    places: list[int]
    support: frozenset[int]

    def seconds(self, edges: float) -> float:
        plain, fast = self.with_numpy(edges), self.when_compiled(edges)
        fast += compiled.KERNEL.seconds_to_load(plain - fast)
        return fast if fast < plain and kernels.is_available() else plain

    def with_numpy(self, edges: float) -> float:
        return self._at(tuning.SECONDS_PER_EDGE_AND_PATTERN) * edges

    def when_compiled(self, edges: float) -> float:
        return self._at(tuning.SECONDS_PER_COMPILED_EDGE_AND_PATTERN) * edges

    def _at(self, per_pattern: float) -> float:
        return tuning.SECONDS_PER_EDGE + 2.0 ** min(len(self.support), 200) * per_pattern


def groups(miter: Miter, narrow: int) -> list[Group]:
    """The open goals in groups, the narrowest first."""
    known = miter.supports(MOST_INPUTS)
    listed = {at: known[miter.goals[at] >> 1] for at in miter.open}
    supports = {at: frozenset(each) for at, each in listed.items() if each is not None}
    wide = [at for at in listed if at not in supports]
    found: list[Group] = []
    for at in sorted(supports, key=lambda at: -len(supports[at])):
        # Looking at the latest groups only keeps this linear.
        for index in range(max(0, len(found) - (64 if len(supports) < 4096 else 2)), len(found)):
            places, support = found[index]
            joined = support | supports[at]
            if len(joined) <= max(narrow, len(supports[at]) + 1) or joined == support:
                if len(support) > max(narrow, len(supports[at]) + 4):
                    continue
                places.append(at)
                found[index] = Group(places, joined)
                break
        else:
            found.append(Group([at], supports[at]))
    found.sort(key=lambda group: len(group.support))
    return found + [Group(wide, frozenset(range(miter.variables)))] * bool(wide)


def estimated_seconds(miter: Miter, budget: Budget) -> float:
    """For one core. It errs on the high side, as if every cone were the whole miter."""
    size = miter.size if budget.uses("cones") else inf
    return sum(group.seconds(size) for group in groups(miter, budget.tuning.narrow_inputs))


def solve(miter: Miter, budget: Budget) -> Finding:
    zero: list[int] = []
    reason = OUT_OF_TIME
    for group in groups(miter, budget.tuning.narrow_inputs):
        if budget.spent:
            break
        support = sorted(group.support)
        cone = miter.on_inputs(group.places, support)
        seconds = group.seconds(cone.size)
        if seconds > HOPELESS * budget.jobs * budget.remaining:
            sizes = cone.support_sizes()
            least = min(sizes[goal >> 1] for goal in cone.goals)
            count = len(group.support) if len(group.support) <= MOST_INPUTS else least
            reason = f"an output depends on {count} inputs, too many to try all"
            break
        found = _solve_group(cone, group, seconds, budget)
        if found.witness is not None:
            values = dict(zip(support, found.witness, strict=True))
            return Finding(tuple(values.get(variable, 0) for variable in range(miter.variables)))
        if found.decides(cone):
            zero += group.places
        else:
            reason = found.reason
    return proving("exhaustive", zero, reason)


def _solve_group(cone: Miter, group: Group, seconds: float, budget: Budget) -> Finding:
    width = cone.variables
    if width <= budget.tuning.narrow_inputs or (width <= 20 and seconds < 0.01):
        inputs = Patterns(all_patterns(width), 1 << width)
        raised = raised_goals(cone, inputs)
        return Finding(inputs.first(raised)) if raised else proving("exhaustive", cone.open)

    fast = compiled.KERNEL.if_it_repays(
        group.with_numpy(cone.size) - group.when_compiled(cone.size)
    )
    alone = budget.tuning.threads_seconds if fast else budget.tuning.no_worker_seconds
    if seconds < alone or budget.jobs == 1:
        budget = budget._replace(executor=None)
    # More shares than workers even out workers of different speeds.
    shares = 1 if budget.executor is None else budget.jobs * (4 if seconds > 4 else 1)
    done = 0
    with Race[int, Finding](budget) as race:
        for share in range(shares):
            race.add(share, _COMPILED if fast else _KERNEL, cone, share, shares)
        for _, found, error in race:
            if found is None:
                return Finding(reason=error)
            if found.witness is not None:
                return found
            done += found.decides(cone)
    return proving("exhaustive", cone.open) if done == shares else Finding(reason=OUT_OF_TIME)
