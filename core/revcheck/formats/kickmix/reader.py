"""Reads kickmix text."""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base import limits
from revcheck.formats.annotations import read_annotation
from revcheck.formats.kickmix.assembly import Assembler
from revcheck.formats.kickmix.instructions import Instruction
from revcheck.formats.kickmix.syntax import instruction
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Annotation, Circuit


def parse(rows: Sequence[str], path: str) -> Circuit:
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

    assembler = Assembler(log, read)
    assembler.feed(rows, 0)
    return assembler.circuit(notes)
