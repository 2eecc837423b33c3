"""Finds the layout that a compiled circuit's file does not record, and proves it."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.budget import Budget, Spent
from revcheck.base.problems import Edit, InputError, QuickFix
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import ZERO, Side, sources_of
from revcheck.miter.wider_devices import is_mapped, leaves_constants_open, with_layout
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate
from revcheck.simulate.state_vectors import Simulator

_TERMS = 256
_PROOFS = 12


class Found(NamedTuple):
    pairing: Pairing
    outcome: Outcome
    device: Circuit
    """The side that the layout is of, as it was before."""
    starts: Sequence[int]
    ends: Sequence[int]

    @property
    def comments(self) -> list[str]:
        lists = (("i", self.starts), ("o", self.ends))
        return [f"// {name} {' '.join(map(str, lines))}" for name, lines in lists]

    @property
    def fix(self) -> QuickFix:
        old = (self.device.directives.get(name) for name in ("inputs", "outputs"))
        rows = [row for row in old if row is not None]
        first, text = min(rows, default=0), "".join(f"{each}\n" for each in self.comments)
        edits = [Edit(row, 0, row + 1, 0, text * (row == first)) for row in rows]
        return QuickFix("Add the layout comments", tuple(edits or [Edit(0, 0, 0, 0, text)]))


def sides_of(pairing: Pairing) -> tuple[Circuit, Circuit] | None:
    """The device's circuit and its source, if a layout can be searched between the two."""
    circuit, reference, question = pairing.circuit, pairing.reference, pairing.question
    if not isinstance(reference, Circuit) or question.is_measured or question.deferred:
        return None
    if circuit.ports.bits or reference.ports.bits:
        return None
    widths = len(circuit.lines), len(reference.lines)
    is_theirs = leaves_constants_open(reference) and not leaves_constants_open(circuit)
    if widths[0] < widths[1] or (widths[0] == widths[1] and is_theirs):
        return reference, circuit
    return circuit, reference


def search(pairing: Pairing, budget: Budget, steps: float) -> tuple[Found | None, bool]:
    """A proved layout; and whether all placements of the inputs were ruled out."""
    from revcheck.engines.quantum.layouts import Guess, LayoutSearch

    sides = sides_of(pairing)
    assert sides is not None
    device, source = sides
    width, matching, flip = len(device.lines), pairing.matching, device is not pairing.circuit

    def partners(pairs: Sequence[tuple[int, int]]) -> dict[int, int]:
        return dict(pairs) if flip else {b: a for a, b in pairs}

    def filled(known: dict[int, int]) -> dict[int, int]:
        spare = (line for line in range(width) if line not in known.values())
        return {own: known[own] if own in known else next(spare) for own in range(width)}

    layout = device.ports.layout
    measured = partners(matching.outputs) if layout and layout.measured else {}
    own = pairing.question.sides[not flip].sources[: len(source.lines)]
    padded = Side(source.gates, own + (ZERO,) * (width - len(own)), ())
    free = Side(device.gates, sources_of((None,) * width, range(width)), ())
    finder = LayoutSearch(free, padded, measured, pairing.question, budget)
    ends = partners(matching.outputs + matching.garbage)
    given = Guess(filled(partners(matching.inputs)), filled(ends))
    tried = [given]
    with suppress(Spent):
        for guess in finder.guesses(given, steps):
            if guess in tried:
                continue
            tried.append(guess)
            found = checked(pairing, guess.starts, guess.ends, budget)
            if found and found.outcome.verdict == "equivalent":
                return found, True
            if len(tried) > _PROOFS:
                return None, False
    return None, finder.is_thorough


def checked(
    pairing: Pairing, starts: dict[int, int], ends: dict[int, int], budget: Budget
) -> Found | None:
    """Checks the pair as if the device's file had the comments that place the source's lines so."""
    sides = sides_of(pairing)
    assert sides is not None
    (device, source), width = sides, len(sides[0].lines)
    labels = {label: line for line, label in enumerate(source.ports.inputs)}
    firsts: Sequence[int] = source.ports.input_order
    lasts = source.ports.output_order if is_mapped(source.ports) else firsts
    if set(names := device.lines[: len(firsts)]) == labels.keys() and not is_mapped(source.ports):
        firsts = lasts = [labels[name] for name in names]
    orders = [
        list(dict.fromkeys([*(lines[own] for own in order if own in lines), *range(width)]))
        for lines, order in ((starts, firsts), (ends, lasts))
    ]
    placed = replace(device, ports=with_layout(device, *orders))
    both = (placed, source) if device is pairing.circuit else (source, placed)
    try:
        other = pair(*both, pairing.options._replace(match="auto"))
    except InputError:
        return None
    return Found(other, decide(other.question, pairing.options.engine, budget), device, *orders)


def is_plausible(pairing: Pairing) -> bool:
    """False if the sides differ on an input that no layout changes. It needs no numpy."""
    sides = sides_of(pairing)
    if sides is None or not leaves_constants_open(sides[0]):
        return False
    device, source = sides
    if is_mapped(device.ports) and "inputs" not in device.directives:
        return "outputs" in device.directives  # Otherwise its compiler has stated the layout.
    if pairing.options.partial or any(source.ports.starts):
        return True
    width, marks = len(device.lines), []
    is_uniform = pairing.question.variables == width and 1 << width <= _TERMS
    turns = [
        Gate(kind, (), (at,), 0.3) for at in range(width * is_uniform) for kind in ("ry", "rz")
    ]
    for side in sides:
        simulator = Simulator(_TERMS, 40_000)
        state = simulator.run(turns, {0: 1})
        state = state and simulator.run(side.gates, state)
        if state is None:
            return True
        marks.append(abs(sum(a * cmath.rect(0.9, 1) ** k.bit_count() for k, a in state.items())))
    return abs(marks[0] - marks[1]) < 20 * pairing.question.tolerance
