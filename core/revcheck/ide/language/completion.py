"""What may be typed at a position."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Literal, NamedTuple

from revcheck.base.problems import counted
from revcheck.contracts.functions import FUNCTIONS
from revcheck.formats import CONTRACT_EXTENSION, format_of
from revcheck.formats.annotations import find_annotation
from revcheck.formats.grammar import Section, ending
from revcheck.ide.language.in_contracts import Cursor, cursor_at, definition_text
from revcheck.ide.language.occurrences import without_negation
from revcheck.ide.language.renaming import contract_name
from revcheck.ide.language.structure import SourceFile
from revcheck.model.annotations import ANNOTATIONS
from revcheck.model.buses import find_buses, is_anonymous
from revcheck.model.circuit import Circuit

MOST = 200

Kind = Literal["keyword", "gate", "line", "bus", "file", "folder", "function", "constant"]


class Choice(NamedTuple):
    text: str
    kind: Kind
    detail: str = ""


class Completions(NamedTuple):
    column: int
    """A choice replaces the text from here to the cursor."""
    choices: list[Choice]
    complete: bool
    """False if more were left out, which typing on may bring in."""


def complete(source: SourceFile, row: int, column: int) -> Completions:
    before = source.rows[row][:column] if row < len(source.rows) else ""
    typed, choices = _context(source, row, before)
    found = list(islice(choices, MOST + 1))
    if len(found) <= MOST:
        return Completions(len(before) - len(typed), found, True)
    fitting = (c for part in (found, choices) for c in part if typed.lower() in c.text.lower())
    return Completions(len(before) - len(typed), list(islice(fitting, MOST)), False)


def _context(source: SourceFile, row: int, before: str) -> tuple[str, Iterator[Choice]]:
    """The part of a word that is there, and all that fits at its place."""
    if source.parsed.path.endswith(CONTRACT_EXTENSION) and source.comment not in before:
        return _in_comment(source, row, source.comment + before)
    if source.comment in before:
        return _in_comment(source, row, before)
    text = source.rows[row] if row < len(source.rows) else ""
    typed, wants, operands, fitting, keywords = source.grammar.blank(text, len(before))
    if keywords:
        return typed, (Choice(word, "keyword") for word in keywords)
    if wants == "line":
        block = source.circuit.blocks_at(row)[-1]
        used = {without_negation(word, block).text for word in operands}
        lines = (each for each in _lines(source, block).items() if re.fullmatch(fitting, each[0]))
        return typed, (Choice(name, "line", detail) for name, detail in lines if name not in used)
    return typed, (_gates if wants == "gate" else _row_starts)(source, row) if wants else iter(())


def _gates(source: SourceFile, row: int) -> Iterator[Choice]:
    yield from (Choice(name, "gate", text) for name, text in source.grammar.gates.items())
    for called in source.circuit.definitions(row).values():
        if called.name:
            yield Choice(called.name.text, "gate", f"defined on line {called.first + 1}")


def _row_starts(source: SourceFile, row: int) -> Iterator[Choice]:
    block = source.circuit.blocks_at(row)[-1]
    directives = source.grammar.directives
    if block.begin is None or row <= block.begin:
        given = source.parsed.directives if block.name is None else {}
        names: Iterable[str] = (name for name in directives if given.get(name[1:], row) == row)
    else:
        yield from _gates(source, row)
        names = (name for name in directives if name.startswith(".end"))
    yield from (Choice(name, "keyword", directives[name]) for name in names)


def _lines(source: SourceFile, block: Section) -> dict[str, str]:
    """The names that an operand can have, each with what it starts and ends as."""
    circuit = source.parsed
    if block.name is not None or not isinstance(circuit, Circuit):
        return dict.fromkeys(block.lines, "")
    if source.grammar.registers:
        return dict.fromkeys((*circuit.lines, *block.lines), "")
    ports = circuit.ports
    sides = zip(circuit.lines, ports.inputs, ports.starts, ports.outputs, strict=True)
    ends = {name: f"{label if at is None else at} → {output}" for name, label, at, output in sides}
    return {name: ends.get(name, "") for name in block.lines}


def _in_comment(source: SourceFile, row: int, before: str) -> tuple[str, Iterator[Choice]]:
    circuit = source.parsed
    if not isinstance(circuit, Circuit):
        return "", iter(())
    if started := re.fullmatch(r"[#/]+\s*(@\w*)", before[before.index(source.comment) :]):
        return started[1], (
            Choice(f"@{name}", "keyword", text) for name, text in ANNOTATIONS.items()
        )
    note = find_annotation(before, row, 0, source.comment)
    if note is not None and note.name == "reference":
        folder, _, typed = before[note.column :].rpartition("/")
        return typed, _files(circuit.path, folder)
    if note is not None and note.name == "compare":
        words = ("from-zero", "partial", "tolerance=")
        return ending(r"[\w-]", before), (Choice(word, "keyword") for word in words)
    added = len(source.comment) * circuit.path.endswith(CONTRACT_EXTENSION)
    cursor = cursor_at(source, row, len(before) - added)
    return ending(r"[\w.']", before), _in_contract(cursor) if cursor else iter(())


def _in_contract(cursor: Cursor) -> Iterator[Choice]:
    if (parameters := cursor.parameters) is None:
        return
    yield from (Choice(name, "line", "parameter") for name in parameters)
    kind = {"let": "ensures", "phase": "requires"}.get(cursor.note.name, cursor.note.name)
    # The buses of a wide circuit come before its many single lines.
    ports = [*_contract_names(cursor.circuit, "requires" if cursor.in_old else kind)]
    yield from ports if len(ports) < MOST // 2 else (each for each in ports if each.kind == "bus")
    is_list = kind in ("clean", "ancilla")
    for name, (note, is_function) in cursor.lets.items():
        if note != cursor.note and not (is_list and is_function):
            yield Choice(name, "function" if is_function else "constant", definition_text(note))
    for name, function in () if is_list else FUNCTIONS.items():
        if name != "old" or not (cursor.in_old or kind == "requires"):
            yield Choice(name, "function", f"{function.usage}: {function.meaning}")
    yield from () if len(ports) < MOST // 2 else (each for each in ports if each.kind != "bus")


def _files(path: str, folder: str) -> Iterator[Choice]:
    try:
        with os.scandir(os.path.join(os.path.dirname(path), folder) or ".") as listing:
            entries = sorted((entry.name, entry.is_dir()) for entry in listing)
    except (OSError, ValueError):
        return
    for name, is_folder in entries:
        if is_folder and not name.startswith("."):
            yield Choice(name + "/", "folder")
        elif format_of(name).holds and (folder or name != os.path.basename(path)):
            yield Choice(name, "file")


def _contract_names(circuit: Circuit, annotation: str) -> Iterator[Choice]:
    ports = circuit.ports
    inputs = find_buses(ports.inputs, ports.input_buses)
    if annotation == "requires":
        yield from _buses(inputs, "input")
    elif annotation == "ensures":
        yield from _buses(find_buses(ports.outputs, ports.output_buses), "output")
        yield from (c._replace(text=f"old({c.text})") for c in _buses(inputs, "input"))
    else:
        yield from (Choice(contract_name(name), "line") for name in circuit.lines)
        buses = {**inputs, **find_buses(circuit.lines)}
        lines = set(circuit.lines)
        yield from _buses({name: buses[name] for name in buses if name not in lines}, "bus")


def _buses(buses: dict[str, tuple[int, ...]], role: str) -> Iterator[Choice]:
    for name, lines in buses.items():
        if not is_anonymous(name) or name.startswith("g"):
            kind: Kind = "bus" if len(lines) > 1 else "line"
            yield Choice(contract_name(name), kind, f"{role}, {counted(len(lines), 'bit')}")
