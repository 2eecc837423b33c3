"""Runs one input with given outcomes through the original circuits, and says what is wrong.

This is what a question about a sign means. The proofs go another way, by `deferring`, and each
counterexample of theirs is tried here.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

from revcheck.base.pacing import current
from revcheck.engines.measured.rules import results, rules_of
from revcheck.miter.evaluation import Values, compare, expected_values
from revcheck.miter.formulas import term_values
from revcheck.miter.question import Question, Side, sourced
from revcheck.simulate.measured import SignedLines, angle_at, is_followed
from revcheck.simulate.state_vectors import Simulator, State, basis_state, gathered

Angle = Fraction | float
_CLOSE = 1e-7
_MOST_TERMS, _MOST_WORK = 1 << 14, 3e7


class Run(NamedTuple):
    state: State
    """Empty if these outcomes cannot occur."""
    angle: Angle = 0
    """A phase on all of it, in units of π."""


class Fault(NamedTuple):
    kind: Literal["values", "result", "state", "outcome sign", "sign"]
    """Values that break a check; a result that depends on an outcome; a superposition that is not
    the right one; a phase that outcomes leave; a phase that the input has."""
    side: int = 0
    ends: tuple[tuple[int, ...], ...] = ()
    """For each side, its lines at the end: in a superposition, one way to find them."""
    angle: Angle = 0
    lines: tuple[int, ...] = ()
    """For `result`: those that differ."""


class TooLarge(Exception):
    """A state has too many terms to follow."""


def judge(
    question: Question,
    inputs: Sequence[int],
    outcomes: Sequence[Sequence[int]],
    base: Sequence[int],
) -> Fault | None:
    """`base` is an input that the question allows, to tell a global phase by. Raises `TooLarge`."""
    rules, sides = rules_of(question), question.sides
    if not is_required(question, inputs):
        return None
    runs = [_runs(side, inputs, ones, base) for side, ones in zip(sides, outcomes, strict=True)]
    if not all(each[0].state for each in runs):
        return None
    if fault := _wrong_values(question, inputs, [each[0] for each in runs]):
        return fault
    ends = tuple(
        _lines(side, next(iter(run[0].state))) for side, run in zip(sides, runs, strict=True)
    )

    for number, (side, (both, no_ones, no_input, neither)) in enumerate(
        zip(sides, runs, strict=True)
    ):
        lines = side.outputs if len(sides) == 2 else results(question)
        if len(both.state) == len(no_ones.state) == 1:
            changed = next(iter(both.state)) ^ next(iter(no_ones.state))
            if differing := tuple(at for at in lines if changed >> at & 1 and len(sides) == 1):
                return Fault("result", number, ends, lines=differing)
        if not rules.outcomes or (here := _gap(both, no_ones, lines, lines)) is None:
            continue
        there = 0 if side.strict_sign else _gap(no_input, neither, lines, lines)
        if math.isnan(here):
            return Fault("state", number, ends)
        if there is not None and (angle := _clear(here - there)):
            return Fault("outcome sign", number, ends, angle)

    (_, mine, _, mine_at_base), angles = runs[0], []
    if rules.reference:
        pairs = ((mine, runs[1][1]), (mine_at_base, runs[1][3]))
        here, there = (_gap(a, b, sides[0].outputs, sides[1].outputs) for a, b in pairs)
        if here is not None and math.isnan(here):
            return Fault("state", 0, ends)
        angles += [here - there] if here is not None and there is not None else []
    if rules.bind(0) and (rules.plus or rules.expression is not None) and mine.state:
        if len(mine.state) > 1:
            return Fault("state", 0, ends)
        angles.append(_own_angle(question, mine, inputs))
        if not rules.plus:
            angles[-1] -= _own_angle(question, mine_at_base, base)
    return next((Fault("sign", 0, ends, angle) for angle in map(_clear, angles) if angle), None)


def is_required(question: Question, inputs: Sequence[int]) -> bool:
    if (contract := question.contract) is None or contract.requires is None:
        return True
    values = term_values(contract, inputs, [0] * len(question.circuit.sources))
    return bool(values[contract.requires])


def _own_angle(question: Question, run: Run, inputs: Sequence[int]) -> Angle:
    """The phase of a basis state, less what `@phase` asks for. Not a number for any other state."""
    if len(run.state) != 1:
        return math.nan
    ((basis, amplitude),) = run.state.items()
    wanted = False
    if (contract := question.contract) is not None and contract.phase is not None:
        wanted = bool(
            term_values(contract, inputs, _lines(question.circuit, basis))[contract.phase]
        )
    return run.angle - wanted + (0 if amplitude == 1 else cmath.phase(amplitude) / math.pi)


def _lines(side: Side, basis: int) -> tuple[int, ...]:
    return tuple(map(int, f"{basis:0{len(side.sources)}b}"[::-1]))


def _runs(side: Side, inputs: Sequence[int], ones: Sequence[int], base: Sequence[int]) -> list[Run]:
    """On the input with the outcomes and with none, and then the same on `base`."""
    if is_followed(side.gates):
        patterns = [0b0011 * a | 0b1100 * b for a, b in zip(inputs, base, strict=True)]
        start = sourced(side.sources, patterns, 0b1111)
        end = SignedLines(start, 0b1111, dict.fromkeys(ones, 0b0101)).after(side.gates)
        states = (basis_state(value >> at & 1 for value in end.high) for at in range(4))
        return [Run({basis: 1}, angle_at(end.phase, at)) for at, basis in enumerate(states)]
    from revcheck.engines.measured.clifford_t import blockwise

    order, chosen = blockwise(side.gates, current()), set(ones)
    side = replace(side, gates=tuple(side.gates[at] for at in order))
    ones = [place for place, at in enumerate(order) if at in chosen]
    return [_quantum_run(side, x, m) for x in (inputs, base) for m in (ones, ())]


def _quantum_run(side: Side, inputs: Sequence[int], ones: Sequence[int]) -> Run:
    start = basis_state(sourced(side.sources, inputs, 1))
    state = Simulator(_MOST_TERMS, _MOST_WORK).run(side.gates, {start: 1 + 0j}, set(ones))
    if state is None:
        raise TooLarge
    return Run({basis: value for basis, value in state.items() if abs(value) > _CLOSE})


def _wrong_values(question: Question, inputs: Sequence[int], runs: Sequence[Run]) -> Fault | None:
    """Two sides in superposition are compared as states later, and here only by their ancillas."""
    sides, certain = question.sides, all(len(run.state) == 1 for run in runs)
    skipped = len(question.circuit.outputs) if len(sides) == 2 and not certain else 0
    firsts = [next(iter(run.state)) for run in runs]
    for number, run in enumerate(runs[: 1 if certain else 2]):
        for basis in run.state:
            chosen = [basis if at == number else first for at, first in enumerate(firsts)]
            ends = tuple(map(_lines, sides, chosen))
            expected = expected_values(question, inputs, 1, Values(ends[1]) if ends[1:] else None)
            if any(compare(question, inputs, Values(ends[0]), expected, 1).failures[skipped:]):
                return Fault("values" if not skipped else "state", 0, ends)
    return None


def _gap(a: Run, b: Run, lines: Sequence[int], others: Sequence[int]) -> Angle | None:
    """The phase that takes `b` to `a` on these lines. Not a number if there is none.

    None if one cannot occur, or if those lines do not tell its terms apart.
    """
    first, second = (
        {gathered(basis, among): value for basis, value in run.state.items()}
        for run, among in ((a, lines), (b, others))
    )
    if not first or not second or (len(first), len(second)) != (len(a.state), len(b.state)):
        return None
    if first == second:
        return a.angle - b.angle
    overlap = sum(value * second.get(key, 0).conjugate() for key, value in first.items())
    sizes = math.prod(math.hypot(*map(abs, each.values())) for each in (first, second))
    if abs(overlap) < sizes * (1 - _CLOSE**2 * 100):
        return math.nan
    return a.angle - b.angle + cmath.phase(overlap) / math.pi


def _clear(angle: Angle) -> Angle:
    """Within (-1, 1], and 0 unless it is surely not."""
    angle = 1 - (1 - angle) % 2
    return angle if not isinstance(angle, float) or abs(angle) > _CLOSE else 0
