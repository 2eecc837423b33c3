"""Turns an exclusive sum of products into a tree in which cubes share their literals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from math import inf
from typing import NamedTuple

from revcheck.base.bits import set_bits
from revcheck.model.gates import line_of
from revcheck.synthesis.esop_minimisation import Terms


class FactorTree(NamedTuple):
    """Toggles the lines of `targets`, and does what each branch does where its literal holds.

    No line occurs twice on a path, and no target occurs in a literal.
    """

    targets: int
    branches: tuple[tuple[int, FactorTree], ...] = ()


def factorings(terms: Terms, width: int) -> Iterator[FactorTree]:
    """The trees that are worth pricing."""
    yield factored(terms)
    # A shared product needs a line to borrow. If the cubes leave none, group them by one they skip.
    uses = {cube: {*map(line_of, cube), *set_bits(mask)} for cube, mask in terms.items()}
    counts = Counter(chain.from_iterable(uses.values()))
    if len(counts) < width or len(terms) < 4:
        return
    groups = []
    while uses:
        spare = min(range(width), key=counts.__getitem__)
        group = [cube for cube, lines in uses.items() if spare not in lines] or list(uses)
        groups.append(factored({cube: terms[cube] for cube in group}))
        for cube in group:
            counts.subtract(uses.pop(cube))
    yield FactorTree(
        terms.get(frozenset(), 0), tuple(chain.from_iterable(g.branches for g in groups))
    )


def factored(terms: Terms) -> FactorTree:
    """Takes out the most frequent literal first."""
    branches = [(min(cube), FactorTree(mask)) for cube, mask in terms.items() if len(cube) == 1]
    rest = {cube: mask for cube, mask in terms.items() if len(cube) > 1}
    counts = Counter(chain.from_iterable(rest))
    taken: set[int] = set()
    while rest:
        # The opposite of a literal that has a branch comes for a CNOT.
        _, literal = max((n + 0.5 * (~each in taken), each) for each, n in counts.items() if n)
        taken.add(literal)
        group = [cube for cube in rest if literal in cube]
        counts.subtract(chain.from_iterable(group))
        branches.append((literal, factored({cube - {literal}: rest.pop(cube) for cube in group})))
    return FactorTree(terms.get(frozenset(), 0), tuple(branches))


def bundled(tree: FactorTree, most: float) -> FactorTree:
    """An equal tree, with the small branches of large nodes in bundles of `most` cubes."""
    if most == inf:
        return tree
    parts = ((literal, part) for literal, sub in tree.branches for _, part in _bundles(sub, most))
    return FactorTree(tree.targets, tuple(parts))


def _bundles(tree: FactorTree, most: float) -> list[tuple[int, FactorTree]]:
    """Trees that add up to this one, each with its number of cubes."""
    bundles = [(int(bool(tree.targets)), FactorTree(tree.targets))]
    large, large_size = [], 0
    for literal, branch in tree.branches:
        for size, part in _bundles(branch, most):
            if size >= most:
                large.append((literal, part))
                large_size += size
                continue
            if bundles[-1][0] + size > most:
                bundles.append((0, FactorTree(0)))
            filled, (targets, branches) = bundles[-1]
            bundles[-1] = filled + size, FactorTree(targets, (*branches, (literal, part)))
    return [each for each in (*bundles, (large_size, FactorTree(0, tuple(large)))) if each[0]]
