"""Builds a list of terms, with constants folded and equal terms shared."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from revcheck.base import limits
from revcheck.miter.formulas.bounds import Bounds, bounds_of, is_true
from revcheck.miter.formulas.terms import COMPARISONS, Term, TooLarge, cone


class Terms:
    """Each method returns the index of a term, or raises `TooLarge`."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.bounds: list[Bounds] = []
        self._numbers: dict[Term, int] = {}

    def add(self, op: str, *operands: int, data: Any = None) -> int:
        term = Term(op, operands, data)
        if (known := self._numbers.get(term)) is not None:
            return known
        if op in COMPARISONS and operands[0] == operands[1]:
            return self.constant(int(op in ("==", "<=", ">=")))
        if op in ("if", "and", "or"):
            first = self.bounds[operands[0]]
            if is_true(first):
                return operands[op != "or"]
            if first == (0, 0):
                return operands[0 if op == "and" else -1]
        if op in ("<<", ">>") and self.bounds[operands[1]] == (0, 0):
            return operands[0]
        low, high = bounds_of(term, [self.bounds[at] for at in operands])
        if low == high and op != "constant":
            return self._numbers.setdefault(term, self.constant(low))
        if len(self.terms) >= limits.STEPS:
            raise TooLarge(f"over the limit of {limits.STEPS:,} operations")
        self._numbers[term] = len(self.terms)
        self.terms.append(term)
        self.bounds.append((low, high))
        return len(self.terms) - 1

    def constant(self, value: int) -> int:
        return self.add("constant", data=value)

    def value(self, at: int) -> int | None:
        """The integer, if the term is a constant."""
        low, high = self.bounds[at]
        return low if low == high else None

    def all(self, conditions: Iterable[int]) -> int:
        total = self.constant(1)
        for condition in conditions:
            if not is_true(self.bounds[condition]):
                total = self.add("and", total, condition)
        return total

    def kept(self, roots: Iterable[int | None]) -> tuple[tuple[Term, ...], dict[int, int]]:
        """The terms that the roots need, and the new index of each."""
        numbers = {old: new for new, old in enumerate(cone(self.terms, roots))}
        needed = map(self.terms.__getitem__, numbers)
        moved = (Term(op, tuple(numbers[at] for at in old), data) for op, old, data in needed)
        return tuple(moved), numbers
