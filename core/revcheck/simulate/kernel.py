"""The compiled twins of `boolean.run`, `SignedLines.run` and the search through all inputs.

A state is a flat array of 64-bit words, with a row for each line and a bit for each pattern.
Arrays are bare pointers, so `compiled` checks the bounds. This module is imported only to compile
it: see `base.machine_code`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from revcheck.simulate.compiled import (
    BLOCK_WORDS,
    HMR,
    KEYS,
    LINES,
    NEGATE,
    ONES,
    PERES,
    PERES_INVERSE,
    RESET,
    SCRATCH,
    SIGN,
    STORE0,
    STORE1,
    SWAP,
    X,
    Z,
)
from revcheck.simulate.vectors import WORDS, load, repeated, store


def run(
    order: Any,
    count: int,
    actions: Any,
    offsets: Any,
    operands: Any,
    last_action: int,
    state: Any,
    words: int,
    position: int,
    seed: Any,
    given: int,
    measured: Any,
    outcomes: Any,
) -> int:
    """Applies packed gates to rows of so many `words`, up to one whose action is past the last.

    Returns how many it applied. The first has this `position`. `measured` has ascending positions,
    then one that is never reached, and `outcomes` has a row for each of the former. Those before
    `given` are past. If that is -1, outcomes are drawn as `simulate.outcomes` says.
    """
    for step in range(count):
        entry = order[step]
        action = actions[entry]
        if action > last_action:
            return step
        first, stop = np.int64(offsets[entry]), np.int64(offsets[entry + 1]) - 1
        second = target = (LINES + operands[stop]) * words
        if SWAP <= action <= PERES_INVERSE or action == HMR:
            stop -= 1
            target = (LINES + operands[stop]) * words

        # The gate fires where both rows a and b, each negated by its mask, are 1.
        a: Any = ONES * words
        b = a
        not_a = not_b = repeated(0)
        for place in range(first, stop):
            if place - first >= 2:
                for at in range(0, words, WORDS):
                    both = (load(state, a + at) ^ not_a) & (load(state, b + at) ^ not_b)
                    store(state, SCRATCH * words + at, both)
                a, not_a = SCRATCH * words, repeated(0)
            else:
                a, not_a = b, not_b
            control = np.int64(operands[place])
            b, not_b = (LINES + (control ^ control >> 63)) * words, repeated(control >> 63)

        if action == X:
            for at in range(0, words, WORDS):
                fires = (load(state, a + at) ^ not_a) & (load(state, b + at) ^ not_b)
                store(state, target + at, load(state, target + at) ^ fires)
            continue

        row, factor = -1, repeated(0)
        if HMR <= action <= RESET and given >= 0:
            while measured[given] < position + step:
                given += 1
            row = given * words if measured[given] == position + step else -1
        elif HMR <= action <= RESET:
            mixed = seed + np.uint64(position + step) * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
            mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
            factor = repeated(np.int64(mixed ^ mixed >> np.uint64(31)))

        for at in range(0, words, WORDS):
            fires = (load(state, a + at) ^ not_a) & (load(state, b + at) ^ not_b)
            value, sign = load(state, target + at), SIGN * words + at
            if action == Z:
                store(state, sign, load(state, sign) ^ (fires & value))
            elif HMR <= action <= RESET:
                drawn = load(state, KEYS * words + at) * factor
                drawn = load(outcomes, row + at) if row >= 0 else drawn ^ drawn >> repeated(32)
                store(state, sign, load(state, sign) ^ (fires & drawn & value))
                store(state, target + at, value ^ (value & fires))
                if action == HMR:
                    bit = load(state, second + at)
                    store(state, second + at, bit ^ ((bit ^ drawn) & fires))
            elif action == NEGATE:
                store(state, sign, load(state, sign) ^ fires)
            elif action == SWAP:
                other = load(state, second + at)
                change = (value ^ other) & fires
                store(state, target + at, value ^ change)
                store(state, second + at, other ^ change)
            elif action <= PERES_INVERSE:
                added = value if action == PERES else value ^ fires
                store(state, target + at, value ^ fires)
                store(state, second + at, load(state, second + at) ^ (added & fires))
            elif action == STORE0:
                store(state, target + at, value ^ (value & fires))
            elif action == STORE1:
                store(state, target + at, value | fires)
    return count


def search(
    steps: Any,
    length: int,
    state: Any,
    fixed: int,
    count: int,
    result: int,
    block: int,
    stop: int,
    stride: int,
) -> int:
    """The first block of `range(block, stop, stride)` that puts a 1 in row `result`, or -1.

    A block's `count` bits fill the rows from `fixed` on. A step (out, c, a, b) sets row `out` to
    c ^ (a & b). It has their first words, and `~a` and `~b` for the negations.
    """
    while block < stop:
        for place in range(count):
            for at in range(0, BLOCK_WORDS, WORDS):
                store(state, (fixed + place) * BLOCK_WORDS + at, repeated(-(block >> place & 1)))
        for step in range(0, 4 * length, 4):
            out, c, a, b = steps[step], steps[step + 1], steps[step + 2], steps[step + 3]
            not_a, not_b = repeated(a >> 63), repeated(b >> 63)
            a, b = a ^ a >> 63, b ^ b >> 63
            for at in range(0, BLOCK_WORDS, WORDS):
                both = (load(state, a + at) ^ not_a) & (load(state, b + at) ^ not_b)
                store(state, out + at, load(state, c + at) ^ both)
        raised = np.uint64(0)
        for at in range(BLOCK_WORDS):
            raised |= state[result * BLOCK_WORDS + at]
        if raised:
            return block
        block += stride
    return -1


SIGNATURES = {
    run: "u4* i8 u1* u4* i4* i8 u8* i8 i8 u8 i8 i8* u8*",
    search: "i8* i8 u8* i8 i8 i8 i8 i8 i8",
}
