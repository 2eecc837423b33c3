"""Pairs a netlist or a table with what it is checked against.

A circuit whose inputs include the reference's outputs is an oracle, and is held to
|x⟩|y⟩ → |x⟩|y ⊕ f(x)⟩. That is the stronger claim: it covers y = 0, and the inputs must be kept.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.problems import InputError, listed
from revcheck.checking.pairing import Options, Pairing
from revcheck.formats import format_of
from revcheck.miter.matching import Matching, has_suspect_mask, match, named_outputs
from revcheck.miter.question import Lookup, Question, Side
from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.gates import kinds_in
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.model.netlist import Logic, Netlist, circuit_netlist, table_netlist
from revcheck.model.oracles import as_oracle, registers
from revcheck.model.table import Table

_Names = tuple[list[tuple[str, int]], list[tuple[str, int]]]


def paired(
    circuit: Circuit, reference: Circuit | Table, options: Options, matching: Matching | None
) -> tuple[Circuit | Table, Matching]:
    if matching is None:
        reference = _as_meant(circuit, reference, options)
        matching = _matched(circuit, reference, options)
    return reference, _with_twins(circuit, matching)


def function_netlist(side: Circuit | Table) -> Netlist:
    """A circuit's gates must be Boolean."""
    if isinstance(side, Table):
        return table_netlist(side)
    if isinstance(side, Netlist):
        return side
    ports = side.ports
    return circuit_netlist(
        side, named_outputs(ports) if has_suspect_mask(ports) else ports.ordered_kept
    )


def _as_meant(circuit: Circuit, reference: Circuit | Table, options: Options) -> Circuit | Table:
    """The reference as an oracle, if the circuit is one."""
    mine, theirs, source = circuit.ports, reference.ports, reference
    ports = len(theirs.free) + len(theirs.kept)
    is_oracle = isinstance(reference, Netlist) and reference.is_oracle
    if circuit.is_netlist or is_oracle or not theirs.kept or len(mine.free) < ports:
        return reference
    if isinstance(source, Table) and options.unlisted_dont_care:
        source = replace(source, cover=source.cover._replace(unlisted="-"))
    is_circuit = isinstance(source, Circuit) and not source.is_netlist
    # Only the names matter so far.
    bare = replace(source, gates=()) if isinstance(source, Circuit) else _without_cubes(source)
    is_named = options.match != "order" and _named_inputs(
        mine, as_oracle(function_netlist(bare)).ports
    )
    if not is_named and (is_circuit or len(mine.free) > ports):
        return reference
    if isinstance(source, Circuit) and not kinds_in(source.gates) <= BOOLEAN_KINDS:
        return reference
    # A reference as wide as the circuit may lend it its constants.
    widths = [len(each.inputs) - len(each.bits) for each in (mine, theirs)]
    is_as_wide = widths[1] in (widths[0], widths[0] - len(mine.ancillas))
    if not is_named or (is_as_wide and not isinstance(source, Netlist)):
        with suppress(InputError):
            match(circuit, reference, options.match)
            return reference
    return as_oracle(function_netlist(source))


def _without_cubes(table: Table) -> Table:
    return replace(table, cover=table.cover._replace(cubes=()))


def _matched(circuit: Circuit, reference: Circuit | Table, options: Options) -> Matching:
    """`match`, where `a[3]`, `a3` and bit 3 of the bus `a` are one port."""
    mine, theirs, mode = circuit.ports, reference.ports, options.match
    is_netlist = isinstance(reference, Netlist) or circuit.is_netlist
    is_kickmix = format_of(circuit.path).strict_sign
    if mode != "order" and (is_netlist or (isinstance(reference, Table) and is_kickmix)):
        inputs = _named_inputs(mine, theirs)
        outputs = _named(
            _keys(mine.outputs, mine.output_buses, mine.kept),
            _keys(theirs.outputs, theirs.output_buses, theirs.kept),
        )
        if inputs and isinstance(reference, Netlist) and format_of(circuit.path).strict_surplus:
            # Such a format cannot say that its other qubits start at 0.
            starts = enumerate(mine.starts)
            fixed = (0 if own is None and at not in inputs else own for at, own in starts)
            mine = mine._replace(constants=tuple(fixed))
        mine = mine._replace(
            inputs=_relabelled(mine.inputs, inputs, theirs.inputs),
            outputs=_relabelled(mine.outputs, outputs, theirs.outputs),
        )
    matching = match(replace(circuit, ports=mine), reference, mode, options.from_zero)
    if is_netlist:
        surplus = sorted({*matching.surplus, *(line for line, _ in matching.garbage)})
        kept = () if circuit.is_netlist else set(mine.kept)
        matching = matching._replace(
            garbage=(), surplus=tuple(at for at in surplus if at in kept), their_surplus=()
        )
    return matching


