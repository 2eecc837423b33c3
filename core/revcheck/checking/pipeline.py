"""The pipeline from files to a result: `prepare`, `engines.decide`, `conclude`."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from revcheck.base.budget import UNLIMITED, Budget, Spent
from revcheck.base.pacing import Unread, reading, within
from revcheck.base.problems import InputError, errors
from revcheck.checking import coverage, surplus
from revcheck.checking.comparison import checked_tolerance
from revcheck.checking.contract_sources import (
    Texts,
    from_keywords,
    with_ancilla_file,
    with_contract_file,
)
from revcheck.checking.pairing import Options, Pairing
from revcheck.checking.wiring import pair, with_ancillas
from revcheck.engines import ENGINES, decide
from revcheck.formats import extensions, load
from revcheck.formats.text import refuse
from revcheck.miter.matching import MATCH_MODES
from revcheck.miter.outcomes import Outcome
from revcheck.model.advice import undecided, unfinished
from revcheck.model.circuit import Circuit
from revcheck.model.result import BlockReport, PortReport, Result
from revcheck.model.table import Table
from revcheck.project.contract_files import Outside
from revcheck.project.references import find_reference, load_reference

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from revcheck.checking.function_specs import Function, Spec

Source = Circuit | Table | str | os.PathLike[str]
Given = Any
"""A `Source`, or a circuit of Qiskit, Cirq or kickmix. As a reference, also a list or function."""

DEFAULT_SECONDS = 300.0
_READINGS = ("rounded-angle", "integer-division", "ambiguous-angle", "ambiguous-gate")
"""Problems that say how a file was read. The verdict rests on that, so one of each is noted."""


def check(
    circuit: Given,
    reference: Given = None,
    *,
    engine: str = "auto",
    match: str = "auto",
    care: Source | None = None,
    partial: bool = False,
    unlisted_dont_care: bool = False,
    from_zero: bool = False,
    tolerance: float | None = None,
    requires: Texts = None,
    ensures: Texts = None,
    clean: Texts = None,
    ancillas: Texts = None,
    phase: str | int | None = None,
    let: Texts | Mapping[str, object] = None,
    contract: str | os.PathLike[str] | None = None,
    count: bool = False,
    timeout: float = DEFAULT_SECONDS,
    executor: Executor | None = None,
    jobs: int | None = 1,
) -> Result:
    """Proves a circuit right or finds a counterexample. Bad input gives the verdict `invalid`.

    Without `reference`, the circuit's annotations, `revcheck.toml` or a table beside it name one.
    `requires`, `ensures`, `clean`, `ancillas`, `phase` and `let` are annotations without their
    names, each one text or several, and `contract` is a file of annotations.
    With `count`, the result says on how many inputs the circuit fails.
    Up to `jobs` tasks run at once, on worker processes or on `executor`. None is one for each core.
    """
    budget = checked_budget(timeout, executor, jobs)
    try:
        with reading(budget):
            stated = from_keywords(requires, ensures, clean, ancillas, phase, let, contract)
            options = make_options(
                engine,
                match,
                optional(care),
                partial,
                unlisted_dont_care,
                from_zero,
                tolerance,
                stated,
            )
            circuit, reference = given_pair(circuit, reference)
            pairing = prepare(circuit, reference, options._replace(counting=count))
    except InputError as error:
        if (function := getattr(error, "function", None)) is None:
            return invalid(error, circuit, reference)
        return _sampled(function, error, budget)
    return followed_up(pairing, solve(pairing, budget), budget)


def assert_equivalent(circuit: Given, reference: Given = None, **options: Any) -> Result:
    """`check`, but any verdict other than `equivalent` raises `AssertionError` with the report."""
    __tracebackhide__ = True  # For pytest.
    if not (result := check(circuit, reference, **options)):
        raise AssertionError(str(result))
    return result


def _sampled(function: Function, too_wide: InputError, budget: Budget) -> Result:
    """A difference from a function that cannot be run on all its inputs, or else `unknown`."""
    started, count, result = time.perf_counter(), 0, None
    try:
        for pairing in function.samples(budget):
            if pairing is not None and not (result := solve(pairing, budget)):
                break
            count += 1
    except Spent:
        pass
    except InputError as error:
        return invalid(error, function.plain.circuit)
    if result is None or result.verdict != "different":
        # What else the contract says, such as that ancillas end clean, may still fail.
        result = solve(function.plain, budget)
    if result.verdict != "different":
        reason = f"no difference on {count:,} inputs, but {too_wide.problems[0].message}"
        result = conclude(function.plain, Outcome("unknown", "sim", reason=reason), 0)
    return replace(result, seconds=time.perf_counter() - started)


def make_options(
    engine: str,
    match: str,
    care: Source | None,
    partial: bool,
    unlisted_dont_care: bool = False,
    from_zero: bool = False,
    tolerance: float | None = None,
    contract: Outside | None = None,
) -> Options:
    for name, value, choices in (("engine", engine, ENGINES), ("match", match, MATCH_MODES)):
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    table = None if care is None else loaded(care)
    if isinstance(table, Circuit):
        raise refuse(table.path, f"a care table must be a {' or '.join(extensions('table'))} file")
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    options = Options(engine, match, table, partial, unlisted_dont_care, bool(from_zero), tolerance)
    return options._replace(contract=contract or Outside())


def loaded(source: Source) -> Circuit | Table:
    return source if isinstance(source, Circuit | Table) else load(source)


def given(source: Given, other: Given = None) -> Source:
    """A caller's argument. Raises `InputError`, or `TypeError` for a wrong type."""
    if isinstance(source, str | os.PathLike):
        return source
    from revcheck.interop import converted
    from revcheck.model.validation import validated

    return converted(source, other) or validated(source)


