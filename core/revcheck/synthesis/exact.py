"""Exact synthesis: asks a SAT solver for a circuit of 0 gates, then 1, then 2 (Große et al., 2009).

The first circuit found has the fewest Toffoli gates with positive controls on the lines allowed.
The solver also chooses the constants, the garbage, the don't-cares and the line of each output,
as long as the outputs stay in order. Beyond about eight gates it runs out of time.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, count, pairwise

from pysat.solvers import Solver

from revcheck.base.budget import Budget
from revcheck.model.gates import toffoli
from revcheck.synthesis.design import Design, GaveUp
from revcheck.synthesis.function import Function, Goal, function_of

MOST_INPUTS = 6
MOST_LINES = 16
_CONFLICTS = 1000
"""Between two looks at the clock, since the solver cannot be interrupted."""


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    if goal.inputs > MOST_INPUTS or goal.min_lines > MOST_LINES:
        raise GaveUp(f"it takes at most {MOST_INPUTS} inputs and {MOST_LINES} lines")
    function = function_of(goal, budget)
    for gates in count():
        budget.report(f"exact: {gates} gates")
        formula = _Formula(function, min(goal.width, MOST_LINES), gates, negative=goal.racing)
        with Solver(name="cadical195", bootstrap_with=formula.clauses) as solver:
            answer = None
            while answer is None:
                budget.check()
                solver.conf_budget(_CONFLICTS)
                answer = solver.solve_limited()
            if answer:
                yield formula.design(set(solver.get_model()))
                return


class _Formula:
    def __init__(self, function: Function, width: int, gates: int, negative: bool) -> None:
        self._width, self._inputs = width, function.inputs
        self._names = count(2)
        self.clauses = [[1]]
        self._constants = self._fresh(width - function.inputs)
        self._gates = [
            (self._one_of(), self._fresh(width), self._fresh(width)) for _ in range(gates)
        ]
        self._outputs = [self._one_of() for _ in function.values]
        for targets, positives, negatives in self._gates:
            for roles in zip(targets, positives, negatives, strict=True):
                self.clauses += [[-a, -b] for a, b in combinations(roles, 2)]
            self.clauses += [] if negative else [[-each] for each in negatives]
        self._break_symmetries()

        space = function.space
        tables = [
            (space.to_table(value, self._inputs), space.to_table(care, self._inputs))
            for value, care in zip(function.values, function.cares, strict=True)
        ]
        for row in range(1 << self._inputs):
            bits = (row >> self._inputs - 1 - space.rank[line] & 1 for line in range(self._inputs))
            state = [1 if bit else -1 for bit in bits] + self._constants
            for gate in self._gates:
                state = self._step(state, *gate)
            for lines, (value, care) in zip(self._outputs, tables, strict=True):
                if care >> row & 1:
                    sign = 1 if value >> row & 1 else -1
                    self.clauses += [
                        [-on, sign * bit] for on, bit in zip(lines, state, strict=True)
                    ]

    def design(self, model: set[int]) -> Design:
        def chosen(variables: list[int]) -> list[int]:
            return [line for line, variable in enumerate(variables) if variable in model]

        gates = [toffoli((), self._inputs + line) for line in chosen(self._constants)]
        for targets, positives, negatives in self._gates:
            controls = chosen(positives) + [~line for line in chosen(negatives)]
            gates.append(toffoli(controls, chosen(targets)[0]))
        return Design(tuple(gates), self._width, tuple(chosen(each)[0] for each in self._outputs))

    def _fresh(self, size: int) -> list[int]:
        return [next(self._names) for _ in range(size)]

    def _one_of(self) -> list[int]:
        lines = self._fresh(self._width)
        self.clauses += [lines, *([-a, -b] for a, b in combinations(lines, 2))]
        return lines

    def _break_symmetries(self) -> None:
        lines = range(self._width)
        for first, second in combinations(self._outputs, 2):
            # Input lines keep their order in the file, and constant lines can be put in any.
            self.clauses += [
                [-first[a], -second[b]]
                for a in lines
                for b in range(a + 1)
                if (a < self._inputs) == (b < self._inputs)
            ]
        for (targets, *controls), (later, *later_controls) in pairwise(self._gates):
            # Neighbours that commute are sorted by their targets.
            for low, high in combinations(lines, 2):
                reads = [each[low] for each in controls] + [each[high] for each in later_controls]
                self.clauses.append([-targets[high], -later[low], *reads])

    def _step(
        self, state: list[int], targets: list[int], positives: list[int], negatives: list[int]
    ) -> list[int]:
        (fires,), blocks, after = self._fresh(1), self._fresh(self._width), self._fresh(self._width)
        self.clauses.append([fires, *blocks])
        for old, new, target, positive, negative, blocked in zip(
            state, after, targets, positives, negatives, blocks, strict=True
        ):
            self.clauses += [
                [-fires, -positive, old],
                [-fires, -negative, -old],
                [-blocked, positive, old],
                [-blocked, negative, -old],
            ]
            for sign in (1, -1):
                self.clauses += [
                    [target, sign * old, -sign * new],
                    [fires, sign * old, -sign * new],
                    [-target, -fires, sign * old, sign * new],
                ]
        return after
