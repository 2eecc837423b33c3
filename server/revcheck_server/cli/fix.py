"""`revcheck fix`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Sequence

from revcheck.checker import invalid, loaded_circuit, make_options
from revcheck.formats import FORMATS, format_of, parse, require_format
from revcheck.formats.saving import write_atomically
from revcheck.formats.text import decode, read_bytes, refuse, split_rows
from revcheck.problems import Edit, InputError
from revcheck.repairs.api import DEFAULT_SECONDS, Repair, repair_text
from revcheck.repairs.editing import edited_rows
from revcheck.repairs.libraries import LIBRARIES
from revcheck.repairs.search import METHODS
from revcheck_server.cli import arguments
from revcheck_server.cli.report import print_result
from revcheck_server.cli.terminal import EXIT_STATUS, HOLDS, print_json, print_problems, say
from revcheck_server.cli.workers import worker_budget

CONTEXT_ROWS = 3


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_pair(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="(default: auto)")
    parser.add_argument(
        "--library",
        choices=LIBRARIES,
        help="the gates to use (default: those of the circuit first)",
    )
    arguments.add_question(parser)
    parser.add_argument(
        "--unlisted-dont-care",
        action="store_true",
        help="read the inputs that a PLA does not list as don't-cares, not as 0",
    )
    arguments.add_limits(parser, DEFAULT_SECONDS)
    parser.add_argument("--output", metavar="FILE", help="write the repaired file; may be CIRCUIT")
    arguments.add_json(parser)
    # What is left open here, revcheck.toml may settle.
    parser.set_defaults(timeout=None, jobs=None, memory=None)


def run(args: argparse.Namespace) -> int:
    text, written = "", False
    try:
        arguments.settle_limits(args, os.path.dirname(args.circuit), DEFAULT_SECONDS)
        options = make_options("auto", args.match, args.care, args.partial, args.unlisted_dont_care)
        extension = require_format(args.circuit)
        data = read_bytes(args.circuit)
        text, encoding = decode(data)
        circuit = loaded_circuit(parse(text, args.circuit))
        if args.output is not None and format_of(args.output) in set(FORMATS) - {extension}:
            message = f"a repair keeps the format {extension}; 'revcheck convert' changes it"
            raise refuse(args.output, message)
        with worker_budget(args) as budget:
            found = repair_text(
                circuit, text, args.reference, options, args.method, args.library, budget
            )
        if args.output is not None and (found.fixes or found.result.verdict == "equivalent"):
            written = _write(
                args, data, data if found.text is None else encoding.encode(found.text)
            )
    except InputError as error:
        found = Repair(invalid(error, args.circuit, args.reference))

    if args.json:
        print_json({**found.to_json(), "output": args.output if written else None})
    else:
        _print(args, found, text, written)
    return HOLDS if found.fixes else EXIT_STATUS[found.result.verdict]


def _write(args: argparse.Namespace, original: bytes, mended: bytes) -> bool:
    if (
        os.path.exists(args.output)
        and os.path.exists(args.circuit)
        and os.path.samefile(args.output, args.circuit)
    ):
        if mended == original:
            return False
        if read_bytes(args.circuit) != original:
            raise refuse(args.circuit, "the file changed during the search, so it was not written")
    write_atomically(args.output, mended)
    return True


def _print(args: argparse.Namespace, found: Repair, text: str, written: bool) -> None:
    """With a fix, standard output is the diff alone, so that it can go into a pipe."""
    path = args.circuit
    if found.fixes:
        best, *others = found.fixes
        print_problems(p for p in found.result.problems if p.severity != "error")
        say(f"{path}:{best.row + 1}: {best.message}", sys.stderr)
        rows = [("fix", f"{best.title} (proved)"), *(("or", fix.title) for fix in others)]
        rows += [("written", args.output)] * written
        say("\n".join(f"  {heading:<9} {words}" for heading, words in rows), sys.stderr)
        say("\n".join([f"--- {path}", f"+++ {path}", *_hunks(split_rows(text), best.edits)]))
        return
    print_result(found.result)
    if found.result.verdict == "equivalent":
        say("nothing to fix" + f"; copied to {args.output}" * written)
    elif found.status is not None:
        say(f"  {'no fix':<9} {found.reason}")
        if found.suspects:
            say(f"  {'suspects':<9} {', '.join(f'{path}:{row + 1}' for row in found.suspects)}")


def _hunks(rows: Sequence[str], edits: Sequence[Edit]) -> Iterator[str]:
    """A unified diff. Only the rows near the edits are compared, as a file can be very long."""
    from difflib import SequenceMatcher

    groups: list[list[Edit]] = []
    for edit in sorted(edits):
        if not groups or edit.row - groups[-1][-1].end_row > 2 * CONTEXT_ROWS + 1:
            groups.append([])
        groups[-1].append(edit)
    grown = 0
    for group in groups:
        first = max(0, group[0].row - CONTEXT_ROWS)
        stop = group[-1].end_row + CONTEXT_ROWS + (group[-1].end_column > 0)
        changed = edited_rows(rows, group)
        old = _ended(rows, first, stop)
        new = _ended(changed, first, stop + len(changed) - len(rows))
        yield f"@@ -{first + 1},{len(old)} +{first + grown + 1},{len(new)} @@"
        grown += len(new) - len(old)
        for tag, a, b, c, d in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            yield from ((" " if tag == "equal" else "-") + row for row in old[a:b])
            yield from ("+" + row for row in new[c:d] if tag != "equal")


def _ended(rows: Sequence[str], first: int, stop: int) -> list[str]:
    """The last of a text's rows is the one after its last row end."""
    part = list(rows[first:stop])
    if stop >= len(rows) and (last := part.pop()):
        part.append(last + "\n\\ No newline at end of file")
    return part
