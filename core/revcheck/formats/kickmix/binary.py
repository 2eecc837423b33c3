"""Reads and writes kickmix's binary format, version 2.

After a header come packets: one for each register, the opcodes, and then an array for each place
that an operand can have. An operation takes the next item of each array that its opcode calls for.
"""

from __future__ import annotations

import struct
import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, repeat
from typing import Any

from revcheck.base.pacing import checkpoint
from revcheck.formats.kickmix.assembly import SCANNED_ROWS, Assembler
from revcheck.formats.kickmix.instructions import (
    APPEND,
    HALF_TURN,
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
from revcheck.formats.kickmix.lowering import Lowering
from revcheck.formats.kickmix.writer import WRITER as TEXT_WRITER
from revcheck.formats.scanning import Log, Word
from revcheck.formats.writing import Comments, body_rows
from revcheck.model.circuit import Circuit

MAGIC = bytes.fromhex("d750c7d5c329d326e3cc9f6834f2b8bf")
_HEADER, _PACKET = struct.Struct("<16s4I9Q"), struct.Struct("<QQ")
_VERSION, _IS_QUBIT, _HAS_BIT, _HAS_CONDITION = 2, 1 << 31, 0x40, 0x80
_OPCODES, _BITS, _CONDITIONS, _ANGLES, _TAGS = 1, 8, 9, 10, 11
_QUBITS = ((), (7,), (5, 6), (2, 3, 4))
"""The packets of an operation's qubits, by their number."""
_LEVELS = {2: 0, 3: 1, 4: 2, 5: 0, 6: 1, 7: 0, _CONDITIONS: 3}
"""Which operand a packet holds."""
_PIECE = 1 << 15
_COUNTED = ((_OPCODES, 1), (2, 4), (5, 4), (7, 4), (_BITS, 4), (_CONDITIONS, 4), (_ANGLES, 16))
"""The packets whose items the header counts, each with the bytes of an item."""


def _names() -> dict[int, str]:
    plain = {known.opcode: name for name, known in OPERATIONS.items() if known.opcode is not None}
    plain |= {0x01: POP, 0x17: PRINT, 0x47: PRINT}
    conditioned = {code | _HAS_CONDITION: name for code, name in plain.items() if name != TAG}
    return plain | conditioned | {0x01 | _HAS_CONDITION: PUSH}


def _packets_of(opcode: int) -> tuple[int, ...]:
    name = _NAMES[opcode]
    wanted = (opcode & _HAS_BIT, opcode & _HAS_CONDITION, name == "Z_POW", name == TAG)
    more = (kind for kind, has in enumerate(wanted, _BITS) if has)
    return (*_QUBITS[opcode >> 4 & 3], *more)


_NAMES = _names()
_USES = {opcode: _packets_of(opcode) for opcode in _NAMES}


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


def _read(data: memoryview, assembler: Assembler) -> Circuit:
    if data[: len(MAGIC)] != MAGIC:
        raise _Damaged("this is not a binary kickmix file; if it is text, name it .kmx")
    _, version, _, _, registers, *counts = _HEADER.unpack_from(data)
    if version != _VERSION:
        raise _Damaged(f"this is version {version} of the format; only {_VERSION} can be read")
    packets = _packets(data, registers)
    for number in range(registers):
        _declare(next(packets), number, assembler)
    columns: dict[int, Any] = dict(enumerate(packets, _OPCODES))
    opcodes = bytes(columns[_OPCODES])
    if unknown := opcodes.translate(None, bytes(_NAMES)):
        place = opcodes.index(unknown[0]) + 1
        raise _Damaged(f"operation {place:,} has the unknown code {unknown[0]:#04x}")
    used = {opcode: opcodes.count(opcode) for opcode in _NAMES if opcode in opcodes}
    columns = {kind: _items(kind, columns[kind]) for kind in range(_OPCODES + 1, _TAGS + 1)}
    needed = {kind: sum(n for code, n in used.items() if kind in _USES[code]) for kind in columns}
    declared = [len(opcodes), *(needed[kind] for kind in (2, 5, 7, 8, 9, 10, 11))]
    if counts[:-1] != declared or any(len(columns[kind]) != needed[kind] for kind in columns):
        raise _Damaged("the file is damaged: its operands do not fit its operations")
    if len(opcodes) > SCANNED_ROWS:
        return _in_columns(opcodes, columns, assembler)
    rest = {kind: iter(column) for kind, column in columns.items()}
    sources = {code: zip(repeat(code), *map(rest.__getitem__, _USES[code])) for code in used}
    keys = map(next, map(sources.__getitem__, opcodes))
    assembler.feed(
        keys, 0, lambda key, row: (step := _instruction(key, row, assembler.log), bool(step))
    )
    return assembler.circuit()


def _in_columns(opcodes: bytes, packets: dict[int, Any], assembler: Assembler) -> Circuit:
    import numpy as np

    from revcheck.formats.kickmix.columns import CODES, MOST_IDS, ColumnAssembler, Columns, relined

    codes_of, uses = np.zeros(256, np.uint8), np.zeros((_TAGS + 1, 256), bool)
    for opcode, name in _NAMES.items():
        codes_of[opcode], uses[_USES[opcode], opcode] = CODES.get(name, 0) * (name != "Z_POW"), True
    bulk, done, log = ColumnAssembler(assembler), dict.fromkeys(packets, 0), assembler.log
    for row in range(0, len(opcodes), _PIECE):
        checkpoint(f"reading {log.path}", row, len(opcodes))
        some = np.frombuffer(opcodes[row : row + _PIECE], np.uint8).astype(np.intp)
        ids, items = np.zeros((4, len(some)), np.int32), {}
        for kind, packet in packets.items():
            places = np.flatnonzero(uses[kind][some])
            part = packet[done[kind] : done[kind] + len(places)]
            items[kind], done[kind] = (places, part), done[kind] + len(places)
            if kind < _ANGLES:
                level = (some[places] >> 4 & 3) if kind == _BITS else _LEVELS[kind]
                ids[level, places] = np.minimum(np.asarray(part), MOST_IDS) + 1
        codes, (x, y, z, _) = codes_of[some], ids
        repeated = ((x == y) & (y > 0) & (codes != CODES["HMR"])) | (z > 0) & ((z == x) | (z == y))
        codes *= ~repeated & (ids.max(axis=0) <= MOST_IDS)
        others = {}
        for place in np.flatnonzero(codes == 0).tolist():
            parts = map(items.__getitem__, _USES[opcode := opcodes[row + place]])
            key = (opcode, *(part[places.searchsorted(place)] for places, part in parts))
            if step := _instruction(key, row + place, log):
                others[place] = step
        bulk.feed(Columns(codes, ids[:3], ids[3], others), row)
        if log.full:
            break
    return assembler.circuit((), relined)


def _packets(data: memoryview, registers: int) -> Iterator[memoryview]:
    at = _HEADER.size
    for place in range(registers + _TAGS):
        kind, size = _PACKET.unpack_from(data, at)
        at += _PACKET.size + size
        if at > len(data):
            raise struct.error
        if kind != max(0, place + 1 - registers):
            raise _Damaged(f"the file is damaged: packet {place + 1} has the type {kind}")
        yield data[at - size : at]
    if at < len(data):
        raise _Damaged("the file is damaged: it goes on after its last packet")


def _declare(packet: memoryview, number: int, assembler: Assembler) -> None:
    length, count = struct.unpack_from("<II", packet)
    ids = _numbers("I", packet[8 + length :])
    if len(ids) != count or len(packet) < 8 + length or any(n & ~_IS_QUBIT >= MAX_ID for n in ids):
        raise _Damaged(f"the file is damaged: register r{number} cannot be read")
    members = [each - _IS_QUBIT if each & _IS_QUBIT else ~each for each in ids]
    assembler.name(members)
    for each in members:
        assembler.registers.declare(Instruction(APPEND, (each,), register=number), 0)
    name = str(packet[8 : 8 + length], errors="replace")
    assembler.registers.declare(Instruction(REGISTER, text=name, register=number), 0)


def _items(kind: int, packet: memoryview) -> Sequence[Any]:
    if kind == _ANGLES:
        return [low | high << 64 for low, high in struct.iter_unpack("<QQ", packet)]
    if kind != _TAGS:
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
    condition = ~items.pop() if opcode & _HAS_CONDITION else None
    if opcode & _HAS_BIT:
        items[-1] = ~items[-1]
    if len(set(items)) < len(items):
        log.error(
            Word("", row, 0), f"a qubit is used twice in {name} {' '.join(map(spelled, items))}"
        )
        return None
    return Instruction(name, tuple(items), condition, angle, text)


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> bytes:
    """The format has no place for comments."""
    lowering, named = Lowering(circuit), set[int]()

    def encoded(steps: Sequence[Instruction]) -> tuple[bytes, ...]:
        """What they add to each packet."""
        parts = [b""] * (_TAGS + 1)
        for name, operands, condition, angle, _, _ in steps:
            opcode = (OPERATIONS[name].opcode or 0) | _HAS_CONDITION * (condition is not None)
            ids = operands if condition is None else (*operands, condition)
            named.update(ids)
            parts[_OPCODES] += bytes((opcode,))
            for kind, each in zip(_USES[opcode], ids, strict=False):
                parts[kind] += max(each, ~each).to_bytes(4, "little")
            if name == "Z_POW":
                parts[_ANGLES] += int(angle * HALF_TURN).to_bytes(16, "little")
        return tuple(parts)

    tags = lowering.tags()
    marks = {at: [encoded(steps)] for at, steps in tags.items()}
    rows = body_rows(circuit.gates, lambda gate: encoded(lowering.instructions(gate)), marks, "")
    columns = [bytearray() for _ in range(_TAGS + 1)]
    for at in range(0, len(rows), 4096):
        for column, parts in zip(columns, zip(*rows[at : at + 4096], strict=True), strict=True):
            column += b"".join(parts)
    texts = [step.text.encode() for _, steps in sorted(tags.items()) for step in steps]
    columns[_TAGS] += struct.pack(f"<{1 + len(texts)}Q", len(texts), *accumulate(map(len, texts)))
    columns[_TAGS] += b"".join(texts)

    packets: list[tuple[int, bytes | bytearray]] = []
    for name, members in lowering.registers():
        named.update(members)
        ids, label = [each | _IS_QUBIT if each >= 0 else ~each for each in members], name.encode()
        packets.append(
            (0, struct.pack(f"<II{len(label)}s{len(ids)}I", len(label), len(ids), label, *ids))
        )
    sizes = (max(0, max(named, default=-1) + 1), max(0, -min(named, default=0)), len(packets))
    counts = [len(columns[kind]) // size for kind, size in _COUNTED]
    header = _HEADER.pack(MAGIC, _VERSION, *sizes, *counts, len(texts), sum(map(len, texts)))
    packets += [*enumerate(columns)][_OPCODES:]
    return b"".join(
        [header, *(x for k, part in packets for x in (_PACKET.pack(k, len(part)), part))]
    )


WRITER = TEXT_WRITER._replace(file=write)
