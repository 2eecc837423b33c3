"""Proves two circuits equal for all angles by showing that they rotate about the same axes.

Each multiple of a parameter is a rotation exp(-iθP/2) about a product P of Pauli gates. Pulled to
the front of its circuit, P becomes a generator G, and the circuit is a product of rotations about
those, followed by the circuit with all parameters at 0. The rotations of the two sides are paired,
which is only a guess. Each pair is then replaced by P under a new free input of its own, and that
leaves one check without parameters, for any number of them.

Let it hold within ε. With one of the new inputs set, paired generators agree within 2ε. With two
set, those that come in another order on the other side commute within 6ε. So at any angles the
circuits are within (1 + 2·pairs + 6·inversions)ε. This needs the start states to be closed under
one side's generators, which holds if that side leaves its constant lines alone.
"""

from __future__ import annotations

from bisect import bisect, insort
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.miter.question import ONE, Question, Side
from revcheck.model.gates import Gate, line_of
from revcheck.model.symbols import Symbol, Symbolic
from revcheck.simulate.state_vectors import Simulator, basis_state

_MOST_CONTROLS = 4
_MOST_TERMS, _MOST_WORK = 1 << 12, 2e7
_HALF_TURN = Fraction(1)


class _Rotation(NamedTuple):
    """By `size` times the symbol, about the product of `paulis`, or about minus that."""

    symbol: Symbol
    size: Fraction
    is_negative: bool
    paulis: tuple[Gate, ...]


Step = Gate | _Rotation


def without_symbols(question: Question, budget: Budget) -> tuple[Question, int] | None:
    """That check, and the factor on its tolerance. None if the rotations cannot be paired."""
    is_unitary = not (question.care or question.contract or question.is_measured)
    if len(question.sides) < 2 or not is_unitary or not any(map(_keeps_constants, question.sides)):
        return None
    gates = (gate for side in question.sides for gate in side.gates)
    if any(gate.controls[_MOST_CONTROLS:] and isinstance(gate.angle, Symbolic) for gate in gates):
        return None
    steps = [[step for gate in side.gates for step in _steps(gate)] for side in question.sides]
    keys = [[step[:2] for step in each if isinstance(step, _Rotation)] for each in steps]
    if sorted(keys[0]) != sorted(keys[1]):
        return None
    count, marks = len(keys[0]), [[0.0] * len(each) for each in keys]
    if len(set(keys[0])) < count:
        seen = [_expectations(*each, budget) for each in zip(question.sides, steps, strict=True)]
        marks = seen if all(len(each) == count for each in seen) else marks
    orders = [
        [at for _, _, at in sorted(zip(own, mark, range(count), strict=True))]
        for own, mark in zip(keys, marks, strict=True)
    ]
    partners = [mine for _, mine in sorted(zip(orders[1], orders[0], strict=True))]
    circuit = _controlled(question.circuit, steps[0], range(count), question.variables)
    reference = _controlled(question.sides[1], steps[1], partners, question.variables)
    check = Question(question.variables + count, circuit, reference, tolerance=question.tolerance)
    return check, 1 + 2 * count + 6 * _inversions(partners)


def _keeps_constants(side: Side) -> bool:
    return all(side.sources[line] >= 0 for gate in side.gates for line in gate.lines)


def _steps(gate: Gate) -> Iterator[Step]:
    """A control c is the projector (1 - Z_c)/2, so each subset of the controls has a rotation."""
    kind, controls, targets, angle = gate
    if not isinstance(angle, Symbolic):
        yield gate
        return
    if angle.constant:
        yield gate._replace(angle=angle.constant)
    is_phase = kind == "phase"
    literals = (*controls, *targets) if is_phase else controls
    axis = () if is_phase else (_z(targets[0]) if kind == "rz" else Gate(kind[1], (), targets),)
    for symbol, factor in angle.terms:
        share = factor * (-2 if is_phase else 1) / 2 ** len(literals)
        for count in range(is_phase, len(literals) + 1):
            for chosen in combinations(literals, count):
                is_negative = (sum(each >= 0 for each in chosen) + (share < 0)) % 2 == 1
                paulis = (*axis, *(_z(line_of(each)) for each in chosen))
                yield _Rotation(symbol, abs(share), is_negative, paulis)


def _z(line: int) -> Gate:
    return Gate("phase", (), (line,), _HALF_TURN)


def _expectations(side: Side, steps: Sequence[Step], budget: Budget) -> list[float]:
    """Of each generator in one state, to tell equal angles apart. Fewer if it is too wide."""
    simulator, found = Simulator(_MOST_TERMS, _MOST_WORK), list[float]()
    used = {line for gate in side.gates for line in gate.lines}
    turns = [
        Gate(kind, (), (line,), Random(f"{kind}{source}").random())
        for line, source in enumerate(side.sources)
        for kind in ("ry", "rz") * (source >= 0 and line in used)
    ]
    state = simulator.run(turns, {basis_state(source == ONE for source in side.sources): 1})
    for step in steps:
        budget.check()
        if state is None:
            break
        if isinstance(step, Gate):
            state = simulator.run([step], state)
        elif turned := simulator.run(step.paulis, state):
            overlap = sum(value * state.get(key, 0).conjugate() for key, value in turned.items())
            found.append(round(overlap.real * (-1 if step.is_negative else 1), 7))
    return found


def _controlled(side: Side, steps: Sequence[Step], numbers: Sequence[int], first: int) -> Side:
    """Rotation `n` stands under the new variable `first + numbers[n]`."""
    width, gates = len(side.sources), list[Gate]()
    controls = (width + number for number in numbers)
    for step in steps:
        if isinstance(step, Gate):
            gates.append(step)
            continue
        control = next(controls)
        gates += [pauli._replace(controls=(control,)) for pauli in step.paulis]
        gates += [_z(control)] * step.is_negative
    return replace(
        side,
        gates=tuple(gates),
        sources=(*side.sources, *range(first, first + len(numbers))),
        outputs=(*side.outputs, *range(width, width + len(numbers))),
    )


def _inversions(order: Sequence[int]) -> int:
    total, earlier = 0, list[int]()
    for each in order:
        total += len(earlier) - bisect(earlier, each)
        insort(earlier, each)
    return total
