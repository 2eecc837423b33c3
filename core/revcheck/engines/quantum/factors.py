"""Operations as controlled matrices on one wire, for the methods that multiply them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from revcheck.engines.quantum.operations import HADAMARD, NOT, Dial, Op
from revcheck.model.gates import line_of

_ROOT = math.sqrt(0.5)
_ENTRIES = {NOT: (0, 1, 1, 0), HADAMARD: (_ROOT, _ROOT, _ROOT, -_ROOT)}


class Factor(NamedTuple):
    entries: Sequence[complex]
    """By rows."""
    target: int
    controls: tuple[int, ...] = ()


def factors(ops: Iterable[Op], dial: Dial) -> list[Factor]:
    """Without the global phase, and with each run of gates on one wire multiplied out."""
    found: list[Factor] = []
    runs: dict[int, int] = {}
    for kind, controls, target, angle, _ in ops:
        entries: Sequence[complex]
        if kind in _ENTRIES:
            entries = _ENTRIES[kind]
        elif controls:
            turn = cmath.exp(1j * math.pi * (angle / dial.pi))
            entries = (1, 0, 0, turn) if controls[-1] >= 0 else (turn, 0, 0, 1)
            controls, target = controls[:-1], line_of(controls[-1])
        else:
            continue
        if controls:
            for wire in (target, *map(line_of, controls)):
                runs.pop(wire, None)
        elif target in runs:
            (a, b, c, d), (e, f, g, h) = entries, found[runs[target]].entries
            product = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
            found[runs[target]] = Factor(product, target)
            continue
        else:
            runs[target] = len(found)
        found.append(Factor(entries, target, controls))
    return found
