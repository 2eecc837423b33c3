"""Where a line is declared, read and changed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from revcheck.contracts.syntax import (
    ContractError,
    Node,
    name_spans,
    parse_definition,
    parse_expression,
)
from revcheck.formats.annotations import as_written, continued
from revcheck.formats.grammar import Section
from revcheck.formats.scanning import Word
from revcheck.ide.language.structure import SourceFile
from revcheck.model.annotations import CONTRACT, place_in
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Annotation, Circuit

Role = Literal["declaration", "read", "write", "contract", "label"]
"""`label` is a name in a contract that means the line only because the file has no labels."""


class Occurrence(NamedTuple):
    word: Word
    role: Role


class Line(NamedTuple):
    block: Section
    word: Word
    """The occurrence that was asked about."""

    @property
    def declaration(self) -> Word:
        return self.block.lines[self.word.text]


def line_at(source: SourceFile, row: int, column: int) -> Line | None:
    if not 0 <= row < len(source.rows):
        return None
    block = source.circuit.blocks_at(row)[-1]
    found = [*_in_row(source, block, row), *_in_contracts(source, block, range(row, row + 1))]
    return next((Line(block, word) for word, _ in found if word.column <= column <= word.end), None)


def declaration_at(source: SourceFile, row: int, column: int) -> Word | None:
    """Of the line, or the defined gate, at a position."""
    if line := line_at(source, row, column):
        return line.declaration
    word = next((w for w in source.words(row) if w.column <= column <= w.end), None)
    called = word and source.circuit.definitions(row).get(word.text.lower().partition("^")[0])
    return called.name if called else None


def occurrences(source: SourceFile, line: Line, within: range | None = None) -> list[Occurrence]:
    name, rows = line.word.text, source.rows
    found = [
        each
        for row in line.block.own_rows(within)
        if name in rows[row]
        for each in _in_row(source, line.block, row)
    ]
    found += _in_contracts(source, line.block, within or range(len(rows)))
    return sorted((each for each in found if each.word.text == name), key=lambda o: o.word[1:])


def without_negation(word: Word, block: Section) -> Word:
    text = word.text
    if text not in block.lines and text.startswith("-"):
        return Word(text[1:], word.row, word.column + 1)
    return word if text in block.lines else word._replace(text=text.removesuffix("'"))


def _in_row(source: SourceFile, block: Section, row: int) -> Iterator[Occurrence]:
    phrases = source.phrases(row) if row <= block.last else ()
    for _, operands, targets in phrases:
        written = len(operands) - targets
        for place, operand in enumerate(operands):
            word = without_negation(operand, block)
            if word.row != row:
                continue
            if word == block.lines.get(word.text):
                yield Occurrence(word, "declaration")
            elif word.text in block.lines:
                yield Occurrence(word, "write" if place >= written else "read")


def _in_contracts(source: SourceFile, block: Section, rows: range) -> Iterator[Occurrence]:
    circuit = source.parsed
    if not isinstance(circuit, Circuit):
        return
    if block.name is not None:
        words = (word for note in annotations_in(source, block) for _, word in _names(note))
        yield from (
            Occurrence(w, "contract") for w in words if w.text in block.lines and w.row in rows
        )
        return
    written = as_written(circuit.annotations)
    notes = [n for n in written if n.name in CONTRACT and _reaches(n, rows)]
    if not notes:
        return
    ports = circuit.ports
    labels = {
        "inputs": find_buses(ports.inputs, ports.input_buses),
        "outputs": find_buses(ports.outputs, ports.output_buses),
    }
    for note in notes:
        for kind, word in _names(note):
            side = "outputs" if note.name in ("ensures", "let") and kind == "name" else "inputs"
            if word.text not in block.lines or word.row not in rows:
                continue
            if note.name in ("assert", "clean", "ancilla") or word.text not in labels[side]:
                yield Occurrence(word, "contract")
            elif side not in circuit.directives or not source.grammar.set_directive:
                yield Occurrence(word, "label")


def annotations_in(source: SourceFile, block: Section) -> list[Annotation]:
    """A definition's contract, whether or not anything calls it."""
    own = set(block.own_rows())
    found = source.grammar.annotations(source.rows[block.first : block.last + 1])
    notes = (note._replace(row=note.row + block.first) for note in found if note.name in CONTRACT)
    return [continued(note, source.rows, source.comment) for note in notes if note.row in own]


def _reaches(note: Annotation, rows: range) -> bool:
    return note.row < rows.stop and note.row + note.text.count("\n") >= rows.start


def _names(note: Annotation) -> Iterator[tuple[str, Word]]:
    """Each with the kind `old` if it stands in an `old(…)`, and else `name`."""
    text, parameters = note.text, None

    def within(node: Node, kind: str) -> Iterator[tuple[str, Word]]:
        if node.kind == "name" and node.name not in (parameters or ()):
            yield (
                kind,
                Word(node.name, *place_in(note, text.rfind(node.name, node.start, node.end))),
            )
        for operand in node.operands:
            yield from within(operand, "old" if (node.kind, node.name) == ("call", "old") else kind)

    with suppress(ContractError):
        if note.name in ("clean", "ancilla"):
            for span in name_spans(text):
                yield from within(Node("name", *span, name=text[slice(*span)].strip('"')), "name")
                if "[" in text[slice(*span)]:
                    yield from within(parse_expression(text, *span), "name")
        elif note.name == "let":
            _, parameters, body = parse_definition(text)
            yield from within(body, "name")
        else:
            yield from within(parse_expression(text), "name")
