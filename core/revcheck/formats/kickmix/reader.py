"""Reads kickmix text. A long file is read in pieces."""

from __future__ import annotations

from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Sequence
from os import SEEK_END
from typing import TYPE_CHECKING, Any, BinaryIO

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.formats.annotations import continued, may_go_on, read_annotation
from revcheck.formats.kickmix.assembly import MANY_ROWS, Assembler, Read, kernel_for
from revcheck.formats.kickmix.instructions import MAGIC, Instruction
from revcheck.formats.kickmix.syntax import instruction
from revcheck.formats.scanning import Log, Word
from revcheck.formats.text import decode, split_rows
from revcheck.model.circuit import Annotation, Circuit

if TYPE_CHECKING:
    from revcheck.base.machine_code import Functions

_PIECE_ROWS, _ROW_BYTES = 1 << 15, 12


def parse(rows: Sequence[str], path: str) -> Circuit:
    text = Text(path)
    text.log.rows = rows
    if len(rows) <= MANY_ROWS:
        text.assembler.feed(rows, 0, text.read)
        return text.assembler.circuit(text.notes)

    def pieces() -> Iterator[bytes]:
        for row in range(0, len(rows), _PIECE_ROWS):
            checkpoint(f"reading {path}", row, len(rows))
            yield "\n".join([*rows[row : row + _PIECE_ROWS], ""]).encode(errors="replace")

    return text.in_pieces(pieces(), len(rows), lambda row, _: rows[row])


def parse_file(file: BinaryIO, path: str) -> Circuit:
    """Holds only a few rows at a time, as a row takes many times the room of its gate."""
    size = file.seek(0, SEEK_END)
    file.seek(0)
    head = file.read(len(MAGIC))
    if head == MAGIC:
        (log := Log(path)).error(Word("", 0, 0), "this is a binary kickmix file; name it .kmb")
        return Assembler(log).circuit()
    if size <= MANY_ROWS * _ROW_BYTES or b"\0" in head[:4]:
        return parse(split_rows(decode(head + file.read())[0]), path)
    text = Text(path)

    def pieces() -> Iterator[bytes]:
        rest, more = head.removeprefix(BOM_UTF8), True
        while more:
            checkpoint(f"reading {path}", file.tell(), size)
            piece = rest + (block := file.read(max(_PIECE_ROWS * _ROW_BYTES, len(rest))))
            # A carriage return at the very end may be the first half of a row end.
            stop = 1 + max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1))
            piece, rest = (piece[:stop], piece[stop:]) if (more := bool(block)) else (piece, b"")
            if b"\r" in piece:
                piece = piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if piece:
                yield piece if piece.endswith(b"\n") else piece + b"\n"

    return text.in_pieces(pieces(), size // _ROW_BYTES, lambda _, row: _decoded(row))


class Text:
    """One file, or a part of one, while it is read."""

    def __init__(self, path: str) -> None:
        self.log, self.notes, self.row = Log(path), list[Annotation](), 0
        self.assembler = Assembler(self.log)

    def read(self, text: str, row: int) -> tuple[Instruction | None, bool]:
        """The row's instruction, and whether that is all that the same text can ever give."""
        step = instruction(text, row, self.log)
        if "#" not in text:
            return step, step is not None or not text.strip()
        start = text.index("#")
        if note := read_annotation(" " * start + text[start:], row, 0, self.log):
            if len(self.notes) == limits.ANNOTATIONS:
                self.log.past_limit(Word("", row, 0), limits.ANNOTATIONS, "annotations")
            self.notes.append(note)
        return step, "@" not in text and text.isascii() and (bool(step) or not text[:start].strip())

    def in_pieces(
        self, pieces: Iterable[bytes], rows: int, text_of: Callable[[int, bytes], str]
    ) -> Circuit:
        """Each piece ends with a line feed. There are about so many `rows`."""

        def read(row: bytes, number: int) -> tuple[Instruction | None, bool]:
            step, repeats = self.read(text := text_of(number, row), number)
            return step, repeats and text.isascii() and b"?" not in row

        feed = self._compiled(kernel, read) if (kernel := kernel_for(rows)) else None
        for piece in pieces:
            last = max(0, len(self.notes) - 1)
            if feed:
                count = feed(piece)
            else:
                count = len(split := piece.split(b"\n")[:-1])
                self.assembler.feed(split, self.row, read)
            if not self.log.rows and any(map(may_go_on, self.notes[last:])):
                texts = [*map(_decoded, piece.splitlines())]
                self.notes[last:] = [continued(n, texts, "#", self.row) for n in self.notes[last:]]
            self.row += count
            if self.log.full:
                break
        return self.assembler.circuit(self.notes)

    def _compiled(self, kernel: Functions, read: Read[bytes]) -> Callable[[bytes], int]:
        """What takes a piece, and returns the number of its rows."""
        from revcheck.formats.kickmix.columns import ColumnAssembler

        assembler, known = ColumnAssembler(self.assembler, kernel), dict[bytes, Any]()

        def other(place: int, row: bytes) -> Instruction | None:
            if row in known or self.log.full:
                return known.get(row)
            step, repeats = read(row, self.row + place)
            if repeats and len(known) < 1 << 17:
                known[row] = step
            return step

        def feed(piece: bytes) -> int:
            assembler.feed(columns := assembler.scan(piece, other), self.row)
            return len(columns.codes)

        return feed


def _decoded(row: bytes) -> str:
    try:
        return row.decode()
    except UnicodeDecodeError:
        return row.decode("latin-1")
