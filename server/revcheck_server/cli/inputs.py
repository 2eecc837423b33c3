"""What `sim` and `draw` start from: a flawless circuit and `NAME=VALUE` words."""

from __future__ import annotations

import argparse

from revcheck.base.problems import InputError
from revcheck.checking.pipeline import contracted_circuit
from revcheck.model.assignments import AssignmentError, read_assignments, start_of
from revcheck.model.circuit import Circuit, directive_problem
from revcheck_server.cli import arguments


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    parser.add_argument(
        "values",
        metavar="NAME=VALUE",
        nargs="*",
        help="an input line or bus, such as cin=1, a=5 or b=0xff; other inputs are 0",
    )
    arguments.add_contract(parser)


def read_inputs(args: argparse.Namespace) -> tuple[Circuit, tuple[int, ...]]:
    """The circuit, and what each line starts as."""
    circuit = contracted_circuit(args.file, arguments.contract(args))
    try:
        return circuit, start_of(circuit.ports.starts, read_assignments(circuit, args.values))
    except AssignmentError as error:
        raise InputError(
            directive_problem(circuit, "inputs", "error", "bad-input", str(error))
        ) from None
