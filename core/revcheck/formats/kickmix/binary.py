"""Reads kickmix's binary format, version 2.

After a header come packets: one for each register, the opcodes, and then an array for each place
that an operand can have. An operation takes the next item of each array that its opcode calls for.
"""

from __future__ import annotations

import struct
import sys
from array import array
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice, pairwise, repeat
from typing import TYPE_CHECKING, Any

from revcheck.base.pacing import checkpoint
from revcheck.formats.kickmix.assembly import Assembler, kernel_for
from revcheck.formats.kickmix.instructions import (
    APPEND,
    HALF_TURN,
    MAGIC,
    MAX_ID,
    OPERATIONS,
    POP,
    PRINT,
    PUSH,
    REGISTER,
    TAG,
    Instruction,
    spelled,
)
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Circuit

if TYPE_CHECKING:
    from revcheck.base.machine_code import Functions

HEADER, PACKET = struct.Struct("<16s4I9Q"), struct.Struct("<QQ")
VERSION, IS_QUBIT, HAS_BIT, HAS_CONDITION = 2, 1 << 31, 0x40, 0x80
OPCODES, _BITS, _CONDITIONS, ANGLES, TAGS = 1, 8, 9, 10, 11
_QUBITS = ((), (7,), (5, 6), (2, 3, 4))
"""The packets of an operation's qubits, by their number."""
_LEVELS = {2: 0, 3: 1, 4: 2, 5: 0, 6: 1, 7: 0, _CONDITIONS: 3}
"""Which operand a packet holds."""
_PIECE = 1 << 15


def _names() -> dict[int, str]:
    plain = {known.opcode: name for name, known in OPERATIONS.items() if known.opcode is not None}
    plain |= {0x01: POP, 0x17: PRINT, 0x47: PRINT}
    conditioned = {code | HAS_CONDITION: name for code, name in plain.items() if name != TAG}
    return plain | conditioned | {0x01 | HAS_CONDITION: PUSH}


def _packets_of(opcode: int) -> tuple[int, ...]:
    name = _NAMES[opcode]
    wanted = (opcode & HAS_BIT, opcode & HAS_CONDITION, name == "Z_POW", name == TAG)
    more = (kind for kind, has in enumerate(wanted, _BITS) if has)
    return (*_QUBITS[opcode >> 4 & 3], *more)


_NAMES = _names()
USES = {opcode: _packets_of(opcode) for opcode in _NAMES}


class _Damaged(Exception):
    pass


def parse(data: bytes, path: str) -> Circuit:
    """The rows of the result, and of its problems, count the operations."""
    log = Log(path)
    assembler = Assembler(log)
    try:
        return _read(memoryview(data), assembler)
    except struct.error:
        log.error(Word("", 0, 0), "the file ends too early; is it complete?")
    except _Damaged as error:
        log.error(Word("", 0, 0), str(error))
    return assembler.circuit()


def instructions(data: bytes) -> tuple[list[Instruction], Iterator[Instruction]]:
    """Of a file without errors: those that declare its registers, and its operations."""
    header, opcodes, columns = _opened(memoryview(data))
    read = cache(lambda key: _instruction(key, 0, Log("")))
    return header, filter(None, map(read, _keys(opcodes, columns)))


def _read(data: memoryview, assembler: Assembler) -> Circuit:
    header, opcodes, columns = _opened(data)
    for step in header:
        assembler.note(step, (), 0, 0)
    if kernel := kernel_for(len(opcodes)):
        return _in_columns(opcodes, columns, assembler, kernel)

    def read(key: tuple[Any, ...], row: int) -> tuple[Instruction | None, bool]:
        return (step := _instruction(key, row, assembler.log)), step is not None

    keys = _keys(opcodes, columns)
    for row in range(0, len(opcodes), _PIECE):
        checkpoint(f"reading {assembler.log.path}", row, len(opcodes))
        assembler.feed(islice(keys, _PIECE), row, read)
    return assembler.circuit()


def _keys(opcodes: bytes, columns: dict[int, Any]) -> Iterator[tuple[Any, ...]]:
    """Each opcode with its items."""
    rest = {kind: iter(column) for kind, column in columns.items()}
    sources = {code: zip(repeat(code), *map(rest.__getitem__, USES[code])) for code in USES}
    return map(next, map(sources.__getitem__, opcodes))


def _opened(data: memoryview) -> tuple[list[Instruction], bytes, dict[int, Any]]:
    """The registers, the opcodes, and the items of each other packet."""
    if data[: len(MAGIC)] != MAGIC:
        raise _Damaged("this is not a binary kickmix file; if it is text, name it .kmx")
    _, version, _, _, registers, *counts = HEADER.unpack_from(data)
    if version != VERSION:
        raise _Damaged(f"this is version {version} of the format; only {VERSION} can be read")
    packets = _packets(data, registers)
    header = [step for number in range(registers) for step in _register(next(packets), number)]
    columns: dict[int, Any] = dict(enumerate(packets, OPCODES))
    opcodes = bytes(columns[OPCODES])
    if unknown := opcodes.translate(None, bytes(_NAMES)):
        place = opcodes.index(unknown[0]) + 1
        raise _Damaged(f"operation {place:,} has the unknown code {unknown[0]:#04x}")
    used = {opcode: opcodes.count(opcode) for opcode in _NAMES if opcode in opcodes}
    columns = {kind: _items(kind, columns[kind]) for kind in range(OPCODES + 1, TAGS + 1)}
    needed = {kind: sum(n for code, n in used.items() if kind in USES[code]) for kind in columns}
    declared = [len(opcodes), *(needed[kind] for kind in (2, 5, 7, 8, 9, 10, 11))]
    if counts[:-1] != declared or any(len(columns[kind]) != needed[kind] for kind in columns):
        raise _Damaged("the file is damaged: its operands do not fit its operations")
    return header, opcodes, columns


