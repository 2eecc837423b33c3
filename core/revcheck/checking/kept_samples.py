"""Input patterns whose simulation is kept from one edit to the next.

The reference is simulated once. The circuit is simulated again only from the last checkpoint
before the edit. Where the patterns are all inputs there are, finding no failure is a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_, xor
from random import Random

from revcheck.base.bits import all_ones, all_patterns, lowest_pattern
from revcheck.base.sequences import common_ends
from revcheck.miter.evaluation import Values, compare, values_of
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Lookup, Question, Side, sourced
from revcheck.miter.windows import VersionDiff
from revcheck.model.gates import Gate
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import run

RANDOM_PATTERNS = 512
KNOWN_INPUTS = 64
CHECKPOINTS = 16
MAX_STEPS = 400_000
"""Beyond this many gates and cubes, even one pass is work for a worker."""
MAX_BIT_STEPS = 1 << 30
"""Steps times patterns up to which all inputs are tried."""

Input = tuple[int, ...]


def steps_of(question: Question) -> int:
    steps = sum(len(side.gates) + len(side.sources) for side in question.sides)
    for table in (question.reference, question.care):
        if isinstance(table, Lookup):
            steps += len(table.cover.cubes) * (2 + (table.cover.inputs + table.cover.outputs) // 4)
    return steps + (len(question.contract.steps) if question.contract else 0)


class KeptSamples:
    """For questions that differ in the circuit's gates only."""

    def __init__(self, question: Question, known: Sequence[Input]) -> None:
        self.question = question
        variables = question.variables
        self.exhaustive = variables <= 18 and steps_of(question) << variables <= MAX_BIT_STEPS
        self._known = [each for each in known if len(each) == variables][:KNOWN_INPUTS]
        self._expected: Values[int] | None = None
        self._gates: tuple[Gate, ...] = ()
        self._states: list[tuple[int, list[int]]] = []
        """The lines after so many of `_gates`."""
        if self.exhaustive:
            self._ones, self._inputs = all_ones(variables), all_patterns(variables)
            return
        bits = Random(0).getrandbits
        self._ones = (1 << RANDOM_PATTERNS + len(self._known)) - 1
        self._inputs = [
            bits(RANDOM_PATTERNS) << len(self._known)
            | sum(each[variable] << at for at, each in enumerate(self._known))
            for variable in range(variables)
        ]

    def covers(self, witness: Input) -> bool:
        return bool(self._matching(witness))

    def decide(self, question: Question, known: Sequence[Input]) -> Outcome | None:
        """A known counterexample that still fails is preferred, so that the message stays put."""
        self.question, inputs, ones = question, self._inputs, self._ones
        if self._expected is None and question.reference is not None:
            self._expected = values_of(question.reference, inputs, ones)
        actual = self._simulate(question.circuit)
        failures, undefined = compare(question, inputs, actual, self._expected, ones)
        if failing := reduce(or_, failures, 0):
            return self._refuted(failing, known)
        return proved("exhaustive", "sim") if self.exhaustive and not undefined else None

    def refute_edit(self, change: VersionDiff, known: Sequence[Input]) -> Outcome | None:
        """For a change from a proved version, without running the gates after the edit.

        They are reversible, so if every line is compared, what differs here differs at the end.
        """
        if not (change.boolean and len(change.doubts) == 1 and self.question.all_outputs_compared):
            return None
        old_start, old_stop, start, stop = change.doubts[0].window
        before = self._state_after(change.old, old_start)
        after = [*before]
        run(change.old[old_start:old_stop], before, self._ones)
        run(change.new[start:stop], after, self._ones)
        failing = reduce(or_, map(xor, before, after), 0)
        return self._refuted(failing, known) if failing else None

    def _refuted(self, failing: int, known: Sequence[Input]) -> Outcome:
        familiar = filter(None, (self._matching(each) & failing for each in known))
        at = lowest_pattern(next(familiar, failing))
        return Outcome("different", "sim", tuple(value >> at & 1 for value in self._inputs))

    def _matching(self, witness: Input) -> int:
        """The patterns that are this input."""
        mask = self._ones if len(witness) == len(self._inputs) else 0
        for value, bit in zip(self._inputs, witness, strict=False):
            mask &= value if bit else ~value
        return mask

    def _simulate(self, side: Side) -> Values[int]:
        if not side.kinds <= BOOLEAN_KINDS:
            return values_of(side, self._inputs, self._ones)
        return Values(self._state_after(side.gates, len(side.gates)))

    def _state_after(self, gates: tuple[Gate, ...], count: int) -> list[int]:
        unchanged = len(gates) if gates is self._gates else common_ends(self._gates, gates)[0]
        states = [each for each in self._states if each[0] <= unchanged][: 2 * CHECKPOINTS]
        states = states or [(0, sourced(self.question.circuit.sources, self._inputs, self._ones))]
        done, state = next((at, [*lines]) for at, lines in reversed(states) if at <= count)
        stride = max(256, len(gates) // CHECKPOINTS)
        for start in range(done, count, stride):
            if start > states[-1][0]:
                states.append((start, [*state]))
            run(gates[start : min(start + stride, count)], state, self._ones)
        self._gates, self._states = gates, states
        return state
