"""Writes RevLib's `.real` format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from revcheck.circuit import Circuit
from revcheck.gates import ROTATION_KINDS, Gate, line_of

_NAMES = {"x": "t", "swap": "f", "peres": "p", "peres+": "pi", "phase": "q"}
_UNCOUNTED = ("p", "pi", "v", "v+")


def gate_text(gate: Gate, lines: Sequence[str]) -> str:
    """A gate's row, spelled as in RevLib's own files."""
    name = _NAMES.get(gate.kind, gate.kind)
    if name not in _UNCOUNTED:
        name += str(len(gate.controls) + len(gate.targets))
    if gate.kind in ROTATION_KINDS:
        divisor = 1 / (gate.angle or 4)
        name += f":{int(divisor)}" if divisor == int(divisor) else f":{float(divisor)!r}"
    controls = (lines[c] if c >= 0 else "-" + lines[~c] for c in sorted(gate.controls, key=line_of))
    return " ".join((name, *controls, *(lines[target] for target in gate.targets)))


def write(circuit: Circuit, comments: Iterable[str] = ()) -> str:
    """The text of a circuit. Each of `comments` becomes a row at the top."""
    lines, ports = circuit.lines, circuit.ports
    rows = [f"# {comment}" for comment in comments]
    rows += [
        ".version 2.0",
        f".numvars {len(lines)}",
        ".variables " + " ".join(lines),
        ".inputs " + " ".join(map(_label, ports.inputs)),
        ".outputs " + " ".join(map(_label, ports.outputs)),
    ]
    if ports.constants is not None:
        rows.append(".constants " + "".join("-" if c is None else str(c) for c in ports.constants))
    if ports.garbage is not None:
        rows.append(".garbage " + "".join("1" if hidden else "-" for hidden in ports.garbage))
    for directive, buses in ((".inputbus", ports.input_buses), (".outputbus", ports.output_buses)):
        rows += [
            " ".join((directive, _label(name), *(lines[line] for line in members)))
            for name, members in buses
        ]
    texts = {gate: gate_text(gate, lines) for gate in set(circuit.gates)}
    return "\n".join([*rows, ".begin", *map(texts.__getitem__, circuit.gates), ".end", ""])


def _label(text: str) -> str:
    plain = text.split() == [text] and "#" not in text
    return text if plain else '"' + text.replace('"', "'") + '"'
