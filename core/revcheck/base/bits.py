"""The Boolean algebra that simulation is written against.

An integer with a bit for each input pattern, a decision diagram and a node of a graph all have
`&`, `|` and `^`, so one simulator serves the engines that enumerate and those that reason.
Negation is `^ ones`, and no value is changed in place.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar


class Bits(Protocol):
    def __and__(self, other: Self, /) -> Self: ...
    def __or__(self, other: Self, /) -> Self: ...
    def __xor__(self, other: Self, /) -> Self: ...


B = TypeVar("B", bound=Bits)


def all_ones(count: int) -> int:
    """The integer that is 1 on all 2^count patterns."""
    return (1 << (1 << count)) - 1


def all_patterns(count: int) -> list[int]:
    """One integer per variable, in which bit `p` is its value in pattern `p`.

    Variable 0 is the most significant bit of `p`, as in the rows of a truth table.
    """
    patterns = []
    pattern = all_ones(count)
    for place in reversed(range(count)):
        pattern ^= pattern >> (1 << place)
        patterns.append(pattern)
    return patterns


def lowest_bit(mask: int) -> int:
    """The place of the first 1 in a mask that has one."""
    return (mask & -mask).bit_length() - 1


def set_bits(mask: int) -> list[int]:
    """The places of the ones in a mask that is not negative, from the lowest."""
    if mask.bit_count() > 256:  # Clearing each in turn would be quadratic.
        return [place for place, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]
    places = []
    while mask:
        places.append(place := mask.bit_length() - 1)
        mask ^= 1 << place
    return places[::-1]


def transposed(rows: Sequence[int], width: int) -> list[int]:
    """The columns of a matrix of bits: bit `r` of column `c` is bit `c` of row `r`."""
    if not rows or not width:
        return [0] * width
    text = "".join([format(row, f"0{width}b") for row in reversed(rows)])
    return [int(text[width - 1 - column :: width], 2) for column in range(width)]
