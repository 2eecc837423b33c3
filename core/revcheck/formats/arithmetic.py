"""The numbers in a file's angles: exact where possible, and otherwise with a bound on the error."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from revcheck.model.symbols import Terms

MAX_BITS = 4096
"""Of a numerator or denominator. A Fourier transform on that many qubits still fits."""

FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}
_PERIODIC = (math.sin, math.cos, math.tan)
_ZERO = Fraction(0)
_LEAST = math.ulp(0.0)
"""Added to a bound, so that it cannot underflow to "exact"."""


class NotLinear(ArithmeticError):
    def __str__(self) -> str:
        return (
            "an input can only stand in a gate's angle, in sums and times constants; "
            "give it a value with const, or make this whole expression an input"
        )


class Real(NamedTuple):
    """The number `plain + pis·π`. Raises `ArithmeticError` where an operation has no result."""

    plain: Fraction
    pis: Fraction = Fraction(0)
    rounded: bool = False
    """Whether it stems from a long decimal or a function, and so only stands for the number."""
    error: float = 0.0
    """How far the expression's true value may be from this. Decimals are taken as written."""
    double: float = 0.0
    """What a program gets that computes the expression in double precision."""
    slack: float = 0.0
    """To first order, how far the rounding of its long decimals may have moved it."""
    terms: Terms = ()
    """The multiples of a circuit's parameters that are added to it."""

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(number: Fraction | int) -> Real:
        try:
            double = float(number)
        except OverflowError:
            double = math.inf
        return Real(Fraction(number), double=double).checked()

    @staticmethod
    def decimal(text: str) -> Real:
        """With all its digits, also those that a float would lose."""
        mantissa, _, exponent = text.lower().replace("_", "").partition("e")
        if len(mantissa) > MAX_BITS // 2 or len(exponent.lstrip("+-0")) > 3:
            raise OverflowError
        whole, _, places = mantissa.partition(".")
        shift, digits = int(float(exponent or 0)) - len(places), int(whole + places)
        value = Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)
        is_long = len((whole + places).strip("0")) > 6 and value.denominator.bit_count() > 1
        slack = float(f"5e{shift - 1}") if is_long else 0.0
        return Real(value, _ZERO, is_long, 0.0, float(text.replace("_", "")), slack).checked()

    @property
    def value(self) -> float:
        if self.plain and self.pis:
            # In floating point, the two parts could cancel.
            return float(self.plain + self.pis * _pi_beside(self.pis))
        return float(self.plain) + float(self.pis) * math.pi

    @property
    def in_pis(self) -> Fraction:
        """The number over π, to within 2⁻¹²⁰ however large it is."""
        return self.pis + self.plain / _pi_beside(self.plain)

    def checked(self) -> Real:
        parts = (*self.plain.as_integer_ratio(), *self.pis.as_integer_ratio())
        if max(map(int.bit_length, parts)) > MAX_BITS or not math.isfinite(self.error):
            raise OverflowError
        return self

    def constant(self) -> Real:
        if self.terms:
            raise NotLinear
        return self

    def negated(self) -> Real:
        if self.terms:
            return self.times(Real.of(-1))
        return Real(-self.plain, -self.pis, self.rounded, self.error, -self.double, self.slack)

    def plus(self, other: Real) -> Real:
        if self.terms or other.terms:
            from revcheck.model.symbols import collected

            total = self._replace(terms=()).plus(other._replace(terms=()))
            return total._replace(terms=collected((*self.terms, *other.terms)))
        return Real(
            self.plain + other.plain,
            self.pis + other.pis,
            self.rounded or other.rounded,
            self.error + other.error,
            self.double + other.double,
            self.slack + other.slack,
        ).checked()

    def times(self, other: Real) -> Real:
        if self.terms or other.terms:
            linear, factor = (self, other.constant()) if self.terms else (other, self)
            return linear._replace(terms=()).times(factor)._replace(terms=linear._scaled_by(factor))
        error, double = 0.0, self.double * other.double
        if self.error or other.error:
            error = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
            error += _LEAST
        slack = _scaled(self.slack, other.double) + _scaled(other.slack, self.double)
        if self.pis and other.pis:
            product = approximately(self._normal * other._normal, error)
            return product._replace(double=double, slack=slack)
        pis = self.plain * other.pis if other.pis else self.pis and self.pis * other.plain
        rounded = self.rounded or other.rounded
        return Real(self.plain * other.plain, pis, rounded, error, double, slack).checked()

    def _scaled_by(self, factor: Real, sign: int = 1) -> Terms:
        """The terms times or over the factor. A rounded one is the double that it stands for."""
        from revcheck.model.symbols import collected

        parts = [(power, part) for power, part in enumerate((factor.plain, factor.pis)) if part]
        if factor.rounded or factor.error:
            parts = [(power, Fraction(float(part))) for power, part in parts]
        if sign < 0 and len(parts) > 1:
            raise NotLinear
        terms = collected(
            ((name, own + sign * power), k * part**sign)
            for (name, own), k in self.terms
            for power, part in parts
        )
        if any(abs(power) > 8 or Real.of(k).double == math.inf for (_, power), k in terms):
            raise OverflowError
        return terms

    def over(self, other: Real) -> Real:
        if self.terms or other.terms:
            quotient = self._replace(terms=()).over(other.constant())
            return quotient._replace(terms=self._scaled_by(other, -1))
        rounded = self.rounded or other.rounded
        if not other.pis:
            result = Real(self.plain / other.plain, self.pis and self.pis / other.plain, rounded)
        elif not self.plain and not other.plain:
            result = Real(self.pis / other.pis, rounded=rounded)
        else:
            result = approximately(self._normal / other._normal)
        error = result.error
        if self.error or other.error:
            least = max(0.0, abs(other.value) - other.error)
            error += (self.error + abs(result.value) * other.error + _LEAST) / least + _LEAST
        double = self.double / other.double if other.double else math.inf
        slack = self.slack + _scaled(other.slack, double)
        slack = _scaled(slack, 1 / other.double) if other.double else 0.0
        return result._replace(error=error, double=double, slack=slack).checked()

    def power(self, other: Real) -> Real:
        if self.terms or other.terms:
            raise NotLinear
        if other.plain.as_integer_ratio() == (1, 2) and not (other.pis or other.error):
            return self.through(math.sqrt)
        if self.pis or self.error or other.pis or other.error or other.plain.denominator != 1:
            result = _bounded(math.pow, self, other)
        else:
            size = max(abs(self.plain.numerator), self.plain.denominator).bit_length() - 1
            if size * abs(other.plain) > MAX_BITS:
                raise OverflowError
            result = Real(self.plain ** int(other.plain), rounded=self.rounded).checked()
        return result._in_doubles(math.pow, self, other)

    def through(self, function: Callable[[float], float]) -> Real:
        """One of `FUNCTIONS` of this number."""
        argument = self.constant()
        if function in _PERIODIC:
            if self.error > 0.1:
                raise OverflowError
            argument = self._replace(pis=self.pis - 2 * round(self.in_pis / 2))
        exact = None if self.error else _exact_value(function, argument)
        result = _bounded(function, argument) if exact is None else Real(exact)
        return result._in_doubles(function, self)

    def _in_doubles(self, function: Callable[..., float], *arguments: Real) -> Real:
        """This result of a function, with its `double` and its `slack`."""
        double, slack = _in_doubles(function, *(each.double for each in arguments)), 0.0
        if any(each.slack for each in arguments):
            ends = product(*((a.double - a.slack, a.double + a.slack) for a in arguments))
            slack = max(_scaled(1, _in_doubles(function, *end) - double) for end in ends)
        return self._replace(double=double, slack=slack)

    @property
    def _normal(self) -> float:
        """The value, unless it is too small to have a float's full precision."""
        value = self.value
        if abs(value) < 1e-300 and (self.plain or self.pis):
            raise OverflowError
        return value


