"""Circuits of other libraries. None is a dependency: whoever holds such a circuit has imported it.

Each converter has `convert(circuit, other)`. `other` is the second circuit of the check, if it is
of the same library.
"""

from __future__ import annotations

import sys

from revcheck.base.lazy import resolve
from revcheck.model.circuit import Circuit

_CONVERTERS = {
    ("qiskit", "QuantumCircuit"): "revcheck.interop.from_qiskit:convert",
    ("cirq", "AbstractCircuit"): "revcheck.interop.from_cirq:convert",
    ("kickmix", "Circuit"): "revcheck.interop.from_kickmix:convert",
}


def converted(source: object, other: object = None) -> Circuit | None:
    """None if it is no circuit of a known library. Raises `InputError`."""
    for (library, name), converter in _CONVERTERS.items():
        kind = getattr(sys.modules.get(library), name, ())
        if isinstance(source, kind):
            circuit: Circuit = resolve(converter)(
                source, other if isinstance(other, kind) else None
            )
            return circuit
    return None
