"""Takes the lines that `@ancilla` names out of a circuit's ports."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from revcheck.base.problems import quoted
from revcheck.contracts.clauses import ClauseReader
from revcheck.contracts.syntax import ContractError, name_spans
from revcheck.model.annotations import has_ancillas
from revcheck.model.circuit import Annotation, Circuit


def with_ancillas(sides: Sequence[Circuit], shared: Sequence[Annotation] = ()) -> list[Circuit]:
    """Each side with its own `@ancilla`, and with the names of `shared` that it has.

    Raises `InputError`, also for a shared name that no side has.
    """
    lets = [note for note in sides[0].annotations if note.name == "let"]
    readers = [
        ClauseReader(side, side.annotations if side is sides[0] or has_ancillas(side) else ())
        for side in sides
    ]
    takers = [readers[0], *(ClauseReader(side, lets) for side in sides[1:])]
    lines: list[list[int]] = [[] for _ in sides]
    for side, reader, found in zip(sides, readers, lines, strict=True):
        for note in side.annotations:
            if note.name == "ancilla" and note not in shared:
                with reader.reporting(note):
                    for span in name_spans(note.text):
                        found += _starting_at_zero(side, reader, note, span)
    for note in shared:
        with readers[0].reporting(note):
            for span in name_spans(note.text):
                failures = []
                for side, reader, found in zip(sides, takers, lines, strict=True):
                    try:
                        reader.bus(note, span)
                    except ContractError as error:
                        failures.append(error)
                    else:
                        found += _starting_at_zero(side, reader, note, span)
                if len(failures) == len(sides):
                    raise failures[0]
    for reader in readers:
        reader.require_no_problem()
    return [*map(without_ports, sides, lines)]


def _starting_at_zero(
    circuit: Circuit, reader: ClauseReader, note: Annotation, span: tuple[int, int]
) -> tuple[int, ...]:
    lines, starts = reader.bus(note, span)[1].lines, circuit.ports.starts
    for line in lines:
        if starts[line] == 1:
            message = f"line {quoted(circuit.lines[line])} is the constant 1; use @clean for it"
            raise ContractError(*span, message)
    return lines


def without_ports(circuit: Circuit, lines: Sequence[int]) -> Circuit:
    ports, named = circuit.ports, set(lines)
    if named <= set(ports.ancillas):
        return circuit
    garbage = ports.garbage or (False,) * len(ports.outputs)
    # On a device, a logical qubit ends on another line than it began on.
    moves = dict(zip(ports.input_order, ports.output_order, strict=False))
    ends = {moves[at] for at in named} if ports.layout and ports.layout.mapped else named
    ports = ports._replace(
        constants=tuple(0 if line in named else own for line, own in enumerate(ports.starts)),
        garbage=tuple(line in ends or own for line, own in enumerate(garbage)),
        ancillas=tuple(sorted({*ports.ancillas, *ends})),
    )
    return replace(circuit, ports=ports)
