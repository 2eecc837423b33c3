"""Reads an edit of kickmix text by itself, under the conditions that are pushed where it stands.

The file is read whole if the edit touches a register, a tag or an annotation, if it changes the
lines, or if it leaves other conditions behind.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

from revcheck.base.problems import errors
from revcheck.formats.annotations import has_at_sign, may_go_on
from revcheck.formats.kickmix.assembly import Stack
from revcheck.formats.kickmix.instructions import (
    ENTER,
    EXIT,
    POP,
    PUSH,
    REGISTER,
    TAG,
    Instruction,
    spelled,
)
from revcheck.formats.kickmix.reader import Text
from revcheck.formats.kickmix.syntax import instruction
from revcheck.formats.reparse import Revision, Splice
from revcheck.formats.scanning import Log
from revcheck.model.circuit import BlockCall, Circuit


def patch(edit: Revision, old: Circuit, read: object) -> Splice | None:
    old_rows, rows, first, old_stop, stop = edit
    changed = "\n".join([*old_rows[first:old_stop], *rows[first:stop]])
    if REGISTER in changed or TAG in changed or has_at_sign(changed):
        return None
    # A copied condition, or a warning, depends on more rows than its own.
    if old.lines[-1].startswith("if") or any(each.code != "no-register" for each in old.problems):
        return None
    open_ended = filter(may_go_on, old.annotations)
    if any(note.row < first <= note.row + note.text.count("\n") + 1 for note in open_ended):
        return None
    stack, around = _opened(old_rows[:first])
    texts = [Text(old.path), Text(old.path)]
    for text, part in zip(texts, (old_rows[first:old_stop], rows[first:stop]), strict=True):
        text.assembler.stack = stack
        text.assembler.feed(part, first, text.read)
    (before, after), problems = (text.assembler for text in texts), texts[1].log.problems
    if before.stack != after.stack or problems != errors(problems) or after.log.full:
        return None

    index = {name: line for line, name in enumerate(old.lines)}
    lines = [index.get(spelled(operand), -1) for operand in after.operands]
    left = {index.get(spelled(operand), -1) for operand in before.operands}.difference(lines)
    start, end = bisect_left(old.rows, first), bisect_left(old.rows, old_stop)
    if -1 in lines or not _are_used(old, start, end, left):
        return None
    gates = tuple(each.moved(lines) for each in after.table.gates(after.order))
    calls = _moved(old.calls, around, first, len(gates) - (end - start), stop - old_stop)
    return Splice(edit, gates, after.rows, (), (), 0.0, old.problems + problems, calls)


@lru_cache(maxsize=4096)
def _instruction(text: str) -> Instruction:
    return instruction(text, 0, Log("")) or Instruction("")


def _opened(rows: Sequence[str]) -> tuple[Stack, set[int]]:
    """What is open after these rows: the conditions, and the numbers of the calls."""
    stack: list[int] = []
    entered, count = [], 0
    for step in map(_instruction, [text for text in rows if "_" in text]):
        if step.name == PUSH and step.condition is not None:
            stack.append(step.condition)
        elif step.name == POP:
            del stack[-1:]
        elif step.name == TAG and step.text.startswith(ENTER):
            entered.append(count)
            count += 1
        elif step.name == TAG and step.text.startswith(EXIT):
            entered.pop()
    return tuple(stack), set(entered)


def _are_used(circuit: Circuit, start: int, stop: int, lines: set[int]) -> bool:
    """Whether a register, or a gate outside this span, still names these lines."""
    lines = lines.difference(*(bus.lines for bus in circuit.ports.input_buses))
    for gate in chain(circuit.gates[stop:], reversed(circuit.gates[:start])) if lines else ():
        if not (lines := lines.difference(gate.lines)):
            break
    return not lines


def _moved(
    calls: Sequence[BlockCall], around: set[int], first: int, gates: int, rows: int
) -> tuple[BlockCall, ...]:
    """Those `around` the edit grow, and those after it move."""
    if not (gates or rows):
        return tuple(calls)
    return tuple(
        call._replace(stop=call.stop + gates * (number in around))
        if call.row < first
        else call._replace(
            block=call.block._replace(row=call.row + rows),
            start=call.start + gates,
            stop=call.stop + gates,
            row=call.row + rows,
        )
        for number, call in enumerate(calls)
    )
