"""Gates, lines and costs in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from revcheck.ide.glyphs import angle_text, glyphs
from revcheck.model.circuit import Circuit
from revcheck.model.costs import Costs
from revcheck.model.gates import Gate, line_of

Quote = Callable[[str], str]
"""Marks a name from the file as text, in whatever the words end up in."""

_MOST_CONTROLS = 12


def describe_gate(gate: Gate, lines: Sequence[str], quote: Quote = str) -> str:
    """Such as `Toffoli: flips c if a = 1 and b = 0`."""
    name, action = _action(gate, [quote(lines[target]) for target in gate.targets])
    controls = sorted(gate.controls, key=line_of)
    held = [f"{quote(lines[line_of(c)])} = {int(c >= 0)}" for c in controls[:_MOST_CONTROLS]]
    if len(controls) > _MOST_CONTROLS:
        held.append(f"{len(controls) - _MOST_CONTROLS} more controls hold")
    condition = " and ".join(filter(None, (", ".join(held[:-1]), *held[-1:])))
    return f"{name}: {action}{condition and ' if '}{condition}"


def _action(gate: Gate, targets: list[str]) -> tuple[str, str]:
    controls = len(gate.controls)
    first, last = targets[0], targets[-1]
    match gate.kind:
        case "x":
            return ("NOT", "CNOT", "Toffoli")[min(controls, 2)], f"flips {first}"
        case "swap":
            return "Fredkin" if controls else "SWAP", f"exchanges {first} and {last}"
        case "peres":
            return "Peres", f"adds {first} to {last}, then flips {first},"
        case "peres+":
            return "Inverse Peres", f"flips {first}, then adds it to {last},"
        case "v":
            return "V", f"applies the square root of NOT to {first}"
        case "v+":
            return "V†", f"applies the inverse square root of NOT to {first}"
        case "h":
            return "Hadamard", f"exchanges the X and Z bases of {first}"
        case "y":
            return "Y", f"flips {first} with a phase of ±π/2"
    name, angle = glyphs(gate)[gate.targets[0]].text, angle_text(gate.angle)
    if gate.kind == "phase":
        return name, f"adds a phase of {angle} where {first} is 1"
    if gate.kind in ("rx", "ry", "rz"):
        return name, f"rotates {first} by {angle} about {gate.kind[1].upper()}"
    return name, f"acts on {' and '.join(targets)}"


def describe_line(circuit: Circuit, line: int, quote: Quote = str) -> str:
    ports = circuit.ports
    constant = ports.starts[line]
    start = (
        f"the input {quote(ports.inputs[line])}" if constant is None else f"the constant {constant}"
    )
    is_garbage = ports.garbage and ports.garbage[line]
    end = "garbage" if is_garbage else f"the output {quote(ports.outputs[line])}"
    return f"Line {quote(circuit.lines[line])} starts as {start} and ends as {end}"


def describe_costs(costs: Costs) -> str:
    named = (
        ("quantum cost", costs.quantum_cost),
        ("T-count", costs.t_count),
        ("T-depth", costs.t_depth),
    )
    return " · ".join(f"{name} {_grouped(value)}" for name, value in named)


def _grouped(value: int) -> str:
    return f"{value:,}" if value < 10**15 else f"about 2^{value.bit_length() - 1}"
