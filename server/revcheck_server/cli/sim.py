"""`revcheck sim`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from typing import Any

from revcheck.base.problems import listed
from revcheck.ide.tracing import has_sign
from revcheck.model.assignments import input_numbers, output_numbers, result_lines
from revcheck.model.circuit import Circuit
from revcheck.model.gates import kinds_in
from revcheck.model.kinds import MEASURING_KINDS
from revcheck.model.result import numbers_json
from revcheck.model.symbols import require_values
from revcheck.model.wording import assignments
from revcheck.simulate.measured import SignedLines
from revcheck.simulate.traces import UNKNOWN, Term, Trace
from revcheck_server.cli import arguments, terminal
from revcheck_server.cli.inputs import add_inputs, read_inputs, read_outcomes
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
    require_values(circuit)
    ones = read_outcomes(args, circuit)
    trace = Trace(circuit.gates, start, (), args.terms, ones, has_sign(circuit))
    end, ports = trace.at(len(circuit.gates)), circuit.ports
    garbage = sorted(set(range(len(end))).difference(ports.kept, ports.ancillas, ports.bits))
    report: dict[str, Any] = {
        "inputs": input_numbers(circuit, start),
        "outputs": output_numbers(circuit, end, result_lines(circuit)),
        "garbage": {circuit.lines[line]: end[line] for line in garbage},
        "lines": dict(zip(circuit.lines, end, strict=True)),
    }
    if ports.ancillas:
        report["dirty"] = {circuit.lines[at]: end[at] for at in ports.ancillas if end[at] != 0}
    if not kinds_in(circuit.gates).isdisjoint(MEASURING_KINDS):
        report["outcomes"] = [circuit.rows[at] + 1 for at in ones]
    if trace.signed or has_sign(circuit):
        phase = trace.phase(len(circuit.gates))
        report |= {"sign": {"0": 1, "1": -1}.get(str(phase)), "phase": str(phase)}
    if trace.signed and "outcomes" in report:
        report["varying"] = _varying(circuit, start)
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
        print_json(numbers_json(report))
    else:
        say(
            "\n".join(
                f"{heading:<9} {text}"
                for heading, text in _rows(circuit, report, terms, trace.sign(len(circuit.gates)))
            )
        )
    return terminal.UNKNOWN if UNKNOWN in end else terminal.HOLDS


def _varying(circuit: Circuit, start: Sequence[int]) -> list[str]:
    """The results that other outcomes change, as far as 64 random runs show it."""
    ones = 2**64 - 1
    end = SignedLines([bit * ones for bit in start], ones, 0).after(circuit.gates)
    results = sorted({*result_lines(circuit), *circuit.ports.ancillas})
    names = [circuit.lines[line] for line in results if end.high[line] not in (0, ones)]
    return names + ["sign"] * any(digit not in (0, ones) for digit in end.phase)


def _changes(circuit: Circuit, trace: Trace) -> Iterator[dict[str, Any]]:
    names, steps = (*circuit.lines, "sign"), trace.steps(range(len(circuit.gates)))
    for row, step in zip(circuit.rows or range(len(steps)), steps, strict=True):
        if step.changes:
            values = {names[line]: value for line, value in step.changes.items()}
            yield {"line": row + 1, "values": values}


def _rows(
    circuit: Circuit, report: dict[str, Any], terms: list[Term], sign: str
) -> Iterator[tuple[str, str]]:
    yield "input", assignments(report["inputs"])
    if lines := report.get("outcomes"):
        yield "outcomes", f"1 on line{'s' * (len(lines) > 1)} {listed([*map(str, lines)], 16)}"
    elif lines is not None:
        yield "outcomes", "all 0"
    for change in report.get("trace", ()):
        yield f"line {change['line']}", assignments(change["values"])
    if "reason" in report:
        yield "unknown", report["reason"]
        return
    yield "output", assignments(report["outputs"])
    if report["garbage"]:
        yield "garbage", assignments(report["garbage"])
    if report.get("dirty"):
        yield "dirty", assignments(report["dirty"])
    if "sign" in report:
        yield "sign", sign
    if report.get("varying"):
        yield "note", f"other outcomes change {listed(report['varying'])}; see --outcomes"
    if terms:
        yield "state", f"over |{' '.join(circuit.lines)}>"
        yield from (("", str(term)) for term in terms[:_PRINTED_TERMS])
        if len(terms) > _PRINTED_TERMS:
            yield "", f"and {len(terms) - _PRINTED_TERMS:,} more; --json lists them all"
