"""What a term means, on Python's integers. `bit_blasting` is its twin on signals."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.formulas.binary_fields import gf_inv, gf_mul
from revcheck.miter.formulas.terms import LEAVES, Term


def _power(base: int, exponent: int, modulus: int) -> int:
    try:
        return pow(base, exponent, modulus)
    except ValueError:  # There is no inverse, or the modulus is 0.
        return 0


def _bit(width: int, value: int, index: int) -> int:
    place = index + width if index < 0 else index
    return value >> place & 1 if place >= 0 else 0


def _rotated(width: int, value: int, count: int) -> int:
    mask, count = (1 << width) - 1, count % width
    return (value << count | (value & mask) >> width - count) & mask


OPERATORS: dict[str, Callable[..., int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    # These keep x == (x // y) * y + x % y true for y = 0 as well.
    "//": lambda x, y: x // y if y else 0,
    "%": lambda x, y: x % y if y else x,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": lambda x, y: x << max(y, 0),
    ">>": lambda x, y: x >> max(y, 0),
    "and": lambda x, y: x and y,
    "or": lambda x, y: x or y,
    "==": lambda x, y: 1 if x == y else 0,
    "!=": lambda x, y: 1 if x != y else 0,
    "<": lambda x, y: 1 if x < y else 0,
    "<=": lambda x, y: 1 if x <= y else 0,
    ">": lambda x, y: 1 if x > y else 0,
    ">=": lambda x, y: 1 if x >= y else 0,
    "not": lambda x: 0 if x else 1,
    "neg": operator.neg,
    "~": operator.invert,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    "min": min,
    "max": max,
    "abs": abs,
    "popcount": int.bit_count,
    "pow": _power,
}
_WITH_DATA: dict[str, Callable[..., int]] = {
    "constant": lambda value: value,
    "bit": _bit,
    "slice": lambda places, x: sum((x >> place & 1) << at for at, place in enumerate(places)),
    "table": lambda entries, at: entries[at] if -len(entries) <= at < len(entries) else 0,
    "signed": lambda width, x: (x + (1 << width - 1)) % (1 << width) - (1 << width - 1),
    "rotl": _rotated,
    "gf_mul": lambda polynomial, x, y: gf_mul(abs(x), abs(y), polynomial),
    "gf_inv": lambda polynomial, x: gf_inv(abs(x), polynomial),
}


def meaning(term: Term) -> Callable[..., int]:
    """The function from the values of its operands, for any term but `inputs` and `lines`."""
    return OPERATORS.get(term.op) or partial(_WITH_DATA[term.op], term.data)


def packed(places: Sequence[int], bits: Sequence[int]) -> int:
    return int("".join(["1" if bits[at] else "0" for at in reversed(places)]) or "0", 2)


def values_of_terms(terms: Iterable[Term], read: Callable[[Term], int]) -> list[int]:
    """`read` gives the value of an `inputs` or a `lines` term."""
    values: list[int] = []
    for term in terms:
        operands = map(values.__getitem__, term.operands)
        values.append(read(term) if term.op in LEAVES else meaning(term)(*operands))
    return values


def columns(
    terms: Sequence[Term],
    needed: Iterable[int],
    read: Callable[[Term], list[int]],
    count: int,
    budget: Budget = UNLIMITED,
) -> dict[int, list[int]]:
    """The value of each term of a cone in each of `count` runs."""
    values: dict[int, list[int]] = {}
    for at in needed:
        budget.check()
        term = terms[at]
        if term.op == "constant":
            values[at] = [term.data] * count
        elif term.op in LEAVES:
            values[at] = read(term)
        else:
            values[at] = [*map(meaning(term), *map(values.__getitem__, term.operands))]
    return values
