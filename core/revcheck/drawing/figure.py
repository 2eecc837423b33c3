"""What a diagram shows, whether it ends up as SVG or as text."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from revcheck.buses import is_anonymous
from revcheck.circuit import Circuit
from revcheck.gates import Gate
from revcheck.tracing import Trace

_BOXES = {"v": "V", "v+": "V†", "phase": "P", "rx": "Rx", "ry": "Ry", "rz": "Rz"}
_PHASES: dict[Fraction | float, str] = {1: "Z", 0.5: "S", 1.5: "S†", 0.25: "T", 1.75: "T†"}


class Figure(NamedTuple):
    gates: Sequence[Gate]
    trace: Trace | None = None
    marks: Mapping[int, str] = MappingProxyType({})
    """By position: `suspect`, `added` or `removed`."""


class Glyph(NamedTuple):
    """What a gate puts on one line."""

    shape: str
    """`control`, `negative`, `plus`, `cross`, `both` (a control and a target) or `box`."""
    text: str = ""
    angle: str = ""


def glyphs(gate: Gate) -> dict[int, Glyph]:
    drawn = {c if c >= 0 else ~c: Glyph("control" if c >= 0 else "negative") for c in gate.controls}
    if gate.kind in ("peres", "peres+"):
        first, second = gate.targets
        name = "P" if gate.kind == "peres" else "P†"
        return drawn | {first: Glyph("both", angle=name), second: Glyph("plus")}
    return drawn | dict.fromkeys(gate.targets, _target(gate))


def _target(gate: Gate) -> Glyph:
    if gate.kind in ("x", "swap"):
        return Glyph("plus" if gate.kind == "x" else "cross")
    if gate.kind == "phase" and (name := _PHASES.get(gate.angle % 2)):
        return Glyph("box", name)
    angle = angle_text(gate.angle) if gate.angle else ""
    return Glyph("box", _BOXES.get(gate.kind, gate.kind.upper()), angle)


def angle_text(angle: Fraction | float) -> str:
    """An angle given in units of π."""
    if isinstance(angle, float):
        return f"{angle * math.pi:.3g}"
    top, bottom = angle.numerator, angle.denominator
    times = {1: "", -1: "-"}.get(top, _whole(top))
    return f"{times}π" if bottom == 1 else f"{times}π/{_whole(bottom)}"


def _whole(number: int) -> str:
    size = abs(number)
    if size < 10_000:
        return str(number)
    about = "" if size.bit_count() == 1 else "~"
    return f"{'-' if number < 0 else ''}{about}2^{size.bit_length() - 1}"


def input_caption(circuit: Circuit, line: int) -> str:
    """The line's name, which the gates use, and its label where that says more."""
    name, label = circuit.lines[line], circuit.ports.inputs[line]
    return name if label == name or is_anonymous(label) else f"{name} ({label})"


def margins(circuit: Circuit, figure: Figure, gates: range) -> tuple[list[str], list[str]]:
    """The text to the left and to the right of each wire, with its value if that is known."""
    lines = range(len(circuit.lines))
    first: Sequence[object] = circuit.ports.starts if gates.start == 0 else [None] * len(lines)
    inputs = [input_caption(circuit, line) for line in lines]
    outputs = list(circuit.ports.outputs if gates.stop == len(figure.gates) else circuit.lines)
    if figure.trace is not None:
        first, last = figure.trace.at(gates.start), figure.trace.at(gates.stop)
        outputs = [f"{caption} = {last[line]}" for line, caption in enumerate(outputs)]
    inputs = [c if first[line] is None else f"{c} = {first[line]}" for line, c in enumerate(inputs)]
    return list(map(_legible, inputs)), list(map(_legible, outputs))


def _legible(text: str) -> str:
    """XML has no way to write a control character, and a terminal would obey it."""
    return "".join(c if c.isprintable() else "\ufffd" for c in text)
