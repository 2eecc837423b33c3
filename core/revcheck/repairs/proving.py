"""Proves proposed changes, best first. What is proved is the edited text, read again."""

from __future__ import annotations

import time
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.base.problems import InputError
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair, with_ancillas
from revcheck.engines import decide
from revcheck.formats import format_of, parser
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import read_text
from revcheck.miter.outcomes import Outcome
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gates, respects_bits
from revcheck.repairs.changes import Change, Splice, applied, joined, moved
from revcheck.repairs.describing import described
from revcheck.repairs.diagnosis import Fix
from revcheck.repairs.differences import as_change, hunks_between
from revcheck.repairs.editing import edited_rows, wordings
from revcheck.repairs.folding import folded
from revcheck.repairs.ranking import Rank, Ranking, nearest, out_of_call, same_repair
from revcheck.repairs.statements import CircuitText

MOST_FIXES = 5
ALTERNATIVE_GATES = 20_000
"""Each further proof costs as much as the check did, so together they get this many gates."""
MOST_EDITS = 64
MOST_UNDECIDED = 3
PATIENCE = 8
"""So many times as long is a better repair waited for, where the best writes out a call."""


class Proposal(NamedTuple):
    rank: Rank
    change: Change
    """To the question's gates, among which a contract may have put taps."""
    drafts: Callable[[], Iterable[Fix]] | None = None
    """The ways to write it, unless those are the edits of the statements that hold its gates."""


class _Proved(NamedTuple):
    rank: Rank
    change: Change
    fix: Fix
    circuit: Circuit

    def outdoes(self, rank: Rank, change: Change, gates: Gates) -> bool:
        """Whether it makes a repair of a higher rank needless. One in a module's file does not."""
        is_tidier = not self.rank.cuts and rank.cuts > 0
        return not self.fix.module and (is_tidier or same_repair(gates, change, self.change))


