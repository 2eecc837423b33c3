"""The visible part of a scene, as the answer to `revcheck/diagram`."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

from revcheck.ide.drawing.figure import SIGN, input_caption
from revcheck.ide.drawing.scene import Scene
from revcheck.ide.drawing.svg import ACROSS, DOWN, tile
from revcheck.ide.language.describing import describe_gate
from revcheck.model.assignments import input_numbers
from revcheck.model.wording import assignments

_MOST_GATES, _MOST_LINES = 1500, 600
"""More than any screen shows, with what is drawn ahead of the scrolling."""


def window(
    scene: Scene, gate_span: Sequence[int], line_span: Sequence[int], row: int | None
) -> dict[str, Any]:
    circuit, figure = scene.circuit, scene.figure
    gates = _clipped(gate_span, len(figure.gates), _MOST_GATES)
    lines = _clipped(line_span, len(circuit.lines) + figure.signed, _MOST_LINES)
    start = figure.trace.start if figure.trace else None
    captions = [input_caption(circuit, line) for line in range(len(circuit.lines))]
    marked = min(figure.marks, default=None)
    cursor = None if row is None else (bisect_left(scene.rows, row), bisect_right(scene.rows, row))
    return {
        "gateCount": len(figure.gates),
        "lineCount": len(circuit.lines) + figure.signed,
        "pitch": [ACROSS, DOWN],
        "captions": [
            max([len(SIGN) * figure.signed, *map(len, side)])
            for side in (captions, circuit.ports.outputs)
        ],
        "gates": [gates.start, gates.stop],
        "lines": [lines.start, lines.stop],
        "svg": tile(figure, gates, lines),
        "columns": [_column(scene, position) for position in gates],
        "ports": _ports(scene, lines, captions),
        "cursor": cursor and _place(scene, *cursor),
        "focus": None if marked is None else _place(scene, marked, marked + 1),
        "ones": start and [circuit.lines[line] for line in circuit.ports.free if start[line]],
        "inputs": assignments(input_numbers(circuit, start))
        if start and circuit.ports.free
        else "",
        "summary": [list(entry) for entry in scene.summary],
        "trial": scene.trial and scene.trial._asdict(),
    }


def _clipped(span: Sequence[int], count: int, most: int) -> range:
    first = max(0, min(span[0], count))
    return range(first, max(first, min(span[1], count, first + most)))


def _place(scene: Scene, first: int, stop: int) -> dict[str, Any] | None:
    if first == stop:
        return None
    return {"gates": [first, stop], "line": scene.figure.gates[first].targets[-1]}


def _column(scene: Scene, position: int) -> dict[str, Any]:
    gate, mark = scene.figure.gates[position], scene.figure.marks.get(position)
    description = describe_gate(gate, scene.circuit.lines, bits=scene.figure.bits) + (
        f" ({mark})" if mark else ""
    )
    return {"row": scene.rows[position], "line": gate.targets[-1], "description": description}


def _ports(scene: Scene, lines: range, captions: Sequence[str]) -> list[dict[str, Any]]:
    circuit, trace = scene.circuit, scene.figure.trace
    starts = trace.start if trace else scene.constants
    sign = []
    if trace and len(circuit.lines) in lines:
        lines, ending = lines[:-1], trace.sign(len(scene.figure.gates))
        names = dict.fromkeys(("name", "input", "output"), SIGN)
        sign = [
            {
                **names,
                "constant": True,
                "garbage": False,
                "start": "+1",
                "end": ending,
                "expected": None,
            }
        ]
    ends = trace.values(len(scene.figure.gates), lines) if trace else [None] * len(lines)
    return [
        {
            "name": circuit.lines[line],
            "input": captions[line],
            "output": circuit.ports.outputs[line],
            "constant": scene.constants[line] is not None,
            "garbage": bool(circuit.ports.garbage and circuit.ports.garbage[line]),
            "start": _text(starts[line]),
            "end": _text(end),
            "expected": _text(scene.expected.get(circuit.lines[line])),
        }
        for line, end in zip(lines, ends, strict=True)
    ] + sign


def _text(value: int | str | None) -> str | None:
    return None if value is None else str(value)
