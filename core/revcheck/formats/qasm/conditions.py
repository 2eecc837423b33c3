"""OpenQASM's expressions on bits, as controls.

A conjunction of bits is a list of controls as it stands. Anything else is first computed onto a
helper bit of its own, by NOT gates under the other bits.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from revcheck.base import limits
from revcheck.formats.qasm.numbers import Evaluator, Names
from revcheck.formats.qasm.registers import Registers, members_of
from revcheck.formats.qasm.stream import FIRST_BIT, HELPERS, Cube, Stream
from revcheck.formats.qasm.syntax import PastLimit, Refusal, kind_of, name_of

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_BITWISE = ("&", "|", "^")

Value = int | list[Cube]
"""A constant, or the bits of an unsigned number, least significant first."""


def conjunction(cubes: Iterable[Cube]) -> Cube:
    literals: set[int] = set()
    for cube in cubes:
        if cube is None:
            return None
        literals.update(cube)
    return None if any(~each in literals for each in literals) else tuple(sorted(literals))


class Conditions:
    def __init__(self, stream: Stream, registers: Registers, evaluator: Evaluator) -> None:
        self._stream, self._registers, self._evaluator = stream, registers, evaluator
        self.row = 0
        """Where the gates that compute a helper stand."""
        self._helpers = len(members_of(registers.bits.get(HELPERS, ())))

    def truth(self, value: Value) -> Cube:
        if isinstance(value, int):
            return () if value else None
        return value[0] if len(value) == 1 else self.negated(self.equal(value, 0))

    def negated(self, cube: Cube) -> Cube:
        if not cube:
            return () if cube is None else None
        return (~(cube[0] if len(cube) == 1 else self._helper([cube])),)

    def copied(self, cube: Cube) -> Cube:
        """On a bit that no statement overwrites."""
        return cube and (self._helper([cube]),)

    def stored(self, bits: Iterable[int]) -> list[Cube]:
        """The value of these bits. One that was never written is 0."""
        lines = (FIRST_BIT + bit for bit in bits)
        return [(line,) if line in self._stream.written else None for line in lines]

    def equal(self, left: Value, right: Value) -> Cube:
        return conjunction(self.negated(self._either(a, b)) for a, b in _aligned(left, right))

    def value(self, node: Any, names: Names) -> Value:
        kind = kind_of(node)
        sign = node.op.name if kind in ("UnaryExpression", "BinaryExpression") else ""
        if kind in ("BooleanLiteral", "BitstringLiteral"):
            return int(node.value)
        if sign in ("!", "&&", "||", *_COMPARISONS):
            cube, is_constant = self._test(sign, node, names)
            return int(cube is not None) if is_constant else [cube]
        if not self._reads_bits(node):
            return self._evaluator.integer(node, names)
        if kind in ("Identifier", "IndexExpression"):
            return self.stored(members_of(self._registers.operand(node, names, qubits=False)))
        if kind == "Cast" and kind_of(node.type) in ("BoolType", "UintType", "IntType", "BitType"):
            return self._cast(node, self.value(node.argument, names), names)
        if sign == "~" and isinstance(bits := self.value(node.expression, names), list):
            if _has_open_top(node.expression):
                raise Refusal("~ needs unsigned bits of a known width; cast them to uint[n]")
            return [*map(self.negated, bits)]
        if sign in _BITWISE:
            pairs = _aligned(self.value(node.lhs, names), self.value(node.rhs, names))
            return [self._bitwise(sign, a, b) for a, b in pairs]
        raise Refusal(
            "measured bits can be compared and combined by logic, but not calculated with"
        )

    def _test(self, sign: str, node: Any, names: Names) -> tuple[Cube, bool]:
        """The condition, and whether it reads no bit."""
        if sign == "!":
            value = self.value(node.expression, names)
            cube = self.equal(value, 0) if isinstance(value, list) else self.truth(not value)
            return cube, isinstance(value, int)
        left, right = self.value(node.lhs, names), self.value(node.rhs, names)
        is_constant = isinstance(left, int) and isinstance(right, int)
        if sign in ("&&", "||"):
            return self._bitwise(sign[0], self.truth(left), self.truth(right)), is_constant
        if is_constant or any(isinstance(each, int) and each < 0 for each in (left, right)):
            numbers = (each if isinstance(each, int) else 0 for each in (left, right))
            return self.truth(_COMPARISONS[sign](*numbers)), is_constant
        if sign in ("==", "!="):
            cube = self.equal(left, right)
        else:
            cube = self._less(left, right) if sign in ("<", ">=") else self._less(right, left)
        return self.negated(cube) if sign in ("!=", "<=", ">=") else cube, False

    def _cast(self, node: Any, value: Value, names: Names) -> Value:
        if kind_of(node.type) == "BoolType":
            return [self.truth(value)]
        bits = _bits(value)
        size = node.type.size and self._evaluator.integer(node.type.size, names)
        if kind_of(node.type) == "IntType" and any(b is not None for b in bits[(size or 64) - 1 :]):
            raise Refusal("as an int, these bits may be negative; cast them to uint")
        if not 0 < (width := len(bits) if node.type.size is None else size) <= limits.LINES:
            raise Refusal(f"a width must be from 1 to {limits.LINES:,}")
        return fitted(bits[:width], width)

    def _less(self, left: Value, right: Value) -> Cube:
        """They first differ at one place at most, so the cases exclude each other."""
        cases, agreed = [], conjunction(())
        for a, b in reversed([*_aligned(left, right)]):
            cases.append(conjunction((agreed, self.negated(a), b)))
            agreed = conjunction((agreed, self.negated(self._either(a, b))))
        return (self._helper(cases),)

    def _bitwise(self, sign: str, a: Cube, b: Cube) -> Cube:
        if sign == "|":
            return self.negated(conjunction((self.negated(a), self.negated(b))))
        return conjunction((a, b)) if sign == "&" else self._either(a, b)

    def _either(self, a: Cube, b: Cube) -> Cube:
        """Exactly one of them."""
        if a and b:
            return (self._helper([a, b]),)
        constant, other = (b, a) if a else (a, b)
        return other if constant is None else self.negated(other)

    def _helper(self, cubes: Sequence[Cube]) -> int:
        """A new bit with their parity."""
        names = self._registers.bit_names
        if len(names) >= limits.LINES:
            raise PastLimit(limits.LINES, "bits")
        line = FIRST_BIT + len(names)
        names.append(f"{HELPERS}[{self._helpers}]")
        self._helpers += 1
        for cube in cubes:
            self._stream.add_event("x", cube, (line,), self.row)
        return line

    def _reads_bits(self, node: Any) -> bool:
        if kind_of(node) == "Identifier":
            return name_of(node) in self._registers.bits
        parts = ("lhs", "rhs", "expression", "argument", "collection")
        inner = [getattr(node, part, None) for part in parts] + getattr(node, "arguments", [])
        return any(map(self._reads_bits, filter(None, inner)))


def _has_open_top(node: Any) -> bool:
    """Whether it has a sign, or a width that each implementation chooses."""
    if kind_of(node) == "Cast":
        kind = kind_of(node.type)
        return kind == "IntType" or (kind == "UintType" and node.type.size is None)
    is_bitwise = kind_of(node) == "BinaryExpression" and node.op.name in _BITWISE
    return is_bitwise and (_has_open_top(node.lhs) or _has_open_top(node.rhs))


def _bits(value: Value) -> list[Cube]:
    if isinstance(value, list):
        return value
    if value < 0:
        raise Refusal("bits cannot be combined with a negative number")
    return [() if value >> place & 1 else None for place in range(value.bit_length())]


def _aligned(left: Value, right: Value) -> Iterator[tuple[Cube, Cube]]:
    a, b = _bits(left), _bits(right)
    return zip(a + [None] * (len(b) - len(a)), b + [None] * (len(a) - len(b)), strict=True)


def fitted(value: Value, width: int) -> list[Cube]:
    bits = _bits(value)
    if any(each is not None for each in bits[width:]):
        raise Refusal("this value has more bits than it is given to")
    return (bits + [None] * width)[:width]
