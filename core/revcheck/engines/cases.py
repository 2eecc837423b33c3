"""Shrinks a miter without a solver: case splits on control inputs, and sweeps with local cuts."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from revcheck.engines.merging import Sweep
from revcheck.engines.patterns import Patterns
from revcheck.miter.graph import Miter, variable_literals
from revcheck.miter.hashing import HashedGraph, cofactor

MAX_SPLITS = 6
DECODER_INPUTS = 4
"""A node over this few variables passes on its readers to them, as `op == 2` does to `op`."""
DOMINANT_SHARE = 0.15
"""A variable that this share of the ANDs reads is tried before a sweep, and others after it."""
GROWTH = 1.6
"""Both cases together may be this much larger than the whole. A data input doubles it."""


def shrink(miter: Miter, patterns: Patterns, check: Callable[[], None]) -> Miter:
    """A miter whose goals are the same functions, often just 0."""
    cases = [case for case in _cases(miter, (), patterns, check) if case[1].open]
    if len(cases) == 1 and not cases[0][0]:
        return cases[0][1]
    graph = HashedGraph(miter.variables, check)
    terms: list[list[int]] = [[] for _ in miter.goals]
    for cube, case in cases:
        for at, goal in enumerate(graph.copy(case, variable_literals(miter.variables))):
            terms[at].append(graph.conjoin((goal, *cube)))
    return graph.finish([*map(graph.disjoin, terms)])


def _cases(
    miter: Miter, cube: tuple[int, ...], patterns: Patterns, check: Callable[[], None]
) -> Iterator[tuple[tuple[int, ...], Miter]]:
    may_split = len(cube) < MAX_SPLITS
    split = _split(miter, DOMINANT_SHARE, check) if may_split else []
    if not split and miter.open:
        miter = Sweep(miter, patterns, check).run()
        split = _split(miter, 0, check) if may_split else []
    if not split:
        yield cube, miter
    for literal, case in split:
        yield from _cases(case, (*cube, literal), patterns, check)


def _split(miter: Miter, share: float, check: Callable[[], None]) -> list[tuple[int, Miter]]:
    """Each literal of a variable with the miter where it holds; nothing if no split pays."""
    for variable in _controls(miter, share):
        cases, room = [], GROWTH * len(miter.inner)
        for value in (0, 1):
            case = cofactor(miter, {variable: value}, check)
            cases.append((2 * variable + 3 - value, case))
            room -= len(case.inner)
        if room > 0:
            return cases
    return []


def _controls(miter: Miter, share: float) -> list[int]:
    """The two variables that most ANDs read, if at least `share` of them do."""
    supports = miter.supports()
    readers: dict[int, int] = {}
    ands = [node for node in miter.inner if not miter.xors[node]]
    for node in ands:
        for literal in miter.fanins[node]:
            readers[literal >> 1] = readers.get(literal >> 1, 0) + 1
    scores = [0] * miter.variables
    for node, count in readers.items():
        mask = supports[node] if supports[node].bit_count() <= DECODER_INPUTS else 0
        while mask:
            scores[mask.bit_length() - 1] += count
            mask ^= 1 << (mask.bit_length() - 1)
    best = sorted(range(miter.variables), key=lambda variable: -scores[variable])[:2]
    return [variable for variable in best if scores[variable] > share * len(ands)]
