"""Edits to the directives of a `.real` header."""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base.problems import Edit
from revcheck.formats.scanning import split_words
from revcheck.model.circuit import Circuit


def set_directive(circuit: Circuit, rows: Sequence[str], name: str, value: str) -> Edit:
    """Rewrites a directive's value, keeping its comment, or adds it after `.variables`."""
    if name not in circuit.directives:
        row = circuit.directives["variables"]
        return Edit(row, len(rows[row]), row, len(rows[row]), f"\n.{name} {value}")
    row = circuit.directives[name]
    words = split_words(rows[row], row)
    if len(words) == 1:
        return Edit(row, words[0].end, row, words[0].end, " " + value)
    return Edit(row, words[1].column, row, words[-1].end, value)
