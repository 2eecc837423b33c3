"""Gates that give some lines new values, as a graph computes them from the old ones.

An output that is XORed onto a line of its own is the plain case. In place, the update must be
*triangular*: the lines have an order in which each is XORed with a function of those before it.
Adding, subtracting and multiplying into a word all are. Each line is then changed on the way back,
after the last AND that reads it, which for an addition is Gidney's adder or Cuccaro's.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import count
from math import inf
from typing import NamedTuple

from revcheck.base.bits import set_bits, transposed
from revcheck.base.budget import Budget, Spent
from revcheck.miter.graph import FALSE, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.resubstitution import with_fewer_ands
from revcheck.miter.xag import Xag, ands_of, by_level, by_output, projections, reordered, support_of
from revcheck.model.gates import Gate, toffoli
from revcheck.synthesis.design import GaveUp, mask_of, ranking
from revcheck.synthesis.oracles import davio
from revcheck.synthesis.oracles.compiling import CLEAR, Flat, columns_of, flat
from revcheck.synthesis.oracles.pebbling import pebbled, plans

OPTIMISING_SHARE = 0.5
"""Of the time that is left."""
_MOST_REWORKED = 3000
"""The most nodes of a narrow function that are worth optimising."""
_OVERWRITES = (
    "two inputs would get the same outputs, which no circuit can do; "
    "let the result's lines start at 0, with @requires or as constants"
)


class Style(NamedTuple):
    measuring: bool
    cost: str
    width: float
    """The most lines, scratch lines included. With 0, as few as can be."""
    budget: Budget
    optimising: bool = True
    """Without it the ANDs are the spec's own, so that hashing proves the result."""


class TooFewLines(Exception):
    """Takes the fewest that were found to do."""


def xored(
    xag: Xag, targets: Sequence[int], style: Style, zeros: Collection[int] = ()
) -> list[Gate]:
    """XORs each output onto its target. Scratch lines follow the variables.

    `zeros` are targets that are known to be 0. Raises `GaveUp` if the update is not triangular.
    """
    if _in_order(xag, targets) is None:
        raise GaveUp("no order of the lines lets each be changed in place")
    found, fewest = [], inf
    for candidate in _candidates(xag, style.budget) if style.optimising else [xag]:
        if (ordered := _in_order(candidate, targets)) is not None:
            try:
                found.append(_within(ordered, targets, style, zeros))
            except TooFewLines as error:
                fewest = min(fewest, error.args[0])
    if not found and fewest == inf:
        return _within(_in_order(xag, targets) or xag, targets, style, zeros)
    if not found:
        raise TooFewLines(fewest)
    return min(found, key=lambda gates: _price(gates, style)) if found[1:] else found[0]


def assigned(
    xag: Xag, targets: Sequence[int], style: Style, zeros: Collection[int] = (), fresh: bool = True
) -> list[Gate] | None:
    """Each target ends as its output. None if that is not triangular, affine or an exchange.

    Unless `fresh`, the outputs of `zeros` are only XORed onto them.
    """
    graph = HashedGraph(xag.variables, style.budget)
    news = zip(graph.copy(xag), targets, strict=True)
    changes = [new if line in zeros else graph.xor(new, 2 * line + 2) for new, line in news]
    with suppress(GaveUp):
        return xored(graph.finish(changes), targets, style, zeros if fresh else ())
    if not ands_of(xag):
        return _affine(xag, targets, zeros)
    with suppress(GaveUp):
        return None if zeros else _as_exchanges(graph.finish(changes), targets, style)
    return None


def _as_exchanges(changes: Xag, targets: Sequence[int], style: Style) -> list[Gate]:
    """Two lines that get the same change keep their sum, as in a Fredkin gate. While one holds that
    sum, only the other changes. Raises `GaveUp`."""
    firsts: dict[int, int] = {}
    graph, sums = HashedGraph(changes.variables, style.budget), []
    images = [FALSE, *variable_literals(changes.variables)]
    for goal, line in zip(changes.goals, targets, strict=True):
        if (first := firsts.setdefault(goal, line)) != line:
            sums.append(toffoli((first,), line))
            images[line + 1] = graph.xor(images[line + 1], images[first + 1])
    for node in changes.inner:
        images.append(graph.copy_node(changes, node, images))
    rest = graph.finish([images[goal >> 1] ^ goal & 1 for goal in firsts])
    return [*sums, *xored(rest, [*firsts.values()], style), *sums]


