"""Angles that depend linearly on a circuit's parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import Any
from zlib import crc32

from revcheck.base.problems import InputError, listed
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.model.gates import Gate, angles_in, is_packed

Symbol = tuple[str, int]
"""A parameter's name, and the power of π that it is multiplied by. It is in radians."""
Terms = tuple[tuple[Symbol, Fraction], ...]
"""Sorted, with factors other than 0."""


class Symbolic(Fraction):
    """`constant` times π, plus the terms. Sums, multiples and comparisons for equality keep them.

    As a number it is the angle at some arbitrary values, so that code which only draws, counts or
    guesses needs no case for it. Whatever proves or writes a circuit must ask `symbols_in`.
    """

    __slots__ = ("constant", "terms")
    constant: Fraction | float
    terms: Terms

    def __new__(cls, constant: Fraction | float, terms: Terms) -> Symbolic:
        some = (k * Fraction(crc32(repr(each).encode()), 2**32 + 15) for each, k in terms)
        self = super().__new__(cls, sum(some, Fraction(constant)))
        self.constant, self.terms = constant, terms
        return self

    def at(self, values: Mapping[Symbol, Fraction | float]) -> Fraction | float:
        """The values are in units of π too."""
        return self.constant + sum(k * values[each] for each, k in self.terms)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Symbolic):
            return Symbolic(self.constant + other, self.terms)
        return linear(self.constant + other.constant, (*self.terms, *other.terms))

    def __mul__(self, factor: Any) -> Any:
        return linear(self.constant * factor, [(s, k * Fraction(factor)) for s, k in self.terms])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, divisor: Any) -> Any:
        return self * (1 / Fraction(divisor))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Symbolic) and self._parts() == other._parts()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash((self.numerator, self.denominator))

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"Symbolic{self._parts()!r}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Symbolic, self._parts()

    def __copy__(self) -> Symbolic:
        return self

    def __deepcopy__(self, memo: Any) -> Symbolic:
        return self

    def _parts(self) -> tuple[Fraction | float, Terms]:
        """What `wire` sends and hashes."""
        return self.constant, self.terms


def collected(terms: Iterable[tuple[Symbol, Fraction]]) -> Terms:
    total: dict[Symbol, Fraction] = {}
    for symbol, factor in terms:
        total[symbol] = total[symbol] + factor if symbol in total else factor
    return tuple(sorted(each for each in total.items() if each[1]))


def linear(
    constant: Fraction | float, terms: Iterable[tuple[Symbol, Fraction]]
) -> Fraction | float:
    return Symbolic(constant, left) if (left := collected(terms)) else constant


def symbols_in(gates: Sequence[Gate]) -> list[str]:
    """The names of the parameters."""
    if Symbolic not in map(type, gates.angles if is_packed(gates) else map(itemgetter(3), gates)):
        return []
    angles = (each for each in angles_in(gates) if isinstance(each, Symbolic))
    return list(dict.fromkeys(name for each in angles for (name, _), _ in each.terms))


def require_values(circuit: Circuit, cause: str = "a run needs its input angles") -> None:
    if names := symbols_in(circuit.gates):
        message = f"{cause}; give each of {listed(names)} a value with const"
        raise InputError(directive_problem(circuit, "variables", "error", "syntax", message))


def with_values(
    gates: Iterable[Gate], values: Mapping[Symbol, Fraction | float]
) -> tuple[Gate, ...]:
    return tuple(
        each._replace(angle=2 - (2 - each.angle.at(values)) % 4)
        if isinstance(each.angle, Symbolic)
        else each
        for each in gates
    )
