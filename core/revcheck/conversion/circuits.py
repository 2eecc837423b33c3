"""Writes a circuit in another format, and finds out what got lost by reading it back."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.problems import InputError, Problem, errors
from revcheck.contracts.clauses import read_clauses
from revcheck.formats import extensions, format_of, load_with
from revcheck.formats.annotations import LAYOUT, as_seen, with_values
from revcheck.formats.text import refuse
from revcheck.formats.writing import Writer
from revcheck.miter.cancelling import rewiring
from revcheck.miter.matching import compared_outputs, has_suspect_mask
from revcheck.model.circuit import Annotation, Circuit, Ports, directive_problem
from revcheck.model.gates import distinct_gates
from revcheck.project.references import path_to_write, written_path

_UNFIT = re.compile(r"""[\s,;()#"\ufeff\x1a]|^-|'$""")
"""What some row-based format would not read as part of a name."""


class Conversion(NamedTuple):
    text: str
    losses: tuple[Problem, ...]
    """On the places of the original."""


def convert(circuit: Circuit, path: str, rows: Sequence[str] = ()) -> Conversion:
    """In the format that `path` names. `rows` is the original's text. Raises `InputError`."""
    if (writer := format_of(path).writer) is None:
        known = ", ".join(extensions("circuit", writable=True))
        raise refuse(path, f"the output must be one of {known}")
    if errors(circuit.problems):
        raise InputError(*circuit.problems)
    if lacking := next((g for g in distinct_gates(circuit.gates) if not writer.spells(g)), None):
        raise refuse(path, f"{format_of(path).extension} has no {lacking.kind} gate")
    fitted = circuit if writer.numbers_lines else _named(_unmapped(circuit), writer)
    fitted = _unmapped(fitted) if writer.has_registers else fitted
    heading, later = _comments(rows, circuit)
    notes = [_relocated(with_values(note), circuit.path, path) for note in fitted.annotations]
    text = _written(fitted, writer, heading, notes)
    back = load_with(path, lambda _: text if isinstance(text, bytes) else text.encode())
    assert isinstance(back, Circuit) and not errors(back.problems), back.problems

    losses = [
        directive_problem(circuit, place, "warning", "not-kept", message)
        for place, message in _losses(circuit, fitted, back, writer)
    ]
    kept = []
    for note, again in zip(notes, back.annotations, strict=False):
        if _means_the_same(circuit, note, fitted, back, again):
            kept.append(note)
        else:
            message = f"this @{note.name} is not kept: its names would mean something else"
            losses.append(Problem(circuit.path, note.row + 1, 1, "warning", "not-kept", message))
    if later is not None:
        message = "comments are kept only at the top of the file"
        losses.append(Problem(circuit.path, later + 1, 1, "warning", "not-kept", message))
    if len(kept) < len(notes):
        text = _written(fitted, writer, heading, kept)
    return Conversion(text, tuple(dict.fromkeys(losses)))


def _written(circuit: Circuit, writer: Writer, heading: list[str], notes: list[Annotation]) -> str:
    among: dict[int, list[str]] = {}
    for note in notes:
        among.setdefault(note.position, []).append(f"@{note.name} {note.text}")
    if not any(note.name == "assert" and not note.position for note in notes):
        heading = [*heading, *among.pop(0, ())]
    text: str = writer.file(circuit, heading, among)
    return text


def _comments(rows: Sequence[str], circuit: Circuit) -> tuple[list[str], int | None]:
    """The comments that the file begins with, and the row of the first other one."""
    heading: list[str] = []
    for row, comment in format_of(circuit.path).grammar.prose(rows):
        if comment is None:
            return heading, row
        # With a new sign before it, it must not become an annotation or a layout.
        seen = as_seen(comment)
        if not seen.lstrip("#/ \t").startswith("@") and not LAYOUT.fullmatch("//" + seen):
            heading.append(comment.removeprefix(" ").rstrip())
    return heading, None


def _unmapped(circuit: Circuit) -> Circuit:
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
    )
    return replace(circuit, gates=tuple(gates), ports=logical)


def _named(circuit: Circuit, writer: Writer) -> Circuit:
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


def _relocated(note: Annotation, old: str, new: str) -> Annotation:
    name = written_path(note)
    if note.name != "reference" or not name or os.path.isabs(name):
        return note
    target = os.path.abspath(os.path.join(os.path.dirname(old), name))
    return note._replace(text=path_to_write(target, os.path.dirname(os.path.abspath(new))))


def _means_the_same(
    circuit: Circuit, note: Annotation, fitted: Circuit, back: Circuit, again: Annotation
) -> bool:
    def bound(where: Circuit, note: Annotation) -> object:
        try:
            clauses = read_clauses(replace(where, annotations=(note,)))
        except InputError:
            return None
        return [{name: at.lines for name, at in each.readings.items()} for each in clauses]

    # Taking a layout out moves the lines under an annotation's feet.
    is_moved = fitted.gates != circuit.gates and note.name != "reference"
    return not is_moved and bound(circuit, note) == bound(back, again)


def _losses(
    circuit: Circuit, fitted: Circuit, back: Circuit, writer: Writer
) -> Iterator[tuple[str, str]]:
    """Each with the directive that it concerns."""
    old, new, lacks = fitted.ports, back.ports, f"{format_of(back.path).extension} cannot keep"

    def listed(lines: Sequence[int]) -> str:
        return " ".join(circuit.lines[line] for line in lines[:8]) + " …" * (len(lines) > 8)

    every = range(len(circuit.lines))
    if lines := [line for line in every if old.starts[line] != new.starts[line]]:
        yield "constants", f"{lacks} constants, so these lines become free inputs: {listed(lines)}"
    if lines := sorted(set(new.kept) - set(old.kept)):
        yield "garbage", f"{lacks} garbage, so these lines become outputs: {listed(lines)}"
    if old.garbage != circuit.ports.garbage and circuit.ports.layout is None:
        yield "garbage", ".garbage looks wrong, so the outputs with names were kept instead"
    if lines := [line for line in every if circuit.lines[line] != back.lines[line]]:
        first = f"{circuit.lines[lines[0]]} is now {back.lines[lines[0]]}"
        yield "variables", f"{lacks} the names of the lines {listed(lines)} ({first})"
    for place, labelled in (("inputs", old.free), ("outputs", old.kept)):
        before, after = getattr(old, place), getattr(new, place)
        if lines := [at for at in labelled if before[at] not in (after[at], circuit.lines[at])]:
            yield place, f"{lacks} the labels of the {place} {listed(lines)}"
    if (old.input_buses, old.output_buses) != (new.input_buses, new.output_buses):
        yield "variables", f"{lacks} declared buses"
    layout = circuit.ports.layout
    if layout and layout.mapped and new.layout is None:
        message = "lines are put in logical order, with swaps at the end where they are needed"
        yield "inputs", f"{lacks} the layout: {message}"
    if layout and "garbage" in circuit.directives and (layout.mapped or new.layout is None):
        yield "garbage", "the measurements are not kept: the measured qubits are the kept outputs"
    if not all(map(writer.is_exact, set(circuit.gates))):
        yield "begin", f"{lacks} some angles exactly, so they are written as decimals"
