"""What `sim` and `draw` start from: a flawless circuit and `NAME=VALUE` words."""

from __future__ import annotations

import argparse
import re

from revcheck.base.problems import InputError
from revcheck.checking.pipeline import contracted_circuit
from revcheck.ide.tracing import measured_on
from revcheck.model.assignments import AssignmentError, read_assignments, start_of
from revcheck.model.circuit import Circuit, directive_problem
from revcheck.simulate.outcomes import drawn_ones, measurements
from revcheck_server.cli import arguments


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    parser.add_argument(
        "values",
        metavar="NAME=VALUE",
        nargs="*",
        help="an input line or bus, such as cin=1, a=5 or b=0xff; other inputs are 0",
    )
    parser.add_argument(
        "--outcomes",
        type=_outcomes,
        default=(),
        metavar="LINES",
        help="the measurements that give 1, by their lines, such as 12,40; or all, or random; "
        "the others give 0",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of random outcomes")
    arguments.add_contract(parser, arguments.FOR_ANCILLAS)


def _outcomes(text: str) -> str | tuple[int, ...]:
    if text in ("all", "random"):
        return text
    if not re.fullmatch(r"none|[0-9]{1,12}([, ]+[0-9]{1,12})*", text):
        message = f"expected line numbers such as 12,40, or all, none or random, not '{text}'"
        raise argparse.ArgumentTypeError(message)
    return tuple(map(int, re.findall("[0-9]+", text)))


def read_outcomes(args: argparse.Namespace, circuit: Circuit) -> list[int]:
    """The positions of the measurements that give 1."""
    if args.outcomes == "all":
        return measurements(circuit.gates)
    if args.outcomes == "random":
        return drawn_ones(circuit.gates, args.seed % 2**64, 0)
    for line in args.outcomes:
        if not measured_on(circuit.gates, circuit.rows, [line]):
            message = f"--outcomes names line {line}, which has no measurement"
            raise InputError(directive_problem(circuit, "inputs", "error", "bad-input", message))
    return measured_on(circuit.gates, circuit.rows, sorted(set(args.outcomes)))


def read_inputs(args: argparse.Namespace) -> tuple[Circuit, tuple[int, ...]]:
    """The circuit, and what each line starts as."""
    circuit = contracted_circuit(args.file, arguments.contract(args))
    try:
        return circuit, start_of(circuit.ports.starts, read_assignments(circuit, args.values))
    except AssignmentError as error:
        raise InputError(
            directive_problem(circuit, "inputs", "error", "bad-input", str(error))
        ) from None
