"""AND and XOR steps over numbered signals, with constants folded and equal steps shared."""

from __future__ import annotations

from collections.abc import Iterable

from revcheck.base import limits
from revcheck.base.budget import Budget
from revcheck.miter.formulas.terms import TooLarge


class Netlist:
    """Signals 0 and 1 are the constants."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.nodes: list[tuple[str, int, int]] = [("constant", 0, 0), ("constant", 1, 0)]
        self._numbers: dict[tuple[str, int, int], int] = {}
        self._inverse = {0: 1, 1: 0}

    def reserve(self, steps: int) -> None:
        """Refuses an operation before it is built, if it cannot fit."""
        self.budget.check()
        if len(self.nodes) + steps > limits.STEPS:
            raise TooLarge(f"the contract is over the limit of {limits.STEPS:,} gates")

    def node(self, kind: str, a: int, b: int) -> int:
        """A step (`&`, `^`) or, under any other kind, a value that comes from outside."""
        number = self._numbers.setdefault((kind, a, b), len(self.nodes))
        if number == len(self.nodes):
            if not number % 4096:
                self.reserve(1)
            self.nodes.append((kind, a, b))
        return number

    def not_(self, a: int) -> int:
        if a not in self._inverse:
            self._inverse[a] = self.node("^", 1, a)
            self._inverse[self._inverse[a]] = a
        return self._inverse[a]

    def and_(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == 0 or self._inverse.get(a) == b:
            return 0
        return b if a in (1, b) else self.node("&", a, b)

    def xor(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a < 2:
            return self.not_(b) if a else b
        if a == b or self._inverse.get(a) == b:
            return int(a != b)
        return self.node("^", a, b)

    def or_(self, a: int, b: int) -> int:
        return self.not_(self.and_(self.not_(a), self.not_(b)))

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        if condition < 2 or then == otherwise:
            return then if condition else otherwise
        # `x and y` stays a product, in which the engines can see each factor.
        if otherwise == condition:
            return self.and_(condition, then)
        return self.xor(otherwise, self.and_(condition, self.xor(then, otherwise)))

    def all(self, signals: Iterable[int]) -> int:
        total = 1
        for signal in signals:
            total = self.and_(total, signal)
        return total

    def cone(self, roots: Iterable[int]) -> list[int]:
        """The signals that `roots` depend on, in order and without the constants."""
        needed = set(roots)
        for number in reversed(range(len(self.nodes))):
            kind, a, b = self.nodes[number]
            if number in needed and kind in ("&", "^"):
                needed.update((a, b))
        return sorted(needed - {0, 1})
