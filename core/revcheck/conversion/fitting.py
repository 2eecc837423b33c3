"""Changes a circuit as far as a format needs it to: its gates, its layout and its names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from revcheck.base.pacing import current
from revcheck.base.problems import InputError, Problem
from revcheck.formats import FORMATS, Format
from revcheck.formats.writing import Writer
from revcheck.miter.cancelling import rewiring
from revcheck.miter.matching import compared_outputs, has_suspect_mask
from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.gates import Gate, distinct_gates, kinds_in
from revcheck.model.kinds import DIAGONAL_KINDS, IRREVERSIBLE_KINDS, KINDS, MEASURING_KINDS

_UNFIT = re.compile(r"""[\s,;()#"\ufeff\x1a]|^-|'$""")
"""What some row-based format would not read as part of a name."""


def spellable(circuit: Circuit, target: Format, writer: Writer) -> Circuit:
    """Toffoli gates in Clifford+T become what they are, if only that fits. Raises `InputError`."""
    lacking = {gate for gate in distinct_gates(circuit.gates) if not writer.spells(gate)}
    if not lacking:
        return circuit
    if not any(gate.kind in IRREVERSIBLE_KINDS for gate in lacking):
        from revcheck.engines.measured.clifford_t import without_superpositions
        from revcheck.engines.measured.lowering import monomial

        fewer = without_superpositions(circuit.gates, current())
        if kinds_in(fewer).isdisjoint(IRREVERSIBLE_KINDS):
            fewer = monomial(fewer, len(circuit.lines), False, current()) or fewer
        gates = tuple(_without_idle(fewer, circuit))
        if not (lacking := {gate for gate in gates if not writer.spells(gate)}):
            return replace(circuit, gates=gates, rows=(), calls=())
    at, gate = next((at, gate) for at, gate in enumerate(circuit.gates) if gate in lacking)
    kind = KINDS[gate.kind]
    others = [name for name, known in FORMATS.items() if known.writer and known.writer.spells(gate)]
    cause = "it holds only reversible gates"
    if gate.kind not in IRREVERSIBLE_KINDS:
        cause = "it holds no superposition, and not all of these were found to make Toffoli gates"
    message = (
        f"{target.extension} has no {kind.titles or kind.symbol} gate: {cause}; "
        f"convert to one of {', '.join(others)}"
    )
    row = circuit.rows[at] if circuit.rows else 0
    raise InputError(Problem(circuit.path, row + 1, 1, "error", "not-kept", message))


def _without_idle(gates: Iterable[Gate], circuit: Circuit) -> Iterator[Gate]:
    """Leaves out the phases under a line that is plainly 0, which an AND with four T gates has."""
    zeros = {line for line, start in enumerate(circuit.ports.starts) if start == 0}
    for gate in gates:
        if gate.kind == "phase" and not zeros.isdisjoint((*gate.controls, *gate.targets)):
            continue
        if gate.kind not in DIAGONAL_KINDS:
            zeros.difference_update(gate.targets[gate.kind in MEASURING_KINDS :])
        if gate.kind in MEASURING_KINDS and not gate.controls:
            zeros.add(gate.targets[0])
        yield gate


def unmapped(circuit: Circuit) -> Circuit:
    """Logical qubit `k` starts on line `k`, and swaps at the end bring it back there."""
    ports = circuit.ports
    if ports.layout is None or not ports.layout.mapped:
        return circuit
    starts, ends = ports.input_order, ports.output_order
    places = sorted(range(len(starts)), key=starts.__getitem__)
    gates = [each.moved(places) for each in circuit.gates]
    gates += rewiring(range(len(ends)), [places[line] for line in ends])
    logical = Ports(
        tuple(ports.inputs[line] for line in starts),
        tuple(ports.outputs[line] for line in ends),
        ports.constants and tuple(ports.constants[line] for line in starts),
        ports.garbage and tuple(ports.garbage[line] for line in ends),
        ancillas=tuple(at for at, line in enumerate(ends) if line in ports.ancillas),
        bits=ports.bits,
    )
    return replace(circuit, gates=tuple(gates), ports=logical, rows=(), calls=())


def named(circuit: Circuit, writer: Writer) -> Circuit:
    """With names that the format can spell. Without input labels, the names must serve as such."""
    ports, wishes = circuit.ports, list(circuit.lines)
    if not writer.keeps_labels:
        if len({ports.inputs[line] for line in ports.free}) == len(ports.free):
            for line in ports.free:
                wishes[line] = ports.inputs[line]
        outputs = tuple(re.sub(r"[,;()#]", "_", label).strip() or "_" for label in ports.outputs)
        # The labels that reveal a suspect mask would be lost.
        if has_suspect_mask(ports):
            compared = compared_outputs(ports, ports)
            ports = ports._replace(garbage=tuple(at not in compared for at in range(len(wishes))))
        ports = ports._replace(outputs=outputs)
    names: dict[str, int] = {}
    for line in dict.fromkeys([*ports.free, *range(len(wishes))]):
        name = _UNFIT.sub("_", wishes[line]) or "_"
        while name in names:
            name += "_"
        names[name] = line
    return replace(circuit, lines=tuple(sorted(names, key=names.__getitem__)), ports=ports)


def on_one_register(circuit: Circuit) -> Circuit:
    """Its ports get names that say nothing, so that they are paired by position."""
    ports = circuit.ports
    scratch = {*ports.ancillas, *(set(ports.bits) - set(ports.free))}
    bus = Bus("q", tuple(line for line in range(len(circuit.lines)) if line not in scratch))
    return replace(circuit, ports=ports._replace(input_buses=(bus,)))