def _candidates(xag: Xag, budget: Budget) -> Iterator[Xag]:
    brief, support = budget.at_most(OPTIMISING_SHARE * budget.remaining), support_of(xag)
    is_narrow = len(support) <= davio.MOST_INPUTS
    # A graph that is larger than the truth tables has no structure to keep.
    if not is_narrow or len(xag.inner) < min(_MOST_REWORKED, 2 << len(support)) + 200:
        xag = with_fewer_ands(xag, brief)
    graphs = [xag]
    for order in (support, support[::-1]) if is_narrow else ():
        with suppress(Spent):
            most = min(len(ands_of(each)) for each in graphs) * 3 // 2
            made = davio.expanded(davio.tables_of(xag, order), order, xag.variables, most, brief)
            graphs.append(
                with_fewer_ands(made, brief) if len(made.inner) < _MOST_REWORKED // 3 else made
            )
    fewest = min(len(ands_of(each)) for each in graphs)
    return (each for each in graphs if len(ands_of(each)) <= 2 * fewest)


def _in_order(xag: Xag, targets: Sequence[int]) -> Xag | None:
    """With the ANDs of each target before those that read it; None if there is no such order."""
    wanted = mask_of(targets)
    # For each node, the targets that are terms of it, and those that its ANDs read.
    terms = [0, *(wanted & 1 << line for line in range(xag.variables))]
    deep = [0] * len(terms)
    for node in xag.inner:
        a, b = (literal >> 1 for literal in xag.fanins[node])
        terms.append(terms[a] ^ terms[b] if xag.xors[node] else 0)
        deep.append(deep[a] | deep[b] | (0 if xag.xors[node] else terms[a] | terms[b]))
    reads = [terms[goal >> 1] | deep[goal >> 1] for goal in xag.goals]
    if not any(reads):
        return xag
    try:
        sorter = TopologicalSorter(dict(zip(targets, map(set_bits, reads), strict=True)))
        ranks = {line: rank for rank, line in enumerate(sorter.static_order(), 1)}
    except CycleError:
        return None
    keys = {mask: max(map(ranks.__getitem__, set_bits(mask)), default=0) for mask in set(deep)}
    return reordered(xag, sorted(xag.inner, key=lambda node: keys[deep[node]]))


def _within(xag: Xag, targets: Sequence[int], style: Style, zeros: Collection[int]) -> list[Gate]:
    """The cheapest gates that fit the lines. Raises `TooFewLines`."""
    first, budget = xag.variables, style.budget
    budget.report(f"placing {len(ands_of(xag)):,} ANDs")
    columns, room = columns_of(xag, targets, first), style.width - first
    drafts = [flat(columns, count(first), budget, 0 if style.measuring else inf, zeros)]
    if drafts[0].ancillas <= room:
        return drafts[0].gates
    if style.measuring:
        excess = (drafts[0].ancillas - room, inf)
        drafts += [flat(columns, count(first), budget, most, zeros) for most in excess]
    if set(support_of(xag)).isdisjoint(targets) and (most := drafts[-1].ancillas):
        budget.report("pebbling")
        ways = []
        for each in dict.fromkeys((xag, by_output(xag), by_level(xag))):
            columns = columns_of(each, targets, first + len(columns.ands))
            ways += [(plan, columns) for plan in plans(columns, style.measuring, budget)]
        # A plan often needs a few lines less than it says.
        plan, columns = min(ways, key=lambda way: (max(way[0].ancillas, room), way[0].toffolis))
        if plan.ancillas < most or most <= room:
            scratch = range(first, first + plan.ancillas)
            gates = pebbled(columns, plan, scratch, style.measuring, budget)
            drafts.append(
                Flat(gates, len({each.targets[0] for each in gates}.intersection(scratch)))
            )
    fewest = min(draft.ancillas for draft in drafts)
    if style.width and fewest > room:
        raise TooFewLines(first + fewest)
    found = [draft.gates for draft in drafts if draft.ancillas <= max(room, fewest)]
    return min(found, key=lambda gates: _price(gates, style))


