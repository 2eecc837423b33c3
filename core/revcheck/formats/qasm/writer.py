"""Writes OpenQASM 3, and single gates in either version."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby

from revcheck.formats.angles import Angle, angle_text
from revcheck.formats.writing import Comments, Writer, body_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import PERES_KINDS, ROTATION_KINDS

_NAMES = {"v": "sx", "v+": "sxdg", "phase": "p"}
_PHASES: dict[Angle, str] = {1: "z", 0.5: "s", 1.5: "sdg", 0.25: "t", 1.75: "tdg"}
_IN_BOTH = frozenset(
    {"x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "p", "rx", "ry", "rz", "swap"}
    | {"cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cswap", "ccx"}
)
"""What `stdgates.inc` and Qiskit's `qelib1.inc` both define."""
_IN_VERSION_2 = _IN_BOTH | {"sxdg", "csx"}


def gate_text(gate: Gate, qubits: Sequence[str], modifiers: bool = True) -> str:
    """A gate's row. Without `modifiers`, as in version 2, it may take several."""
    if gate.kind in PERES_KINDS:
        return "\n".join(gate_text(part, qubits, modifiers) for part in as_toffolis(gate))
    controls = sorted(gate.controls, key=lambda control: (control < 0, line_of(control)))
    name = _NAMES.get(gate.kind, gate.kind)
    if gate.kind == "phase" and (not controls or gate.angle % 2 == 1):
        name = _PHASES.get(gate.angle % 2, name)
    angle = f"({angle_text(gate.angle)})" if gate.kind in ROTATION_KINDS else ""
    angle = "" if name in _PHASES.values() else angle
    operands = ", ".join(qubits[line] for line in (*map(line_of, controls), *gate.targets))
    short = "c" * len(controls) + name
    if not modifiers:
        return _version_2(gate, qubits, short, f"{angle} {operands};")
    if short in _IN_BOTH and min(controls, default=0) >= 0:
        return f"{short}{angle} {operands};"
    prefix = ""
    for negative, run in groupby(controls, key=lambda control: control < 0):
        count = len(list(run))
        prefix += f"{'negctrl' if negative else 'ctrl'}{f'({count})' if count > 1 else ''} @ "
    return f"{prefix}{'inv @ sx' if name == 'sxdg' else name}{angle} {operands};"


def _version_2(gate: Gate, qubits: Sequence[str], short: str, rest: str) -> str:
    if short not in _IN_VERSION_2 and gate.kind == "x":
        short = "mcx"
    elif short not in _IN_VERSION_2 and gate.kind == "phase":
        short, rest = "mcphase", f"({angle_text(gate.angle)}) {rest.partition(' ')[2]}"
    elif short not in _IN_VERSION_2:
        if gate.kind == "swap":
            return "\n".join(gate_text(part, qubits, False) for part in as_toffolis(gate))
        return gate_text(gate, qubits)
    flips = [f"x {qubits[~control]};" for control in gate.controls if control < 0]
    return "\n".join([*flips, short + rest, *flips])


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> str:
    """The text of a circuit on one register `q`, with its layout and its measurements."""
    ports, width = circuit.ports, len(circuit.lines)
    qubits = [f"q[{line}]" for line in range(width)]
    rows = [f"// {comment}" for comment in comments]
    if ports.layout and ports.layout.mapped:
        for name, lines in (("i", ports.ordered_free), ("o", ports.ordered_kept)):
            rows.append(" ".join(("//", name, *map(str, lines))))
    rows += ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{width}] q;"]
    measured = ports.ordered_kept if ports.layout and not ports.layout.mapped else ()
    if measured:
        rows.append(f"bit[{len(measured)}] c;")
    rows += body_rows(circuit.gates, lambda gate: gate_text(gate, qubits), among, "//")
    rows += [f"c[{bit}] = measure {qubits[line]};" for bit, line in enumerate(measured)]
    return "\n".join([*rows, ""])


WRITER = Writer(
    write,
    lambda gate, circuit: gate_text(gate, circuit.lines, "version 2" not in circuit.directives),
    numbers_lines=True,
    negations=(),
    terminator=";",
    inner_comment=r"(?s)//[^\n]*|/\*.*?\*/",
)
