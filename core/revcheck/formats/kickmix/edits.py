"""Reads an edit of kickmix text by itself, under the conditions that are pushed where it stands.

The file is read whole if the edit touches a register, a tag or an annotation, if it changes the
lines, or if it leaves other conditions behind.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, islice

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

_MOST_SEARCHED = 100_000


def patch(edit: Revision, old: Circuit, read: object) -> Splice | None:
    old_rows, rows, first, old_stop, stop = edit
    leading = old_rows[anchor_row(old, first) : first]
    found = patch_rows(old, first, leading, old_rows[first:old_stop], rows[first:stop])
    return found and found._replace(edit=edit)


def anchor_row(circuit: Circuit, row: int) -> int:
    """An earlier row at which no condition is pushed: 0, or that of a gate on qubits alone."""
    bits, start = set(circuit.ports.bits), bisect_left(circuit.rows, row)
    plain = (at for at in reversed(range(start)) if bits.isdisjoint(circuit.gates[at].lines))
    return next(map(circuit.rows.__getitem__, plain), 0)


def patch_rows(
    old: Circuit, first: int, leading: list[str], gone: list[str], new: list[str]
) -> Splice | None:
    """`leading` has the rows from `anchor_row` up to the edit."""
    old_stop, stop = first + len(gone), first + len(new)
    changed = "\n".join([*gone, *new])
    if REGISTER in changed or TAG in changed or has_at_sign(changed):
        return None
    # A copied condition, or a warning, depends on more rows than its own.
    if old.lines[-1].startswith("if") or any(each.code != "no-register" for each in old.problems):
        return None
    open_ended = filter(may_go_on, old.annotations)
    if any(note.row < first <= note.row + note.text.count("\n") + 1 for note in open_ended):
        return None
    stack, around = _opened(old, first - len(leading), leading)
    texts = [Text(old.path), Text(old.path)]
    for text, part in zip(texts, (gone, new), strict=True):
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
    edit = Revision([], [], first, old_stop, stop)
    return Splice(edit, gates, after.rows, (), (), 0.0, old.problems + problems, calls)


@lru_cache(maxsize=4096)
def _instruction(text: str) -> Instruction:
    return instruction(text, 0, Log("")) or Instruction("")


def _opened(circuit: Circuit, anchor: int, rows: Sequence[str]) -> tuple[Stack, set[int]]:
    """What is open after these rows, from `anchor` on: the conditions, and the calls' numbers."""
    stack: list[int] = []
    position, calls = bisect_left(circuit.rows, anchor), circuit.calls
    count = bisect_left(calls, anchor, key=lambda call: call.row)
    entered = [number for number in range(count) if calls[number].stop > position]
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
    """Whether a register, or a gate near this span, still names these lines."""
    lines = lines.difference(*(bus.lines for bus in circuit.ports.input_buses))
    others = chain(range(stop, len(circuit.gates)), reversed(range(start)))
    for at in islice(others, _MOST_SEARCHED if lines else 0):
        if not (lines := lines.difference(circuit.gates[at].lines)):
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
