"""The trace of a circuit as read, with outcomes given by their lines of text."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from revcheck.formats import format_of
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate
from revcheck.model.kinds import MEASURING_KINDS
from revcheck.simulate.traces import Trace


def measured_on(gates: Sequence[Gate], rows: Sequence[int], lines: Iterable[int]) -> list[int]:
    """The positions of the measurements on these lines of text, which count from 1."""
    spans = (range(bisect_left(rows, line - 1), bisect_right(rows, line - 1)) for line in lines)
    return [at for span in spans for at in span if gates[at].kind in MEASURING_KINDS]


def trace_of(circuit: Circuit, start: Sequence[int], ones: Iterable[int] = ()) -> Trace:
    """The measurements on the lines of text in `ones` give 1, as in a counterexample."""
    outcomes = measured_on(circuit.gates, circuit.rows, ones)
    return Trace(circuit.gates, start, outcomes=outcomes, signed=has_sign(circuit))


def has_sign(circuit: Circuit) -> bool:
    return format_of(circuit.path).strict_sign
