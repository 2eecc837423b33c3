"""From a spec to the proved file of a circuit with clean ancillas."""

from __future__ import annotations

import os
from dataclasses import replace
from math import inf

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.problems import InputError, counted
from revcheck.checking.netlists import function_netlist
from revcheck.formats import NATIVE, format_of
from revcheck.formats.text import refuse
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.model.gates import Gate, kinds_in
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.model.oracles import as_oracle
from revcheck.model.table import Table
from revcheck.synthesis.design import GaveUp
from revcheck.synthesis.oracles.from_contract import filled
from revcheck.synthesis.oracles.from_function import oracle_for
from revcheck.synthesis.oracles.updates import Style, TooFewLines
from revcheck.synthesis.results import Request, Synthesis, is_contract, proved_file, reference_to

_FIRST_PROOF_SHARE = 0.4


def build_oracle(spec: Circuit | Table, request: Request, budget: Budget) -> Synthesis:
    """Raises `InputError`."""
    lines, path = request.lines, request.path
    width = inf if lines is None else 0 if lines == "min" else lines
    style = Style(is_measuring(request), request.cost, width, budget)
    try:
        if is_contract(spec):
            assert isinstance(spec, Circuit)
            return _for_contract(spec, request, style)
        draft, reference = _oracle(spec, request, style)
        budget.report("proving the result")
        return proved_file(draft, reference, path, "xag", budget, request.rows)
    except TooFewLines as error:
        message = (
            f"no circuit with clean ancillas was found on {counted(int(width), 'line')}; "
            f"the fewest that were found to do are {error.args[0]:,}"
        )
        problem = directive_problem(spec, "variables", "error", "too-few-lines", message)
    except GaveUp as error:
        problem = directive_problem(spec, "variables", "error", "bad-reference", str(error))
        if claims := [n for n in getattr(spec, "annotations", ()) if n.name == "ensures"]:
            place = {"file": claims[0].path or spec.path, "line": claims[0].row + 1}
            problem = replace(problem, **place)
    except Spent as error:
        return Synthesis("unknown", reason=str(error), problems=spec.problems)
    raise InputError(problem)


def _for_contract(spec: Circuit, request: Request, style: Style) -> Synthesis:
    """A divider with fewer ANDs than its contract's can be too hard to prove. The contract's own
    are then the second try."""
    budget = style.budget
    for optimising, share in ((True, _FIRST_PROOF_SHARE), (False, 1)):
        draft = filled(spec, request.oracle, style._replace(optimising=optimising))
        budget.report("proving the result")
        brief = budget.at_most(share * budget.remaining)
        made = proved_file(draft, None, request.path, "xag", brief, request.rows)
        if OUT_OF_TIME not in made.reason:
            break
    return made


def is_measuring(request: Request) -> bool:
    """Raises `InputError` if the format cannot measure as asked."""
    known = format_of(request.path)
    if request.uncompute != "measure":
        return request.uncompute is None and known.strict_sign
    if known.writer is None or not known.writer.spells(Gate("hmr", (), (0, 1))):
        message = f"a {known.extension} file cannot measure; uncompute by gates, or choose another"
        raise refuse(request.path, f"{message} format")
    return True


def _oracle(
    spec: Circuit | Table, request: Request, style: Style
) -> tuple[Circuit, Circuit | Table]:
    """The circuit, and what it must be proved against."""
    if isinstance(spec, Circuit) and not kinds_in(spec.gates) <= BOOLEAN_KINDS:
        raise GaveUp("an oracle is built from Toffoli, Fredkin and Peres gates, not from V gates")
    netlist, is_fresh = function_netlist(spec), request.oracle != "xor"
    has_registers = format_of(request.path).strict_surplus
    notes = [Annotation("reference", name, 0, 0, 0) for name in reference_to(spec, request.path)]
    draft = oracle_for(netlist, is_fresh, has_registers, style)
    path = os.path.splitext(request.path)[0] + NATIVE.extension
    draft = replace(draft, path=path, annotations=(*notes, *draft.annotations))
    return draft, spec if is_fresh and not has_registers else as_oracle(netlist)
