"""What a method is asked for, what it returns, and how results are compared."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import NamedTuple

from revcheck.model.costs import circuit_costs, toffoli_count
from revcheck.model.gates import Gate, Gates

COSTS = {
    "t-depth": "T-depth",
    "quantum-cost": "quantum cost",
    "gates": "gates",
    "toffoli": "Toffoli count",
}
"""What can be minimised, with its name in prose."""

MOST_GATES = 1_000_000
_PRIMARY = 4096


class GaveUp(Exception):
    """A method cannot take this function. The message says why."""


class TooDear(Exception):
    """An attempt has passed the price of the best one, or the number of moves allowed."""


class Design(NamedTuple):
    """Toffoli gates on `width` lines. The first lines hold the inputs and the rest start at 0."""

    gates: Gates
    width: int
    outputs: tuple[int, ...]
    """The line of each output. All others are garbage."""


def ranking(gates: Gates | list[Gate], width: int, cost: str) -> tuple[int, int]:
    """The figure to minimise, and the one that breaks its ties."""
    costs = circuit_costs(gates, width)
    if cost == "toffoli":
        return int(toffoli_count(gates)), costs.gates
    if cost == "t-depth":
        return costs.t_depth, costs.quantum_cost
    if cost == "gates":
        return costs.gates, costs.quantum_cost
    return costs.quantum_cost, costs.t_depth


@lru_cache
def _ranks(cost: str, width: int) -> list[tuple[int, int]]:
    shapes = (Gate("x", (0,) * min(c, width - 1), (0,)) for c in range(width + 2))
    return [ranking([shape], width, cost) for shape in shapes]


class Prices(list[int]):
    """By its number of controls, what a Toffoli gate costs, as one number that can be summed."""

    def __init__(self, cost: str, width: int, reach: float = inf) -> None:
        ranks = _ranks(cost, width)
        super().__init__(first * _PRIMARY + min(second, _PRIMARY - 1) for first, second in ranks)
        self.width = width
        self.reach = reach
        """The most cubes that may run under one borrowed line."""

    def of(self, gates: Iterable[Gate]) -> int:
        return sum(self[len(gate.controls)] for gate in gates)


def mask_of(lines: Iterable[int]) -> int:
    return sum(1 << line for line in set(lines))
