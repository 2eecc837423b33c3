"""The comments that revcheck reads: a circuit's reference and its contract."""

from __future__ import annotations

from revcheck.model.circuit import Circuit

CLAIMS = ("ensures", "assert", "clean")
ANNOTATIONS = {
    "reference": "The circuit or table to check against, as a path relative to this file.",
    "requires": "A condition on the inputs. All other inputs are don't-cares.",
    "ensures": "A claim on the outputs. A name is an output bus, and old(name) an input bus.",
    "assert": "A claim that holds at this point among the gates.",
    "clean": "These lines end as they began.",
    "compare": "How closely a quantum circuit must agree: from-zero, partial, tolerance=1e-6.",
}


def has_contract(circuit: Circuit) -> bool:
    """Whether the circuit claims anything, so that it can be checked without a reference."""
    return any(note.name in CLAIMS for note in circuit.annotations)
