"""`revcheck stats`."""

from __future__ import annotations

import argparse
import sys

from revcheck.base.problems import counted
from revcheck.checking.pipeline import contracted_circuit
from revcheck.model.figures import circuit_figures
from revcheck.model.result import problem_json
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_json, print_problems, say

_HEADINGS = {
    "t_depth": "T-depth",
    "t_count": "T-count",
    "quantum_cost": "quantum cost",
    "toffoli_count": "Toffoli count",
    "toffoli_depth": "Toffoli depth",
}
_UNLESS_ZERO = ("ancillas", "bits", "measurements")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    arguments.add_contract(parser, arguments.FOR_ANCILLAS)
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    circuit = contracted_circuit(args.file, arguments.contract(args))
    # The quantum cost of one gate on all of many thousand lines has more digits than Python prints.
    sys.set_int_max_str_digits(0)
    figures = circuit_figures(circuit)
    if args.json:
        problems = [problem_json(problem) for problem in circuit.problems]
        print_json({"file": circuit.path, **figures, "problems": problems})
        return HOLDS
    print_problems(circuit.problems)
    say(circuit.path)
    kinds, unknown = figures.pop("gate_kinds"), figures.pop("gates_without_t_model")
    remarks = {
        "gates": ", ".join(f"{count:,} {kind}" for kind, count in kinds.items()),
        "toffoli_count": "the mean that is executed" * bool(figures["bits"]),
    }
    for name, value in figures.items():
        if value or name not in _UNLESS_ZERO:
            remark = f" ({remarks[name]})" if remarks.get(name) else ""
            say(f"  {_HEADINGS.get(name, name):<13} {round(value, 3):,}{remark}")
    say("  T-depth is a sum over the gates; Toffoli depth is the longest chain")
    if unknown:
        say(f"  T-depth and T-count leave out {counted(unknown, 'gate')} that their models lack")
    return HOLDS
