"""One sweep over a miter: rebuilds it from the inputs, and merges the nodes it can prove equal.

Simulation proposes the pairs, and only a proof merges them. Once two nodes are one, everything
that was built on them in the same way hashes together at no further cost.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from random import Random

from revcheck.base.budget import Budget
from revcheck.miter.graph import FALSE, Miter, raised_goals, simulate, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.polynomials import Rewriter
from revcheck.simulate.patterns import Patterns

WORK_PER_NODE = 20
CANDIDATES = 3

Prove = Callable[[int, int], Sequence[int] | bool | None]
"""Takes two literals. Returns True if they are equal, an input where they differ, or None."""


class Refuted(Exception):
    def __init__(self, witness: tuple[int, ...]) -> None:
        self.witness = witness


def refute(miter: Miter, patterns: Patterns) -> None:
    """Raises `Refuted` if one of the patterns makes a goal 1."""
    if raised := raised_goals(miter, patterns):
        raise Refuted(patterns.first(raised))


class Sweep:
    def __init__(self, miter: Miter, patterns: Patterns, budget: Budget) -> None:
        self.graph = HashedGraph(miter.variables, budget)
        self.patterns = patterns
        self._miter, self._budget = miter, budget
        self._merged: dict[int, int] = {}
        self._resume: dict[int, int] = {}
        """For a node whose candidates failed, the first of them."""
        self._credit = 50 * budget.tuning.rewriting_work
        """Work that failed rewriting may still take. It keeps a sweep linear."""
        self._classify()

    def run(self, prove: Prove | None = None) -> Miter:
        """The merged miter. `prove` gets the pairs that rewriting leaves. May raise `Refuted`."""
        miter, graph = self._miter, self.graph
        images = [FALSE, *variable_literals(miter.variables)]
        for old in miter.inner:
            literal = graph.copy_node(miter, old, images)
            node = literal >> 1
            if node == len(self._values):
                simulate(graph, self._values, self._ones)
                self._place(node, prove)
            images.append(self._merged.get(node, 2 * node) ^ (literal & 1))
        return graph.finish([images[goal >> 1] ^ (goal & 1) for goal in miter.goals])

    def _classify(self, before: int | None = None) -> None:
        self._ones = self.patterns.ones
        self._values = simulate(self.graph, [0, *self.patterns.signals], self._ones)
        self._classes: dict[int, list[int]] = {}
        for node in range(before or len(self._values)):
            if node not in self._merged:
                self._classes.setdefault(self._signature(node), []).append(node)

    def _signature(self, node: int) -> int:
        """The same for a node and its negation."""
        value = self._values[node]
        return value ^ self._ones if value & 1 else value

    def _place(self, node: int, prove: Prove | None) -> None:
        self._credit += WORK_PER_NODE
        members = self._classes.setdefault(self._signature(node), [])
        while members:
            self._budget.check()
            pairs = [*self._candidates(node, members)]
            equal = next((other for other in pairs if self._rewrites(2 * node, other)), None)
            if equal is None and prove is not None:
                first = self._like(node, members[0])
                answer = prove(2 * node, first)
                if answer is not None and not isinstance(answer, bool):
                    self._refine(answer, node)
                    members = self._classes.setdefault(self._signature(node), [])
                    continue
                equal = first if answer else None
            if equal is not None:
                self._merged[node] = equal
                return
            break
        members.append(node)

    def _like(self, node: int, other: int) -> int:
        """The literal of `other` that simulates like `node`."""
        return 2 * other + ((self._values[node] ^ self._values[other]) & 1)

    def _candidates(self, node: int, members: list[int]) -> Iterator[int]:
        """A gate that never fired leaves its line looking the same, so a class can be a long
        chain of a line's values. A node's twin then comes soon after its fanin's."""
        if members[0] == 0:
            yield self._like(node, 0)
        start = members[0] or 1
        signature = self._signature(node)
        for literal in self.graph.fanins[node]:
            if self._signature(literal >> 1) == signature:
                start = max(start, self._resume.get(literal >> 1, (literal >> 1) + 1))
        index = bisect_left(members, start)
        if following := members[index : index + CANDIDATES]:
            self._resume[node] = following[0]
        for other in following:
            yield self._like(node, other)

    def _rewrites(self, a: int, b: int) -> bool:
        limit = min(self._budget.tuning.rewriting_work, self._credit // 4)
        if limit < WORK_PER_NODE:
            return False
        for values in (self._values, None):
            rewriter = Rewriter(self.graph, limit)
            if rewriter.cancels(a, b, values, self._ones):
                self._credit += max(10 * WORK_PER_NODE, 2 * rewriter.work)
                return True
            self._credit = max(0, self._credit - min(rewriter.work, limit))
            if not rewriter.guessed:
                break
        return False

    def _refine(self, inputs: Sequence[int], node: int) -> None:
        random, count = Random(self.patterns.width), self._budget.tuning.neighbours
        values = [bit * ((2 << count) - 1) for bit in inputs]
        for place in range(1, count + 1):
            values[random.randrange(len(values))] ^= 1 << place
        found = Patterns(values, count + 1)
        refute(self._miter, found)
        self.patterns = self.patterns.joined(found)
        self._classify(before=node)
