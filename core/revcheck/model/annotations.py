"""The comments that revcheck reads: a circuit's reference and its contract."""

from __future__ import annotations

from revcheck.base.problems import Code, Problem, Severity
from revcheck.model.circuit import Annotation, Block, Circuit

CLAIMS = ("ensures", "assert", "clean")
CONTRACT = ("requires", *CLAIMS, "ancilla", "phase", "let")
ANNOTATIONS = {
    "reference": "The circuit or table to check against, as a path relative to this file.",
    "requires": "A condition on the inputs. All other inputs are don't-cares.",
    "ensures": "A claim on the outputs. A name is an output bus, and old(name) an input bus.",
    "assert": "A claim that holds at this point among the gates.",
    "clean": "These lines end as they began.",
    "ancilla": "These lines start at 0 and must end at 0. They are no inputs or outputs.",
    "phase": "The sign is -1 exactly where this is true of the inputs. @phase 0 demands no phase.",
    "let": "Names a number, a table or a function: p = 251, S = [3, 1, 2, 0], f(x) = x ^ 1.",
    "compare": "How closely a quantum circuit must agree: from-zero, partial, tolerance=1e-6.",
}


def has_contract(circuit: Circuit) -> bool:
    """Whether the circuit claims anything, so that it can be checked without a reference."""
    own = any(note.name in (*CLAIMS, "ancilla", "phase") for note in circuit.annotations)
    return own or bool(definitions_with_contracts(circuit))


def has_own_contract(block: Block) -> bool:
    """A misspelt annotation counts, so that it is reported."""
    return any(note.name not in ("let", "reference", "compare") for note in block.annotations)


def definitions_with_contracts(circuit: Circuit) -> list[Block]:
    """Those that it calls, each at least once."""
    blocks = {id(call.block): call.block for call in circuit.calls if call.block.annotations}
    return [block for block in blocks.values() if block.parameters and has_own_contract(block)]


def has_ancillas(circuit: Circuit) -> bool:
    return any(note.name == "ancilla" for note in circuit.annotations)


def problem_on(
    circuit: Circuit, note: Annotation, severity: Severity, code: Code, message: str
) -> Problem:
    """In the circuit's file, or wherever else the annotation stands."""
    return Problem(
        note.path or circuit.path, note.row + 1, note.column + 1, severity, code, message
    )


def place_in(note: Annotation, offset: int) -> tuple[int, int]:
    """The row and the column of an offset into its text."""
    row_start = note.text.rfind("\n", 0, offset) + 1
    column = offset - row_start if row_start else note.column + offset
    return note.row + note.text.count("\n", 0, offset), column
