"""What the names mean at a position within a contract, for completion and hover."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.problems import InputError, counted, listed
from revcheck.checking.contract_sources import with_contract_file
from revcheck.checking.pairing import Options
from revcheck.contracts.clauses import ClauseReader
from revcheck.contracts.functions import FUNCTIONS
from revcheck.contracts.lowering import Entries
from revcheck.contracts.names import START
from revcheck.contracts.syntax import Node
from revcheck.formats import CONTRACT_EXTENSION
from revcheck.formats.annotations import CONTRACT_NAME, annotation_at, find_annotation, on_one_row
from revcheck.formats.scanning import Word
from revcheck.ide.language.describing import Quote
from revcheck.ide.language.occurrences import annotations_in
from revcheck.ide.language.structure import SourceFile
from revcheck.model.annotations import CONTRACT
from revcheck.model.circuit import Annotation, Circuit, plain_circuit
from revcheck.model.wording import number
from revcheck.simulate.traces import Trace

_HEAD = re.compile(r"\s*([^\W\d][\w.']*)\s*(?:\(([^)]*)\))?\s*=")
_LONGEST = 200


class Cursor(NamedTuple):
    circuit: Circuit
    """With the annotations of its contract file."""
    note: Annotation
    before: str
    """The annotation's text up to the cursor."""

    @property
    def in_old(self) -> bool:
        opened: list[bool] = []
        for bracket in re.finditer(r"(\bold\s*)?\(|\)", on_one_row(self.before)):
            opened = opened[:-1] if bracket[0] == ")" else [*opened, bool(bracket[1])]
        return any(opened)

    @property
    def parameters(self) -> list[str] | None:
        """Those of the `@let` that it is in. None while that has no `=` yet."""
        if self.note.name != "let":
            return []
        head = _HEAD.match(self.before)
        return re.findall(r"[^\s,]+", head[2] or "") if head else None

    @property
    def lets(self) -> dict[str, tuple[Annotation, bool]]:
        """Each with whether it is a function. Its body may be unfinished."""
        notes = (note for note in self.circuit.annotations if note.name == "let")
        heads = ((note, _HEAD.match(note.text)) for note in notes)
        return {head[1]: (note, head[2] is not None) for note, head in heads if head}


def cursor_at(source: SourceFile, row: int, column: int) -> Cursor | None:
    circuit = source.parsed
    if not isinstance(circuit, Circuit) or row >= len(source.rows):
        return None
    typed = source.rows[row][:column]
    block = source.circuit.blocks_at(row)[-1]
    own = circuit.annotations if block.name is None else annotations_in(source, block)
    here = (n for n in own if n.row <= row <= n.row + n.text.count("\n"))
    note = next(here, None) or find_annotation(source.rows[row], row, 0, source.comment)
    if circuit.path.endswith(CONTRACT_EXTENSION):
        note = annotation_at(source.rows[row], 0, row)
    if note is None or note.name not in CONTRACT:
        return None
    # The blanks between the name and the text belong to the text.
    if note.row == row and column <= len(source.rows[row][: note.column].rstrip()):
        return None
    earlier = note.text.split("\n")[: row - note.row]
    last = typed.lstrip().lstrip(source.comment) if earlier else typed[note.column :]
    with suppress(InputError):
        circuit, _ = with_contract_file(circuit, Options())
    if block.name is not None:
        notes = (*own, *(each for each in circuit.annotations if each.name == "let"))
        circuit = replace(plain_circuit([*block.lines], ()), path=circuit.path, annotations=notes)
    return None if "#" in last else Cursor(circuit, note, "\n".join([*earlier, last]))


def definition_text(note: Annotation) -> str:
    text = on_one_row(note.text + "\n")
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def explained(
    source: SourceFile, row: int, column: int, trace: Trace | None, quote: Quote
) -> tuple[Word, list[str]] | None:
    """A function, a `@let` or a bus. `trace` is that of the counterexample."""
    if (cursor := cursor_at(source, row, column)) is None:
        return None
    text = source.rows[row]
    start = cursor.note.column if cursor.note.row == row else len(text) - len(text.lstrip("#/ \t"))
    names = (
        n for n in CONTRACT_NAME.finditer(text, start) if n[1] and n.start() <= column <= n.end()
    )
    if (found := next(names, None)) is None or found[1] in (cursor.parameters or ()):
        return None
    trace = trace if cursor.circuit.gates is getattr(source.parsed, "gates", None) else None
    word, lets = Word(found[1], row, found.start()), cursor.lets
    is_called = text[found.end() :].lstrip().startswith("(")
    if word.text in lets and lets[word.text][1] == is_called:
        note = lets[word.text][0]
        place = f"line {note.row + 1}" + f" of {quote(note.path)}" * bool(note.path)
        value = [] if is_called else _value(cursor, word.text, trace, quote)
        return word, [f"{quote(definition_text(note))}, on {place}.", *value]
    if is_called and (function := FUNCTIONS.get(word.text)):
        return word, [f"{quote(function.usage)}: {function.meaning}"]
    paragraphs = (
        [] if word.text in cursor.circuit.lines else _value(cursor, word.text, trace, quote)
    )
    return (word, paragraphs) if paragraphs else None


def _value(cursor: Cursor, name: str, trace: Trace | None, quote: Quote) -> list[str]:
    circuit, note = cursor.circuit, cursor.note
    reader, value = ClauseReader(circuit, circuit.annotations), None
    context = reader.context(note._replace(name="ensures") if note.name == "let" else note)
    context = context._replace(scope=context.scope.before) if cursor.in_old else context
    with reader.reporting(note):
        value = reader.lowering.value(Node("name", 0, 0, name=name), context)
    if isinstance(value, Entries):
        return [f"A table of {len(value.values):,} entries."]
    if value is not None and (known := reader.terms.value(value.term)) is not None:
        return [f"It is {number(known)}, a number of {counted(known.bit_length(), 'bit')}."]
    if value is None or value.bus is None:
        return []
    position, lines = value.bus
    when = {START: "at the start", len(circuit.gates): "at the end"}.get(position, "at this place")
    names = quote(listed([circuit.lines[line] for line in lines]))
    found = [f"A bus of {counted(len(lines), 'bit')}, read {when}. From the lowest bit: {names}."]
    bits = trace.values(max(position, 0), lines) if trace else ["?"]
    if all(bit in (0, 1) for bit in bits):
        total = sum(1 << place for place, bit in enumerate(bits) if bit)
        found.append(f"Under the counterexample: {quote(name)} = {number(total)}.")
    return found
