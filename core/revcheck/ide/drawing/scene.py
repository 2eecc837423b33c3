"""What the live diagram shows of a checked circuit: an input, its fault, or a repair."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from revcheck.base.problems import Problem, errors
from revcheck.checking.location import suspect_row
from revcheck.checking.pairing import Pairing
from revcheck.ide.drawing.figure import SIGN, Figure
from revcheck.ide.drawing.trials import WRONG, Trial, try_input
from revcheck.ide.language.explaining import gates_on
from revcheck.ide.tracing import has_sign, measured_on, trace_of
from revcheck.model.assignments import input_numbers, output_numbers, start_of
from revcheck.model.circuit import Annotation, Circuit
from revcheck.model.gates import Gate
from revcheck.model.result import Counterexample
from revcheck.model.wording import assignments, difference_rows
from revcheck.repairs.diagnosis import Fix
from revcheck.simulate.traces import Trace

_BLAMING = ("not-equivalent", "changed-since-commit", "wrong-sign")
_VIOLATIONS = ("contract-violated", "dirty-ancilla")
_MOST_MARKS = 1000
_MOST_TERMS = 8


class Checked(NamedTuple):
    """A circuit, and as much as is known about it."""

    circuit: Circuit
    pairing: Pairing | None = None
    counterexample: Counterexample | None = None
    problems: Sequence[Problem] = ()
    prepared: bool = False
    """Whether the counterexample's values stand for a superposition, which cannot be traced."""
    suspect: int | None = None
    """The position of the gate that the last edit or the best repair points to."""

    @property
    def constants(self) -> Sequence[int | None]:
        """The circuit's, or those that it takes from its reference."""
        pairing = self.pairing
        return pairing.matching.unfixed.constants if pairing else self.circuit.ports.starts

    def start(self, ones: Collection[str] | None = None) -> tuple[int, ...] | None:
        """With the lines `ones` at 1 or else, if there is one, as in the counterexample."""
        if ones is None:
            if self.counterexample is None or self.prepared:
                return None
            ones = {name for name, bit in self.counterexample.inputs.items() if bit}
        bits = {line: 1 for line, name in enumerate(self.circuit.lines) if name in ones}
        return start_of(self.constants, bits)


class Scene(NamedTuple):
    circuit: Circuit
    constants: Sequence[int | None]
    figure: Figure
    rows: Sequence[int]
    """For each gate of the figure, its row of text."""
    expected: Mapping[str, int | str]
    """For the lines that end wrong."""
    summary: Sequence[tuple[str, str]]
    trial: Trial | None = None
    """The verdict on an input that the user chose."""


def build_scene(checked: Checked, ones: Collection[str] | None, fix: Fix | None) -> Scene:
    scene = _scene(checked, ones, fix)
    bits = frozenset(checked.circuit.ports.bits)
    return scene._replace(figure=scene.figure._replace(bits=bits))


def _scene(checked: Checked, ones: Collection[str] | None, fix: Fix | None) -> Scene:
    circuit, found = checked.circuit, checked.counterexample
    drawn = found.outcomes if found else ()
    # With a row unread, values would be those of another circuit than the one that was meant.
    start = None if errors(circuit.problems) else checked.start(ones)
    if fix is not None:
        gates, rows, marks = _merged(circuit, fix)
        skipped = {position for position, mark in marks.items() if mark == "removed"}
        outcomes, signed = measured_on(gates, rows, drawn), has_sign(circuit)
        trace = None if start is None else Trace(gates, start, skipped, None, outcomes, signed)
        summary = [("preview", fix.title), *_plain_summary(circuit, trace, len(gates))]
        return Scene(circuit, checked.constants, Figure(gates, trace, marks), rows, {}, summary)

    problems, trial = checked.problems, None
    if ones is not None and start is not None and checked.pairing is not None:
        if start == checked.start():
            trial = WRONG
        else:
            trial, shown = try_input(checked.pairing, start)
            found, own = shown or (None, ())
            # The search for a repair knows better where the fault is than one input does.
            known = [each for each in problems if each.code in _BLAMING]
            problems = [*known, *(each for each in own if not known or each.code not in _BLAMING)]
    elif start != checked.start():
        found = None
    trace = None if start is None else trace_of(circuit, start, found.outcomes if found else ())
    if found is None:
        summary = _plain_summary(circuit, trace, len(circuit.gates))
        figure = Figure(circuit.gates, trace)
        return Scene(circuit, checked.constants, figure, circuit.rows, {}, summary, trial)
    broken = _broken_claims(checked.pairing.circuit if checked.pairing else circuit, problems)
    claims = [(_place(note), f"@{note.name}: {text}") for note, text in broken]
    said = {text for _, text in broken}
    values = [row for row in difference_rows(found) if row[1] not in said]
    summary = [*values, *claims, *_state_rows(trace)]
    # A definition's parameters may have the names of lines.
    expected = {} if found.definition else {name: found.expected[name] for name in found.wrong}
    checks = frozenset(note.position for note, _ in broken if note.name == "assert")
    marks = _suspects(circuit, problems) or _fallback(checked, found, checks)
    figure = Figure(circuit.gates, trace, marks, checks)
    return Scene(circuit, checked.constants, figure, circuit.rows, expected, summary, trial)


