"""The `@reference` comment as text: where its path stands, and how to set it."""

from __future__ import annotations

import os
import re

from revcheck.base.problems import Edit, InputError
from revcheck.formats.annotations import sign_of
from revcheck.formats.scanning import Word
from revcheck.ide.language.structure import SourceFile
from revcheck.model.circuit import Annotation, Circuit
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
    return _path_word(note), found.path


def _path_word(note: Annotation) -> Word:
    """Without a comment that follows it."""
    return Word(re.split(r"(?:^|\s)(?:#|//)", note.text)[0].rstrip(), note.row, note.column)


def set_reference(source: SourceFile, circuit: Circuit, path: str) -> Edit:
    """The edit that makes the file at `path` the circuit's reference."""
    is_placed = os.path.isabs(circuit.path)
    name = path_to_write(path, os.path.dirname(circuit.path)) if is_placed else path
    text = "@reference " + name.replace(os.sep, "/")
    for note in circuit.annotations:
        if note.name == "reference":
            old, start = _path_word(note), sign_of(note, source.rows[note.row]).column
            text += " " * (bool(note.text) and not old.text)
            return Edit(note.row, start, note.row, old.end, text)
    return Edit(0, 0, 0, 0, f"{source.comment} {text}\n")
