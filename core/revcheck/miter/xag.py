"""XOR-AND graphs whose ANDs have two fanins. The goals of such a `Miter` are its outputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce

from revcheck.base.budget import Budget
from revcheck.formats.netlists import fanins_first
from revcheck.miter.graph import Graph, Miter, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Side

Xag = Miter


def ands_of(xag: Xag) -> list[int]:
    return [node for node in xag.inner if not xag.xors[node]]


def support_of(xag: Xag) -> list[int]:
    """The variables that it reads."""
    return [at for at, count in enumerate(xag.fanouts()[1 : xag.variables + 1]) if count]


def projections(count: int) -> list[int]:
    """The truth table of each variable. The first is the least significant in a row's number."""
    ones = (1 << (1 << count)) - 1
    return [ones // ((1 << (1 << at)) + 1) << (1 << at) for at in range(count)]


def of_side(side: Side, lines: Sequence[int], variables: int, budget: Budget) -> Xag:
    """What these lines of a Boolean circuit end as."""
    graph = Graph(variables, budget)
    ends = graph.outputs_of(side)
    return _paired(graph.finish([ends[line] for line in lines]), budget)


def _paired(wide: Miter, budget: Budget) -> Xag:
    """Hashes a graph, and splits each wide AND into a chain that begins with the commonest
    literals, so that chains share their beginnings."""
    graph = HashedGraph(wide.variables, budget)
    uses = Counter(literal for fanins in wide.fanins if len(fanins) > 2 for literal in fanins)
    images = [0, *variable_literals(wide.variables)]
    for node in wide.inner:
        if len(fanins := wide.fanins[node]) == 2:
            images.append(graph.copy_node(wide, node, images))
            continue
        order = sorted(fanins, key=lambda each: (-uses[each] - uses[each ^ 1], each))
        literals = [images[each >> 1] ^ each & 1 for each in order]
        images.append(reduce(lambda a, b: graph.conjoin((a, b)), literals))
    return graph.finish([images[goal >> 1] ^ goal & 1 for goal in wide.goals])


def reordered(xag: Xag, order: Iterable[int]) -> Xag:
    """With its inner nodes in this order, in which each must follow its fanins."""
    nodes = [*range(xag.variables + 1), *order]
    places = {node: 2 * place for place, node in enumerate(nodes)}

    def moved(literals: Sequence[int]) -> tuple[int, ...]:
        return tuple([places[literal >> 1] | literal & 1 for literal in literals])

    fanins = tuple([moved(xag.fanins[node]) for node in nodes])
    return Miter(xag.variables, fanins, bytes(xag.xors[node] for node in nodes), moved(xag.goals))


def by_level(xag: Xag) -> Xag:
    levels = [0] * len(xag.fanins)
    for node in xag.inner:
        a, b = xag.fanins[node]
        levels[node] = max(levels[a >> 1], levels[b >> 1]) + (not xag.xors[node])
    return reordered(xag, sorted(xag.inner, key=levels.__getitem__))


def by_output(xag: Xag) -> Xag:
    """Depth first: each output's cone is finished before the next begins."""
    nodes = [*(goal >> 1 for goal in xag.goals if goal >> 1 > xag.variables), *xag.inner]
    reads = {node: [each >> 1 for each in xag.fanins[node]] for node in nodes}
    return reordered(xag, fanins_first(reads, lambda _: None))
