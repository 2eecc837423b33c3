"""A circuit as a notebook shows it."""

from __future__ import annotations

from revcheck.ide.drawing import svg
from revcheck.ide.drawing.figure import Figure
from revcheck.model.circuit import Circuit

_MOST_GATES = 200
_MOST_LINES = 300


def picture(circuit: Circuit) -> str | None:
    """SVG of its first gates. None if it is too tall to be of use."""
    if len(circuit.lines) > _MOST_LINES:
        return None
    return svg.document(
        circuit, Figure(circuit.gates, None), range(len(circuit.gates))[:_MOST_GATES]
    )


def page(circuit: Circuit) -> str | None:
    """HTML, if the picture needs a caption. As an image, its styles stay out of the notebook."""
    if len(circuit.gates) <= _MOST_GATES or (drawing := picture(circuit)) is None:
        return None
    from base64 import b64encode

    source = f"data:image/svg+xml;base64,{b64encode(drawing.encode()).decode()}"
    image = f'<img style="max-width:none" src="{source}">'
    caption = f"The first {_MOST_GATES} of {len(circuit.gates):,} gates."
    return f'<div style="overflow-x:auto">{image}</div><p>{caption}</p>'
