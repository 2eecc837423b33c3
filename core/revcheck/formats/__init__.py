"""Readers and writers, chosen by a file's extension. A reader never raises on bad text."""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module

from revcheck.circuit import Circuit
from revcheck.formats.text import read_text, refuse, split_rows
from revcheck.gates import Gate
from revcheck.table import Table

TABLE_FORMATS = (".pla", ".spec")
CIRCUIT_FORMATS = (".real", ".tfc", ".qc", ".qasm")
FORMATS = CIRCUIT_FORMATS + TABLE_FORMATS

_READERS = {".tfc": ".cascade", ".qc": ".cascade"}
"""Any other format has a module of its name. Each has `parse(rows, path)`."""


def format_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def require_format(path: str) -> str:
    extension = format_of(path)
    if extension not in FORMATS:
        raise refuse(path, f"not a known kind of file; expected one of {', '.join(FORMATS)}")
    return extension


def parse_rows(rows: Sequence[str], path: str) -> Circuit | Table:
    extension = require_format(path)
    reader = import_module(__name__ + _READERS.get(extension, extension))
    parsed: Circuit | Table = reader.parse(rows, path)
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
        from revcheck.formats import cascade_writer

        return cascade_writer.gate_text(gate, circuit.lines, commas=extension == ".tfc")
    if extension == ".qasm":
        from revcheck.formats import qasm_writer

        return qasm_writer.gate_text(gate, circuit.lines, "version 2" not in circuit.directives)
    from revcheck.formats import real_writer

    return real_writer.gate_text(gate, circuit.lines)
