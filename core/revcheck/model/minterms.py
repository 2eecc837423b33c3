"""Looks inputs up in a long table, with numpy, where `Cover.evaluate` would try every cube on each.

A *minterm* is a cube without `-`: a row that speaks of one input.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

Cubes = tuple[tuple[str, str], ...]
_AT_ONCE = 1 << 16


class Minterms:
    """For each listed input and each of `1`, `0` and `-`, the outputs that its rows give that."""

    def __init__(self, cubes: Cubes, inputs: int, outputs: int, exclusive: bool) -> None:
        self.cubes, self.exclusive, self._outputs = cubes, exclusive, outputs
        self.others = tuple([cube for cube in cubes if "-" in cube[0]])
        rows = [cube for cube in cubes if "-" not in cube[0]] if self.others else cubes

        def bits(column: int, width: int, symbol: str) -> Any:
            parts = [np.zeros((0, -(-width // 8)), np.uint8)]
            for at in range(0, len(rows), _AT_ONCE):
                text = "".join([row[column] for row in rows[at : at + _AT_ONCE]]).encode()
                marks = np.frombuffer(text, np.uint8).reshape(-1, width) == ord(symbol)
                parts.append(np.packbits(marks, axis=1))
            return np.concatenate(parts)

        keys = _as_keys(bits(0, inputs, "1"))
        order = np.argsort(keys, kind="stable")
        self._keys, firsts = np.unique(keys[order], return_index=True)
        self._marks = {}
        for symbol in "10-" if rows else "":
            if (marks := bits(1, outputs, symbol)).any():
                join = np.bitwise_xor if exclusive and symbol == "1" else np.bitwise_or
                self._marks[symbol] = join.reduceat(marks[order], firsts)

    def planes(self, inputs: Sequence[int], ones: int) -> dict[str, list[int]]:
        """For each symbol and output, the patterns whose rows have it."""
        size = -(-ones.bit_length() // 8)
        planes = {symbol: [0] * self._outputs for symbol in "10-"}
        if not self._marks or not size:
            return planes
        data = b"".join([value.to_bytes(size, "little") for value in inputs])
        columns = np.frombuffer(data, np.uint8).reshape(-1, size)
        wanted = _as_keys(np.packbits(np.unpackbits(columns, 1, bitorder="little").T, axis=1))
        places = np.searchsorted(self._keys, wanted) % len(self._keys)
        listed = (self._keys[places] == wanted)[:, None]
        for symbol, marks in self._marks.items():
            rows = np.unpackbits(marks[places] * listed, 1, self._outputs)
            packed = np.packbits(np.ascontiguousarray(rows.T), 1, bitorder="little")
            planes[symbol] = [int.from_bytes(row.tobytes(), "little") & ones for row in packed]
        return planes


def _as_keys(rows: Any) -> Any:
    """One sortable value for each row of bytes."""
    padded = np.zeros((len(rows), max(8, rows.shape[1])), np.uint8)
    padded[:, : rows.shape[1]] = rows
    if rows.shape[1] > 8:
        return padded.view(f"S{rows.shape[1]}").ravel()
    return padded.view(">u8").ravel().astype(np.uint64)


_latest: list[Minterms] = []


def minterms_of(cubes: Cubes, inputs: int, outputs: int, exclusive: bool) -> Minterms:
    """The latest two are kept: a reference and a care table, which are asked block after block."""
    for known in _latest[:]:
        if known.cubes is cubes and known.exclusive == exclusive:
            return known
    _latest[:] = [made := Minterms(cubes, inputs, outputs, exclusive), *_latest[:1]]
    return made
