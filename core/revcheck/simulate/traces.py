"""The value of every line at every point of a circuit, on one input."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Container, Iterable, Sequence
from fractions import Fraction
from math import hypot
from typing import NamedTuple

from revcheck.model.gates import Gate, kinds_in, line_of
from revcheck.model.kinds import CLASSICAL_KINDS, IRREVERSIBLE_KINDS
from revcheck.simulate import state_vectors
from revcheck.simulate.boolean import Lines
from revcheck.simulate.checkpoints import Checkpoints
from revcheck.simulate.measured import SignedLines, angle_at, is_followed, measurements
from revcheck.simulate.state_vectors import Simulator, basis_state

Value = int | str
"""0 or 1; `v` or `v+`; `SUPERPOSED`; or `UNKNOWN`."""

SUPERPOSED = state_vectors.SUPERPOSED
UNKNOWN = "?"
"""The state had too many terms to follow."""

_SIGNS: dict[Fraction | float, str] = {0: "+1", 0.5: "+i", 1: "-1", 1.5: "-i"}
_IMPOSSIBLE = 1e-7
_STRIDE = 256
_WORK = 400_000
"""Gates times terms: about what can be followed before an editor seems to hang."""


class Step(NamedTuple):
    fires: bool | None
    """None where a control has no Boolean value."""
    changes: dict[int, Value]
    """The sign is the line after the last."""


class Term(NamedTuple):
    bits: str
    """With the first line on the left."""
    amplitude: complex
    probability: float

    def __str__(self) -> str:
        real, imaginary = self.amplitude.real, self.amplitude.imag
        return f"{real:+.4f}{imaginary:+.4f}i |{self.bits}>  {self.probability:.2%}"


class _Amplitudes(NamedTuple):
    """A quantum state, by its amplitudes that are not zero."""

    amplitudes: dict[int, complex] | None
    limit: int
    ones: Container[int] = ()
    """The measurements that give 1 if they can. The others give 0 if they can."""
    position: int = 0

    def after(self, gates: Sequence[Gate]) -> _Amplitudes:
        state, run, done = self.amplitudes, Simulator(self.limit).run, 0
        for at in (*measurements(gates), len(gates)):
            state = state and run(gates[done:at], state)
            if state and at < len(gates):
                one = self.position + at in self.ones
                tries = (run(gates[at : at + 1], state, [0] * bit) for bit in (one, not one))
                sizes = ((each, hypot(*map(abs, each.values()))) for each in tries if each)
                state, size = next(each for each in sizes if each[1] > _IMPOSSIBLE)
                state = {basis: value / size for basis, value in state.items()}
            done = at + 1
        return self._replace(amplitudes=state, position=self.position + len(gates))

    def value(self, line: int) -> Value:
        return (
            UNKNOWN if self.amplitudes is None else state_vectors.line_value(self.amplitudes, line)
        )


class Trace:
    """`start` has a bit for each line. The gates at the positions `skipped` do nothing.

    A quantum state is followed up to `terms` amplitudes; by default, as far as is quick. The
    measurements at the positions `outcomes` give 1. With them, or if it is `signed`, a circuit
    without superpositions has a sign in place of a state.
    """

    def __init__(
        self,
        gates: Sequence[Gate],
        start: Sequence[int],
        skipped: Collection[int] = (),
        terms: int | None = None,
        outcomes: Iterable[int] = (),
        signed: bool = False,
    ) -> None:
        self.start = tuple(start)
        self._gates, self._skipped = gates, sorted(skipped)
        acting = [gate for at, gate in enumerate(gates) if at not in skipped] if skipped else gates
        kinds, stride = kinds_in(gates), max(_STRIDE, len(start), len(gates) >> 8)
        ones = {self._acting(at): 1 for at in outcomes if at not in skipped}
        self._states: Checkpoints[Lines[int]] | Checkpoints[SignedLines] | Checkpoints[_Amplitudes]
        lines, self.signed = Lines(start, 1, kinds), False
        if kinds <= CLASSICAL_KINDS and not (lines.low and lines.after(acting).undefined):
            self._states = Checkpoints(acting, lines, stride)
        elif (signed or not kinds.isdisjoint(IRREVERSIBLE_KINDS)) and is_followed(gates):
            self._states = Checkpoints(acting, SignedLines(start, 1, ones), stride)
            self.signed = True
        else:
            terms = terms or min(4096, max(4, _WORK // (len(gates) + 1)))
            self._states = Checkpoints(
                acting, _Amplitudes({basis_state(start): 1 + 0j}, terms, ones), stride
            )

    def _acting(self, position: int) -> int:
        return position - bisect_left(self._skipped, position)

    def _state(self, position: int) -> Lines[int] | SignedLines | _Amplitudes:
        return self._states.at(self._acting(position))

    def phase(self, position: int) -> Fraction:
        """In units of π, within [0, 2). It is 0 unless the trace is `signed`."""
        state = self._state(position)
        return angle_at(state.phase if isinstance(state, SignedLines) else [0], 0)

    def sign(self, position: int) -> str:
        """`+1`, `-1`, or another factor."""
        angle = self.phase(position)
        exact = str(angle) if angle.denominator < 10_000 else f"{float(angle):.6g}"
        return _SIGNS.get(angle, f"exp({exact} πi)")

    def values(self, position: int, lines: Iterable[int]) -> list[Value]:
        """After `position` gates."""
        return list(map(self._state(position).value, lines))

    def at(self, position: int) -> list[Value]:
        return self.values(position, range(len(self.start)))

    def final_terms(self) -> list[Term]:
        """The quantum state at the end, likeliest first. Empty if the run needs or has none."""
        state = self._state(len(self._gates))
        if not isinstance(state, _Amplitudes) or state.amplitudes is None:
            return []
        terms = (
            Term(
                f"{basis:0{len(self.start)}b}"[::-1],
                complex(round(amplitude.real, 12) + 0.0, round(amplitude.imag, 12) + 0.0),
                round(abs(amplitude) ** 2, 12),
            )
            for basis, amplitude in state.amplitudes.items()
        )
        return sorted(terms, key=lambda term: (-term.probability, term.bits))

    def steps(self, positions: range) -> list[Step]:
        steps, skipped = [], set(self._skipped)
        for position in positions:
            gate = self._gates[position]
            lines = gate.lines
            before = dict(zip(lines, self.values(position, lines), strict=True))
            sign = self.signed and self.sign(position)
            after = zip(lines, self.values(position + 1, lines), strict=True)
            changes = {line: value for line, value in after if value != before[line]}
            if sign and (later := self.sign(position + 1)) != sign:
                changes[len(self.start)] = later
            steps.append(Step(position not in skipped and _fires(gate, before), changes))
        return steps


def _fires(gate: Gate, values: dict[int, Value]) -> bool | None:
    held = [(values[line_of(control)], int(control >= 0)) for control in gate.controls]
    if any(value == 1 - wanted for value, wanted in held):
        return False
    return all(value == wanted for value, wanted in held) or None
