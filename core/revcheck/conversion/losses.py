"""Says what a converted circuit lacks, or does differently."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from revcheck.base.problems import Problem, listed
from revcheck.formats import format_of, writer_for
from revcheck.model.annotations import CLAIMS, definitions_with_contracts
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Circuit, Ports, directive_problem
from revcheck.model.gates import distinct_gates, kinds_in
from revcheck.model.kinds import BOOLEAN_KINDS


def losses_of(
    circuit: Circuit, spelled: Circuit, fitted: Circuit, back: Circuit, places: Mapping[int, int]
) -> Iterator[Problem]:
    """`spelled` has the gates that the format takes, `fitted` was written, and `back` was read."""
    lacks = f"{format_of(back.path).extension} cannot keep"
    found = [
        *_of_ports(circuit, fitted, back, places, lacks),
        *_of_gates(circuit, fitted, back, lacks),
    ]
    if names := sorted({block.name for block in definitions_with_contracts(circuit)}):
        message = f"definitions are expanded, so their contracts are not kept: {listed(names)}"
        found.append(("variables", message))
    if spelled is not circuit:
        message = "they are written as the Toffoli gates and phases that they make"
        found.append(("begin", f"{lacks} superpositions, so {message}, up to a global phase"))
    for place, message in found:
        yield directive_problem(circuit, place, "warning", "not-kept", message)


def _of_ports(
    circuit: Circuit, fitted: Circuit, back: Circuit, places: Mapping[int, int], lacks: str
) -> Iterator[tuple[str, str]]:
    """Each with the directive that it concerns."""
    old, new = fitted.ports, back.ports

    def listed(lines: list[int]) -> str:
        return " ".join(circuit.lines[line] for line in lines[:8]) + " …" * (len(lines) > 8)

    every = sorted(places.keys() - old.ancillas)
    was, now, kept, still = old.starts, new.starts, set(old.kept), set(new.kept)
    if lines := [line for line in every if was[line] is not None and now[places[line]] is None]:
        message = f"{lacks} constants, so these lines become free inputs: {listed(lines)}"
        yield "constants", f"{message}; a @requires says how they start"
    if lines := [line for line in every if was[line] is None and now[places[line]] is not None]:
        yield (
            "constants",
            f"a reset comes first on these inputs, so they start at 0: {listed(lines)}",
        )
    if lines := [line for line in every if line not in kept and places[line] in still]:
        step = "; 'revcheck synth' builds a circuit without garbage" * circuit.is_netlist
        yield "garbage", f"{lacks} garbage, so these lines become outputs: {listed(lines)}{step}"
    bits = set(new.bits)
    if lines := [line for line in old.bits if line in places and places[line] not in bits]:
        yield "variables", f"{lacks} these classical bits, so they become qubits: {listed(lines)}"
    if old.garbage != circuit.ports.garbage and circuit.ports.layout is None:
        yield "garbage", ".garbage looks wrong, so the outputs with names were kept instead"
    if writer_for(back.path).names:
        if names := _lost_buses(old, new, places):
            shown = " ".join([*names][:8]) + " …" * (len(names) > 8)
            yield "variables", f"{lacks} the names {shown}{next(iter(names.values()))}"
    else:
        yield from _of_names(circuit, old, back, lacks)
    layout = circuit.ports.layout
    if layout and layout.mapped and new.layout is None:
        message = "lines are put in logical order, with swaps at the end where they are needed"
        yield "inputs", f"{lacks} the layout: {message}"
    if layout and layout.measured and not (new.layout and new.layout.measured):
        yield "garbage", "the measurements at the end are not kept"


def _lost_buses(old: Ports, new: Ports, places: Mapping[int, int]) -> dict[str, str]:
    """The names for several ports, or for one outside them, that mean nothing or else now.

    Each has a remark, if its lines are a bus of another name.
    """
    lost: dict[str, str] = {}
    for side, lines in (("input", old.free), ("output", old.kept)):
        before, after = (
            find_buses(getattr(each, side + "s"), getattr(each, side + "_buses"))
            for each in (old, new)
        )
        left, labels = set(lines), getattr(old, side + "s")
        for name, bus in before.items():
            if left.issuperset(bus) and (len(bus) > 1 or labels[bus[0]] in (name, f"{name}[0]")):
                left.difference_update(bus)
                if after.get(name) != (moved := tuple(map(places.get, bus))):
                    others = (f" ({name} is now {new})" for new in after if after[new] == moved)
                    lost.setdefault(name, next(others, ""))
    return lost


def _of_names(circuit: Circuit, old: Ports, back: Circuit, lacks: str) -> Iterator[tuple[str, str]]:
    def listed(lines: Iterable[int]) -> str:
        names = [circuit.lines[line] for line in lines]
        return " ".join(names[:8]) + " …" * (len(names) > 8)

    new = back.ports
    if lines := [line for line, name in enumerate(circuit.lines) if name != back.lines[line]]:
        first = f"{circuit.lines[lines[0]]} is now {back.lines[lines[0]]}"
        yield "variables", f"{lacks} the names of the lines {listed(lines)} ({first})"
    for place, labelled in (("inputs", old.free), ("outputs", old.kept)):
        before, after = getattr(old, place), getattr(new, place)
        if lines := [at for at in labelled if before[at] not in (after[at], circuit.lines[at])]:
            yield place, f"{lacks} the labels of the {place} {listed(lines)}"
    inputs = find_buses(new.inputs, new.input_buses).items()
    outputs = find_buses(new.outputs, new.output_buses).items()
    if not (set(old.input_buses) <= inputs and set(old.output_buses) <= outputs):
        yield "variables", f"{lacks} declared buses"


def _of_gates(
    circuit: Circuit, fitted: Circuit, back: Circuit, lacks: str
) -> Iterator[tuple[str, str]]:
    if not all(map(writer_for(back.path).is_exact, distinct_gates(fitted.gates))):
        yield "begin", f"{lacks} some angles exactly, so they are written as decimals"
    names = {note.name for note in circuit.annotations}
    is_stricter = format_of(back.path).strict_sign and not format_of(circuit.path).strict_sign
    has_phases = not kinds_in(fitted.gates) <= BOOLEAN_KINDS
    if is_stricter and has_phases and "phase" not in names and not names.isdisjoint(CLAIMS):
        yield "begin", "a contract in kickmix also demands the sign +1, unless it has a @phase"
