"""Unbounded integer arithmetic on signals, the twin of `integers`.

A word carries bounds on its value. They give each result just the bits that it needs, so nothing
overflows, and a word that cannot be negative has no sign to compute.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from revcheck.miter.formulas.bounds import allow, bits_for
from revcheck.miter.formulas.integers import OPERATORS
from revcheck.miter.formulas.netlist import Netlist


class BitVector(NamedTuple):
    """Two's complement, least significant first. The last bit is the sign, and repeats for ever."""

    bits: tuple[int, ...]
    low: int
    high: int

    @property
    def sign(self) -> int:
        return self.bits[-1]

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    def sized(self, width: int) -> tuple[int, ...]:
        return self.bits[:width] + (self.sign,) * (width - len(self.bits))


def _width(low: int, high: int) -> int:
    return bits_for(low, high) + 1


def constant(value: int) -> BitVector:
    return BitVector(
        tuple(value >> place & 1 for place in range(_width(value, value))), value, value
    )


def unsigned(bits: Sequence[int]) -> BitVector:
    low = sum(1 << place for place, bit in enumerate(bits) if bit == 1)
    high = sum(1 << place for place, bit in enumerate(bits) if bit != 0)
    return bounded((*bits, 0), low, high)


def bounded(bits: Sequence[int], low: int, high: int) -> BitVector:
    """`bits` as a word whose value is known to lie between the bounds."""
    if low == high:
        return constant(low)
    sized = BitVector(tuple(bits), low, high).sized(_width(low, high))
    return BitVector((*sized[:-1], 0 if low >= 0 else 1 if high < 0 else sized[-1]), low, high)


