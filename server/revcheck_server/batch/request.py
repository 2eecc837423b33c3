"""One file's check, as the command line asks for it."""

from __future__ import annotations

from revcheck.base.budget import Budget
from revcheck.base.pacing import reading
from revcheck.base.problems import InputError, errors
from revcheck.checking.contract_sources import with_contract_file
from revcheck.checking.pairing import Options, Pairing
from revcheck.checking.pipeline import (
    first_side,
    followed_up,
    invalid,
    prepare,
    solve,
)
from revcheck.checking.wiring import pair
from revcheck.model.annotations import has_contract
from revcheck.model.circuit import directive_problem
from revcheck.model.result import Result


def pairing_for(
    path: str, reference: str | None, revision: str | None, options: Options
) -> Pairing:
    """With a `revision`, the reference is the file's own version in git. Raises `InputError`."""
    if revision is None:
        return prepare(path, reference, options)
    from revcheck.project.git import load_revision

    circuit, options = with_contract_file(first_side(path), options)
    old = load_revision(path, revision)
    if old is None and not has_contract(circuit) and not errors(circuit.problems):
        message = f"this file is not in {revision}; commit it, or check it against a reference"
        raise InputError(directive_problem(circuit, "variables", "error", "unpaired", message))
    return pair(circuit, old, options)


def check_file(
    path: str,
    reference: str | None,
    revision: str | None,
    options: Options,
    cache: bool,
    budget: Budget,
) -> Result:
    try:
        with reading(budget):
            pairing = pairing_for(path, reference, revision, options)
    except InputError as error:
        return invalid(error, path, reference)
    if cache:
        from revcheck_server.runtime.cache import solve_cached

        return followed_up(pairing, solve_cached(pairing, budget), budget)
    return followed_up(pairing, solve(pairing, budget), budget)


def is_unpaired(result: Result) -> bool:
    """Whether nothing is wrong with the file but that there is nothing to check it against."""
    return [problem.code for problem in errors(result.problems)] == ["unpaired"]
