"""Reads a large file that a script has written again, at a cost that follows the change."""

from __future__ import annotations

from array import array
from bisect import bisect_left

import numpy as np

from revcheck.base import limits
from revcheck.base.problems import errors
from revcheck.formats.kickmix.edits import anchor_row, patch_rows
from revcheck.formats.reparse import revised
from revcheck.model.circuit import Circuit
from revcheck.model.gates import is_packed
from revcheck.model.packed import joined

_CHUNK, _MOST_BYTES = 1 << 16, 1 << 20


def reread(before: bytes, old: Circuit, data: bytes) -> Circuit | None:
    """`old` is what `before` holds. None if `data` must be read whole."""
    if not is_packed(old.gates) or b"\r" in before or b"\r" in data:
        return None
    mine, theirs = np.frombuffer(before, np.uint8), np.frombuffer(data, np.uint8)
    head = before.rfind(b"\n", 0, _common(mine, theirs)) + 1
    tail = _common(mine[head:][::-1], theirs[head:][::-1])
    # The row end before the rest must be common to both.
    end = before.find(b"\n", len(before) - tail) + 1 or len(before)
    if not head or (end == len(before) and not (before.endswith(b"\n") and data.endswith(b"\n"))):
        return None
    gone, new = before[head:end], data[head : end + len(data) - len(before)]
    chunks = (mine[at : min(head, at + 4 * _CHUNK)] for at in range(0, head, 4 * _CHUNK))
    first = sum(int(np.count_nonzero(chunk == 10)) for chunk in chunks)
    lead = before[max(0, head - _CHUNK) : head].split(b"\n")[1:-1]
    if len(gone) + len(new) > _MOST_BYTES or (needed := first - anchor_row(old, first)) > len(lead):
        return None
    parts = (lead[len(lead) - needed :], gone.split(b"\n")[:-1], new.split(b"\n")[:-1])
    if not all(row.isascii() for part in parts for row in part):
        return None
    leading, old_rows, rows = ([row.decode() for row in part] for part in parts)
    if (patch := patch_rows(old, first, leading, old_rows, rows)) is None or errors(patch.problems):
        return None
    start, stop = (bisect_left(old.rows, row) for row in (first, first + len(old_rows)))
    gates = joined([old.gates[:start], patch.gates, old.gates[stop:]])
    if not is_packed(gates) or len(gates) > limits.GATES:
        return None
    places = array("I", old.rows)
    places[start:stop] = array("I", patch.rows)
    # Fewer rows wrap around to the right numbers.
    later = np.frombuffer(places, np.uint32)[start + len(patch.rows) :]
    later += np.uint32((len(rows) - len(old_rows)) % 2**32)
    return revised(old, patch, gates, places)


def _common(first: np.ndarray, second: np.ndarray) -> int:
    """How many bytes are equal at the start."""
    most = min(len(first), len(second))
    for start in range(0, most, _CHUNK):
        a, b = (each[start : min(start + _CHUNK, most)] for each in (first, second))
        step = -1 if a.strides[0] < 0 else 1
        if a[::step].tobytes() != b[::step].tobytes():
            return start + int(np.argmax(a != b))
    return most
