"""Runs a repair method on a pairing that differs, and says what came of it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, takewhile

from revcheck.base.budget import UNLIMITED, Budget, Spent
from revcheck.base.problems import quoted
from revcheck.checking.location import suspect_row
from revcheck.checking.pairing import Pairing
from revcheck.checking.replay import replay
from revcheck.engines import decide
from revcheck.miter.evaluation import values_of
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Lookup, Question, Side
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.repairs import alignment, siblings
from revcheck.repairs.assertions import with_separate_taps
from revcheck.repairs.auto import GuidedSearch
from revcheck.repairs.changes import Change, is_interchange
from revcheck.repairs.diagnosis import Diagnosis, Status
from revcheck.repairs.history import History, committed, restore
from revcheck.repairs.injection import batches
from revcheck.repairs.libraries import LIBRARIES, GateLibrary, library_of
from revcheck.repairs.proving import MOST_FIXES, Proposal, RepairProver
from revcheck.repairs.samples import first_inputs
from revcheck.repairs.structured import StructuredSearch, has_structure, in_call

METHODS = ("auto", "pidd")
MOST_SUSPECTS = 5
MOST_CANDIDATES = 32
"""Quantum candidates come likeliest first, and are ranked so many at a time."""
MOST_MEASURED = 500_000
"""The gates of a circuit that measures in which faults are still injected."""
QUANTUM_STEPS = 2000
"""The slips of statements that are tried at a time, in gates: see `structured`."""

_SINGLE = "one missing, extra or wrong gate, or two interchanged gates"


def find_fixes(
    pairing: Pairing,
    rows: Sequence[str],
    seconds: float,
    touched: int | None = None,
    witness: tuple[int, ...] | None = None,
    proved_rows: Sequence[str] | None = None,
) -> Diagnosis:
    """`search` as a task for a worker."""
    past = committed(pairing.circuit.path) if proved_rows is None else History(proved_rows)
    found = search(
        pairing, rows, Budget.of(seconds), touched=touched, witness=witness, history=past
    )
    return replace(found, circuit=None)


def search(
    pairing: Pairing,
    rows: Sequence[str],
    budget: Budget,
    *,
    touched: int | None = None,
    witness: tuple[int, ...] | None = None,
    method: str = "auto",
    library: str | None = None,
    compare_lists: bool = True,
    history: History | None = None,
) -> Diagnosis:
    """`rows` is the circuit's text, if it has any, and `touched` the row that was last edited.

    `witness` is a failing input, if one is known. `compare_lists` allows the short cut of
    `alignment`. Raises `InputError` if `pidd` is asked for a circuit that it cannot take.
    """
    if pairing.question.definitions:
        # A definition's counterexample is no input of the circuit, which may show the fault too.
        plain = replace(pairing.question, definitions=())
        if (witness := decide(plain, "auto", budget).witness) is None:
            return _in_definition(RepairProver(pairing, rows, budget, touched), history)
        pairing = pairing._replace(question=plain)
    pairing = with_separate_taps(pairing)
    prover = RepairProver(pairing, rows, budget, touched)
    if method == "pidd":
        return _by_pidd(prover, None if library is None else LIBRARIES[library], witness)
    if witness is None:
        outcome = decide(pairing.question, "auto", budget)
        if outcome.verdict == "equivalent":
            return Diagnosis("not-found", reason="the circuit is right as it is")
        witness = outcome.witness
    if witness is None:
        status: Status = "timeout" if budget.spent else "not-found"
        return Diagnosis(status, reason="the circuit is not known to be wrong")
    budget.report("looking for the faulty gate")
    past = RepairProver(pairing, rows, budget.at_most(budget.remaining * 0.8), touched)
    restored = restore(past, history) if history and past.source and not library else None
    if restored is None:
        return _unaided(prover, library, witness, compare_lists)
    undoing = _findings(past, None, witness, ())
    if restored.is_slip:
        return undoing
    prover.budget = budget.at_most(2 * budget.tuning.alternative_seconds)
    found = _unaided(prover, library, witness, compare_lists)
    if found.fixes and found.fixes[0].row in restored.rows:
        return replace(found, fixes=(*found.fixes[: MOST_FIXES - 1], *undoing.fixes))
    return replace(undoing, fixes=(*undoing.fixes, *found.fixes)[:MOST_FIXES])


def _in_definition(prover: RepairProver, history: History | None) -> Diagnosis:
    """For a fault that only a definition's own contract shows. Its gates are repaired by
    themselves, which says where to look among its statements."""
    pairing, budget = prover.pairing, prover.budget
    outcome = decide(pairing.question, "auto", budget)
    if outcome.verdict != "different" or not outcome.definition:
        status: Status = "timeout" if budget.spent else "not-found"
        return Diagnosis(status, reason="the circuit is not known to be wrong")
    own = pairing.definition(outcome.definition)
    if not (history and prover.source and restore(prover, history)) and has_structure(
        prover.source
    ):
        found = search(own, (), budget.at_most(budget.remaining / 2), witness=outcome.witness)
        call = next(each for each in pairing.circuit.calls if each.block.name == own.name)
        library = library_of(pairing.circuit.gates)._replace(negative=True)
        with suppress(Spent):
            structure = StructuredSearch(prover, library, False, False)
            placed = (prover.tapped(in_call(fix.change, call)) for fix in found.fixes)
            _prove_all(prover, structure.lifted(placed, list))
    reason = f"no repair was found for the contract of {quoted(own.name)}"
    return _findings(prover, _if_finished(prover, "not-found", reason), None, ())


def _unaided(
    prover: RepairProver, library: str | None, witness: tuple[int, ...], compare_lists: bool
) -> Diagnosis:
    pairing, budget = prover.pairing, prover.budget
    allowed = None if library is None else LIBRARIES[library]
    question = pairing.question
    odd = _like_siblings(prover, allowed) if compare_lists else []
    if prover.fixes or (question.is_measured and len(question.circuit.gates) > MOST_MEASURED):
        reason = "among so many gates, only a block that differs from its siblings is repaired"
        return _findings(prover, _if_finished(prover, "not-found", reason), None, odd)
    if question.is_measured:
        return _measured(prover, allowed, witness, compare_lists)
    if not question.is_classical or _is_quantum(question, question.reference):
        return _quantum(prover, allowed, witness, compare_lists)

    # A fault in a circuit with V gates often leaves a control that is not Boolean.
    quantum = _is_quantum(question, question.circuit)
    auto = GuidedSearch(
        prover, allowed, budget.at_most(budget.remaining / (1 + quantum)), compare_lists
    )
    with suppress(Spent):
        auto.learn(witness)
        if auto.fails:
            auto.run()
    if quantum and not prover.fixes:
        return _quantum(prover, allowed, witness, compare_lists)
    if not auto.complete or prover.obstacle:
        return _findings(prover, None, witness, auto.suspects)
    among = f" from the library {library}" if library else ""
    reason = f"no repair exists for {_SINGLE}{among}"
    exhaustive = pairing.question.is_boolean
    if not exhaustive:
        reason += ", among those that keep every control Boolean"
    if has_structure(prover.source):
        reason += "; none was found in a definition, a loop or a call"
    reason += "; time ran out on two faults" if budget.spent else "; none was found for two faults"
    return _findings(
        prover, ("none" if exhaustive else "not-found", reason), witness, auto.suspects
    )


def _like_siblings(prover: RepairProver, library: GateLibrary | None) -> list[int]:
    """Returns where the odd blocks begin."""
    circuit, question, starts = prover.pairing.circuit, prover.pairing.question, []

    def suspects() -> Iterator[tuple[int, list[Change]]]:
        for odd, models in siblings.odd_blocks(circuit, prover.budget):
            changes = (siblings.copied_from(circuit.gates, odd, each) for each in models)
            yield prover.with_taps(odd.start), [*map(prover.tapped, changes)]
        if not prover.has_taps:
            yield from siblings.without_tags(question, prover.budget)

    with suppress(Spent):
        long = len(circuit.gates) > prover.budget.tuning.small_gates
        for start, changes in suspects() if long else ():
            starts.append(start)
            for change in sorted(changes, key=len):
                if not prover.fixes and _is_allowed(prover, change, library):
                    _prove_all(prover, [change])
            if prover.fixes:
                break
    return starts


def _is_quantum(question: Question, side: Side | Lookup | None) -> bool:
    """Whether some control of a side with V gates is seen not to be Boolean."""
    if not isinstance(side, Side) or side.kinds <= BOOLEAN_KINDS:
        return False
    inputs = first_inputs(question.variables, UNLIMITED)
    return bool(values_of(side, inputs.signals, inputs.ones).undefined)


def _measured(
    prover: RepairProver, library: GateLibrary | None, witness: tuple[int, ...], compare_lists: bool
) -> Diagnosis:
    from revcheck.repairs.measured import search as measured

    # Proofs take seconds here, and samples refute what is wrong at once.
    budget = prover.budget
    prover.budget = budget._replace(
        tuning=budget.tuning._replace(short_proof_seconds=budget.remaining)
    )
    copied = alignment.copied(prover, library) if compare_lists else ()
    if len(copied) == 1 or is_interchange(prover.pairing.question.circuit.gates, copied):
        _prove_all(prover, [copied])
    if not prover.fixes and not measured.search(prover, witness, library):
        return _quantum(prover, library, witness, compare_lists)
    if not prover.fixes:
        _prove_all(prover, [copied])
    reason = "no repair was found for one gate, measurement, reset or sign correction"
    return _findings(prover, _if_finished(prover, "not-found", reason), None, ())


def _quantum(
    prover: RepairProver, library: GateLibrary | None, witness: tuple[int, ...], compare_lists: bool
) -> Diagnosis:
    from revcheck.repairs.quantum import double_faults, single_faults

    question, budget = prover.pairing.question, prover.budget
    gates, finder = question.circuit.gates, single_faults.FaultSearch(question, witness, budget)
    structure = None
    if has_structure(prover.source):
        own = library or library_of(gates)._replace(negative=True)
        structure = StructuredSearch(prover, own, library is not None, compare_lists)

    def offer(changes: Iterable[Change]) -> None:
        allowed = [change for change in changes if _is_allowed(prover, change, library)]
        _prove_all(
            prover, [*allowed, *(structure.lifted(allowed, finder.sieve) if structure else ())]
        )

    copied = alignment.copied(prover, library) if compare_lists else ()
    with suppress(Spent):
        offer([copied] if len(copied) == 1 or is_interchange(gates, copied) else [])
        if structure and not prover.is_mended and len(gates) <= budget.tuning.small_gates:
            _prove_all(prover, structure.batch(finder.sieve, QUANTUM_STEPS) or ())
        if not prover.is_mended:
            seconds = prover.budget.remaining / (4 if structure else 2)
            brief = min(seconds, budget.tuning.before_copying_seconds)
            changes = finder.candidates(prover.budget.at_most(brief if copied else seconds))
            for batch in batches(changes, MOST_CANDIDATES):
                offer(batch)
                if prover.fixes or prover.budget.spent:
                    break
        if not prover.fixes:
            _prove_all(prover, [copied])
        finder.budget = prover.budget.at_most(prover.budget.remaining / 2)
        if structure and not prover.satisfied:
            slips = structure.batches(finder.sieve, 1, False, QUANTUM_STEPS)
            rest = takewhile(lambda _: not prover.is_mended, slips)
            for proposals in chain(structure.with_other_numbers(finder.sieve), rest):
                _prove_all(prover, proposals)
                if prover.satisfied:
                    break
    found = _if_finished(prover, "not-found", "no repair of a quantum gate was found")
    if not prover.fixes and not question.is_measured:
        for batch in double_faults.candidates(question, witness, prover.budget):
            _prove_all(prover, (c for c in batch if _is_allowed(prover, c, library)))
            if prover.fixes:
                break
    return _findings(prover, found, witness, [splice.start for splice in copied])


def _is_allowed(prover: RepairProver, change: Change, library: GateLibrary | None) -> bool:
    question = prover.pairing.question
    taps = question.contract.taps if question.contract else ()
    lines = len(prover.pairing.circuit.lines)
    new = [gate for splice in change for gate in splice.gates]
    return (
        not any(start <= tap < stop for start, stop, _ in change for tap in taps)
        and all(line < lines for gate in new for line in gate.lines)
        and (
            not library
            or is_interchange(question.circuit.gates, change)
            or all(map(library.has, new))
        )
    )


def _by_pidd(
    prover: RepairProver, library: GateLibrary | None, witness: tuple[int, ...] | None
) -> Diagnosis:
    from revcheck.repairs import pidd

    with suppress(Spent):
        _prove_all(prover, pidd.changes(prover.pairing, library, prover.budget))
    reason = "no repair exists for one missing gate or one missing control"
    return _findings(prover, _if_finished(prover, "none", reason), witness, [])


def _if_finished(prover: RepairProver, status: Status, reason: str) -> tuple[Status, str] | None:
    return None if prover.budget.spent or prover.obstacle else (status, reason)


def _prove_all(prover: RepairProver, changes: Iterable[Change | Proposal]) -> None:
    for proposal in prover.in_order(changes):
        prover.prove(proposal)


def _findings(
    prover: RepairProver,
    found: tuple[Status, str] | None,
    witness: tuple[int, ...] | None,
    positions: Sequence[int],
) -> Diagnosis:
    """`found` is what a search that ran to its end has shown."""
    if prover.fixes:
        return Diagnosis("repaired", tuple(prover.fixes), circuit=prover.circuit)
    if found is None and prover.budget.spent:
        found = (
            "timeout",
            prover.obstacle or "time ran out before a repair was found or ruled out",
        )
    status, reason = found or ("not-found", prover.obstacle or "no repair was found")
    pairing = prover.pairing
    rows = pairing.circuit.rows
    positions = [*(splice.start for splice in prover.unproved), *positions]
    suspects = [rows[min(prover.without_taps(at), len(rows) - 1)] for at in positions if rows]
    if not suspects and witness is not None:
        shown = replay(pairing, Outcome("different", "sim", witness))
        suspects = [suspect_row(pairing, shown.counterexample)] if shown else []
    return Diagnosis(status, (), reason, tuple(dict.fromkeys(suspects))[:MOST_SUSPECTS])