def _broken_claims(circuit: Circuit, problems: Iterable[Problem]) -> list[tuple[Annotation, str]]:
    """Each annotation that the input violates, and how. A message starts with the input."""
    notes = {
        (note.path or circuit.path, note.row + 1, note.column + 1): note
        for note in reversed(circuit.annotations)
    }
    return [
        (note, problem.message.partition("\n")[0].partition(": ")[2])
        for problem in errors(problems)
        if problem.code in _VIOLATIONS
        and (note := notes.get((problem.file, problem.line, problem.column)))
    ]


def _place(note: Annotation) -> str:
    return f"{os.path.basename(note.path)}:{note.row + 1}" if note.path else f"line {note.row + 1}"


def _suspects(circuit: Circuit, problems: Iterable[Problem]) -> dict[int, str]:
    rows = (problem.line - 1 for problem in problems if problem.code in _BLAMING)
    return {at: "suspect" for row in rows for at in gates_on(circuit, row, row)[:_MOST_MARKS]}


def _fallback(checked: Checked, found: Counterexample, checks: Collection[int]) -> dict[int, str]:
    """Where the error is not on a gate, as with a contract."""
    circuit, position = checked.circuit, checked.suspect
    if position is None and found.definition:
        calls = (call.start for call in circuit.calls if call.block.name == found.definition)
        position = next(calls, None)
    elif position is None and checks:
        position = max(min(checks) - 1, 0)
    elif position is None and checked.pairing:
        own = (each.line - 1 for each in errors(checked.problems) if each.file == circuit.path)
        row = suspect_row(checked.pairing, found) if found.wrong else next(own, -1)
        position = next(iter(gates_on(circuit, row, row)), None)
    last = len(circuit.gates) - 1
    return {} if position is None or last < 0 else {min(position, last): "suspect"}


def _plain_summary(circuit: Circuit, trace: Trace | None, length: int) -> list[tuple[str, str]]:
    if trace is None:
        return []
    outputs = output_numbers(circuit, trace.at(length), circuit.ports.kept)
    inputs = input_numbers(circuit, trace.start)
    rows = [("input", assignments(inputs)), ("output", assignments(outputs))]
    return [*rows, *[(SIGN, trace.sign(length))] * trace.signed, *_state_rows(trace)]


def _state_rows(trace: Trace | None) -> list[tuple[str, str]]:
    terms = trace.final_terms() if trace else []
    more = [f"and {len(terms) - _MOST_TERMS:,} more"] * (len(terms) > _MOST_TERMS)
    return [("state", "\n".join([*map(str, terms[:_MOST_TERMS]), *more]))] if terms else []


def _merged(circuit: Circuit, fix: Fix) -> tuple[list[Gate], list[int], dict[int, str]]:
    """The gates before and after a repair, in one list."""
    gates: list[Gate] = []
    rows: list[int] = []
    marks: dict[int, str] = {}
    done = 0
    for start, stop, added in fix.change:
        gates += circuit.gates[done:stop]
        rows += circuit.rows[done:stop]
        marks |= dict.fromkeys(range(len(gates) - (stop - start), len(gates)), "removed")
        marks |= dict.fromkeys(range(len(gates), len(gates) + len(added)), "added")
        gates += added
        rows += [rows[-1] if rows else circuit.directives.get("begin", fix.row)] * len(added)
        done = stop
    return [*gates, *circuit.gates[done:]], [*rows, *circuit.rows[done:]], marks
