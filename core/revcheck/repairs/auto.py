"""The method `auto`: searches on a sample of inputs, and lets the checker correct the sample.

Each stage proposes the changes of some fault models that pass on the sample. The checker proves one
or returns an input that refutes it. That input and its neighbours join the sample, so a fault that
random inputs never reveal is found like any other. Cheap and likely stages come first, and the
first proved repair ends the search.

A change that fails on the sample is wrong. So when all stages for single faults end empty-handed,
no single repair exists.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from revcheck.base.budget import Budget
from revcheck.miter.question import Side
from revcheck.model.kinds import ROOT_KINDS
from revcheck.repairs import alignment, injection, interchange, meet_in_the_middle
from revcheck.repairs.changes import Change, is_interchange, removal
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import GateLibrary, library_of
from revcheck.repairs.proving import Proposal, RepairProver
from revcheck.repairs.samples import around, near_misses, sample_of, scattered
from revcheck.repairs.structured import FIRST_STEPS, StructuredSearch, has_structure

Stage = Callable[[Probe], Iterable[Sequence[Change | Proposal]]]

SMALL_LINES = 32
"""Up to here, and to `small_gates`, every stage is quick, so their order is that of preference."""
ENOUGH_CHANGES = 32
"""A long circuit that repeats itself has the same repair in thousands of places."""


class GuidedSearch:
    def __init__(
        self, prover: RepairProver, library: GateLibrary | None, budget: Budget, compare_lists: bool
    ) -> None:
        """Without a `library`, the file's own comes first and all Boolean gates after it."""
        pairing = prover.pairing
        question = pairing.question
        self._prover, self._small_gates = prover, budget.tuning.small_gates
        self._probe = Probe(question, len(pairing.circuit.lines), budget)
        if library and not self._probe.has_v:
            # One V gate among Boolean gates leaves a line that is not Boolean.
            library = library._replace(kinds=library.kinds - ROOT_KINDS)
        self._library = library or library_of(pairing.circuit.gates)
        self._widest = library or self._library.widened()
        if library is None and isinstance(question.reference, Side) and self._probe.has_v:
            self._widest = library_of(self._probe.gates + question.reference.gates).widened()
        self._copied = alignment.copied(prover, library) if compare_lists else ()
        self._structure = None
        if has_structure(prover.source):
            own = self._library._replace(negative=self._widest.negative)
            self._structure = StructuredSearch(prover, own, bool(library), compare_lists)
        self._witness: Sequence[int] = ()
        """The first, on which the unchanged circuit fails."""
        self._is_desperate = False
        """Whether the likely stages are over, so that any repair ends the search."""
        self._looked_at: set[int] = set()
        self.suspects: list[int] = []
        """Positions, likeliest first."""
        self.complete = False
        """Whether every single fault has been ruled out."""

    @property
    def fails(self) -> bool:
        """With V gates, a difference may show in a phase alone, which the probe cannot see."""
        return not self._probe.has_v or bool(self._probe.failing)

    def learn(self, witness: Sequence[int], change: Change = ()) -> None:
        """Adds an input on which the circuit fails after `change`, and others like it."""
        probe, question = self._probe, self._probe.question
        self._witness = self._witness or witness
        if question.variables > probe.budget.tuning.exhaustive_variables:
            more = around(witness)
            loose = probe.after(change).on(sample_of(question, more)).failing
            more = more.joined(scattered(witness, loose))
            # Among many constants, most states have no input that reaches them.
            if change and not probe.has_v and probe.lines <= 3 * question.variables:
                for position in {splice.start for splice in change[:2]} - self._looked_at:
                    more = more.joined(near_misses(question, self._witness, position))
                    self._looked_at.add(position)
            self._probe = probe.on(probe.sample.joined(sample_of(question, more)))

    def run(self) -> None:
        """Raises `Spent`."""
        prover = self._prover
        for stage, solves in self._stages():
            if prover.fixes:
                self._probe = self._probe.on(self._probe.sample)
                self._probe.budget = prover.budget
            while self._offer(stage, solves) and not prover.satisfied:
                pass
            if prover.satisfied or (prover.fixes and self._is_desperate):
                return

    def _stages(self) -> Iterator[tuple[Stage, bool]]:
        """Each with whether it solves for gates, and so has to start again on a larger sample."""
        probe, own, widest = self._probe, self._library, self._widest
        gates, copied = probe.gates, self._copied
        small, reversible = len(gates) <= self._small_gates, meet_in_the_middle.applies(probe)
        single = [copied] if len(copied) == 1 or is_interchange(gates, copied) else []
        structure = self._structure
        if (single or structure) and not small:
            yield (lambda on: [self._with_slips(on, single)]), False
        at_once = reversible or (small and probe.lines <= SMALL_LINES)
        quick, *slow = (self._near,) if at_once else injection.PARTS
        yield (lambda on: [self._with_slips(on, single + quick(on, own))]), True
        if structure:
            yield (lambda on: structure.with_other_numbers(on.sieve)), False
        for part in slow:
            yield self._at_once(part, own), True
        if structure:
            yield (lambda _: structure.batches(self._sieve, 1 / 3, likely=True)), False
        if len(copied) > 1 and not small:
            yield (lambda _: [[copied]]), False

        if structure and self._prover.fixes:
            yield (lambda _: structure.batches(self._sieve, 1, likely=False)), False
        if self._prover.fixes and not small:
            return
        if reversible and not small:
            yield interchange.likely, False
        if not self._prover.fixes:
            self.suspects = self._first_suspects()
        if small:
            yield interchange.anywhere, False
        if self._prover.fixes:
            return
        self._is_desperate = True
        # Negative controls cost nothing more, but gates on two lines do where faults are injected.
        early = widest if at_once else own._replace(negative=widest.negative)
        if early != own:
            yield self._at_once(self._near, early), True
        if not small:
            yield interchange.anywhere, False
        # The sample may have gained a don't-care.
        if not meet_in_the_middle.applies(self._probe):
            yield partial(injection.replacements, library=own), True
            if widest != early:
                yield self._at_once(self._near, widest), True
            if widest != own:
                yield partial(injection.replacements, library=widest), True
        self.complete = True

        if structure:
            yield (lambda _: structure.batches(self._sieve, 1 / 2, likely=False)), False
        if copied:
            yield (lambda _: [[copied]]), False
        for library in dict.fromkeys((own, widest)) if probe.budget.uses("double faults") else ():
            yield partial(self._doubles, library=library), True

    def _sieve(self, changes: Sequence[Change]) -> list[Change]:
        return self._probe.sieve(changes)

    def _at_once(
        self, faults: Callable[[Probe, GateLibrary], list[Change]], library: GateLibrary
    ) -> Stage:
        return lambda probe: [self._with_slips(probe, faults(probe, library), 0)]

    def _with_slips(
        self, probe: Probe, changes: list[Change], steps: int = FIRST_STEPS
    ) -> Sequence[Change | Proposal]:
        """With the slips of statements that these changes suggest, and some further ones."""
        if self._structure is None:
            return changes
        more = self._structure.batch(probe.sieve, steps) if steps else None
        likeliest = sorted(changes, key=self._prover.ranking.of)
        return [*changes, *self._structure.lifted(likeliest, probe.sieve), *(more or ())]

    def _offer(self, stage: Stage, solves: bool) -> bool:
        """Proves what a stage proposes. Returns whether the stage should start again."""
        prover, before = self._prover, self._probe
        for changes in stage(before):
            for proposal in prover.in_order(changes):
                change = proposal.change
                if self._probe is not before and self._probe.after(change).failing:
                    continue
                refutation = prover.prove(proposal)
                if refutation and refutation.witness and not prover.fixes:
                    self.learn(refutation.witness, change)
            if prover.satisfied or (prover.fixes and self._is_desperate):
                return False
            before.budget.check()
            if solves and self._probe is not before:
                return True
        return False

    def _near(self, probe: Probe, library: GateLibrary) -> list[Change]:
        if not meet_in_the_middle.applies(probe):
            return injection.single_faults(probe, library)
        enough = None if len(probe.gates) <= self._small_gates else ENOUGH_CHANGES
        return meet_in_the_middle.single_faults(probe, library, enough, self._prover.touched)

    def _first_suspects(self) -> list[int]:
        from revcheck.repairs.double_faults import by_promise

        probe = self._probe
        if meet_in_the_middle.applies(probe):
            return meet_in_the_middle.valleys(probe, count=4, width=8)
        count = len(probe.gates)
        removals = [removal(at) for at in range(count) if at not in probe.taps]
        size = 8 if count > 4 * self._small_gates else 32
        return [change[0].start for change in by_promise(probe.narrowed(size, size), removals)[:64]]

    def _doubles(self, probe: Probe, library: GateLibrary) -> Iterator[list[Change]]:
        from revcheck.repairs import double_faults

        count = len(probe.gates)
        firsts = double_faults.guesses(
            probe, library, range(count) if count <= self._small_gates else self.suspects
        )
        if count <= self._small_gates and library == self._library:
            self.suspects = [change[0].start for change in firsts[:64]]
        return double_faults.double_faults(probe, firsts, partial(self._near, library=library))