class RepairProver:
    def __init__(
        self, pairing: Pairing, rows: Sequence[str], budget: Budget, touched: int | None = None
    ) -> None:
        circuit, contract = pairing.circuit, pairing.question.contract
        self.pairing, self.budget = pairing, budget
        editable = rows and format_of(circuit.path).writer_at
        self.source = CircuitText(circuit, rows, touched) if editable else None
        self.obstacle = ""
        """Why a change was neither proved nor refuted."""
        self.unproved: Change = ()
        """That change."""
        self._taps = contract.taps if contract else ()
        self._tapped = [tap - count for count, tap in enumerate(self._taps)]
        self._tried: set[tuple[Change, bool]] = set()
        self._is_hurried = False
        self._undecided: list[Proposal] = []
        self._proved: list[_Proved] = []
        self.touched: float | None = None
        """The position of the gate that was last edited, or a half less for the gap before it."""
        if touched is not None:
            at = bisect_left(circuit.rows, touched)
            self.touched = self.with_taps(at) - 0.5 * (touched not in circuit.rows[at : at + 1])
        gates = pairing.question.circuit.gates
        self.ranking = Ranking(gates, circuit, self.touched, self.in_call)

    @property
    def fixes(self) -> list[Fix]:
        """Best first."""
        return [each.fix for each in self._proved]

    @property
    def circuit(self) -> Circuit | None:
        """With the best fix, as it was proved."""
        return self._proved[0].circuit if self._proved else None

    @property
    def is_mended(self) -> bool:
        """Whether there is a fix of one slip that writes out no call."""
        return bool(self._proved) and self._proved[0].rank[:2] == (1, 0)

    @property
    def satisfied(self) -> bool:
        """Whether there is a fix, and no time or reason to look for a better one."""
        is_free = self.is_mended and self._proved[0].rank.cost <= 0
        return is_free or (bool(self._proved) and self.budget.spent)

    def with_taps(self, position: int) -> int:
        """Behind the taps that stand there."""
        return position + bisect_right(self._tapped, position)

    def without_taps(self, position: int) -> int:
        return position - bisect_left(self._taps, position)

    @property
    def has_taps(self) -> bool:
        return bool(self._taps)

    def untapped(self, change: Change) -> Change:
        return tuple(Splice(self.without_taps(a), self.without_taps(b), g) for a, b, g in change)

    def tapped(self, change: Change, early: bool = False) -> Change:
        """A change to the circuit's gates, on the question's. A new gate goes behind the taps at
        its place, unless it is `early`. Empty if a splice would take a tap away."""
        splices = []
        for start, stop, new in change:
            at = self.with_taps(start - 1) + 1 if early and start == stop else self.with_taps(start)
            if stop > start and self.with_taps(stop - 1) - at != stop - 1 - start:
                return ()
            splices.append(Splice(at, at + stop - start, new))
        return tuple(sorted(splices, key=lambda splice: splice[:2]))

    def in_order(self, found: Iterable[Change | Proposal]) -> Iterator[Proposal]:
        """Those worth a proof, as long as there is time and they would be among the fixes.

        One of several may be much easier to prove than the others, so each first gets a short try.
        """
        gates = self.pairing.question.circuit.gates
        most = min(MOST_FIXES, 1 + ALTERNATIVE_GATES // (1 + len(gates)))
        proposals = dict.fromkeys(each for one in found if one for each in self._proposals(one))
        ordered = sorted(proposals, key=lambda each: each.rank)
        self._undecided = []
        for proposal in ordered:
            rank, change, drafts = proposal
            better = [each for each in self._proved if each.rank <= rank]
            if len(better) >= most or self.budget.spent or len(self._undecided) == MOST_UNDECIDED:
                break
            is_new = (change, drafts is None) not in self._tried
            if is_new and not any(each.outdoes(rank, change, gates) for each in better):
                self._is_hurried = len(ordered) > 1
                yield proposal
        undecided, self._is_hurried = self._undecided, False
        rest = (each for each in ordered if (each.change, each.drafts is None) not in self._tried)
        for proposal in (*undecided, *rest) if undecided else ():
            if not self._proved and not self.budget.spent:
                yield proposal

    def _proposals(self, found: Change | Proposal) -> Iterator[Proposal]:
        if isinstance(found, Proposal):
            yield found
            return
        gates = self.pairing.question.circuit.gates
        placed = out_of_call(nearest(found, gates, self.touched), gates, self.in_call)
        folds = () if self.pairing.question.is_boolean else folded(found, gates)
        for change in (joined(placed, self.in_call), *folds):
            if change is found or not any(a < b and a in self._taps for a, b, _ in change):
                yield Proposal(self.ranking.of(change), change)

    def prove(self, proposal: Proposal) -> Outcome | None:
        """Keeps it as a fix if it is right. Returns the outcome that refutes it, if any."""
        rank, change, drafts = proposal
        self._tried.add((change, drafts is None))
        bits = self.pairing.circuit.ports.bits
        if bits and not all(respects_bits(g, bits) for splice in change for g in splice.gates):
            return None
        plain = self.untapped(change)
        refutation = obstacle = draft = None
        for draft, changed in self._versions(plain, drafts):
            outcome = self._attempt(_Proved(rank, change, draft, changed))
            if outcome and outcome.verdict == "equivalent":
                return None
            if outcome and outcome.verdict == "different" and outcome.definition:
                obstacle = "it breaks the contract of a definition"
            elif outcome and outcome.verdict == "different":
                refutation = outcome
            elif outcome:
                obstacle = f"its proof did not finish: {outcome.reason}"
        if refutation is None and obstacle and self._is_hurried and not self.budget.spent:
            self._undecided.append(proposal)
        elif refutation is None and not self.obstacle and (obstacle or drafts is None):
            title = (draft or described(self.pairing.circuit, self.source, plain, ())).title
            obstacle = obstacle or "its statement could not be rewritten"
            self.obstacle = f"a likely repair is to {title}, but {obstacle}"
            self.unproved = change
        return refutation

    def prove_text(self, draft: Fix, rank: Rank, any_ports: bool = False) -> bool:
        """The same for edits whose effect on the gates is not known. Returns whether it holds."""
        if (changed := self.edited(draft, any_ports)) is None:
            return False
        draft = replace(draft, change=self.change_to(changed))
        outcome = self._attempt(_Proved(rank, self.tapped(draft.change), draft, changed))
        return outcome is not None and outcome.verdict == "equivalent"

    def change_to(self, changed: Circuit) -> Change:
        """On the circuit's gates."""
        if changed.lines != self.pairing.circuit.lines:
            return ()
        hunks = hunks_between(self.pairing.circuit.gates, changed.gates, MOST_EDITS)
        return as_change(hunks, changed.gates)

    def _attempt(self, hope: _Proved) -> Outcome | None:
        circuit, reference, options, matching, *_ = self.pairing
        same = (hope.circuit.lines, hope.circuit.ports) == (circuit.lines, circuit.ports)
        try:
            question = pair(hope.circuit, reference, options, matching if same else None).question
        except InputError:
            return None
        started, tuning = time.monotonic(), self.budget.tuning
        brief = tuning.short_proof_seconds if self._is_hurried or self._proved else float("inf")
        share = self.budget.at_most(min(brief, tuning.repair_proof_seconds))
        outcome = decide(question, "auto", share.without("locating"))
        if outcome.verdict == "equivalent":
            took, gates = time.monotonic() - started, self.pairing.question.circuit.gates
            kept = [
                each
                for each in self._proved
                if each.rank <= hope.rank or not hope.outdoes(each.rank, each.change, gates)
            ]
            kept.append(hope._replace(fix=replace(hope.fix, tolerance=outcome.tolerance)))
            self._proved = sorted(kept, key=lambda each: each.rank)[:MOST_FIXES]
            wait = tuning.alternative_seconds * (PATIENCE if self._proved[0].rank.cuts else 1)
            self.budget = self.budget.at_most(wait if took < wait else 0)
        return outcome

    def in_call(self, position: int) -> bool:
        return self.source is not None and self.source.is_inside_call(self.without_taps(position))

    def parsed(self, rows: Sequence[str], read: Callable[[str], str] = read_text) -> Circuit:
        circuit = parser(self.pairing.circuit.path, read)(rows)
        assert isinstance(circuit, Circuit)
        return circuit

    def edited(self, draft: Fix, any_ports: bool = False) -> Circuit | None:
        """None if the edits would change what is asked of the circuit."""
        assert self.source is not None
        circuit = self.pairing.circuit
        if not self._modules_are_current:
            return None
        if (module := draft.module) is None:
            changed = self.parsed(edited_rows(self.source.rows, draft.edits))
        else:
            texts = {module.path: apply_edits(module.text, module.edits)}
            changed = self.parsed(self.source.rows, lambda p: texts.get(p) or read_text(p))
        with suppress(InputError):
            changed = with_ancillas(changed, self.pairing.reference, self.pairing.options)[0]
        is_same = any_ports or same_ports(changed, circuit)
        return changed if is_same and _claims(changed) >= _claims(circuit) else None

    @cached_property
    def _modules_are_current(self) -> bool:
        """A module's file may have been edited since it was read."""
        assert self.source is not None
        circuit = self.pairing.circuit
        read = self.parsed(self.source.rows) if circuit.includes else circuit
        return read is circuit or (read.gates, read.calls) == (circuit.gates, circuit.calls)

    def _versions(
        self, change: Change, drafts: Callable[[], Iterable[Fix]] | None
    ) -> Iterator[tuple[Fix, Circuit]]:
        circuit, source = self.pairing.circuit, self.source
        if source is None:
            draft = described(circuit, None, change, ())
            yield from ((draft, changed) for changed in changed_circuits(circuit, change))
            return
        own = (described(circuit, source, change, edits) for edits in wordings(source, change))
        for draft in drafts() if drafts else own:
            if (changed := self.edited(draft)) is not None:
                # A gate that the format lacks is written as several.
                is_same = len(changed.gates) == moved(len(circuit.gates), change) and change
                yield replace(draft, change=change if is_same else self.change_to(changed)), changed


def same_ports(one: Circuit, other: Circuit) -> bool:
    """Where nothing declares the ancillas and bits, one comes and goes with its rows."""

    # A pairing may have made all the bits of a dynamic circuit its kept outputs.
    layouts = (one.ports.layout, other.ports.layout)
    by_bits = all(each and each.results and (each.dynamic or each.measured) for each in layouts)

    def declared(circuit: Circuit) -> tuple[object, ...]:
        ports, lines = circuit.ports, circuit.lines
        free = [(lines[at], ports.inputs[at]) for at in ports.ordered_free]
        kept = [(lines[at], ports.outputs[at]) for at in ports.ordered_kept]
        if by_bits and ports.layout:
            kept = [("", name) for name, _ in ports.layout.results]
        ones = [line for line, value in zip(lines, ports.starts, strict=True) if value]
        return free, kept, ones, ports.input_buses, ports.output_buses

    return (one.lines, one.ports) == (other.lines, other.ports) or declared(one) == declared(other)


def _claims(circuit: Circuit) -> set[tuple[str, str]]:
    return {(note.name, note.text) for note in circuit.annotations if not note.path}


def changed_circuits(circuit: Circuit, change: Change) -> Iterator[Circuit]:
    """For a circuit without text: a new gate goes after an `@assert` at its place, or before it."""
    gates, notes = applied(circuit.gates, change), circuit.annotations
    asserts = [n for n in notes if n.name == "assert"]
    tied = [n for n in asserts if any(a == b == n.position for a, b, _ in change)]

    def shifted(note: Annotation, later: list[Annotation]) -> Annotation:
        at = note.position
        earlier = (
            each for each in change if each.stop <= at and (each.start < at or note in later)
        )
        return note._replace(position=at + sum(len(new) - (b - a) for a, b, new in earlier))

    for count in range(len(tied), -1, -1):
        moved_notes = tuple(shifted(note, tied[count:]) for note in notes)
        yield replace(circuit, gates=gates, rows=(), annotations=moved_notes)
