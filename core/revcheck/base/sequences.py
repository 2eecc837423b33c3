"""Compares long sequences that are mostly the same objects, and inverts permutations."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, count
from operator import ne
from typing import Any

_CHUNK = 512


def common_prefix(old: Sequence[Any], new: Sequence[Any]) -> int:
    return agreeing(old, 0, new, 0, min(len(old), len(new)))


def common_ends(old: Sequence[Any], new: Sequence[Any]) -> tuple[int, int]:
    """How many items are equal at the start and, among the others, at the end."""
    head = common_prefix(old, new)
    most, tail = min(len(old), len(new)) - head, 0
    if _are_packed(old, new):
        return head, agreeing(old[::-1], 0, new[::-1], 0, most)
    while tail < most:
        step = min(_CHUNK, most - tail)
        a, b = (each[len(each) - tail - step : len(each) - tail] for each in (old, new))
        if a != b:
            return head, tail + next(compress(count(), map(ne, reversed(a), reversed(b))))
        tail += step
    return head, tail


def agreeing(old: Sequence[Any], i: int, new: Sequence[Any], j: int, most: int) -> int:
    """Slices compare by identity first, which is many times faster than item by item."""
    if _are_packed(old, new) and _are_packed(a := old[i : i + most], b := new[j : j + most]):
        return int(a.common_prefix(b))  # type: ignore[attr-defined]
    for done in range(0, most, _CHUNK):
        stop = min(done + _CHUNK, most)
        a, b = old[i + done : i + stop], new[j + done : j + stop]
        if a != b:
            return done + next(compress(count(), map(ne, a, b)))
    return most


def _are_packed(old: object, new: object) -> bool:
    return hasattr(old, "common_prefix") and hasattr(new, "common_prefix")


def inverse_permutation(images: Sequence[int]) -> list[int]:
    return sorted(range(len(images)), key=images.__getitem__)
