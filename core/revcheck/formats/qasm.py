"""Reads the unitary part of OpenQASM 2 and 3, with measurements at the end."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from revcheck import limits
from revcheck.circuit import Circuit
from revcheck.formats.angles import Real, read_simple, rounding_problem
from revcheck.formats.definitions import Call
from revcheck.formats.qasm_calls import (
    CONSTANTS,
    Head,
    Library,
    evaluate,
    head_of,
    kind_of,
    name_of,
    whole,
)
from revcheck.formats.qasm_ports import read_ports
from revcheck.formats.qasm_syntax import PastLimit, Refusal, Statement, statements, syntax_tree
from revcheck.formats.scanning import Log, Word, find_annotation
from revcheck.gates import Gate
from revcheck.problems import Problem, counted, quoted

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
_UNITARY_ONLY = "only unitary circuits, with measurements at the end, can be checked"
_REFUSED = {
    **dict.fromkeys(("reset", "QuantumReset"), f"reset is not supported: {_UNITARY_ONLY}"),
    **dict.fromkeys(
        ("if", "else", "while", "switch", "BranchingStatement", "WhileLoop", "SwitchStatement"),
        f"classical control is not supported: {_UNITARY_ONLY}",
    ),
    "opaque": "an opaque gate has no definition, so it cannot be checked",
    "input": "an input has no value, so the circuit cannot be checked; use const",
}

Operand = int | Sequence[int]
"""One qubit or bit, or several, over which a statement is repeated."""


def parse(rows: Sequence[str], path: str) -> Circuit:
    return _File(rows, path).circuit()


def gate_statements(rows: Sequence[str], path: str) -> list[tuple[Statement, int]]:
    """The statements that have gates, each with the number of gates up to its end."""
    found: list[tuple[Statement, int]] = []
    file = _File(rows, path)
    for statement, closed in statements(rows):
        before = len(file._gates)
        file._try(statement, closed)
        if len(file._gates) > before:
            found.append((statement, len(file._gates)))
    return found


class _File:
    def __init__(self, rows: Sequence[str], path: str) -> None:
        self._rows = rows
        self._log = Log(path)
        self._version = 3
        self._library = Library()
        self._names = dict(CONSTANTS)
        self._qubits: dict[str, Operand] = {}
        self._bits: dict[str, Operand] = {}
        self._lines: list[str] = []
        self._bit_names: list[str] = []
        self._measured: dict[int, tuple[int, int]] = {}
        """For each measured line, its bit and the row."""
        self._written: set[int] = set()
        self._gates: list[Gate] = []
        self._gate_rows: list[int] = []
        self._known: dict[str, list[Gate]] = {}
        self._plain_qubits = cache(self._plain)
        self._heads: dict[tuple[str, ...], Head | None] = {}
        self._directives: dict[str, int] = {}
        self._notices: tuple[Problem, ...] = ()
        self._turns = 0
        self._row = 0

    def circuit(self) -> Circuit:
        declaring = True
        for statement, closed in statements(self._rows):
            declared = (len(self._lines), len(self._bit_names))
            if not self._try(statement, closed) or self._log.full:
                break
            declaring = declaring and not self._gates and not self._measured
            if declaring and declared != (len(self._lines), len(self._bit_names)):
                self._directives["begin"] = statement.row + statement.text.count("\n")
        if not self._lines and not self._log.problems:
            self._log.error(Word("", 0, 0), "no qubits are declared, as in 'qubit[2] q;'")
        lines = tuple(self._lines)
        by_bit = sorted(self._measured.items(), key=lambda item: item[1])
        measured = {line: self._bit_names[bit] for line, (bit, _) in by_bit}
        ports = read_ports(self._rows, lines, measured, self._directives, self._log)
        notes = (
            find_annotation(text, row, bisect_right(self._gate_rows, row), "//")
            for row, text in enumerate(self._rows)
            if "@" in text
        )
        return Circuit(
            lines,
            tuple(self._gates),
            ports,
            self._log.path,
            tuple(self._gate_rows),
            self._directives,
            tuple(filter(None, notes)),
            problems=self._log.problems + self._notices,
        )

    def _try(self, statement: Statement, closed: bool) -> bool:
        """Reads a statement or logs why not. Returns whether reading should go on."""
        self._row = statement.row
        try:
            if not closed:
                opened = "comment is not closed" if "/*" in statement.text else "has no closing ';'"
                raise Refusal(f"this {opened}; is the file complete?")
            if statement.text in self._known:
                self._append(self._known[statement.text])
            elif not self._read_plain(statement):
                for node in syntax_tree(statement, self._version):
                    self._read_node(node)
        except Refusal as refusal:
            at = refusal.at or (statement.find(refusal.name) if refusal.name else statement.word())
            if refusal.choices and at.text == refusal.name:
                self._log.unknown(at, str(refusal), refusal.choices)
            else:
                self._log.error(at, str(refusal))
        except ArithmeticError:
            self._log.error(statement.word(), "a number here is undefined or too large")
        except RecursionError:
            self._log.past_limit(statement.word(), limits.NESTING, "levels of nested expressions")
        except PastLimit as limit:
            self._log.past_limit(statement.word(), *limit.args)
            return False
        if self._library.rounded and not self._notices:
            radians, angle = self._library.rounded
            written = repr(radians.value)
            self._notices = (rounding_problem(self._log.path, self._row, written, angle),)
        return True

    def _read_plain(self, statement: Statement) -> bool:
        """Reads the forms that need no parser. Returns whether this is one."""
        text = statement.text
        keyword = _KEYWORD.match(text)
        if keyword and keyword[1] in _REFUSED:
            raise Refusal(_REFUSED[keyword[1]], keyword[1])
        is_call = keyword[1] == "barrier" if keyword else True
        if is_call and (found := _CALL.fullmatch(text)):
            head = self._plain_head(found[1], found[2], found[3] or "")
            if head is None:
                return False
            operands = [*map(self._plain_qubits, found[4].split(","))]
            self._known[text] = [] if keyword else self._call(head, operands)
        elif found := _VERSION.fullmatch(text):
            if found[1] not in ("2", "3"):
                raise Refusal("the versions that can be read are 2 and 3", found[1])
            self._version = int(found[1])
            self._directives[f"version {found[1]}"] = self._row
        elif found := _INCLUDE.fullmatch(text):
            if found[1] not in ("stdgates.inc", "qelib1.inc"):
                message = "only stdgates.inc and qelib1.inc can be included; paste in the gates of"
                raise Refusal(f"{message} {quoted(found[1])}")
        elif found := _REGISTER.fullmatch(text):
            self._declare(found[1] == "qreg", found[2], int(found[3]))
        elif found := _DECLARATION.fullmatch(text):
            self._declare(found[1] == "qubit", found[3], int(found[2]))
        elif found := _ARROW.fullmatch(text):
            self._measure(self._plain(found[1]), self._plain(found[2], qubits=False))
        elif found := _ASSIGNMENT.fullmatch(text):
            self._measure(self._plain(found[2]), self._plain(found[1], qubits=False))
        else:
            return False
        return True

    def _plain_head(self, modifiers: str, name: str, arguments: str) -> Head | None:
        key = (modifiers, name, arguments)
        if key not in self._heads:
            written = arguments.replace("^", "**") if self._version == 2 else arguments
            numbers = [read_simple(each) for each in written.split(",")] if written else []
            parts = re.findall(r"([a-z]+)\s*(?:\(([0-9]+)\))?", modifiers)
            head = Head(
                name,
                tuple(number for number in numbers if number is not None),
                tuple((modifier, Real.of(int(count or 1))) for modifier, count in parts),
            )
            self._heads[key] = None if None in numbers else head
        return self._heads[key]

    def _plain(self, text: str, qubits: bool = True) -> Operand:
        name, _, index = text.partition("[")
        register = self._register(name.strip(), qubits)
        return _element(register, int(index.strip()[:-1]), name.strip()) if index else register

    def _read_node(self, node: Any) -> None:
        kind = kind_of(node)
        if kind in ("QuantumGate", "QuantumPhase"):
            self._call(head_of(node, self._names), [self._operand(q) for q in node.qubits])
        elif kind == "QuantumGateDefinition":
            self._library.define(node, self._names)
            self._known.clear()
        elif kind == "QubitDeclaration":
            self._declare(True, name_of(node.qubit), self._size(node.size))
        elif kind in ("ClassicalDeclaration", "IODeclaration") and kind_of(node.type) == "BitType":
            name = name_of(node.identifier)
            self._declare(False, name, self._size(node.type.size))
            if kind_of(start := getattr(node, "init_expression", None)) == "QuantumMeasurement":
                self._measure(self._operand(start.qubit), self._bits[name])  # type: ignore[union-attr]
        elif kind == "ConstantDeclaration":
            self._constant(node)
        elif kind == "AliasStatement":
            self._name(self._qubits, name_of(node.target), self._operand(node.value))
        elif kind == "QuantumMeasurementStatement":
            if node.target is None:
                raise Refusal("a measurement needs a bit, as in 'c[0] = measure q[0];'")
            self._measure(self._operand(node.measure.qubit), self._operand(node.target, False))
        elif kind == "ForInLoop":
            self._loop(node)
        elif kind in ("Box", "CompoundStatement"):
            for each in node.body if kind == "Box" else node.statements:
                self._read_node(each)
        elif kind not in ("QuantumBarrier", "DelayInstruction"):
            raise Refusal(_REFUSED.get(kind, f"this statement is not supported: {_UNITARY_ONLY}"))

    def _constant(self, node: Any) -> None:
        name, value = name_of(node.identifier), evaluate(node.init_expression, self._names)
        if name in self._names:
            raise Refusal(f"{quoted(name)} is declared twice", name)
        if kind_of(node.type) in ("IntType", "UintType"):
            value = Real.of(int(value.value if value.pis else value.plain))
        elif kind_of(node.type) == "AngleType":
            if node.type.size is not None or not 0 <= value.value < CONSTANTS["tau"].value:
                raise Refusal("an angle that would be rounded or wrapped is not supported", name)
        elif kind_of(node.type) != "FloatType":
            raise Refusal("a constant must be a number", name)
        self._names[name] = value

    def _loop(self, node: Any) -> None:
        outer, qubits = self._names, self._qubits
        try:
            for value in self._numbers(node.set_declaration, None):
                self._turns += 1 + len(node.block)
                if self._turns > limits.GATES:
                    raise PastLimit(limits.GATES, "steps in loops")
                self._names = {**outer, name_of(node.identifier): Real.of(value)}
                self._qubits = dict(qubits)
                for each in node.block:
                    self._read_node(each)
        finally:
            self._names, self._qubits = outer, qubits

    def _size(self, node: Any) -> int | None:
        return None if node is None else whole(evaluate(node, self._names))

    def _numbers(self, node: Any, length: int | None) -> Sequence[int]:
        """The members of a set or range. As indices into `length` items, its ends are optional."""
        if kind_of(node) == "DiscreteSet":
            return [whole(evaluate(each, self._names)) for each in node.values]
        if kind_of(node) != "RangeDefinition":
            raise Refusal("a loop must run over a range or a set of constants")
        start, end, step = map(self._size, (node.start, node.end, node.step))
        step = 1 if step is None else step
        if length is not None:
            first, last = (0, length - 1) if step > 0 else (length - 1, 0)
            start = first if start is None else start + length * (start < 0)
            end = last if end is None else end + length * (end < 0)
        if start is None or end is None or not step:
            raise Refusal("this range has no end")
        if (end - start) // step > limits.GATES:
            raise PastLimit(limits.GATES, "steps in loops")
        return range(start, end + (1 if step > 0 else -1), step)

    def _operand(self, node: Any, qubits: bool = True) -> Operand:
        kind = kind_of(node)
        if kind == "Identifier":
            return self._register(name_of(node), qubits)
        if kind == "Concatenation":
            joined = [*_several(self._operand(node.lhs)), *_several(self._operand(node.rhs))]
            if len(set(joined)) < len(joined):
                raise Refusal("a qubit is used twice in one alias")
            return joined
        if kind not in ("IndexedIdentifier", "IndexExpression"):
            raise Refusal("a qubit or a register is needed here")
        base = node.name if kind == "IndexedIdentifier" else node.collection
        found, name = self._operand(base, qubits), getattr(base, "name", "")
        for index in node.indices if kind == "IndexedIdentifier" else [node.index]:
            only = index[0] if isinstance(index, list) and len(index) == 1 else index
            if kind_of(only) in ("DiscreteSet", "RangeDefinition"):
                places = self._numbers(only, len(_several(found)))
                found = [_element(found, place, name) for place in places]
            else:
                found = _element(found, whole(evaluate(only, self._names)), name)
        return found

    def _register(self, name: str, qubits: bool) -> Operand:
        registers = self._qubits if qubits else self._bits
        if qubits and name.startswith("$"):
            return self._physical(int(name[1:20]))
        if name not in registers:
            what = "a qubit register" if qubits else "a bit register"
            raise Refusal(f"{quoted(name)} is not {what}", name, list(registers))
        return registers[name]

    def _physical(self, number: int) -> int:
        if self._qubits:
            raise Refusal("physical qubits cannot be mixed with declared ones")
        if number >= limits.LINES:
            raise PastLimit(limits.LINES, "lines")
        self._directives.setdefault("variables", self._row)
        self._lines += [f"${line}" for line in range(len(self._lines), number + 1)]
        return number

    def _declare(self, qubits: bool, name: str, size: int | None) -> None:
        names = self._lines if qubits else self._bit_names
        if size is not None and size < 1:
            raise Refusal("a register cannot be empty", name)
        if len(names) + (size or 1) > limits.LINES:
            raise PastLimit(limits.LINES, "lines" if qubits else "bits")
        if qubits and names and not self._qubits:
            raise Refusal("physical qubits cannot be mixed with declared ones")
        members = len(names) if size is None else range(len(names), len(names) + size)
        self._name(self._qubits if qubits else self._bits, name, members)
        names += [name] if size is None else [f"{name}[{place}]" for place in range(size)]
        if qubits:
            self._directives.setdefault("variables", self._row)

    def _name(self, registers: dict[str, Operand], name: str, members: Operand) -> None:
        if name in self._qubits or name in self._bits:
            raise Refusal(f"{quoted(name)} is declared twice", name)
        registers[name] = members

    def _call(self, head: Head, operands: list[Operand]) -> list[Gate]:
        first = len(self._gates)
        for lines in _broadcast(operands):
            step = self._library.step(head, lines)
            size = step.definition.size if isinstance(step, Call) else 1
            if len(self._gates) + size > limits.GATES:
                raise PastLimit(limits.GATES, "gates")
            if not lines and not self._lines:
                raise Refusal("a global phase must come after the qubits' declaration")
            self._append(step.gates if isinstance(step, Call) else (step,), bool(lines))
        return self._gates[first:]

    def _append(self, gates: Sequence[Gate], acts: bool = True) -> None:
        if self._measured and acts:
            for line in (line for gate in gates for line in gate.lines if line in self._measured):
                since = f"{self._lines[line]} is measured on line {self._measured[line][1] + 1}"
                raise Refusal(f"mid-circuit measurement is not supported: {since} and used here")
        self._gates += gates
        self._gate_rows += [self._row] * len(gates)
        if len(self._gates) > limits.GATES:
            raise PastLimit(limits.GATES, "gates")

    def _measure(self, qubits: Operand, bits: Operand) -> None:
        if len(_several(qubits)) != len(_several(bits)):
            raise Refusal("a measurement needs as many bits as qubits")
        self._directives.setdefault("garbage", self._row)
        for line, bit in zip(_several(qubits), _several(bits), strict=True):
            if line in self._measured:
                raise Refusal(f"{self._lines[line]} is measured twice: {_UNITARY_ONLY}")
            if bit in self._written:
                raise Refusal(f"{self._bit_names[bit]} is written twice: {_UNITARY_ONLY}")
            self._written.add(bit)
            self._measured[line] = (bit, self._row)


def _several(operand: Operand) -> Sequence[int]:
    return (operand,) if isinstance(operand, int) else operand


def _element(register: Operand, place: int, name: str) -> int:
    if isinstance(register, int):
        raise Refusal(f"{quoted(name)} is not a register, so it has no index", name)
    if not -len(register) <= place < len(register):
        has = f"{quoted(name)} has {counted(len(register), 'member')}"
        raise Refusal(f"{has}, so index {str(place)[:20]} is out of range")
    return register[place]


def _broadcast(operands: list[Operand]) -> Iterable[list[int]]:
    lengths = {len(operand) for operand in operands if not isinstance(operand, int)}
    if len(lengths) > 1:
        raise Refusal("the registers of one gate must have the same size")
    for place in range(lengths.pop() if lengths else 1):
        yield [each if isinstance(each, int) else each[place] for each in operands]
