"""`revcheck lint`."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator

from revcheck.base.problems import InputError, Problem, errors
from revcheck.checking.contract_sources import with_ancilla_file, with_contract_file
from revcheck.checking.near_misses import HINT_SECONDS
from revcheck.checking.pairing import Options
from revcheck.checking.wiring import pair
from revcheck.contracts import unknown_annotations
from revcheck.formats import CONTRACT_EXTENSION, extension_of, load_with_rows
from revcheck.ide.lints import lint, relabelling, with_fixes
from revcheck.model.circuit import Circuit, Ports
from revcheck.model.result import problem_json
from revcheck.project.contract_files import outside
from revcheck.project.folders import circuit_files
from revcheck.project.references import find_reference, load_reference
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import BAD_INPUT, print_json, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help="circuits, tables, netlists, contracts or folders"
    )
    arguments.add_json(parser)
    parser.epilog = "Exit status: 0 nothing found, 1 findings, 2 errors."


def run(args: argparse.Namespace) -> int:
    found = (problem for path in _paths(args.files) for problem in _problems_of(path))
    problems = [*dict.fromkeys(found)]  # Circuits may share a contract or a reference.
    if args.json:
        entries = [problem_json(p) | {"fix": p.fix and p.fix.title} for p in problems]
        print_json({"problems": entries})
    else:
        for problem in problems:
            say(f"{problem} [{problem.code}]")
    return BAD_INPUT if errors(problems) else int(bool(problems))


def _paths(names: list[str]) -> Iterator[str]:
    for name in names:
        yield from circuit_files(name) if os.path.isdir(name) else (name,)


def _problems_of(path: str) -> list[Problem]:
    try:
        if extension_of(path) == CONTRACT_EXTENSION:
            read = outside({}, [path])
            alone = Circuit((), (), Ports((), ()), annotations=read.filed)
            return [*read.problems, *unknown_annotations(alone)]
        parsed, rows = load_with_rows(path)
    except InputError as error:
        return list(error.problems)
    found = parsed.problems
    if isinstance(parsed, Circuit) and not parsed.is_netlist:
        found += lint(parsed, rows)
        found += () if errors(found) else _against_reference(parsed, rows)
    mine = (problem for problem in found if problem.file == path or problem.severity == "error")
    return sorted(dict.fromkeys(mine), key=lambda each: (each.file != path, each.line, each.column))


def _against_reference(circuit: Circuit, rows: list[str]) -> tuple[Problem, ...]:
    try:
        contracted, options = with_contract_file(circuit, Options())
        named = find_reference(contracted)
        if named is None:
            return ()
        pairing = pair(circuit, with_ancilla_file(load_reference(circuit, named), options), options)
    except InputError as error:
        return with_fixes(error.problems, circuit, rows, None)
    hint = relabelling(pairing, rows, HINT_SECONDS)
    return with_fixes(pairing.problems, circuit, rows, pairing) + ((hint,) if hint else ())
