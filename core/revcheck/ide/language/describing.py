"""Gates, lines and costs in words."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence

from revcheck.ide.glyphs import angle_text, is_negation, symbol
from revcheck.model.circuit import Circuit
from revcheck.model.costs import Costs
from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import KINDS

Quote = Callable[[str], str]
"""Marks a name from the file as text, in whatever the words end up in."""

_MOST_CONTROLS = 12


def describe_gate(
    gate: Gate, lines: Sequence[str], quote: Quote = str, bits: Container[int] = ()
) -> str:
    """Such as `Toffoli: flips c if a = 1 and b = 0`. `bits` are the classical lines."""
    kind, targets = KINDS[gate.kind], (quote(lines[target]) for target in gate.targets)
    count = sum(line_of(control) not in bits for control in gate.controls)
    name = kind.titles.split("/")[: count + 1][-1] or symbol(gate)
    action = kind.action.format(*targets, angle=angle_text(gate.angle))
    controls = sorted(gate.controls, key=line_of)
    if is_negation(gate, bits):
        name, action = "Sign", "negates the sign"
        controls += gate.targets * (gate.kind == "phase")
    action = action if controls else action.removesuffix(",")
    held = [f"{quote(lines[line_of(c)])} = {int(c >= 0)}" for c in controls[:_MOST_CONTROLS]]
    if len(controls) > _MOST_CONTROLS:
        held.append(f"{len(controls) - _MOST_CONTROLS} more controls hold")
    condition = " and ".join(filter(None, (", ".join(held[:-1]), *held[-1:])))
    return f"{name}: {action}{condition and ' if '}{condition}"


def describe_line(circuit: Circuit, line: int, quote: Quote = str) -> str:
    ports = circuit.ports
    constant, name = ports.starts[line], quote(circuit.lines[line])
    if line in ports.ancillas:
        return f"Line {name} is an ancilla: it starts at 0 and must end at 0"
    if line in ports.bits and constant == 0:
        return f"Line {name} is a classical bit: it starts at 0 and may end as anything"
    start = (
        f"the input {quote(ports.inputs[line])}" if constant is None else f"the constant {constant}"
    )
    is_garbage = ports.garbage and ports.garbage[line]
    end = "garbage" if is_garbage else f"the output {quote(ports.outputs[line])}"
    return f"Line {name} starts as {start} and ends as {end}"


def describe_costs(costs: Costs) -> str:
    named = (
        ("quantum cost", costs.quantum_cost),
        ("T-count", costs.t_count),
        ("T-depth", costs.t_depth),
    )
    return " · ".join(f"{name} {_grouped(value)}" for name, value in named)


def _grouped(value: int) -> str:
    return f"{value:,}" if value < 10**15 else f"about 2^{value.bit_length() - 1}"
