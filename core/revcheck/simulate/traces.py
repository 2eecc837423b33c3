"""The value of every line at every point of a circuit, on one input.

States are kept at regular distances, and so is the last one asked for. After one run through the
circuit, any position costs a short run, and its successor a single gate.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, Self

from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import BOOLEAN_KINDS, CLASSICAL_KINDS
from revcheck.simulate import state_vectors
from revcheck.simulate.boolean import QUARTER_VALUES, run, run_quarters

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


class _Turns:
    """Each line as a number of quarter turns, which is exact while all controls are Boolean."""

    def __init__(self, start: Sequence[int], has_v: bool) -> None:
        self._high, self._low = list(start), [0] * len(start) if has_v else []
        self.undefined = 0

    def after(self, gates: Sequence[Gate]) -> Self:
        state = copy.copy(self)
        state._high, state._low = self._high[:], self._low[:]
        if self._low:
            state.undefined |= run_quarters(gates, state._high, state._low, 1)
        else:
            run(gates, state._high, 1)
        return state

    def value(self, line: int) -> Value:
        return QUARTER_VALUES[2 * self._high[line] + (self._low[line] if self._low else 0)]


class _Terms(NamedTuple):
    """A quantum state, by its amplitudes that are not zero."""

    amplitudes: dict[int, complex] | None
    limit: int

    def after(self, gates: Sequence[Gate]) -> _Terms:
        if self.amplitudes is None:
            return self
        return self._replace(amplitudes=state_vectors.run(gates, self.amplitudes, self.limit))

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
        self._gates, self._skipped = gates, skipped
        self._stride = max(_STRIDE, len(start))
        first = self._first_state(terms or min(4096, max(4, _WORK // (len(gates) + 1))))
        self._kept: dict[int, _Turns | _Terms] = {0: first}
        self._latest = (0, first)

    def values(self, position: int, lines: Iterable[int]) -> list[Value]:
        """After `position` gates."""
        return list(map(self._state(position).value, lines))

    def at(self, position: int) -> list[Value]:
        return self.values(position, range(len(self.start)))

    def final_terms(self) -> list[Term]:
        """The quantum state at the end, likeliest first. Empty if the run needs or has none."""
        state = self._state(len(self._gates))
        if not isinstance(state, _Terms) or state.amplitudes is None:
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
        steps = []
        for position in positions:
            gate = self._gates[position]
            lines = gate.lines
            before = dict(zip(lines, self.values(position, lines), strict=True))
            after = zip(lines, self.values(position + 1, lines), strict=True)
            changes = {line: value for line, value in after if value != before[line]}
            steps.append(Step(position not in self._skipped and _fires(gate, before), changes))
        return steps

    def _first_state(self, terms: int) -> _Turns | _Terms:
        kinds = {gate[0] for gate in self._gates}
        if kinds <= CLASSICAL_KINDS:
            turns = _Turns(self.start, has_v=not kinds <= BOOLEAN_KINDS)
            if kinds <= BOOLEAN_KINDS or not turns.after(self._run(0, len(self._gates))).undefined:
                return turns
        basis = sum(bit << line for line, bit in enumerate(self.start))
        return _Terms({basis: 1 + 0j}, terms)

    def _run(self, first: int, stop: int) -> Sequence[Gate]:
        gates = self._gates[first:stop]
        if self._skipped:
            return [gate for at, gate in enumerate(gates, first) if at not in self._skipped]
        return gates

    def _state(self, position: int) -> _Turns | _Terms:
        # Requests run on several threads: states never change, and each is stored in one step.
        stride = self._stride
        for index in range(len(self._kept), position // stride + 1):
            gates = self._run((index - 1) * stride, index * stride)
            self._kept[index] = self._kept[index - 1].after(gates)
        done, state = self._latest
        if not position - position % stride <= done <= position:
            done, state = position - position % stride, self._kept[position // stride]
        if done < position:
            state = state.after(self._run(done, position))
        self._latest = (position, state)
        return state


def _fires(gate: Gate, values: dict[int, Value]) -> bool | None:
    held = [(values[line_of(control)], int(control >= 0)) for control in gate.controls]
    if any(value == 1 - wanted for value, wanted in held):
        return False
    return all(value == wanted for value, wanted in held) or None
