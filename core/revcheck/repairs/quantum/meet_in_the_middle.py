"""Meets in the middle: inputs run forward, and the reference's outputs run backward.

Where one gate takes the forward state to the backward one, that gate is missing. Several inputs
travel as one state, told apart by bits above the lines, so that they share one global phase.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations

from revcheck.base.bits import transposed
from revcheck.base.budget import Budget
from revcheck.engines.quantum.miter import aligned
from revcheck.engines.quantum.refutation import Input
from revcheck.engines.quantum.witnesses import first_inputs
from revcheck.formats.angles import simple_fraction
from revcheck.miter.question import Question, sourced
from revcheck.model.gates import Gate, gate, inverted
from revcheck.repairs.changes import Change, insertion, removal, replacement
from revcheck.repairs.controls import greedy_cover
from revcheck.simulate.boolean import within
from revcheck.simulate.state_vectors import COMPLEX, Simulator, State, basis_state, gathered

Shape = tuple[str, Fraction | float]
"""A gate's kind and angle."""

_CLOSE = 1e-7
_MOST_TERMS = 1 << 12
_WORK = 600_000
"""Terms times gates, after which no further input is added."""
_SWAP_WIDTH = 24


def changes(
    part: Question, failing: Sequence[Input], shapes: Sequence[Shape], budget: Budget
) -> Iterator[Change]:
    """Single changes that pass on the `failing` inputs and some others. May raise `Spent`."""
    gates, width = part.circuit.gates, len(part.circuit.sources)
    forward, backward = _starts(part, failing, budget)
    simulator = Simulator(_MOST_TERMS)
    previous: list[Gate] = []
    for position, old in enumerate((*gates, None)):
        budget.check()
        if not forward or _rivals(forward, backward) is None:
            return
        missing = list(_bridges(forward, backward, width, shapes, ()))
        yield from (insertion(position, new) for new in missing if new not in previous)
        if old is None:
            return
        previous, backward = missing, simulator.apply(old, backward)
        if _rivals(forward, backward) is None:
            yield removal(position)
        else:
            for new in _bridges(forward, backward, width, shapes, old.lines):
                yield replacement(position, new)
        forward = simulator.apply(old, forward)


def _starts(part: Question, failing: Sequence[Input], budget: Budget) -> tuple[State, State]:
    """The inputs, and what they would have to be for the circuit to give the right outputs."""
    circuit, reference = aligned(part)
    width = len(circuit.sources)
    places = [place for _, place in sorted(zip(circuit.outputs, reference.outputs, strict=True))]
    undoing, first = inverted(circuit.gates), failing[0]
    # The neighbours of a failing input tell which controls a rarely firing gate has.
    near = ((*first[:at], 1 - first[at], *first[at + 1 :]) for at in range(min(len(first), 64)))
    drawn = list(first_inputs(part.variables, 32))
    simulator = Simulator(_MOST_TERMS, 20 * _WORK)
    forward: State = {}
    backward: State = {}
    for tag, values in enumerate(dict.fromkeys(chain(failing, drawn[:8], near, drawn))):
        budget.check()
        start, theirs = (basis_state(sourced(s.sources, values, 1)) for s in (circuit, reference))
        state = simulator.run(reference.gates, {theirs: 1})
        state = state and simulator.run(undoing, {gathered(k, places): a for k, a in state.items()})
        if state is None:
            break
        forward[tag << width | start] = 1
        backward |= {tag << width | key: amplitude for key, amplitude in state.items()}
        if tag > len(failing) and simulator.work < 19 * _WORK:
            break
    return forward, backward


def _rivals(before: State, after: State) -> tuple[int, int] | None:
    """Two basis states that no one factor takes from `before` to `after`; None if one does."""
    first = next(iter(before))
    factor = after.get(first, 0) / before[first]
    if abs(abs(factor) - 1) > _CLOSE:
        return first, first
    for key, amplitude in before.items():
        if abs(after.get(key, 0) - factor * amplitude) > _CLOSE:
            return key, first
    return None


