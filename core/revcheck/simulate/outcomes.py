"""The outcomes that a seed stands for. Any one of them can be had without drawing those before it.

A measurement's position is hashed with SplitMix64 (Steele, Lea and Flood). For each 64 patterns,
that hash is multiplied by an odd key and folded, which is a bijection: every pattern sees fresh,
uniform outcomes. The compiled kernel draws the same ones, however its work is divided.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from revcheck.model.gates import Gate, is_packed
from revcheck.model.kinds import MEASURING_KINDS

_WORD = 2**64 - 1


def hashed(start: int, position: Any) -> Any:
    """Also of an array of unsigned 64-bit positions."""
    mixed = start + position * 0x9E3779B97F4A7C15 & _WORD
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & _WORD
    return mixed ^ mixed >> 31


def start_of(seed: int) -> int:
    start: int = hashed(1, seed)
    return start


def key_of(word: Any) -> Any:
    return hashed(2, word) | 1


class Drawing:
    """Draws for all patterns at once. Even and odd words take turns, so that products have room."""

    def __init__(self, seed: int, ones: int) -> None:
        self._start, self._ones = start_of(seed), ones

    def __call__(self, position: int) -> int:
        even, odd, words, halves = _keys(self._ones.bit_length())
        factor: int = hashed(self._start, position)
        drawn = even * factor & words | (odd * factor & words) << 64
        return (drawn ^ drawn >> 32 & halves) & self._ones


@lru_cache(8)
def _keys(width: int) -> tuple[int, int, int, int]:
    def spaced(words: Sequence[int]) -> int:
        return int.from_bytes(b"".join(word.to_bytes(16, "little") for word in words), "little")

    pairs = -(-width // 128)
    keys = [*map(key_of, range(2 * pairs))]
    halves = (2**32 - 1) * (2**64 + 1)
    return spaced(keys[::2]), spaced(keys[1::2]), spaced([_WORD] * pairs), spaced([halves] * pairs)


def measurements(gates: Sequence[Gate]) -> list[int]:
    """Their positions."""
    if not is_packed(gates):
        return [at for at, gate in enumerate(gates) if gate[0] in MEASURING_KINDS]
    positions: list[int] = gates.positions_of(MEASURING_KINDS).tolist()
    return positions


def drawn_ones(gates: Sequence[Gate], seed: int, pattern: int) -> list[int]:
    """The positions of the measurements for which this seed draws a 1 on this pattern."""

    def bit(position: Any) -> Any:
        drawn = hashed(start, position) * key & _WORD
        return (drawn ^ drawn >> 32) >> pattern % 64 & 1

    start, key = start_of(seed), key_of(pattern // 64)
    if not is_packed(gates):
        return [*filter(bit, measurements(gates))]
    positions = gates.positions_of(MEASURING_KINDS).astype("uint64")
    ones: list[int] = positions[bit(positions) == 1].tolist()
    return ones
