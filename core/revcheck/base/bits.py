"""The Boolean algebra that simulation is written against.

An integer with a bit for each input pattern, a decision diagram and a node of a graph all have
`&`, `|` and `^`, so one simulator serves the engines that enumerate and those that reason.
Negation is `^ ones`, and no value is changed in place.
"""

from __future__ import annotations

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


def lowest_pattern(mask: int) -> int:
    """The index of the first pattern in a non-zero mask."""
    return (mask & -mask).bit_length() - 1
