"""From a spec to the proved text of a new file."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from revcheck.base.budget import Budget
from revcheck.base.problems import Code, InputError, Problem, counted, errors, quoted
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import prepare, solve
from revcheck.formats import parse, writer_for
from revcheck.formats.saving import same_file
from revcheck.formats.text import refuse
from revcheck.miter.matching import has_suspect_mask, named_outputs
from revcheck.model.annotations import has_contract
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.model.costs import circuit_costs
from revcheck.model.kinds import CLASSICAL_KINDS
from revcheck.model.result import problem_json
from revcheck.model.table import Table
from revcheck.project.references import find_reference, path_to_write
from revcheck.synthesis.design import ranking
from revcheck.synthesis.function import wired
from revcheck.synthesis.layout import new_circuit
from revcheck.synthesis.methods import REACH, SIMULATED_INPUTS, Survey, race_methods, survey

Lines = int | Literal["min"] | None

SURVEY_SHARE, SEARCH_SHARE = 0.4, 0.75
"""Of the time that is left when each starts. The proof has the rest."""
_BORROWERS = ("esop", "block-swap")


@dataclass(frozen=True)
class Synthesis:
    verdict: Literal["equivalent", "unknown", "invalid"]
    """Only `equivalent` comes with a circuit, which is then proved."""
    circuit: Circuit | None = None
    text: str = field(default="", repr=False)
    """The `.real` file."""
    method: str | None = None
    lines: int | None = None
    min_lines: int | None = None
    """None where the function was too large to count them."""
    gates: int | None = None
    t_depth: int | None = None
    t_count: int | None = None
    quantum_cost: int | None = None
    engine: str | None = None
    """The one that proved it."""
    seconds: float = 0.0
    reason: str = ""
    """For `unknown`: what each method ran into."""
    problems: tuple[Problem, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict == "equivalent"

    def to_json(self) -> dict[str, Any]:
        shown = {
            name: value for name, value in vars(self).items() if name not in ("circuit", "text")
        }
        problems = [problem_json(problem) for problem in self.problems]
        return shown | {"seconds": round(self.seconds, 6), "problems": problems}


def build_file(
    spec: Circuit | Table, path: str, method: str, lines: Lines, cost: str, budget: Budget
) -> Synthesis:
    """Raises `InputError`. `path` is where the text will be saved."""
    started = time.perf_counter()
    inputs, outputs = function_ports(spec)
    comments = _reference_comments(spec, path)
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
            (circuit_costs(draft.gates, len(draft.lines)), name, draft)
            for name, design, _ in entries
            if design and (draft := new_circuit(design, spec.ports, inputs, outputs))
        ]
        drafts.sort(key=lambda draft: (ranking(draft[0], cost), len(draft[2].lines)))
        again = again and reach > 0 and any(name in _BORROWERS for _, name, _ in drafts)
        for costs, name, draft in drafts:
            budget.report(f"proving the result of {name}")
            heading = [f"Synthesised by revcheck ({name}).", *comments]
            text = writer_for().file(draft, heading, None)
            circuit = parse(text, path)
            assert isinstance(circuit, Circuit)
            share = 1 if draft is drafts[-1][2] and not again else budget.tuning.draft_proof_share
            # These came from the spec's diagrams, and no other engine can follow a borrowed line.
            options = Options("bdd" if again and name in _BORROWERS else "auto")
            proof = solve(prepare(circuit, spec, options), budget.at_most(share * budget.remaining))
            if proof.verdict == "equivalent":
                width = len(circuit.lines)
                least = facts.min_lines and min(facts.min_lines, width)
                made = Synthesis("equivalent", circuit, text, name, width, least, *costs)
                seconds = time.perf_counter() - started
                return replace(made, engine=proof.engine, seconds=seconds, problems=proof.problems)
            reasons.append(f"{name}: its circuit was not proved ({proof.reason or proof.verdict})")
        if not again:
            break
    reason = "; ".join(dict.fromkeys(reasons))
    return replace(result, seconds=time.perf_counter() - started, reason=reason)


def function_ports(spec: Circuit | Table) -> tuple[Sequence[int], Sequence[int]]:
    """The inputs and the outputs that a check against this spec compares. Raises `InputError`."""
    if errors(spec.problems):
        raise InputError(*spec.problems)
    if isinstance(spec, Circuit) and not spec.gates and has_contract(spec):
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


def _reference_comments(spec: Circuit | Table, path: str) -> list[str]:
    """The `@reference` that leads from `path` to the spec, if the spec is a file."""
    if not os.path.isabs(spec.path) and not os.path.exists(spec.path):
        return []
    for source in (spec.path, *getattr(spec, "includes", ())):
        if same_file(source, path):
            raise refuse(path, "this is the spec itself; name another file for the output")
    # `..` is followed on the disk, so links among the folders must be resolved first.
    home, there = (os.path.realpath(os.path.dirname(each)) for each in (path, spec.path))
    target = os.path.join(there, os.path.basename(spec.path))
    name = path_to_write(target, home)
    comment = f"@reference {name}"
    probe = parse(f"# {comment}\n.variables a\n", path)
    found = isinstance(probe, Circuit) and name.isprintable() and find_reference(probe)
    if not found or not same_file(found.path, spec.path):
        raise refuse(spec.path, "a '# @reference' comment cannot name this path; rename the file")
    return [comment]


def _unusable(
    spec: Circuit | Table, directive: str, message: str, code: Code = "bad-reference"
) -> InputError:
    return InputError(directive_problem(spec, directive, "error", code, message))
