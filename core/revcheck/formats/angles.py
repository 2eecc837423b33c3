"""Angles as files spell them, and as gates hold them: in units of π, exact where possible."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import NamedTuple

from revcheck.problems import Problem, quoted

Angle = Fraction | float

MAX_BITS = 4096
"""Of a numerator or denominator. A Fourier transform on that many qubits still fits."""

_NUMBER = r"(?:[0-9]{1,1200}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?"
_SIMPLE = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<factor>{_NUMBER})?"
    rf"(?P<pi>(?(factor)\s*\*\s*)(?:pi|π)(?:\s*\*\s*(?P<after>-?{_NUMBER}))?)?"
    rf"(?:\s*/\s*(?P<divisor>{_NUMBER})(?:\s*\*\*\s*(?P<power>[0-9]{{1,4}}))?)?"
)


class Real(NamedTuple):
    """The number `plain + pis·π`. Raises `ArithmeticError` where an operation has no result."""

    plain: Fraction = Fraction(0)
    pis: Fraction = Fraction(0)
    rounded: bool = False
    """Whether it stems from a long decimal or a function, and so only stands for the number."""

    @staticmethod
    def of(number: Fraction | float) -> Real:
        if not isinstance(number, float):
            return Real(Fraction(number)).checked()
        if not math.isfinite(number):
            raise OverflowError
        value = Fraction(repr(number))
        return Real(value, rounded=_digits(number) > 6 and value != number)

    @property
    def value(self) -> float:
        return float(self.plain) + float(self.pis) * math.pi

    def checked(self) -> Real:
        parts = (*self.plain.as_integer_ratio(), *self.pis.as_integer_ratio())
        if max(part.bit_length() for part in parts) > MAX_BITS:
            raise OverflowError
        return self

    def negated(self) -> Real:
        return Real(-self.plain, -self.pis, self.rounded)

    def plus(self, other: Real) -> Real:
        rounded = self.rounded or other.rounded
        return Real(self.plain + other.plain, self.pis + other.pis, rounded).checked()

    def times(self, other: Real) -> Real:
        if self.pis and other.pis:
            return approximately(self.value * other.value)
        pis = self.plain * other.pis + self.pis * other.plain
        return Real(self.plain * other.plain, pis, self.rounded or other.rounded).checked()

    def over(self, other: Real) -> Real:
        if not other.pis:
            return self.times(Real(1 / other.plain, rounded=other.rounded))
        if not self.plain and not other.plain:
            return Real(self.pis / other.pis, rounded=self.rounded or other.rounded).checked()
        return approximately(self.value / other.value)

    def power(self, other: Real) -> Real:
        if self.pis or other.pis or other.plain.denominator != 1:
            return approximately(math.pow(self.value, other.value))
        size = max(abs(self.plain.numerator), self.plain.denominator).bit_length() - 1
        if size * abs(other.plain) > MAX_BITS:
            raise OverflowError
        return Real(self.plain ** int(other.plain), rounded=self.rounded).checked()


PI = Real(pis=Fraction(1))


def approximately(number: float) -> Real:
    return Real.of(number)._replace(rounded=True)


def read_simple(text: str) -> Real | None:
    """A number such as `0.3`, `-3*pi/4` or `pi/2**31`; None for any other expression."""
    found = _SIMPLE.fullmatch(text.strip())
    if found is None or not (found["factor"] or found["pi"]):
        return None
    number = PI if found["pi"] else Real.of(1)
    for factor in filter(None, (found["factor"], found["after"])):
        number = number.times(_literal(factor))
    if found["divisor"]:
        number = number.over(_literal(found["divisor"]).power(_literal(found["power"] or "1")))
    return number.negated() if found["sign"] == "-" else number


def _literal(text: str) -> Real:
    return Real.of(int(text) if text.isdigit() else float(text))


def as_angle(radians: Real) -> tuple[Angle, bool]:
    """The angle in units of π, and whether a decimal was taken for a multiple of π."""
    if not radians.plain and not radians.rounded:
        return radians.pis, False
    exact, rest = (Fraction(0), radians.value) if radians.rounded else (radians.pis, radians.plain)
    written = float(radians.pis) if radians.pis and not radians.plain else float(rest)
    simple = simple_fraction(float(rest) / math.pi, _digits(written))
    return (radians.value / math.pi, False) if simple is None else (exact + simple, True)


def simple_fraction(number: float, digits: int = 17) -> Fraction | None:
    """The simple fraction that `number` is, to within the digits that were written.

    The fewer the digits, the simpler it must be, so that a match by chance stays unlikely.
    """
    if not 1e-300 < abs(number) < 1e4:
        return None
    mantissa, exponent = math.frexp(number)
    dyadic = Fraction(round(mantissa * 2**20), 2**20) * Fraction(2) ** exponent
    guesses = [(dyadic, 1e-14), (Fraction(number).limit_denominator(1000), 1e-14)]
    if 8 <= digits < 15:
        guesses.append((Fraction(number).limit_denominator(32), 5 * 10.0**-digits))
    return next((g for g, error in guesses if abs(g - number) <= error * abs(number)), None)


def _digits(number: float) -> int:
    return len(repr(abs(number)).split("e")[0].replace(".", "").strip("0"))


def angle_text(angle: Angle, times: str = "*") -> str:
    if isinstance(angle, float):
        return repr(angle * math.pi)
    top, bottom = angle.as_integer_ratio()
    if not top:
        return "0"
    factor = "" if abs(top) == 1 else f"{abs(top)}{times}"
    return f"{'-' if top < 0 else ''}{factor}pi{f'/{bottom}' if bottom > 1 else ''}"


def rounding_problem(path: str, row: int, written: str, angle: Angle) -> Problem:
    """Says that decimals were read as multiples of π, on the row of the first."""
    message = (
        "decimal angles that are simple multiples of pi to within rounding are read as exact, "
        f"such as {quoted(written)} as {angle_text(angle)}"
    )
    return Problem(path, row + 1, 1, "information", "rounded-angle", message)
