"""Writes RevLib's `.real` format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from revcheck.formats.real.header import label_text
from revcheck.formats.writing import Comments, Writer, body_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import ROTATION_KINDS

_NAMES = {"x": "t", "swap": "f", "peres": "p", "peres+": "pi", "phase": "q"}
_NUMERATOR_BITS = 60
_UNCOUNTED = ("p", "pi", "v", "v+")


def gate_text(gate: Gate, lines: Sequence[str]) -> str:
    """A gate's row, spelled as in RevLib's own files. A rotation may take several."""
    name = _NAMES.get(gate.kind, gate.kind)
    if name not in _UNCOUNTED:
        name += str(len(gate.controls) + len(gate.targets))
    controls = (lines[c] if c >= 0 else "-" + lines[~c] for c in sorted(gate.controls, key=line_of))
    operands = " ".join((*controls, *(lines[target] for target in gate.targets)))
    if gate.kind not in ROTATION_KINDS:
        return f"{name} {operands}"
    return "\n".join(f"{name}:{divisor} {operands}" for divisor in _divisors(gate))


def is_exact(gate: Gate) -> bool:
    return isinstance(gate.angle, float) or gate.angle.numerator.bit_length() <= _NUMERATOR_BITS


def _divisors(gate: Gate) -> list[str]:
    """An angle is π over a decimal, so 3π/4 takes two gates: π/2 and π/4."""
    top, bottom = (gate.angle or 4).as_integer_ratio()
    if isinstance(gate.angle, float) or not is_exact(gate):
        return [repr(bottom / top)]
    divisors = []
    for bit in reversed(range(top.bit_length())):
        if abs(top) >> bit & 1:
            whole, rest = divmod(bottom * 5**bit, 10**bit)
            decimals = f".{rest:0{bit}}".rstrip("0") if rest else ""
            divisors.append(f"{'-' * (top < 0)}{whole}{decimals}")
    return divisors


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> str:
    """The text of a circuit. Each of `comments` becomes a row at the top."""
    lines, ports = circuit.lines, circuit.ports
    rows = [f"# {comment}" for comment in comments]
    rows += [
        ".version 2.0",
        f".numvars {len(lines)}",
        ".variables " + " ".join(lines),
        ".inputs " + " ".join(map(label_text, ports.inputs)),
        ".outputs " + " ".join(map(label_text, ports.outputs)),
    ]
    if ports.constants is not None:
        rows.append(".constants " + "".join("-" if c is None else str(c) for c in ports.constants))
    if ports.garbage is not None:
        rows.append(".garbage " + "".join("1" if hidden else "-" for hidden in ports.garbage))
    for directive, buses in ((".inputbus", ports.input_buses), (".outputbus", ports.output_buses)):
        rows += [
            " ".join((directive, label_text(name), *(lines[line] for line in members)))
            for name, members in buses
        ]
    body = body_rows(circuit.gates, lambda gate: gate_text(gate, lines), among)
    return "\n".join([*rows, ".begin", *body, ".end", ""])


WRITER = Writer(
    write,
    lambda gate, circuit: gate_text(gate, circuit.lines),
    keeps_labels=True,
    is_exact=is_exact,
)
