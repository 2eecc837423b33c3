"""Angles as files spell them, and as gates hold them: in units of π, exact where possible."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from revcheck.base.problems import Code, Severity, quoted
from revcheck.formats.arithmetic import PI, Real
from revcheck.formats.drift import NO_DRIFT, Drift

if TYPE_CHECKING:
    from typing import TypeGuard

    from revcheck.model.symbols import Symbolic

Angle = Fraction | float

Remark = Callable[[Severity, Code, str], None]
"""Reports a code and a message on the statement that is being read, once for each message."""

PERIOD = 4
"""Every gate's matrix repeats after an angle of 4π."""
MOST_ERROR = 1e-9
"""In radians, of one angle. It is a tenth of the engines' tolerance."""
_TOLERANCE = 1e-8

_NUMBER = r"(?:[0-9]{1,1200}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][-+]?[0-9]{1,3})?"
_SIMPLE = re.compile(
    rf"(?P<sign>[-+]?)\s*(?P<factor>{_NUMBER})?"
    rf"(?P<pi>(?(factor)\s*\*\s*)(?:pi|π)(?:\s*\*\s*(?P<after>-?{_NUMBER}))?)?"
    rf"(?:\s*/\s*(?P<divisor>{_NUMBER})(?:\s*\*\*\s*(?P<power>[0-9]{{1,4}}))?)?"
)
_DECIMAL = re.compile(r"\s*(pi\*)?(-?([0-9]{1,2})\.([0-9]{1,30})(?:[eE](-[0-9]{1,2}))?)\s*")


class Imprecise(ArithmeticError):
    """An angle that is not known well enough to be checked."""

    def __str__(self) -> str:
        return (
            f"this angle cannot be computed to within {MOST_ERROR:g}; "
            "write it as a decimal or as a multiple of pi"
        )


class HeldAngle(NamedTuple):
    angle: Angle
    drift: Drift = NO_DRIFT


def read_simple(text: str) -> Real | None:
    """A number such as `0.3`, `-3*pi/4` or `pi/2**31`; None for any other expression."""
    found = _SIMPLE.fullmatch(text.strip())
    if found is None or not (found["factor"] or found["pi"]):
        return None
    number = _literal(found["factor"]) if found["factor"] else PI
    if found["factor"] and found["pi"]:
        number = number.times(PI)
    if found["after"]:
        number = number.times(_literal(found["after"]))
    if found["divisor"]:
        divisor = _literal(found["divisor"])
        number = number.over(divisor.power(_literal(found["power"])) if found["power"] else divisor)
    return number.negated() if found["sign"] == "-" else number


def _literal(text: str) -> Real:
    return _literal(text[1:]).negated() if text[0] == "-" else Real.decimal(text)


def reduced(angle: Fraction) -> Fraction:
    """Without the whole periods of a large angle, which would crowd out its digits in a float."""
    return angle if is_symbolic(angle) or _is_within(angle, PERIOD) else 2 - (2 - angle) % PERIOD


def is_symbolic(angle: Angle) -> TypeGuard[Symbolic]:
    """Spares most circuits the import of `model.symbols`."""
    return hasattr(angle, "terms")


def _is_within(number: Fraction, bound: int) -> bool:
    return abs(number.numerator) <= bound * number.denominator


def as_float(angle: Fraction | float) -> float:
    """An angle that is not exact. It never becomes 0 or π/2, which readers take at their word."""
    if not isinstance(angle, float):
        angle = reduced(angle)
    number = float(angle)
    if abs(number) < 1e-300:
        return math.copysign(1e-300, number)
    if number % 0.5 == 0:
        return math.nextafter(number, math.inf if angle > number else 0)
    return number


