"""The exact one-pass design (Zulehner and Wille, 2018, section IV-B).

The function matrix gets just enough ancillas for every node to have room, and only the levels of
the outputs are made the identity, so the garbage is whatever suits the gates. It always takes the
fewest lines. It does well on regular functions; on others it needs gates for nearly every input.
"""

from __future__ import annotations

from collections.abc import Iterator

from revcheck.base.budget import Budget
from revcheck.synthesis.design import Design
from revcheck.synthesis.function import Goal, function_of
from revcheck.synthesis.matrix import Identity, function_matrix


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    function = function_of(goal, budget).filled(goal.fill)
    matrix, outputs = function_matrix(function, goal.min_lines)
    gates = Identity(function.space, goal.min_lines, budget).gates(matrix, goal.outputs)
    yield Design(tuple(gates), goal.min_lines, outputs)
