"""Reads and assembles many instructions at once, in `kernel`: the fast twin of `Assembler.feed`.

A stretch that needs more than it offers, such as deeply nested conditions, goes to that method. A
row that is not spelled plainly is left to `syntax`, which also has all the messages.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from revcheck.base.machine_code import Functions
from revcheck.formats.kickmix.assembly import Assembler
from revcheck.formats.kickmix.instructions import OPERATIONS, POP, PUSH, Instruction
from revcheck.model.packed import KIND_CODES

Array: TypeAlias = NDArray[Any]

NAMES = ("", *(name for name, known in OPERATIONS.items() if known.kind), PUSH, POP)
"""By their codes. 0 is a row that is none of them."""
CODES = {name: code for code, name in enumerate(NAMES)}
OTHER = 255
"""From `kernel.scan`, for a row that it cannot read."""
SHAPES = [OPERATIONS[name].operands.removesuffix("e") if name else "" for name in NAMES]
ID_BITS, _ANGLE_BITS, _SLOT_BITS = 17, 13, 18
MOST_IDS = (1 << ID_BITS) - 1

_KIND_CODES = np.array([KIND_CODES.get(n and OPERATIONS[n].kind, 0) for n in NAMES], np.uint8)
_LETTERS = np.array([[*shape.encode().ljust(4, b"\0")] for shape in SHAPES], np.uint8)


def _trie() -> Array:
    """For each start of a name and each byte, the next start. A line feed gives the name's code."""
    names = [name for name in NAMES if name != "Z_POW"]
    starts = sorted({name[:size] for name in names for size in range(len(name) + 1)})
    trie = np.zeros((len(starts), 256), np.uint8)
    for node, start in enumerate(starts[1:], 1):
        trie[starts.index(start[:-1]), ord(start[-1])] = node
        trie[node, ord("\n")] = CODES.get(start, 0)
    return trie


class Columns(NamedTuple):
    """An item for each row. An id is one more than the operand's number, and 0 for none."""

    codes: Array
    ids: Array
    """Three rows of operands, and one of conditions."""
    others: Mapping[int, Instruction]
    """By their place: what the arrays do not have yet."""


