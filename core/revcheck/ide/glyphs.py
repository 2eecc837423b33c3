"""The symbols of a gate, for diagrams and for descriptions."""

from __future__ import annotations

import math
from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple

from revcheck.formats import angles
from revcheck.model.gates import Gate
from revcheck.model.kinds import KINDS, PERES_KINDS

_PHASES: dict[Fraction | float, str] = {1: "Z", 0.5: "S", 1.5: "S†", 0.25: "T", 1.75: "T†"}


class Glyph(NamedTuple):
    """What a gate puts on one line."""

    shape: str
    """`control`, `negative`, `plus`, `cross`, `both` (control and target), `outcome` or `box`."""
    text: str = ""
    angle: str = ""


_SHAPES = {"⊕": Glyph("plus"), "×": Glyph("cross")}


def glyphs(gate: Gate, bits: Container[int] = ()) -> dict[int, Glyph]:
    """`bits` are the classical lines."""
    drawn = {c if c >= 0 else ~c: Glyph("control" if c >= 0 else "negative") for c in gate.controls}
    name = symbol(gate)
    if is_negation(gate, bits):
        return drawn | {gate.targets[0]: Glyph("box", "-1")}
    if gate.kind == "hmr":
        return drawn | {gate.targets[0]: Glyph("box", name), gate.targets[1]: Glyph("outcome")}
    if gate.kind in PERES_KINDS:
        first, second = gate.targets
        return drawn | {first: Glyph("both", angle=name), second: Glyph("plus")}
    angle = angle_text(gate.angle) if gate.angle and name == KINDS[gate.kind].symbol else ""
    return drawn | dict.fromkeys(gate.targets, _SHAPES.get(name, Glyph("box", name, angle)))


def is_negation(gate: Gate, bits: Container[int]) -> bool:
    """Whether it negates the sign whatever its target's qubit is."""
    kind, _, targets, angle = gate
    return (kind, angle) == ("rz", 2) or ((kind, angle) == ("phase", 1) and targets[0] in bits)


def symbol(gate: Gate) -> str:
    """Its kind's, or the name of a well-known phase."""
    return (gate.kind == "phase" and _PHASES.get(gate.angle % 2)) or KINDS[gate.kind].symbol


def angle_text(angle: Fraction | float) -> str:
    """An angle given in units of π."""
    if angles.is_symbolic(angle):
        return angles.angle_text(angle)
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
