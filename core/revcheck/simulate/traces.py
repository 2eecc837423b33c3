"""The value of every line at every point of a circuit, on one input."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import CLASSICAL_KINDS
from revcheck.simulate import state_vectors
from revcheck.simulate.boolean import Lines
from revcheck.simulate.checkpoints import Checkpoints
from revcheck.simulate.state_vectors import Simulator, basis_state

Value = int | str
"""0 or 1; `v` or `v+`; `SUPERPOSED`; or `UNKNOWN`."""

SUPERPOSED = state_vectors.SUPERPOSED
UNKNOWN = "?"
"""The state had too many terms to follow."""

_STRIDE = 256
_WORK = 400_000
"""Gates times terms: about what can be followed before an editor seems to hang."""


class Step(NamedTuple):
    fires: bool | None
    """None where a control has no Boolean value."""
    changes: dict[int, Value]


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

    def after(self, gates: Sequence[Gate]) -> _Amplitudes:
        if self.amplitudes is None:
            return self
        return self._replace(amplitudes=Simulator(self.limit).run(gates, self.amplitudes))

    def value(self, line: int) -> Value:
        return (
            UNKNOWN if self.amplitudes is None else state_vectors.line_value(self.amplitudes, line)
        )


class Trace:
    """`start` has a bit for each line. The gates at the positions `skipped` do nothing.

    A quantum state is followed up to `terms` amplitudes; by default, as far as is quick.
    """

    def __init__(
        self,
        gates: Sequence[Gate],
        start: Sequence[int],
        skipped: Collection[int] = (),
        terms: int | None = None,
    ) -> None:
        self.start = tuple(start)
        self._gates, self._skipped = gates, sorted(skipped)
        acting = [gate for at, gate in enumerate(gates) if at not in skipped] if skipped else gates
        kinds, stride = {gate[0] for gate in gates}, max(_STRIDE, len(start))
        self._states: Checkpoints[Lines[int]] | Checkpoints[_Amplitudes]
        lines = Lines(start, 1, kinds)
        if kinds <= CLASSICAL_KINDS and not (lines.low and lines.after(acting).undefined):
            self._states = Checkpoints(acting, lines, stride)
        else:
            terms = terms or min(4096, max(4, _WORK // (len(gates) + 1)))
            self._states = Checkpoints(
                acting, _Amplitudes({basis_state(start): 1 + 0j}, terms), stride
            )

    def _state(self, position: int) -> Lines[int] | _Amplitudes:
        return self._states.at(position - bisect_left(self._skipped, position))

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
            after = zip(lines, self.values(position + 1, lines), strict=True)
            changes = {line: value for line, value in after if value != before[line]}
            steps.append(Step(position not in skipped and _fires(gate, before), changes))
        return steps


def _fires(gate: Gate, values: dict[int, Value]) -> bool | None:
    held = [(values[line_of(control)], int(control >= 0)) for control in gate.controls]
    if any(value == 1 - wanted for value, wanted in held):
        return False
    return all(value == wanted for value, wanted in held) or None
