"""Gates that do nothing: pairs that cancel, and gates whose controls never hold together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.problems import Code, Edit, Problem, QuickFix
from revcheck.formats import format_of
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import BOOLEAN_KINDS, FLIP_KINDS
from revcheck.simulate.boolean import firing, run

MOST = 50
"""Of each kind. A generated circuit can have thousands, and one mark for each helps nobody."""

_SIMULATED_BITS = 2**27


def dead_gates(circuit: Circuit, rows: Sequence[str]) -> Iterator[Problem]:
    idle = set(islice((at for at in _idle(circuit) if _has_own_row(circuit, at)), MOST))
    for at in sorted(idle):
        message = "this gate can never fire: with the constant inputs, its controls never all hold"
        yield _problem(circuit, rows, (at,), "never-fires", message, "Remove the gate")
    pairs = (
        pair
        for pair in _cancelling(circuit)
        if idle.isdisjoint(pair) and all(_has_own_row(circuit, at) for at in pair)
    )
    for pair in islice(pairs, MOST):
        message = f"this gate undoes the one on line {circuit.rows[pair[0]] + 1}"
        yield _problem(circuit, rows, pair, "gates-cancel", message, "Remove both gates")


def _cancelling(circuit: Circuit) -> Iterator[tuple[int, int]]:
    """Inverse gates with nothing between them that they do not commute with."""
    width = len(circuit.lines)
    # For each line: the last gate that changed it, and the last that was no mere flip of it.
    changed, used = [-1] * width, [-1] * width
    # A pair around an assertion is there for the assertion.
    assertions = {note.position for note in circuit.annotations if note.name == "assert"}
    shapes = {gate: (gate.inverse(), [*map(line_of, gate.controls)]) for gate in set(circuit.gates)}
    waiting: dict[Gate, int] = {}
    for at, gate in enumerate(circuit.gates):
        if at in assertions:
            waiting.clear()
        inverse, controls = shapes[gate]
        flips = gate.kind in FLIP_KINDS
        first = waiting.pop(inverse, None)
        if (
            first is not None
            and all(changed[line] < first for line in controls)
            and all(used[t] <= first and (flips or changed[t] <= first) for t in gate.targets)
        ):
            yield first, at
        else:
            waiting[gate] = at
        for line in controls if flips else (*controls, *gate.targets):
            used[line] = at
        for line in gate.targets:
            changed[line] = at


def _idle(circuit: Circuit) -> Iterator[int]:
    """Without constants every state occurs everywhere, so every gate fires."""
    free = len(circuit.ports.free)
    if free == len(circuit.lines):
        return iter(())
    affordable = (len(circuit.gates) + len(circuit.lines)) << free <= _SIMULATED_BITS
    if affordable and {gate.kind for gate in circuit.gates} <= BOOLEAN_KINDS:
        return _idle_on_all_inputs(circuit, free)
    return _idle_by_constants(circuit)


def _idle_on_all_inputs(circuit: Circuit, free: int) -> Iterator[int]:
    ones, patterns = all_ones(free), iter(all_patterns(free))
    state = [next(patterns) if value is None else value * ones for value in circuit.ports.starts]
    for at, gate in enumerate(circuit.gates):
        if not firing(gate.controls, state, ones):
            yield at
        run((gate,), state, ones)


def _idle_by_constants(circuit: Circuit) -> Iterator[int]:
    known = list(circuit.ports.starts)
    for at, gate in enumerate(circuit.gates):
        holds = {
            None if (value := known[line_of(control)]) is None else value == (control >= 0)
            for control in gate.controls
        }
        if False in holds:
            yield at
            continue
        for line in gate.targets:
            value = known[line]
            known[line] = None if value is None or None in holds or gate.kind != "x" else 1 - value


def _has_own_row(circuit: Circuit, at: int) -> bool:
    """A gate inside a definition may be needed by another call."""
    rows = circuit.rows
    return bool(rows) and rows[max(0, at - 1) : at + 2].count(rows[at]) == 1


def _problem(
    circuit: Circuit,
    rows: Sequence[str],
    gates: Sequence[int],
    code: Code,
    message: str,
    title: str,
) -> Problem:
    row = circuit.rows[gates[-1]]
    edits = tuple(_removal(rows, circuit.rows[at]) for at in gates)
    # A statement need not have its row to itself, or fit in one.
    fix = None if format_of(circuit.path).statements_at else QuickFix(title, edits)
    return Problem(
        circuit.path, row + 1, _indent(rows[row]) + 1, "information", code, message, fix=fix
    )


def _removal(rows: Sequence[str], row: int) -> Edit:
    text = rows[row]
    if "#" in text:
        return Edit(row, _indent(text), row, text.index("#"), "")
    return Edit(row, 0, row + 1, 0, "") if row + 1 < len(rows) else Edit(row, 0, row, len(text), "")


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())
