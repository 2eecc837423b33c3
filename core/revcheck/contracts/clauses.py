"""Turns annotations into clauses, whose names are bound to lines at a point of the circuit."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from revcheck.buses import find_buses
from revcheck.circuit import Annotation, Circuit
from revcheck.contracts import CLAIMS
from revcheck.contracts.syntax import ContractError, Node, parse_expression, parse_names
from revcheck.problems import Edit, InputError, Problem, QuickFix, nearest, quoted

Buses = Mapping[str, tuple[int, ...]]


class Reading(NamedTuple):
    """A bus after `position` gates."""

    position: int
    lines: tuple[int, ...]


class Clause(NamedTuple):
    note: Annotation
    conditions: tuple[Node, ...]
    """All must be true. `@clean a b` has `a == old(a)` and `b == old(b)`."""
    readings: dict[tuple[str, str], Reading]
    """By the kind (`name` or `old`) and the name of a node."""

    def text(self, node: Node) -> str:
        return self.note.text[node.start : node.end]


def read_clauses(circuit: Circuit) -> list[Clause]:
    """Raises `InputError` with a problem for each annotation that cannot be understood."""
    ports = circuit.ports
    lines = find_buses(circuit.lines)
    inputs = find_buses(ports.inputs, ports.input_buses)
    outputs = find_buses(ports.outputs, ports.output_buses)
    before, after = ChainMap(inputs, lines), ChainMap(outputs, lines)
    within = ChainMap(lines, inputs, outputs)
    end = len(circuit.gates)

    clauses, problems = [], []
    for note in circuit.annotations:
        if note.name not in ("requires", *CLAIMS):
            continue
        position, now, old = {
            "requires": (0, before, before),
            "ensures": (end, after, before),
            "assert": (note.position, within, within),
            "clean": (end, within, within),
        }[note.name]
        try:
            conditions = _conditions(note)
            readings = {
                (node.kind, node.name): Reading(0, _lines(node, old, {}))
                if node.kind == "old"
                else Reading(position, _lines(node, now, old))
                for condition in conditions
                for node in condition.walk()
                if node.kind in ("name", "old")
            }
            clause = Clause(note, conditions, readings)
            _check_indices(clause)
            clauses.append(clause)
        except ContractError as error:
            problems.append(as_problem(circuit, note, error))
    if problems:
        raise InputError(*problems)
    return clauses


def as_problem(circuit: Circuit, note: Annotation, error: ContractError) -> Problem:
    start, end = note.column + error.start, note.column + error.end
    fix = None
    if error.replacement is not None:
        edit = Edit(note.row, start, note.row, end, error.replacement)
        fix = QuickFix(f"Change to {quoted(error.replacement)}", (edit,))
    message = f"@{note.name}: {error.message}"
    marked = end + 1 if end > start else None
    return Problem(circuit.path, note.row + 1, start + 1, "error", "syntax", message, marked, fix)


def _conditions(note: Annotation) -> tuple[Node, ...]:
    if note.name != "clean":
        return (parse_expression(note.text),)
    return tuple(
        Node("chain", name.start, name.end, (name, name._replace(kind="old")), ("==",))
        for name in parse_names(note.text)
    )


def _lines(node: Node, buses: Buses, inputs: Buses) -> tuple[int, ...]:
    if node.name in buses:
        return buses[node.name]
    message = f"there is no bus or line {quoted(node.name)} here"
    guess = f"old({node.name})" if node.name in inputs else nearest(node.name, buses)
    if guess is None:
        known = " ".join(sorted(buses, key=lambda name: -len(buses[name]))[:12])
        raise ContractError(node.start, node.end, f"{message}; some that exist: {known}")
    replacement = f"old({guess})" if node.kind == "old" else guess
    raise ContractError(node.start, node.end, f"{message}; did you mean '{guess}'?", replacement)


def _check_indices(clause: Clause) -> None:
    """A bit beyond a bus would be 0, but is far more likely a mistake."""
    for node in (node for each in clause.conditions for node in each.walk() if node.kind == "[]"):
        bus, index = node.operands
        reading = clause.readings.get((bus.kind, bus.name))
        if reading and index.kind == "number" and index.value >= len(reading.lines):
            message = f"{quoted(bus.name)} has bits 0 to {len(reading.lines) - 1} only"
            raise ContractError(index.start, index.end, message)
