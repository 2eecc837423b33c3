"""Parallel fault simulation of a circuit that measures. A pattern fixes the outcomes too."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from random import Random
from typing import Any

from revcheck.base.bits import transposed
from revcheck.base.budget import Budget
from revcheck.engines.measured.clifford_t import without_superpositions
from revcheck.engines.measured.rules import rules_of
from revcheck.miter.evaluation import Values, compare, expected_values
from revcheck.miter.formulas.truths import truths
from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import Gate
from revcheck.repairs.changes import Change
from revcheck.repairs.fault_simulation import Probe, tiler
from revcheck.repairs.measured.stand_in import OUTCOMES, StandIn
from revcheck.simulate.measured import SignedLines, is_followed, minus
from revcheck.simulate.patterns import Patterns


class MeasuredProbe(Probe):
    """Its sample has the inputs, the outcomes, the phase that is expected, and then the outputs.

    The rules leave a phase open that is global, or that no claim is about. So each probe assumes
    one: see `assumptions`. A wrong assumption can only hide a repair.
    """

    def __init__(self, question: Question, lines: int, budget: Budget, circuit: StandIn) -> None:
        self.question, self.lines, self.budget, self.circuit = question, lines, budget, circuit
        self.gates, self.taps, self.has_v = circuit.gates, circuit.fixed, False
        self.sample = Patterns((), 0)
        self.offset, self.keeps_phase = 0, False
        """The global phase, by its digits; and whether the circuit's phase without outcomes counts
        as right."""
        self._failing, self._narrowed = None, {}
        self._theirs = None
        if isinstance(reference := question.reference, Side):
            gates = reference.gates
            self._theirs = gates if is_followed(gates) else without_superpositions(gates, budget)

    @property
    def applies(self) -> bool:
        return self._theirs is None or is_followed(self._theirs)

    def sample_of(self, inputs: Patterns) -> Patterns:
        question, ones, digits = self.question, inputs.ones, self.circuit.digits
        draw, rules = Random(self.sample.width).getrandbits, rules_of(question)
        known, phase = None, [0] * digits
        if self._theirs is not None:
            start = sourced(question.sides[1].sources, inputs.signals, ones)
            end = SignedLines(start, ones, {}).after(self._theirs)
            known, phase = Values(end.high), end.phase if rules.reference else phase
        if self.keeps_phase:
            state = self._start(inputs.signals, ones, [0] * (OUTCOMES + 1))
            self.run(self.gates, state, ones)
            phase = state[self.circuit.sign : self.circuit.dirty]
        offset = [ones * (self.offset >> digit & 1) for digit in range(digits)]
        phase = minus(phase, minus([], offset))[:digits]
        high, _, cares, *_ = expected_values(question, inputs.signals, ones, known)
        outcomes = (draw(inputs.width) for _ in range(OUTCOMES + 1))
        return Patterns([*inputs.signals, *outcomes, *phase, *high, *cares], inputs.width)

    def assumptions(self, inputs: Patterns) -> Iterator[MeasuredProbe]:
        """With each likely phase, on these inputs."""
        rules, plain = rules_of(self.question), self.on(self.sample_of(inputs))
        offsets = [0]
        if not rules.plus:
            plain.run(plain.gates, state := plain.start(), inputs.ones)
            gaps = transposed(
                plain.phase_gap(state, plain.sample.signals, inputs.ones), inputs.width
            )
            common = Counter(gaps).most_common(2)
            offsets = [gap for gap, count in common if 4 * count > inputs.width] + [0]
        for offset, keeps in [
            *((o, False) for o in dict.fromkeys(offsets)),
            *[(0, True)] * (not rules.bind(0)),
        ]:
            other = self.on(self.sample)
            other.offset, other.keeps_phase = offset, keeps
            yield other.on(other.sample_of(inputs)) if offset or keeps else plain

    def _start(self, inputs: Sequence[int], ones: int, outcomes: Sequence[int]) -> list[int]:
        lines = sourced(self.question.circuit.sources, inputs, ones)
        return [*lines, *[0] * (self.circuit.digits + 1), *outcomes]

    def start(self) -> list[int]:
        signals, count = self.sample.signals, self.question.variables
        return self._start(signals[:count], self.sample.ones, signals[count : count + OUTCOMES + 1])

    def run(self, gates: Iterable[Gate], state: list[int], ones: int) -> None:
        self.circuit.run(gates, state, ones)

    def phase_gap(self, state: list[int], signals: Sequence[int], ones: int) -> list[int]:
        question, (_, _, _, sign, digits) = self.question, self.circuit
        first = question.variables + OUTCOMES + 1
        gap = minus(state[sign : sign + digits], list(signals[first : first + digits]))
        if (
            (contract := question.contract)
            and contract.phase is not None
            and not rules_of(question).reference
        ):
            gap[0] ^= truths(contract, signals[: question.variables], state[:sign], ones).phase
        return gap

    def wrong(self, state: list[Any], signals: Sequence[Any], ones: Any) -> list[Any]:
        """The last check is that of the sign."""
        question, circuit = self.question, self.circuit
        first = question.variables + OUTCOMES + 1 + circuit.digits
        middle = first + len(question.circuit.outputs) * (question.reference is not None)
        inputs, expected = (
            signals[: question.variables],
            Values(signals[first:middle], (), signals[middle:]),
        )
        found = compare(
            question, inputs, Values(state[: circuit.sign]), expected, ones, self.budget
        )
        if rules_of(question).outcomes:
            gap = self.phase_gap(state, signals, ones)
            return [*found.failures, state[circuit.dirty], *reversed(gap)]
        return [*found.failures, 0]

    def _lanes(self, changes: list[Change], done: int, before: list[int]) -> list[int]:
        """A measurement cannot be undone, so a lane leaves out the gates that it replaces."""
        size, gates, run, narrow = self.sample.width, self.gates, self.circuit.run, self.sample.ones
        due = defaultdict(list)
        for lane, change in enumerate(changes):
            for splice in change:
                due[splice[0]].append((lane * size, splice))
        ones, tile = (1 << size * len(changes)) - 1, tiler(size, len(changes))
        state = list(map(tile, before))
        for position in sorted(due):
            run(gates[done:position], state, ones)
            left_out = 0
            for shift, (_, stop, new) in due[position]:
                run(new, state, lane_mask := narrow << shift)
                left_out |= lane_mask if stop > position else 0
            done = position + bool(left_out)
            run(gates[position:done], state, ones ^ left_out)
        run(gates[done:], state, ones)
        return [reduce(or_, self.wrong(state, [*map(tile, self.sample.signals)], ones), 0)]
