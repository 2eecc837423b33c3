"""From a spec to the proved text of a new file."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.base.problems import Code, InputError, Problem, counted, errors, quoted
from revcheck.formats import NATIVE, extensions, format_of
from revcheck.formats.text import refuse
from revcheck.miter.matching import has_suspect_mask, named_outputs
from revcheck.model.circuit import Annotation, Circuit, directive_problem
from revcheck.model.kinds import CLASSICAL_KINDS
from revcheck.model.table import Table
from revcheck.synthesis.design import ranking
from revcheck.synthesis.function import wired
from revcheck.synthesis.layout import new_circuit
from revcheck.synthesis.methods import REACH, SIMULATED_INPUTS, Survey, race_methods, survey
from revcheck.synthesis.results import (
    Lines,
    Request,
    Synthesis,
    is_contract,
    proved_file,
    reference_to,
)

XAG = "xag"
"""The method that builds oracles."""
SURVEY_SHARE, SEARCH_SHARE = 0.4, 0.75
"""Of the time that is left when each starts. The proof has the rest."""
_BORROWERS = ("esop", "block-swap")


def build_file(spec: Circuit | Table, request: Request, budget: Budget) -> Synthesis:
    """Raises `InputError`."""
    started, known = time.perf_counter(), format_of(request.path)
    if not known.writer_at:
        formats = ", ".join(extensions("circuit", writable=True))
        raise refuse(request.path, f"the output must be one of {formats}")
    if errors(spec.problems):
        raise InputError(*spec.problems)
    if is_contract(spec) or _wants_an_oracle(spec, request):
        from revcheck.synthesis.oracles.flow import build_oracle

        if request.method not in ("auto", XAG):
            message = f"the method {request.method} leaves garbage, so it builds no oracle and"
            raise _unusable(spec, "variables", f"{message} keeps no contract; leave it out")
        result = build_oracle(spec, request, budget)
    elif (request.cost, request.method) == ("toffoli", "auto") and isinstance(request.lines, int):
        result = _with_garbage(spec, request, budget.at_most(0.7 * budget.remaining))
        result = _or_an_oracle(result, spec, request, budget)
    else:
        result = _with_garbage(spec, request, budget)
    return replace(result, seconds=time.perf_counter() - started)


def _wants_an_oracle(spec: Circuit | Table, request: Request) -> bool:
    """Unasked, where the lines leave room for one: for a netlist, and for a format that cannot
    declare garbage."""
    inputs, outputs = map(len, function_ports(spec))
    lines, is_strict = request.lines, format_of(request.path).strict_surplus
    if request.oracle or request.uncompute or request.method != "auto":
        return bool(request.oracle or request.uncompute or request.method == XAG)
    if is_strict and inputs != outputs:
        return True
    is_roomy = isinstance(lines, int) and lines >= inputs + outputs
    is_netlist = isinstance(spec, Circuit) and spec.is_netlist
    return (is_strict or is_netlist) and (lines is None or is_roomy)


def _or_an_oracle(
    made: Synthesis, spec: Circuit | Table, request: Request, budget: Budget
) -> Synthesis:
    """With lines to spare, an oracle often has far fewer Toffoli gates."""
    from revcheck.synthesis.oracles.flow import build_oracle

    with suppress(InputError):
        other = build_oracle(spec, request, budget)
        if other and (not made or (other.toffoli_count or 0) < (made.toffoli_count or 0)):
            return replace(other, min_lines=made.min_lines)
    return made


def _with_garbage(spec: Circuit | Table, request: Request, budget: Budget) -> Synthesis:
    path, method, lines, cost, *_ = request
    inputs, outputs = function_ports(spec)
    notes = tuple(Annotation("reference", name, 0, 0, 0) for name in reference_to(spec, path))
    native = os.path.splitext(path)[0] + NATIVE.extension
    side = wired(spec, inputs, outputs)
    facts = survey(side, len(inputs), budget.at_most(SURVEY_SHARE * budget.remaining))
    result = Synthesis("unknown", min_lines=facts.min_lines, problems=spec.problems)
    reasons = [f"the function could not be analysed: {facts.reason}"] * bool(facts.reason)
    # Should no proof succeed, a second round without borrowed lines is dearer, but easy to prove.
    again = len(inputs) > SIMULATED_INPUTS and method in ("auto", *_BORROWERS)
    for reach in (REACH, 0) if lines != "min" or facts.lines else ():
        width = _width(spec, facts, lines, method, len(inputs), len(outputs))
        search = budget.at_most(SEARCH_SHARE * budget.remaining)
        entries = race_methods(side, len(inputs), facts, method, width, cost, search, reach)
        reasons += [f"{name}: {reason}" for name, design, reason in entries if design is None]
        drafts = [
            (name, new_circuit(design, spec.ports, inputs, outputs))
            for name, design, _ in entries
            if design
        ]
        if format_of(path).strict_surplus:
            if drafts and all(len(draft.lines) > len(inputs) for _, draft in drafts):
                message = "this format cannot declare constants or garbage; ask for an oracle"
                raise refuse(path, message, "not-kept")
            drafts = [(name, draft) for name, draft in drafts if len(draft.lines) == len(inputs)]
        drafts.sort(key=lambda d: (ranking(d[1].gates, len(d[1].lines), cost), len(d[1].lines)))
        again = again and reach > 0 and any(name in _BORROWERS for name, _ in drafts)
        for name, draft in drafts:
            budget.report(f"proving the result of {name}")
            share = 1 if draft is drafts[-1][1] and not again else budget.tuning.draft_proof_share
            # These came from the spec's diagrams, and no other engine can follow a borrowed line.
            engine = "bdd" if again and name in _BORROWERS else "auto"
            placed, brief = replace(draft, path=native, annotations=notes), share * budget.remaining
            if made := proved_file(placed, spec, path, name, budget.at_most(brief), (), engine):
                least = facts.min_lines and min(facts.min_lines, len(draft.lines))
                return replace(made, min_lines=least)
            reasons.append(made.reason)
        if not again:
            break
    reason = "; ".join(dict.fromkeys(reasons))
    return replace(result, reason=reason)


def function_ports(spec: Circuit | Table) -> tuple[Sequence[int], Sequence[int]]:
    """The inputs and the outputs that a check against this spec compares. Raises `InputError`."""
    if errors(spec.problems):
        raise InputError(*spec.problems)
    if is_contract(spec):
        message = "this file has a contract but no gates; give a table or a circuit to build from"
        raise _unusable(spec, "variables", message)
    if isinstance(spec, Circuit):
        for at, gate in enumerate(spec.gates):
            if gate.kind not in CLASSICAL_KINDS:
                message = (
                    f"a {quoted(gate.kind)} gate is quantum; only Boolean functions are synthesised"
                )
                row = spec.rows[at] if spec.rows else 0
                raise InputError(Problem(spec.path, row + 1, 1, "error", "bad-reference", message))
    ports = spec.ports
    outputs = named_outputs(ports) if has_suspect_mask(ports) else ports.ordered_kept
    if not outputs:
        raise _unusable(spec, "garbage", "every output is garbage, so there is nothing to build")
    return ports.ordered_free, outputs


def _width(
    spec: Circuit | Table, facts: Survey, lines: Lines, method: str, inputs: int, outputs: int
) -> int:
    least = facts.min_lines or max(inputs, outputs)
    if lines is None:
        if facts.lines is None:
            return (
                min(inputs + outputs, len(spec.lines))
                if isinstance(spec, Circuit)
                else inputs + outputs
            )
        reversible = inputs == outputs == facts.lines["given"]
        return inputs if reversible and method != "esop" else inputs + outputs
    if lines == "min":
        return least
    if lines < least:
        message = f"{counted(lines, 'line')} cannot hold this function; it needs at least {least}"
        raise _unusable(spec, "variables", message, "too-few-lines")
    return lines


def _unusable(
    spec: Circuit | Table, directive: str, message: str, code: Code = "bad-reference"
) -> InputError:
    return InputError(directive_problem(spec, directive, "error", code, message))