def given_pair(circuit: Given, reference: Given) -> tuple[Source, Source | Spec | None]:
    theirs: Source | Spec | None = None
    if not all(isinstance(each, str | os.PathLike | None) for each in (circuit, reference)):
        from revcheck.interop import in_a_circuit

        circuit, reference = in_a_circuit(circuit), in_a_circuit(reference)
    if (
        callable(reference)
        or hasattr(reference, "__array__")
        or type(reference) in (list, tuple, range)
    ):
        from revcheck.checking.function_specs import as_spec

        theirs = as_spec(reference)
    mine = given(circuit, reference)
    return mine, theirs or (None if reference is None else given(reference, circuit))


def optional(source: Source | None) -> Source | None:
    return None if source is None else given(source)


def checked_budget(timeout: float, executor: Executor | None, jobs: int | None) -> Budget:
    from numbers import Integral, Real

    from revcheck.base.workers import SharedWorkers, cores

    jobs = cores() if jobs is None else jobs
    if not isinstance(timeout, Real) or not isinstance(jobs, Integral):
        raise TypeError(f"timeout and jobs must be numbers, not {timeout!r} and {jobs!r}")
    if math.isnan(timeout) or jobs < 1:
        raise ValueError(f"timeout must be seconds and jobs at least 1, not {timeout} and {jobs}")
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if executor is None and jobs > 1:
        executor = cast("Executor", SharedWorkers(int(jobs)))
    return Budget.of(float(timeout), executor, int(jobs))


def loaded_circuit(source: Source) -> Circuit:
    circuit = loaded(source)
    if isinstance(circuit, Table):
        raise refuse(circuit.path, "this is a table, not a circuit; 'revcheck synth' makes one")
    return circuit


def first_side(source: Source) -> Circuit:
    """A table is checked as the netlist of its function."""
    side = loaded(source)
    if isinstance(side, Circuit):
        return side
    if errors(side.problems):
        raise InputError(*side.problems)
    from revcheck.model.netlist import table_netlist

    return table_netlist(side)


