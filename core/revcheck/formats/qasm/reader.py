"""Reads the unitary part of OpenQASM 2 and 3, with measurements at the end."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from revcheck.base import limits
from revcheck.base.problems import Code, Severity, quoted
from revcheck.formats.angles import Imprecise, read_simple
from revcheck.formats.arithmetic import Real
from revcheck.formats.definitions import Call
from revcheck.formats.qasm.annotations import Annotations, split_at
from revcheck.formats.qasm.blocks import MOST_CALLS, Use
from revcheck.formats.qasm.calls import CallHead, GateDefinitions, Source
from revcheck.formats.qasm.comments import Note, scan
from revcheck.formats.qasm.numbers import CONSTANTS
from revcheck.formats.qasm.ports import read_ports
from revcheck.formats.qasm.registers import Operand, Registers, broadcast
from revcheck.formats.qasm.syntax import (
    UNITARY_ONLY,
    PastLimit,
    Refusal,
    Statement,
    kind_of,
    name_of,
    statements,
    syntax_tree,
)
from revcheck.formats.scanning import GateSpan, Log, Word
from revcheck.model.circuit import Block, BlockCall, Circuit
from revcheck.model.gates import Gate

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_SIZE = r"\[\s*([0-9]{1,18})\s*\]"
_OPERAND = rf"(?:{_NAME}(?:\s*\[\s*[0-9]{{1,18}}\s*\])?|\$[0-9]{{1,18}})"
_CALL = re.compile(
    rf"((?:(?:ctrl|negctrl|inv)\s*(?:\([0-9]{{1,6}}\)\s*)?@\s*)*)({_NAME})\b\s*(?:\(([^()]*)\)\s*)?"
    rf"({_OPERAND}(?:\s*,\s*{_OPERAND})*)"
)
_REGISTER = re.compile(rf"([qc]reg)\s+({_NAME})\s*{_SIZE}")
_DECLARATION = re.compile(rf"(qubit|bit)\s*{_SIZE}\s*({_NAME})")
_ARROW = re.compile(rf"measure\s+({_OPERAND})\s*->\s*({_OPERAND})")
_ASSIGNMENT = re.compile(rf"({_OPERAND})\s*=\s*measure\s+({_OPERAND})")
_VERSION = re.compile(r"OPENQASM\s+([0-9]+)(?:\.[0-9]+)?")
_INCLUDE = re.compile(r"""include\s*["']([^"']*)["']""")
_KEYWORD = re.compile(
    r"(reset|if|else|while|switch|def|defcal|cal|extern|opaque|input|output|measure|qubit|bit"
    r"|qreg|creg|int|uint|float|angle|bool|const|let|gate|for|box|delay|barrier)\b"
)
_QUOTIENT = re.compile(r"\s*-?\s*[0-9]+\s*/\s*[0-9]+\s*(?:\*\*\s*[0-9]+\s*)?")
_DEFINITION = re.compile(r"gate\b")
_REFUSED = {
    **dict.fromkeys(("reset", "QuantumReset"), f"reset is not supported: {UNITARY_ONLY}"),
    **dict.fromkeys(
        ("if", "else", "while", "switch", "BranchingStatement", "WhileLoop", "SwitchStatement"),
        f"classical control is not supported: {UNITARY_ONLY}",
    ),
    "opaque": "an opaque gate has no definition, so it cannot be checked",
    "input": "an input has no value, so the circuit cannot be checked; use const",
}


def parse(rows: Sequence[str], path: str) -> Circuit:
    return _File(rows, path).circuit()


def gate_spans(rows: Sequence[str], path: str) -> Iterator[GateSpan]:
    """The statements that have gates."""
    file = _File(rows, path)
    for each, closed in statements(file._scan.code):
        before = len(file._gates)
        file._try(each, closed)
        if len(file._gates) > before:
            yield GateSpan(each.row, each.column, *each.end(rows), before, len(file._gates))


class _File:
    def __init__(self, rows: Sequence[str], path: str) -> None:
        self._rows = rows or [""]
        self._log = Log(path)
        self._scan = scan(rows, self._log)
        self._version = 3
        self._library = GateDefinitions(self._remark)
        self._evaluator = self._library.evaluator
        self._registers = Registers(self._evaluator)
        self._annotations = Annotations(self._log)
        self._names = dict(CONSTANTS)
        self._gates: list[Gate] = []
        self._gate_rows: list[int] = []
        self._known: dict[str, tuple[list[Gate], float, list[Use]]] = {}
        """The gates of each plain call so far, the drift of their angles, and its definitions."""
        self._calls: list[BlockCall] = []
        self._depth = 0
        self._own_notes: Sequence[Note] = ()
        """Those of the definition that is being read."""
        self._plain_qubits = cache(self._registers.plain)
        self._heads: dict[tuple[str, ...], CallHead | None] = {}
        self._directives: dict[str, int] = {}
        self._turns = 0
        self._statement = Statement("", 0, 0, 0)

    def circuit(self) -> Circuit:
        registers, declaring = self._registers, True
        notes, layouts = self._scan.notes[::-1], self._scan.layouts
        for statement, closed in statements(self._scan.code):
            declared = (len(registers.lines), len(registers.bit_names))
            if not self._try(statement, closed, self._take(notes, statement) if notes else ()):
                break
            if layouts and _DEFINITION.match(statement.text):
                layouts = self._outside(layouts, statement)
            if registers.lines and not declared[0]:
                self._directives["variables"] = statement.row
            declaring = declaring and not self._gates and not registers.measured
            if declaring and declared != (len(registers.lines), len(registers.bit_names)):
                self._directives["begin"] = statement.row + statement.text.count("\n")
            if self._log.full:
                break
        else:
            self._try(Statement("", len(self._rows) - 1, len(self._rows[-1]), 0), True, notes[::-1])
        if not self._log.has_errors:
            self._annotations.warn_of_unreached(self._scan.notes)
            if not registers.lines:
                self._log.error(Word("", 0, 0), "no qubits are declared, as in 'qubit[2] q;'")
        lines = tuple(registers.lines)
        by_bit = sorted(registers.measured.items(), key=lambda item: item[1])
        measured = {line: registers.bit_names[bit] for line, (bit, _) in by_bit}
        ports = read_ports(layouts, lines, measured, self._directives, self._log)
        annotations = self._annotations.finish(self._names, lines)
        return Circuit(
            lines,
            tuple(self._gates),
            ports,
            self._log.path,
            tuple(self._gate_rows),
            self._directives,
            annotations,
            problems=self._log.problems,
            calls=tuple(call for call in self._calls if call.stop > call.start),
        )

    def _take(self, notes: list[Note], statement: Statement) -> list[Note]:
        """Pops the annotations up to the statement's end."""
        end, taken = statement.end(self._rows), []
        while notes and (notes[-1].at.row, notes[-1].at.column) < end:
            taken.append(notes.pop())
        return taken

    def _outside(self, layouts: list[Word], definition: Statement) -> list[Word]:
        rows = range(definition.row + 1, definition.end(self._rows)[0])
        for comment in (each for each in layouts if each.row in rows):
            self._log.warn(comment, "ignored-text", "a layout comment in a definition is ignored")
        return [each for each in layouts if each.row not in rows]

    def _remark(self, severity: Severity, code: Code, message: str) -> None:
        self._log.once(self._statement.word(), severity, code, message)

    def _reach(self, notes: Sequence[Note]) -> None:
        if notes:
            self._annotations.reach(notes, len(self._gates), self._names)

    def _try(self, statement: Statement, closed: bool, notes: Sequence[Note] = ()) -> bool:
        """Reads a statement or logs why not. Returns whether reading should go on.

        `notes` are the annotations since the last statement, up to the end of this one.
        """
        self._statement, self._own_notes = statement, ()
        try:
            if notes:
                before, notes = split_at(notes, (statement.row, statement.column))
                if _DEFINITION.match(statement.text):
                    self._own_notes = [*(each for each in before if each.is_native), *notes]
                    self._annotations.ignore(self._own_notes)
                    before, notes = [each for each in before if not each.is_native], ()
                self._reach(before)
            if not closed:
                opened = "comment is not closed" if "/*" in statement.text else "has no closing ';'"
                raise Refusal(f"this {opened}; is the file complete?")
            if known := self._known.get(statement.text):
                self._note_calls(known[2], statement.row)
                self._append(known[0], known[1])
            elif statement.text and not self._read_plain(statement):
                for node in syntax_tree(statement, self._version):
                    self._read_node(node, notes)
                    notes = ()
            self._reach(notes)
        except Refusal as refusal:
            at = refusal.at or (statement.find(refusal.name) if refusal.name else statement.word())
            if refusal.choices and at.text == refusal.name:
                self._log.unknown(at, str(refusal), refusal.choices)
            else:
                self._log.error(at, str(refusal))
        except Imprecise as error:
            self._log.error(statement.word(), str(error))
        except ArithmeticError:
            self._log.error(statement.word(), "a number here is undefined or too large")
        except RecursionError:
            self._log.past_limit(statement.word(), limits.NESTING, "levels of nested expressions")
        except PastLimit as limit:
            self._log.past_limit(statement.word(), *limit.args)
            return False
        return True

    def _read_plain(self, statement: Statement) -> bool:
        """Reads the forms that need no parser. Returns whether this is one."""
        text, registers = statement.text, self._registers
        keyword = _KEYWORD.match(text)
        if keyword and keyword[1] in _REFUSED:
            raise Refusal(_REFUSED[keyword[1]], keyword[1])
        is_call = keyword[1] == "barrier" if keyword else True
        if is_call and (found := _CALL.fullmatch(text)):
            head = self._plain_head(found[1], found[2], found[3] or "")
            if head is None:
                return False
            operands = [*map(self._plain_qubits, found[4].split(","))]
            self._known[text] = (
                ([], 0.0, []) if keyword else self._call(head, operands, statement.row)
            )
        elif found := _VERSION.fullmatch(text):
            if found[1] not in ("2", "3"):
                raise Refusal("the versions that can be read are 2 and 3", found[1])
            self._version = int(found[1])
            self._evaluator.has_integers = self._version == 3
            self._heads.clear()
            self._known.clear()
            self._directives[f"version {found[1]}"] = statement.row
        elif found := _INCLUDE.fullmatch(text):
            if found[1] not in ("stdgates.inc", "qelib1.inc"):
                message = "only stdgates.inc and qelib1.inc can be included; paste in the gates of"
                raise Refusal(f"{message} {quoted(found[1])}")
        elif found := _REGISTER.fullmatch(text):
            registers.declare(found[1] == "qreg", found[2], int(found[3]))
        elif found := _DECLARATION.fullmatch(text):
            registers.declare(found[1] == "qubit", found[3], int(found[2]))
        elif found := _ARROW.fullmatch(text):
            self._measure(registers.plain(found[1]), registers.plain(found[2], qubits=False))
        elif found := _ASSIGNMENT.fullmatch(text):
            self._measure(registers.plain(found[2]), registers.plain(found[1], qubits=False))
        else:
            return False
        return True

    def _plain_head(self, modifiers: str, name: str, arguments: str) -> CallHead | None:
        key = (modifiers, name, arguments)
        if key not in self._heads:
            written = arguments.replace("^", "**") if self._version == 2 else arguments
            numbers = [*map(self._plain_number, written.split(","))] if written else []
            parts = re.findall(r"([a-z]+)\s*(?:\(([0-9]+)\))?", modifiers)
            head = CallHead(
                name,
                tuple(number for number in numbers if number is not None),
                tuple((modifier, Real.of(int(count or 1))) for modifier, count in parts),
            )
            self._heads[key] = None if None in numbers else head
        return self._heads[key]

    def _plain_number(self, text: str) -> Real | None:
        if "/" not in text or not _QUOTIENT.fullmatch(text):
            return read_simple(text)
        from revcheck.formats.qasm.definitions import plain_expressions

        try:
            (quotient,) = plain_expressions(text)
        except (SyntaxError, ValueError):
            return None
        return self._evaluator.argument(quotient, self._names)

    def _read_node(self, node: Any, notes: Sequence[Note]) -> None:
        """An annotation in the middle of a simple statement counts as standing after it."""
        kind = kind_of(node)
        if kind == "ForInLoop":
            self._loop(node, notes)
        elif kind in ("Box", "CompoundStatement"):
            with self._scope():
                self._read_block(node.body if kind == "Box" else node.statements, notes)
        else:
            self._read_simple(kind, node)
            self._reach(notes)

    def _read_block(self, nodes: Sequence[Any], notes: Sequence[Note]) -> None:
        for node in nodes:
            within: Sequence[Note] = ()
            if notes:
                first, last = self._statement.places(node)
                before, notes = split_at(notes, first)
                within, notes = split_at(notes, last)
                self._reach(before)
            self._read_node(node, within)
        self._reach(notes)

    def _read_simple(self, kind: str, node: Any) -> None:
        registers, names = self._registers, self._names
        if kind in ("QuantumGate", "QuantumPhase"):
            head = self._library.head(node, names)
            operands = [registers.operand(qubit, names) for qubit in node.qubits]
            self._call(head, operands, self._statement.places(node)[0][0])
        elif kind == "QuantumGateDefinition":
            self._library.define(node, names, self._source(node))
            self._known.clear()
        elif kind == "QubitDeclaration":
            registers.declare(True, name_of(node.qubit), self._size(node.size))
        elif kind in ("ClassicalDeclaration", "IODeclaration") and kind_of(node.type) == "BitType":
            name = name_of(node.identifier)
            registers.declare(False, name, self._size(node.type.size))
            start: Any = getattr(node, "init_expression", None)
            if kind_of(start) == "QuantumMeasurement":
                self._measure(registers.operand(start.qubit, names), registers.bits[name])
        elif kind == "ConstantDeclaration":
            name = name_of(node.identifier)
            if name in names:
                raise Refusal(f"{quoted(name)} is declared twice", name)
            names[name] = self._evaluator.declared(node.type, node.init_expression, names)
        elif kind == "AliasStatement":
            registers.name(name_of(node.target), registers.operand(node.value, names))
        elif kind == "QuantumMeasurementStatement":
            if node.target is None:
                raise Refusal("a measurement needs a bit, as in 'c[0] = measure q[0];'")
            qubits = registers.operand(node.measure.qubit, names)
            self._measure(qubits, registers.operand(node.target, names, qubits=False))
        elif kind not in ("QuantumBarrier", "DelayInstruction"):
            raise Refusal(_REFUSED.get(kind, f"this statement is not supported: {UNITARY_ONLY}"))

    def _source(self, node: Any) -> Source:
        places = self._statement.inner_places()
        notes = self._annotations.of_definition(self._own_notes, places, self._names)
        qubits = tuple(map(name_of, node.qubits))
        block = Block(name_of(node.name), self._log.path, self._statement.row, qubits, notes)
        return Source(block, [row for row, _ in places])

    def _loop(self, node: Any, notes: Sequence[Note]) -> None:
        members = node.set_declaration
        if kind_of(members) not in ("DiscreteSet", "RangeDefinition"):
            raise Refusal("a loop must run over a range or a set of constants")
        is_set = kind_of(members) == "DiscreteSet"
        values = members.values if is_set else self._registers.span(members, self._names)
        self._annotations.require_room(len(values) * len(notes))
        body = Block("for", self._log.path, self._statement.places(node)[0][0])
        for value in values:
            self._turns += 1 + len(node.block)
            if self._turns > limits.STEPS:
                raise PastLimit(limits.STEPS, "steps in loops")
            number = self._evaluator.declared(node.type, value, self._names)
            with self._scope(), self._within(body, body.row):
                self._names[name_of(node.identifier)] = number
                self._read_block(node.block, notes)

    @contextmanager
    def _scope(self) -> Iterator[None]:
        """Constants and aliases end with their block."""
        outer = self._names, self._registers.qubits
        self._names, self._registers.qubits = dict(outer[0]), dict(outer[1])
        try:
            yield
        finally:
            self._names, self._registers.qubits = outer

    @contextmanager
    def _within(self, block: Block, row: int) -> Iterator[None]:
        """The gates that are read meanwhile are one call of the block."""
        at, start = len(self._calls), len(self._gates)
        if at < MOST_CALLS:
            self._calls.append(BlockCall(block, start, start, row, depth=self._depth))
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if at < MOST_CALLS:
                self._calls[at] = self._calls[at]._replace(stop=len(self._gates))

    def _note_calls(self, uses: Sequence[Use], row: int) -> None:
        """Of the gates that are appended next."""
        for use in uses:
            if len(self._calls) + use.calls <= MOST_CALLS:
                here = use._replace(start=use.start + len(self._gates), row=row)
                self._calls += here.block_calls(self._depth)

    def _size(self, node: Any) -> int | None:
        return None if node is None else self._evaluator.integer(node, self._names)

    def _call(
        self, head: CallHead, operands: list[Operand], row: int
    ) -> tuple[list[Gate], float, list[Use]]:
        first, drift, uses = len(self._gates), 0.0, []
        for lines in broadcast(operands):
            step, doubts = self._library.step(head, lines)
            size = step.definition.size if isinstance(step, Call) else 1
            if len(self._gates) + size > limits.GATES:
                raise PastLimit(limits.GATES, "gates")
            if not lines and not self._registers.lines:
                raise Refusal("a global phase must come after the qubits' declaration")
            gates = step.gates if isinstance(step, Call) else (step,)
            if use := self._library.use(head, lines, 0, row):
                self._note_calls([use], row)
                uses.append(use._replace(start=len(self._gates) - first))
            self._append(gates, doubts.drift, bool(lines))
            drift += doubts.drift
        return self._gates[first:], drift, uses

    def _append(self, gates: Sequence[Gate], drift: float, acts: bool = True) -> None:
        if (measured := self._registers.measured) and acts:
            for line in (line for gate in gates for line in gate.lines if line in measured):
                since = f"{self._registers.lines[line]} is measured on line {measured[line][1] + 1}"
                raise Refusal(f"mid-circuit measurement is not supported: {since} and used here")
        self._gates += gates
        self._gate_rows += [self._statement.row] * len(gates)
        if len(self._gates) > limits.GATES:
            raise PastLimit(limits.GATES, "gates")
        if drift:
            self._library.angles.applied(drift)

    def _measure(self, qubits: Operand, bits: Operand) -> None:
        self._directives.setdefault("garbage", self._statement.row)
        self._registers.measure(qubits, bits, self._statement.row)
