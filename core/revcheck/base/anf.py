"""Boolean functions in algebraic normal form: a set of products, each a set of variables."""

from __future__ import annotations

Monomial = frozenset[int]
Anf = frozenset[Monomial]
"""`^` adds two of them."""

FALSE: Anf = frozenset()
TRUE: Anf = frozenset({frozenset()})


def variable(number: int) -> Anf:
    return frozenset({frozenset((number,))})


def times(first: Anf, second: Anf) -> Anf:
    if first == TRUE or second == TRUE:
        return second if first == TRUE else first
    product: set[Monomial] = set()
    for a in first:
        for b in second:
            product ^= {a | b}
    return frozenset(product)


def restricted(function: Anf, number: int, value: int) -> Anf:
    without = frozenset(term for term in function if number not in term)
    return without ^ {term - {number} for term in function - without} if value else without


def as_variable(function: Anf) -> int | None:
    if len(function) == 1 and len(term := next(iter(function))) == 1:
        return next(iter(term))
    return None
