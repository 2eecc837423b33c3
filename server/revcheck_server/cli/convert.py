"""`revcheck convert`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator

from revcheck.base.problems import InputError, Problem, counted
from revcheck.checking.contract_sources import with_ancilla_file, with_contract_file
from revcheck.checking.pairing import Options
from revcheck.checking.pipeline import contracted_circuit, loaded_circuit
from revcheck.checking.wiring import pair
from revcheck.conversion.circuits import convert
from revcheck.formats import CONTRACT_EXTENSION, extensions, load_with_rows
from revcheck.formats.annotations import with_values
from revcheck.formats.contract_file import WRITTEN_BY
from revcheck.formats.saving import same_file, write_atomically
from revcheck.formats.text import read_text, refuse
from revcheck.model.annotations import problem_on
from revcheck.model.circuit import Circuit
from revcheck.model.result import problem_json
from revcheck.project.references import find_reference, load_reference
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_json, print_problems, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    *others, last = extensions("circuit", writable=True)
    parser.add_argument("output", metavar="OUTPUT", help=f"a {', '.join(others)} or {last} file")
    arguments.add_contract(parser)
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    parsed, rows = load_with_rows(args.file)
    circuit = contracted_circuit(parsed, arguments.contract(args))
    if same_file(args.file, args.output):
        raise refuse(args.output, "this is the file to convert; choose another name")
    beside = os.path.splitext(args.output)[0] + CONTRACT_EXTENSION
    converted = convert(circuit, args.output, rows)
    write_contract = needs_contract(beside, converted.contract, circuit, args.output)
    write_atomically(args.output, converted.data)
    if write_contract:
        write_atomically(beside, converted.contract.encode())
    problems = (*circuit.problems, *converted.losses, *_unusable_reference(circuit, args.output))
    if args.json:
        contract = {"contract": beside} if converted.contract else {}
        print_json({"file": args.output, **contract, "problems": [*map(problem_json, problems)]})
    else:
        print_problems(problems)
        also = f" and {beside}" * write_contract
        say(f"wrote {args.output} ({counted(len(circuit.lines), 'line')}){also}")
    return HOLDS


def _unusable_reference(circuit: Circuit, output: str) -> Iterator[Problem]:
    """Without its constants and garbage, the new file may have other ports than its reference."""
    named = [note for note in circuit.annotations if note.name == "reference"]
    ports = circuit.ports
    others = {*ports.ancillas, *ports.bits}
    if not named or len({*ports.free} & {*ports.kept} | others) == len(circuit.lines):
        return
    if not _meets_its_reference(output) and _meets_its_reference(circuit.path):
        step = f"check it against {os.path.basename(circuit.path)} instead"
        message = f"the ports of {os.path.basename(output)} do not match this reference; {step}"
        yield problem_on(circuit, named[0], "warning", "not-kept", message)


def _meets_its_reference(path: str) -> bool:
    try:
        circuit, options = with_contract_file(loaded_circuit(path), Options())
        if found := find_reference(circuit):
            pair(circuit, with_ancilla_file(load_reference(circuit, found), options), options)
    except InputError:
        return False
    return True


def needs_contract(path: str, text: str, circuit: Circuit | None, output: str) -> bool:
    """Whether to write it. One that somebody else wrote is never replaced."""
    if not text:
        return False
    if not os.path.lexists(path) or read_text(path).startswith(WRITTEN_BY):
        return True
    rows = {" ".join(row.split()) for row in text.splitlines() if row[0] == "@"}
    own = circuit.annotations if circuit else ()
    notes = (with_values(note) for note in own if same_file(note.path, path))
    if rows <= {" ".join(f"@{note.name} {note.text}".split()) for note in notes}:
        return False
    message = f"{os.path.basename(output)} needs this name for its contract; choose another name"
    raise refuse(path, message)
