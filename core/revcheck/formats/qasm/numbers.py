"""The values of OpenQASM's constant expressions, by the types that the language gives them."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from revcheck.base.problems import quoted
from revcheck.formats.angles import Remark
from revcheck.formats.arithmetic import FUNCTIONS, MAX_BITS, PI, Real, approximately
from revcheck.formats.qasm.syntax import Refusal, kind_of, name_of


class Number(NamedTuple):
    real: Real
    kind: str = "float"
    """`int`, `uint`, `float` or `angle`."""
    width: int | None = None
    literal: bool = False
    """Whether it is an integer in which no variable takes part."""

    @property
    def is_integer(self) -> bool:
        return self.kind in ("int", "uint")


Names = Mapping[str, Number]
Use = Literal["integer", "float", "angle"]
"""What an expression is for: an index or integer, another constant, or a gate's argument."""

CONSTANTS = {
    **dict.fromkeys(("pi", "π"), Number(PI)),
    **dict.fromkeys(("tau", "τ"), Number(PI.plus(PI))),
    **dict.fromkeys(("euler", "ℇ"), Number(approximately(math.e))),
}
_KINDS = {
    "IntType": "int",
    "UintType": "uint",
    "FloatType": "float",
    "AngleType": "angle",
    **dict.fromkeys(("BitType", "BoolType"), "uint"),
}
_PACKED = {16: "e", 32: "f"}
_OPERATORS: dict[str, Callable[[Real, Real], Real]] = {
    "+": Real.plus,
    "-": lambda a, b: a.plus(b.negated()),
    "*": Real.times,
    "/": Real.over,
    "**": Real.power,
}
_ON_INTEGERS = ("%", "<<", ">>")


def whole(number: Real) -> int:
    if number.constant().pis or number.plain.denominator != 1:
        raise Refusal(f"a whole number is needed here, not {number.value:g}")
    if number.error > 1e-9:
        raise Refusal("this whole number cannot be computed exactly")
    return number.plain.numerator


