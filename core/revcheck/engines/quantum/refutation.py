"""Runs basis inputs through both sides of a part, and sees whether they show a difference.

Engines try their suspects here, and `replay` tries them again. The ways of running an input are
tried in turn, since each reaches circuits that the others cannot:

- `terms` and `arrays` follow the state in floating point, in plain Python and with numpy.
- `clusters` follows it as a product of small entangled groups of qubits.
- `outcomes` follows arithmetic in the Fourier basis to one or two of its results.
- `field` follows it in a finite field, where no angle is too small to see.
- `paths` sums over the paths that lead back to the input, and never builds the state.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from revcheck.base.bits import set_bits, transposed
from revcheck.base.budget import UNLIMITED, Budget, Spent
from revcheck.base.limits import TOLERANCE
from revcheck.engines.quantum import parts
from revcheck.engines.quantum.cancelling import cancel
from revcheck.engines.quantum.miter import QuantumMiter, aligned, build
from revcheck.engines.quantum.operations import TooFine
from revcheck.miter.evaluation import where_required
from revcheck.miter.question import Question, Side, sourced
from revcheck.simulate.state_vectors import (
    COMPLEX,
    Field,
    Simulator,
    State,
    basis_state,
    exact_field,
    gathered,
)

if TYPE_CHECKING:
    from revcheck.engines.quantum.fusion import Fused

Input = tuple[int, ...]
"""The value of each variable."""

_QUICK_TERMS, _MOST_TERMS = 64, 1 << 10
_WORK = 400_000
"""Terms times gates: about what takes as long as importing numpy."""
_CHEAP_WIDTH, _FUSED, _LONG = 14, 120, 3000
_REFERENCE_AXIS: State = {0: 1}


class Difference(NamedTuple):
    part: Question
    witness: Input
    actual: State | None = None
    """The circuit's final state, by its lines. None if it was not built in floating point."""
    expected: State | None = None
    """The reference circuit's, on the same lines."""
    other: Input | None = None
    """Where only a phase differs: an input on which the sides differ by another phase."""
    gap: Fraction | float | None = None
    """The angle between those two phases in units of π, if it is known."""
    outcome: int | None = None
    """For a part that is measured: a result, by line, whose probability is wrong."""
    distance: float | None = None
    """A lower bound on how far apart the sides are, if it was measured in floating point."""


Way = Callable[[Iterable[Input]], Difference | None]


class Estimate(NamedTuple):
    """What a floating-point method found on all inputs."""

    phase: complex | None
    """The global phase if the part holds."""
    suspects: tuple[Input, ...] = ()
    distance: float = 0.0
    """For a difference that is proved: a lower bound on it."""


