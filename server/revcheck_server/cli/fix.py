"""`revcheck fix`."""

from __future__ import annotations

import argparse
import os
import sys

from revcheck.base.pacing import reading
from revcheck.base.problems import InputError, Problem, errors
from revcheck.checking.pipeline import invalid, loaded_circuit
from revcheck.formats import CONTRACT_EXTENSION, format_of, load, parse, require_format
from revcheck.formats.saving import apply_edits, same_file, write_atomically
from revcheck.formats.text import decode, read_bytes, read_text, refuse, split_rows
from revcheck.model.advice import MORE_TIME
from revcheck.model.circuit import Circuit
from revcheck.project.references import relocated
from revcheck.repairs.api import DEFAULT_SECONDS, Repair, repair_text
from revcheck.repairs.libraries import LIBRARIES
from revcheck.repairs.search import METHODS
from revcheck_server.cli import arguments
from revcheck_server.cli.diff import unified_diff
from revcheck_server.cli.terminal import (
    EXIT_STATUS,
    HOLDS,
    print_json,
    print_problems,
    print_result,
    say,
)
from revcheck_server.cli.workers import supervised, worker_budget

_CHANGED = "the file changed during the search, so it was not written"


def configure(parser: argparse.ArgumentParser) -> None:
    arguments.add_pair(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="(default: auto)")
    parser.add_argument(
        "--library",
        choices=LIBRARIES,
        help="the gates to use (default: those of the circuit first)",
    )
    parser.add_argument(
        "--previous",
        metavar="FILE",
        help="an earlier version that was right (default: the one at git's HEAD)",
    )
    arguments.add_question(parser)
    arguments.add_limits(parser)
    parser.add_argument(
        "--output", "-o", metavar="FILE", help="write the repaired file; may be CIRCUIT"
    )
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    text, written = "", False
    try:
        arguments.settle_limits(args, os.path.dirname(args.circuit), DEFAULT_SECONDS)
        with worker_budget(args) as limits, supervised(args, limits, grace=3) as budget:
            options = arguments.options(args)
            known = require_format(args.circuit)
            data = read_bytes(args.circuit)
            with reading(budget):
                if known.text_form and (failed := errors(load(args.circuit).problems)):
                    raise InputError(*failed)
                text = known.text_form.of(data) if known.text_form else decode(data)[0]
                circuit = loaded_circuit(parse(text, args.circuit))
            if not known.writer_at:
                raise refuse(
                    args.circuit, f"a {known.extension} file cannot be edited; convert it first"
                )
            if (wanted := format_of(args.output or "")).holds and wanted is not known:
                message = (
                    f"a repair keeps the format {known.extension}; 'revcheck convert' changes it"
                )
                raise refuse(args.output, message)
            found = repair_text(
                circuit,
                text,
                args.reference,
                options,
                args.method,
                args.library,
                budget,
                args.previous,
            )
        if args.output is not None and (found.fixes or found.result.verdict == "equivalent"):
            written = _save(args, found, circuit, text, data)
    except InputError as error:
        found = Repair(invalid(error, args.circuit, args.reference))

    if args.json:
        print_json({**found.to_json(), "output": args.output if written else None})
    else:
        _print(args, found, text, written)
    return HOLDS if found.fixes else EXIT_STATUS[found.result.verdict]


def _save(
    args: argparse.Namespace, found: Repair, circuit: Circuit, before: str, data: bytes
) -> bool:
    module = found.fixes[0].module if found.fixes else None
    if module and same_file(args.output, module.path):
        text, encoding = decode(read_bytes(module.path))
        if text != module.text:
            raise refuse(module.path, _CHANGED)
        write_atomically(module.path, encoding.encode(apply_edits(text, module.edits)))
        return True
    if module and found.text is None:
        path = os.path.relpath(module.path)
        raise refuse(args.output, f"the fault is in a module; mend it with --output {path}")
    form = format_of(args.circuit).text_form
    encode = form.data if form else decode(data)[1].encode
    after = found.text or before
    for note in circuit.annotations:
        if note.name == "reference" and not note.path and _is_elsewhere(args):
            row, moved = split_rows(before)[note.row], relocated(note, args.circuit, args.output)
            new = row[: note.column] + row[note.column :].replace(note.text, moved.text, 1)
            after = after.replace(row, new, 1)
    mended = data if after == before else encode(after)
    return _write(args, found.result.reference, data, mended)