class AngleReader:
    """Turns one file's numbers into angles, and says where it does not take them as written."""

    def __init__(self, remark: Remark) -> None:
        self._remark = remark
        self._worst_snap: float | None = None
        self.drift = NO_DRIFT
        """Of all the gates that were `applied`."""

    def read_decimal(self, text: str) -> HeldAngle | None:
        """What `read` gives for `0.3` or `pi*0.1234567`. None where that takes fractions."""
        if (found := _DECIMAL.fullmatch(text)) is None:
            return None
        times_pi, written, whole, fraction, exponent = found.groups()
        number, places = float(written), len(fraction) - int(exponent or 0)
        is_long = len((whole + fraction).strip("0")) > 6 and int(whole + fraction) % 5**places > 0
        unit = math.pi if times_pi else 1.0
        turns = number * unit / math.pi
        if not 0 < abs(turns) < PERIOD or (times_pi and not is_long):
            return None
        if simple_fraction(turns, _digits(number)) is not None:
            return None
        angle = number if times_pi else turns
        return HeldAngle(angle, Drift(math.ulp(angle) * math.pi, unit * is_long / 2 / 10**places))

    def read(self, radians: Real, written: str = "") -> HeldAngle:
        """Raises `Imprecise`."""
        if radians.terms:
            from revcheck.model.symbols import Symbolic

            constant, drift = self.read(radians._replace(terms=()))
            return HeldAngle(Symbolic(constant, radians.terms), drift)
        if radians.error > MOST_ERROR:
            raise Imprecise
        is_exact = not (radians.plain or radians.error or (radians.rounded and radians.pis))
        is_small = _is_within(radians.plain, 10**5) and _is_within(radians.pis, 10**5)
        if _depends_on_precision(radians, is_exact, is_small):
            message = (
                "this angle is read exactly, but a program that computes in double precision "
                f"is off by more than {_TOLERANCE:g} here; write it as a small angle"
            )
            self._remark("warning", "ambiguous-angle", message)
        if is_exact:
            return HeldAngle(reduced(radians.pis), Drift(0.0, radians.slack))
        if is_small and (snapped := self._snapped(radians, written)):
            return snapped
        is_plain = is_small and not radians.pis and 1e-300 < abs(radians.value) <= PERIOD * math.pi
        angle = as_float(radians.value / math.pi if is_plain else radians.in_pis)
        return HeldAngle(angle, Drift(radians.error + math.ulp(angle) * math.pi, radians.slack))

    @property
    def most_drift(self) -> float:
        """What reading may add up to without a warning."""
        return max(_TOLERANCE / 2, 1000 * (self._worst_snap or 0))

    def applied(self, drift: Drift) -> None:
        """Adds up the drift of the circuit's gates, which loops and powers multiply."""
        before, self.drift = self.drift, self.drift.plus(drift)
        if (
            self.drift.reading > _TOLERANCE / 2
            and before.reading <= (limit := self.most_drift) < self.drift.reading
        ):
            message = (
                f"the rounding of the angles adds up to more than {limit:.0e} radians here, "
                "which a verdict does not account for; write them as multiples of pi"
            )
            self._remark("warning", "ambiguous-angle", message)

    def _snapped(self, radians: Real, written: str) -> HeldAngle | None:
        """The multiple of π that a decimal stands for, if there is one."""
        exact = Fraction(0) if radians.rounded else radians.pis
        rest = radians.value if radians.rounded else float(radians.plain)
        digits = _digits(rest if radians.plain else float(radians.pis))
        simple = simple_fraction(rest / math.pi, digits)
        if simple is None:
            return None
        moved = abs(float(simple) * math.pi - rest) + math.ulp(rest)
        # Digits are relative, but a gate feels the absolute difference.
        if abs(simple) > PERIOD and moved > 1e-11:
            return None
        if self._worst_snap is None:
            message = (
                "decimal angles that are simple multiples of pi to within rounding are read as "
                f"exact, such as {quoted(written or repr(radians.value))} as "
                f"{angle_text(exact + simple)}"
            )
            self._remark("information", "rounded-angle", message)
        self._worst_snap = max(self._worst_snap or 0, moved)
        return HeldAngle(reduced(exact + simple), Drift(radians.error + moved, radians.slack))


def _depends_on_precision(radians: Real, is_exact: bool, is_small: bool) -> bool:
    """Whether doubles give another angle. A plain multiple of π is clear at any size."""
    if not math.isfinite(radians.double):
        return not is_exact
    if is_small:
        return abs(radians.value - radians.double) > _TOLERANCE
    gap = abs(radians.in_pis - Real.of(Fraction(radians.double)).in_pis)
    return gap > _TOLERANCE / math.pi and not (is_exact and gap * 10**14 < abs(radians.pis))


def simple_fraction(number: float, digits: int = 17) -> Fraction | None:
    """The simple fraction that `number` is, to within the digits that were written.

    The fewer the digits, the simpler it must be, so that a match by chance stays unlikely.
    """
    if not 1e-300 < abs(number) < 1e4:
        return None
    mantissa, exponent = math.frexp(number)
    top = round(mantissa * 2**20)
    if abs(top / 2**20 - mantissa) <= 1e-14 * abs(mantissa):
        return Fraction(*math.ldexp(top, exponent - 20).as_integer_ratio())
    # So close a fraction is a convergent of the number's continued fraction.
    loose = 5 * 10.0**-digits if 8 <= digits < 15 else 1e-14
    rest = size = abs(number)
    bottom, last = 0.0, 1.0
    while (following := (whole := rest // 1) * bottom + last) <= 1000:
        bottom, last, rest = following, bottom, rest - whole
        if loose > 1e-14 or rest < 1e-3:  # Otherwise the next convergent is much closer.
            top = round(size * bottom)
            if abs(top / bottom - size) <= (loose if bottom <= 32 else 1e-14) * size:
                return Fraction(top if number > 0 else -top, int(bottom))
            if not rest:
                break
        rest = 1 / rest
    return None


def _digits(number: float) -> int:
    return len(repr(abs(number)).split("e")[0].replace(".", "").strip("0"))


def angle_text(angle: Angle, times: str = "*") -> str:
    if is_symbolic(angle):
        parts = [_term_text(name, power, factor) for (name, power), factor in angle.terms]
        parts += [angle_text(angle.constant, times)] if angle.constant else []
        return " + ".join(parts).replace("+ -", "- ")
    if isinstance(angle, float):
        return repr(angle * math.pi)
    top, bottom = angle.as_integer_ratio()
    if not top:
        return "0"
    factor = "" if abs(top) == 1 else f"{abs(top)}{times}"
    return f"{'-' if top < 0 else ''}{factor}pi{f'/{bottom}' if bottom > 1 else ''}"


def _term_text(name: str, power: int, factor: Fraction) -> str:
    top, bottom = abs(factor).as_integer_ratio()
    if bottom > 10**6 and float(factor) == factor:
        text = f"{abs(float(factor))!r}*{name}"
    else:
        text = f"{top}*" * (top > 1) + name + f"/{bottom}" * (bottom > 1)
    return "-" * (factor < 0) + text + ("*pi" if power > 0 else "/pi") * abs(power)
