"""Shrinks a miter without a solver: case splits on control inputs, and sweeps with local cuts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from heapq import heappop, heappush
from math import inf

from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical.fraig import Sweep
from revcheck.miter.graph import Miter
from revcheck.miter.hashing import HashedGraph, cofactor
from revcheck.simulate.patterns import Patterns

MAX_SPLITS = 6
MAX_IDLE_SPLITS = 2
"""Splitting ends after this many splits in a row that close no goal."""
DECODER_INPUTS = 4
"""Reading a node over this few variables, such as `op == 2`, counts as reading them."""
NEAR_ANDS = 12
GROWTH = 1.6
"""Both cases together may be this much larger than the whole. A data input doubles it."""

_Case = tuple[tuple[int, ...], Miter]
"""Literals of variables, and the miter where they hold."""
_Split = list[tuple[int, Miter]]
"""Each literal of one variable, and the miter where it holds."""


def shrink(miter: Miter, patterns: Patterns, budget: Budget, seconds: float = inf) -> Miter:
    """A miter whose goals are the same functions, often just 0.

    One sweep is always made. The case splits get `seconds`, and keep what they gained by then.
    Their cubes cover every input, so a goal is the OR of its cases, each under its cube.
    """
    miter = Sweep(miter, patterns, budget).run()
    brief = budget.at_most(seconds)
    # Several values of an opcode often leave the same miter.
    cases = _cases(((), miter), 0, cache(partial(_split, budget=brief))) if miter.open else []
    if len(cases) < 2:
        return miter
    swept = {case: case for _, case in cases}
    with suppress(Spent):
        for case in swept:
            swept[case] = Sweep(case, patterns, brief).run()
    graph = HashedGraph(miter.variables, budget)
    copies = {case: graph.copy(rest) for case, rest in swept.items()}
    terms = [[graph.conjoin((goal, *cube)) for goal in copies[case]] for cube, case in cases]
    return graph.finish([*map(graph.disjoin, zip(*terms, strict=True))])


def _cases(whole: _Case, idle: int, split_of: Callable[[Miter], _Split]) -> list[_Case]:
    cube, miter = whole
    split: _Split = []
    if len(cube) < MAX_SPLITS and idle < MAX_IDLE_SPLITS:
        with suppress(Spent):
            split = split_of(miter)
    found: list[_Case] = []
    for literal, case in split:
        found += _cases(((*cube, literal), case), 0 if _closes(case, miter) else idle + 1, split_of)
    smaller = 0 < sum(len(case.inner) for _, case in found) < len(miter.inner)
    return found if smaller or any(_closes(case, miter) for _, case in found) else [whole]


def _closes(case: Miter, whole: Miter) -> bool:
    """Whether a case settles enough goals to be worth it. Any input settles one or two."""
    return len(case.open) <= 0.75 * len(whole.open)


def _split(miter: Miter, budget: Budget) -> _Split:
    """On the likeliest control that pays; nothing if none does."""
    budget.check()
    for variable in _controls(miter):
        split = [
            (2 * variable + 3 - bit, cofactor(miter, {variable: bit}, budget)) for bit in (0, 1)
        ]
        size = sum(len(case.inner) for _, case in split)
        closing = all(_closes(case, miter) for _, case in split)
        if size < (2 if closing else GROWTH) * len(miter.inner):
            return split
    return []


def _controls(miter: Miter) -> list[int]:
    """Up to three variables that the last ANDs before many of the open goals read.

    That is where a control input shows, whether it enables gates or selects among results.
    """
    supports = miter.supports(DECODER_INPUTS)
    ranks: dict[int, list[int]] = {}
    for at in miter.open:
        met = set[int]()
        for rank, node in _read_near(miter, miter.goals[at] >> 1):
            for variable in sorted(set(supports[node] or ()) - met):
                ranks.setdefault(variable, []).append(rank)
                met.add(variable)
    controls = [variable for variable in ranks if 3 * len(ranks[variable]) >= len(miter.open)]
    return sorted(controls, key=lambda variable: -sum(1 / rank for rank in ranks[variable]))[:3]


def _read_near(miter: Miter, goal: int) -> Iterator[tuple[int, int]]:
    """The fanins of the ANDs that are fewest steps from a goal, each after its AND's rank."""
    seen, nearest = {goal}, [(0, goal)]
    ands = 0
    while nearest and ands < NEAR_ANDS and len(seen) < 40 * NEAR_ANDS:
        steps, node = heappop(nearest)
        fanins = [literal >> 1 for literal in miter.fanins[node]]
        if fanins and not miter.xors[node]:
            ands += 1
            yield from ((ands, fanin) for fanin in fanins)
        for fanin in set(fanins) - seen:
            seen.add(fanin)
            heappush(nearest, (steps + 1, fanin))