def prepare(
    source: Source, reference: Source | Spec | None = None, options: Options | None = None
) -> Pairing:
    """Loads both sides and matches their ports. Raises `InputError`."""
    circuit = first_side(source)
    try:
        circuit, options = with_contract_file(circuit, options or Options())
        if isinstance(reference, tuple) and not isinstance(reference, Table):
            from revcheck.checking.function_specs import Function

            return Function(circuit, reference, options).tabulated()
        if reference is not None:
            reference = loaded(reference)
        elif found := find_reference(circuit):
            reference = load_reference(circuit, found)
        reference = reference and with_ancilla_file(reference, options)
    except InputError as error:
        error.problems = error.args = tuple(dict.fromkeys((*circuit.problems, *error.problems)))
        raise
    return pair(circuit, reference, options)


def contracted_circuit(source: Source, contract: Outside | None = None) -> Circuit:
    """With the annotations from outside its file, and without ancillas among its ports.

    It is for commands that compare nothing. Raises `InputError`, also if the file has errors.
    """
    circuit = loaded_circuit(source)
    if errors(circuit.problems):
        raise InputError(*circuit.problems)
    circuit, options = with_contract_file(circuit, Options(contract=contract or Outside()))
    circuit = replace(circuit, problems=circuit.problems + options.contract.problems)
    return with_ancillas(circuit, None, options)[0]


def solve(pairing: Pairing, budget: Budget) -> Result:
    """Decides the pairing as it is matched. `followed_up` can add to that."""
    started = time.perf_counter()
    outcome = decide(pairing.question, pairing.options.engine, for_deciding(pairing, budget))
    return conclude(pairing, outcome, time.perf_counter() - started)


def for_deciding(pairing: Pairing, budget: Budget) -> Budget:
    """Some time is kept for a count, whose samples say something of an undecided circuit too.

    Most is kept for a layout search: under a wrong layout, a wide circuit may never be decided.
    """
    if pairing.options.match == "search" and _may_have_a_layout(pairing):
        return budget.at_most(min(budget.remaining / 5, 0.5 + pairing.question.gate_count / 10_000))
    return budget.at_most(0.8 * budget.remaining) if pairing.options.counting else budget


def _may_have_a_layout(pairing: Pairing) -> bool:
    if pairing.question.is_classical:
        return False
    from revcheck.checking.layout_search import sides_of

    return sides_of(pairing) is not None


def followed_up(pairing: Pairing, result: Result, budget: Budget) -> Result:
    """The result, with what a second look finds after a proof or after a difference."""
    try:
        with within(budget):
            result = _with_count(pairing, result, budget) if pairing.options.counting else result
            return _with_port_search(pairing, _with_dirty_lines(pairing, result, budget), budget)
    except Spent:
        return result


def _with_count(pairing: Pairing, result: Result, budget: Budget) -> Result:
    from revcheck.engines.counting import count

    failures = count(pairing.question, result.verdict == "equivalent", budget)
    if failures is None:
        note = "failures were not counted: that takes more time, or gates that keep basis states"
        return replace(result, notes=(*result.notes, note))
    return replace(result, failures=failures)


def _with_dirty_lines(pairing: Pairing, result: Result, budget: Budget) -> Result:
    if result.verdict != "equivalent" or not surplus.needs_a_look(pairing):
        return result
    found = surplus.dirty_lines(pairing, budget.at_most(surplus.SECONDS + result.seconds))
    return result if found is None else replace(result, problems=(*result.problems, found))


def _with_port_search(pairing: Pairing, result: Result, budget: Budget) -> Result:
    """After a difference, looks for another port order, which `match="search"` accepts."""
    is_open = result.verdict == "unknown" and _may_have_a_layout(pairing)
    if not is_open and not any(problem.code == "not-equivalent" for problem in result.problems):
        return result
    from revcheck.checking import near_misses

    started, notes = time.perf_counter(), result.notes
    if pairing.options.match == "search":
        found, note = near_misses.search(pairing, budget.at_most(budget.remaining / (1 + is_open)))
        if found is not None:
            proved = conclude(*found, result.seconds + time.perf_counter() - started)
            return _with_dirty_lines(found[0], replace(proved, notes=(*proved.notes, note)), budget)
        if is_open:
            outcome = decide(pairing.question, pairing.options.engine, budget)
            result = conclude(pairing, outcome, result.seconds + time.perf_counter() - started)
        notes = result.notes + (note,) * (result.verdict != "equivalent")
    elif is_open:
        notes += near_misses.unstated_layout(pairing)
    if is_open:
        return replace(result, notes=notes)
    distance = result.counterexample.distance if result.counterexample else None
    hint = near_misses.hint(pairing, budget.at_most(near_misses.HINT_SECONDS), distance=distance)
    return replace(result, notes=notes, problems=result.problems + ((hint,) if hint else ()))


