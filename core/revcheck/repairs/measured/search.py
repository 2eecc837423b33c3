"""Repairs a circuit that measures, on a sample of inputs and outcomes that the checker adds to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from revcheck.base.budget import Spent
from revcheck.base.lazy import resolve
from revcheck.base.problems import Edit
from revcheck.engines.measured.rules import with_garbage
from revcheck.miter.evaluation import contract_patterns
from revcheck.model.gates import Gate
from revcheck.repairs.changes import Change, insertion
from revcheck.repairs.diagnosis import Fix
from revcheck.repairs.libraries import GateLibrary, library_of
from revcheck.repairs.measured import faults
from revcheck.repairs.measured.fault_simulation import MeasuredProbe
from revcheck.repairs.measured.stand_in import stand_in
from revcheck.repairs.proving import RepairProver
from revcheck.repairs.ranking import Rank
from revcheck.repairs.samples import allowed, around, first_inputs, related_words
from revcheck.simulate.patterns import Patterns

MOST_CONTROLS = 4
"""A sign correction has up to three qubits and a bit."""
MOST_ROW_SLIPS = 64
_STAGES = (faults.corrections, faults.common, faults.misplaced)


def search(prover: RepairProver, witness: Sequence[int], library: GateLibrary | None) -> bool:
    """Returns whether the circuit could be simulated, which takes one without superpositions."""
    with suppress(Spent):
        for proposal in prover.in_order(_unfinished_measurements(prover)):
            prover.prove(proposal)
        _mend_conditions(prover)
        if prover.fixes:
            return True
        question, budget = with_garbage(prover.pairing.question), prover.budget
        taps = question.contract.taps if question.contract else ()
        circuit = stand_in(question.circuit.gates, len(question.circuit.sources), taps, budget)
        blank = circuit and MeasuredProbe(
            question, len(prover.pairing.circuit.lines), budget, circuit
        )
        if blank is None or not blank.applies:
            return False
        library = library or library_of(blank.gates)._replace(controls=MOST_CONTROLS)
        inputs = first_inputs(question.variables, budget).joined(related_words(question))
        inputs = allowed(question, inputs.joined(contract_patterns(question)))
        for probe in blank.assumptions(inputs.joined(_like(blank, witness))):
            if probe.failing and not prover.fixes:
                _search(prover, probe, library)
    return True


def _search(prover: RepairProver, probe: MeasuredProbe, library: GateLibrary) -> None:
    bits = probe.question.circuit.bits
    for stage in _STAGES:
        before = None
        probe = probe.on(probe.sample)
        probe.budget = prover.budget
        while before is not probe and not prover.satisfied:
            before = probe
            found = {
                probe.circuit.restored(change, bits): change for change in stage(probe, library)
            }
            for proposal in prover.in_order(c for c in found if _is_one_row(prover, c)):
                change = found.get(proposal.change)
                if probe is not before and change and probe.failing_with([change])[0]:
                    continue
                refutation = prover.prove(proposal)
                if not prover.fixes and (row := _freed_row(prover, proposal.change)) is not None:
                    _mend_conditions(prover, row)
                if refutation and refutation.witness is not None and not prover.fixes:
                    more = probe.sample_of(_like(probe, refutation.witness))
                    grown = probe.on(probe.sample.joined(more))
                    probe = grown if not change or grown.failing_with([change])[0] else probe
            probe.budget.check()


def _freed_row(prover: RepairProver, change: Change) -> int | None:
    """That of the gate, if the change takes a condition from one."""
    circuit, (start, stop, new) = prover.pairing.circuit, prover.untapped(change)[0]
    if not (new and stop > start and circuit.rows):
        return None
    lost = set(circuit.gates[start].lines) - set(new[0].lines)
    return circuit.rows[start] if not lost.isdisjoint(circuit.ports.bits) else None


def _like(probe: MeasuredProbe, witness: Sequence[int]) -> Patterns:
    """The witness many times, as each gets other outcomes, and inputs near it."""
    ones = (1 << 64) - 1
    copies = Patterns([ones * bit for bit in witness], 64)
    return copies.joined(allowed(probe.question, around(witness)))


def _is_one_row(prover: RepairProver, change: Change) -> bool:
    """Whether the format has each new gate, so that none takes further ancillas."""
    if (source := prover.source) is None:
        return True
    new = (each for splice in change for each in splice.gates if each.kind != "hmr")
    try:
        return all("\n" not in source.writer.gate(each, source.circuit) for each in new)
    except ValueError:
        return False


def _unfinished_measurements(prover: RepairProver) -> Iterator[Change]:
    """In OpenQASM, a measurement without its `h` or its `reset` reads as two gates."""
    gates, rows = prover.pairing.circuit.gates, prover.pairing.circuit.rows
    for at, (first, second) in enumerate(pairwise(gates) if rows else ()):
        if rows[at] != rows[at + 1]:
            continue
        if (first.kind, second.kind) == ("h", "hmr"):
            yield prover.tapped(insertion(at, first))
        elif first.kind == "hmr" and second.targets == first.targets[:1]:
            yield prover.tapped(insertion(at + 2, Gate("reset", first.controls, second.targets)))


def _mend_conditions(prover: RepairProver, free: int | None = None) -> None:
    """A row that opens or closes a condition is no gate, but changes many.

    `free` is the row of a gate that seems right but for its condition.
    """
    source = prover.source
    if source is None or not source.format.slips_at:
        return
    slips: Iterable[tuple[str, str, Edit]] = resolve(source.format.slips_at)(source.rows, free)
    for _, (title, message, edit) in zip(range(MOST_ROW_SLIPS), slips, strict=False):
        prover.budget.check()
        if prover.prove_text(Fix(title, message, edit.row, (), (edit,)), Rank(1)):
            return
