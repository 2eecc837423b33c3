"""Writes a circuit in another format, and finds out what got lost by reading it back."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from revcheck.base.problems import InputError, Problem, errors
from revcheck.contracts.ancillas import with_ancillas, without_ports
from revcheck.conversion.annotations import Translator, unreadable
from revcheck.conversion.fitting import named, on_one_register, spellable, unmapped
from revcheck.conversion.losses import losses_of
from revcheck.formats import extensions, format_of, load_with
from revcheck.formats.annotations import LAYOUT, as_seen, with_values
from revcheck.formats.contract_file import WRITTEN_BY
from revcheck.formats.text import refuse
from revcheck.formats.writing import Writer
from revcheck.miter.matching import match
from revcheck.model.annotations import CLAIMS, CONTRACT, problem_on
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import kinds_in
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.model.symbols import require_values


class Conversion(NamedTuple):
    text: Any
    """Bytes for a binary format."""
    losses: tuple[Problem, ...]
    """On the places of the original."""
    contract: str = ""
    """For a format without comments, the text of the contract file that belongs beside it."""

    @property
    def data(self) -> bytes:
        return self.text if isinstance(self.text, bytes) else str.encode(self.text)


def convert(circuit: Circuit, path: str, rows: Sequence[str] = ()) -> Conversion:
    """In the format that `path` names. `rows` is the original's text. Raises `InputError`."""
    if (writer := (target := format_of(path)).writer) is None:
        known = ", ".join(extensions("circuit", writable=True))
        raise refuse(path, f"the output must be one of {known}")
    if errors(circuit.problems):
        raise InputError(*circuit.problems)
    if not writer.keeps_symbols:
        require_values(circuit, f"{target.extension} has no input angles")
    if any(note.name == "ancilla" for note in circuit.annotations):
        (circuit,) = with_ancillas([circuit])
    spelled = spellable(circuit, target, writer)
    placed = spelled if writer.keeps_layout else unmapped(spelled)
    fitted = placed if writer.names else named(placed, writer)
    text, back, places = _tried(fitted, writer, path)
    if writer.names and _is_crossed(back, fitted, places):
        text, back, places = _tried(fitted := on_one_register(fitted), writer, path)
    losses = [*losses_of(circuit, spelled, fitted, back, places)]

    original = [with_values(note) for note in circuit.annotations if note.name != "ancilla"]
    notes = _implied(Translator(fitted, (), back, places), fitted, back, places, original)
    added, translator = len(notes), Translator(circuit, original, back, places)
    for note in original:
        # Taking a layout out moves the lines under an annotation's feet.
        is_moved = placed is not spelled and note.name in CONTRACT
        if note.name == "assert" and (target.binary or spelled is not circuit):
            losses.append(_dropped(circuit, note, "its place among the gates would be lost"))
        elif is_moved or (again := translator.translated(note)) is None:
            losses.append(_dropped(circuit, note, "its names would mean something else"))
        else:
            notes.append(again)
    if failed := unreadable(back, notes) - set(range(added)):
        broken = {original[at][:4:2] for at in unreadable(circuit, original)}
        failed = {at for at in failed if notes[at][:4:2] not in broken}
        losses += [
            _dropped(circuit, notes[at], "it needs a bus that is split") for at in sorted(failed)
        ]
        notes = [note for at, note in enumerate(notes) if at not in failed]

    heading, later = _comments(rows, circuit)
    if later is not None:
        message = "comments are kept only at the top of the file"
        losses.append(Problem(circuit.path, later + 1, 1, "warning", "not-kept", message))
    contract = ""
    if target.binary and notes:
        top = [WRITTEN_BY + os.path.basename(path), *(f"# {each}" for each in heading)]
        contract = "\n".join([*top, *(f"@{note.name} {note.text}" for note in notes), ""])
    elif not target.binary and (heading or notes):
        text = _written(fitted, writer, heading, notes)
    return Conversion(text, tuple(dict.fromkeys(losses)), contract)


