"""The pipeline from files to a result: `prepare`, `engines.decide`, `conclude`."""

from __future__ import annotations

import os
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from revcheck.circuit import Circuit
from revcheck.engines import ENGINES, decide
from revcheck.engines.interface import Budget, Outcome
from revcheck.formats import load
from revcheck.formats.text import refuse
from revcheck.miter.matching import MATCH_MODES
from revcheck.pairing import Options, Pairing, pair
from revcheck.problems import InputError, Problem
from revcheck.references import find_reference, load_reference
from revcheck.replay import replay
from revcheck.result import PortReport, Result
from revcheck.table import Table

if TYPE_CHECKING:
    from concurrent.futures import Executor

Source = Circuit | Table | str | os.PathLike[str]

DEFAULT_SECONDS = 300.0


def check(
    circuit: Source,
    reference: Source | None = None,
    *,
    engine: str = "auto",
    match: str = "auto",
    care: Source | None = None,
    partial: bool = False,
    unlisted_dont_care: bool = False,
    timeout: float = DEFAULT_SECONDS,
    executor: Executor | None = None,
    jobs: int = 1,
) -> Result:
    """Proves a circuit right or finds a counterexample. Bad input gives the verdict `invalid`.

    Without `reference`, the circuit's annotations, `revcheck.toml` or a table beside it name one.
    With an `executor`, up to `jobs` tasks run on it at once.
    """
    budget = Budget.of(timeout, executor, jobs)
    try:
        options = make_options(engine, match, care, partial, unlisted_dont_care)
        pairing = prepare(circuit, reference, options)
    except InputError as error:
        return invalid(error, circuit, reference)
    return with_port_search(pairing, solve(pairing, budget), budget)


def make_options(
    engine: str, match: str, care: Source | None, partial: bool, unlisted_dont_care: bool = False
) -> Options:
    for name, value, choices in (("engine", engine, ENGINES), ("match", match, MATCH_MODES)):
        if value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    table = None if care is None else loaded(care)
    if isinstance(table, Circuit):
        raise refuse(table.path, "a care table must be a .pla or .spec file")
    return Options(engine, match, table, partial, unlisted_dont_care)


def loaded(source: Source) -> Circuit | Table:
    return source if isinstance(source, Circuit | Table) else load(source)


def loaded_circuit(source: Source) -> Circuit:
    circuit = loaded(source)
    if isinstance(circuit, Table):
        raise refuse(
            circuit.path, "this is a table, not a circuit; a table can only be a reference"
        )
    return circuit


def prepare(
    source: Source, reference: Source | None = None, options: Options | None = None
) -> Pairing:
    """Loads both sides and matches their ports. Raises `InputError`."""
    circuit = loaded_circuit(source)
    try:
        if reference is not None:
            reference = loaded(reference)
        elif found := find_reference(circuit):
            reference = load_reference(circuit, found)
    except InputError as error:
        raise InputError(*circuit.problems, *error.problems) from None
    return pair(circuit, reference, options)


def solve(pairing: Pairing, budget: Budget) -> Result:
    """Decides the pairing as it is matched. `with_port_search` can follow."""
    started = time.perf_counter()
    outcome = decide(pairing.question, pairing.options.engine, budget)
    return conclude(pairing, outcome, time.perf_counter() - started)


def with_port_search(pairing: Pairing, result: Result, budget: Budget) -> Result:
    """After a difference, looks for another port order, which `match="search"` accepts."""
    if not any(problem.code == "not-equivalent" for problem in result.problems):
        return result
    from revcheck import port_search

    started = time.perf_counter()
    if pairing.options.match != "search":
        hint = port_search.order_hint(pairing, min(port_search.HINT_SECONDS, budget.remaining))
        return result if hint is None else replace(result, problems=(*result.problems, hint))
    found = port_search.search(pairing, budget)
    if found is None:
        note = "no other order of the ports was found" + " in time" * budget.spent
        return replace(result, notes=(*result.notes, note))
    proved = conclude(*found, result.seconds + time.perf_counter() - started)
    note = f"matched by search: {port_search.describe(pairing, found[0])}"
    return replace(proved, notes=(*proved.notes, note))


def conclude(
    pairing: Pairing, outcome: Outcome, seconds: float, cached: bool = False, row: int | None = None
) -> Result:
    """Replays the outcome's witness and puts the outcome in the user's terms.

    A difference is marked on `row` if the caller knows better than a guess.
    """
    circuit, reference = pairing.circuit, pairing.reference
    shown = replay(pairing, outcome, row) if outcome.verdict == "different" else None
    if outcome.verdict == "different" and shown is None:
        reason = f"{outcome.engine} reported a difference that a replay does not show"
        outcome = Outcome("unknown", outcome.engine, reason=reason)

    found, problems = shown or (None, ())
    if outcome.verdict == "unknown":
        named = (note.row for note in circuit.annotations)
        row = next(named, circuit.directives.get("variables", 0))
        message = f"not decided: {outcome.reason}"
        problems = (Problem(circuit.path, row + 1, 1, "warning", "unknown", message),)

    outputs = pairing.question.circuit.outputs
    rounded = dict.fromkeys(p.message for p in pairing.problems if p.code == "rounded-angle")
    return Result(
        verdict=outcome.verdict,
        engine=outcome.engine,
        seconds=seconds,
        counterexample=found,
        problems=pairing.problems + problems,
        file=circuit.path,
        reference=reference.path if reference else None,
        ports=_port_report(pairing),
        reason=outcome.reason,
        proved=tuple(circuit.lines[outputs[at]] for at in outcome.proved if at < len(outputs)),
        exact=outcome.tolerance is None,
        tolerance=outcome.tolerance,
        notes=(*outcome.notes, *rounded),
        cached=cached,
    )


def invalid(error: InputError, circuit: Source, reference: Source | None = None) -> Result:
    return Result(
        "invalid",
        problems=error.problems,
        file=_path_of(circuit),
        reference=None if reference is None else _path_of(reference),
    )


def _path_of(source: Source) -> str:
    return source.path if isinstance(source, Circuit | Table) else os.fspath(source)


def _port_report(pairing: Pairing) -> PortReport | None:
    if pairing.reference is None:
        return None
    lines, ports, matching = pairing.circuit.lines, pairing.reference.ports, pairing.matching
    return PortReport(
        matching.inputs_by,
        matching.outputs_by,
        {lines[line]: ports.inputs[place] for line, place in matching.inputs},
        {lines[line]: ports.outputs[place] for line, place in matching.outputs},
    )
