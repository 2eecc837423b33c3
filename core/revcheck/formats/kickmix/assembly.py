"""Turns a stream of kickmix instructions into a circuit.

The bits on the condition stack become controls. So a row gives the same gate wherever the stack is
the same, and each distinct row is worked out once for each stack: the rest are looked up.
"""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar

from revcheck.base import limits, tuning
from revcheck.base.kernels import Kernel
from revcheck.base.problems import quoted
from revcheck.formats.kickmix.instructions import (
    APPEND,
    ENTER,
    EXIT,
    OPERATIONS,
    POP,
    PUSH,
    REGISTER,
    TAG,
    Instruction,
    spelled,
)
from revcheck.formats.kickmix.registers import Registers, in_order
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Annotation, Block, BlockCall, Circuit
from revcheck.model.gates import Gate, is_packed
from revcheck.model.kinds import KINDS
from revcheck.model.packed import GateTable, from_table, stored

if TYPE_CHECKING:
    from revcheck.base.machine_code import Functions

Key = TypeVar("Key", bound=Hashable)
Stack = tuple[int, ...]
Read = Callable[[Key, int], tuple[Instruction | None, bool]]
Known = dict[Any, Any]
"""Under one stack: that under None, and for a key its gate's entry or the next stack's `Known`."""

MAX_CONDITIONS = 1000
MANY_ROWS = 20_000
"""Past so many, a file is read in pieces, and importing numpy may repay."""
_KERNEL = Kernel(
    "revcheck.formats.kickmix.kernel",
    *(f"formats/kickmix/{name}.py" for name in ("kernel", "columns", "instructions")),
)
_REMEMBERED = 1 << 18
_HELD = 1 << 40
"""The bit `_HELD + d` keeps what was pushed at depth `d`, once the pushed bit is overwritten."""
_PI = Fraction(1)


def kernel_for(rows: int) -> Functions | None:
    """The functions that `columns` needs, if they repay for so many rows."""
    return _KERNEL.if_it_repays(rows * tuning.SECONDS_SAVED_PER_ROW) if rows > MANY_ROWS else None


