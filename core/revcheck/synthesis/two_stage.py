"""The two-stage flow (Zulehner and Wille, 2018, section III): embed first, then synthesise.

The embedding numbers the inputs of each output pattern, cube by cube, and that number is the
garbage. Rows in which an ancilla is 1 stay open. Synthesis then has to reproduce the garbage too,
which makes this the dearest method. It is the baseline that the others are measured against.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from revcheck.base.budget import Budget
from revcheck.model.gates import line_of
from revcheck.synthesis.design import Design
from revcheck.synthesis.diagrams import Bdd
from revcheck.synthesis.function import Function, Goal, function_of
from revcheck.synthesis.function_matrix import Identity, function_matrix


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    function, width = function_of(goal, budget).filled(goal.fill), goal.min_lines
    space = function.space
    matrix, outputs = function_matrix(function, width)
    if garbage := space.order[goal.outputs : width]:
        for line, value in zip(garbage, _numbering(function, len(garbage), budget), strict=True):
            budget.check()
            matrix &= space.mates[line].equiv(value)
    yield Design(tuple(Identity(space, width, budget).gates(matrix, width)), width, outputs)


def _numbering(function: Function, bits: int, budget: Budget) -> list[Bdd]:
    """The bits, highest first, of a number that differs between inputs with equal outputs."""
    space, inputs = function.space, function.inputs
    number = [space.false] * bits
    for states in _classes(space.true, function.values):
        cubes = []
        for path in space.paths(states):
            budget.check()
            cubes.append(path)
        # With the large cubes first, each range of numbers starts at a multiple of its size.
        start = 0
        for path in sorted(cubes, key=len):
            budget.check()
            cube, fixed = space.cube(path), set(map(line_of, path))
            free = [space.values[line] for line in space.order[:inputs] if line not in fixed]
            high = [
                space.true if start >> bit & 1 else space.false for bit in range(len(free), bits)
            ]
            values = (*reversed(high), *free)
            number = [bit | cube & value for bit, value in zip(number, values, strict=True)]
            start += 1 << len(free)
    return number


def _classes(states: Bdd, values: Sequence[Bdd]) -> Iterator[Bdd]:
    """The inputs of each output pattern."""
    stack = [(states, 0)]
    while stack:
        part, place = stack.pop()
        if place == len(values):
            yield part
        else:
            halves = (part & values[place], part & ~values[place])
            stack += [(half, place + 1) for half in halves if half.satisfiable()]
