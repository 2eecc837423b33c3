"""Converts a circuit of the kickmix package, by its text, which alone has the tags of blocks."""

from __future__ import annotations

import io
from typing import Any

from revcheck.formats import load_with, object_path
from revcheck.model.circuit import Circuit


def convert(source: Any, other: Any) -> Circuit:
    text = io.BytesIO()
    source.to_file(text, "kmx")
    circuit = load_with(object_path("kickmix"), lambda _: text.getvalue())
    assert isinstance(circuit, Circuit)
    return circuit
