"""Generated pairs of circuits: one function built in two ways, at any size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from random import Random

from benchmarks.arithmetic import (
    adder,
    comparator,
    field_multiplier,
    on_buses,
    tree_multiplier,
)
from benchmarks.arithmetic import multiplier as multiplier
from benchmarks.rewriting import nearest_neighbour, reordered
from benchmarks.rewriting import rewritten as rewritten
from benchmarks.rewriting import with_fault as with_fault
from revcheck.model.circuit import Circuit
from revcheck.model.gates import toffoli

Pair = tuple[Circuit, Circuit]


def adders(bits: int) -> Pair:
    return adder(bits, "cuccaro", bits), adder(bits, "vedral", bits)


def random_circuit(gates: int, lines: int = 64) -> Circuit:
    random = Random(gates)
    body = []
    for _ in range(gates):
        target, *controls = random.sample(range(lines), random.choice([1, 2, 2, 3, 3, 3, 4, 5]))
        body.append(toffoli([~c if random.random() < 0.2 else c for c in controls], target))
    return on_buses({"x": lines}, body)


def _against(change: Callable[[Circuit], Circuit], circuit: Circuit) -> Pair:
    return change(circuit), circuit


def tree_and_shifts(bits: int) -> Pair:
    shifts = multiplier(bits)
    garbage = tuple(line == "c0" for line in shifts.lines)
    return tree_multiplier(bits), replace(shifts, ports=shifts.ports._replace(garbage=garbage))


def field_multipliers() -> list[Circuit]:
    """In GF(2³²), under three different polynomials."""
    return [
        field_multiplier(32, "horner", taps) for taps in ((0, 2, 3, 7), (0, 2, 6, 7), (0, 1, 2, 22))
    ]


def beyond_reach(bits: int) -> Pair:
    """Equal, but no engine sees it: a·b and b·a, scrambled, and the rest garbage."""
    product = range(2 * bits, 4 * bits)
    scrambling = [each.moved(product) for each in random_circuit(20 * bits, 2 * bits).gates]
    buses = {"a": bits, "b": bits, "p": 2 * bits, "c": 1}
    first, second = (
        on_buses(buses, [*multiplier(bits, commuted).gates, *scrambling], "pc", garbage="abc")
        for commuted in (True, False)
    )
    return first, second


def hidden_fault(gates: int) -> Pair:
    circuit = random_circuit(gates)
    return reordered(rewritten(with_fault(circuit, controls=30))), circuit


FAMILIES: dict[str, tuple[Callable[[int], Pair], tuple[int, ...]]] = {
    "adder, Cuccaro / Vedral": (adders, (32, 128, 512)),
    "multiplier, rewritten": (lambda bits: _against(rewritten, multiplier(bits)), (8, 16, 32)),
    "adder, nearest-neighbour": (
        lambda bits: (nearest_neighbour(adders(bits)[0]), adders(bits)[1]),
        (16, 32),
    ),
    "multiplier, nearest-neighbour": (
        lambda bits: _against(nearest_neighbour, multiplier(bits)),
        (8, 16),
    ),
    "64 random lines, rewritten": (
        lambda gates: _against(rewritten, random_circuit(gates)),
        (1000, 4000, 16000),
    ),
}
"""Each has a builder and its sizes, in bits or gates. These are measured beside the peers."""

OTHER_DESIGNS: dict[str, Callable[[], Pair]] = {
    "512-bit adders, Cuccaro / lookahead": lambda: (adder(512, "cuccaro"), adder(512, "lookahead")),
    "512-bit adders, Takahashi / lookahead": lambda: (
        adder(512, "takahashi"),
        adder(512, "lookahead"),
    ),
    "256-bit comparators, by carry / from the top": lambda: (
        comparator(256, "carry"),
        comparator(256, "first"),
    ),
    "32-bit multipliers, a·b / b·a": lambda: (multiplier(32, commuted=True), multiplier(32)),
    "32-bit multipliers, Wallace tree / shift and add": lambda: tree_and_shifts(32),
    "128-bit GF multipliers, Karatsuba / Horner": lambda: (
        field_multiplier(128, "karatsuba", (0, 1, 2, 7)),
        field_multiplier(128, "horner", (0, 1, 2, 7)),
    ),
    "16,000 random gates, a fault on 1 input in 2³⁰ spread over small gates": lambda: hidden_fault(
        16000
    ),
}
