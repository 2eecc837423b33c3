"""The compiled loops of `columns`: over the bytes of a piece of text, and over its rows.

`ids` has four arrays of `count` items, one after the other: three of operands, and the conditions.
This module is imported only to compile it: see `base.machine_code`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from revcheck.formats.kickmix.columns import CODES, ID_BITS, MOST_IDS, OTHER
from revcheck.formats.kickmix.instructions import POP, PUSH

_HMR, _PUSH, _POP = CODES["HMR"], CODES[PUSH], CODES[POP]
_END, _SPACE, _ZERO, _NINE, _I, _F, _BIT = b"\n 09ifb"


def scan(text: Any, count: int, names: Any, shapes: Any, codes: Any, ids: Any, starts: Any) -> int:
    """Reads the plain rows: gates and changes of the conditions, as kickmix spells them.

    Each row ends with a line feed, where every loop here stops. One that is neither plain nor blank
    gets the code `OTHER`. `names` is a trie, and `shapes` has the letters of each code's operands.
    """
    at = 0
    for row in range(count):
        starts[row] = at
        while text[at] == _SPACE:
            at += 1
        blank, node = text[at] == _END, 0
        while names[256 * node + text[at]] and text[at] != _END:
            node = names[256 * node + text[at]]
            at += 1
        code = names[256 * node + _END]
        plain = code > 0
        for place in range(4):
            letter, number = shapes[4 * code + place], 0
            if place == 3 and code != _POP and text[at] == _SPACE:  # noqa: SIM102
                if text[at + 1] == _I and text[at + 2] == _F:
                    letter, at = _BIT, at + 3
            if letter and text[at] == _SPACE and text[at + 1] == letter:
                first = at = at + 2
                while _ZERO <= text[at] <= _NINE and at - first < 6:
                    number = 10 * number + text[at] - _ZERO
                    at += 1
                number = number + 1 if at > first and number < MOST_IDS else 0
            plain &= not letter or number > 0
            ids[place * count + row] = number
        x, y, z = ids[row], ids[count + row], ids[2 * count + row]
        plain &= not ((x == y and y > 0 and code != _HMR) or (z > 0 and (z == x) | (z == y)))
        plain &= text[at] == _END and (code != _PUSH or ids[3 * count + row] > 0)
        codes[row] = code if plain else 0 if blank else OTHER
        while text[at] != _END:
            at += 1
        at += 1
    starts[count] = at
    return count


def follow(
    count: int, shapes: Any, codes: Any, ids: Any, outer: int, inner: int, stacks: Any
) -> int:
    """Notes the two bits on the stack after each row, which are `outer` and `inner` at first.

    Returns 0 if the stack grows deeper, or if a gate writes one of its own conditions.
    """
    for row in range(count):
        code, own = codes[row], ids[3 * count + row]
        if code == _PUSH:
            if inner:
                return 0
            outer, inner = (outer, own) if outer else (own, 0)
        elif code == _POP:
            outer, inner = outer if inner else 0, 0
        for place in range(2):
            bit = ids[place * count + row]
            is_condition = (bit == own) | (bit == outer) | (bit == inner)
            if is_condition and shapes[4 * code + place] == _BIT:
                return 0
        stacks[row], stacks[count + row] = outer, inner
    return 1


def look_up(
    count: int,
    codes: Any,
    ids: Any,
    angles: Any,
    stacks: Any,
    slots: Any,
    slot_bits: int,
    entries: int,
    order: Any,
    places: Any,
    new: Any,
) -> int:
    """Gives each gate's entry in `order` and its row in `places`, and returns their number.

    `slots` is a hash table of keys in two words, each with its entry. A gate that is not in it
    gets the next number from `entries` on, and its row is marked in `new`.
    """
    gates = 0
    for row in range(count):
        if not 0 < codes[row] < _PUSH:
            continue
        first = np.int64(codes[row])
        for place in range(3):
            first = first << ID_BITS | ids[place * count + row]
        second = np.int64(angles[row]) << ID_BITS | stacks[row]
        second = (second << ID_BITS | stacks[count + row]) << ID_BITS | ids[3 * count + row]
        mixed = first + second * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 64 - slot_bits
        for probe in range(4):
            at = 3 * (mixed + probe & (1 << slot_bits) - 1)
            if not slots[at] or (slots[at] == first and slots[at + 1] == second):
                break
        if slots[at] != first or slots[at + 1] != second:
            slots[at], slots[at + 1], slots[at + 2] = first, second, entries
            new[row] = 1
            entries += 1
        order[gates], places[gates] = slots[at + 2], row
        gates += 1
    return gates


SIGNATURES = {
    scan: "u1* i8 u1* u1* u1* i4* i8*",
    follow: "i8 u1* u1* i4* i8 i8 i4*",
    look_up: "i8 u1* i4* i4* i4* i8* i8 i8 u4* u4* u1*",
}
