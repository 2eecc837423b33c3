"""Converts a Qiskit circuit. A gate's row is the place of its instruction in `circuit.data`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit import AncillaQubit
from qiskit.exceptions import QiskitError

from revcheck.base.pacing import paced
from revcheck.base.problems import Problem, errors, listed
from revcheck.contracts.syntax import grouped
from revcheck.formats import object_path, parse
from revcheck.formats.qasm.stream import FIRST_BIT, MEASURE, Stream
from revcheck.interop.programs import Unsupported, assembled, distinct
from revcheck.interop.qiskit_gates import NotUnitary, Operations
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate


class _Qubits(NamedTuple):
    labels: list[str]
    """Of the logical qubits, and then of those that a transpiler added to fill the device."""
    logical: int
    ancillas: list[str]
    starts: list[int] | None = None
    ends: list[int] | None = None


class _NeedsText(Exception):
    """The circuit branches, which the reader of OpenQASM knows how to take."""


def convert(source: Any, other: Any) -> Circuit:
    qubits = _qubits(source)
    path = object_path("Qiskit", f"'{source.name}'", "as transpiled" * (qubits.starts is not None))
    places = (("i", qubits.starts), ("o", qubits.ends))
    layout = [f"// {side} {' '.join(map(str, lines))}" for side, lines in places if lines]
    try:
        if source.has_control_flow_op() or source.num_vars:
            raise _NeedsText
        bits = _names(source.clbits, source.cregs, "bit")
        is_source = other is not None and other.layout is not None and not layout
        operations = Operations(source.num_qubits * is_source)
        circuit = assembled(_stream(source, path, operations), path, qubits.labels, bits, layout)
        if operations.defined:
            names = listed(sorted(operations.defined))
            message = f"controlled gates were taken as Qiskit defines them: {names}"
            note = Problem(path, 1, 1, "information", "ambiguous-gate", message)
            circuit = replace(circuit, problems=(*circuit.problems, note))
    except _NeedsText:
        circuit = _through_text(source, path, qubits.labels, layout)
    if layout:
        physical = (f"${line}" for line in range(source.num_qubits))
        circuit = replace(circuit, lines=(*physical, *circuit.lines[source.num_qubits :]))
    is_shared = (
        bool(qubits.ancillas) and other is not None and _qubits(other).ancillas == qubits.ancillas
    )
    return _with_ancillas(circuit, qubits, is_shared)


def as_circuit(operation: Any) -> Any:
    name = getattr(operation, "name", None) or "operator"
    clbits = getattr(operation, "num_clbits", 0)
    try:
        circuit = QuantumCircuit(operation.num_qubits, clbits, name=name)
        circuit.append(operation, circuit.qubits, circuit.clbits)
    except (QiskitError, ValueError):
        message = "only a unitary on qubits can be checked; see Operator.is_unitary"
        raise Unsupported(message).at(object_path("Qiskit", f"'{name}'"), 0) from None
    return circuit


def _names(bits: Sequence[Any], registers: Sequence[Any], loose: str) -> list[str]:
    named = {bit: f"{r.name}[{at}]" for r in reversed(registers) for at, bit in enumerate(r)}
    return distinct([named.get(bit) or f"{loose}[{at}]" for at, bit in enumerate(bits)])


def _qubits(source: Any) -> _Qubits:
    layout, bits, registers = source.layout, source.qubits, source.qregs
    starts, ends, logical = None, None, len(bits)
    # Qubits that were added after transpiling have no place in the layout.
    if layout is not None and len(layout.input_qubit_mapping) == len(bits):
        bits = sorted(layout.input_qubit_mapping, key=layout.input_qubit_mapping.get)
        registers = sorted(layout.initial_layout.get_registers(), key=lambda each: each.name)
        starts, ends = layout.initial_index_layout(), layout.final_index_layout(False)
        logical = len(layout.final_index_layout(True))
    labels = _names(bits, registers, "q")
    ancillas = [name for name, bit in zip(labels, bits, strict=True) if type(bit) is AncillaQubit]
    return _Qubits(labels, logical, ancillas, starts, ends)


def _stream(source: Any, path: str, operations: Operations) -> Stream:
    stream = Stream()
    known: dict[tuple[Any, ...], list[Gate]] = {}
    gates, add_row = stream.gates, stream.rows.append

    def add(instruction: Any, lines: dict[Any, int], row: int) -> None:
        places = [lines[bit] for bit in (*instruction.qubits, *instruction.clbits)]
        if instruction.is_control_flow():
            raise _NeedsText
        try:
            found = operations.placed(instruction, places)
        except NotUnitary:
            if (inner := instruction.operation.definition) is not None:
                within = dict(zip((*inner.qubits, *inner.clbits), places, strict=True))
                for each in inner.data:
                    add(each, within, row)
            elif instruction.name in (MEASURE, "reset"):
                stream.add_event(instruction.name, (), tuple(places), row)
            else:
                raise Unsupported(f"{instruction.name!r} has no definition; give it one") from None
        else:
            stream.require_room(len(found))
            if not places:  # A global phase.
                return
            gates.extend(found)
            stream.rows.extend([row] * len(found))

    lines = {bit: line for line, bit in enumerate(source.qubits)}
    lines |= {bit: line for line, bit in enumerate(source.clbits, FIRST_BIT)}
    try:
        for row, each in enumerate(paced(source.data[:], step=4096)):
            if not each.is_standard_gate() or each.is_parameterized():
                add(each, lines, row)
                continue
            key = (each.name, each.qubits, *each.params)
            if (found := known.get(key)) is None:
                places = [lines[qubit] for qubit in key[1]]
                found = operations.standard(key[0], key[2:], places) if places else []
                found = known[key] = operations.placed(each, places) if found is None else found
            for one in found:
                gates.append(one)
                add_row(row)
    except Unsupported as error:
        raise error.at(path, row) from None
    return stream


def _through_text(source: Any, path: str, labels: list[str], layout: list[str]) -> Circuit:
    name = "q"
    while any(name == each.name for each in (*source.cregs, *source.parameters)):
        name += "q"
    plain = QuantumCircuit(QuantumRegister(source.num_qubits, name), source.clbits, *source.cregs)
    try:
        plain.compose(source, inplace=True, copy=False)
        text = "\n".join([*layout, qasm3.dumps(plain)])
    except QiskitError as error:
        raise Unsupported(f"Qiskit cannot write it as OpenQASM: {error}").at(path, 0) from None
    # A loop's `Parameter` is a real number, which Qiskit divides without dropping a remainder.
    circuit = parse(re.sub(r"(?m)^( *for )int ", r"\1float ", text), path)
    assert isinstance(circuit, Circuit)
    for problem in errors(circuit.problems)[:1]:
        statement = text.split("\n")[problem.line - 1].strip()[:80]
        raise Unsupported(f"{problem.message} (in its OpenQASM: {statement})").at(path, 0)
    renamed = dict(zip(circuit.lines, labels, strict=False))
    lines, inputs, outputs = (
        tuple(renamed.get(each, each) for each in names)
        for names in (circuit.lines, circuit.ports.inputs, circuit.ports.outputs)
    )
    # Qiskit wrote the text, so its gates have Qiskit's matrices, and its decimals are doubles.
    ports = circuit.ports._replace(inputs=inputs, outputs=outputs)
    return replace(circuit, lines=lines, ports=ports, problems=(), directives={}, rounding=0.0)


def _with_ancillas(circuit: Circuit, qubits: _Qubits, is_shared: bool) -> Circuit:
    """Ancillas start at 0. They must end there too, unless the circuit measures, or the other
    circuit has the same ones: then they are compared, as Grover's |−⟩ must be."""
    ports, notes = circuit.ports, tuple[Annotation, ...]()
    measures = bool(ports.layout and (ports.layout.measured or ports.layout.results))
    zeros = set((qubits.starts or ())[qubits.logical :])
    cleared = set(() if measures else (qubits.ends or ())[qubits.logical :])
    names = grouped(qubits.ancillas, qubits.labels)
    if measures:
        zeros |= {line for line, label in enumerate(ports.inputs) if label in qubits.ancillas}
    elif names and is_shared:
        notes = (Annotation("requires", " and ".join(f"{n} == 0" for n in names), 0, 0, 0),)
    elif names:
        notes = (Annotation("ancilla", " ".join(names), 0, 0, 0),)
    if zeros:
        starts = tuple(0 if line in zeros else own for line, own in enumerate(ports.starts))
        kept = set(ports.kept) - cleared
        garbage = tuple(line not in kept for line in range(len(starts)))
        ports = ports._replace(constants=starts, garbage=garbage, ancillas=tuple(sorted(cleared)))
    return replace(circuit, ports=ports, annotations=notes)
