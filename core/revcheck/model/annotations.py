"""The comments that revcheck reads: a circuit's reference and its contract."""

from __future__ import annotations

from revcheck.model.circuit import Circuit

CLAIMS = ("ensures", "assert", "clean")
ANNOTATIONS = ("reference", "requires", *CLAIMS)


def has_contract(circuit: Circuit) -> bool:
    """Whether the circuit claims anything, so that it can be checked without a reference."""
    return any(note.name in CLAIMS for note in circuit.annotations)
