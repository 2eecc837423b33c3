"""Shows a contract's claims of the values that a circuit's lines end with, where algebra can."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from revcheck.base.anf import FALSE, TRUE, Anf, times
from revcheck.engines.blocks.values import Algebra, Bits, Stuck, Value, chosen, constant, total
from revcheck.miter.formulas import Contract
from revcheck.miter.formulas.terms import LEAVES

_HIGHEST_POWER = 8


class Claims:
    def __init__(
        self, algebra: Algebra, contract: Contract, inputs: Sequence[Anf], lines: Sequence[Anf]
    ) -> None:
        self._algebra, self._terms = algebra, contract.terms
        self._leaves = {"inputs": [*inputs, TRUE, FALSE], "lines": lines}
        self._values: dict[int, Value] = {}

    def holds(self, at: int, where: Anf = TRUE) -> bool:
        """False, or `Stuck`, if it cannot be shown. `where` is a condition on bits."""
        op, operands, _ = self._terms[at]
        if not where:
            return True
        if op == "and":
            # A long list of conditions is nested on the left.
            parts = []
            while self._terms[at].op == "and":
                at, last = self._terms[at].operands
                parts.append(last)
            return all(self.holds(each, where) for each in (at, *parts))
        if op in ("or", "if"):
            first = self.truth(operands[0])
            inside = op == "or" or self.holds(operands[1], times(where, first))
            return inside and self.holds(operands[-1], times(where, first ^ TRUE))
        if op == "==":
            return self._are_equal(operands[0], operands[1], where)
        if op == "not":
            return self._algebra.are_equal(self._value(operands[0]), constant(0), where)
        if op in ("<", "<=", ">", ">="):
            less, more = map(self._value, operands[:: 1 if "<" in op else -1])
            return less.high < more.low + ("=" in op)
        return self._value(at).low > 0 or times(where, self.truth(at)) == where

    def _are_equal(self, first: int, second: int, where: Anf) -> bool:
        for own, other in ((first, second), (second, first)):
            op, operands, _ = self._terms[other]
            if op == "if":
                condition = self.truth(operands[0])
                cases = zip(operands[1:], (condition, condition ^ TRUE), strict=True)
                return all(self._are_equal(own, each, times(where, case)) for each, case in cases)
        return self._algebra.are_equal(self._value(first), self._value(second), where)

    def truth(self, at: int) -> Anf:
        op, operands, _ = self._terms[at]
        if op == "not":
            return self.truth(operands[0]) ^ TRUE
        if op in ("and", "or"):
            a, b = map(self.truth, operands)
            return times(a, b) if op == "and" else a ^ b ^ times(a, b)
        sides = [self.bits(each) for each in (operands if op in ("==", "!=") else [at])]
        if max(map(len, sides)) > _HIGHEST_POWER:
            raise Stuck("a condition of the contract is on a whole word")
        same = TRUE
        for a, b in zip_longest(sides[0], sides[1] if sides[1:] else (), fillvalue=FALSE):
            same = times(same, a ^ b ^ TRUE)
        return same if op == "==" else same ^ TRUE

    def bits(self, at: int) -> Bits:
        value = self._value(at)
        if value.low < 0:
            raise Stuck("the contract takes bits of a number that may be negative")
        return self._algebra.reduced(value, 2 << value.high.bit_length()).bits

    def _value(self, at: int) -> Value:
        if at not in self._values:
            self._values[at] = self._computed(at)
        return self._values[at]

    def _computed(self, at: int) -> Value:
        algebra, (op, operands, data) = self._algebra, self._terms[at]
        if op == "constant":
            return constant(data)
        if op in LEAVES:
            return algebra.word([self._leaves[op][each] for each in data])
        if op in ("not", "==", "!="):
            return algebra.word([self.truth(at)])
        if op == "slice":
            bits = self.bits(operands[0])
            return algebra.word([bits[place] if place < len(bits) else FALSE for place in data])
        values = [self._value(each) for each in operands[op == "if" :]]
        x, y = values[0], values[-1]
        fixed = y.low if y.low == y.high else -1
        match op:
            case "+" | "-":
                return total([(1, [x]), (1 if op == "+" else -1, [y])])
            case "neg" | "~":
                return total([(-1, [x]), (-(op == "~"), [])])
            case "*":
                return total([(1, [x, y])])
            case "if":
                return chosen(algebra, self.truth(operands[0]), x, y)
            case "<<" if fixed >= 0:
                return total([(1 << fixed, [x])])
            case "**" if 0 <= fixed <= _HIGHEST_POWER:
                return total([(1, [x] * fixed)])
            case "pow" if fixed > 0 and 0 <= values[1].low == values[1].high:
                power: Value = constant(1)
                for digit in f"{values[1].low:b}":
                    factors = [power, power, *[x] * int(digit)]
                    power = algebra.reduced(total([(1, factors)]), fixed)
                return power
            case "%" if fixed > 0:
                return algebra.reduced(x, fixed)
            case "&" if fixed > 0 and (fixed + 1).bit_count() == 1:
                return algebra.reduced(x, fixed + 1)
            case ">>" | "bit" if fixed >= 0:
                return algebra.word(
                    self.bits(operands[0])[fixed : fixed + 1 if op == "bit" else None]
                )
            case "//" if fixed > 0 and fixed.bit_count() == 1:
                return algebra.word(self.bits(operands[0])[fixed.bit_length() - 1 :])
            case "^" | "&" | "|":
                pairs = zip_longest(*map(self.bits, operands), fillvalue=FALSE)
                return algebra.word([_bitwise(op, a, b) for a, b in pairs])
        raise Stuck(f"the contract's {op} is no polynomial")


def _bitwise(op: str, a: Anf, b: Anf) -> Anf:
    return a ^ b if op == "^" else times(a, b) if op == "&" else a ^ b ^ times(a, b)
