"""`revcheck convert`."""

from __future__ import annotations

import argparse

from revcheck.base.problems import counted
from revcheck.checking.pipeline import loaded_circuit
from revcheck.conversion.circuits import convert
from revcheck.formats import extensions, load_with_rows
from revcheck.formats.saving import same_file, write_atomically
from revcheck.formats.text import refuse
from revcheck.model.result import problem_json
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_json, print_problems, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    *others, last = extensions("circuit", writable=True)
    parser.add_argument("output", metavar="OUTPUT", help=f"a {', '.join(others)} or {last} file")
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    parsed, rows = load_with_rows(args.file)
    circuit = loaded_circuit(parsed)
    if same_file(args.file, args.output):
        raise refuse(args.output, "this is the file to convert; choose another name")
    converted = convert(circuit, args.output, rows)
    write_atomically(
        args.output, text if isinstance(text := converted.text, bytes) else text.encode()
    )
    problems = (*circuit.problems, *converted.losses)
    if args.json:
        print_json({"file": args.output, "problems": [*map(problem_json, problems)]})
    else:
        print_problems(problems)
        say(f"wrote {args.output} ({counted(len(circuit.lines), 'line')})")
    return HOLDS
