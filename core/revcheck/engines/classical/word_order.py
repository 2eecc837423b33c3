"""Decision diagrams straight from the gates, in an order that the words suggest.

With the bits of equal weight next to each other and the highest on top, every line of an adder, a
comparator or a modular adder has a few nodes for each bit, and a carry shares all the one below
it. That takes no hashing and no worker, so it is tried first. A multiplier outgrows it at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from revcheck.base import native
from revcheck.base.bits import B
from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical.cut_points import MOST_CUTS, CutPoints
from revcheck.miter.evaluation import Values, compare, expected_values
from revcheck.miter.formulas.terms import COMPARISONS, LEAVES, Term
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import line_of
from revcheck.simulate.boolean import run

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction

T = TypeVar("T")
_MOST_NODES, _NODES_PER_VARIABLE, _NARROW, _CHUNK = 1 << 23, 100, 12, 8


class TooWide(Exception):
    """A diagram has outgrown what words explain."""


def words_of(question: Question) -> list[tuple[int, ...]]:
    """As variables, least significant first; a constant among them is negative."""
    terms = question.contract.terms if question.contract else ()
    words = [term.data for term in terms if term.op == "inputs"]
    sources = question.circuit.sources
    words += [tuple(sources[line] for line in term.data) for term in terms if term.op == "lines"]
    for side in question.sides:
        words += [tuple(side.sources[line] for line in word) for word in side.words]
    taken: set[int] = set()
    kept = []
    for word in words:
        if len(own := {at for at in word if at >= 0}) > 1 and taken.isdisjoint(own):
            kept.append(word)
            taken |= own
    return kept


def word_order(question: Question) -> tuple[list[int], int]:
    """The variables from the top, and how many of them are selectors, such as an address."""
    words = words_of(question)
    widest = max(map(len, words), default=0)
    narrow = [word for word in words if len(word) <= min(_NARROW, widest // 4)]
    heights: dict[int, float] = {}
    for word in words:
        heights |= {
            at: place + widest * (word in narrow) for place, at in enumerate(word) if at >= 0
        }
    if len(loose := set(range(question.variables)) - heights.keys()) <= 2:
        heights |= dict.fromkeys(loose, 2 * widest)
    else:
        heights |= _met_heights(question.sides, heights, loose)
    order = sorted(heights, key=lambda variable: (-heights[variable], variable))
    return order, sum(height >= widest - 1 + 0.25 for height in heights.values())


def _met_heights(
    sides: Iterable[Side], known: dict[int, float], loose: set[int]
) -> dict[int, float]:
    """A variable of no word, such as a control or an outcome, goes above the bits that it meets."""
    found = dict.fromkeys(loose, -1.0)
    for side in sides:
        heights = [known.get(source, -1.0) for source in side.sources]
        carried = [{source} & loose for source in side.sources]
        for kind, controls, targets, _ in side.gates:
            if kind == "swap" and not controls:
                a, b = targets
                heights[a], heights[b] = heights[b], heights[a]
                carried[a], carried[b] = carried[b], carried[a]
                continue
            lines = [*map(line_of, controls), *targets]
            height = max(heights[line] for line in lines)
            met = set().union(*(carried[line] for line in lines))
            for variable in met:
                found[variable] = max(found[variable], height + 0.5)
            for target in targets:
                heights[target] = height
                if height < 0:
                    carried[target] = met
    return found


class Diagrams:
    """Raises `TooWide` or `Spent`."""

    def __init__(self, question: Question, budget: Budget) -> None:
        from oxidd.bcdd import BCDDManager

        self._question, self._budget = question, budget
        self.order, selectors = word_order(question)
        self._most = len(self.order) * max(_NODES_PER_VARIABLE, 8 << min(selectors, _NARROW))
        self._nodes = nodes = min(_MOST_NODES, 100 * self._most)
        self.manager = BCDDManager(nodes, nodes // 8, 1)
        self.manager.add_vars(MOST_CUTS + len(self.order))
        levels = {variable: level for level, variable in enumerate(self.order, MOST_CUTS)}
        self.inputs = [self.manager.var(levels[at]) for at in range(question.variables)]
        self.ones = self.manager.true()
        bits = range(MOST_CUTS + selectors, MOST_CUTS + len(self.order))
        self.cuts = CutPoints(self.manager, bits, budget.tuning.cut_levels)

    def count(self, diagram: BCDDFunction) -> int:
        return diagram.sat_count(MOST_CUTS + len(self.order)) >> MOST_CUTS

    def failures(self) -> list[BCDDFunction]:
        return self._failures(self.inputs, self.ones)

    def cut_failures(self) -> Iterator[BCDDFunction]:
        """The same inputs, each with the values of the cuts."""
        inputs, ones = [*map(self.cuts.signal, self.inputs)], self.cuts.signal(self.ones)
        return (self.within(partial(self.cuts.exactly, f)) for f in self._failures(inputs, ones))

    def _failures(self, inputs: list[B], ones: B) -> list[B]:
        question = self._question
        actual, *theirs = (self._values(side, inputs, ones) for side in question.sides)
        expected = self.within(lambda: expected_values(question, inputs, ones, *theirs))
        return self.within(
            lambda: compare(question, inputs, actual, expected, ones, self._budget)
        ).failures

    def _values(self, side: Side, inputs: list[B], ones: B) -> Values[B]:
        state: list[Any] = sourced(side.sources, inputs, ones)
        made = self.manager.approx_num_inner_nodes
        looked = made()
        for start in range(0, len(side.gates), _CHUNK):
            self.within(partial(run, gates := side.gates[start : start + _CHUNK], state, ones))
            # One operation on large diagrams cannot be interrupted, so none may grow large.
            if abs(made() - looked) > self._most // 2:
                looked = made()
                if any(state[gate.targets[0]].node_count() > self._most for gate in gates):
                    raise TooWide
        return Values(state)

    def within(self, work: Callable[[], T]) -> T:
        from oxidd.util import DDMemoryError

        self._budget.check()
        if self.manager.approx_num_inner_nodes() > self._nodes // 2:
            self.manager.gc()
            if self.manager.num_inner_nodes() > self._nodes // 3:
                raise TooWide
        try:
            return work()
        except DDMemoryError:
            raise TooWide from None

    def witness(self, diagram: BCDDFunction) -> tuple[int, ...] | None:
        if (cube := diagram.pick_cube()) is None:
            return None
        bits = dict(zip(self.order, cube[MOST_CUTS:], strict=True))
        return tuple(int(bool(bits[variable])) for variable in range(len(bits)))


def applies(question: Question) -> bool:
    if (contract := question.contract) is not None:
        terms = contract.terms
        for op, operands, _ in map(terms.__getitem__, contract.needed):
            is_scaling = op == "*" and any(_is_small(terms[at]) for at in operands)
            if op in ("*", "**", "pow", "gf_mul", "gf_inv") and not is_scaling:
                return False
    return (
        question.is_boolean
        and any(len(word) > _NARROW for word in words_of(question))
        and native.loads("oxidd")
    )


def _is_small(term: Term) -> bool:
    return term.op in ("constant", "bit", "not", *COMPARISONS) or (
        term.op in (*LEAVES, "slice") and len(term.data) <= _NARROW
    )


def decide(question: Question, budget: Budget) -> Outcome | None:
    """None without wide words, or if the diagrams grow too large."""
    if question.variables <= 2 * _NARROW or not applies(question) or not budget.uses("word order"):
        return None
    budget.report("decision diagrams")
    try:
        witness = _witness(question, budget.at_most(budget.remaining / 2))
    except (TooWide, Spent):
        return None
    return proved("bdd", "bdd") if witness is None else Outcome("different", "bdd", witness)


def _witness(question: Question, budget: Budget) -> tuple[int, ...] | None:
    diagrams = Diagrams(question, budget)
    if len(diagrams.order) > 3 * budget.tuning.cut_levels:
        try:
            return next(filter(None, map(diagrams.witness, diagrams.cut_failures())), None)
        except TooWide:
            if not diagrams.cuts:
                raise
            diagrams = Diagrams(question, budget)
    return next(filter(None, map(diagrams.witness, diagrams.failures())), None)
