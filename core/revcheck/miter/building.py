"""Turns a classical question into a miter."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from revcheck.base.budget import Budget
from revcheck.miter.evaluation import Values, compare, expected_values, values_of
from revcheck.miter.graph import FALSE, TRUE, Graph, Miter, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Lookup, Question, Side, sourced
from revcheck.model.gates import inverted
from revcheck.model.kinds import BOOLEAN_KINDS


class Signal:
    """A product of literals. It becomes a node only when needed, so a cube is one AND."""

    __slots__ = ("factors", "graph")

    def __init__(self, graph: Graph, *factors: int) -> None:
        self.graph, self.factors = graph, factors

    @property
    def literal(self) -> int:
        if len(self.factors) > 1:
            self.factors = (self.graph.conjoin(self.factors),)
        return self.factors[0]

    def __and__(self, other: Signal) -> Signal:
        return Signal(self.graph, *self.factors, *other.factors)

    def __or__(self, other: Signal) -> Signal:
        return Signal(self.graph, self.graph.disjoin((self.literal, other.literal)))

    def __xor__(self, other: Signal) -> Signal:
        return Signal(self.graph, self.graph.xor(self.literal, other.literal))


def signals(graph: Graph, literals: Iterable[int]) -> list[Signal]:
    return [Signal(graph, literal) for literal in literals]


_references: deque[tuple[Side, HashedGraph, list[int]]] = deque(maxlen=2)
"""The latest references, each with its graph and its lines' literals. These are never changed."""


def hashed(question: Question, budget: Budget) -> Miter:
    """`side_by_side` in a hashed graph. A worker keeps the reference's part between edits."""
    reference = question.reference
    if not isinstance(reference, Side) or not reference.kinds <= BOOLEAN_KINDS:
        return side_by_side(question, HashedGraph(question.variables, budget))
    for side, kept, state in tuple(_references):
        if kept.variables == question.variables and side == reference:
            return side_by_side(question, kept.fork(budget), state)
    state = (graph := HashedGraph(question.variables, budget)).outputs_of(reference)
    _references.append((reference, graph.fork(), state))
    return side_by_side(question, graph, state)


def side_by_side(question: Question, graph: Graph, reference: list[int] | None = None) -> Miter:
    """The conventional miter: both sides read the same inputs, and their outputs are compared.

    There is a goal for each check, and a last one that is 1 where a control is not Boolean.
    `reference` has the literals of the reference's lines, if it is in the graph already.
    """
    inputs, ones = signals(graph, variable_literals(question.variables)), Signal(graph, TRUE)

    def values(side: Side | Lookup, known: list[int] | None = None) -> Values[Signal]:
        if isinstance(side, Lookup) or not side.kinds <= BOOLEAN_KINDS:
            return values_of(side, inputs, ones)
        return Values(signals(graph, known or graph.outputs_of(side)))

    theirs = values(question.reference, reference) if question.reference else None
    expected = expected_values(question, inputs, ones, theirs)
    actual = values(question.circuit)
    failures, undefined = compare(question, inputs, actual, expected, ones, graph.budget)
    return graph.finish([signal.literal for signal in (*failures, undefined)])


def has_identity_miter(question: Question) -> bool:
    """Running the reference backwards needs all of its outputs, so there must be no garbage."""
    return question.is_boolean and question.all_outputs_compared


def identity(question: Question, graph: Graph) -> Miter:
    """The circuit, then the reference backwards. Each goal says that one line did not come back.

    A line that starts as a constant must come back as that constant.
    """
    circuit, reference = question.sides
    literals = variable_literals(question.variables)
    middle = graph.outputs_of(circuit)
    state = [FALSE] * len(middle)
    for line, place in zip(circuit.outputs, reference.outputs, strict=True):
        state[place] = middle[line]
    back = graph.run(inverted(reference.gates), state)
    return graph.finish([*map(graph.xor, back, sourced(reference.sources, literals, TRUE))])
