"""Reads kickmix text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.formats.annotations import continued, read_annotation
from revcheck.formats.kickmix.assembly import ROWS_AT_ONCE, Assembler
from revcheck.formats.kickmix.instructions import Instruction
from revcheck.formats.kickmix.syntax import instruction
from revcheck.formats.scanning import Log, Word
from revcheck.formats.text import decode, split_rows
from revcheck.model.circuit import Annotation, Circuit

_PIECE = 1 << 17


def parse(rows: Sequence[str], path: str) -> Circuit:
    def pieces() -> Iterator[Sequence[str]]:
        for row in range(0, len(rows), ROWS_AT_ONCE):
            checkpoint(f"reading {path}" * bool(row), row, len(rows))
            yield rows[row : row + ROWS_AT_ONCE]

    return _read(pieces(), path)


def parse_bytes(data: bytes, path: str) -> Circuit:
    """Holds only a few rows at a time, as a row takes many times the room of its gate."""
    if len(data) <= _PIECE or b"\0" in data[:4]:
        return parse(split_rows(decode(data)[0]), path)

    def pieces() -> Iterator[Sequence[str]]:
        start = 0
        while start < len(data):
            checkpoint(f"reading {path}", start, len(data))
            stop = data.find(b"\n", start + _PIECE) + 1 or len(data)
            rows = split_rows(decode(data[start:stop])[0])
            yield rows[:-1] if stop < len(data) else rows
            start = stop

    return _read(pieces(), path)


def _read(pieces: Iterable[Sequence[str]], path: str) -> Circuit:
    log = Log(path)
    notes: list[Annotation] = []

    def read(text: str, row: int) -> tuple[Instruction | None, bool]:
        step = instruction(text, row, log)
        if "#" not in text:
            return step, step is not None or not text.strip()
        comment = text[(start := text.index("#")) :]
        if note := read_annotation(" " * start + comment, row, 0, log):
            if len(notes) == limits.ANNOTATIONS:
                log.past_limit(Word("", row, 0), limits.ANNOTATIONS, "annotations")
            notes.append(note)
        return step, not note and (step is not None or not text[:start].strip())

    assembler, row = Assembler(log, read), 0
    for rows in pieces:
        last = max(0, len(notes) - 1)
        assembler.feed(rows, row)
        notes[last:] = [continued(note, rows, "#", row) for note in notes[last:]]
        row += len(rows)
    return assembler.circuit(notes)
