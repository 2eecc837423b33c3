"""The heuristic one-pass design (Zulehner and Wille, 2018, section IV-C).

The function matrix gets no ancillas. Where a node has no room, the function is changed, and a
buffer line undoes that at the end. It is quicker and cheaper than the exact design, on up to
inputs plus outputs lines. It gives up if that is more than it was allowed.
"""

from __future__ import annotations

from collections.abc import Iterator

from revcheck.base.budget import Budget
from revcheck.synthesis.design import Design, GaveUp
from revcheck.synthesis.function import Goal, function_of
from revcheck.synthesis.matrix import Identity, function_matrix


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    function = function_of(goal, budget).filled(goal.fill)
    width = max(goal.inputs, goal.outputs)
    matrix, outputs = function_matrix(function, width)
    identity = Identity(function.space, width, budget)
    gates = identity.gates(matrix, goal.outputs)
    width += len(identity.buffers)
    if width > goal.width:
        raise GaveUp(f"it needs {width} lines")
    yield Design(tuple(gates), width, outputs)
