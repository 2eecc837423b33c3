"""Writes kickmix's binary format: from a circuit, or from the text form in which it is repaired."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate

from revcheck.formats.kickmix import binary
from revcheck.formats.kickmix.binary import ANGLES, HAS_BIT, HAS_CONDITION, OPCODES, TAGS, USES
from revcheck.formats.kickmix.instructions import (
    APPEND,
    HALF_TURN,
    MAGIC,
    OPERATIONS,
    PRINT,
    REGISTER,
    TAG,
    Instruction,
)
from revcheck.formats.kickmix.lowering import Lowering
from revcheck.formats.kickmix.reader import parse
from revcheck.formats.kickmix.syntax import instruction
from revcheck.formats.kickmix.writer import WRITER as TEXT_WRITER
from revcheck.formats.kickmix.writer import row_of
from revcheck.formats.scanning import Log
from revcheck.formats.writing import Comments, TextForm, body_rows
from revcheck.model.circuit import Circuit

Parts = tuple[bytes, ...]
"""What some instructions add to each packet."""

_COUNTED = ((OPCODES, 1), (2, 4), (5, 4), (7, 4), (8, 4), (9, 4), (ANGLES, 16))
"""The packets whose items the header counts, each with the bytes of an item."""


class _Encoder:
    def __init__(self) -> None:
        self._named: set[int] = set()

    def parts(self, steps: Iterable[Instruction]) -> Parts:
        """Tags have their opcode only."""
        parts = [b""] * (TAGS + 1)
        for name, operands, condition, angle, _, _ in steps:
            opcode = (OPERATIONS[name].opcode or 0) | HAS_CONDITION * (condition is not None)
            if name == PRINT and operands:
                opcode |= 0x10 if operands[0] >= 0 else HAS_BIT
            ids = operands if condition is None else (*operands, condition)
            self._named.update(ids)
            parts[OPCODES] += bytes((opcode,))
            for kind, each in zip(USES[opcode], ids, strict=False):
                parts[kind] += max(each, ~each).to_bytes(4, "little")
            if name == "Z_POW":
                parts[ANGLES] += int(angle * HALF_TURN).to_bytes(16, "little")
        return tuple(parts)

    def file(
        self, header: Iterable[Instruction], rows: Sequence[Parts], tags: Sequence[str]
    ) -> bytes:
        columns = [bytearray() for _ in range(TAGS + 1)]
        for at in range(0, len(rows), 4096):
            for column, parts in zip(columns, zip(*rows[at : at + 4096], strict=True), strict=True):
                column += b"".join(parts)
        texts = [text.encode() for text in tags]
        columns[TAGS] += struct.pack(
            f"<{1 + len(texts)}Q", len(texts), *accumulate(map(len, texts))
        )
        columns[TAGS] += b"".join(texts)
        registers, named = self._registers(header), self._named
        sizes = (max(0, max(named, default=-1) + 1), max(0, -min(named, default=0)), len(registers))
        counts = [len(columns[kind]) // size for kind, size in _COUNTED]
        counts += [len(texts), sum(map(len, texts))]
        data: list[bytes | bytearray] = [binary.HEADER.pack(MAGIC, binary.VERSION, *sizes, *counts)]
        for kind, packet in [*((0, each) for each in registers), *enumerate(columns[1:], 1)]:
            data += [binary.PACKET.pack(kind, len(packet)), packet]
        return b"".join(data)

    def _registers(self, header: Iterable[Instruction]) -> list[bytearray]:
        """Each register's members come before its name."""
        packets, ids = [], list[int]()
        for step in header:
            self._named.update(step.operands)
            ids += [each | binary.IS_QUBIT if each >= 0 else ~each for each in step.operands]
            if step.name == REGISTER:
                name = step.text.encode()
                layout = f"<II{len(name)}s{len(ids)}I"
                packets.append(bytearray(struct.pack(layout, len(name), len(ids), name, *ids)))
                ids = []
        return packets


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> bytes:
    """The format has no place for comments."""
    lowering, encoder = Lowering(circuit), _Encoder()
    tags = lowering.tags()
    marks = {at: [encoder.parts(steps)] for at, steps in tags.items()}
    rows = body_rows(
        circuit.gates, lambda gate: encoder.parts(lowering.instructions(gate)), marks, ""
    )
    texts = [step.text for _, steps in sorted(tags.items()) for step in steps]
    return encoder.file(lowering.header(), rows, texts)


def _as_text(data: bytes) -> str:
    """With the registers last, so that each operation stands on the row of its number."""
    header, steps = binary.instructions(data)
    return "\n".join([*map(cache(row_of), steps), *map(row_of, header), ""])


def _from_text(text: str) -> bytes:
    read, encoder = cache(lambda row: instruction(row, 0, Log(""))), _Encoder()
    steps = [*filter(None, map(read, text.split("\n")))]
    header = [step for step in steps if step.name in (APPEND, REGISTER)]
    parts = cache(lambda step: encoder.parts([step]))
    rows = [parts(step) for step in steps if step.name not in (APPEND, REGISTER)]
    return encoder.file(header, rows, [step.text for step in steps if step.name == TAG])


WRITER = TEXT_WRITER._replace(file=write)
TEXT_FORM = TextForm(_as_text, _from_text, parse)