class Evaluator:
    """Its methods raise `Refusal` or `ArithmeticError`."""

    def __init__(self, remark: Remark) -> None:
        self._remark = remark
        self.has_integers = True
        """False for OpenQASM 2, where every number is real."""

    def integer(self, node: Any, names: Names) -> int:
        return whole(self._value(node, names, "integer").real)

    def index(self, node: Any, names: Names, length: int) -> int:
        is_remainder = kind_of(node) == "BinaryExpression" and node.op.name == "%"
        if is_remainder and self.integer(node.rhs, names) == length:
            # Either sign of the remainder gives the same member.
            return self.integer(node.lhs, names) % length
        return self.integer(node, names)

    def argument(self, node: Any, names: Names) -> Real:
        """A gate's angle, or the exponent of `pow`."""
        return self._value(node, names, "angle").real

    def declared(self, declared: Any, value: Any, names: Names) -> Number:
        """An expression or an `int`, as a value of the declared type."""
        kind = _KINDS.get(kind_of(declared))
        if kind is None:
            raise Refusal("a constant must be a number")
        width = 1 if kind_of(declared) in ("BitType", "BoolType") else None
        if getattr(declared, "size", None) is not None:
            width = self.integer(declared.size, names)
            if not 0 < width < MAX_BITS:
                raise Refusal(f"a width must be from 1 to {MAX_BITS - 1:,}")
        if isinstance(value, int):
            real = Real.of(value)
        else:
            real = self._value(value, names, "integer" if "int" in kind else "float").real
        if kind == "float":
            return _float(real, width)
        return _angle(real, width) if kind == "angle" else _integer(_truncated(real), kind, width)

    def _value(self, node: Any, names: Names, use: Use) -> Number:
        kind = kind_of(node)
        if kind == "IntegerLiteral":
            return Number(Real.of(node.value), "int" if self.has_integers else "float", None, True)
        if kind == "FloatLiteral":
            return Number(Real.decimal(node.text))
        if kind == "Identifier":
            name = name_of(node)
            if name not in names:
                raise Refusal(f"{quoted(name)} is not a constant", name, list(names))
            return names[name]
        if kind == "UnaryExpression" and node.op.name == "-":
            number = self._value(node.expression, names, use)
            if number.kind == "angle":
                return self._turned(number.real.negated(), number.width)
            if number.is_integer:
                return Number(number.real.negated(), "int", None, number.literal)
            return number._replace(real=number.real.negated())
        if kind == "BinaryExpression" and node.op.name in (*_OPERATORS, *_ON_INTEGERS):
            left, right = self._value(node.lhs, names, use), self._value(node.rhs, names, use)
            if node.op.name == "**" and kind_of(node.rhs) == "UnaryExpression":
                # 2 ** -k is no integer, so it must not turn into one where k is 0.
                right = Number(right.real)
            return self._combined(node.op.name, left, right, use)
        if kind == "FunctionCall" and node.name.name in FUNCTIONS and len(node.arguments) == 1:
            argument = self._value(node.arguments[0], names, use).real
            return Number(argument.through(FUNCTIONS[node.name.name]))
        if kind == "Cast" and kind_of(node.type) != "BoolType":
            return self.declared(node.type, node.argument, names)
        if kind == "BinaryExpression" and node.op.name == "^":
            raise Refusal("in OpenQASM 3 a power is written **, not ^", "^")
        raise Refusal("only arithmetic on constants can be checked")

    def _combined(self, operator: str, left: Number, right: Number, use: Use) -> Number:
        if left.is_integer and right.is_integer and (operator != "**" or right.real.plain >= 0):
            return self._of_integers(operator, left, right, use)
        if operator in _ON_INTEGERS:
            if "angle" in (left.kind, right.kind):
                raise Refusal(f"{operator} is not supported on an angle")
            left, right = (Number(Real.of(whole(each.real)), "int") for each in (left, right))
            return Number(self._of_integers(operator, left, right, use).real)
        real = _OPERATORS[operator](left.real, right.real)
        widths = [each.width for each in (left, right) if not each.is_integer]
        width = None if None in widths else max(filter(None, widths), default=None)
        kinds = tuple("int" if each.is_integer else each.kind for each in (left, right))
        if "angle" not in kinds or real.terms:
            return _float(real, width)
        match operator, kinds:
            case "/", ("angle", "angle"):
                return _integer(_truncated(real), "uint", width)
            case "/", ("angle", "int") if width:
                # The quotient of the bits, as unsigned integers.
                step = Fraction(2, 1 << width)
                return self._turned(PI.times(Real.of(real.pis // step * step)), width)
            case ("+" | "-", ("angle", "angle")) | ("*" | "/", ("angle", "int")):
                return self._turned(real, width)
            case "*", ("int", "angle"):
                return self._turned(real, width)
        return Number(real)

    def _of_integers(self, operator: str, left: Number, right: Number, use: Use) -> Number:
        a, b = left.real.plain.numerator, right.real.plain.numerator
        literal = left.literal and right.literal
        if operator in ("<<", ">>"):
            if b < 0 or (operator == "<<" and b > MAX_BITS):
                raise ArithmeticError
            shifted = a << b if operator == "<<" else a >> b
            return _integer(shifted, left.kind, left.width)._replace(literal=literal)
        if operator == "/" and a % b and literal and use != "integer":
            self._remark("warning", "integer-division", _remainder_message(a, b, use))
            if use == "angle":
                return Number(left.real.over(right.real))
        if operator in ("/", "%"):
            quotient = a // b if (a < 0) == (b < 0) else -(-a // b)
            if quotient != a // b:
                message = (
                    f"{operator} on a negative integer rounds toward zero here, as in C, "
                    "but other programs round down; keep the operands positive"
                )
                self._remark("warning", "integer-division", message)
            value = quotient if operator == "/" else a - quotient * b
        elif operator == "**":
            value = whole(left.real.power(right.real))
        else:
            value = a * b if operator == "*" else a + b if operator == "+" else a - b
        if left.width and right.width:
            width, kind = max((left.width, left.kind), (right.width, right.kind))
            return _integer(value, kind, width)
        kind = "uint" if left.kind == right.kind == "uint" else "int"
        return _integer(value, kind, None)._replace(literal=literal)

    def _turned(self, real: Real, width: int | None) -> Number:
        """The result of arithmetic on the type `angle`."""
        if not 0 <= real.in_pis < 2:
            message = (
                "arithmetic on the type angle wraps around at 2*pi here, which changes the sign "
                "of a rotation; declare the constant as float if that is not meant"
            )
            self._remark("warning", "ambiguous-angle", message)
        return _angle(real, width)


def _remainder_message(a: int, b: int, use: Use) -> str:
    written = quoted(f"{a}/{b}")
    if use == "angle":
        read = f"{written} is read as a fraction, but OpenQASM 3 and Qiskit drop the remainder"
    else:
        read = f"{written} divides two integers, so the remainder is dropped"
    return f"{read}; write {quoted(f'{a}.0/{b}')} for the fraction"


def _truncated(real: Real) -> int:
    if not real.constant().pis and real.plain.denominator == 1:
        return whole(real)
    if not real.pis and not real.error:
        return math.trunc(real.plain)
    value = real.value
    spread = real.error + 2 * math.ulp(value)
    if math.trunc(value - spread) != math.trunc(value + spread):
        raise Refusal("this whole number cannot be computed exactly")
    return math.trunc(value)


def _integer(value: int, kind: str, width: int | None) -> Number:
    """The specification leaves an overflow to each implementation, so it is refused."""
    size = (~value if value < 0 else value).bit_length() + (kind == "int")
    if (kind == "uint" and value < 0) or (width and size > width):
        name = f"{kind}[{width}]" if width else kind
        advice = "use int" if kind == "uint" and value < 0 else "use a wider type"
        shown = value if size < 100 else "this number"
        raise Refusal(f"{shown} does not fit in {name}; {advice}")
    return Number(Real.of(value), kind, width)


def _float(real: Real, width: int | None) -> Number:
    if width is None or width >= 64:
        return Number(real)
    if width not in _PACKED:
        raise Refusal(f"float[{width}] is not supported; use a width of 16, 32 or 64")
    code, real = "<" + _PACKED[width], real.constant()
    low, high = (struct.pack(code, real.value + sign * real.error) for sign in (-1, 1))
    if struct.unpack(code, low) != struct.unpack(code, high):
        raise Refusal(f"this number cannot be computed well enough to round it to float[{width}]")
    return Number(Real.of(Fraction(struct.unpack(code, high)[0])), "float", width)


def _angle(real: Real, width: int | None) -> Number:
    """Within [0, 2π). With a width, the nearest multiple of 2π/2^width, and of two the even one."""
    real = real.constant()
    if width is None:
        return Number(real.plus(PI.times(Real.of(-2 * (real.in_pis // 2)))), "angle")
    steps = real.times(Real.of(1 << width - 1)).in_pis
    spread = Fraction(real.error) * (1 << width - 1)
    if round(steps - spread) != round(steps + spread):
        raise Refusal(f"this number cannot be computed well enough to round it to angle[{width}]")
    pis = Fraction(round(steps) % (1 << width), 1 << width - 1)
    return Number(PI.times(Real.of(pis)), "angle", width)
