"""Circuits of other libraries. None is a dependency: whoever holds such a circuit has imported it.

Each converter has `convert(circuit, other)`. `other` is the second circuit of the check, if it is
of the same library.
"""

from __future__ import annotations

import sys
from typing import Any

from revcheck.base.lazy import resolve
from revcheck.model.circuit import Circuit

_CONVERTERS = {
    ("qiskit", "QuantumCircuit"): "revcheck.interop.from_qiskit:convert",
    ("cirq", "AbstractCircuit"): "revcheck.interop.from_cirq:convert",
    ("kickmix", "Circuit"): "revcheck.interop.from_kickmix:convert",
}
_LONE = {
    ("qiskit.circuit", "Operation"): "revcheck.interop.from_qiskit:as_circuit",
    ("qiskit.quantum_info", "Operator"): "revcheck.interop.from_qiskit:as_circuit",
    ("cirq", "Gate"): "revcheck.interop.from_cirq:as_circuit",
    ("cirq", "Operation"): "revcheck.interop.from_cirq:as_circuit",
}


def _kind(library: str, name: str) -> Any:
    return getattr(sys.modules.get(library), name, ())


def in_a_circuit(source: object) -> object:
    """A library's gate or operator as a circuit of that library, and anything else as it is."""
    makers = (maker for kind, maker in _LONE.items() if isinstance(source, _kind(*kind)))
    return resolve(maker)(source) if (maker := next(makers, None)) else source


def converted(source: object, other: object = None) -> Circuit | None:
    """None if it is no circuit of a known library. Raises `InputError`."""
    source = in_a_circuit(source)
    for names, converter in _CONVERTERS.items():
        if isinstance(source, kind := _kind(*names)):
            circuit: Circuit = resolve(converter)(
                source, other if isinstance(other, kind) else None
            )
            return circuit
    return None
