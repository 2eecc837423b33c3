"""The one-pass designs of Zulehner and Wille (2018, section IV), which need no embedding."""

from __future__ import annotations

from collections.abc import Iterator

from revcheck.base.budget import Budget
from revcheck.synthesis.design import Design, GaveUp
from revcheck.synthesis.function import Goal, function_of
from revcheck.synthesis.function_matrix import Identity, function_matrix


def exact(goal: Goal, budget: Budget) -> Iterator[Design]:
    """The function matrix gets just enough ancillas for every node to have room (section IV-B).

    Only the levels of the outputs are made the identity, so the garbage is whatever suits the
    gates. It does well on regular functions; on others it needs gates for nearly every input.
    """
    yield _design(goal, goal.min_lines, budget)


def heuristic(goal: Goal, budget: Budget) -> Iterator[Design]:
    """The matrix gets no ancillas, and a buffer line wherever a node has no room (section IV-C).

    It is quicker and cheaper than the exact design, on up to inputs plus outputs lines.
    """
    yield _design(goal, max(goal.inputs, goal.outputs), budget)


def _design(goal: Goal, width: int, budget: Budget) -> Design:
    function = function_of(goal, budget).filled(goal.fill)
    matrix, outputs = function_matrix(function, width)
    identity = Identity(function.space, width, budget)
    gates = identity.gates(matrix, goal.outputs)
    if (width := width + len(identity.buffers)) > goal.width:
        raise GaveUp(f"it needs {width} lines")
    return Design(tuple(gates), width, outputs)
