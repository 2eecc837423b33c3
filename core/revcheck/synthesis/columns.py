"""A function as columns: one array for each line, with an entry for each input pattern."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from random import Random

import numpy as np
from numpy.typing import NDArray

from revcheck.base.bits import all_patterns
from revcheck.synthesis.function import Function

Column = NDArray[np.bool_]
Keys = NDArray[np.uint64]


def unpacked(bits: int, size: int) -> Column:
    data = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(data, count=size, bitorder="little").view(np.bool_)


def packed(column: Column) -> int:
    return int.from_bytes(np.packbits(column, bitorder="little").tobytes(), "little")


def input_columns(function: Function) -> list[Column]:
    patterns, rank = all_patterns(function.inputs), function.space.rank
    return [unpacked(patterns[rank[line]], 1 << function.inputs) for line in range(function.inputs)]


def output_columns(function: Function) -> list[Column]:
    space, inputs, values, _ = function
    return [unpacked(space.to_table(value, inputs), 1 << inputs) for value in values]


@cache
def _weight(place: int) -> np.uint64:
    return np.uint64(Random(str(place)).getrandbits(64))


def share(column: Column, place: int) -> Keys:
    """What a column adds to the keys. The XOR of the shares lets a column be taken out again."""
    return column * _weight(place)


def keys_of(columns: Iterable[Column], size: int) -> Keys:
    """A 64-bit hash of each point, however many columns there are."""
    keys = np.zeros(size, np.uint64)
    for place, column in enumerate(columns):
        keys ^= share(column, place)
    return keys
