"""Tells whether two stretches of gates are equal up to a renaming of their lines."""

from __future__ import annotations

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from revcheck.base.sequences import common_ends
from revcheck.model.gates import Gates
from revcheck.model.kinds import KINDS
from revcheck.model.packed import KIND_CODES, arrays_of

_CONTROL, _NEGATIVE, _TARGET, _SECOND, _UNUSED = range(5)
_PREFIX = 6
"""No block is shorter."""
_FEW = 2


class Shape(NamedTuple):
    outline: bytes
    """A byte for each gate, from its kind and size."""
    digest: bytes
    """Of the gates, with each line renamed to its place among the shape's lines."""


class Shapes:
    """Of gates whose angles are all signs."""

    def __init__(self, gates: Gates) -> None:
        self._order, self._kinds, offsets, operands, _ = arrays_of(gates)
        self._offsets, kinds = offsets.astype(np.int64), self._kinds
        self._counts = np.diff(self._offsets)
        self._lines = np.where(operands < 0, ~operands, operands).astype(np.int64)
        self._roles = np.where(operands < 0, _NEGATIVE, _CONTROL)
        for name, kind in KINDS.items():
            ends = self._offsets[1:][kinds == KIND_CODES[name]]
            # Any line of a controlled Z may be its target, and no line is that of a bare sign.
            self._roles[ends - kind.targets] = {"phase": _CONTROL, "rz": _UNUSED}.get(name, _TARGET)
            if kind.targets == 2:
                self._roles[ends - 1] = _TARGET if kind.symmetric else _SECOND
        self._outline = (kinds * 16 + self._counts % 16).astype(np.uint8)[self._order].tobytes()

    def outline(self, span: range) -> bytes:
        return bytes(self._outline[span.start : span.stop])

    def at(self, start: int, stop: int, after: range = range(0)) -> tuple[Shape, list[int]]:
        """The shape, and its lines in an order that does not depend on their numbers.

        The gates of `after` are put in front.
        """
        entries = np.concatenate([self._order[after.start : after.stop], self._order[start:stop]])
        counts = self._counts[entries]
        gates = np.repeat(np.arange(len(entries)), counts)
        places = (self._offsets[entries] - np.cumsum(counts) + counts)[gates] + np.arange(
            len(gates)
        )
        roles = self._roles[places]
        used = roles != _UNUSED
        uses, lines = (gates * 4 + roles)[used], self._lines[places][used]
        mixed = (uses.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(34)
        weights = np.bincount(lines, mixed + 1.0)
        own = np.flatnonzero(weights)
        own = own[np.argsort(weights[own], kind="stable")]
        renamed = np.zeros(len(weights), np.int64)
        renamed[own] = np.arange(len(own))
        digest = sha256(self._kinds[entries].tobytes())
        digest.update(np.sort(uses << 32 | renamed[lines]).tobytes())
        return Shape(self.outline(after) + self._outline[start:stop], digest.digest()), own.tolist()

    def among(self, known: Outlines, start: int) -> Iterator[tuple[Shape, list[int]]]:
        """The shapes from `start` on that have a known outline, the longest first."""
        for outline in known.get(self._outline[start : start + _PREFIX], ()):
            if self._outline.startswith(outline, start):
                yield self.at(start, start + len(outline))

    def departure(self, outline: bytes, start: int) -> tuple[range, int] | None:
        """The gates from `start` that have this outline but for a few, and where those begin."""
        sizes = sorted(range(-_FEW, _FEW + 1), key=abs)
        spans = (range(start, start + len(outline) + more) for more in sizes)
        ends = {span: common_ends(outline, self.outline(span)) for span in spans}
        span = min(ends, key=lambda each: max(len(each), len(outline)) - sum(ends[each]))
        head, tail = ends[span]
        if head + tail >= len(outline) - _FEW > 4 * _FEW:
            return span, start + head * (head < len(outline))
        return None


class Outlines(dict[bytes, list[bytes]]):
    def add(self, shape: Shape) -> None:
        alike = self.setdefault(shape.outline[:_PREFIX], [])
        if shape.outline not in alike:
            alike.append(shape.outline)
            alike.sort(key=len, reverse=True)
