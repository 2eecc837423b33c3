"""What a quantum verdict says besides itself."""

from __future__ import annotations

import math
from fractions import Fraction

from revcheck.base.limits import TOLERANCE
from revcheck.miter.outcomes import Outcome

MEASURED = "only the probabilities of measurement results on basis inputs were compared"
TOO_FINE = "some exact angles are too small for floating point, and no exact proof was found"


def up_to_phase(proof: Outcome, phase: Fraction | float, tolerance: float | None) -> Outcome:
    """`phase` is the global one, in units of π. An exact proof has no `tolerance`."""
    if isinstance(phase, float):
        phase = 1 - (1 - phase) % 2
        phase = 0 if abs(phase) < (tolerance or TOLERANCE) else phase
        if tolerance and abs(phase - (near := round(16 * phase) / 16)) < tolerance:
            phase = near
    notes = (f"equal up to a global phase of {spoken(phase)}",) if phase else ()
    return proof._replace(tolerance=tolerance, notes=notes)


def spoken(angle: Fraction | float) -> str:
    """An angle in units of π, as `-3pi/4`, `pi/2^31` or `0.3`."""
    if isinstance(angle, float):
        guesses = (Fraction(angle).limit_denominator(1024), Fraction(round(angle * 2**24), 2**24))
        near = next((each for each in guesses if each and abs(each - angle) < 1e-12), None)
        if near is None:
            return f"{angle * math.pi:.6g}"
        angle = near
    top, bottom = (1, 1) if angle == -1 else angle.as_integer_ratio()
    is_power = bottom > 1024 and bottom.bit_count() == 1
    if max(abs(top), 1 if is_power else bottom) > 10**9:
        return f"{angle * math.pi:.6g}"
    divisor = f"/2^{bottom.bit_length() - 1}" if is_power else f"/{bottom}" * (bottom > 1)
    return f"{'-' * (top < 0)}{abs(top) if abs(top) > 1 else ''}pi{divisor}"
