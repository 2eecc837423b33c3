"""Replays a witness against the annotations, on plain integers, and says what went wrong."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from revcheck.contracts.clauses import Clause, read_clauses
from revcheck.contracts.integers import value_of
from revcheck.contracts.syntax import Node
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.wording import assignments, number
from revcheck.simulate.boolean import Lines


class Violation(NamedTuple):
    note: Annotation
    message: str
    expected: dict[int, int]
    """By line, where the annotation dictates the value of a bus."""
    actual: dict[int, int]


def find_violations(
    circuit: Circuit, start: Sequence[int], known: Mapping[int, Sequence[int]] | None = None
) -> list[Violation]:
    """The claims that fail when the lines begin as `start`.

    For a circuit that is not classical, `known` has the lines as they were found at some positions,
    and only the claims on those are tried.
    """
    clauses = read_clauses(circuit)
    positions = {reading.position for clause in clauses for reading in clause.readings.values()}
    lines, states = Lines(start, 1), dict[int, Sequence[int]]()
    if known is not None:
        states, positions = {0: start, **known}, set()
        clauses = [c for c in clauses if all(r.position in states for r in c.readings.values())]
    for position in lines.along(circuit.gates, sorted(positions)):
        states[position] = lines.high.copy()

    violations: dict[tuple[int, int], Violation] = {}
    for clause in clauses:

        def read(node: Node, clause: Clause = clause) -> int:
            position, lines = clause.readings[node.kind, node.name]
            return sum(states[position][line] << place for place, line in enumerate(lines))

        failing = [each for each in clause.conditions if not value_of(each, read)]
        if failing and clause.note.name == "requires":
            return []
        # Of a loop's rounds, the first that fails is the one to look at.
        if failing and (at := (clause.note.row, clause.note.column)) not in violations:
            violations[at] = _violation(clause, failing, read)
    return list(violations.values())


def _violation(clause: Clause, failing: list[Node], read: Callable[[Node], int]) -> Violation:
    messages = []
    expected: dict[int, int] = {}
    actual: dict[int, int] = {}
    for condition in failing:
        node = _culprit(condition, read)
        if node.operators != ("==",):
            names = {clause.text(each): read(each) for each in node.walk() if each.kind == "name"}
            values = f", with {assignments(names)}" if names else ""
            messages.append(f"'{clause.text(node)}' is false{values}")
            continue
        subject, goal = sorted(node.operands, key=_distance_from_output)
        found, wanted = value_of(subject, read), value_of(goal, read)
        messages.append(f"{clause.text(subject)} is {number(found)}, expected {number(wanted)}")
        if subject.kind != "name":
            continue
        lines = clause.readings["name", subject.name].lines
        if not 0 <= wanted < 1 << len(lines):
            messages[-1] += f", which does not fit in {len(lines)} bits"
        else:
            expected |= {line: wanted >> place & 1 for place, line in enumerate(lines)}
            actual |= {line: found >> place & 1 for place, line in enumerate(lines)}
    where = f", where {assignments(dict(clause.note.values))}" if clause.note.values else ""
    return Violation(clause.note, "; ".join(messages[:8]) + where, expected, actual)


def _culprit(node: Node, read: Callable[[Node], int]) -> Node:
    """The smallest part of a false condition that is to blame."""
    if node.kind == "if":
        return _culprit(node.operands[1 if value_of(node.operands[0], read) else 2], read)
    if node.operators[:1] == ("and",):
        return _culprit(next(each for each in node.operands if not value_of(each, read)), read)
    return node


def _distance_from_output(node: Node) -> int:
    """Of the sides of an equation, the one nearer to a plain output is what "is" wrong."""
    return 0 if node.kind == "name" else 1 if any(n.kind == "name" for n in node.walk()) else 2
