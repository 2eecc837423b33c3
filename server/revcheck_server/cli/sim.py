"""`revcheck sim`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from revcheck.model.assignments import input_numbers, output_numbers
from revcheck.model.circuit import Circuit
from revcheck.model.wording import assignments
from revcheck.simulate.traces import UNKNOWN, Term, Trace
from revcheck_server.cli import arguments, terminal
from revcheck_server.cli.inputs import add_inputs, read_inputs
from revcheck_server.cli.terminal import print_json, say

_PRINTED_TERMS = 16


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--trace", action="store_true", help="list every change of a line")
    parser.add_argument(
        "--terms",
        type=arguments.positive,
        default=1 << 16,
        metavar="N",
        help="give up on a quantum state with more amplitudes (default: 65536)",
    )
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    circuit, start = read_inputs(args)
    trace = Trace(circuit.gates, start, terms=args.terms)
    end, ports = trace.at(len(circuit.gates)), circuit.ports
    garbage = sorted(set(range(len(end))).difference(ports.kept))
    report: dict[str, Any] = {
        "inputs": input_numbers(circuit, start),
        "outputs": output_numbers(circuit, end, ports.kept),
        "garbage": {circuit.lines[line]: end[line] for line in garbage},
        "lines": dict(zip(circuit.lines, end, strict=True)),
    }
    if terms := trace.final_terms():
        report["state"] = [
            {"bits": bits, "amplitude": [amplitude.real, amplitude.imag], "probability": chance}
            for bits, amplitude, chance in terms
        ]
    if args.trace:
        report["trace"] = list(_changes(circuit, trace))
    if UNKNOWN in end:
        report["reason"] = f"the state grew past {args.terms:,} amplitudes; see --terms"
    if args.json:
        print_json(report)
    else:
        say("\n".join(f"{heading:<9} {text}" for heading, text in _rows(circuit, report, terms)))
    return terminal.UNKNOWN if UNKNOWN in end else terminal.HOLDS


def _changes(circuit: Circuit, trace: Trace) -> Iterator[dict[str, Any]]:
    steps = trace.steps(range(len(circuit.gates)))
    for row, step in zip(circuit.rows or range(len(steps)), steps, strict=True):
        if step.changes:
            values = {circuit.lines[line]: value for line, value in step.changes.items()}
            yield {"line": row + 1, "values": values}


def _rows(circuit: Circuit, report: dict[str, Any], terms: list[Term]) -> Iterator[tuple[str, str]]:
    yield "input", assignments(report["inputs"])
    for change in report.get("trace", ()):
        yield f"line {change['line']}", assignments(change["values"])
    if "reason" in report:
        yield "unknown", report["reason"]
        return
    yield "output", assignments(report["outputs"])
    if report["garbage"]:
        yield "garbage", assignments(report["garbage"])
    if terms:
        yield "state", f"over |{' '.join(circuit.lines)}>"
        yield from (("", str(term)) for term in terms[:_PRINTED_TERMS])
        if len(terms) > _PRINTED_TERMS:
            yield "", f"and {len(terms) - _PRINTED_TERMS:,} more; --json lists them all"
