"""The rows of a large file, decoded a few at a time: a row takes far more room than its gate."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import overload

_PIECE = 1 << 17


class LongText(Sequence[str]):
    """`data` is UTF-8, with line feeds alone. Reading it in order is as fast as splitting it."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._starts, self._firsts = [0], [0]
        """Each piece's first byte and first row, and then the same past the end."""
        while (start := self._starts[-1]) <= len(data):
            self._starts.append(stop := data.find(b"\n", start + _PIECE) + 1 or len(data) + 1)
            self._firsts.append(self._firsts[-1] + data.count(b"\n", start, stop - 1) + 1)
        self._latest: tuple[int, list[str]] = (-1, [])

    def __len__(self) -> int:
        return self._firsts[-1]

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        wanted = range(len(self))[at]
        if isinstance(wanted, int):
            piece = bisect_right(self._firsts, wanted) - 1
            return self._piece(piece)[wanted - self._firsts[piece]]
        if wanted.step != 1:
            return [self[row] for row in wanted]
        rows: list[str] = []
        while (row := wanted.start + len(rows)) < wanted.stop:
            first = self._firsts[piece := bisect_right(self._firsts, row) - 1]
            rows += self._piece(piece)[row - first : wanted.stop - first]
        return rows

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(self._piece, range(len(self._starts) - 1)))

    def _piece(self, number: int) -> list[str]:
        if self._latest[0] != number:
            text = self._data[self._starts[number] : self._starts[number + 1] - 1].decode()
            self._latest = number, text.split("\n")
        return self._latest[1]
