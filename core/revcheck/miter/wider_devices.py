"""Decides which qubits are surplus in a circuit that is wider than the other side.

OpenQASM declares no ancillas, and a compiler's output has all the qubits of its device. The choice
made here is only a wiring: surplus qubits start at 0, and the check demands that they end so.
"""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.formats import format_of
from revcheck.model.circuit import Circuit, Layout, Ports
from revcheck.model.gates import distinct_gates
from revcheck.model.table import Table


def is_mapped(ports: Ports) -> bool:
    return ports.layout is not None and ports.layout.mapped


def leaves_constants_open(side: Circuit | Table) -> bool:
    """Whether its format has no way to say that a qubit starts at 0."""
    kind = format_of(side.path)
    return isinstance(side, Circuit) and kind.strict_surplus and not kind.strict_sign


def idle_lines(circuit: Circuit, measured_too: bool = False) -> set[int]:
    """The lines without a gate and, unless `measured_too`, without a measurement."""
    ports = circuit.ports
    used = {line for gate in distinct_gates(circuit.gates) for line in gate.lines}
    if ports.layout and ports.layout.measured and not measured_too:
        used.update(ports.kept)
    return set(range(len(circuit.lines))) - used


def fitted(side: Circuit | Table, other: Circuit | Table) -> Ports:
    """The side's ports, with a layout that puts its surplus qubits last if it has any."""
    ports, theirs = side.ports, other.ports
    width = len(theirs.inputs) - len({*theirs.ancillas, *theirs.bits})
    qubits = sorted(set(range(len(ports.inputs))).difference(ports.ancillas, ports.bits))
    if len(qubits) <= width or len(ports.free) <= len(theirs.free) or is_mapped(ports):
        return ports
    if not isinstance(side, Circuit) or not leaves_constants_open(side):
        return ports
    wanted = set(theirs.inputs)
    named = [line for line in qubits if ports.inputs[line] in wanted]
    places = logical = named if len(named) == width else qubits[:width]
    idle = idle_lines(side)
    busy = [line for line in qubits if line not in idle]
    unused = idle_lines(other) if isinstance(other, Circuit) else set()
    ranked = sorted(set(range(len(theirs.inputs))).difference(theirs.ancillas, theirs.bits))
    spare = {rank for rank, line in enumerate(ranked) if line in unused}
    if len(busy) + len(spare) == width and not set(places).issuperset(busy):
        # The busy qubits are as many as the other side's, so they are those, moved along.
        rest, idlers = iter(busy), iter(sorted(idle.intersection(qubits)))
        logical = [next(idlers if at in spare else rest) for at in range(width)]
    order = tuple(dict.fromkeys([*logical, *places, *range(len(ports.inputs))]))
    labels = dict(zip(order, dict.fromkeys([*places, *range(len(order))]), strict=True))
    inputs = tuple(ports.inputs[labels[line]] for line in range(len(order)))
    measured = ports.ordered_kept if ports.layout and ports.layout.measured else ()
    return ports._replace(
        inputs=inputs,
        outputs=tuple(
            ports.outputs[line] if line in measured else inputs[line] for line in range(len(order))
        ),
        layout=Layout(order, tuple(dict.fromkeys([*measured, *order])), True, bool(measured)),
    )


def with_layout(circuit: Circuit, starts: Sequence[int], ends: Sequence[int]) -> Ports:
    """Its ports, had it the comments `// i` and `// o` with all its qubits in these orders."""
    ports, old = circuit.ports, circuit.ports.layout
    measured = ports.ordered_kept if old and old.measured else ()
    inputs, outputs = (dict(zip(each, circuit.lines, strict=True)) for each in (starts, ends))
    outputs |= {line: ports.outputs[line] for line in measured}
    every = range(len(circuit.lines))
    return ports._replace(
        inputs=tuple(inputs[line] for line in every),
        outputs=tuple(outputs[line] for line in every),
        constants=None if is_mapped(ports) else ports.constants,
        garbage=ports.garbage if measured or not is_mapped(ports) else None,
        layout=Layout(
            tuple(starts), tuple(dict.fromkeys([*measured, *ends])), True, bool(measured)
        ),
    )
