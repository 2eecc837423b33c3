"""The miter as a graph of AND and XOR nodes, which is what the engines reason about.

A *literal* is twice a node, plus one if it is negated. Node 0 is the constant 0, the variables
follow, and every later node comes after its fanins. An AND has two or more literals as fanins. An
XOR has two, neither of them negated.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from revcheck.base.bits import B
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.question import Side, sourced
from revcheck.model.gates import Gate
from revcheck.simulate.boolean import run_on_literals
from revcheck.simulate.patterns import Patterns

FALSE, TRUE = 0, 1
_STEPS_PER_CHECK = 2048


def variable_literals(count: int) -> list[int]:
    return list(range(2, 2 * count + 2, 2))


class Miter(NamedTuple):
    """The question holds if no input makes a goal 1. Every node is in the cone of some goal."""

    variables: int
    fanins: tuple[tuple[int, ...], ...]
    xors: bytes
    """For each node, whether it is an XOR."""
    goals: tuple[int, ...]

    @property
    def inner(self) -> range:
        """The ANDs and XORs."""
        return range(self.variables + 1, len(self.fanins))

    @property
    def size(self) -> int:
        """The number of edges."""
        return sum(map(len, self.fanins))

    @property
    def open(self) -> list[int]:
        """The places of the goals that are not known to be 0."""
        return [at for at, goal in enumerate(self.goals) if goal != FALSE]

    def only(self, places: Iterable[int]) -> Miter:
        """This miter with every other goal set to 0."""
        kept = set(places)
        if kept.issuperset(self.open):
            return self
        goals = [goal if at in kept else FALSE for at, goal in enumerate(self.goals)]
        return _cone(self, goals, range(self.variables))

    def on_inputs(self, places: Sequence[int], support: Sequence[int]) -> Miter:
        """These goals alone, over the ascending variables that hold their cones.

        Unlike `only`, it takes no time for the variables and goals that it leaves out.
        """
        return _cone(self, [self.goals[at] for at in places], support)

    def supports(self, most: int) -> list[tuple[int, ...] | None]:
        """For each node, the variables in its cone, or None if they are more than `most`."""
        found: list[tuple[int, ...] | None] = [(), *((each,) for each in range(self.variables))]
        for fanins in self.fanins[len(found) :]:
            whole: tuple[int, ...] | None = ()
            for literal in fanins:
                if (part := found[literal >> 1]) is None or not whole:
                    whole = part
                elif part is not whole and len(both := {*whole, *part}) > len(whole):
                    whole = part if len(both) == len(part) else tuple(both)
                if whole is None or len(whole) > most:
                    whole = None
                    break
            found.append(whole)
        return found

    def support_sizes(self) -> list[int]:
        """For each node, how many variables are in its cone. Past 4,096, some count as one."""
        masks = [0, *(1 << variable % 4096 for variable in range(self.variables))]
        for fanins in self.fanins[len(masks) :]:
            mask = 0
            for literal in fanins:
                mask |= masks[literal >> 1]
            masks.append(mask)
        return [mask.bit_count() for mask in masks]

    def fanouts(self) -> list[int]:
        """For each node, how many nodes and goals read it."""
        counts = [0] * len(self.fanins)
        for literals in (*self.fanins, self.goals):
            for literal in literals:
                counts[literal >> 1] += 1
        return counts


class Graph:
    """A graph under construction. It folds constants and nothing else.

    Its methods raise `Spent` within a few milliseconds of the end of the budget.
    """

    def __init__(self, variables: int, budget: Budget = UNLIMITED) -> None:
        self.variables = variables
        self.fanins: list[tuple[int, ...]] = [()] * (variables + 1)
        self.xors = bytearray(variables + 1)
        self.budget = budget
        self._steps = 0

    def conjoin(self, literals: Iterable[int]) -> int:
        factors = set(literals)
        factors.discard(TRUE)
        if len(factors) < 2:
            return factors.pop() if factors else TRUE
        if FALSE in factors:
            return FALSE
        self._step()
        return self._and(factors)

    def disjoin(self, literals: Iterable[int]) -> int:
        return self.conjoin([literal ^ 1 for literal in literals]) ^ 1

    def xor(self, a: int, b: int) -> int:
        if a < 2 or b < 2 or a ^ b < 2:
            return a ^ b
        self._step()
        return self._xor(a & -2, b & -2) ^ ((a ^ b) & 1)

    def run(self, gates: Iterable[Gate], state: list[int]) -> list[int]:
        """Applies Boolean gates to the literals of some lines, in place, and returns those."""
        run_on_literals(gates, state, self.conjoin, self.xor)
        return state

    def outputs_of(self, side: Side) -> list[int]:
        """Adds a Boolean circuit, and returns the literal that each of its lines ends as."""
        return self.run(side.gates, sourced(side.sources, variable_literals(self.variables), TRUE))

    def copy(self, miter: Miter, cube: Mapping[int, int] | None = None) -> list[int]:
        """Adds a miter's nodes, with the variables of `cube` at its values. Returns its goals."""
        own = enumerate(variable_literals(miter.variables))
        images = [FALSE, *(cube.get(at, literal) if cube else literal for at, literal in own)]
        for node in miter.inner:
            images.append(self.copy_node(miter, node, images))
        return [images[goal >> 1] ^ (goal & 1) for goal in miter.goals]

    def copy_node(self, miter: Miter, node: int, images: Sequence[int]) -> int:
        fanins = miter.fanins[node]
        if miter.xors[node]:
            return self.xor(images[fanins[0] >> 1], images[fanins[1] >> 1])
        return self.conjoin([images[literal >> 1] ^ (literal & 1) for literal in fanins])

    def finish(self, goals: Sequence[int]) -> Miter:
        return _cone(self, goals, range(self.variables))

    def lemma(self, goals: Sequence[int]) -> Miter:
        """As `finish`, but with only the variables that the goals read, numbered anew."""
        return _cone(self, goals, ())

    def _and(self, factors: set[int]) -> int:
        if any(literal ^ 1 in factors for literal in factors):
            return FALSE
        return self._add(tuple(factors), False)

    def _xor(self, a: int, b: int) -> int:
        return self._add((a, b), True)

    def _add(self, fanins: tuple[int, ...], is_xor: bool) -> int:
        self.fanins.append(fanins)
        self.xors.append(is_xor)
        return 2 * len(self.xors) - 2

    def _step(self) -> None:
        self._steps += 1
        if not self._steps % _STEPS_PER_CHECK:
            self.budget.check()


