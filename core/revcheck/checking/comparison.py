"""How closely two circuits must agree: `@compare`, and the tolerance for rounded angles."""

from __future__ import annotations

import math
import re
from contextlib import suppress

from revcheck.base.limits import TOLERANCE
from revcheck.base.problems import InputError, Problem, quoted
from revcheck.checking.pairing import Options
from revcheck.miter.question import Question
from revcheck.model.circuit import Circuit
from revcheck.model.gates import distinct_gates
from revcheck.model.table import Table

LEAST_TOLERANCE, MOST_TOLERANCE = 1e-12, 0.1
TOLERANCES = f"a number from {LEAST_TOLERANCE:g} to {MOST_TOLERANCE:g}"
_MOST_ROUNDING = 1e-3
"""More could hide a real gate, so the user has to ask for it."""


def checked_tolerance(value: object) -> float:
    """Raises `ValueError` unless floating point can keep to it, and it still compares something."""
    with suppress(TypeError, ValueError):
        if LEAST_TOLERANCE <= (number := float(value)) <= MOST_TOLERANCE:  # type: ignore[arg-type]
            return number
    raise ValueError(f"tolerance must be {TOLERANCES}, not {value!r}")


def with_annotations(options: Options, circuit: Circuit) -> Options:
    """Adds what the circuit's `@compare` asks for. A tolerance among `options` comes first."""
    for note in (note for note in circuit.annotations if note.name == "compare"):
        words = list(re.finditer(r"(?:--)?(tolerance\s*=?\s*|)([^\s,]+)", note.text.split("#")[0]))
        for word in words if words else (None,):
            try:
                options = _with_word(options, word)
            except ValueError as error:
                start, end = word.span() if word else (0, 1)
                place = (note.path or circuit.path, note.row + 1, note.column + start + 1)
                message, last = f"@compare: {error}", note.column + end + 1
                raise InputError(Problem(*place, "error", "syntax", message, last)) from None
    return options


def _with_word(options: Options, word: re.Match[str] | None) -> Options:
    if word and word[1]:
        tolerance = checked_tolerance(word[2])
        return options._replace(tolerance=options.tolerance or tolerance)
    if word and word[2] in ("from-zero", "from_zero"):
        return options._replace(from_zero=True)
    if word and word[2] == "partial":
        return options._replace(partial=True)
    found = f", not {quoted(word[0])}" if word else ""
    raise ValueError(f"expected from-zero, partial or tolerance=1e-6{found}")


def tolerance_of(
    question: Question, options: Options, circuit: Circuit, reference: Circuit | Table | None
) -> float:
    """Moving an angle by δ moves the operator by δ at most, so the roundings add up to a bound."""
    if options.tolerance is not None:
        return options.tolerance
    rounding = circuit.rounding + (reference.rounding if isinstance(reference, Circuit) else 0)
    if rounding <= TOLERANCE / 4:
        return TOLERANCE
    gates = (gate for side in question.sides for gate in distinct_gates(side.gates))
    if not any(isinstance(gate.angle, float) for gate in gates):
        return TOLERANCE  # Each decimal was read as the multiple of π that it stands for.
    return min(rounded_up(rounding + TOLERANCE), _MOST_ROUNDING)


def rounded_up(number: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 1)
    return float(f"{math.ceil(number / unit - 1e-9) * unit:.1e}")
