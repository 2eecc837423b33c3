"""Gates that do nothing: pairs that cancel, and gates whose controls never hold together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

from revcheck.base.problems import Code, Edit, Problem, QuickFix
from revcheck.formats import format_of
from revcheck.miter.commutation import inverse_pairs
from revcheck.miter.dead_gates import idle_gates
from revcheck.model.circuit import Circuit
from revcheck.model.gates import is_packed

MOST = 50
"""Of each kind. A generated circuit can have thousands, and one mark for each helps nobody."""


def dead_gates(circuit: Circuit, rows: Sequence[str]) -> Iterator[Problem]:
    if is_packed(circuit.gates):  # Nobody edits so many by hand.
        return
    unfired = idle_gates(circuit.gates, circuit.ports.starts)
    idle = set(islice((at for at in unfired if _has_own_row(circuit, at)), MOST))
    for at in sorted(idle):
        message = "this gate can never fire: with the constant inputs, its controls never all hold"
        yield _problem(circuit, rows, (at,), "never-fires", message, "Remove the gate")
    # A pair around an assertion is there for the assertion.
    assertions = {note.position for note in circuit.annotations if note.name == "assert"}
    pairs = (
        pair
        for pair in inverse_pairs(circuit.gates, len(circuit.lines), assertions)
        if idle.isdisjoint(pair) and all(_has_own_row(circuit, at) for at in pair)
    )
    for pair in islice(pairs, MOST):
        message = f"this gate undoes the one on line {circuit.rows[pair[0]] + 1}"
        yield _problem(circuit, rows, pair, "gates-cancel", message, "Remove both gates")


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