class Assembler:
    def __init__(self, log: Log) -> None:
        self.log, self.registers = log, Registers(log)
        self.table, self.order, self.rows = GateTable(), array("I"), array("I")
        self.stack: Stack = ()
        self.operands: dict[int, int] = {}
        """The operands, numbered as they appear. `circuit` orders them, and the controls."""
        self._known: dict[Stack, Known] = {}
        self._size = 0
        self._calls: list[BlockCall] = []
        self._open: list[int] = []

    def feed(self, keys: Iterable[Key], first_row: int, read: Read[Key]) -> None:
        """`read` gives the instruction of a key on a row, and whether it may be remembered."""
        known, add_gate, add_row = self._under(self.stack), self.order.append, self.rows.append
        for row, key in enumerate(keys, first_row):
            found = known.get(key)
            if type(found) is int:
                add_gate(found)
                add_row(row)
            elif found is not None:
                known = found
            elif self.log.full:
                break
            else:
                known = self._work_out(known, key, row, *read(key, row))
        self.stack = known[None]

    def extend(self, entries: bytes, rows: bytes) -> None:
        self.order.frombytes(entries)
        self.rows.frombytes(rows)

    def name(self, operands: Iterable[int]) -> list[int]:
        lines = self.operands
        return [lines.setdefault(each, len(lines)) for each in operands]

    def note(self, step: Instruction, stack: Stack, row: int, position: int) -> None:
        """Takes an instruction that is no gate and leaves the stack as it is."""
        self.name(step.operands)
        if step.name in (APPEND, REGISTER):
            self.registers.declare(step, row)
        elif step.name == TAG:
            self._tag(step.text, stack, row, position)

    def _under(self, stack: Stack) -> Known:
        return self._known.get(stack) or self._known.setdefault(stack, {None: stack})

    def _work_out(
        self, known: Known, key: Hashable, row: int, step: Instruction | None, repeats: bool
    ) -> Known:
        stack: Stack = known[None]
        if self._size >= _REMEMBERED:
            for each in self._known.values():
                each.clear()
            self._known, self._size = {}, 0
            known = self._under(stack)
        before, after = len(self.order), stack
        if step is None:
            pass
        elif OPERATIONS[step.name].kind:
            after = self._apply(step, stack, row)
        elif step.name == POP:
            after = stack[:-1]
        elif step.name == PUSH and step.condition is not None:
            after = (*stack, step.condition)[:MAX_CONDITIONS]
            self.name(after[-1:])
            if len(stack) == MAX_CONDITIONS:
                self.log.past_limit(Word("", row, 0), MAX_CONDITIONS, "nested conditions")
        else:
            self.note(step, stack, row, before)
            repeats = False
        following = known if after is stack else self._under(after)
        if repeats and len(self.order) - before <= (following is known):
            known[key] = self.order[-1] if len(self.order) > before else following
            self._size += 1
        return following

    def _apply(self, step: Instruction, stack: Stack, row: int) -> Stack:
        name, operands, condition, angle = step[:4]
        kind = OPERATIONS[name].kind
        conditions = stack if condition is None else (*stack, condition)
        if operands and (bit := operands[-1]) < 0 and bit in conditions:
            if bit in stack:
                held = self._hold(bit, stack.index(bit), row)
                stack = tuple(held if each == bit else each for each in stack)
                conditions = stack if condition in (None, bit) else (*stack, condition)
            elif kind == "hmr":
                conditions = (*stack, self._hold(bit, len(stack), row))
            elif kind == "store1":
                return stack
            else:
                kind, conditions = "store0", stack
        lines = self.name((*dict.fromkeys(conditions), *operands) if conditions else operands)
        if not lines:
            self._add(Gate("rz", (), (*self.name([0]),), Fraction(2)), row)
        else:
            split = -KINDS[kind].targets
            angle = _PI if kind == "phase" and name != "Z_POW" else angle
            self._add(Gate(kind, tuple(lines[:split]), tuple(lines[split:]), angle), row)
        return stack

    def _hold(self, bit: int, depth: int, row: int) -> int:
        """Copies a bit that is about to be overwritten while it is a condition."""
        source, copy = self.name((bit, held := ~(_HELD + depth)))
        self._add(Gate("store0", (), (copy,)), row)
        self._add(Gate("x", (source,), (copy,)), row)
        return held

    def _add(self, made: Gate, row: int) -> None:
        self.order.append(self.table.add(made))
        self.rows.append(row)

    def _tag(self, text: str, stack: Stack, row: int, position: int) -> None:
        if text.startswith(ENTER):
            block = Block(text.removeprefix(ENTER), self.log.path, row)
            controls = tuple(self.name(dict.fromkeys(stack)))
            call = BlockCall(block, position, -1, row, controls=controls, depth=len(self._open))
            self._open.append(len(self._calls))
            self._calls.append(call)
        elif text.startswith(EXIT):
            name = text.removeprefix(EXIT)
            if self._open and (call := self._calls[self._open[-1]]).block.name == name:
                self._calls[self._open.pop()] = call._replace(stop=position)
            else:
                message = f"this tag is ignored: {quoted(name)} is not the innermost subroutine"
                self.log.warn(Word("", row, 0), "ignored-text", message)

    def circuit(self, annotations: Sequence[Annotation] = ()) -> Circuit:
        log, top = self.log, Word("", 0, 0)
        for number in self._open:
            call = self._calls[number]
            self._calls[number] = call._replace(stop=len(self.order))
            message = f"no tag {quoted(EXIT + call.block.name)} follows; is the file complete?"
            log.warn(Word("", call.row, 0), "missing-end", message)
        held = sorted((each for each in self.operands if ~each >= _HELD), reverse=True)
        operands = in_order(self.operands.keys() - held)
        names = (*map(spelled, operands), *(f"if{~each - _HELD}" for each in held))
        if not names and not log.has_errors:
            log.error(top, f"no qubit is named; start with a row such as '{APPEND} q0 r0'")
        if len(self.order) > limits.GATES:
            log.past_limit(Word("", self.rows[limits.GATES], 0), limits.GATES, "gates")
        if len(names) > limits.LINES:
            log.past_limit(top, limits.LINES, "qubits and bits")
        index = {each: line for line, each in enumerate((*operands, *held))}
        lines = [*map(index.__getitem__, self.operands)]
        if len(self.order) > MANY_ROWS:
            gates = from_table(self.table.relined(lines), self.order)
        else:
            distinct = [each.moved(lines) for each in self.table.gates(range(len(self.table)))]
            gates = stored(tuple(map(distinct.__getitem__, self.order)))
        return Circuit(
            names,
            gates,
            self.registers.ports(operands, names),
            log.path,
            self.rows if is_packed(gates) else tuple(self.rows),
            dict.fromkeys(("variables", "header"), self.registers.first_row or 0),
            tuple(n._replace(position=bisect_right(self.rows, n.row)) for n in annotations),
            problems=log.problems,
            calls=tuple(
                call._replace(controls=tuple(sorted(lines[each] for each in call.controls)))
                for call in self._calls
            ),
        )