def _price(gates: Sequence[Gate], style: Style) -> tuple[int, ...]:
    width = 1 + max((max(gate.lines) for gate in gates), default=0)
    paid = [
        toffoli(gate.controls[: 1 if gate.kind == CLEAR and style.measuring else 2], 0)
        for gate in gates
    ]
    return width * (not style.width), *ranking(paid, max(width, 3), style.cost), width


def _affine(xag: Xag, targets: Sequence[int], zeros: Collection[int]) -> list[Gate] | None:
    """By Gaussian elimination; None if the map cannot be undone. Bit 0 of a row is the constant."""
    forms = [0, *(2 << line for line in range(xag.variables))]
    for node in xag.inner:
        a, b = xag.fanins[node]
        forms.append(forms[a >> 1] ^ forms[b >> 1])
    rows = {
        line: forms[goal >> 1] ^ goal & 1 ^ (2 << line) * (line in zeros)
        for line, goal in zip(targets, xag.goals, strict=True)
    }
    undoing = []
    for at, line in enumerate(targets):
        if (pivot := next((k for k in targets[at:] if rows[k] & 2 << line), None)) is None:
            return None
        if pivot != line:
            rows[line] ^= rows[pivot]
            undoing.append(toffoli((pivot,), line))
        for other in targets:
            if other != line and rows[other] & 2 << line:
                rows[other] ^= rows[line]
                undoing.append(toffoli((line,), other))
    rest = [
        toffoli((bit - 1,) if bit else (), line)
        for line in targets
        for bit in set_bits(rows[line] ^ 2 << line)
    ]
    return rest + undoing[::-1]


def through_the_inverse(xag: Xag, targets: Sequence[int], allowed: Xag, style: Style) -> list[Gate]:
    """For any narrow update that can be undone on the inputs that `allowed` gives 1 for.

    The new values go onto scratch lines, the inverse function clears the old ones, and the two
    change places. Raises `GaveUp`.
    """
    order = sorted({*support_of(xag), *support_of(allowed), *targets})
    if len(order) > davio.MOST_INPUTS and set(support_of(xag)).isdisjoint(targets):
        raise GaveUp(_OVERWRITES)
    if len(order) > davio.MOST_INPUTS:
        raise GaveUp(
            "in place, each bit must be XORed with a function of other bits, or the contract must "
            f"be modular arithmetic or read at most {davio.MOST_INPUTS} bits; "
            "give the result lines of its own"
        )
    size, places = 1 << len(order), [order.index(line) for line in targets]
    tables = dict(enumerate(projections(len(order))))
    tables |= zip(places, davio.tables_of(xag, order), strict=True)
    images, inverse = transposed([*tables.values()], size), dict[int, int]()
    for row in set_bits(davio.tables_of(allowed, order)[0]):
        if inverse.setdefault(images[row], row) != row:
            raise GaveUp(_OVERWRITES)
    olds = transposed([inverse.get(row, row) for row in range(size)], len(order))
    copies = {line: xag.variables + at for at, line in enumerate(targets)}
    width, graph = xag.variables + len(copies), HashedGraph(xag.variables + len(copies))
    moved = [copies.get(line, line) for line in order]
    undoing = davio.expanded([olds[at] for at in places], moved, width, inf, style.budget)
    gates = xored(graph.finish(graph.copy(xag)), [*copies.values()], style, copies.values())
    gates += xored(undoing, targets, style)
    for line, copy in copies.items():
        gates += [toffoli((copy,), line), toffoli((line,), copy)]
    return gates
