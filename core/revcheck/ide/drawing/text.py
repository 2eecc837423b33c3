"""Draws a figure with box-drawing characters, in pages that fit a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from revcheck.ide.drawing.figure import SIGN, Figure, margins
from revcheck.ide.glyphs import Glyph, glyphs
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate
from revcheck.simulate.traces import Value

_SHAPES = {"control": "●", "negative": "○", "plus": "⊕", "cross": "×", "outcome": "▼"}
_WIRES = {None: "─", 0: "─", 1: "━", "+1": "─", "-1": "━"}
_CROSSINGS = {"━": "┿", "═": "╪"}
_DOUBLE_CROSSINGS = {"═": "╬"}
_ASCII = str.maketrans("─━┄│┼┿●○⊕×†πψ»«\ufffd═║╪╫╬▼⟩", "-=~|||*o+x'p?><?.::::v>")


def in_ascii(drawing: str) -> str:
    return drawing.translate(_ASCII)


def pages(circuit: Circuit, figure: Figure, gates: range, width: int) -> Iterator[str]:
    """A wire is heavy where it carries 1, and dotted where its value is not Boolean.

    A classical bit's is otherwise double, and so is the link to it.
    """
    inputs, outputs = margins(circuit, figure, gates)
    names, _ = margins(circuit, Figure(figure.gates), range(1, 1))
    names += [SIGN] * figure.signed
    left = max(map(len, inputs), default=0)
    room = width - left - max(map(len, outputs), default=0) - 2
    page: list[list[str]] = []
    used = 0
    for column in _columns(figure, gates, len(inputs)):
        if page and used + len(column[0]) > room:
            yield _page(inputs, left, page, ["»"] * len(inputs))
            inputs, page, used = names, [], 0
        page.append(column)
        used += len(column[0])
    yield _page(inputs, left, page, outputs)


def _page(inputs: list[str], left: int, columns: list[list[str]], outputs: list[str]) -> str:
    rows = []
    for row in range(2 * len(inputs) - 1):
        between, line = row % 2, row // 2
        middle = "".join(column[row] for column in columns) or ("" if between else "───")
        before, after = ("", "") if between else (inputs[line], outputs[line])
        rows.append(f"{before:>{left}} {middle} {after}".rstrip())
    return "\n".join(rows)


def _columns(figure: Figure, gates: range, count: int) -> Iterator[list[str]]:
    trace = figure.trace
    before: Sequence[Value | None] = figure.values(gates.start) if trace else [None] * count
    steps = trace.steps(gates) if trace else None
    for column, position in enumerate(gates):
        changes = steps[column].changes if steps else {}
        after = [changes.get(line, value) for line, value in enumerate(before)]
        yield _column(figure.gates[position], figure.bits, before, after)
        before = after


def _column(
    gate: Gate, bits: frozenset[int], before: Sequence[Value | None], after: Sequence[Value | None]
) -> list[str]:
    """A row for each line, and one between each two."""
    symbols = {line: _symbol(glyph) for line, glyph in glyphs(gate, bits).items()}
    top, bottom = min(symbols, default=0), max(symbols, default=0)
    lowest = max(symbols.keys() - bits, default=-1) if bottom in bits else bottom
    width = max(map(len, symbols.values()), default=1) + 2
    middle = (width - 1) // 2
    rows = []
    for line, values in enumerate(zip(before, after, strict=True)):
        arriving, leaving = (_WIRES.get(value, "┄") for value in values)
        if line in bits:
            arriving, leaving = (each.replace("─", "═") for each in (arriving, leaving))
        crossing = (
            _DOUBLE_CROSSINGS.get(arriving, "╫") if line > lowest else _CROSSINGS.get(arriving, "┼")
        )
        passing = crossing if top < line < bottom else arriving
        link = "║" if line >= lowest else "│"
        symbol = symbols.get(line, passing)
        rows.append((arriving * (middle - (len(symbol) - 1) // 2) + symbol).ljust(width, leaving))
        rows.append((" " * middle + (link if top <= line < bottom else "")).ljust(width))
    return rows


def _symbol(glyph: Glyph) -> str:
    if glyph.shape == "both":
        return f"({glyph.angle})"
    return _SHAPES.get(glyph.shape) or f"[{glyph.text} {glyph.angle}".rstrip() + "]"
