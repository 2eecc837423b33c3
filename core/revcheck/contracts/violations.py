"""Replays a witness against the annotations, on plain integers, and says what went wrong."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from revcheck.contracts.clauses import Clause, ClauseReader
from revcheck.contracts.functions import Word
from revcheck.contracts.names import START, Local
from revcheck.contracts.syntax import Node
from revcheck.miter.formulas.integers import packed, values_of_terms
from revcheck.miter.formulas.terms import Term, cone
from revcheck.model.annotations import CLAIMS
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.wording import assignments, number
from revcheck.simulate.boolean import Lines


class Violation(NamedTuple):
    note: Annotation
    message: str
    expected: dict[int, int]
    """By line, where the annotation dictates the value of a bus."""
    actual: dict[int, int]
    local: Local | None = None


def find_violations(
    circuit: Circuit,
    start: Sequence[int],
    known: Mapping[int, Sequence[int]] | None = None,
    inner: Sequence[Local] = (),
) -> list[Violation]:
    """The claims that fail when the lines begin as `start`.

    For a circuit that is not classical, `known` has the lines as they were found at some positions,
    and only the claims on those are tried.
    """
    states = {START: start, **(known or {})}
    if known is None:
        asserted = {note.position for note in circuit.annotations if note.name == "assert"}
        asserted |= {at for each in inner for at in (each.position, each.old_position)}
        lines = Lines(start, 1)
        for position in lines.along(circuit.gates, sorted(asserted | {len(circuit.gates)})):
            states[position] = lines.high.copy()
    reader = ClauseReader(circuit, circuit.annotations)
    clauses = reader.clauses(("requires", *CLAIMS))
    own = len(clauses)
    clauses += reader.local_clauses(inner)
    run = _Run(reader, states)
    violations: dict[object, Violation] = {}
    for place, clause in enumerate(clauses):
        # Of a loop's rounds, the first that fails is the one to look at.
        local = inner[place - own] if place >= own else None
        at = local.origin if local else (clause.note.path, clause.note.row, clause.note.column)
        if at in violations or run.value(clause.term) or not run.knows(clause.term):
            continue
        if clause.note.name == "requires" and not local:
            return []
        violations[at] = _violation(clause, run)._replace(local=local)
    return list(violations.values())


class _Run:
    def __init__(self, reader: ClauseReader, states: Mapping[int, Sequence[int]]) -> None:
        self._terms, self._states = reader.terms.terms, states
        self._values: list[int] = []

    def _read(self, leaf: Term) -> int:
        state = self._states.get(leaf.data[0][0])
        return 0 if state is None else packed([line for _, line in leaf.data], state)

    def knows(self, root: int) -> bool:
        needed = map(self._terms.__getitem__, cone(self._terms, [root]))
        return all(term.data[0][0] in self._states for term in needed if term.op == "lines")

    def value(self, term: int) -> int:
        if term >= len(self._values):
            self._values = values_of_terms(self._terms, self._read)
        return self._values[term]

    def word(self, clause: Clause, node: Node) -> Word:
        return clause.lowering.word(node, clause.context)

    def of(self, clause: Clause, node: Node) -> int:
        return self.value(self.word(clause, node).term)

    def names(self, clause: Clause, node: Node) -> Iterator[Node]:
        """Those that stand for a number which the lines have at the clause's place."""
        if node.kind == "[]" and self._is_bus(clause, node):
            yield node
        elif node.kind == "name":
            value = clause.lowering.value(node, clause.context)
            if isinstance(value, Word) and value.is_current:
                yield node
        elif (node.kind, node.name) != ("call", "old"):
            for operand in node.operands:
                yield from self.names(clause, operand)

    def _is_bus(self, clause: Clause, node: Node) -> bool:
        value = clause.lowering.value(node, clause.context)
        return isinstance(value, Word) and value.bus is not None


def _violation(clause: Clause, run: _Run) -> Violation:
    def distance_from_output(node: Node) -> int:
        """Of the sides of an equation, the one nearer to a plain output is what "is" wrong."""
        word = run.word(clause, node)
        return 2 if not word.is_current else 1 if word.bus is None else 0

    messages = []
    expected: dict[int, int] = {}
    actual: dict[int, int] = {}
    for condition in clause.conditions:
        if run.of(clause, condition):
            continue
        node = _culprit(clause, condition, run)
        if node.operators != ("==",):
            names = {clause.text(each): run.of(clause, each) for each in run.names(clause, node)}
            values = f", with {assignments(names)}" if names else ""
            messages.append(f"'{clause.text(node)}' is false{values}")
            continue
        subject, goal = sorted(node.operands, key=distance_from_output)
        found, wanted = run.of(clause, subject), run.of(clause, goal)
        messages.append(f"{clause.text(subject)} is {number(found)}, expected {number(wanted)}")
        word = run.word(clause, subject)
        if word.bus is None or not word.is_current:
            continue
        lines = word.bus.lines
        if not 0 <= wanted < 1 << len(lines):
            messages[-1] += f", which does not fit in {len(lines)} bits"
        else:
            expected |= {line: wanted >> place & 1 for place, line in enumerate(lines)}
            actual |= {line: found >> place & 1 for place, line in enumerate(lines)}
    constants = {name: value for name, value in clause.note.values if isinstance(value, int)}
    where = f", where {assignments(constants)}" if constants else ""
    return Violation(clause.note, "; ".join(messages[:8]) + where, expected, actual)


def _culprit(clause: Clause, node: Node, run: _Run) -> Node:
    """The smallest part of a false condition that is to blame."""
    if node.kind == "if":
        return _culprit(clause, node.operands[1 if run.of(clause, node.operands[0]) else 2], run)
    if node.operators[:1] == ("and",):
        return _culprit(clause, next(n for n in node.operands if not run.of(clause, n)), run)
    return node
