"""Proves proposed changes, best first. What is proved is the edited text, read again."""

from __future__ import annotations

import time
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.base.problems import Edit, InputError
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair, with_ancillas
from revcheck.engines import decide
from revcheck.formats import format_of, parser
from revcheck.miter.outcomes import Outcome
from revcheck.model.circuit import Annotation, Circuit
from revcheck.repairs.changes import Change, Splice, applied, joined
from revcheck.repairs.describing import described
from revcheck.repairs.diagnosis import Fix
from revcheck.repairs.editing import edited_rows, wordings
from revcheck.repairs.ranking import nearest, out_of_call, ranked, same_repair
from revcheck.repairs.statements import CircuitText

MOST_FIXES = 5
ALTERNATIVE_GATES = 20_000
"""Each further proof costs as much as the check did, so together they get this many gates."""


class RepairProver:
    """Takes changes to the question's gates, among which a contract may have put taps."""

    def __init__(
        self, pairing: Pairing, rows: Sequence[str], budget: Budget, touched: int | None = None
    ) -> None:
        circuit, contract = pairing.circuit, pairing.question.contract
        self.pairing, self.budget = pairing, budget
        editable = rows and format_of(circuit.path).writer_at
        self.source = CircuitText(circuit, rows, touched) if editable else None
        self.fixes: list[Fix] = []
        self.obstacle = ""
        """Why a change was neither proved nor refuted."""
        self.unproved: Change = ()
        """That change."""
        self.circuit: Circuit | None = None
        """The circuit with the first fix, as it was proved."""
        self._taps = contract.taps if contract else ()
        self._tried: set[Change] = set()
        self._proved: list[Change] = []
        self.touched: float | None = None
        """The position of the gate that was last edited, or a half less for the gap before it."""
        if touched is not None:
            at = bisect_left(circuit.rows, touched)
            self.touched = self.with_taps(at) - 0.5 * (circuit.rows[at : at + 1] != (touched,))

    def with_taps(self, position: int) -> int:
        for tap in self._taps:
            position += tap <= position
        return position

    def without_taps(self, position: int) -> int:
        return position - bisect_left(self._taps, position)

    def in_order(self, changes: Iterable[Change]) -> Iterator[Change]:
        """The changes worth a proof, as long as there is room and time for another fix."""
        gates, width = self.pairing.question.circuit.gates, len(self.pairing.circuit.lines)
        most = min(MOST_FIXES, 1 + ALTERNATIVE_GATES // (1 + len(gates)))
        moved = (nearest(change, gates, self.touched) for change in changes if change)
        moved = (joined(out_of_call(each, gates, self.in_call), self.in_call) for each in moved)
        for change in ranked(moved, gates, width, self.touched, self.in_call):
            if len(self.fixes) == most or self.budget.spent:
                return
            if change not in self._tried and not any(
                same_repair(gates, change, other) for other in self._proved
            ):
                yield change

    def prove(self, change: Change) -> Outcome | None:
        """Keeps the change as a fix if it is right. Returns the outcome that refutes it, if any."""
        self._tried.add(change)
        circuit = self.pairing.circuit
        plain = tuple(Splice(self.without_taps(a), self.without_taps(b), g) for a, b, g in change)
        refutation = None
        obstacle = "its statement could not be rewritten"
        for edits, changed in self._versions(plain):
            try:
                _, reference, options, matching, *_ = self.pairing
                question = pair(changed, reference, options, matching).question
            except InputError:
                continue
            started = time.monotonic()
            brief = self.budget.at_most(self.budget.tuning.repair_proof_seconds)
            outcome = decide(question, "auto", brief)
            if outcome.verdict == "equivalent":
                self._proved.append(change)
                self.circuit = self.circuit or changed
                fix = described(circuit, self.source, plain, edits)
                self.fixes.append(replace(fix, tolerance=outcome.tolerance))
                wait = self.budget.tuning.alternative_seconds
                self.budget = self.budget.at_most(wait if time.monotonic() - started < wait else 0)
                return None
            if outcome.verdict == "different":
                refutation = outcome
            else:
                obstacle = f"its proof did not finish: {outcome.reason}"
        if refutation is None and not self.obstacle:
            title = described(circuit, self.source, plain, ()).title
            self.obstacle = f"a likely repair is to {title}, but {obstacle}"
            self.unproved = change
        return refutation

    def in_call(self, position: int) -> bool:
        return self.source is not None and self.source.is_inside_call(self.without_taps(position))

    def _versions(self, change: Change) -> Iterator[tuple[tuple[Edit, ...], Circuit]]:
        circuit = self.pairing.circuit
        if self.source is None:
            yield from (((), changed) for changed in changed_circuits(circuit, change))
            return
        for edits in wordings(self.source, change):
            changed = parser(circuit.path)(edited_rows(self.source.rows, edits))
            assert isinstance(changed, Circuit)
            with suppress(InputError):
                changed = with_ancillas(changed, self.pairing.reference, self.pairing.options)[0]
            # The ports were matched once, and a module file may have been edited since it was read.
            if (changed.lines, changed.ports) == (circuit.lines, circuit.ports) and (
                not circuit.includes or changed.gates == applied(circuit.gates, change)
            ):
                yield edits, changed


def changed_circuits(circuit: Circuit, change: Change) -> Iterator[Circuit]:
    """For a circuit without text: a new gate goes after an `@assert` at its place, or before it."""
    gates, notes = applied(circuit.gates, change), circuit.annotations
    asserts = [n for n in notes if n.name == "assert"]
    tied = [n for n in asserts if any(a == b == n.position for a, b, _ in change)]

    def moved(note: Annotation, later: list[Annotation]) -> Annotation:
        at = note.position
        earlier = (
            each for each in change if each.stop <= at and (each.start < at or note in later)
        )
        return note._replace(position=at + sum(len(new) - (b - a) for a, b, new in earlier))

    for count in range(len(tied), -1, -1):
        moved_notes = tuple(moved(note, tied[count:]) for note in notes)
        yield replace(circuit, gates=gates, rows=(), annotations=moved_notes)
