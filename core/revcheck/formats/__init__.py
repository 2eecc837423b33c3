"""Readers and writers, chosen by a file's extension. A reader never raises on bad text."""

from __future__ import annotations

import os
from collections.abc import Sequence

from revcheck.base.lazy import resolve
from revcheck.formats.annotations import find_annotation
from revcheck.formats.scanning import Log
from revcheck.formats.text import read_text, refuse, split_rows
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate
from revcheck.model.table import Table

TABLE_FORMATS = (".pla", ".spec")
CIRCUIT_FORMATS = (".real", ".tfc", ".qc", ".qasm")
FORMATS = CIRCUIT_FORMATS + TABLE_FORMATS

_READERS = {
    ".real": "revcheck.formats.real.reader:parse",
    ".tfc": "revcheck.formats.tfc.reader:parse",
    ".qc": "revcheck.formats.tfc.reader:parse",
    ".qasm": "revcheck.formats.qasm.reader:parse",
    ".pla": "revcheck.formats.pla.reader:parse",
    ".spec": "revcheck.formats.spec.reader:parse",
}


def format_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def require_format(path: str) -> str:
    extension = format_of(path)
    if extension not in FORMATS:
        raise refuse(path, f"not a known kind of file; expected one of {', '.join(FORMATS)}")
    return extension


def parse_rows(rows: Sequence[str], path: str) -> Circuit | Table:
    parsed: Circuit | Table = resolve(_READERS[require_format(path)])(rows, path)
    return parsed


def parse(text: str, path: str = "circuit.real") -> Circuit | Table:
    """Reads `text` in the format that `path` names. What is wrong with it is in `.problems`."""
    if not isinstance(text, str):
        raise TypeError(f"parse() takes a file's text as str, not {type(text).__name__}")
    return parse_rows(split_rows(text), os.fsdecode(path))


def load(path: str | os.PathLike[str]) -> Circuit | Table:
    """Reads a circuit or a table. What is wrong with its text is in `.problems`.

    Raises `InputError` if the file cannot be read at all.
    """
    name = os.fsdecode(path)
    require_format(name)
    return parse(read_text(name), name)


def gate_row(gate: Gate, circuit: Circuit) -> str:
    """A gate's text in the circuit's own format. One that the format lacks takes several rows."""
    extension = format_of(circuit.path)
    if extension in (".tfc", ".qc"):
        from revcheck.formats.tfc import writer as tfc_writer

        return tfc_writer.gate_text(gate, circuit.lines, commas=extension == ".tfc")
    if extension == ".qasm":
        from revcheck.formats.qasm import writer as qasm_writer

        return qasm_writer.gate_text(gate, circuit.lines, "version 2" not in circuit.directives)

    from revcheck.formats.real import writer as real_writer

    return real_writer.gate_text(gate, circuit.lines)


def written_annotations(rows: Sequence[str], path: str) -> tuple[Annotation, ...]:
    """A circuit's annotations without reading its gates, and so without their positions.

    It has all that the file's reader finds. It may have more: those that the reader warns of
    because of the definition or the loop that they stand in.
    """
    if format_of(path) == ".qasm":
        from revcheck.formats.qasm.comments import scan

        return tuple(each.note for each in scan(rows, Log(path)).notes)
    return tuple(filter(None, (find_annotation(text, row, 0) for row, text in enumerate(rows))))