def _keys(labels: Sequence[str], buses: Iterable[Bus], lines: Sequence[int]) -> _Names:
    """Each line under its label, and under its place in a bus, as any format can spell that."""
    in_buses = [
        (f"{re.sub(r'[^A-Za-z0-9]+', '_', name).strip('_')} {at}", line)
        for name, members in registers(labels, buses, lines)
        for at, line in enumerate(members)
    ]
    return [(labels[line], line) for line in lines], in_buses


def _named(mine: _Names, theirs: _Names) -> dict[int, int]:
    """For each of their ports, under the line that has its name; nothing unless all have one."""
    for ours, wanted in zip(mine, theirs, strict=True):
        lines: dict[str, int | None] = {}
        for key, line in ours:
            lines[key] = None if key in lines else line
        found = {own: place for key, place in wanted if (own := lines.get(key)) is not None}
        if len(found) == len(wanted):
            return found
    return {}


def _named_inputs(mine: Ports, theirs: Ports) -> dict[int, int]:
    return _named(*(_keys(each.inputs, each.input_buses, each.free) for each in (mine, theirs)))


def _relabelled(
    labels: tuple[str, ...], places: dict[int, int], theirs: Sequence[str]
) -> tuple[str, ...]:
    return tuple(theirs[places[at]] if at in places else own for at, own in enumerate(labels))


def _with_twins(circuit: Circuit, matching: Matching) -> Matching:
    """Where the first side leaves an output open, both of its values must meet the reference."""
    twins = dict(circuit.twins) if isinstance(circuit, Netlist) else {}
    owners = {twin: line for line, twin in twins.items()}
    own = [(line, place) for line, place in matching.outputs if line not in owners]
    # A search for the order of the ports may have taken a twin for an output.
    covered = {place for _, place in own}
    own += [(owners[line], place) for line, place in matching.outputs if place not in covered]
    more = [(twins[line], place) for line, place in own if line in twins]
    return matching._replace(outputs=tuple(dict.fromkeys((*own, *more))))


def as_function(
    question: Question, circuit: Circuit, reference: Circuit | Table | None
) -> Question:
    """A netlist specifies values, as a table does. Its other lines and the phases mean nothing."""
    side = question.reference
    if circuit.is_netlist and not question.is_classical and not question.is_measured:
        return replace(question, partial=True)
    if not isinstance(reference, Netlist) or not isinstance(side, Side):
        return question
    # It has no blocks to prove one by one, so its words do not count.
    question = replace(
        question,
        circuit=replace(question.circuit, is_netlist=circuit.is_netlist),
        reference=replace(side, words=(), is_netlist=True),
    )
    function = Lookup(Logic(side.gates, reference.twins), side.sources, side.outputs)
    if not question.is_classical and not question.is_measured:
        return replace(question, reference=function)
    return replace(question, care=function) if reference.twins and not question.care else question


def about_the_function(question: Question, reference: Circuit | Table | None) -> Question:
    """Without an oracle's kept inputs, which are specified whatever its don't-cares are."""
    if not isinstance(reference, Netlist) or not reference.is_oracle or not reference.twins:
        return question
    table = next(each for each in (question.care, question.reference) if isinstance(each, Lookup))
    if isinstance(table.cover, Logic):
        outputs = (line for line in table.outputs if line >= reference.arguments)
        table = table._replace(outputs=tuple(outputs))
    circuit = replace(question.circuit, outputs=question.circuit.outputs[: len(table.outputs)])
    return replace(question, circuit=circuit, reference=table, care=None)


def assumptions(pairing: Pairing) -> Iterator[str]:
    reference = pairing.reference
    if isinstance(reference, Netlist):
        if reference.is_oracle:
            yield "as an oracle: the inputs are kept, and the function is XORed onto the outputs"
        if reference.twins and format_of(reference.path).holds == "netlist":
            names = [reference.ports.outputs[line] for line, _ in reference.twins]
            yield f"not compared where the reference leaves them open: {listed(names)}"
