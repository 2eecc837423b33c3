"""Runs a repair method on a pairing that differs, and says what came of it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import UNLIMITED, Budget, Spent
from revcheck.checking.location import suspect_row
from revcheck.checking.pairing import Pairing
from revcheck.checking.replay import replay
from revcheck.engines import decide
from revcheck.miter.evaluation import values_of
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Lookup, Question, Side
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.repairs import alignment
from revcheck.repairs.assertions import with_separate_taps
from revcheck.repairs.auto import GuidedSearch
from revcheck.repairs.changes import Change, is_interchange
from revcheck.repairs.diagnosis import Diagnosis, Status
from revcheck.repairs.injection import batches
from revcheck.repairs.libraries import LIBRARIES, GateLibrary
from revcheck.repairs.proving import RepairProver
from revcheck.repairs.samples import first_inputs

METHODS = ("auto", "pidd")
MOST_SUSPECTS = 5
MOST_CANDIDATES = 32
"""Quantum candidates come likeliest first, and are ranked so many at a time."""

_SINGLE = "one missing, extra or wrong gate, or two interchanged gates"


def find_fixes(
    pairing: Pairing,
    rows: Sequence[str],
    seconds: float,
    touched: int | None = None,
    witness: tuple[int, ...] | None = None,
) -> Diagnosis:
    """`search` as a task for a worker."""
    found = search(pairing, rows, Budget.of(seconds), touched=touched, witness=witness)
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
) -> Diagnosis:
    """`rows` is the circuit's text, if it has any, and `touched` the row that was last edited.

    `witness` is a failing input, if one is known. `compare_lists` allows the short cut of
    `alignment`. Raises `InputError` if `pidd` is asked for a circuit that it cannot take.
    """
    pairing = with_separate_taps(pairing)
    prover = RepairProver(pairing, rows, budget, touched)
    allowed = None if library is None else LIBRARIES[library]
    if method == "pidd":
        return _by_pidd(prover, allowed, witness)
    if witness is None:
        outcome = decide(pairing.question, "auto", budget)
        if outcome.verdict == "equivalent":
            return Diagnosis("not-found", reason="the circuit is right as it is")
        witness = outcome.witness
    if witness is None:
        status: Status = "timeout" if budget.spent else "not-found"
        return Diagnosis(status, reason="the circuit is not known to be wrong")
    budget.report("looking for the faulty gate")
    question = pairing.question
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
    reason += "; time ran out on two faults" if budget.spent else "; none was found for two faults"
    return _findings(
        prover, ("none" if exhaustive else "not-found", reason), witness, auto.suspects
    )


def _is_quantum(question: Question, side: Side | Lookup | None) -> bool:
    """Whether some control of a side with V gates is seen not to be Boolean."""
    if not isinstance(side, Side) or side.kinds <= BOOLEAN_KINDS:
        return False
    inputs = first_inputs(question.variables, UNLIMITED)
    return bool(values_of(side, inputs.signals, inputs.ones).undefined)


def _quantum(
    prover: RepairProver, library: GateLibrary | None, witness: tuple[int, ...], compare_lists: bool
) -> Diagnosis:
    from revcheck.repairs.quantum import double_faults, single_faults

    copied = alignment.copied(prover, library) if compare_lists else ()
    if len(copied) == 1 or is_interchange(prover.pairing.question.circuit.gates, copied):
        _prove_all(prover, [copied])
    if not prover.fixes:
        seconds = prover.budget.remaining / 2
        brief = min(seconds, prover.budget.tuning.before_copying_seconds)
        budget = prover.budget.at_most(brief if copied else seconds)
        changes = single_faults.candidates(prover.pairing.question, witness, budget)
        for batch in batches(changes, MOST_CANDIDATES):
            _prove_all(prover, (c for c in batch if _is_allowed(prover, c, library)))
            if prover.fixes or prover.budget.spent:
                break
    if not prover.fixes:
        _prove_all(prover, [copied])
    found = _if_finished(prover, "not-found", "no repair of a quantum gate was found")
    if not prover.fixes:
        for batch in double_faults.candidates(prover.pairing.question, witness, prover.budget):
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


def _prove_all(prover: RepairProver, changes: Iterable[Change]) -> None:
    for change in prover.in_order(changes):
        prover.prove(change)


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
