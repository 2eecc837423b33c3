"""An oracle for a netlist, a table or a circuit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.conversion.annotations import Translator
from revcheck.miter.question import Side, sources_of
from revcheck.miter.xag import of_side
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Annotation, Bus, Circuit, Ports
from revcheck.model.netlist import Netlist
from revcheck.model.oracles import as_oracle
from revcheck.synthesis.layout import line_names
from revcheck.synthesis.oracles.scratch import moved, with_scratch
from revcheck.synthesis.oracles.updates import Style, xored


def oracle_for(netlist: Netlist, is_fresh: bool, has_registers: bool, style: Style) -> Circuit:
    """The inputs come first, then the outputs. Raises `TooFewLines`.

    With `has_registers` it is for a format without constants, and each bus is a run of lines.
    """
    ports, view = netlist.ports, as_oracle(netlist).ports
    order = [at for bus in view.input_buses for at in bus.lines] if has_registers else view.free
    count = len(ports.free)
    side = Side(netlist.gates, sources_of(ports.starts, ports.free), ())
    outputs = range(count, len(order))
    xag = of_side(side, ports.kept, len(order), style.budget)
    gates = xored(xag, outputs, style, outputs if is_fresh else ())
    if tuple(order) != view.free:
        places = {line: place for place, line in enumerate(order)}
        lines = [*map(places.__getitem__, view.free), *range(len(order), len(order) + len(gates))]
        gates = [moved(each, lines) for each in gates]

    labels, buses = tuple(view.inputs[at] for at in order), _buses(view.input_buses, order)
    own = Ports(labels, labels, (None,) * len(order), (False,) * len(order), buses, buses)
    frame = Circuit(line_names(labels, own.starts), (), own)
    if is_fresh and not has_registers:
        frame = replace(frame, ports=_with_constants(ports, order, count))
    elif not has_registers:
        evident = find_buses(labels)
        declared = tuple(bus for bus in buses if evident.get(bus.name) != bus.lines)
        frame = replace(frame, ports=own._replace(input_buses=declared, output_buses=declared))
    names = Translator(frame, (), frame, {at: at for at in range(len(order))})
    notes = []
    if is_fresh and has_registers:
        words = (bus.lines for bus in buses if bus.lines[0] >= count)
        notes = [("requires", f"{name} == 0") for word in words for name in names.inputs(word)]
    elif is_fresh and count:
        notes = [
            ("clean", " ".join(names.listed(bus.lines) for bus in buses if bus.lines[0] < count))
        ]
    annotations = tuple(Annotation(*note, 0, 0, 0) for note in notes)
    return with_scratch(replace(frame, annotations=annotations), gates, (), style.measuring)


def _with_constants(ports: Ports, order: Sequence[int], count: int) -> Ports:
    """The spec's own ports. The inputs are garbage to a comparison, and `@clean` keeps them."""
    inputs, outputs = order[:count], order[count:]
    results = {ports.outputs[at] for at in outputs}
    kept = [label if (label := ports.inputs[at]) not in results else "-" for at in inputs]
    return Ports(
        (*(ports.inputs[at] for at in inputs), *"0" * len(outputs)),
        (*kept, *(ports.outputs[at] for at in outputs)),
        (None,) * count + (0,) * len(outputs),
        (True,) * count + (False,) * len(outputs),
        _buses(ports.input_buses, order),
        _buses(ports.output_buses, order),
    )


def _buses(buses: Sequence[Bus], order: Sequence[int]) -> tuple[Bus, ...]:
    places = {line: place for place, line in enumerate(order)}
    whole = (bus for bus in buses if places.keys() >= set(bus.lines))
    return tuple(Bus(name, tuple(places[at] for at in lines)) for name, lines in whole)
