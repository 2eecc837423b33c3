"""What is asked of synthesis, and the proved file that it returns."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from revcheck.base.budget import Budget
from revcheck.base.problems import Problem
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import contracted_circuit, solve
from revcheck.checking.wiring import pair
from revcheck.conversion.circuits import convert
from revcheck.formats import CONTRACT_EXTENSION, NATIVE, format_of, load_with, parse
from revcheck.formats.saving import same_file
from revcheck.formats.text import refuse
from revcheck.model.annotations import has_contract
from revcheck.model.circuit import Circuit
from revcheck.model.costs import circuit_costs, toffoli_count, toffoli_depth
from revcheck.model.result import problem_json
from revcheck.model.table import Table
from revcheck.project.contract_files import Outside, with_own_file
from revcheck.project.references import find_reference, path_to_write

Lines = int | Literal["min"] | None
ORACLES = ("xor", "fresh")
UNCOMPUTING = ("measure", "gates")


class Request(NamedTuple):
    path: str
    """Where the file will be saved."""
    method: str = "auto"
    lines: Lines = None
    cost: str = "t-depth"
    oracle: str | None = None
    uncompute: str | None = None
    rows: Sequence[str] = ()
    """The text of a contract's file, whose first comments are kept."""


@dataclass(frozen=True)
class Synthesis:
    verdict: Literal["equivalent", "unknown", "invalid"]
    """Only `equivalent` comes with a circuit, which is then proved."""
    circuit: Circuit | None = None
    text: str = field(default="", repr=False)
    """The file, unless its format is binary."""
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
    toffoli_count: float | None = None
    toffoli_depth: int | None = None
    data: bytes = field(default=b"", repr=False)
    """The file, in any format."""
    contract: str = field(default="", repr=False)
    """For a format without comments, the `.contract` file that belongs beside it."""

    def __bool__(self) -> bool:
        return self.verdict == "equivalent"

    def to_json(self) -> dict[str, Any]:
        files = ("circuit", "text", "data", "contract")
        shown = {name: value for name, value in vars(self).items() if name not in files}
        problems = [problem_json(problem) for problem in self.problems]
        return shown | {"seconds": round(self.seconds, 6), "problems": problems}


def as_spec(source: Circuit | Table, contract: Outside | None = None) -> Circuit | Table:
    """A circuit gets the annotations from outside its file. Raises `InputError`."""
    if isinstance(source, Circuit) and not source.is_netlist:
        source = contracted_circuit(source, contract)
    if contract and contract.annotations and not is_contract(source):
        message = "a contract is built from a circuit file with ports and no gates; this is none"
        raise refuse(source.path, message, "bad-reference")
    return source


def is_contract(spec: Circuit | Table) -> bool:
    return isinstance(spec, Circuit) and not spec.gates and has_contract(spec)


def proved_file(
    draft: Circuit,
    reference: Circuit | Table | None,
    path: str,
    method: str,
    budget: Budget,
    rows: Sequence[str] = (),
    engine: str = "auto",
) -> Synthesis:
    """Writes the draft in the format of `path`, reads that back, and proves what it read."""
    heading = f"{format_of(draft.path).comment} Synthesised by revcheck ({method})."
    made = convert(draft, path, [heading, *rows])
    if lost := [each for each in made.losses if each.message.startswith("this @")]:
        return Synthesis("invalid", problems=tuple(replace(p, severity="error") for p in lost))
    circuit, beside = (
        load_with(path, lambda _: made.data),
        os.path.splitext(path)[0] + CONTRACT_EXTENSION,
    )
    assert isinstance(circuit, Circuit)
    filed = Outside()
    if made.contract:
        filed = with_own_file(Outside(files=(beside,)), circuit, read=lambda _: made.contract)
    pairing = pair(circuit, reference, Options(engine, contract=filed))
    proof = solve(pairing, budget)
    if proof.verdict != "equivalent":
        why = proof.reason or next(p.message for p in proof.problems if p.severity == "error")
        return Synthesis("unknown", reason=f"{method}: its circuit was not proved ({why})")
    gates, bits = circuit.gates, circuit.ports.bits
    return Synthesis(
        "equivalent",
        circuit,
        made.text if isinstance(made.text, str) else "",
        method,
        len(circuit.lines) - len(bits),
        None,
        *circuit_costs(gates, len(circuit.lines), bits),
        engine=proof.engine,
        problems=proof.problems,
        toffoli_count=toffoli_count(gates, bits, circuit.ports.free),
        toffoli_depth=toffoli_depth(gates, bits),
        data=made.data,
        contract=made.contract,
    )


def reference_to(spec: Circuit | Table, path: str) -> list[str]:
    """What a `@reference` in `path` calls the spec, if the spec is a file."""
    if not os.path.isabs(spec.path) and not os.path.exists(spec.path):
        return []
    for source in (spec.path, *getattr(spec, "includes", ())):
        if same_file(source, path):
            raise refuse(path, "this is the spec itself; name another file for the output")
    # `..` is followed on the disk, so links among the folders must be resolved first.
    home, there = (os.path.realpath(os.path.dirname(each)) for each in (path, spec.path))
    target = os.path.join(there, os.path.basename(spec.path))
    name = path_to_write(target, home)
    probe = parse(f"# @reference {name}\n.variables a\n", path + NATIVE.extension)
    found = isinstance(probe, Circuit) and name.isprintable() and find_reference(probe)
    if not found or not same_file(found.path, spec.path):
        raise refuse(spec.path, "a '# @reference' comment cannot name this path; rename the file")
    return [name]
