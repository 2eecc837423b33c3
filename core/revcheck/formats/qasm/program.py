"""Runs OpenQASM's statements, as the reference parser gives them, and collects their gates.

Loops are unrolled and subroutines inlined. A branch on constants is chosen here, and a branch on
measured bits becomes controls.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import counted, quoted
from revcheck.formats.angles import Remark
from revcheck.formats.arithmetic import Real
from revcheck.formats.definitions import MOST_CALLS, Call
from revcheck.formats.drift import NO_DRIFT
from revcheck.formats.qasm.annotations import Annotations, in_block, split_at
from revcheck.formats.qasm.calls import CallHead, GateDefinitions, size_of
from revcheck.formats.qasm.comments import Note
from revcheck.formats.qasm.numbers import CONSTANTS, Names, Number
from revcheck.formats.qasm.registers import Operand, Registers, broadcast, members_of
from revcheck.formats.qasm.stream import FIRST_BIT, MEASURE, Cube, Effect, Stream
from revcheck.formats.qasm.syntax import (
    REFUSED,
    PastLimit,
    Refusal,
    Statement,
    kind_of,
    name_of,
    nested,
)
from revcheck.model.circuit import Annotation, Block, BlockCall
from revcheck.model.gates import Gate

if TYPE_CHECKING:
    from revcheck.formats.qasm.conditions import Conditions

_NO_EFFECT = ("QuantumBarrier", "DelayInstruction", "Pragma")
_WRITING = ("QuantumMeasurementStatement", "ClassicalAssignment")
_IN_BRANCH = "this is ignored: an annotation cannot stand under a condition on measured bits"


class Place(NamedTuple):
    """The text that nodes were parsed from."""

    path: str
    statement: Statement


class _Subroutine(NamedTuple):
    node: Any
    names: Names
    place: Place
    notes: Sequence[Note]


class Program:
    """Its methods raise `Refusal`, `PastLimit` or `ArithmeticError`."""

    def __init__(self, remark: Remark, annotations: Annotations) -> None:
        self.stream = Stream()
        self.library = GateDefinitions(remark)
        self.evaluator = self.library.evaluator
        self.registers = Registers(self.evaluator)
        self.names = dict(CONSTANTS)
        self.annotations = annotations
        self.row = 0
        """Of the statement of the circuit's own file that is being run."""
        self.place = Place("", Statement("", 0, 0, 0))
        self.own_notes: Sequence[Note] = ()
        """Those of the definition that is being read."""
        self._subroutines: dict[str, _Subroutine] = {}
        self._running: list[tuple[str, int, list[Annotation]]] = []
        """The subroutines that are being run, where their gates start, and their annotations."""
        self._steps = 0

    @cached_property
    def conditions(self) -> Conditions:
        from revcheck.formats.qasm.conditions import Conditions

        return Conditions(self.stream, self.registers, self.evaluator)

    def reach(self, notes: Sequence[Note]) -> None:
        if not notes:
            return
        if any(each.note.name == "assert" for each in notes):
            self.stream.watched.append(len(self.stream.gates))
        if self._running:
            _, start, found = self._running[-1]
            found += (in_block(note, len(self.stream.gates) - start, self.names) for note in notes)
        else:
            self.annotations.reach(notes, len(self.stream.gates), self.names)

    def effect(self, head: CallHead, operands: list[Operand]) -> Effect:
        gates: list[Gate] = []
        drift, calls = NO_DRIFT, []
        for lines in broadcast(operands):
            step, doubts = self.library.step(head, lines)
            self.stream.require_room(len(gates) + size_of(step))
            if not lines and not self.registers.lines:
                raise Refusal("a global phase must come after the qubits' declaration")
            if isinstance(step, Call) and step.definition.calls:
                calls.append((step, len(gates)))
            gates += step.gates if isinstance(step, Call) else (step,)
            drift = drift.plus(doubts.drift) if doubts.drift else drift
        return Effect(gates, drift, calls, not operands)

    def apply(self, effect: Effect, call_row: int) -> None:
        self.stream.add(effect, self.row, call_row)
        if effect.drift:
            self.library.angles.applied(effect.drift)

    def measure(self, qubits: Operand, bits: Operand) -> None:
        if len(members_of(qubits)) != len(members_of(bits)):
            raise Refusal("a measurement needs as many bits as qubits")
        for line, bit in zip(members_of(qubits), members_of(bits), strict=True):
            self.stream.add_event(MEASURE, self.stream.condition, (line, FIRST_BIT + bit), self.row)

    def declare_input(self, name: str) -> None:
        if name in self.names:
            raise Refusal(f"{quoted(name)} is declared twice", name)
        self.names[name] = Number(Real.of(0)._replace(terms=(((name, 0), Fraction(1)),)))

    def reset(self, qubits: Operand) -> None:
        for line in members_of(qubits):
            self.stream.add_event("reset", self.stream.condition, (line,), self.row)

    @contextmanager
    def under(self, cube: Cube) -> Iterator[None]:
        from revcheck.formats.qasm.conditions import conjunction

        outer = self.stream.condition
        self.stream.condition = conjunction((outer, cube))
        try:
            yield
        finally:
            self.stream.condition = outer

    def run(self, node: Any, notes: Sequence[Note] = ()) -> None:
        """An annotation in the middle of a simple statement counts as standing after it."""
        kind = kind_of(node)
        if kind == "ForInLoop":
            self._loop(node, notes)
        elif kind == "BranchingStatement":
            self._branch(node, notes)
        elif kind in ("Box", "CompoundStatement"):
            with self._scope():
                self._block(node.body if kind == "Box" else node.statements, notes)
        else:
            self._simple(kind, node)
            self.reach(notes)

    def _block(self, nodes: Sequence[Any], notes: Sequence[Note]) -> tuple[tuple[int, int], ...]:
        """Returns the row of each statement, and the number of its gates."""
        statements = []
        for node in nodes:
            first, last = self.place.statement.places(node)
            within: Sequence[Note] = ()
            if notes:
                before, notes = split_at(notes, first)
                within, notes = split_at(notes, last)
                self.reach(before)
            start = len(self.stream.gates)
            self.run(node, within)
            statements.append((first[0], len(self.stream.gates) - start))
        self.reach(notes)
        return tuple(statements)

    def _simple(self, kind: str, node: Any) -> None:
        registers, names = self.registers, self.names
        if kind in ("QuantumGate", "QuantumPhase"):
            if kind == "QuantumGate" and (name := name_of(node.name)) in self._subroutines:
                raise Refusal(f"{quoted(name)} is a subroutine; call it as {name}(…)", name)
            head = self.library.head(node, names)
            operands = [registers.operand(qubit, names) for qubit in node.qubits]
            self.apply(self.effect(head, operands), self._row_of(node))
        elif kind == "QuantumGateDefinition":
            self.library.define(node, names, self._outline(node))
        elif kind == "SubroutineDefinition":
            if (name := name_of(node.name)) in self._subroutines:
                raise Refusal(f"subroutine {quoted(name)} is defined twice", name)
            self._subroutines[name] = _Subroutine(node, dict(names), self.place, self.own_notes)
        elif kind == "ExpressionStatement" and kind_of(node.expression) == "FunctionCall":
            self._call(node.expression, self._row_of(node))
        elif kind == "QubitDeclaration":
            registers.declare(True, name_of(node.qubit), self._size(node.size))
        elif kind in ("ClassicalDeclaration", "IODeclaration", "ConstantDeclaration"):
            self._declare(kind, node)
        elif kind == "AliasStatement":
            registers.name(name_of(node.target), registers.operand(node.value, names))
        elif kind == "QuantumMeasurementStatement":
            if node.target is None:
                raise Refusal("a measurement needs a bit, as in 'c[0] = measure q[0];'")
            qubits = registers.operand(node.measure.qubit, names)
            self.measure(qubits, registers.operand(node.target, names, qubits=False))
        elif kind == "QuantumReset":
            self.reset(registers.operand(node.qubits, names))
        elif kind == "ClassicalAssignment":
            target = node.lvalue if kind_of(node.lvalue) == "Identifier" else node.lvalue.name
            if name_of(target) not in registers.bits or node.op.name != "=":
                raise Refusal("only bits can be assigned to, and only with '='; use const")
            self._assign(registers.operand(node.lvalue, names, qubits=False), node.rvalue)
        elif kind not in _NO_EFFECT:
            raise Refusal(REFUSED.get(kind, "this statement is not supported"))

    def _declare(self, kind: str, node: Any) -> None:
        name, start = name_of(node.identifier), getattr(node, "init_expression", None)
        is_input = kind == "IODeclaration" and node.io_identifier.name == "input"
        if kind_of(node.type) in ("StretchType", "DurationType"):
            return
        if is_input and kind_of(node.type) not in ("FloatType", "AngleType"):
            raise Refusal("only a float or an angle can be an input; use const", name)
        if is_input:
            self.declare_input(name)
        elif kind_of(node.type) == "BitType" and kind != "ConstantDeclaration":
            if self._running:
                raise Refusal(REFUSED["ReturnStatement"])
            self.registers.declare(False, name, self._size(node.type.size))
            if kind_of(start) == "QuantumMeasurement":
                qubits = self.registers.operand(node.init_expression.qubit, self.names)
                self.measure(qubits, self.registers.bits[name])
            elif start is not None:
                self._assign(self.registers.bits[name], start)
        elif name in self.names:
            raise Refusal(f"{quoted(name)} is declared twice", name)
        elif start is None:
            raise Refusal(f"{quoted(name)} has no value; only bits can be assigned to later", name)
        else:
            self.names[name] = self.evaluator.declared(node.type, start, self.names)

    def _assign(self, bits: Operand, node: Any) -> None:
        from revcheck.formats.qasm.conditions import conjunction, fitted

        if kind_of(node) == "FunctionCall" and name_of(node.name) in self._subroutines:
            raise Refusal(REFUSED["ReturnStatement"])
        conditions, stream = self.conditions, self.stream
        conditions.row, lines = self.row, [FIRST_BIT + bit for bit in members_of(bits)]
        cubes = fitted(conditions.value(node, self.names), len(lines))
        if not stream.written.isdisjoint(lines):
            cubes = [*map(conditions.copied, cubes)]
        for line, cube in zip(lines, cubes, strict=True):
            if line in stream.written:
                stream.add_event("store0", stream.condition, (line,), self.row)
            if cube is not None:
                stream.add_event("x", conjunction((stream.condition, cube)), (line,), self.row)

    def _branch(self, node: Any, notes: Sequence[Note]) -> None:
        conditions = self.conditions
        conditions.row = self.row
        value = conditions.value(node.condition, self.names)
        if isinstance(value, int):
            first, second = (
                split_at(notes, self.place.statement.place_of_else(node)) if notes else ((), ())
            )
            with self._scope():
                self._block(*((node.if_block, first) if value else (node.else_block, second)))
            return
        self.annotations.ignore(notes, _IN_BRANCH)
        cube = conditions.truth(value)
        if any(kind_of(each) in _WRITING for each in nested([node])):
            cube = conditions.copied(cube)
        otherwise = conditions.negated(cube) if node.else_block else None
        for condition, block in ((cube, node.if_block), (otherwise, node.else_block)):
            with self._scope(), self.under(condition):
                self._block(block, ())

    def _loop(self, node: Any, notes: Sequence[Note]) -> None:
        values = self._values(node, self.names)
        self.annotations.require_room(len(values) * len(notes))
        if not self.stream.depth:
            self._count(node, self.names, self._steps)
        block = Block("for", self.place.path, self._row_of(node))
        for value in values:
            self._step(1 + len(node.block))
            number = self.evaluator.declared(node.type, value, self.names)
            with self._scope():
                self.names[name_of(node.identifier)] = number
                with self._within(block, block.row) as finished:
                    if (statements := self._block(node.block, notes)) != block.statements:
                        block = block._replace(statements=statements)
                    finished.append(block)

    def _values(self, loop: Any, names: Names) -> Sequence[Any]:
        members = loop.set_declaration
        if kind_of(members) not in ("DiscreteSet", "RangeDefinition"):
            raise Refusal("a loop must run over a range or a set of constants")
        is_set = kind_of(members) == "DiscreteSet"
        values: Sequence[Any] = members.values if is_set else self.registers.span(members, names)
        return values

    def _count(self, loop: Any, names: Names, steps: int) -> int:
        """Adds a loop's steps without running it, so that too many are refused at once."""
        inner = [each for each in loop.block if kind_of(each) == "ForInLoop"]
        # A range may name a constant of the body. Those loops are counted as they run.
        with suppress(Refusal, ArithmeticError):
            values = self._values(loop, names)
            steps += len(values) * (1 + len(loop.block))
            for value in values if inner and steps <= limits.STEPS else ():
                checkpoint()
                number = self.evaluator.declared(loop.type, value, names)
                for each in inner:
                    steps = self._count(each, {**names, name_of(loop.identifier): number}, steps)
        if steps > limits.STEPS:
            raise PastLimit(limits.STEPS, "steps in loops")
        return steps

    def _step(self, count: int) -> None:
        checkpoint()
        self._steps += count
        if self._steps > limits.STEPS:
            raise PastLimit(limits.STEPS, "steps in loops")

    def _call(self, call: Any, row: int) -> None:
        name = name_of(call.name)
        if name not in self._subroutines:
            raise Refusal(f"{quoted(name)} is not a subroutine", name, list(self._subroutines))
        node, outer, place, notes = self._subroutines[name]
        if len(self._running) >= limits.NESTING:
            raise PastLimit(limits.NESTING, "levels of nested definitions")
        self._step(1 + len(node.body))
        numbers, qubits = self._arguments(name, node.arguments, call.arguments)
        lines = {
            own if isinstance(members, int) else f"{own}[{at}]": line
            for own, members in qubits.items()
            for at, line in enumerate(members_of(members))
        }
        if len(set(lines.values())) < len(lines):
            raise Refusal("a qubit is used twice in one call")
        block = Block(name, place.path, place.statement.row, tuple(lines))
        body = node.body[:-1] if node.body and _is_bare_return(node.body[-1]) else node.body
        registers, found = self.registers, list[Annotation]()
        around = self.place, registers.bits
        self._running.append((name, len(self.stream.gates), found))
        try:
            with self._scope(), self._within(block, row, tuple(lines.values())) as finished:
                self.place, registers.bits = place, {}
                self.names, registers.qubits = {**outer, **numbers}, qubits
                statements = self._block(body, notes)
                finished.append(block._replace(annotations=tuple(found), statements=statements))
        except Refusal as refusal:
            if len(self._running) > 1:
                raise
            raise Refusal(f"in subroutine {quoted(name)}: {refusal}", name) from None
        finally:
            self.place, registers.bits = around
            self._running.pop()

    def _arguments(
        self, name: str, wanted: Sequence[Any], given: Sequence[Any]
    ) -> tuple[dict[str, Number], dict[str, Operand]]:
        if len(wanted) != len(given):
            needs = f"takes {counted(len(wanted), 'argument')}, but has {len(given)}"
            raise Refusal(f"{quoted(name)} {needs}", name)
        numbers, qubits = {}, dict[str, Operand]()
        known = {**self._subroutines[name].names}
        for parameter, argument in zip(wanted, given, strict=True):
            own = name_of(parameter.name)
            if kind_of(parameter) == "ClassicalArgument":
                number = self.evaluator.declared(parameter.type, argument, self.names)
                known[own] = numbers[own] = number
                continue
            members = members_of(self.registers.operand(argument, self.names))
            size = parameter.size and self.evaluator.integer(parameter.size, known)
            if len(members) != (size or 1):
                needs = f"takes {counted(size or 1, 'qubit')} as {quoted(own)}"
                raise Refusal(f"{quoted(name)} {needs}, but has {len(members)}", name)
            qubits[own] = members if size else members[0]
        return numbers, qubits

    def _outline(self, definition: Any) -> Block:
        path, statement = self.place
        places = statement.inner_places()
        notes = tuple(
            in_block(note, bisect_left(places, note.at[1:]), self.names) for note in self.own_notes
        )
        qubits, rows = tuple(map(name_of, definition.qubits)), tuple((r, 0) for r, _ in places)
        return Block(name_of(definition.name), path, statement.row, qubits, notes, rows)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        """Constants and aliases end with their block."""
        outer = self.names, self.registers.qubits
        self.names, self.registers.qubits = dict(outer[0]), dict(outer[1])
        try:
            yield
        finally:
            self.names, self.registers.qubits = outer

    @contextmanager
    def _within(self, block: Block, row: int, lines: tuple[int, ...] = ()) -> Iterator[list[Block]]:
        """The gates meanwhile are one call. What is appended to the list replaces its block."""
        stream, finished = self.stream, [block]
        at, start = len(stream.calls), len(stream.gates)
        call = BlockCall(
            block, start, start, row, lines, stream.condition or (), False, stream.depth
        )
        if is_kept := at < MOST_CALLS:
            stream.calls.append(call)
        stream.depth += 1
        try:
            yield finished
        finally:
            stream.depth -= 1
            if is_kept:
                stream.calls[at] = call._replace(block=finished[-1], stop=len(stream.gates))
            if len(stream.gates) == start and len(stream.calls) == at + 1:
                del stream.calls[at + bool(finished[-1].annotations) :]
        if not is_kept and finished[-1].annotations:
            raise PastLimit(MOST_CALLS, "calls with annotations")

    def _row_of(self, node: Any) -> int:
        return self.place.statement.places(node)[0][0] if self.stream.depth else self.row

    def _size(self, node: Any) -> int | None:
        return None if node is None else self.evaluator.integer(node, self.names)


def _is_bare_return(node: Any) -> bool:
    return kind_of(node) == "ReturnStatement" and node.expression is None