def _in_columns(
    opcodes: bytes, packets: dict[int, Any], assembler: Assembler, kernel: Functions
) -> Circuit:
    import numpy as np

    from revcheck.formats.kickmix.columns import CODES, MOST_IDS, ColumnAssembler, Columns

    codes_of, uses = np.zeros(256, np.uint8), np.zeros((TAGS + 1, 256), bool)
    for opcode, name in _NAMES.items():
        codes_of[opcode], uses[USES[opcode], opcode] = CODES.get(name, 0) * (name != "Z_POW"), True
    bulk, done, log = ColumnAssembler(assembler, kernel), dict.fromkeys(packets, 0), assembler.log
    for row in range(0, len(opcodes), _PIECE):
        checkpoint(f"reading {log.path}", row, len(opcodes))
        some = np.frombuffer(opcodes[row : row + _PIECE], np.uint8).astype(np.intp)
        ids, items = np.zeros((4, len(some)), np.int32), {}
        for kind, packet in packets.items():
            places = np.flatnonzero(uses[kind][some])
            part = packet[done[kind] : done[kind] + len(places)]
            items[kind], done[kind] = (places, part), done[kind] + len(places)
            if kind < ANGLES:
                level = (some[places] >> 4 & 3) if kind == _BITS else _LEVELS[kind]
                ids[level, places] = np.minimum(np.asarray(part), MOST_IDS) + 1
        codes, (x, y, z, _) = codes_of[some], ids
        repeated = ((x == y) & (y > 0) & (codes != CODES["HMR"])) | (z > 0) & ((z == x) | (z == y))
        codes *= ~repeated & (ids.max(axis=0) <= MOST_IDS)
        others = {}
        for place in np.flatnonzero(codes == 0).tolist():
            parts = map(items.__getitem__, USES[opcode := opcodes[row + place]])
            key = (opcode, *(part[places.searchsorted(place)] for places, part in parts))
            if step := _instruction(key, row + place, log):
                others[place] = step
        bulk.feed(Columns(codes, ids, others), row)
        if log.full:
            break
    return assembler.circuit()


def _packets(data: memoryview, registers: int) -> Iterator[memoryview]:
    at = HEADER.size
    for place in range(registers + TAGS):
        kind, size = PACKET.unpack_from(data, at)
        at += PACKET.size + size
        if at > len(data):
            raise struct.error
        if kind != max(0, place + 1 - registers):
            raise _Damaged(f"the file is damaged: packet {place + 1} has the type {kind}")
        yield data[at - size : at]
    if at < len(data):
        raise _Damaged("the file is damaged: it goes on after its last packet")


def _register(packet: memoryview, number: int) -> Iterator[Instruction]:
    length, count = struct.unpack_from("<II", packet)
    ids = _numbers("I", packet[8 + length :])
    if len(ids) != count or len(packet) < 8 + length or any(n & ~IS_QUBIT >= MAX_ID for n in ids):
        raise _Damaged(f"the file is damaged: register r{number} cannot be read")
    members = [each - IS_QUBIT if each & IS_QUBIT else ~each for each in ids]
    for each in members:
        yield Instruction(APPEND, (each,), register=number)
    name = str(packet[8 : 8 + length], errors="replace")
    yield Instruction(REGISTER, text=name, register=number)


def _items(kind: int, packet: memoryview) -> Sequence[Any]:
    if kind == ANGLES:
        return [low | high << 64 for low, high in struct.iter_unpack("<QQ", packet)]
    if kind != TAGS:
        return _numbers("I", packet)
    start = 8 + 8 * struct.unpack_from("<Q", packet)[0]
    ends, text = [0, *_numbers("Q", packet[8:start])], packet[start:]
    if ends != sorted(ends) or ends[-1] != len(text):
        raise _Damaged("the file is damaged: its tags cannot be read")
    return [str(text[first:last], errors="replace") for first, last in pairwise(ends)]


def _numbers(code: Any, packet: memoryview) -> Sequence[int]:
    if len(packet) % struct.calcsize(code):
        raise _Damaged("the file is damaged: a packet ends within a number")
    if sys.byteorder == "little":
        return packet.cast(code)
    swapped = array(code, bytes(packet))
    swapped.byteswap()
    return swapped


def _instruction(key: tuple[Any, ...], row: int, log: Log) -> Instruction | None:
    opcode, *items = key
    name, text, angle = _NAMES[opcode], "", 0
    if name == TAG:
        text = items.pop()
    elif name == "Z_POW":
        angle = Fraction(items.pop(), HALF_TURN)  # type: ignore[assignment]
    if max(items, default=0) >= MAX_ID:
        log.error(Word("", row, 0), f"the file is damaged: {name} has the operand {max(items)}")
        return None
    condition = ~items.pop() if opcode & HAS_CONDITION else None
    if opcode & HAS_BIT:
        items[-1] = ~items[-1]
    if len(set(items)) < len(items):
        log.error(
            Word("", row, 0), f"a qubit is used twice in {name} {' '.join(map(spelled, items))}"
        )
        return None
    return Instruction(name, tuple(items), condition, angle, text)
