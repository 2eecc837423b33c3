"""The `@reference` comment as text: where its path stands, and how to set it."""

from __future__ import annotations

import os

from revcheck.base.problems import Edit, InputError
from revcheck.formats.annotations import sign_of
from revcheck.formats.scanning import Word
from revcheck.ide.language.structure import SourceFile
from revcheck.model.circuit import Circuit
from revcheck.project.references import find_reference, path_to_write


def reference_link(circuit: Circuit) -> tuple[Word, str] | None:
    """The path as it is written, and the file that it names."""
    note = next((note for note in circuit.annotations if note.name == "reference"), None)
    try:
        found = note and find_reference(circuit)
    except InputError:
        return None
    if note is None or found is None:
        return None
    return Word(note.text.split(" #")[0].rstrip(), note.row, note.column), found.path


def set_reference(source: SourceFile, circuit: Circuit, path: str) -> Edit:
    """The edit that makes the file at `path` the circuit's reference."""
    is_placed = os.path.isabs(circuit.path)
    name = path_to_write(path, os.path.dirname(circuit.path)) if is_placed else path
    text = "@reference " + name.replace(os.sep, "/")
    for note in circuit.annotations:
        if note.name == "reference":
            row = source.rows[note.row]
            return Edit(note.row, sign_of(note, row).column, note.row, len(row), text)
    return Edit(0, 0, 0, 0, f"{source.comment} {text}\n")
