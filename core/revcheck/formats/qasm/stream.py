"""The gates of an OpenQASM file in the order in which they run, with their rows and calls."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from revcheck.base import limits
from revcheck.formats.definitions import MOST_CALLS, Call, add_calls
from revcheck.formats.drift import NO_DRIFT, Drift
from revcheck.formats.qasm.syntax import PastLimit
from revcheck.model.circuit import BlockCall
from revcheck.model.gates import Gate

FIRST_BIT = limits.LINES
"""Bit `k` is line `FIRST_BIT + k` until all qubits are known: see `measurements.settle`."""
MEASURE = "measure"
"""Until then, the kind of a measurement in the Z basis. Its targets are a qubit and a bit."""

HELPERS = "_if"
"""The register of the bits that hold conditions. They are no results, even if it is declared."""

Cube = tuple[int, ...] | None
"""A conjunction of bits, written as controls are; None if it is false."""


class Effect(NamedTuple):
    """What a gate call comes to, wherever it stands."""

    gates: Sequence[Gate] = ()
    drift: Drift = NO_DRIFT
    calls: Sequence[tuple[Call, int]] = ()
    """Of the file's definitions, each with the place of its first gate."""
    is_global: bool = False
    """Whether it is a global phase, which only borrows its line."""


class Stream:
    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.rows = array("I")
        self.calls: list[BlockCall] = []
        self.depth = 0
        """How many calls the next gate stands in."""
        self.condition: Cube = ()
        """Of the `if` statements around the next gate."""
        self.events: list[int] = []
        """The positions of measurements, resets and gates that write a bit."""
        self.borrowing: set[int] = set()
        """The positions of the gates of global phases."""
        self.watched: list[int] = []
        """The positions at which an `@assert` looks at the state."""
        self.written: set[int] = set()
        """The lines of the bits that may be other than 0 by now."""

    def require_room(self, count: int) -> None:
        if len(self.gates) + count > limits.GATES:
            raise PastLimit(limits.GATES, "gates")

    def add(self, effect: Effect, row: int, call_row: int) -> None:
        gates, _, calls, is_global = effect
        start, condition = len(self.gates), self.condition
        if condition is None:
            return
        self.require_room(len(gates))
        for call, place in calls:
            call = call._replace(controls=(*condition, *call.controls))
            if not add_calls(self.calls, call, start + place, call_row, self.depth):
                raise PastLimit(MOST_CALLS, "calls with annotations")
        if is_global:
            self.borrowing.update(range(start, start + len(gates)))
        self.gates += (_under(each, condition) for each in gates) if condition else gates
        self.rows += array("I", [row]) * len(gates)

    def add_event(self, kind: str, controls: Cube, targets: tuple[int, ...], row: int) -> None:
        """`controls` are all that it has: the condition is not added."""
        if controls is None and targets[-1] >= FIRST_BIT and targets[-1] not in self.written:
            # It never runs, but later gates may read its bit, which then needs a line.
            kind, controls, targets = "store0", (), targets[-1:]
        self.written.update(line for line in targets if line >= FIRST_BIT)
        if controls is not None:
            self.require_room(1)
            self.events.append(len(self.gates))
            self.gates.append(Gate(kind, tuple(sorted(controls)), targets))
            self.rows.append(row)


def _under(gate: Gate, condition: Iterable[int]) -> Gate:
    return gate._replace(controls=tuple(sorted((*condition, *gate.controls))))
