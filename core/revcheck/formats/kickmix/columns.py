"""Assembles many instructions at once, with numpy: the fast twin of `Assembler.feed`.

A stretch that needs more than it offers, such as deeply nested conditions, goes to that method.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from revcheck.formats.kickmix.assembly import Assembler
from revcheck.formats.kickmix.instructions import OPERATIONS, POP, PUSH, Instruction
from revcheck.model.kinds import KINDS
from revcheck.model.packed import KIND_CODES, GateTable

Array: TypeAlias = NDArray[Any]

NAMES = ("", *(name for name, known in OPERATIONS.items() if known.kind), PUSH, POP)
"""By their codes. 0 is a row that is none of them."""
CODES = {name: code for code, name in enumerate(NAMES)}
SHAPES = [OPERATIONS[name].operands.removesuffix("e") if name else "" for name in NAMES]
_ID_BITS, _ANGLE_BITS, _SLOT_BITS, _DEPTH = 17, 13, 19, 2
MOST_IDS = (1 << _ID_BITS) - 1

_GATE_KINDS = [OPERATIONS[name].kind if name else "" for name in NAMES]
_KIND_CODES = np.array([KIND_CODES.get(kind, 0) for kind in _GATE_KINDS], np.uint8)
_IS_GATE = np.array([*map(bool, _GATE_KINDS)])
_IS_BIT = np.array([[shape[at : at + 1] == "b" for shape in SHAPES] for at in range(3)])


class Columns(NamedTuple):
    """An item for each row. An id is one more than the operand's number, and 0 for none."""

    codes: Array
    operands: Array
    """Three rows of ids."""
    conditions: Array
    others: Mapping[int, Instruction]
    """By their place: what the arrays do not have yet."""


