"""Binary decision diagrams, on OxiDD: a goal holds if its diagram is the constant 0.

Diagrams are canonical, so it does not matter how differently the two sides are built. They win on
adders, comparators and control logic, and on wide circuits against PLA tables. Their size hangs on
the variable order, so several orders are tried under a small node limit before a larger one.
Multipliers and random circuits are large in every order: there it gives up at the node limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from revcheck.base import tuning
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.engines.classical.cube_and_conquer import spread
from revcheck.engines.classical.findings import Finding, outcome_of, proving
from revcheck.engines.classical.guard import classical_engine
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import hashed
from revcheck.miter.graph import TRUE, Miter
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager

NODE_LIMITS = (1 << 16, 1 << 19, 1 << 21, 1 << 23)
CHURN = 16
"""An order is left when it has made this many times the limit in nodes, dead ones included."""


@classical_engine("bdd")
def run(question: Question, budget: Budget) -> Outcome:
    miter = hashed(question, budget)
    found = spread(SolverTask(question, miter), "bdd", budget._replace(jobs=1))
    return outcome_of(question, "bdd", miter, found)


def solve(task: SolverTask, budget: Budget) -> Finding:
    return within_limits(task.miter, NODE_LIMITS, budget)


def within_limits(miter: Miter, limits: Sequence[int], budget: Budget) -> Finding:
    from oxidd.util import DDMemoryError

    if TRUE in miter.goals:
        return Finding((0,) * miter.variables)
    left, zero = set(miter.open), []
    reason = OUT_OF_TIME
    try:
        for limit in limits:
            if limit > max(NODE_LIMITS[0], tuning.BDD_NODES_PER_SECOND * (budget.remaining + 0.5)):
                if reason != OUT_OF_TIME:
                    reason += f", and larger ones would run {OUT_OF_TIME}"
                break
            for order in variable_orders(miter):
                try:
                    for at, goal in goal_diagrams(miter.only(left), order, limit, budget):
                        if (cube := goal.pick_cube()) is not None:
                            bits = dict(zip(order, cube, strict=True))
                            inputs = map(bits.get, range(miter.variables))
                            return Finding(tuple(int(bool(bit)) for bit in inputs))
                        left.remove(at)
                        zero.append(at)
                    return proving("bdd", zero)
                except DDMemoryError:
                    reason = f"the diagrams passed {limit:,} nodes"
    except Spent:
        reason = OUT_OF_TIME
    return proving("bdd", zero, reason)


def variable_orders(miter: Miter) -> list[list[int]]:
    """Orders worth trying, each from the top of the diagram, over the variables that are read."""
    depths = [0] * (miter.variables + 1)
    for node in miter.inner:
        depths.append(1 + max(depths[literal >> 1] for literal in miter.fanins[node]))
    sizes, fanouts = miter.support_sizes(), miter.fanouts()
    roots = [goal >> 1 for goal in miter.goals]
    roots.sort(key=lambda node: (sizes[node], depths[node]))

    # Small cones first pairs the bits of an adder's operands. With the high bits on top, each
    # carry adds a few nodes above the previous one instead of copying it.
    rising = _met(miter, roots, lambda node: depths[node])[::-1]
    typical = sorted(fanouts[variable + 1] for variable in rising)[len(rising) // 2 :][:1]
    selectors = [v for v in rising if fanouts[v + 1] > 8 * typical[0]]
    busiest = sorted(rising, key=lambda variable: -fanouts[variable + 1])
    orders = [
        [*dict.fromkeys(selectors + rising)],
        _met(miter, roots[::-1], lambda node: -depths[node]),
        busiest,
        sorted(rising),
    ]
    return [order for at, order in enumerate(orders) if order not in orders[:at]]


def _met(miter: Miter, roots: Iterable[int], rank: Callable[[int], int]) -> list[int]:
    """The variables as a depth-first walk meets them. It takes the fanin of highest rank first."""
    seen = {0}
    order = []
    stack = list(roots)[::-1]
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            if node <= miter.variables:
                order.append(node - 1)
            stack += sorted([literal >> 1 for literal in miter.fanins[node]], key=rank)
    return order


def goal_diagrams(
    miter: Miter, order: Sequence[int], limit: int, budget: Budget
) -> Iterator[tuple[int, BCDDFunction]]:
    """The place and diagram of each goal that is not a constant. May raise `DDMemoryError`."""
    from oxidd.bcdd import BCDDManager

    manager = BCDDManager(limit + len(order), limit // 4, 1)
    manager.add_vars(len(order))
    levels = {variable: level for level, variable in enumerate(order)}
    diagrams = {variable + 1: manager.var(level) for variable, level in levels.items()}
    readers = miter.fanouts()
    places: dict[int, list[int]] = {}
    for at in miter.open:
        places.setdefault(miter.goals[at] >> 1, []).append(at)

    def take(literal: int) -> BCDDFunction:
        node = literal >> 1
        readers[node] -= 1
        diagram = diagrams[node] if readers[node] else diagrams.pop(node)
        return ~diagram if literal & 1 else diagram

    # A long XOR chain is summed as a balanced tree, so that few terms meet the large total.
    summed = {each >> 1 for node in miter.inner if miter.xors[node] for each in miter.fanins[node]}
    partial: dict[int, list[tuple[int, BCDDFunction]]] = {}

    def add_up(node: int) -> None:
        terms: list[tuple[int, BCDDFunction]] = []
        for literal in sorted(miter.fanins[node], key=lambda each: each >> 1 not in partial):
            terms += partial.pop(literal >> 1, []) or [(1, take(literal))]
        inside = readers[node] == 1 and node in summed
        while len(terms) > 1 and (not inside or terms[-2][0] <= terms[-1][0]):
            sizes, parts = zip(*terms[-2:], strict=True)
            terms[-2:] = [(sum(sizes), _combine(manager, list(parts), True))]
        if inside:
            partial[node] = terms
        else:
            diagrams[node] = terms[0][1]

    for node in range(1, len(miter.fanins)):
        if node > miter.variables:
            budget.check()
            if miter.xors[node]:
                add_up(node)
            else:
                diagrams[node] = _combine(manager, [*map(take, miter.fanins[node])], False)
        for at in places.get(node, ()):
            yield at, take(miter.goals[at])


def _combine(manager: BCDDManager, operands: list[BCDDFunction], is_xor: bool) -> BCDDFunction:
    from oxidd.util import DDMemoryError

    def combined() -> BCDDFunction:
        total = operands[0]
        for operand in operands[1:]:
            total = total ^ operand if is_xor else total & operand
        return total

    # From the bottom up, each factor of a cube costs one node.
    if len(operands) > 2:
        operands.sort(key=lambda diagram: diagram.node_level() or 0, reverse=True)
    try:
        return combined()
    except DDMemoryError:
        if manager.gc() < manager.num_inner_nodes() // 2 or manager.gc_count() > CHURN:
            raise
        return combined()
