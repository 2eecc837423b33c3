"""The symbols of a gate, for diagrams and for descriptions."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

from revcheck.model.gates import Gate

_BOXES = {"v": "V", "v+": "V†", "phase": "P", "rx": "Rx", "ry": "Ry", "rz": "Rz"}
_PHASES: dict[Fraction | float, str] = {1: "Z", 0.5: "S", 1.5: "S†", 0.25: "T", 1.75: "T†"}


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
