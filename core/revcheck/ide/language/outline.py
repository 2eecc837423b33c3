"""A file's outline, and the parts of it that fold."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

from revcheck.base.problems import counted
from revcheck.formats.annotations import as_written, find_annotation
from revcheck.formats.grammar import Section, Symbol
from revcheck.ide.language.structure import SourceFile
from revcheck.model.circuit import Circuit

_MOST = 1000
"""Nobody reads a longer list of lines or sections."""


class Fold(NamedTuple):
    first: int
    last: int
    is_comment: bool


def outline(source: SourceFile) -> list[Symbol]:
    top, parsed = source.circuit, source.parsed
    own = source.grammar.symbols
    symbols = (
        [*own(parsed, source.rows)] if own and isinstance(parsed, Circuit) else _header(source, top)
    )
    if isinstance(parsed, Circuit):
        notes = [
            Symbol(f"@{note.name}", "annotation", note.row, note.row, note.text)
            for note in as_written(parsed.annotations)[:_MOST]
        ]
        if own:
            notes += (
                islice(_sections(source, range(parsed.rows[0], parsed.rows[-1] + 1)), _MOST)
                if parsed.rows
                else ()
            )
        elif (body := _body(source, parsed)) is not None:
            inside = [note for note in notes if note.first in body]
            children = _nested(list(_sections(source, body))[:_MOST], inside)
            detail = counted(len(parsed.gates), "gate")
            symbols.append(Symbol("Gates", "group", body[0], body[-1], detail, None, children))
            notes = [note for note in notes if note.first not in body]
        symbols += notes
    return sorted(symbols, key=lambda symbol: symbol.first)


def folds(source: SourceFile) -> list[Fold]:
    found = [Fold(run[0], run[-1], True) for run in _comment_runs(source, range(len(source.rows)))]
    symbols = outline(source)
    while symbols:
        symbol = symbols.pop()
        found.append(Fold(symbol.first, symbol.last, False))
        symbols += symbol.children
    # Editors fold one range for each first row; the longest is the useful one.
    longest = {fold.first: fold for fold in sorted(found) if fold.last > fold.first}
    return list(longest.values())


def _header(source: SourceFile, block: Section) -> list[Symbol]:
    words = list(block.lines.values())[:_MOST]
    symbols = []
    if words:
        lines = [Symbol(word.text, "line", word.row, word.row, "", word) for word in words]
        count = len(block.lines)
        if block.name is None and isinstance(source.parsed, Circuit):
            # A register is one word for many lines.
            count = max(count, len(source.parsed.lines))
        detail = counted(count, "line")
        symbols.append(Symbol("Lines", "group", words[0].row, words[-1].row, detail, None, lines))
    for row in block.own_rows(range(block.begin or 0)) if block.begin else ():
        bus = source.words(row) if "bus" in source.rows[row].lower() else []
        if len(bus) > 2 and (side := source.grammar.buses.get(bus[0].text.lower())):
            detail = f"{side} bus, {counted(len(bus) - 2, 'bit')}"
            symbols.append(Symbol(bus[1].text, "bus", row, row, detail, bus[1]))
    for inner in block.blocks:
        assert inner.name is not None
        span = (inner.first, inner.last)
        symbols.append(
            Symbol(inner.name.text, "definition", *span, "", inner.name, _header(source, inner))
        )
    return symbols


def _body(source: SourceFile, circuit: Circuit) -> range | None:
    first = circuit.directives.get("begin", circuit.rows[0] if circuit.rows else None)
    if first is None:
        return None
    last = circuit.directives.get("end", circuit.rows[-1] if circuit.rows else first)
    return range(first, max(first, last) + 1)


def _comment_runs(source: SourceFile, rows: range) -> list[list[int]]:
    """Neighbouring rows that hold only a comment, and no annotation."""
    mark, text = source.comment, source.rows
    commented = [row for row in rows if mark in text[row]]
    alone = (
        row
        for row in commented
        if text[row].lstrip().startswith(mark) and not find_annotation(text[row], row, 0, mark)
    )
    runs = groupby(enumerate(alone), key=lambda pair: pair[1] - pair[0])
    return [[row for _, row in run] for _, run in runs]


def _sections(source: SourceFile, body: range) -> Iterator[Symbol]:
    """A comment among the gates is the heading of those that follow it."""
    starts = [run[0] for run in _comment_runs(source, body)]
    closed = "end" in source.parsed.directives
    for first, following in zip(starts, [*starts[1:], body.stop - closed], strict=False):
        if title := source.rows[first].strip("#/-=* \t"):
            yield Symbol(title[:80], "section", first, max(first, following - 1))


def _nested(sections: list[Symbol], notes: list[Symbol]) -> list[Symbol]:
    result = []
    for section in sections:
        held = [note for note in notes if section.first <= note.first <= section.last]
        result.append(section._replace(children=held))
        notes = notes if not held else [note for note in notes if note not in held]
    return sorted([*result, *notes], key=lambda symbol: symbol.first)
