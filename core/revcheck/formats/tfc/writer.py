"""Writes the `.tfc` and `.qc` formats."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from revcheck.formats.writing import Comments, Writer, body_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, as_toffolis, line_of
from revcheck.model.kinds import PERES_KINDS, ROTATION_KINDS

_QC_NAMES = {"x": "tof", "swap": "swap", "h": "H", "y": "Y", "v": "V", "v+": "V*"}
_TFC_NAMES = {"x": "t", "swap": "f", "h": "h", "y": "y", "v": "v", "v+": "v'"}
_QC_PHASES = {1: "Z", 0.5: "S", 1.5: "S*", 0.25: "T", 1.75: "T*"}
_TFC_PHASES = {1: "z", 0.5: "s", 1.5: "s'", 0.25: "q", 1.75: "q'"}


def gate_text(gate: Gate, lines: Sequence[str], commas: bool) -> str:
    """A gate's row, with `commas` as in `.tfc`. A Peres gate takes two rows."""
    if gate.kind in PERES_KINDS:
        return "\n".join(gate_text(part, lines, commas) for part in as_toffolis(gate))
    controls = (lines[c] if c >= 0 else lines[~c] + "'" for c in sorted(gate.controls, key=line_of))
    operands = [*controls, *(lines[target] for target in gate.targets)]
    names, phases = (_TFC_NAMES, _TFC_PHASES) if commas else (_QC_NAMES, _QC_PHASES)
    name = phases.get(gate.angle % 2) if gate.kind == "phase" else names.get(gate.kind)  # type: ignore[arg-type]
    if name is None:
        from revcheck.formats.angles import angle_text

        assert gate.kind in ROTATION_KINDS
        axis = "" if gate.kind == "phase" else gate.kind[1]
        name = f"R{axis}({angle_text(gate.angle)})"
    elif commas:
        name += str(len(operands))
    return f"{name} {(',' if commas else ' ').join(operands)}"


def write(circuit: Circuit, comments: Iterable[str], among: Comments | None, commas: bool) -> str:
    lines, ports = circuit.lines, circuit.ports

    def directive(name: str, words: Iterable[object], commas: bool = commas) -> str:
        return f"{name} {(',' if commas else ' ').join(map(str, words))}".rstrip()

    rows = [*(f"# {comment}" for comment in comments), directive(".v", lines)]
    kept = sorted(ports.kept)
    if ports.constants is not None:
        rows.append(directive(".i", (lines[line] for line in sorted(ports.free))))
    if ports.garbage is not None:
        rows.append(directive(".o", (lines[line] for line in kept)))
    labels = [ports.outputs[line] for line in kept]
    if labels != [lines[line] for line in kept]:
        rows.append(directive(".ol", labels, commas or any(" " in label for label in labels)))
    values = [value for value in ports.starts if value is not None]
    if any(values) or (commas and values):
        rows.append(directive(".c", values))
    body = body_rows(circuit.gates, lambda gate: gate_text(gate, lines, commas), among)
    return "\n".join([*rows, "BEGIN", *body, "END", ""])


TFC = Writer(
    partial(write, commas=True),
    lambda gate, each: gate_text(gate, each.lines, True),
    negations=("{}'",),
    inverse_call="{}*",
)
QC = Writer(
    partial(write, commas=False),
    lambda gate, each: gate_text(gate, each.lines, False),
    negations=("{}'",),
    inverse_call="{}*",
)