def _tried(circuit: Circuit, writer: Writer, path: str) -> tuple[Any, Circuit, dict[int, int]]:
    """The bare file, what it reads as, and where each line is in that."""
    try:
        made = Conversion(writer.file(circuit, (), None), ())
    except ValueError as error:
        raise refuse(circuit.path, f"{error}; convert to another format", "not-kept") from None
    back = load_with(path, lambda _: made.data)
    if failed := errors(back.problems):
        raise refuse(path, f"the converted circuit cannot be read: {failed[0].message}", "limit")
    assert isinstance(back, Circuit)
    index = {name: line for line, name in enumerate(back.lines)}
    names = writer.names(circuit) if writer.names else back.lines
    return made.text, back, {line: index[name] for line, name in enumerate(names) if name in index}


def _is_crossed(back: Circuit, circuit: Circuit, places: Mapping[int, int]) -> bool:
    """Whether a check against the original would pair ports that merely share a name."""
    with suppress(InputError):
        ancillas = [places[line] for line in circuit.ports.ancillas if line in places]
        found = match(without_ports(back, ancillas), circuit)
        return any(places.get(old) != new for new, old in (*found.inputs, *found.outputs))
    return False


def _implied(
    translator: Translator,
    circuit: Circuit,
    back: Circuit,
    places: Mapping[int, int],
    original: Sequence[Annotation],
) -> list[Annotation]:
    """Annotations for what the original's format said by itself, and the new one does not."""
    ports, texts = circuit.ports, []
    if lines := [
        at for at in ports.ancillas if at in places and places[at] not in back.ports.ancillas
    ]:
        texts.append(("ancilla", translator.listed(lines)))
    if terms := [*_constants(translator, circuit, back, places)]:
        texts.append(("requires", " and ".join(terms)))
    names = {note.name for note in original}
    was_signed = format_of(circuit.path).strict_sign and not format_of(back.path).strict_sign
    has_phases = not kinds_in(circuit.gates) <= BOOLEAN_KINDS
    if was_signed and has_phases and "phase" not in names and not names.isdisjoint(CLAIMS):
        texts.append(("phase", "0"))
    return [Annotation(name, text, 0, 0, 0) for name, text in texts]


def _constants(
    translator: Translator, circuit: Circuit, back: Circuit, places: Mapping[int, int]
) -> Iterator[str]:
    """Conditions for the constants that have become free inputs."""
    old, new, ancillas = circuit.ports.starts, back.ports.starts, set(circuit.ports.ancillas)
    freed = [at for at in sorted(places.keys() - ancillas) if new[places[at]] is None]
    if zeros := [line for line in freed if old[line] == 0]:
        yield from (f"{name} == 0" for name in translator.inputs(zeros))
    yield from (f"{translator.inputs([line])[0]} == 1" for line in freed if old[line] == 1)


def _dropped(circuit: Circuit, note: Annotation, cause: str) -> Problem:
    message = f"this @{note.name} is not kept: {cause}"
    return replace(problem_on(circuit, note, "warning", "not-kept", message), column=1)


def _written(circuit: Circuit, writer: Writer, heading: list[str], notes: list[Annotation]) -> Any:
    among: dict[int, list[str]] = {}
    for note in notes:
        among.setdefault(note.position * (note.name == "assert"), []).append(
            f"@{note.name} {note.text}"
        )
    if not any(note.name == "assert" and not note.position for note in notes):
        heading = [*heading, *among.pop(0, ())]
    return writer.file(circuit, heading, among)


def _comments(rows: Sequence[str], circuit: Circuit) -> tuple[list[str], int | None]:
    """The comments that the file begins with, and the row of the first other one."""
    heading: list[str] = []
    spans = (
        range(n.row + 1, n.row + 1 + n.text.count("\n")) for n in circuit.annotations if not n.path
    )
    continuing = {row for span in spans for row in span}
    for row, comment in format_of(circuit.path).grammar.prose(rows):
        if row in continuing:
            continue
        if comment is None:
            return heading, row
        # With a new sign before it, it must not become an annotation or a layout.
        seen = as_seen(comment)
        if not seen.lstrip("#/ \t").startswith("@") and not LAYOUT.fullmatch("//" + seen):
            heading.append(comment.removeprefix(" ").rstrip())
    return heading, None