def conclude(
    pairing: Pairing, outcome: Outcome, seconds: float, cached: bool = False, row: int | None = None
) -> Result:
    """Replays the outcome's witness and puts the outcome in the user's terms.

    A difference is marked on `row` if the caller knows better than a guess.
    """
    circuit, reference = pairing.circuit, pairing.reference
    shown, blocks, marked = None, tuple[BlockReport, ...](), None
    if outcome.blocks or outcome.suspect:
        from revcheck.checking import block_reports

        blocks, marked = (
            block_reports.reports(pairing, outcome),
            block_reports.suspect_row(pairing, outcome),
        )
        row = marked if row is None else row
        if finding := block_reports.finding(pairing, outcome, blocks):
            said = f"{finding}: {outcome.reason}"
            outcome = (
                outcome._replace(reason=said)
                if outcome.reason
                else outcome._replace(notes=(finding,))
            )
    if outcome.verdict == "different":
        from revcheck.checking.replay import replay

        with within(UNLIMITED):  # A witness that was found in time is worth showing.
            shown = replay(pairing, outcome, row)
        if shown is None:
            reason = f"{outcome.engine} reported a difference that a replay does not show"
            outcome = Outcome("unknown", outcome.engine, reason=reason)

    if outcome.verdict == "equivalent" and outcome.proof is None:
        outcome = Outcome("unknown", outcome.engine, reason=f"{outcome.engine} stated no proof")
    found, problems = shown or (None, ())
    if outcome.verdict == "unknown":
        named = (note.row for note in circuit.annotations if not note.path)
        row = next(named, circuit.directives.get("variables", 0)) if marked is None else marked
        problems = (undecided(circuit.path, row, outcome.reason, pairing.options.engine),)

    outputs = pairing.question.circuit.outputs
    rounded = {p.code: p.message for p in reversed(pairing.problems) if p.code in _READINGS}
    notes = [*outcome.notes, *rounded.values()]
    if outcome.verdict == "equivalent":
        notes += coverage.assumptions(pairing)
        if outcome.tolerance is not None:
            notes.append(coverage.tolerance_note(pairing, outcome.tolerance))
    return Result(
        verdict=outcome.verdict,
        engine=outcome.engine,
        seconds=seconds,
        counterexample=found,
        problems=pairing.problems + problems,
        file=circuit.path,
        reference=reference.path if reference else pairing.options.contract.spec or None,
        ports=_port_report(pairing),
        reason=outcome.reason,
        proved=tuple(circuit.lines[outputs[at]] for at in outcome.proved if at < len(outputs)),
        exact=outcome.tolerance is None,
        tolerance=outcome.tolerance,
        notes=tuple(notes),
        cached=cached,
        proof=outcome.proof,
        blocks=blocks,
    )


def invalid(error: InputError, circuit: Source, reference: Source | None = None) -> Result:
    path, other = _path_of(circuit), None if reference is None else _path_of(reference)
    if isinstance(error, Unread):
        return unfinished(path, other, error.reason)
    return Result("invalid", problems=error.problems, file=path, reference=other)


def _path_of(source: Source) -> str:
    return (
        os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "path", "")
    )


def _port_report(pairing: Pairing) -> PortReport | None:
    if pairing.reference is None:
        return None
    lines, ports, matching = (
        pairing.circuit.lines,
        pairing.reference.ports,
        pairing.matching.unfixed,
    )
    return PortReport(
        matching.inputs_by,
        matching.outputs_by,
        {lines[line]: ports.inputs[place] for line, place in matching.inputs},
        {lines[line]: ports.outputs[place] for line, place in matching.outputs},
    )
