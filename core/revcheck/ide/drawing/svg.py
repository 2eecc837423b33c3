"""Draws a figure as SVG: a tile of it for the editor, or a file that stands alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from importlib import resources

from revcheck.ide.drawing.figure import Figure, margins
from revcheck.ide.glyphs import Glyph, glyphs
from revcheck.model.circuit import Circuit
from revcheck.simulate.traces import SUPERPOSED, Step, Value

ACROSS, DOWN = 30, 32
"""Pixels per gate and per line."""

_CHARACTER = 7.3
_PAD = 12
_LOOKS = {None: "", 0: "", 1: " one", "+1": "", "-1": " one"}
_NAMESPACE = 'xmlns="http://www.w3.org/2000/svg"'
_THEME = """
svg { --paper: #fff; --ink: #1f2328; --faint: #656d76; --one: #0969da; --wrong: #cf222e;
  --added: #1a7f37; --quantum: #8250df; --typeface: ui-monospace, "DejaVu Sans Mono", monospace }
"""


def tile(figure: Figure, gates: range, lines: range) -> str:
    """The wires and gates of a window, with its corner at the origin. It holds no user's text."""
    size = f'width="{max(len(gates), 1) * ACROSS}" height="{len(lines) * DOWN}"'
    body = _body(figure, gates, lines)
    return f'<svg {_NAMESPACE} class="circuit" aria-hidden="true" {size}>{body}</svg>'


def document(circuit: Circuit, figure: Figure, gates: range) -> str:
    """A whole file, with captions and colours of its own."""
    inputs, outputs = margins(circuit, figure, gates)
    lines = range(len(inputs))
    left = _PAD + round(_CHARACTER * max(map(len, inputs), default=0)) + 6
    right = left + max(len(gates), 1) * ACROSS
    width = right + 6 + round(_CHARACTER * max(map(len, outputs), default=0)) + _PAD
    height = len(lines) * DOWN + 2 * _PAD
    kept = {*circuit.ports.kept, len(circuit.lines)}
    captions = []
    for line in lines:
        y = _PAD + _y(line, lines)
        role = "output" if line in kept else "output garbage"
        captions += [
            _text(left - 6, y, "input", inputs[line]),
            _text(right + 6, y, role, outputs[line]),
        ]
    rules = resources.files(__package__).joinpath("drawing.css").read_text(encoding="utf-8")
    return (
        f'<svg {_NAMESPACE} class="circuit" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}">\n<style>{_THEME}{rules}</style>\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n{"".join(captions)}\n'
        f'<g transform="translate({left} {_PAD})">{_body(figure, gates, lines)}</g>\n</svg>\n'
    )


def _body(figure: Figure, gates: range, lines: range) -> str:
    start: Sequence[Value | None] = [None] * lines.stop
    steps = [Step(None, {})] * len(gates)
    if figure.trace is not None:
        start, steps = figure.values(gates.start), figure.trace.steps(gates)
    parts = [_wires(start, steps, lines, figure.bits)]
    for column, (position, step) in enumerate(zip(gates, steps, strict=True)):
        mark = figure.marks.get(position)
        x = column * ACROSS + ACROSS // 2
        parts.append(_gate(figure, position, mark, step, x, lines))
    for position in sorted(figure.checks):
        if gates.start <= position <= gates.stop:
            x = min(max((position - gates.start) * ACROSS, 2), max(len(gates), 1) * ACROSS - 2)
            parts.append(f'<path class="check" d="M{x} 0V{len(lines) * DOWN}"/>')
    return "\n".join(filter(None, parts))


def _y(line: int, lines: range) -> int:
    return (line - lines.start) * DOWN + DOWN // 2


def _look(value: Value | None) -> str:
    return _LOOKS.get(value, " between")


def _wires(
    start: Sequence[Value | None], steps: Sequence[Step], lines: range, classical: frozenset[int]
) -> str:
    """One path for each look, and the new value wherever one changes."""
    paths: dict[str, list[str]] = defaultdict(list)
    runs = {line: (0, start[line]) for line in lines}
    bits = []

    def end_run(line: int, x: int) -> None:
        since, value = runs[line]
        heights = (-2, 2) if line in classical else (0,)
        paths[_look(value)] += [f"M{since} {_y(line, lines) + down}H{x}" for down in heights]

    for column, step in enumerate(steps):
        x = column * ACROSS + ACROSS // 2
        for line, value in step.changes.items():
            if line in lines:
                end_run(line, x)
                runs[line] = (x, value)
                if value != SUPERPOSED:
                    # V and its inverse are boxes, which are wider than a circle.
                    at = (x + (11 if value in (0, 1) else 17), _y(line, lines) - 11)
                    bits.append(_text(*at, "bit" + _look(value), str(value)))
    for line in lines:
        end_run(line, max(len(steps), 1) * ACROSS)
    drawn = (f'<path class="wire{look}" d="{"".join(path)}"/>' for look, path in paths.items())
    return "".join((*drawn, *bits))


def _gate(figure: Figure, position: int, mark: str | None, step: Step, x: int, lines: range) -> str:
    drawn = glyphs(figure.gates[position], figure.bits)
    if not drawn:
        return ""
    # A connector that leaves the window ends just outside it.
    top, bottom = max(min(drawn), lines.start - 1), min(max(drawn), lines.stop)
    parts = []
    if mark:
        size = f'width="{ACROSS - 2}" height="{len(lines) * DOWN}" rx="4"'
        parts.append(f'<rect class="band" x="{x - ACROSS // 2 + 1}" {size}/>')
    lowest = max(drawn.keys() - figure.bits, default=-1) if max(drawn) in figure.bits else bottom
    lowest = min(max(lowest, top), bottom)
    if top < lowest:
        parts.append(f'<path d="M{x} {_y(top, lines)}V{_y(lowest, lines)}"/>')
    if lowest < bottom:
        pair = (f"M{x + side} {_y(lowest, lines)}V{_y(bottom, lines)}" for side in (-1.5, 1.5))
        parts.append(f'<path class="classical" d="{"".join(pair)}"/>')
    parts += [_glyph(glyph, x, _y(line, lines)) for line, glyph in drawn.items() if line in lines]
    look = " ".join(filter(None, ("gate", "idle" * (step.fires is False), mark)))
    return f'<g class="{look}" data-gate="{position}">{"".join(parts)}</g>' if parts else ""


def _glyph(glyph: Glyph, x: int, y: int) -> str:
    def circle(radius: float, look: str = "") -> str:
        return f'<circle{look} cx="{x}" cy="{y}" r="{radius}"/>'

    dot = circle(3.5, ' class="solid"')
    plus = circle(8) + f'<path d="M{x - 8} {y}h16M{x} {y - 8}v16"/>'
    match glyph.shape:
        case "control":
            return dot
        case "negative":
            return circle(4)
        case "plus":
            return plus
        case "cross":
            return f'<path d="M{x - 5} {y - 5}l10 10m0 -10l-10 10"/>'
        case "outcome":
            return f'<path class="solid" d="M{x - 5} {y - 9}h10l-5 8z"/>'
        case "both":
            return plus + dot + _text(x + 11, y + 11, "angle", glyph.angle)
    if not glyph.angle:
        box = f'<rect x="{x - 10}" y="{y - 10}" width="20" height="20" rx="2"/>'
        return box + _text(x, y, "name", glyph.text)
    box = f'<rect x="{x - 14}" y="{y - 13}" width="28" height="26" rx="2"/>'
    squeeze = ' textLength="26" lengthAdjust="spacingAndGlyphs"' if len(glyph.angle) > 4 else ""
    return (
        box + _text(x, y - 5, "name", glyph.text) + _text(x, y + 7, "angle", glyph.angle, squeeze)
    )


def _text(x: int, y: int, look: str, text: str, more: str = "") -> str:
    return f'<text class="{look}" x="{x}" y="{y}"{more}>{escape(text)}</text>'
