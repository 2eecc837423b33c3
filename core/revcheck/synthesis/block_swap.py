"""Block-swap synthesis: few lines for functions that are too wide to list.

As in `young_subgroup`, the constant lines take as many outputs as they can, and the others replace
inputs. Here the states are a decision diagram. A cube of states in which the line is wrong changes
places with a cube on the line's other value in which none is right, until no state is wrong. The
two cubes may be over different lines: Fredkin gates line them up, and only the one gate between
those needs many controls. Where room is short, the outputs already computed split the states.

It wins when few outputs must go in place and the frequent patterns have a simple shape. With
many outputs in place it takes about a move for each input, and runs out of time.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, line_of, toffoli
from revcheck.synthesis.design import MOST_GATES, Design, GaveUp, Prices, TooDear
from revcheck.synthesis.diagrams import Bdd
from revcheck.synthesis.esop import computing, cover
from revcheck.synthesis.function import Function, Goal, function_of

_ATTEMPTS = 4


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    function, prices = function_of(goal, budget).filled(goal.fill), goal.prices
    values = function.values
    count = goal.inputs + goal.outputs - (goal.min_lines if goal.roomy else goal.width)
    terms = cover(function, budget) if count < goal.outputs else {}
    simple_first = sorted(range(goal.outputs), key=lambda at: values[at].node_count())
    best = goal.ceiling
    for attempt in range(min(_ATTEMPTS, goal.outputs - count + 1) if count else 1):
        lines = _hosts(function, simple_first[attempt : attempt + count], budget)
        others = (at for at in range(goal.outputs) if at not in lines)
        placed = {at: line for line, at in enumerate(others, goal.inputs)}
        clean = range(goal.inputs + len(placed), goal.width)
        first = computing(terms, placed, clean, prices, budget) if placed else []
        mover = _Mover(function, list(lines.values()), prices, best - prices.of(first), budget)
        relation = function.space.true
        for at, line in lines.items():
            relation &= function.space.mates[line].equiv(values[at])
        try:
            mover.solve(relation, {line: values[at] for at, line in placed.items()}, ())
        except TooDear:
            continue
        gates = (*first, *mover.gates)
        best = prices.of(gates)
        yield Design(gates, goal.width, tuple((placed | lines)[at] for at in range(goal.outputs)))


def _hosts(function: Function, outputs: Sequence[int], budget: Budget) -> dict[int, int]:
    """An input line for each of these outputs: those that change the pattern most often."""
    space, inputs, values, _ = function

    def changes(line: int, among: Sequence[Bdd]) -> int:
        budget.check()
        differs = space.false
        for value in among:
            differs |= value.unique(space.values[line])
        return space.count(differs, inputs)

    lines = sorted(range(inputs), key=lambda line: -changes(line, values))[: len(outputs)]
    hosts = {}
    for at in outputs:
        hosts[at] = max(lines, key=lambda line: changes(line, [values[at]]))
        lines.remove(hosts[at])
    return hosts


class _Move(NamedTuple):
    """Exchanges cube `source`, where the line is `side`, with cube `sink` on its other value."""

    side: int
    source: list[int]
    sink: list[int]


class _Mover:
    """Works on relations between the input lines and the mates of the lines to overwrite."""

    def __init__(
        self, function: Function, lines: list[int], prices: Prices, allowance: float, budget: Budget
    ) -> None:
        self._space, self._inputs = function.space, function.inputs
        self._lines, self._prices, self._budget = lines, prices, budget
        self._allowance = allowance
        self._mates = self._space.true
        for line in lines:
            self._mates &= self._space.mates[line]
        self.gates: list[Gate] = []

    def solve(self, relation: Bdd, outputs: Mapping[int, Bdd], group: tuple[int, ...]) -> None:
        """Settles the states that the controls `group` select. `outputs` can split them."""
        space = self._space
        states = relation.exists(self._mates)
        size = space.count(states, self._inputs)
        ones = {line: space.count(states & value, self._inputs) for line, value in outputs.items()}
        outputs = {line: value for line, value in outputs.items() if 0 < ones[line] < size}
        if not outputs or self._has_room(relation, self._lines, self._inputs):
            start, allowance = len(self.gates), self._allowance
            try:
                self._settle(relation, 0, group, [1 + len(self._lines)] if outputs else [-1])
            except TooDear:
                if not outputs:
                    raise
                del self.gates[start:]
                self._allowance = allowance
            else:
                return
        line = min(outputs, key=lambda line: abs(2 * ones[line] - size))
        self.solve(relation & outputs[line], outputs, (*group, line))
        self.solve(relation & ~outputs[line], outputs, (*group, ~line))

    def _has_room(self, relation: Bdd, lines: Sequence[int], width: int) -> bool:
        self._budget.check()
        size = self._space.count(relation.exists(self._mates), self._inputs)
        if size <= 1 << width - len(lines) or not lines:
            return size <= 1 << width
        mate = self._space.mates[lines[0]]
        return all(self._has_room(relation & side, lines[1:], width - 1) for side in (mate, ~mate))

    def _settle(self, relation: Bdd, level: int, group: tuple[int, ...], moves: list[int]) -> None:
        """Puts right the lines from `level` on. `moves` counts down those that are allowed."""
        if level == len(self._lines) or not relation.satisfiable():
            return
        space, line = self._space, self._lines[level]
        mate = space.mates[line]
        halves = [space.given(relation, space.literals[literal]) for literal in (~line, line)]
        while True:
            self._budget.check()
            wants = [
                [(half & value).exists(self._mates) for value in (~mate, mate)] for half in halves
            ]
            move = self._choose([wants[0][0], wants[1][1]], [wants[0][1], wants[1][0]])
            if move is None:
                break
            if not moves[0]:
                raise TooDear
            moves[0] -= 1
            self._apply(move, halves, line, group)
        for half, literal in zip(halves, (~line, line), strict=True):
            self._settle(half, level + 1, (*group, literal), moves)

    def _choose(self, right: list[Bdd], wrong: list[Bdd]) -> _Move | None:
        space, inputs = self._space, self._inputs
        needs = [space.count(states, inputs) for states in wrong]
        if not any(needs):
            return None
        side = int(needs[1] > needs[0])
        stay, taken, leaving = right[side], right[1 - side], wrong[side]
        room = space.count(~taken, inputs)

        def grown(cube: list[int], barred: Bdd, fewest: int, dense: bool) -> list[int]:
            for literal in cube[::-1]:
                if len(cube) <= fewest:
                    break
                wider = [each for each in cube if each != literal]
                block = space.cube(wider)
                if (block & barred).satisfiable():
                    continue
                # A block that is emptier than the average would use up room that others need.
                if not dense or space.count(block & leaving, inputs) * room >= (
                    needs[side] << inputs - len(wider) >> 1
                ):
                    cube = wider
            return cube

        options = []
        if (straight := leaving & ~taken).satisfiable():
            cube = grown(space.shortest_path(straight), stay | taken, 0, False)
            options.append(_Move(side, cube, cube))
        sink = grown(space.shortest_path(~taken), taken, 0, False)
        source = grown(space.shortest_path(leaving), stay, len(sink), True)
        options.append(_Move(side, _narrowed(source, sink), _narrowed(sink, source)))

        def gain(move: _Move) -> int:
            return space.count(leaving & space.cube(move.source), inputs) + space.count(
                wrong[1 - side] & space.cube(move.sink), inputs
            )

        return max(options, key=gain)

    def _apply(self, move: _Move, halves: list[Bdd], line: int, group: tuple[int, ...]) -> None:
        space, (side, source, sink) = self._space, move
        here = line if side else ~line
        image: dict[int, Bdd] = {}
        around = []
        for literal in source:
            if ~literal in sink:
                image[line_of(literal)] = space.literals[~line_of(literal)]
                around.append(toffoli((here,), line_of(literal)))
        for mine, theirs in zip(_apart(source, sink), _apart(sink, source), strict=True):
            a, b, opposite = line_of(mine), line_of(theirs), (mine < 0) != (theirs < 0)
            image[a], image[b] = (space.literals[~c if opposite else c] for c in (b, a))
            cnot = toffoli((b,), a)
            around += [cnot, toffoli((here, ~a if opposite else a), b), cnot]
        gates = [*around, toffoli((*group, *sink), line), *around]
        self.gates += gates
        self._allowance -= self._prices.of(gates)
        if self._allowance <= 0:
            raise TooDear
        if len(self.gates) > MOST_GATES:
            raise GaveUp(f"it needs more than {MOST_GATES:,} gates")
        out, into = space.cube(source), space.cube(sink)
        leaving, coming = halves[side] & out, halves[1 - side] & into
        halves[side] ^= leaving ^ space.replaced(coming, image)
        halves[1 - side] ^= coming ^ space.replaced(leaving, image)


def _apart(cube: list[int], other: list[int]) -> list[int]:
    """The literals on lines that the other cube does not mention."""
    return [literal for literal in cube if literal not in other and ~literal not in other]


def _narrowed(cube: list[int], other: list[int]) -> list[int]:
    """The cube, with literals of the other until it is no larger."""
    return cube + _apart(other, cube)[: max(0, len(other) - len(cube))]
