"""The registers of an oracle, |x⟩|y⟩ → |x⟩|y ⊕ f(x)⟩, and their names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from revcheck.model.buses import find_buses
from revcheck.model.circuit import Bus, Ports
from revcheck.model.netlist import Netlist, distinct


def registers(labels: Sequence[str], declared: Iterable[Bus], lines: Sequence[int]) -> list[Bus]:
    """These lines, each in one bus, in the order in which the buses begin."""
    places = {line: place for place, line in enumerate(lines)}
    whole = [
        Bus(name, tuple(places[line] for line in members))
        for name, members in declared
        if all(line in places for line in members)
    ]
    own, left = distinct(labels[line] for line in lines), set(places.values())
    found = []
    for name, members in (*find_buses(own, whole).items(), *[(own[at], (at,)) for at in left]):
        is_stem = len(members) == 1 and own[members[0]] not in (name, f"{name}[0]")
        if left.issuperset(members) and not is_stem:
            found.append((min(members), Bus(name, tuple(lines[at] for at in members))))
            left.difference_update(members)
    return [bus for _, bus in sorted(found)]


def as_oracle(netlist: Netlist) -> Netlist:
    """Its outputs start free and its inputs are kept. An output that has the name of an input
    is called `NAME_out`."""
    ports = netlist.ports
    inputs = registers(ports.inputs, ports.input_buses, ports.free)
    labels = dict(zip(ports.free, distinct(ports.inputs[at] for at in ports.free), strict=True))
    own = dict(zip(ports.kept, distinct(ports.outputs[at] for at in ports.kept), strict=True))
    taken = {*labels.values(), *(bus.name for bus in inputs)}
    buses = inputs
    for name, lines in registers(ports.outputs, ports.output_buses, ports.kept):
        names = [own[line] for line in lines]
        while not taken.isdisjoint([name, *names]):
            name += "_out"
            names = [f"{name}[{at}]" for at in range(len(lines))] if len(lines) > 1 else [name]
        taken.update([name, *names])
        labels |= zip(lines, names, strict=True)
        buses.append(Bus(name, lines))
    every = range(len(netlist.lines))
    seen = Ports(
        tuple(labels.get(line, "0") for line in every),
        tuple(labels.get(line, "-") for line in every),
        tuple(None if line in labels else ports.starts[line] for line in every),
        tuple(line not in labels for line in every),
        tuple(buses),
        tuple(buses),
    )
    return replace(netlist, ports=seen, is_oracle=True)
