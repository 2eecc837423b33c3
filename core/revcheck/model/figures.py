"""The sizes and costs of a circuit, as `stats` reports them."""

from __future__ import annotations

from collections import Counter
from typing import Any

from revcheck.model.circuit import Circuit
from revcheck.model.costs import (
    circuit_costs,
    gate_counts,
    has_t_model,
    shape_of,
    toffoli_count,
    toffoli_depth,
)
from revcheck.model.gates import Gate
from revcheck.model.kinds import MEASURING_KINDS


def circuit_figures(circuit: Circuit) -> dict[str, Any]:
    width, ports, gates = len(circuit.lines), circuit.ports, circuit.gates
    bits, shapes = frozenset(ports.bits), Counter[Gate]()
    for gate, count in gate_counts(gates):
        shapes[shape_of(gate, bits)] += count
    kinds = Counter[str]()
    for shape in sorted(shapes, key=lambda shape: len(shape.controls)):
        kinds[_kind(shape)] += shapes[shape]
    free = frozenset(ports.free)
    scratch = len({*ports.ancillas, *(bits - free - set(ports.kept))})
    return {
        "lines": width,
        "qubits": width - len(bits),
        "ancillas": len(ports.ancillas),
        "bits": len(bits),
        "constants": width - len(free) - scratch,
        "garbage": width - len(ports.kept) - scratch,
        **circuit_costs(gates, width, bits)._asdict(),
        "measurements": sum(kinds[kind] for kind in MEASURING_KINDS),
        "toffoli_count": toffoli_count(gates, bits, free),
        "toffoli_depth": toffoli_depth(gates, bits),
        "gate_kinds": kinds,
        "gates_without_t_model": sum(
            count for shape, count in shapes.items() if shape.targets and not has_t_model(shape)
        ),
    }


def _kind(shape: Gate) -> str:
    """Toffoli and Fredkin gates as a `.real` file names them, and the others by their kind."""
    if not shape.targets:
        return "classical"
    letter = {"x": "t", "swap": "f"}.get(shape.kind)
    return f"{letter}{len(shape.lines)}" if letter else shape.kind
