"""Turns annotations into clauses, whose names are bound to lines at a point of the circuit."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

from revcheck.base.problems import Edit, InputError, Problem, QuickFix, nearest, quoted
from revcheck.contracts.lowering import lowered
from revcheck.contracts.syntax import ContractError, Node, parse_expression, parse_names
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import TooLarge
from revcheck.model.annotations import CLAIMS
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Annotation, Circuit

Buses = Mapping[str, tuple[int, ...]]
Names = ChainMap[str, tuple[int, ...]]


class BusAt(NamedTuple):
    """A bus after `position` gates."""

    position: int
    lines: tuple[int, ...]


class Clause(NamedTuple):
    note: Annotation
    conditions: tuple[Node, ...]
    """All must be true. `@clean a b` has `a == old(a)` and `b == old(b)`."""
    readings: dict[tuple[str, str], BusAt]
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
            binder = _Binder(position, now, old)
            conditions = tuple(map(binder.bound, _conditions(note)))
            clauses.append(Clause(note, conditions, binder.readings))
        except ContractError as error:
            problems.append(as_problem(circuit, note, error))
    if problems:
        raise InputError(*dict.fromkeys(problems))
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
    values = dict(note.values)
    if note.name != "clean":
        return (_with_values(parse_expression(note.text), values),)
    names = parse_names(note.text)
    for name, value in note.values:
        names = tuple(n._replace(name=n.name.replace(f"[{name}]", f"[{value}]")) for n in names)
    return tuple(
        Node("chain", name.start, name.end, (name, name._replace(kind="old")), ("==",))
        for name in names
    )


def _with_values(node: Node, values: Mapping[str, int]) -> Node:
    """With numbers in place of an OpenQASM file's constants and loop variables."""
    if node.kind == "name" and node.name in values:
        return Node("number", node.start, node.end, value=values[node.name])
    return node._replace(operands=tuple(_with_values(each, values) for each in node.operands))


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


class _Binder:
    """Looks up the names of one clause, and checks its indices."""

    def __init__(self, position: int, now: Names, old: Names) -> None:
        self._position, self._now, self._old = position, now, old
        self.readings: dict[tuple[str, str], BusAt] = {}

    def bound(self, node: Node) -> Node:
        if node.kind == "old":
            self.readings["old", node.name] = BusAt(0, _lines(node, self._old, {}))
        elif node.kind == "name":
            lines = _lines(node, self._now, self._old)
            self.readings["name", node.name] = BusAt(self._position, lines)
        elif node.kind == "[]":
            return self._bit(node)
        return node._replace(operands=tuple(map(self.bound, node.operands)))

    def _bit(self, node: Node) -> Node:
        whole, index = node.operands[0], self.bound(node.operands[1])
        place = _constant(index)
        if whole.kind not in ("name", "old"):
            if place is not None and place < 0:
                message = "only a bus has a top bit for a negative index to count from"
                raise ContractError(index.start, index.end, message)
            return node._replace(operands=(self.bound(whole), index))
        # A port that is labelled `c[1]` is what its author means by that, wherever it is in a bus.
        label, scope = f"{whole.name}[{place}]", self._old if whole.kind == "old" else self._now
        names = next((each for each in scope.maps if label in each or whole.name in each), {})
        if label in names:
            return self.bound(whole._replace(name=label, start=node.start, end=node.end))
        lines = self.readings[self.bound(whole).kind, whole.name].lines
        shifted = names.get(f"{whole.name}[1]") == lines[:1]
        if shifted and (place is None or place >= 0):
            ports = f"{whole.name}[1] to {whole.name}[{len(lines)}]"
            hint = f"; for bit i from the lowest, write {whole.name} >> i & 1" * (place is None)
            raise ContractError(index.start, index.end, f"the ports are {ports}{hint}")
        if place is not None and not -len(lines) <= place < len(lines):
            message = f"{quoted(whole.name)} has bits 0 to {len(lines) - 1} only"
            raise ContractError(index.start, index.end, message)
        return node._replace(operands=(whole, index), value=len(lines))


def _constant(node: Node) -> int | None:
    """The value of an expression without names."""
    if any(each.kind in ("name", "old") for each in node.walk()):
        return None
    try:
        terms = Terms()
        return terms.value(lowered(node, terms, lambda _: 0))
    except TooLarge as error:
        raise ContractError(node.start, node.end, str(error)) from None