class Observer:
    """A way of running an input raises `Spent` if the state is too large for it."""

    def __init__(self, part: Question, budget: Budget = UNLIMITED) -> None:
        self.part, self._budget = part, budget
        self._sides = aligned(part) if isinstance(part.reference, Side) else (part.circuit,)
        self._gates = sum(len(side.gates) for side in self._sides)
        self._width = len(self._sides[0].sources)
        self.phase: complex = 1
        """Between the sides, on the first input that a floating-point run was given."""
        self._lost = self._drift = self._squares = 0.0

    @property
    def distance(self) -> float:
        """A bound on how far apart the sides are, on the span of the inputs that `sweep` has seen.

        The phases of the columns form a diagonal matrix, whose norm is its largest entry. What else
        is left of the columns may add up, as in a diffuser, so it counts by its Frobenius norm.
        Measurements are compared on each input by itself.
        """
        return self._drift + math.sqrt(self._squares)

    def glance(self, inputs: Iterable[Input]) -> Difference | None:
        """Costs a few passes over the gates for each input, and sees what that allows."""
        with suppress(Spent):
            return self.simulate(inputs, self._quick_terms)
        return None

    def sweep(self, inputs: Callable[[], Iterable[Input]]) -> Difference | None:
        """Runs each input in floating point. Raises `Spent` unless it has seen all the inputs."""
        try:
            return self.simulate(inputs(), self._few_terms)
        except Spent:
            return self.simulate(inputs(), self._arrays)

    def search(self, inputs: Callable[[], Iterable[Input]]) -> Difference | None:
        """Tries each way of running inputs that are expected to show a difference."""
        runs: list[Way] = [partial(self.simulate, run=self._few_terms)]
        if self._gates > _FUSED and not self.part.partial:
            runs[:0] = [partial(self.simulate, run=self._quick_terms), self.in_clusters]
        # A long circuit tends to run out of work, not of terms, and path sums are slow on it.
        if self._width <= _CHEAP_WIDTH or self._gates > _LONG:
            runs.append(partial(self.simulate, run=partial(self._arrays, terms=1 << _CHEAP_WIDTH)))
        ways: list[Way] = [] if self.part.partial else [self._by_paths, self._in_field]
        if self._width > _CHEAP_WIDTH and (found := self.by_outcomes(inputs())):
            return found
        for run in runs:
            with suppress(Spent):
                if found := run(inputs()):
                    return found
                break
        else:
            ways.insert(1, partial(self.simulate, run=self._arrays))
        for way in ways:
            with suppress(Spent):
                if found := way(inputs()):
                    return found
        return None

    def in_clusters(self, inputs: Iterable[Input]) -> Difference | None:
        """For a part that is not measured. Raises `Spent`."""
        found = self._compare(inputs, self._clustered)
        is_schematic = found and found.expected is _REFERENCE_AXIS
        return found._replace(actual=None, expected=None) if found and is_schematic else found

    def by_outcomes(self, inputs: Iterable[Input]) -> Difference | None:
        """Looks for a result that can occur where another is certain. Exact angles may be tiny."""
        from revcheck.engines.quantum.fourier import Paths, has_transform

        if not has_transform(self._sides):
            return None
        part = self.part
        with suppress(Spent, TooFine):
            sides = [Paths(side, part.tolerance, self._budget) for side in self._sides]
            is_exact = part.tolerance <= TOLERANCE and all(side.is_exact for side in sides)
            error = sum(side.error for side in sides)
            for witness in self._counting(inputs):
                actual, *rest = (side.outcomes(witness) for side in sides)
                for key, size in self._wrong_outcomes(witness, actual, *rest):
                    if is_exact or size - error > part.tolerance:
                        return Difference(part, witness, None, None, None, None, key, size - error)
        return None

    def _wrong_outcomes(
        self, witness: Input, actual: State, expected: State | None = None
    ) -> Iterator[tuple[int, float]]:
        if expected is None:
            terms = actual.items()
            yield from (t for t in terms if self._worst_outcome(witness, {t[0]: 1}, None)[0])
            return
        if self._places is not None:
            expected = {gathered(key, self._places): size for key, size in expected.items()}
        mask = measured_mask(self.part, witness) if self.part.partial else -1
        for certain, other in ((expected, actual), (actual, expected)):
            if len(certain) == 1:
                for key, size in other.items():
                    if (key ^ min(certain)) & mask:
                        yield (key if other is actual else min(certain)), size
                return

    def simulate(
        self, inputs: Iterable[Input], run: Callable[[Side, int], State | None]
    ) -> Difference | None:
        return self._compare(inputs, partial(self._states, run=run))

    def _compare(
        self, inputs: Iterable[Input], states: Callable[[Input], list[State]]
    ) -> Difference | None:
        first: Input | None = None
        tolerance, first_lost = self.part.tolerance, 0.0
        self._drift = self._squares = 0.0
        for witness in self._counting(inputs):
            actual, *rest = states(witness)
            if self.part.partial:
                expected = rest[0] if rest else None
                apart, outcome = self._worst_outcome(witness, actual, expected)
                if apart - self._lost > tolerance:
                    found = Difference(self.part, witness, actual, expected)
                    return found._replace(outcome=outcome, distance=apart - self._lost)
                self._squares = max(self._squares, (apart + self._lost) ** 2)
                continue
            apart, phase = _phase_between(actual, rest[0])
            if apart - self._lost > tolerance:
                return Difference(self.part, witness, actual, rest[0], distance=apart - self._lost)
            self._squares += (apart + self._lost) ** 2
            if first is None:
                first, self.phase, first_lost = witness, phase, self._lost
            # The best global phase lies between the two.
            elif (apart := (abs(phase - self.phase) - self._lost - first_lost) / 2) > tolerance:
                gap = cmath.phase(phase / self.phase) / math.pi
                return Difference(self.part, witness, actual, rest[0], first, gap, distance=apart)
            self._drift = max(self._drift, abs(phase - self.phase))
        return None

    def _counting(self, inputs: Iterable[Input]) -> Iterator[Input]:
        for witness in inputs:
            self._budget.check()
            if where_required(self.part, witness, 1):
                yield witness

    def _states(self, witness: Input, run: Callable[[Side, int], State | None]) -> list[State]:
        states: list[State] = []
        self._lost = 0.0
        for side in self._sides:
            state = run(side, basis_state(sourced(side.sources, witness, 1)))
            if state is None:
                raise Spent
            if states and self._places is not None:
                state = {gathered(key, self._places): value for key, value in state.items()}
            states.append(state)
        return states

    @cached_property
    def _fused(self) -> list[Fused]:
        from revcheck.engines.quantum.fusion import fused

        return [*map(fused, self._sides)]

    def _clustered(self, witness: Input) -> list[State]:
        """States with too many terms are given in the plane that they span."""
        from revcheck.engines.quantum import product_states

        most, self._lost = self.part.tolerance / 8, 0.0
        states, stops = [], {}
        for at, (side, gates) in enumerate(zip(self._sides, self._fused, strict=True)):
            start = [product_states.BASIS[int(v >= 0 and witness[v])] for v in side.sources]
            try:
                clusters, error = product_states.run(gates, start, most, self._budget)
            except product_states.Outgrown as stop:
                clusters, error, stops[at] = stop.clusters, stop.error, stop.position
            states.append(clusters)
            self._lost += error
        if len(stops) > 1:
            raise Spent
        # Both states come to the lines of one side, and back to where that one has stopped.
        own = next(iter(stops), 0)
        lines = dict(zip(self._sides[1 - own].outputs, self._sides[own].outputs, strict=True))
        states[1 - own] = product_states.renamed(states[1 - own], lines)
        if stops:
            back = (self._fused[own], states[1 - own], stops[own], most, self._budget)
            states[1 - own], error = product_states.run_back(*back)
            self._lost += error
        elif (actual := product_states.expanded(states[0])) and (
            expected := product_states.expanded(states[1])
        ):
            self._lost += actual[1] + expected[1]
            return [actual[0], expected[0]]
        return [dict(enumerate(product_states.overlap(*states))), _REFERENCE_AXIS]

    @cached_property
    def _places(self) -> list[int] | None:
        """The reference's line for each line of the circuit; None if it is the same one."""
        pairs = sorted(zip(*(side.outputs for side in self._sides), strict=True))
        return None if all(a == b for a, b in pairs) else [place for _, place in pairs]

    def _terms(
        self, terms: int, work: float, field: Field = COMPLEX
    ) -> Callable[[Side, int], State | None]:
        simulator = Simulator(terms, work, field)

        def run(side: Side, start: int) -> State | None:
            simulator.work, simulator.lost = work, 0.0
            state = simulator.run(side.gates, {start: 1})
            self._lost += simulator.lost
            return state

        return run

    @cached_property
    def _quick_terms(self) -> Callable[[Side, int], State | None]:
        return self._terms(_QUICK_TERMS, 8 * self._gates + 4000)

    @cached_property
    def _few_terms(self) -> Callable[[Side, int], State | None]:
        return self._terms(_MOST_TERMS, _WORK + 12 * self._gates)

    def _arrays(self, side: Side, start: int, terms: int = 1 << 20) -> State | None:
        if self._width > 64:
            return None
        from revcheck.simulate import dense

        state, lost = dense.run(side.gates, self._width, start, terms, self._budget) or (None, 0.0)
        self._lost += lost
        return state

    def _worst_outcome(
        self, witness: Input, actual: State, expected: State | None
    ) -> tuple[float, int]:
        """How far the amplitudes of the results are from right, and the result that is furthest."""
        part = self.part
        if expected is None:
            keys = list(actual)
            ones = (1 << len(keys)) - 1
            columns = transposed(keys, self._width)
            mask = parts.failing(part, [ones * bit for bit in witness], columns, ones)
            wrong = [keys[at] for at in set_bits(mask)]
            apart = math.hypot(*(abs(actual[key]) for key in wrong))
            return apart, max(wrong, key=lambda key: abs(actual[key]), default=0)
        mine, theirs = (
            chances(state, measured_mask(part, witness)) for state in (actual, expected)
        )
        keys = sorted(mine.keys() | theirs.keys())
        gaps = [math.sqrt(mine[key]) - math.sqrt(theirs[key]) for key in keys]
        return math.hypot(*gaps), keys[gaps.index(max(gaps))]

    def _in_field(self, inputs: Iterable[Input]) -> Difference | None:
        field = exact_field(gate for side in self._sides for gate in side.gates)
        if field is None or self.part.tolerance > TOLERANCE:
            raise Spent
        run, modulus = self._terms(1 << 14, 10 * _WORK + 12 * self._gates, field), field.modulus
        first = None
        for witness in self._counting(inputs):
            actual, expected = self._states(witness, run)
            key = next(iter(expected), 0)
            a, b = actual.get(key, 0), expected.get(key, 0)
            if any(
                (actual.get(each, 0) * b - expected.get(each, 0) * a) % modulus
                for each in actual.keys() | expected.keys()
            ):
                return Difference(self.part, witness)
            first = first or (witness, a, b)
            if (a * first[2] - b * first[1]) % modulus:
                return Difference(self.part, witness, other=first[0])
        return None

    @cached_property
    def _miter(self) -> QuantumMiter:
        try:
            miter = build(self.part)
        except TooFine:
            raise Spent from None
        return miter._replace(ops=cancel(miter.ops, miter.dial))

    def _by_paths(self, inputs: Iterable[Input]) -> Difference | None:
        from revcheck.engines.quantum.amplitudes import examine

        if not self._budget.uses("paths"):
            return None
        miter, first, misses = self._miter, None, 0
        for witness in self._counting(inputs):
            found = examine(miter, _WORK / 2 + 100 * len(miter.ops), self._budget, witness)
            if found is None:
                if (misses := misses + 1) > 2:
                    raise Spent
            elif found.phase is None:
                return Difference(self.part, witness)
            elif first is None:
                first = (witness, found.phase)
            elif miter.dial.is_clear(gap := miter.dial.settle(found.phase - first[1])):
                return Difference(self.part, witness, other=first[0], gap=miter.dial.angle(gap))
        return None


def _phase_between(actual: State, expected: State) -> tuple[float, complex]:
    """The distance that is left after the factor that takes `expected` nearest, and that factor."""
    overlap = sum(
        value * expected[key].conjugate() for key, value in actual.items() if key in expected
    )
    if abs(overlap) < 0.5:
        return 1.0, 1
    phase = complex(overlap / abs(overlap))
    keys = actual.keys() | expected.keys()
    distance = sum(abs(actual.get(key, 0) - phase * expected.get(key, 0)) ** 2 for key in keys)
    return math.sqrt(distance), phase


def measured_mask(part: Question, witness: Sequence[int]) -> int:
    """The circuit's lines that are compared on this input."""
    counts = parts.specified(part, witness, 1)
    return sum(bit << line for line, bit in zip(part.circuit.outputs, counts, strict=True))


def chances(state: State, mask: int) -> dict[int, float]:
    """The distribution of the lines in `mask`."""
    total: dict[int, float] = defaultdict(float)
    for key, value in state.items():
        total[key & mask] += abs(value) ** 2
    return total