def _is_elsewhere(args: argparse.Namespace) -> bool:
    """Whether the output is a circuit in another folder, and not a pipe or a device."""
    folders = (os.path.dirname(each) or "." for each in (args.circuit, args.output))
    return bool(format_of(args.output).holds) and not same_file(*folders)


def _write(args: argparse.Namespace, reference: str | None, original: bytes, mended: bytes) -> bool:
    if same_file(args.output, args.circuit):
        if mended == original:
            return False
        if read_bytes(args.circuit) != original:
            raise refuse(args.circuit, _CHANGED)
    elif reference is not None and same_file(args.output, reference):
        raise refuse(args.output, "this is the reference, so it was not overwritten")
    write_atomically(args.output, mended)
    _copy_contract(args.circuit, args.output)
    return True


def _copy_contract(circuit: str, output: str) -> None:
    """A contract file is found by its circuit's name, so another name needs a copy."""
    own, beside = (os.path.splitext(each)[0] + CONTRACT_EXTENSION for each in (circuit, output))
    if not os.path.isfile(own) or same_file(own, beside) or not format_of(output).holds:
        return
    from revcheck.formats import contract_file

    text = read_text(own)
    if contract_file.is_for_another_format(text, circuit):
        return
    if os.path.lexists(beside) and not read_text(beside).startswith(contract_file.WRITTEN_BY):
        message = f"this is kept, and {os.path.basename(output)} is checked by it, not by {own}"
        if read_text(beside) != text:
            print_problems([Problem(beside, 1, 1, "warning", "not-kept", message)])
        return
    rows = split_rows(text)
    for note in contract_file.parse(rows, own)[0]:
        if note.name == "reference":
            rows[note.row] = f"@reference {relocated(note, circuit, output).text}"
    rows[: text.startswith(contract_file.WRITTEN_BY)] = [
        contract_file.WRITTEN_BY + os.path.basename(output)
    ]
    write_atomically(beside, "\n".join(rows).encode())


def _print(args: argparse.Namespace, found: Repair, text: str, written: bool) -> None:
    """With a fix, standard output is the diff alone, so that it can go into a pipe."""
    path = args.circuit
    if found.fixes:
        best, *others = found.fixes
        if written and best.module and not same_file(args.output, best.module.path):
            best, *others = sorted(found.fixes, key=lambda fix: fix.module is not None)
        print_problems(p for p in found.result.problems if p.severity != "error")
        say(f"{path}:{best.row + 1}: {best.message}", sys.stderr)
        how = "proved" if best.tolerance is None else f"within a tolerance of {best.tolerance:g}"
        rows = [("fix", f"{best.title} ({how})"), *(("or", fix.title) for fix in others)]
        rows += [("written", args.output)] * written
        say("\n".join(f"  {heading:<9} {words}" for heading, words in rows), sys.stderr)
        edits = best.edits
        if best.module:
            path, (_, text, edits) = os.path.relpath(best.module.path), best.module
        print(unified_diff(path, text, edits), end="", flush=True)
        return
    print_result(found.result)
    if found.result.verdict == "equivalent":
        say("nothing to fix" + f"; copied to {args.output}" * written)
    elif found.status is not None:
        say(f"  {'no fix':<9} {found.reason}")
        if found.status == "timeout":
            say(f"  {'try':<9} {MORE_TIME}")
        if found.suspects:
            say(f"  {'suspects':<9} {', '.join(f'{path}:{row + 1}' for row in found.suspects)}")
