"""Reads the plain rows of kickmix text all at once, with numpy, eight bytes at a time.

A plain row is a gate or a change of the conditions, spelled as kickmix writes it. Whatever is not
is left to `syntax`, which also has all the messages.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from revcheck.formats.kickmix.columns import CODES, MOST_IDS, NAMES, SHAPES, Array, Columns
from revcheck.formats.kickmix.instructions import POP, PUSH, Instruction


def _word(text: str) -> int:
    return int.from_bytes(text.encode()[:8], "little")


_PLAIN = [name for name in NAMES if name not in ("", "Z_POW")]
_STARTS = {_word(f"{name} q"[:3]): CODES[name] for name in reversed(_PLAIN)}
_MODULUS = next(n for n in range(16, 4096) if len({each % n for each in _STARTS}) == len(_STARTS))
_GUESSES = np.zeros(_MODULUS, np.uint8)
_GUESSES[[each % _MODULUS for each in _STARTS]] = [*_STARTS.values()]
_HALVES = [
    (
        np.array([(1 << 8 * len(name[at : at + 8])) - 1 for name in NAMES], np.uint64),
        np.array([_word(name[at:]) for name in NAMES], np.uint64),
    )
    for at in (0, 8)
]
"""The mask and the value of the first eight bytes of each name, and of the next."""
_LENGTHS = np.array([*map(len, NAMES)])
_PREFIXES = [
    np.array([_word(" " + s[at]) if s[at:] else 0 for s in SHAPES], np.uint16) for at in range(3)
]


def scan(piece: bytes, read: Callable[[int, bytes], Instruction | None]) -> Columns:
    """`piece` has a line feed after each row. `read` gets the other rows, each with its place."""
    padded = piece + bytes(128)
    signs = np.frombuffer(padded, np.uint8)
    words: Array = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    ends = np.flatnonzero(signs == 10)
    starts = np.concatenate([[0], ends[:-1] + 1])
    at, indented = starts.copy(), np.flatnonzero(signs[starts] == 32)
    for _ in range(32):
        at[indented] += 1
        indented = indented[signs[at[indented]] == 32]
    blank = at == ends

    first = words[at]
    codes = _GUESSES[(first.astype(np.uint32) & 0xFFFFFF) % _MODULUS]
    stores = np.flatnonzero(codes == CODES["BIT_INVERT"])
    for digit in "01":
        codes[stores[signs[at[stores] + 9] == ord(digit)]] = CODES[f"BIT_STORE{digit}"]
    wide = codes.astype(np.intp)
    plain = (first & _HALVES[0][0][wide] == _HALVES[0][1][wide]) & (codes > 0)
    long = np.flatnonzero((lengths := _LENGTHS[wide]) > 8)
    plain[long] &= words[at[long] + 8] & _HALVES[1][0][wide[long]] == _HALVES[1][1][wide[long]]
    at += lengths

    def take(places: Array, prefix: Array | int) -> Array:
        """Reads an operand on these rows."""
        found = words[here := at[places]]
        ids, digits = _number(found >> 16)
        plain[places[(found.astype(np.uint16) != prefix) | (digits == 0) | (ids > MOST_IDS)]] = (
            False
        )
        at[places] = here + digits + 2
        return ids

    operands, conditions = np.zeros((3, len(at)), np.int32), np.zeros(len(at), np.int32)
    for ids, prefixes in zip(operands, _PREFIXES, strict=True):
        places = np.flatnonzero(wanted := prefixes[wide])
        ids[places] = take(places, wanted[places])
    places = np.flatnonzero((at < ends) & (codes != CODES[POP]))
    plain[places] &= words[at[places]] & 0xFFFFFF == _word(" if")
    at[places] += 3
    conditions[places] = take(places, _word(" b"))

    x, y, z = operands
    repeated = ((x == y) & (y > 0) & (codes != CODES["HMR"])) | ((z > 0) & ((z == x) | (z == y)))
    plain &= (at == ends) & ~repeated & ((codes != CODES[PUSH]) | (conditions > 0))
    codes *= plain
    places = np.flatnonzero(~plain & ~blank)
    rest = zip(places.tolist(), starts[places].tolist(), ends[places].tolist(), strict=True)
    steps = ((place, read(place, piece[start:end])) for place, start, end in rest)
    return Columns(codes, operands, conditions, {place: step for place, step in steps if step})


def _number(words: Array) -> tuple[Array, Array]:
    """One more than the number that each word starts with, and its digits: six at most."""
    values = words ^ 0x3030303030303030
    others = ((values + 0x7676767676767676) | values) & 0x8080808080808080 | 1 << 55
    bits = np.bitwise_count(others ^ (others - 1))
    values <<= 72 - bits
    values = (values * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF
    values = (values * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF
    values = (values * (10_000 << 32 | 1)) >> 32
    return values.astype(np.int32) + 1, (bits >> 3) - 1