def _cone(whole: Graph | Miter, goals: Sequence[int], support: Iterable[int]) -> Miter:
    """Its variables are those of `support`, and any other that the goals read."""
    fanins, xors = whole.fanins, whole.xors
    needed = fresh = set(goals)
    while fresh:
        fresh = {fanin for literal in fresh for fanin in fanins[literal >> 1]} - needed
        needed |= fresh
    kept = sorted({literal >> 1 for literal in needed}.union([0], (each + 1 for each in support)))
    places = dict(zip(kept, range(0, 2 * len(kept), 2), strict=True))
    images = {literal: places[literal >> 1] | literal & 1 for literal in needed}
    image = images.__getitem__
    return Miter(
        bisect_right(kept, whole.variables) - 1,
        tuple([tuple(map(image, fanins[node])) for node in kept]),
        bytes(map(xors.__getitem__, kept)),
        tuple(map(image, goals)),
    )


def value_of(literal: int, values: Sequence[B], ones: B) -> B:
    return values[literal >> 1] ^ ones if literal & 1 else values[literal >> 1]


def simulate(graph: Graph | Miter, values: list[B], ones: B) -> list[B]:
    """Extends `values`, which begins with 0 and the variables, to every node."""
    start = len(values)
    for fanins, is_xor in zip(graph.fanins[start:], graph.xors[start:], strict=True):
        if is_xor:
            values.append(values[fanins[0] >> 1] ^ values[fanins[1] >> 1])
            continue
        product = ones
        for literal in fanins:
            value = values[literal >> 1] ^ ones if literal & 1 else values[literal >> 1]
            product = value if product is ones else product & value
        values.append(product)
    return values


def raised_goals(miter: Miter, inputs: Patterns) -> int:
    """The patterns on which some goal is 1."""
    values = simulate(miter, [0, *inputs.signals], ones := inputs.ones)
    return reduce(or_, (value_of(goal, values, ones) for goal in miter.goals), 0)
