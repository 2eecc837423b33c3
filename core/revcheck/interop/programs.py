"""What the converters share. A converted circuit means what its OpenQASM text would."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

from revcheck.base.problems import InputError, Problem
from revcheck.formats.angles import Angle, as_float, reduced, simple_fraction
from revcheck.formats.qasm.measurements import settle
from revcheck.formats.qasm.ports import read_ports
from revcheck.formats.qasm.stream import Stream
from revcheck.formats.scanning import Log, Word
from revcheck.model.circuit import Circuit
from revcheck.model.packed import stored
from revcheck.model.symbols import linear

MOST_ERROR = 1e-10
"""Between a matrix and the gates that a library gives for it."""


class Unsupported(Exception):
    """The message says what cannot be converted, and what to do."""

    def at(self, path: str, row: int) -> InputError:
        return InputError(Problem(path, row + 1, 1, "error", "syntax", str(self)))


@lru_cache(maxsize=4096)
def angle_of(radians: float) -> Angle:
    """A simple multiple of π to within a double's last digits is that multiple exactly."""
    if not math.isfinite(radians):
        raise Unsupported(f"an angle is {radians}")
    turns = radians / math.pi
    if abs(radians) > 1e3 and math.frexp(turns)[0] * 256 % 1 == 0 and turns * math.pi == radians:
        return reduced(Fraction(turns))  # As in a Fourier multiplier, which writes 2π·2^k.
    if abs(radians) > 1e3:  # Dividing by π would lose its digits.
        radians = 2 * math.atan2(math.sin(radians / 2), math.cos(radians / 2))
    return half_turns(radians / math.pi)


def half_turns(number: float) -> Angle:
    simple = simple_fraction(number) if number else Fraction(0)
    return as_float(number) if simple is None else reduced(simple)


def linear_angle(constant: float, factors: Mapping[str, float]) -> Angle:
    """All in radians: a constant plus multiples of named parameters."""
    terms = []
    for name, factor in factors.items():
        plain, pis = simple_fraction(factor), simple_fraction(factor / math.pi)
        is_pi = plain is None and pis is not None
        terms.append(((name, int(is_pi)), (pis if is_pi else plain) or Fraction(factor)))
    return linear(angle_of(constant), terms)


def not_linear(angle: object) -> Unsupported:
    return Unsupported(
        f"the angle {str(angle)[:80]} is not linear in its parameters; give them values"
    )


def assembled(
    stream: Stream,
    path: str,
    labels: Sequence[str],
    bits: Sequence[str],
    layout: Sequence[str] = (),
) -> Circuit:
    """`labels` are the names of the logical qubits, and `layout` has layout comments."""
    if not labels:
        raise Unsupported("this circuit has no qubits").at(path, 0)
    settled = settle(stream, len(labels), bits)
    ports = read_ports([Word(text, 0, 0) for text in layout], tuple(labels), settled, {}, Log(path))
    return Circuit(
        (*labels, *settled.bits), stored(settled.gates), ports, path, tuple(settled.rows)
    )


def distinct(names: Sequence[str]) -> list[str]:
    """With a prime after each name that occurred before."""
    found: dict[str, None] = {}
    for name in names:
        while name in found:
            name += "'"
        found[name] = None
    return list(found)