PI = Real(Fraction(0), Fraction(1), double=math.pi)


def approximately(number: float, error: float = 0.0) -> Real:
    """The result of a few steps in floating point, from arguments that account for `error`."""
    if not math.isfinite(number):
        raise OverflowError
    return Real(Fraction(number), Fraction(0), True, error + 4 * math.ulp(number), number).checked()


def _scaled(slack: float, factor: float) -> float:
    """Beyond the range of floats, no rounding is claimed, which only makes a check stricter."""
    return scaled if slack and math.isfinite(scaled := slack * abs(factor)) else 0.0


def _exact_value(function: Callable[[float], float], argument: Real) -> Fraction | None:
    """The rational values that occur. An error of one bit in `sqrt(1)` is 10⁻⁸ in its `arccos`."""
    plain, pis = argument.plain, argument.pis
    if function in (math.sin, math.cos) and not plain and pis.denominator <= 2:
        return Fraction(round(function(argument.value)))
    if function is math.sqrt and not pis and plain >= 0:
        root = Fraction(*map(math.isqrt, plain.as_integer_ratio()))
        return root if root * root == plain else None
    if not pis and plain == (function in (math.log, math.acos)):
        return Fraction(function(float(plain)))
    return None


def _bounded(function: Callable[..., float], *arguments: Real) -> Real:
    """The error is the most that the function moves over its arguments' own errors."""
    try:
        value = function(*(each._normal for each in arguments))
    except ValueError:
        raise ArithmeticError from None
    error = 0.0
    for corner in product(*map(_ends, arguments)):
        with suppress(ValueError):
            error = max(error, abs(function(*corner) - value))
    # An extreme of a sine may lie between the ends.
    return approximately(value, error + arguments[0].error ** 2 * (function in _PERIODIC))


def _ends(number: Real) -> Iterator[float]:
    value = number.value
    is_float = not number.pis and number.plain == value
    spread = number.error + (0 if is_float else 2 * math.ulp(value))
    yield from (value - spread, value + spread)
    if abs(value) < spread:
        yield 0.0


def _in_doubles(function: Callable[..., float], *arguments: float) -> float:
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        return math.inf


def _pi_beside(factor: Fraction) -> Fraction:
    """π with enough bits that its error does not show in a product with `factor`."""
    size = max(factor.numerator.bit_length(), factor.denominator.bit_length())
    return _pi(256 << (size // 128).bit_length())


@cache
def _pi(bits: int) -> Fraction:
    """By Machin's formula, π = 16 arccot 5 - 4 arccot 239, in integers."""

    def arccot(number: int) -> int:
        total, power, odd = 0, (1 << bits + 32) // number, 1
        while power:
            total += power // odd if odd % 4 == 1 else -(power // odd)
            power, odd = power // number**2, odd + 2
        return total

    return Fraction(16 * arccot(5) - 4 * arccot(239) >> 32, 1 << bits)
