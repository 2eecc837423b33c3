"""`revcheck miter`."""

from __future__ import annotations

import argparse
import sys

from revcheck.base.budget import Budget, Spent
from revcheck.checking.pairing import Pairing
from revcheck.checking.pipeline import DEFAULT_SECONDS, prepare
from revcheck.engines import decide
from revcheck.formats import AIGER, FORMATS, extension_of
from revcheck.formats.saving import same_file, write_atomically
from revcheck.formats.text import refuse
from revcheck.miter import export
from revcheck.miter.question import Question
from revcheck.model.circuit import directive_problem
from revcheck.model.kinds import CLASSICAL_KINDS
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_problems, printable, say

_BY_EXTENSION = {
    ".cnf": "dimacs",
    ".dimacs": "dimacs",
    ".xcnf": "xor-dimacs",
    **{each.extension: "aiger" for each in AIGER},
}


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_pair(parser)
    arguments.add_question(parser)
    parser.add_argument(
        "--format",
        choices=sorted(set(_BY_EXTENSION.values())),
        help="(default: by the extension of FILE, or dimacs)",
    )
    parser.add_argument(
        "--output", "-o", metavar="FILE", help="where to write it (default: standard output)"
    )


def run(args: argparse.Namespace) -> int:
    extension = extension_of(args.output or "")
    if extension in FORMATS and extension not in _BY_EXTENSION:
        known = ", ".join(_BY_EXTENSION)
        raise refuse(args.output, f"a miter is not a {extension} file; use one of {known}")
    pairing = _pairing(args)
    for file in (pairing.circuit, pairing.reference):
        if file and args.output and same_file(file.path, args.output):
            raise refuse(
                args.output, "this is a side of the check; name another file for the miter"
            )
    print_problems(pairing.problems)
    names = [printable(pairing.circuit.lines[line]) for line, _ in pairing.matching.inputs]
    question = _as_boolean(pairing) if pairing.question.is_measured else pairing.question
    names += [f"outcome{at}" for at in range(question.variables - len(names))]
    style = args.format or _BY_EXTENSION.get(extension, "dimacs")
    if style == "aiger":
        as_text = extension in FORMATS and not FORMATS[extension].binary
        as_text = as_text or (args.output is None and sys.stdout.isatty())
        data = export.aiger(question, names, binary=not as_text)
    else:
        data = export.dimacs(question, names, xors=style == "xor-dimacs")
    if args.output is None:
        sys.stdout.buffer.write(data)
    else:
        write_atomically(args.output, data)
        say(f"wrote {args.output} ({style}); it is unsatisfiable if the check holds")
    return HOLDS


def _as_boolean(pairing: Pairing) -> Question:
    """With a counter for the phase, and a variable for each outcome that controls a flip."""
    from revcheck.engines.measured.lowering import as_boolean, deferred_sides
    from revcheck.engines.measured.rules import with_garbage
    from revcheck.engines.measured.sampling import allowed_inputs

    question, budget = with_garbage(pairing.question), Budget.of(DEFAULT_SECONDS)
    try:
        base = allowed_inputs(question, lambda each, left: decide(each, "auto", left), budget).at(0)
        lowered = as_boolean(question, deferred_sides(question, budget), base, budget)
    except Spent as error:
        raise refuse(pairing.circuit.path, f"the miter was not built: {error}", "limit") from None
    if lowered is None or question.deferred:
        message = "a miter is classical, and this has superpositions or angles that are not binary"
        raise refuse(pairing.circuit.path, message)
    return lowered.question


def _pairing(args: argparse.Namespace) -> Pairing:
    options = arguments.options(args)
    pairing = prepare(args.circuit, args.reference, options)
    for side, file in zip(
        pairing.question.sides, (pairing.circuit, pairing.reference), strict=False
    ):
        quantum = side.kinds - CLASSICAL_KINDS
        if file is not None and quantum and not pairing.question.is_measured:
            kinds = ", ".join(sorted(quantum))
            raise refuse(file.path, f"a miter is classical, and this has quantum gates: {kinds}")
    if pairing.definitions:
        message = (
            "the miter leaves out the definitions' own contracts; 'revcheck check' proves them"
        )
        problem = directive_problem(pairing.circuit, "variables", "warning", "not-kept", message)
        pairing = pairing._replace(problems=(*pairing.problems, problem))
    if args.match == "search":
        from revcheck.checking.port_search import search

        budget = Budget.of(DEFAULT_SECONDS)
        differs = decide(pairing.question, "auto", budget).verdict == "different"
        if differs and (found := search(pairing, budget)):
            return found[0]
    return pairing
