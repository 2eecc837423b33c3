"""Reads OpenQASM 2 and 3: cuts a file into statements, has them run, and reports what is wrong."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from revcheck.base import limits
from revcheck.base.pacing import checkpoint, paced
from revcheck.base.problems import Code, InputError, Severity, errors, quoted
from revcheck.formats.angles import Imprecise
from revcheck.formats.annotations import with_definitions_called
from revcheck.formats.arithmetic import NotLinear
from revcheck.formats.qasm.annotations import Annotations, split_at
from revcheck.formats.qasm.comments import Note, Scan, scan
from revcheck.formats.qasm.measurements import Settled, settle
from revcheck.formats.qasm.plain import PlainStatements
from revcheck.formats.qasm.ports import read_ports
from revcheck.formats.qasm.program import Place, Program
from revcheck.formats.qasm.stream import MEASURE, Effect
from revcheck.formats.qasm.syntax import (
    REFUSED,
    PastLimit,
    Refusal,
    Statement,
    statements,
    syntax_tree,
)
from revcheck.formats.scanning import GateSpan, Log, Word
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gates

_VERSION = re.compile(r"OPENQASM\s+([0-9]+)(?:\.[0-9]+)?")
_INCLUDE = re.compile(r"""include\s*["']([^"']*)["']""")
_BUILT_IN = ("stdgates.inc", "qelib1.inc")
_REFUSED = re.compile(r"(while|switch|defcal|cal|defcalgrammar|extern|opaque)\b")
_DEFINITION = re.compile(r"(?:gate|def)\b")
_CODE = re.compile(r"\S")
_PACE = 512
"""Rows between two looks at the clock."""
_SAFE_DRIFT = 1e-9
"""A fifth of the least that gets a warning."""
_PACKED_AT_ONCE = 1 << 21
_MOST_KNOWN = 1 << 18
_NOTHING = Effect()


def parse(rows: Sequence[str], path: str) -> Circuit:
    return Reader(path).parse(rows)


def gate_spans(rows: Sequence[str], path: str) -> Iterator[GateSpan]:
    """The statements that have gates."""
    file = File(rows, path, read_text)
    gates, spans = file.program.stream.gates, []
    for each, closed in statements(file.scan.code):
        before = len(gates)
        file.attempt(each, closed)
        spans.append((each, before, len(gates)))
    for each, start, stop in spans:
        if (start := file.settled.moved(start)) < (stop := file.settled.moved(stop)):
            yield GateSpan(each.row, each.column, *each.end(rows), start, stop)


class Reader:
    """Parses the successive versions of one file. `read` supplies the text of include files."""

    def __init__(self, path: str, read: Callable[[str], str] = read_text) -> None:
        self._path, self._read = path, read

    def parse(self, rows: Sequence[str]) -> Circuit:
        return File(rows, self._path, self._read).circuit()


class File:
    def __init__(self, rows: Sequence[str], path: str, read: Callable[[str], str]) -> None:
        self.rows, self._read = rows or [""], read
        self.log = Log(path)
        self.scan = scan(rows, self.log)
        self.program = Program(self._remark, Annotations(self.log))
        self._plain = PlainStatements(self.program)
        self._version = 3
        self._known: dict[str, Effect] = {}
        """The rows of code so far that are one plain gate call each, or nothing."""
        self._directives: dict[str, int] = {}
        self._statement: Statement | tuple[str, int] = ("", 0)
        """Or the code of a plain row and its number, which are quicker to note."""
        self._includes: list[str] = []
        self._open: list[str] = []
        """The include files that are being read."""
        self._layouts = self.scan.layouts
        self._is_header = False
        """Whether the last statement bears on the meaning of later calls, or has several."""
        self.last_other = -1
        """The last row of a statement that was run and is no gate call."""

    @cached_property
    def settled(self) -> Settled:
        """For when all statements are read."""
        program, registers = self.program, self.program.registers
        return settle(program.stream, len(registers.lines), registers.bit_names)

    def circuit(self) -> Circuit:
        program, stream = self.program, self.program.stream
        self.read(self.scan)
        qubits = tuple(program.registers.lines)
        if not self.log.has_errors:
            program.annotations.warn_of_unreached(self.scan.notes)
            if not qubits:
                self.log.error(Word("", 0, 0), "no qubits are declared, as in 'qubit[2] q;'")
        settled = self.settled
        if rows := [stream.rows[at] for at in stream.events if stream.gates[at].kind == MEASURE]:
            self._directives["garbage"] = rows[0]
        self._mark_editable(settled)
        ports = read_ports(self._layouts, qubits, settled, self._directives, self.log)
        annotations = program.annotations.finish(program.names, qubits)
        return Circuit(
            qubits + settled.bits,
            _stored(settled),
            ports,
            self.log.path,
            settled.rows if len(settled.rows) > limits.TUPLE_GATES else tuple(settled.rows),
            self._directives,
            tuple(note._replace(position=settled.moved(note.position)) for note in annotations),
            tuple(dict.fromkeys(self._includes)),
            with_definitions_called(self.log.problems, settled.calls),
            tuple(settled.calls),
            program.library.angles.drift.rounding,
        )

    def _mark_editable(self, settled: Settled) -> None:
        """See `edits`."""
        stream = self.program.stream
        known = (self._directives.get(name, 0) for name in ("header", "begin", "variables"))
        self._directives["header"] = max(*known, *self.scan.block_ends)
        if settled.is_static and self.program.library.angles.drift.reading < _SAFE_DRIFT:
            resets = (stream.rows[at] for at in stream.events if stream.gates[at].kind != MEASURE)
            self._directives["resets"] = max(resets, default=0)

    def read(self, found: Scan) -> None:
        """Takes runs of plain rows at once, and all that is between them by statements."""
        code, notes, rows = found.code, found.notes[::-1], found.code.split("\n")
        row = offset = 0
        while row < len(rows):
            stop = self._read_plain_rows(rows, row, notes[-1].at.row if notes else len(rows))
            offset, row = offset + sum(map(len, rows[row:stop])) + stop - row, len(rows)
            for statement, closed in statements(code, offset, stop):
                end = statement.end(rows)
                taken = []
                while notes and notes[-1].at[1:] < end:
                    taken.append(notes.pop())
                if not self._read_statement(statement, closed, taken, end[0]):
                    return
                if not _CODE.search(rows[end[0]], end[1]):
                    row = end[0] + 1
                    offset += sum(map(len, rows[stop:row])) + row - stop
                    break
        self.attempt(Statement("", len(rows) - 1, len(rows[-1]), 0), True, notes[::-1])

    def _read_plain_rows(self, rows: list[str], first: int, stop: int) -> int:
        """Returns the first row that it has left unread."""
        known, program, stream = self._known, self.program, self.program.stream
        gates, add_gate, add_row = stream.gates, stream.gates.append, stream.rows.append
        angles, doing = program.library.angles, f"reading {os.path.basename(self.log.path)}"
        for start in range(first, stop, _PACE):
            checkpoint(doing if start > first else "", start, len(rows))
            for row in range(start, min(start + _PACE, stop)):
                effect = known.get(rows[row]) or self._learn(rows[row], row)
                if effect is None or len(gates) + len(effect[0]) > limits.GATES:
                    return row
                if effect[1] is not _NOTHING[1]:
                    self._statement = (rows[row], row)
                    angles.applied(effect[1])
                if len(effect[0]) == 1 and not effect[2]:
                    add_gate(effect[0][0])
                    add_row(row)
                elif effect[0] or effect[2]:
                    stream.add(effect, row, row)
        return max(first, stop)

    def _learn(self, text: str, row: int) -> Effect | None:
        """None for a row that is more or less than one plain call, or is wrong."""
        effect: Effect | None = _NOTHING
        if code := text.strip():
            if code[-1] != ";" or not self.program.registers.lines:
                return None
            self._statement = (text, row)
            try:
                effect = self._plain.standard(code)
                if effect is None and not _REFUSED.match(code):
                    effect = self._plain.effect(code[:-1].rstrip())
            except (Refusal, PastLimit, ArithmeticError, RecursionError):
                return None
        if effect is not None:
            if len(self._known) > _MOST_KNOWN:
                self._known.clear()
            self._known[text] = effect
        return effect

    def _read_statement(
        self, statement: Statement, closed: bool, notes: Sequence[Note], last_row: int
    ) -> bool:
        registers = self.program.registers
        declared = (len(registers.lines), len(registers.bit_names))
        is_declaring = not self.program.stream.gates
        self._is_header = last_row > statement.row
        if not self.attempt(statement, closed, notes):
            return False
        if self._is_header:
            self._directives["header"] = last_row
        if self._layouts and _DEFINITION.match(statement.text):
            inside = [each for each in self._layouts if statement.row < each.row < last_row]
            for comment in inside:
                message = "a layout comment in a definition is ignored"
                self.log.warn(comment, "ignored-text", message)
            self._layouts = [each for each in self._layouts if each not in inside]
        if registers.lines and not declared[0]:
            self._directives["variables"] = statement.row
        is_declaring = is_declaring and not self.program.stream.gates
        if is_declaring and declared != (len(registers.lines), len(registers.bit_names)):
            self._directives["begin"] = statement.row + statement.text.count("\n")
        return not self.log.full

    def _remark(self, severity: Severity, code: Code, message: str) -> None:
        self.log.once(self._word(), severity, code, message)

    def _word(self) -> Word:
        if isinstance(self._statement, Statement):
            return self._statement.word()
        text, row = self._statement
        return Word(text.strip()[:-1].rstrip(), row, len(text) - len(text.lstrip()))

    def attempt(self, statement: Statement, closed: bool, notes: Sequence[Note] = ()) -> bool:
        """Reads a statement or logs why not. Returns whether reading should go on.

        `notes` are the annotations since the last statement, up to the end of this one.
        """
        self._statement, program = statement, self.program
        program.place, program.own_notes = Place(self.log.path, statement), ()
        if not self._open:
            program.row = statement.row
        checkpoint()
        try:
            if notes:
                before, notes = split_at(notes, (statement.row, statement.column))
                if _DEFINITION.match(statement.text):
                    program.own_notes = [*(each for each in before if each.is_native), *notes]
                    program.annotations.ignore(program.own_notes)
                    before, notes = [each for each in before if not each.is_native], ()
                program.reach(before)
            if not closed:
                opened = "comment is not closed" if "/*" in statement.text else "has no closing ';'"
                raise Refusal(f"this {opened}; is the file complete?")
            self._run(statement, notes)
        except Refusal as refusal:
            at = refusal.at or (statement.find(refusal.name) if refusal.name else statement.word())
            if refusal.choices and at.text == refusal.name:
                self.log.unknown(at, str(refusal), refusal.choices)
            else:
                self.log.error(at, str(refusal))
        except (Imprecise, NotLinear) as error:
            self.log.error(statement.word(), str(error))
        except ArithmeticError:
            self.log.error(statement.word(), "a number here is undefined or too large")
        except RecursionError:
            self.log.past_limit(statement.word(), limits.NESTING, "levels of nested expressions")
        except PastLimit as limit:
            self.log.past_limit(statement.word(), *limit.args)
            return False
        return True

    def _run(self, statement: Statement, notes: Sequence[Note]) -> None:
        text, program = statement.text, self.program
        if (found := _REFUSED.match(text)) and (self._version == 3 or found[1] == "opaque"):
            raise Refusal(REFUSED[found[1]], found[1])
        if effect := self._plain.effect(text):
            program.apply(effect, program.row)
        elif text and not (notes and text.startswith("if")) and self._plain.run(text):
            self._is_header |= text.startswith(("qreg", "qubit", "input"))
        elif found := _VERSION.fullmatch(text):
            if found[1] not in ("2", "3"):
                raise Refusal("the versions that can be read are 2 and 3", found[1])
            if not self._open:
                self._version = int(found[1])
                program.evaluator.has_integers = self._version == 3
                self._directives[f"version {found[1]}"] = statement.row
                self._forget()
            self._is_header = True
        elif found := _INCLUDE.fullmatch(text):
            if found[1] not in _BUILT_IN:
                self._include(found[1])
            self._is_header = True
        elif text:
            if _DEFINITION.match(text):
                self._forget()
            for node in syntax_tree(statement, self._version):
                program.run(node, notes)
                notes = ()
            self._is_header = True
        if text and not effect:
            self.last_other = program.row
        program.reach(notes)

    def _forget(self) -> None:
        self._known.clear()
        self._plain.forget()

    def _include(self, name: str) -> None:
        """Its statements count as standing here, and so do its problems."""
        path = os.path.abspath(os.path.join(os.path.dirname(self.log.path), name))
        if path in self._open:
            raise Refusal(f"{quoted(name)} includes itself")
        if len(self._open) >= limits.NESTING or len(self._includes) > 100 * limits.NESTING:
            raise PastLimit(limits.NESTING, "levels of nested definitions")
        self._includes.append(path)
        try:
            rows = split_rows(self._read(path))
        except InputError as error:
            cause = error.problems[0].message
            raise Refusal(f"cannot include {quoted(name)} from beside this file: {cause}") from None
        outer, at = self.log, self._word()
        log = self.log = Log(path)
        self._open.append(path)
        try:
            found = scan(rows, log)
            for note in found.notes[:1]:
                log.warn(note.at, "ignored-text", "annotations in an include file are ignored")
            for statement, closed in statements(found.code):
                if not self.attempt(statement, closed) or log.has_errors:
                    break
        finally:
            self.log = outer
            self._open.pop()
        for problem in errors(log.problems)[:1] or log.problems:
            message = f"in {quoted(name)}, line {problem.line}: {problem.message[-400:]}"
            outer.once(at, problem.severity, problem.code, message)


def _stored(settled: Settled) -> Gates:
    if len(settled.gates) <= limits.TUPLE_GATES:
        return tuple(settled.gates)
    from revcheck.model.packed import joined, packed

    starts = paced(range(0, len(settled.gates), _PACKED_AT_ONCE), step=1)
    return joined(packed(settled.gates[at : at + _PACKED_AT_ONCE]) for at in starts)
