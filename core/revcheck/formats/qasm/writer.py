"""Writes OpenQASM 3, and single gates in either version."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import partial
from itertools import groupby

from revcheck.formats.angles import Angle, angle_text
from revcheck.formats.qasm.naming import declarations, names_of, scratch_bits
from revcheck.formats.qasm.stream import MEASURE
from revcheck.formats.writing import Comments, Writer, body_rows
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, as_toffolis, line_of, toffoli
from revcheck.model.kinds import IRREVERSIBLE_KINDS, PERES_KINDS, ROTATION_KINDS
from revcheck.model.symbols import symbols_in

_NAMES = {"v": "sx", "v+": "sxdg", "phase": "p"}
_PHASES: dict[Angle, str] = {1: "z", 0.5: "s", 1.5: "sdg", 0.25: "t", 1.75: "tdg"}
_IN_BOTH = frozenset(
    {"x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "p", "rx", "ry", "rz", "swap"}
    | {"cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cswap", "ccx"}
)
"""What `stdgates.inc` and Qiskit's `qelib1.inc` both define."""
_IN_VERSION_2 = _IN_BOTH | {"sxdg", "csx"}
_CLASSICAL = {
    "hmr": "h {0};\n{1} = measure {0};\nreset {0};",
    MEASURE: "{1} = measure {0};",
    "reset": "reset {0};",
    "x": "{0} = !{0};",
    "store0": "{0} = 0;",
    "store1": "{0} = 1;",
}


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


def statement_text(
    gate: Gate, names: Sequence[str], bits: Collection[int], modifiers: bool = True
) -> str:
    """Also for a gate that measures, or that reads or writes the classical lines `bits`."""
    kind, controls, targets, angle = gate
    if kind not in IRREVERSIBLE_KINDS and not any(line in bits for line in gate.lines):
        return gate_text(gate, names, modifiers)
    literals = (*controls, *targets) if kind == "phase" else controls
    qubits = [each for each in literals if line_of(each) not in bits]
    first, last = names[targets[0]], names[targets[-1]]
    if kind == "phase" and targets[0] in bits:
        # Any qubit that must be 1 can take the phase.
        target = max(qubits, default=-1)
        qubits = [each for each in qubits if each != target or target < 0]
        if target >= 0:
            rows = gate_text(Gate(kind, tuple(qubits), (target,), angle), names, modifiers)
        else:
            operands = ", ".join(names[~each] for each in qubits)
            rows = (
                f"{'negctrl @ ' * len(qubits)}gphase({angle_text(angle)}) {operands}".rstrip() + ";"
            )
    elif kind not in IRREVERSIBLE_KINDS and not any(line in bits for line in targets):
        own = [each for each in qubits if each not in targets]
        rows = gate_text(Gate(kind, tuple(own), targets, angle), names, modifiers)
    elif qubits or kind not in _CLASSICAL or (kind != "reset" and targets[-1] not in bits):
        raise ValueError("in OpenQASM, only measurements write bits, and no input is a bit")
    else:
        arrow = kind == "hmr" and not modifiers
        rows = ("h {0};\nmeasure {0} -> {1};\nreset {0};" if arrow else _CLASSICAL[kind]).format(
            first, last
        )
    conditions = sorted((each for each in literals if line_of(each) in bits), key=line_of)
    if not modifiers and (test := _register_test(conditions, names)):
        return "\n".join(f"if({test}) {row}" for row in rows.split("\n"))
    for each in reversed(conditions):
        rows = f"if ({'!' * (each < 0)}{names[line_of(each)]}) {{ {' '.join(rows.splitlines())} }}"
    return rows


def _register_test(conditions: Sequence[int], names: Sequence[str]) -> str:
    """Version 2 can only test a whole register. The bits above these are taken to be 0 so far."""
    used = [names[line_of(each)] for each in conditions]
    stem = used[0].partition("[")[0] if used else ""
    if not used or used != [f"{stem}[{at}]" for at in range(len(used))]:
        return ""
    return f"{stem}=={sum((each >= 0) << at for at, each in enumerate(conditions))}"


def write(circuit: Circuit, comments: Iterable[str] = (), among: Comments | None = None) -> str:
    """The text of a circuit, with its registers, its layout and its measurements."""
    ports, names, bits = circuit.ports, names_of(circuit), scratch_bits(circuit)
    rows = [f"// {comment}" for comment in comments]
    if ports.layout and ports.layout.mapped:
        for name, lines in (("i", ports.ordered_free), ("o", ports.ordered_kept)):
            rows.append(" ".join(("//", name, *map(str, lines))))
    rows += ["OPENQASM 3.0;", 'include "stdgates.inc";']
    rows += [f"input float[64] {name};" for name in symbols_in(circuit.gates)]
    rows += declarations("qubit", (name for line, name in enumerate(names) if line not in bits))
    measured = (
        ports.ordered_kept
        if ports.layout and ports.layout.measured and not ports.layout.mapped
        else ()
    )
    results = [ports.outputs[line] for line in measured]
    rows += declarations("bit", [*results, *(names[bit] for bit in sorted(bits))])
    text_of = partial(statement_text, names=names, bits=bits)
    body = body_rows(circuit.gates, text_of, among, "//")
    is_dynamic = ports.layout is not None and ports.layout.dynamic
    rows += _with_plain_measurements(body, circuit, text_of) if is_dynamic else body
    rows += [f"{ports.outputs[line]} = measure {names[line]};" for line in measured]
    return "\n".join([*rows, ""])


def _with_plain_measurements(
    rows: Sequence[str], circuit: Circuit, text_of: Callable[[Gate], str]
) -> list[str]:
    """Leaves out the gates that reading has put around a measurement: see `measurements`."""
    measuring = {text_of(gate): gate for gate in circuit.gates if gate.kind == "hmr"}
    found: list[str] = []
    skipped = -1
    for at, row in enumerate(rows):
        if row not in measuring:
            found += [row] * (at != skipped)
            continue
        _, controls, (qubit, bit), _ = measuring[row]
        hadamard = text_of(Gate("h", controls, (qubit,)))
        found[-1:] = [] if found[-1:] == [hadamard] else [*found[-1:], hadamard]
        found.append(text_of(Gate(MEASURE, controls, (qubit, bit))))
        if text_of(toffoli((*controls, bit), qubit)) in rows[at + 1 : at + 2]:
            skipped = at + 1
        else:
            found.append(text_of(Gate("reset", controls, (qubit,))))
    return found


def _gate(gate: Gate, circuit: Circuit) -> str:
    is_new = "version 2" not in circuit.directives
    return statement_text(gate, circuit.lines, circuit.ports.bits, is_new)


WRITER = Writer(
    write,
    _gate,
    names_of,
    keeps_layout=True,
    keeps_symbols=True,
    negations=(),
    terminator=";",
    inverse_call="inv @ {}",
    inner_comment=r"(?s)//[^\n]*|/\*.*?\*/",
    spells=lambda gate: True,
)
