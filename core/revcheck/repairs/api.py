"""`revcheck.repair`: checks a circuit and, if it is wrong, repairs it."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from revcheck.base.budget import Budget
from revcheck.base.pacing import reading
from revcheck.base.problems import InputError
from revcheck.checking.contract_sources import Texts, from_keywords
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import (
    Given,
    Source,
    checked_budget,
    conclude,
    followed_up,
    given_pair,
    invalid,
    loaded_circuit,
    make_options,
    optional,
    prepare,
)
from revcheck.engines import decide
from revcheck.formats import format_of, parse, require_format
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import read_text, split_rows
from revcheck.model.circuit import Circuit
from revcheck.model.result import Result
from revcheck.repairs.diagnosis import Fix, Status
from revcheck.repairs.history import History, committed
from revcheck.repairs.libraries import LIBRARIES
from revcheck.repairs.search import METHODS, search

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_SECONDS = 60.0
PORT_HINT_SECONDS = 0.5


@dataclass(frozen=True)
class Repair:
    result: Result
    """The check of the circuit as it was given."""
    fixes: tuple[Fix, ...] = ()
    """Proved, and best first."""
    status: Status | None = None
    """`repaired`; `none` if no single fault explains the difference; `timeout`; or `not-found` if
    the search ended without ruling a repair out. None unless the check found a difference."""
    reason: str = ""
    """Why there is no fix."""
    suspects: tuple[int, ...] = ()
    """Without a fix: the rows (from 0) to look at."""
    text: str | None = None
    """The file's text with the best fix applied that is not in a module's file."""
    circuit: Circuit | None = None
    """The circuit with the best fix applied, as it was proved."""

    def __bool__(self) -> bool:
        """Whether the circuit was right, or has a proved repair."""
        return bool(self.fixes or self.result)

    def to_json(self) -> dict[str, Any]:
        lines = [row + 1 for row in self.suspects]
        return {
            **self.result.to_json(),
            "fixes": [fix.to_json() for fix in self.fixes],
            "repair": self.status
            and {"status": self.status, "reason": self.reason, "suspects": lines},
        }


def repair(
    circuit: Given,
    reference: Given = None,
    *,
    method: str = "auto",
    library: str | None = None,
    previous: str | os.PathLike[str] | None = None,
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
    timeout: float = DEFAULT_SECONDS,
    executor: Executor | None = None,
    jobs: int | None = 1,
) -> Repair:
    """Finds proved repairs, and writes nothing. Bad input gives the verdict `invalid`.

    `library` is `mct`, `mpmct`, `mcf` or `ncv`; by default, the gates that the circuit uses are
    preferred. `previous` is a file with an earlier version that was right; by default, the version
    at git's `HEAD` is tried. The other arguments are those of `check`.
    """
    for name, value, choices in (("method", method, METHODS), ("library", library, LIBRARIES)):
        if value not in choices and (name, value) != ("library", None):
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    budget = checked_budget(timeout, executor, jobs)
    try:
        with reading(budget):
            stated = from_keywords(requires, ensures, clean, ancillas, phase, let, contract)
            options = make_options(
                "auto",
                match,
                optional(care),
                partial,
                unlisted_dont_care,
                from_zero,
                tolerance,
                stated,
            )
            circuit, reference = given_pair(circuit, reference)
            mine, theirs = _with_text(circuit), reference
        return repair_text(*mine, theirs, options, method, library, budget, previous)
    except InputError as error:
        return Repair(invalid(error, circuit, reference))


def repair_text(
    circuit: Circuit,
    text: str | None,
    reference: Source | None,
    options: Options,
    method: str,
    library: str | None,
    budget: Budget,
    previous: str | os.PathLike[str] | None = None,
) -> Repair:
    """`text` is what `circuit` was parsed from. Raises `InputError`."""
    with reading(budget):
        history = None if previous is None else History(split_rows(read_text(os.fspath(previous))))
        pairing = prepare(circuit, reference, options)
    started = time.perf_counter()
    outcome = decide(pairing.question, "auto", budget)
    seconds = time.perf_counter() - started
    result = None
    if options.match == "search" or outcome.verdict != "different":
        result = conclude(pairing, outcome, seconds)
        result = followed_up(pairing, result, budget.at_most(budget.remaining / 2))
        if result.verdict != "different":
            return Repair(result)
    rows = [] if text is None else split_rows(text)
    history = history or (committed(circuit.path) if rows else None)
    found = search(
        pairing,
        rows,
        budget,
        witness=outcome.witness,
        method=method,
        library=library,
        history=history,
    )
    if result is None:
        # The difference is marked where the search has put it, which also saves the guess.
        marked = [*(fix.row for fix in found.fixes if rows), *found.suspects, None][0]
        result = conclude(pairing, outcome, seconds, row=marked)
        if not found.fixes:
            # Ports in another order explain a difference that no gate does.
            result = followed_up(pairing, result, Budget.of(PORT_HINT_SECONDS))
    if result.verdict != "different":
        return Repair(result)
    own = next((fix for fix in found.fixes if fix.module is None), None)
    mended = apply_edits(text, own.edits) if text is not None and own else None
    explanation = (found.status, found.reason, found.suspects)
    return Repair(result, found.fixes, *explanation, mended, found.circuit)


def _with_text(source: Source) -> tuple[Circuit, str | None]:
    """A circuit that was loaded earlier gets its file's text, if that still reads the same."""
    if isinstance(source, str | os.PathLike):
        path = os.fspath(source)
        if require_format(path).binary or not format_of(path).writer_at:
            return loaded_circuit(path), None
        text = read_text(path)
        return loaded_circuit(parse(text, path)), text
    circuit = loaded_circuit(source)
    try:
        on_disk = _with_text(circuit.path)
    except InputError:
        return circuit, None
    return on_disk if on_disk[0] == circuit else (circuit, None)