def _bridges(
    before: State, after: State, width: int, shapes: Sequence[Shape], liked: Sequence[int]
) -> Iterator[Gate]:
    """Gates that take one state to the other, with controls on the `liked` lines if possible."""
    rivals = _rivals(before, after)
    assert rivals is not None
    key, other = rivals
    ratio = after.get(key, 0) / before[key] * before[other] / (after.get(other) or math.inf)
    if abs(abs(ratio) - 1) < _CLOSE:
        turn = cmath.phase(ratio) / math.pi
        exact = simple_fraction(turn, 11) or turn
        shapes = list(dict.fromkeys([*shapes, ("phase", exact), ("phase", -exact)]))
    matrices = [(shape, COMPLEX.matrix(*shape)) for shape in shapes]
    seen = set()
    for target in dict.fromkeys([*liked[::-1], *range(width)[::-1]]):
        bit = 1 << target
        masses = [abs(s.get(key, 0)) ** 2 + abs(s.get(key ^ bit, 0)) ** 2 for s in (before, after)]
        for (kind, angle), matrix in matrices if abs(masses[0] - masses[1]) < _CLOSE else ():
            for fired, idle in _firings(before, after, bit, matrix, rivals):
                controls = _cube(fired, idle, [*liked, *range(width)], target)
                if controls is None:
                    continue
                # A phase gate has no target to speak of.
                same = frozenset((*controls, target if kind == "phase" else (target,)))
                if (kind, angle % 2, same) not in seen:
                    seen.add((kind, angle % 2, same))
                    yield gate(kind, controls, (target,), angle)
    for pair in combinations(range(width), 2) if width <= _SWAP_WIDTH else ():
        flipped = key ^ 1 << pair[0] ^ 1 << pair[1]
        if (key >> pair[0] ^ key >> pair[1]) & 1 and flipped in after:
            swap = gate("swap", (), pair)
            if _rivals(Simulator(0).apply(swap, before), after) is None:
                yield swap


def _firings(
    before: State, after: State, bit: int, matrix: Sequence[complex], first: Sequence[int]
) -> Iterator[tuple[list[int], list[int]]]:
    """The basis states on which the matrix must act, and those on which it must not."""
    a, b, c, d = matrix

    def pair(key: int) -> tuple[tuple[complex, complex], ...]:
        low, high = before.get(key & ~bit, 0), before.get(key | bit, 0)
        wanted = (after.get(key & ~bit, 0), after.get(key | bit, 0))
        return wanted, (low, high), (a * low + b * high, c * low + d * high)

    wanted, *ways = pair(first[0])
    for low, high in dict.fromkeys(ways):
        factor = wanted[0] / low if abs(low) > abs(high) else wanted[1] / high
        fired: list[int] = []
        idle: list[int] = []
        for key in chain(first, before):
            (zero, one), *options = pair(key)
            rests, acts = (
                abs(zero - factor * x) + abs(one - factor * y) < _CLOSE for x, y in options
            )
            if not rests and not acts:
                break
            if rests != acts:
                (fired if acts else idle).append(key)
        else:
            if fired:
                yield fired, idle


def _cube(fired: list[int], idle: list[int], lines: Sequence[int], target: int) -> list[int] | None:
    """Few controls that hold on all of `fired` and on none of `idle`."""
    ones = zeros = -1
    for key in fired:
        ones, zeros = ones & key, zeros & ~key
    literals = [line for line in lines if ones >> line & 1 and line != target]
    literals += [~line for line in lines if zeros >> line & 1 and line != target]
    width, off = 1 + max(lines), (1 << len(idle)) - 1
    state = transposed([key % (1 << width) for key in idle], width)
    return None if within(off, literals, state) else greedy_cover(off, literals, state)
