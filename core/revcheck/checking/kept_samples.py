"""Input patterns whose simulation is kept from one edit to the next.

The reference is simulated once. The circuit is simulated again only from the last checkpoint
before the edit. Where the patterns are all inputs there are, finding no failure is a proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_, xor

from revcheck.miter.evaluation import Values, compare, expected_values, values_of
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question, sourced
from revcheck.miter.windows import VersionDiff
from revcheck.model.gates import Gates
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import Lines, within
from revcheck.simulate.checkpoints import Checkpoints
from revcheck.simulate.patterns import Patterns, every_pattern, uniform_patterns

RANDOM_PATTERNS = 512
KNOWN_INPUTS = 64
CHECKPOINTS = 16
MAX_STEPS = 400_000
"""Beyond this many gates and cubes, even one pass is work for a worker."""
MAX_BIT_STEPS = 1 << 30
"""Steps times patterns up to which all inputs are tried."""

Input = tuple[int, ...]


class KeptSamples:
    """For questions that differ in the circuit's gates only."""

    def __init__(self, question: Question, known: Sequence[Input]) -> None:
        self.question = question
        variables = question.variables
        self.exhaustive = variables <= 18 and question.steps << variables <= MAX_BIT_STEPS
        self._expected: Values[int] | None = None
        self._states: Checkpoints[Lines[int]] | None = None
        if self.exhaustive:
            self._inputs = every_pattern(variables)
        else:
            known = [each for each in known if len(each) == variables][:KNOWN_INPUTS]
            first = [sum(x[at] << n for n, x in enumerate(known)) for at in range(variables)]
            self._inputs = Patterns(first, len(known)).joined(
                uniform_patterns(variables, RANDOM_PATTERNS)
            )

    def covers(self, witness: Input) -> bool:
        return bool(self._matching(witness))

    def decide(self, question: Question, known: Sequence[Input]) -> Outcome | None:
        """A known counterexample that still fails is preferred, so that the message stays put."""
        self.question, inputs, ones = question, self._inputs.signals, self._inputs.ones
        self._expected = self._expected or expected_values(question, inputs, ones)
        if (side := question.circuit).kinds <= BOOLEAN_KINDS:
            actual = Values(self._lines_after(side.gates, len(side.gates)).high)
        else:
            actual = values_of(side, inputs, ones)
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
        lines = self._lines_after(change.old, old_start)
        old, new = lines.after(change.old[old_start:old_stop]), lines.after(change.new[start:stop])
        failing = reduce(or_, map(xor, old.high, new.high), 0)
        return self._refuted(failing, known) if failing else None

    def _refuted(self, failing: int, known: Sequence[Input]) -> Outcome:
        familiar = filter(None, (self._matching(each) & failing for each in known))
        return Outcome("different", "sim", self._inputs.first(next(familiar, failing)))

    def _matching(self, witness: Input) -> int:
        """The patterns that are this input."""
        if len(witness) != len(self._inputs.signals):
            return 0
        controls = (at if bit else ~at for at, bit in enumerate(witness))
        return within(self._inputs.ones, controls, self._inputs.signals)

    def _lines_after(self, gates: Gates, count: int) -> Lines[int]:
        stride, ones = max(256, len(gates) // CHECKPOINTS), self._inputs.ones
        if self._states is None or stride > 2 * self._states.stride:
            start = sourced(self.question.circuit.sources, self._inputs.signals, ones)
            self._states = Checkpoints(gates, Lines(start, ones, BOOLEAN_KINDS), stride)
        self._states = self._states.edited(gates)
        return self._states.at(count)