class ColumnAssembler:
    def __init__(self, assembler: Assembler, kernel: Functions) -> None:
        self._assembler, self._kernel, self._trie = assembler, kernel, _trie()
        self._angles: dict[Fraction | int, int] = {0: 0}
        self._lines = np.full((2, MOST_IDS + 1), -1, np.int32)
        """By the id of a qubit, and of a bit."""
        self._slots = np.zeros((1 << _SLOT_BITS, 3), np.int64)

    def scan(self, piece: bytes, read: Callable[[int, bytes], Instruction | None]) -> Columns:
        """`piece` has a line feed after each row. `read` gets the other rows and their places."""
        text = np.frombuffer(piece, np.uint8)
        count = np.count_nonzero(text == ord("\n"))
        codes, ids = np.empty(count, np.uint8), np.empty((4, count), np.int32)
        starts = np.empty(count + 1, np.int64)
        self._kernel["scan"](text, count, self._trie, _LETTERS, codes, ids, starts)
        codes[places := np.flatnonzero(codes == OTHER)] = 0
        spans = (each.tolist() for each in (places, starts[places], starts[places + 1] - 1))
        steps = ((at, read(at, piece[start:end])) for at, start, end in zip(*spans, strict=True))
        return Columns(codes, ids, {place: step for place, step in steps if step})

    def feed(self, columns: Columns, first_row: int) -> None:
        if not self._fed(columns, first_row):
            keys: list[Any] = [*zip(columns.codes.tolist(), *columns.ids.tolist(), strict=True)]
            for place, step in columns.others.items():
                keys[place] = step
            self._assembler.feed(keys, first_row, _instruction)

    def _fed(self, columns: Columns, first_row: int) -> bool:
        assembler, (codes, ids, others) = self._assembler, columns
        angles = np.zeros(count := len(codes), np.int32)
        for place, step in others.items():
            if step.name in CODES:
                condition = 0 if step.condition is None else _id(step.condition)
                own = [*[*map(_id, step.operands), 0, 0, 0][:3], condition]
                if max(own) > MOST_IDS:
                    return False
                codes[place], ids[:, place] = CODES[step.name], own
                angles[place] = self._angles.setdefault(step.angle, len(self._angles))
        start, stacks = [*map(_id, assembler.stack), 0, 0], np.empty((2, count), np.int32)
        if len(assembler.stack) > 2 or max(start) > MOST_IDS or len(self._angles) >> _ANGLE_BITS:
            return False
        if not self._kernel["follow"](count, _LETTERS, codes, ids, *start[:2], stacks):
            return False

        self._named(np.True_, ids[3][codes == CODES[PUSH]])
        (order, places), new = np.empty((2, count), np.uint32), np.zeros(count, np.uint8)
        known = (self._slots, _SLOT_BITS, len(assembler.table))
        gates = self._kernel["look_up"](
            count, codes, ids, angles, stacks, *known, order, places, new
        )
        if (at := np.flatnonzero(new)).size:
            self._add(codes[at], [*stacks[:, at], ids[3, at], *ids[:3, at]], angles[at])
        done, places = len(assembler.order), places[:gates]
        assembler.extend(order[:gates].tobytes(), (places + first_row).tobytes())
        positions = places.searchsorted(np.array([*others], np.uint32)).tolist()
        for (place, step), position in zip(others.items(), positions, strict=True):
            if step.name not in CODES:
                assembler.note(step, _stack(stacks[:, place]), first_row + place, done + position)
        assembler.stack = _stack(stacks[:, -1])
        return True

    def _named(self, is_bit: Any, ids: Array) -> Array:
        """The lines of these operands, and -1 for none."""
        places = ids + is_bit * (MOST_IDS + 1)
        lines = self._lines.reshape(-1)
        if (fresh := places[(lines[places] < 0) & (ids > 0)]).size:
            operands = np.where(fresh > MOST_IDS, MOST_IDS + 1 - fresh, fresh - 1)
            lines[fresh] = self._assembler.name(operands.tolist())
        return lines[places]  # type: ignore[no-any-return]

    def _add(self, codes: Array, ids: list[Array], angles: Array) -> None:
        """`ids` are the three conditions and then the operands. `relined` sorts the controls."""
        ids[1] = np.where(ids[1] == ids[0], 0, ids[1])
        ids[2] = np.where((ids[2] == ids[0]) | (ids[2] == ids[1]), 0, ids[2])
        are_bits = [np.True_] * 3 + [_LETTERS[codes, at] == ord("b") for at in range(3)]
        lines = np.stack([*map(self._named, are_bits, ids)], axis=1)
        kinds, bare = _KIND_CODES[codes], (lines < 0).all(axis=1)
        is_sign = (kinds == KIND_CODES["phase"]) & (codes != CODES["Z_POW"])
        if bare.any():
            kinds[bare], lines[bare, 0] = KIND_CODES["rz"], self._assembler.name([0])[0]
        table, used = self._assembler.table, lines >= 0
        if (angled := np.flatnonzero(is_sign | (angles > 0))).size:
            values = [*self._angles, Fraction(2), Fraction(1)]
            chosen = np.where(is_sign, -1 - bare, angles)[: angled[-1] + 1]
            table.angles += [0] * (len(table) - len(table.angles))
            table.angles += map(values.__getitem__, chosen.tolist())
        ends = len(table.operands) + used.sum(axis=1).cumsum()
        table.kinds += kinds.tobytes()
        table.offsets.frombytes(ends.astype(np.uint32).tobytes())
        table.operands.frombytes(lines[used].tobytes())


def _id(operand: int) -> int:
    return operand + 1 if operand >= 0 else -operand


def _stack(ids: Array) -> tuple[int, ...]:
    return tuple(-each for each in ids.tolist() if each)


def _instruction(key: Any, row: int) -> tuple[Instruction | None, bool]:
    if isinstance(key, Instruction) or not key[0]:
        return key if key[0] else None, True
    code, *ids, condition = key
    shape = SHAPES[code]
    operands = (n - 1 if letter == "q" else -n for letter, n in zip(shape, ids, strict=False))
    return Instruction(NAMES[code], tuple(operands), -condition or None), True
