"""Compares the two runs of a small window that has quantum gates, in this process.

Replacing a run of gates moves the circuit's operator by as much as the two runs are apart. So a
verdict carries over if they are equal, global phase included, or if its tolerance grows by that
distance.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from revcheck.engines.quantum.cancelling import cancel
from revcheck.engines.quantum.miter import build
from revcheck.engines.quantum.operations import TooFine
from revcheck.miter.question import Question
from revcheck.simulate.state_vectors import Simulator

_MOST_GATES = 200
_MOST_LINES = 4
"""For a simulation of every input."""
_CLOSE = 1e-11
_ROUNDING = 2e-15
"""What one gate can add to a column's error in floating point."""


def distance(window: Question) -> float | None:
    """A bound on how far the sides are apart, if it is tiny. It is 0 only without floats."""
    kinds = {type(gate.angle) for side in window.sides for gate in side.gates}
    if window.gate_count > _MOST_GATES or not kinds <= {int, Fraction, float}:
        return None
    try:
        miter = build(replace(window, tolerance=_CLOSE))
    except TooFine:
        return None
    dial, ops = miter.dial, cancel(miter.ops, miter.dial)
    if not any(op.wires for op in ops) and not dial.settle(sum(op.angle for op in ops)):
        return dial.error + _ROUNDING * dial.has_floats
    if not dial.has_floats or window.variables > _MOST_LINES:
        return None
    simulator, squares = Simulator(1 << _MOST_LINES), 0.0
    for start in range(1 << window.variables):
        simulator.lost = 0.0
        new, old = (simulator.run(side.gates, {start: 1}) or {} for side in window.sides)
        apart = math.hypot(*(abs(new.get(key, 0) - old.get(key, 0)) for key in {*new, *old}))
        squares += (apart + simulator.lost + _ROUNDING * window.gate_count) ** 2
    return math.sqrt(squares) if squares < _CLOSE**2 else None