class Arithmetic:
    def __init__(self, net: Netlist) -> None:
        self.net = net

    def apply(self, operator: str, x: BitVector, y: BitVector) -> BitVector:
        """Any binary operator. The exponent of `**` must be a constant from 0 up."""
        net = self.net
        match operator:
            case "+":
                return self.add(x, y)
            case "-":
                return self.subtract(x, y)
            case "*":
                return self._multiply(x, y)
            case "//" | "%":
                return self.divide(x, y)[operator == "%"]
            case "**":
                return self._power(x, y.low)
            case "&" | "|" | "^":
                return self._bitwise({"&": net.and_, "|": net.or_, "^": net.xor}[operator], x, y)
            case "<<" | ">>":
                return self._shift(operator, x, y)
            case "and":
                return self.choose(self.truth(x), y, x)
            case "or":
                return self.choose(self.truth(x), x, y)
            case "==" | "!=":
                holds = self._equal(x, y)
            case "<" | ">=":
                holds = self.subtract(x, y).sign
            case _:
                holds = self.subtract(y, x).sign
        return unsigned([net.not_(holds) if operator in ("!=", ">=", "<=") else holds])

    def truth(self, x: BitVector) -> int:
        return self.net.not_(self._equal(x, constant(0)))

    def choose(self, condition: int, x: BitVector, y: BitVector) -> BitVector:
        if condition < 2:
            return x if condition else y
        low, high = min(x.low, y.low), max(x.high, y.high)
        pairs = zip(x.sized(_width(low, high)), y.sized(_width(low, high)), strict=True)
        return bounded([self.net.choose(condition, a, b) for a, b in pairs], low, high)

    def bit(self, x: BitVector, index: BitVector, width: int) -> BitVector:
        """A negative index counts from `width`. Below bit 0 there are zeros."""
        if index.low < 0:
            index = self.choose(index.sign, self.add(index, constant(width)), index)
        found = self._shift(">>", x, index).bits[0]
        return unsigned([self.net.and_(found, self.net.not_(index.sign))])

    def invert(self, x: BitVector) -> BitVector:
        return BitVector(tuple(map(self.net.not_, x.bits)), ~x.high, ~x.low)

    def add(self, x: BitVector, y: BitVector, carry: int = 0) -> BitVector:
        """`carry` is the constant 0 or 1."""
        low, high = x.low + y.low + carry, x.high + y.high + carry
        width = _width(low, high)
        return bounded(self._ripple(x.sized(width), y.sized(width), carry), low, high)

    def subtract(self, x: BitVector, y: BitVector) -> BitVector:
        return self.add(x, self.invert(y), 1)

    def _ripple(self, x: Sequence[int], y: Sequence[int], carry: int) -> list[int]:
        net = self.net
        total = []
        for a, b in zip(x, y, strict=True):
            half = net.xor(a, b)
            total.append(net.xor(half, carry))
            carry = net.xor(net.and_(a, b), net.and_(half, carry))
        return total

    def _equal(self, x: BitVector, y: BitVector) -> int:
        if x.high < y.low or y.high < x.low:
            return 0
        net, width = self.net, max(len(x.bits), len(y.bits))
        pairs = zip(x.sized(width), y.sized(width), strict=True)
        return net.all(net.not_(net.xor(a, b)) for a, b in pairs)

    def _bitwise(self, combine: Callable[[int, int], int], x: BitVector, y: BitVector) -> BitVector:
        width = max(len(x.bits), len(y.bits))
        bits = [combine(a, b) for a, b in zip(x.sized(width), y.sized(width), strict=True)]
        rest = unsigned(bits[:-1])
        weight = 1 << width - 1
        return bounded(
            bits, rest.low - weight * (bits[-1] != 0), rest.high - weight * (bits[-1] == 1)
        )

    def _multiply(self, x: BitVector, y: BitVector) -> BitVector:
        corners = [a * b for a in (x.low, x.high) for b in (y.low, y.high)]
        low, high = min(corners), max(corners)
        if low == high:
            return constant(low)
        if x.is_constant:
            x, y = y, x
        net, width = self.net, _width(low, high)
        rows = [(place, bit) for place, bit in enumerate(y.sized(width)) if bit != 0]
        net.reserve(6 * len(rows) * len(x.bits))
        total = [0] * width
        for place, bit in rows:
            row = [net.and_(a, bit) for a in x.sized(width - place)]
            total[place:] = self._ripple(total[place:], row, 0)
        return bounded(total, low, high)

    def _power(self, x: BitVector, exponent: int) -> BitVector:
        allow((max(-x.low, x.high).bit_length() - 1) * exponent)
        result = constant(1)
        for digit in bin(exponent)[2:]:
            result = self._multiply(result, result)
            if digit == "1":
                result = self._multiply(result, x)
        return result

    def _shift(self, operator: str, x: BitVector, count: BitVector) -> BitVector:
        count = self.choose(count.sign, constant(0), count)
        if operator == "<<":
            allow(count.high)
        if count.is_constant:
            return self._shifted(operator, x, count.low)
        for place, bit in enumerate(count.bits[:-1]):
            x = self.choose(bit, self._shifted(operator, x, 1 << place), x)
        return x

    def _shifted(self, operator: str, x: BitVector, count: int) -> BitVector:
        bits = (0,) * count + x.bits if operator == "<<" else x.bits[count:] or (x.sign,)
        shift = OPERATORS[operator]
        return bounded(bits, shift(x.low, count), shift(x.high, count))

    def divide(self, x: BitVector, y: BitVector) -> tuple[BitVector, BitVector]:
        """Python's `divmod`, which rounds down; by zero it gives (0, x)."""
        if y.is_constant and (x.is_constant or y.low == 0):
            return constant(OPERATORS["//"](x.low, y.low)), (
                constant(x.low % y.low) if y.low else x
            )
        if 0 <= x.low <= x.high < y.low:
            return constant(0), x
        if y.is_constant and y.low > 0 and y.low.bit_count() == 1:
            places = y.low.bit_length() - 1
            return self._shifted(">>", x, places), unsigned(x.sized(places))
        if x.low >= 0 and y.low > 0:
            return self._long_division(x, y)
        # Negating both keeps the quotient. And for x < 0 < y, x // y is ~(~x // y).
        top, bottom = self.negated_if(y.sign, x), self.negated_if(y.sign, y)
        folded = self.choose(top.sign, self.invert(top), top)
        quotient, rest = self._long_division(unsigned(folded.bits[:-1]), unsigned(bottom.bits[:-1]))
        quotient = self.choose(top.sign, self.invert(quotient), quotient)
        rest = self.negated_if(
            y.sign, self.choose(top.sign, self.add(bottom, self.invert(rest)), rest)
        )
        divides = self.truth(y)
        return self.choose(divides, quotient, constant(0)), self.choose(divides, rest, x)

    def negated_if(self, condition: int, x: BitVector) -> BitVector:
        return self.choose(condition, self.subtract(constant(0), x), x) if condition else x

    def _long_division(self, x: BitVector, y: BitVector) -> tuple[BitVector, BitVector]:
        """For words that are not negative. Division by zero gives anything."""
        self.net.reserve(4 * (len(x.bits) - y.low.bit_length()) * min(len(x.bits), len(y.bits)))
        digits: list[int] = []
        # The top bits that are surely less than the divisor need no subtraction.
        places = max(0, len(x.bits) - max(1, y.low.bit_length()))
        rest = self._shifted(">>", x, places)
        for bit in reversed(x.bits[:places]):
            most = min(2 * rest.high + 1, x.high >> places - len(digits) - 1)
            rest = bounded((bit, *rest.bits), 0, most)
            less = self.subtract(rest, y)
            digits.append(self.net.not_(less.sign))
            kept = self.choose(less.sign, rest, less)
            rest = bounded(kept.bits, 0, max(0, min(rest.high, y.high - 1)))
        return unsigned(digits[::-1]), rest
