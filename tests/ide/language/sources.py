"""Texts for the language tests. `|` marks the cursor, and `;` ends a row."""

import revcheck
from revcheck.formats.text import split_rows
from revcheck.ide.language.structure import SourceFile


def source(text, path="circuit.real"):
    return SourceFile(split_rows(text), revcheck.parse(text, path))


def at_cursor(text, path="circuit.real"):
    before, after = text.replace("; ", "\n").split("|")
    return source(before + after, path), before.count("\n"), len(before.rpartition("\n")[2])
