"""QMDD-based synthesis (Zulehner and Wille, 2018, section III), which three methods share.

A function matrix is held as a BDD in which each line's input variable is followed by its output
variable, so two levels make one QMDD node with four edges. Level by level, Toffoli gates swap
the 1-paths of a node's second and third edge with 0-paths of its first and fourth, which gives
the node the structure of the identity. A node that several paths reach is handled once, under an
ESOP of those paths.
"""

from __future__ import annotations

from collections.abc import Iterable

from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, line_of, toffoli
from revcheck.synthesis.design import MOST_GATES, GaveUp
from revcheck.synthesis.diagrams import Bdd, Space
from revcheck.synthesis.esop_minimisation import expand
from revcheck.synthesis.function import Function


def function_matrix(function: Function, width: int) -> tuple[Bdd, tuple[int, ...]]:
    """The matrix on `width` lines, whose ancillas are 0, and the line of each output."""
    space = function.space
    lines = tuple(sorted(space.order[: len(function.values)]))
    matrix = space.cube(~line for line in range(function.inputs, width))
    for line, value in zip(lines, function.values, strict=True):
        matrix &= space.mates[line].equiv(value)
    return matrix, lines


class Identity:
    """Finds the gates that turn the first `levels` of a matrix into the identity.

    Where a node has more 1-paths to move than room for them, the output is flipped instead and
    the flip noted on a buffer line, from `width` up. With enough lines that never happens.
    """

    def __init__(self, space: Space, width: int, budget: Budget) -> None:
        self._space, self._width, self._budget = space, width, budget
        self._outputs = space.true
        for mate in space.mates:
            self._outputs &= mate
        self.buffers: dict[int, int] = {}

    def gates(self, matrix: Bdd, levels: int) -> list[Gate]:
        space = self._space
        gates: list[Gate] = []
        nodes = {matrix: space.true}
        for line in space.order[:levels]:
            below: dict[Bdd, Bdd] = {}
            for node, paths in nodes.items():
                local, children = self._transform(node, line)
                if local:
                    cubes = expand(space, [(paths, ~paths)], self._budget)
                    if len(gates) + len(local) * len(cubes) > MOST_GATES:
                        raise GaveUp(f"it needs more than {MOST_GATES:,} gates")
                    gates += [toffoli((*cube, *c), target) for c, target in local for cube in cubes]
                for literal, child in zip((~line, line), children, strict=True):
                    if child.satisfiable():
                        reached = paths & space.literals[literal]
                        below[child] = below.get(child, space.false) | reached
            nodes = below
        return gates + [toffoli((buffer,), line) for line, buffer in self.buffers.items()]

    def _transform(self, node: Bdd, line: int) -> tuple[list[tuple[list[int], int]], list[Bdd]]:
        """The controls and target of each gate, and the first and fourth edge afterwards."""
        space, mate = self._space, self._space.mates[line]
        halves = space.cofactors(node, space.rank[line])
        # Indexed by the input: the edge to the same output, and the edge to the other.
        right = [space.given(halves[0], ~mate), space.given(halves[1], mate)]
        wrong = [space.given(halves[0], mate), space.given(halves[1], ~mate)]
        gates: list[tuple[list[int], int]] = []
        while wrong[0].satisfiable() or wrong[1].satisfiable():
            self._budget.check()
            room = [~edge.exists(self._outputs) for edge in right]
            moving = [edge.exists(self._outputs) for edge in wrong]
            side = int(moving[1].satisfiable())
            here = line if side else ~line
            if (matched := moving[1] & room[0] | moving[0] & room[1]).satisfiable():
                gates += self._on_paths(matched, [], line)
                for each in (0, 1):
                    right[1 - each] |= wrong[each] & matched
                    wrong[each] &= ~matched
            elif room[1 - side].satisfiable():
                path = space.shortest_path(moving[side])
                (similar,) = space.paths(room[1 - side].pick_cube_dd_set(space.cube(path)))
                path += [each for each in similar if each not in path and ~each not in path]
                for literal in [each for each in path if ~each in similar]:
                    path.remove(literal)
                    gates.append(([here, *path], line_of(literal)))
                    for edges in (right, wrong):
                        edges[side] = self._flipped(edges[side], path, line_of(literal))
                    path.append(~literal)
            else:
                buffer = self.buffers.setdefault(line, self._width + len(self.buffers))
                gates += self._on_paths(moving[side], [here], buffer)
                right[side], wrong[side] = right[side] | wrong[side], space.false
        return gates, right

    def _on_paths(
        self, states: Bdd, controls: list[int], target: int
    ) -> Iterable[tuple[list[int], int]]:
        for number, path in enumerate(self._space.paths(states)):
            self._budget.check()
            if number > MOST_GATES:
                raise GaveUp(f"it needs more than {MOST_GATES:,} gates")
            yield controls + path, target

    def _flipped(self, edge: Bdd, controls: list[int], target: int) -> Bdd:
        moved = edge & self._space.cube(controls)
        return edge ^ moved ^ self._space.replaced(moved, {target: self._space.literals[~target]})
