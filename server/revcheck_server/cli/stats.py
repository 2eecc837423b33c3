"""`revcheck stats`."""

from __future__ import annotations

import argparse
import sys
from collections import Counter

from revcheck.base.problems import InputError, counted, errors
from revcheck.checking.pipeline import loaded_circuit
from revcheck.model.costs import circuit_costs, has_t_model
from revcheck.model.gates import Gate
from revcheck.model.result import problem_json
from revcheck_server.cli import arguments
from revcheck_server.cli.terminal import HOLDS, print_json, print_problems, say

_HEADINGS = {"t_depth": "T-depth", "t_count": "T-count", "quantum_cost": "quantum cost"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a circuit")
    arguments.add_json(parser)


def run(args: argparse.Namespace) -> int:
    circuit = loaded_circuit(args.file)
    if errors(circuit.problems):
        raise InputError(*circuit.problems)
    # The quantum cost of one gate on all of many thousand lines has more digits than Python prints.
    sys.set_int_max_str_digits(0)
    width, ports = len(circuit.lines), circuit.ports
    figures = {
        "lines": width,
        "constants": width - len(ports.free),
        "garbage": width - len(ports.kept),
        **circuit_costs(circuit.gates, width)._asdict(),
    }
    kinds, unknown = Counter[str](), 0
    for gate, count in sorted(Counter(circuit.gates).items(), key=lambda g: len(g[0].controls)):
        kinds[_kind(gate)] += count
        unknown += 0 if has_t_model(gate) else count
    if args.json:
        problems = [problem_json(problem) for problem in circuit.problems]
        details = {"gate_kinds": kinds, "gates_without_t_model": unknown, "problems": problems}
        print_json({"file": circuit.path, **figures, **details})
        return HOLDS
    print_problems(circuit.problems)
    say(circuit.path)
    for name, value in figures.items():
        parts = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if name == "gates")
        say(f"  {_HEADINGS.get(name, name):<13} {value:,}" + (f" ({parts})" if parts else ""))
    if unknown:
        say(f"  T-depth and T-count leave out {counted(unknown, 'gate')} that their models lack")
    return HOLDS


def _kind(gate: Gate) -> str:
    """Toffoli and Fredkin gates as a `.real` file names them, and the others by their kind."""
    letter = {"x": "t", "swap": "f"}.get(gate.kind)
    return f"{letter}{len(gate.lines)}" if letter else gate.kind