class ColumnAssembler:
    def __init__(self, assembler: Assembler) -> None:
        self._assembler = assembler
        self._angles: dict[Fraction | int, int] = {0: 0}
        self._lines = np.full((2, MOST_IDS + 1), -1, np.int32)
        """By the id of a qubit, and of a bit."""
        self._keys = np.zeros((2, 1 << _SLOT_BITS), np.int64)
        self._entries = np.zeros(1 << _SLOT_BITS, np.int32)
        """A hash table of the gates so far."""

    def feed(self, columns: Columns, first_row: int) -> None:
        if not self._fed(columns, first_row):
            lists = (columns.codes, *columns.operands, columns.conditions)
            keys: list[Any] = [*zip(*(each.tolist() for each in lists), strict=True)]
            for place, step in columns.others.items():
                keys[place] = step
            self._assembler.feed(keys, first_row, _instruction)

    def _fed(self, columns: Columns, first_row: int) -> bool:
        assembler, (codes, operands, conditions, others) = self._assembler, columns
        angles = np.zeros(len(codes), np.int64)
        for place, step in others.items():
            if step.name in CODES:
                ids = [*map(_id, step.operands), 0, 0, 0]
                condition = 0 if step.condition is None else _id(step.condition)
                if max(condition, *ids) > MOST_IDS:
                    return False
                codes[place], operands[:, place] = CODES[step.name], ids[:3]
                conditions[place] = condition
                angles[place] = self._angles.setdefault(step.angle, len(self._angles))
        stacks = _stacks(codes, conditions, [*map(_id, assembler.stack)])
        if stacks is None or len(self._angles) >> _ANGLE_BITS:
            return False
        places = np.flatnonzero(_IS_GATE[codes])
        kinds, (x, y, z) = codes[places], operands.take(places, axis=1)
        own, outer, inner = conditions[places], *stacks.take(places, axis=1)
        written = x * _IS_BIT[0][kinds] + y * _IS_BIT[1][kinds]
        if ((written > 0) & ((written == own) | (written == outer) | (written == inner))).any():
            return False

        self._named(np.True_, conditions[codes == CODES[PUSH]])
        fields = (kinds, x, y, z), (angles[places], outer, inner, own)
        entries, new = self._looked_up(*map(_packed, fields))
        self._add(
            kinds[new], [each[new] for each in (outer, inner, own, x, y, z)], fields[1][0][new]
        )
        done = len(assembler.order)
        assembler.extend(entries.tobytes(), (places + first_row).astype(np.uint32).tobytes())
        for place, step in others.items():
            if step.name not in CODES:
                position = done + int(places.searchsorted(place))
                assembler.note(step, _stack(stacks[:, place]), first_row + place, position)
        assembler.stack = _stack(stacks[:, -1])
        return True

    def _looked_up(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The entry of each gate, and the places of those whose entries are still to be added."""
        keys, count = self._keys, len(self._assembler.table)
        entries, todo, new = np.empty(len(first), np.int32), np.arange(len(first)), []
        mixed = first + second * 0x2545F4914F6CDD1D
        for _ in range(4):
            mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
            slots = mixed.view(np.uint64) >> np.uint64(64 - _SLOT_BITS)
            slots = slots.view(np.int64)
            # Of the gates that want one empty slot, one gets it.
            wanting = np.flatnonzero(keys[0][slots] == 0)
            self._entries[slots[wanting]] = wanting
            winners = wanting[self._entries[slots[wanting]] == wanting]
            keys[:, slots[winners]] = first[winners], second[winners]
            self._entries[slots[winners]] = np.arange(count, count := count + len(winners))
            new.append(todo[winners])
            entries[todo] = self._entries[slots]
            missed = np.flatnonzero((keys[0][slots] != first) | (keys[1][slots] != second))
            todo, first, second, mixed = (each[missed] for each in (todo, first, second, mixed))
        entries[todo] = np.arange(count, count + len(todo))
        return entries, np.concatenate([*new, todo])

    def _named(self, is_bit: Any, ids: Array) -> Array:
        """The lines of these operands, and -1 for none."""
        places = ids + is_bit * (MOST_IDS + 1)
        lines = self._lines.reshape(-1)
        fresh = np.unique(places[(lines[places] < 0) & (ids > 0)])
        operands = np.where(fresh > MOST_IDS, MOST_IDS + 1 - fresh, fresh - 1)
        lines[fresh] = self._assembler.name(operands.tolist())
        return lines[places]  # type: ignore[no-any-return]

    def _add(self, codes: Array, ids: list[Array], angles: Array) -> None:
        """`ids` are the three conditions and then the operands. `relined` sorts the controls."""
        ids[1] = np.where(ids[1] == ids[0], 0, ids[1])
        ids[2] = np.where((ids[2] == ids[0]) | (ids[2] == ids[1]), 0, ids[2])
        are_bits = (np.True_,) * 3 + tuple(each[codes] for each in _IS_BIT)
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


def _packed(fields: Sequence[Array]) -> Array:
    key = fields[0].astype(np.int64)
    for each in fields[1:]:
        key <<= _ID_BITS
        key |= each
    return key


def _stacks(codes: Array, conditions: Array, start: list[int]) -> Array | None:
    """For each depth, the id of its bit after each row. None if the stack does not fit."""
    events = np.flatnonzero(codes >= CODES[PUSH])
    pushes = np.concatenate([np.ones(len(start), bool), codes[events] == CODES[PUSH]])
    depths = np.where(pushes, 1, -1).cumsum()
    depths -= np.minimum.accumulate(np.minimum(depths, 0))
    if depths.max(initial=0) > _DEPTH or max(start, default=0) > MOST_IDS:
        return None
    bits = np.concatenate([np.array(start, np.int32), conditions[events]])
    levels = np.zeros((_DEPTH, 1 + len(bits)), np.int32)
    for level, row in enumerate(levels, 1):
        last = np.maximum.accumulate(np.arange(len(bits)) * (pushes & (depths == level)))
        row[1:] = bits[last] * (depths >= level)
    lengths = np.diff(events, prepend=0, append=len(codes))
    return levels[:, len(start) :].repeat(lengths, axis=1)


def _instruction(key: Any, row: int) -> tuple[Instruction | None, bool]:
    if isinstance(key, Instruction) or not key[0]:
        return key if key[0] else None, True
    code, *ids, condition = key
    shape = SHAPES[code]
    operands = (n - 1 if letter == "q" else -n for letter, n in zip(shape, ids, strict=False))
    return Instruction(NAMES[code], tuple(operands), -condition or None), True


def relined(table: GateTable, lines: Sequence[int]) -> GateTable:
    """With line `i` moved to `lines[i]`, and in canonical form. The old table is used up."""
    moved, places = GateTable(), np.array(lines, np.int64)
    moved.kinds, moved.angles = table.kinds, table.angles
    moved.offsets, moved.operands = table.offsets, table.operands
    kinds, offsets = np.frombuffer(table.kinds, np.uint8), np.frombuffer(table.offsets, np.uint32)
    operands = np.frombuffer(table.operands, np.int32)
    targets = np.array([kind.targets for kind in KINDS.values()])
    ordered = np.array([not kind.symmetric for kind in KINDS.values()])
    for at in range(0, len(kinds), 1 << 16):
        some, bounds = kinds[at : at + (1 << 16)], offsets[at : at + (1 << 16) + 1].astype(np.int64)
        part, ends = operands[bounds[0] : bounds[-1]], bounds[1:] - bounds[0]
        # Each run that may be sorted gets a number of its own, above its lines.
        runs = np.zeros(len(part) + 1, np.int64)
        runs[ends] = runs[ends - targets[some]] = runs[ends[ordered[some]] - 1] = 1 << 32
        part[:] = np.sort(runs[:-1].cumsum() | places[part]) & 0xFFFFFFFF
    return moved
