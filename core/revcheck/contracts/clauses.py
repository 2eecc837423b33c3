"""Reads annotations as clauses, whose names are bound to lines at a point of the circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.pacing import paced
from revcheck.base.problems import Edit, InputError, Problem, QuickFix, quoted
from revcheck.contracts.lowering import Context, Lowering
from revcheck.contracts.names import BusAt, Local, Scopes
from revcheck.contracts.syntax import (
    ContractError,
    Definition,
    Node,
    name_spans,
    parse_definition,
    parse_expression,
)
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import TooLarge
from revcheck.model.annotations import CONTRACT, place_in, problem_on
from revcheck.model.circuit import Annotation, Circuit, Ports
from revcheck.model.gates import line_of


class Clause(NamedTuple):
    note: Annotation
    lowering: Lowering
    context: Context
    conditions: tuple[Node, ...]
    """All must be true. `@clean a b` has `a == old(a)` and `b == old(b)`."""
    term: int
    readings: dict[int, BusAt]
    """The buses that it is the first to read, in their order."""

    def text(self, node: Node) -> str:
        return " ".join(self.note.text[node.start : node.end].replace("\\\n", "").split())


class ClauseReader:
    """Lowers annotations to `terms`, and keeps a problem for each that it cannot understand.

    The only leaves are `lines`, which have a position and a line for each bit.
    """

    def __init__(
        self, circuit: Circuit, notes: Sequence[Annotation], terms: Terms | None = None
    ) -> None:
        self.terms, self.problems = terms or Terms(), list[Problem]()
        self._circuit, self._notes, self._scopes = circuit, notes, Scopes(circuit)
        self._readings: list[BusAt] = []
        self._lets: dict[str, tuple[Annotation, Definition]] = {}

        def reading(bus: BusAt) -> int:
            self._readings.append(bus)
            return self.terms.add("lines", data=tuple((bus.position, at) for at in bus.lines))

        self.lowering = Lowering(self.terms, self._lets, reading)
        for note in notes:
            if note.name == "let":
                with self.reporting(note):
                    self._define(note)

    def _define(self, note: Annotation) -> None:
        definition = parse_definition(note.text)
        at, name = definition.name, definition.name.name
        first, _ = self._lets.setdefault(name, (note, definition))
        if (first.text.split(), first.values) != (note.text.split(), note.values):
            place = f"{first.path or self._circuit.path}:{first.row + 1}"
            raise ContractError(at.start, at.end, f"{quoted(name)} is also defined at {place}")
        taken = name in self._scopes.all and definition.parameters is None
        if taken or name == "old" or name in dict(note.values):
            del self._lets[name]
            message = f"{quoted(name)} has a meaning already; choose another name"
            raise ContractError(at.start, at.end, message)

    @contextmanager
    def reporting(self, note: Annotation) -> Iterator[None]:
        try:
            yield
        except ContractError as error:
            self.problems.append(as_problem(self._circuit, error.note or note, error))
        except (TooLarge, RecursionError) as error:
            message = str(error) if isinstance(error, TooLarge) else "its @let nest too deeply"
            whole = as_problem(self._circuit, note, ContractError(0, len(note.text), message))
            self.problems.append(replace(whole, code="limit"))

    def require_no_problem(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def context(self, note: Annotation) -> Context:
        return Context(self._scopes.of(note), dict(note.values), {})

    def clauses(self, kinds: Sequence[str] = CONTRACT) -> list[Clause]:
        """Raises `InputError`. A `@let` is no clause."""
        self.require_no_problem()
        found = []
        for note in paced([n for n in self._notes if n.name in kinds and n.name != "let"]):
            with self.reporting(note):
                found.append(self._clause(note, self.context(note)))
        self.require_no_problem()
        return found

    def local_clauses(self, inner: Sequence[Local]) -> list[Clause]:
        """Raises `InputError`."""
        readers: dict[tuple[Annotation, ...], ClauseReader] = {}
        found, terms = [], self.terms
        nameless = Circuit((), (), Ports((), ()), self._circuit.path)
        for each in paced(inner):
            if each.lets not in readers:
                readers[each.lets] = ClauseReader(nameless, each.lets, terms)
            reader, scope = readers[each.lets], each.scope
            with reader.reporting(each.note):
                clause = reader._clause(each.note, Context(scope, dict(each.note.values), {}))
                holds = clause.term
                for control in each.controls:
                    line = terms.add("lines", data=((scope.position, line_of(control)),))
                    holds = terms.add("or", line if control < 0 else terms.add("not", line), holds)
                found.append(clause._replace(term=holds))
            reader.require_no_problem()
        return found

    def _clause(self, note: Annotation, context: Context) -> Clause:
        self._readings.clear()
        conditions = []
        if note.name in ("clean", "ancilla"):
            for span in name_spans(note.text):
                node, _ = self.bus(note, span, context)
                old = Node("call", node.start, node.end, (node,), name="old")
                conditions.append(Node("chain", node.start, node.end, (node, old), ("==",)))
        else:
            conditions.append(parse_expression(note.text))
        term = self.terms.all([self.lowering.word(each, context).term for each in conditions])
        readings = dict(enumerate(self._readings))
        return Clause(note, self.lowering, context, tuple(conditions), term, readings)

    def bus(
        self, note: Annotation, span: tuple[int, int], context: Context | None = None
    ) -> tuple[Node, BusAt]:
        """One item of a list of names. A line's name needs no quotes there, whatever it holds."""
        context, text = context or self.context(note), note.text[span[0] : span[1]]
        if text in context.scope.now or not ("[" in text or '"' in text):
            node = Node("name", *span, name=text)
        else:
            node = parse_expression(note.text, *span)
        bus = self.lowering.word(node, context).bus
        if bus is None:
            raise ContractError(*span, "expected a line, a bus, or a slice of a bus")
        return node, bus


def read_clauses(circuit: Circuit) -> list[Clause]:
    """Raises `InputError` with a problem for each annotation that cannot be understood."""
    # An `@ancilla` from outside may be meant for the reference.
    notes = [note for note in circuit.annotations if not (note.name == "ancilla" and note.path)]
    return ClauseReader(circuit, notes).clauses()


def as_problem(circuit: Circuit, note: Annotation, error: ContractError) -> Problem:
    (row, start), (end_row, end) = place_in(note, error.start), place_in(note, error.end)
    fix = None
    if error.replacement is not None:
        edit = Edit(row, start, end_row, end, error.replacement)
        fix = QuickFix(f"Change to {quoted(error.replacement)}", (edit,))
    problem = problem_on(circuit, note, "error", "syntax", f"@{note.name}: {error.message}")
    marked = end + 1 if end > start and row == end_row else None
    return replace(problem, line=row + 1, column=start + 1, end_column=marked, fix=fix)
