"""`revcheck convert`."""

from __future__ import annotations

import argparse
import os

from revcheck.base.problems import counted
from revcheck.checking.pipeline import loaded_circuit
from revcheck.conversion.circuits import convert
from revcheck.formats import parse, require_format
from revcheck.formats.saving import write_atomically
from revcheck.formats.text import read_text, refuse, split_rows
from revcheck.model.result import problem_json
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_json, print_problems, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    parser.add_argument("output", metavar="OUTPUT", help="a .real, .tfc, .qc or .qasm file")
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    require_format(args.file)
    text = read_text(args.file)
    circuit = loaded_circuit(parse(text, args.file))
    if os.path.exists(args.output) and os.path.samefile(args.file, args.output):
        raise refuse(args.output, "this is the file to convert; choose another name")
    converted = convert(circuit, args.output, split_rows(text))
    write_atomically(args.output, converted.text.encode())
    problems = (*circuit.problems, *converted.losses)
    if args.json:
        print_json({"file": args.output, "problems": [*map(problem_json, problems)]})
    else:
        print_problems(problems)
        say(f"wrote {args.output} ({counted(len(circuit.lines), 'line')})")
    return HOLDS
