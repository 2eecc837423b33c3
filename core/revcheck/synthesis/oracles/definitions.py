"""Reads a contract as assignments: which lines get which value, as a term over the inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.miter.formulas import Contract
from revcheck.miter.formulas.bit_blasting import compiled
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.terms import cone, conjuncts, lines_read
from revcheck.miter.graph import FALSE, TRUE
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.xag import Xag
from revcheck.synthesis.design import GaveUp


class Assignment(NamedTuple):
    lines: tuple[int, ...]
    """Least significant first."""
    value: int
    """A term."""


class Definitions:
    """A line that no equation defines keeps its value. Claims of other shapes are left to the
    proof. `sources` say what each line starts as: a constant, or the variable with its number."""

    def __init__(self, contract: Contract, sources: Sequence[int]) -> None:
        self.terms, self._sources = Terms(), sources
        own: list[int] = []
        for op, operands, data in contract.terms:
            own.append(self.terms.add(op, *map(own.__getitem__, operands), data=data))
        self.requires = None if contract.requires is None else own[contract.requires]
        self.phase = None if contract.phase is None else own[contract.phase]
        found = [each for claim in contract.claims for each in self._equations(own[claim])]
        # `a == old(a)` and other values that read no output settle a line before all else.
        found.sort(key=lambda ways: not any(self._is_plain(way) for way in ways))
        self._defined: dict[int, tuple[Assignment, int]] = {}
        chosen = []
        for ways in found:
            if free := [way for way in ways if self._defined.keys().isdisjoint(way.lines)]:
                chosen.append(way := max(free, key=self._is_plain))
                self._defined.update((line, (way, at)) for at, line in enumerate(way.lines))
        self.reads_outputs = not all(map(self._is_plain, chosen))
        self._resolved: dict[int, int | None] = {}
        resolved = (way._replace(value=self._on_inputs(way.value)) for way in chosen)
        self.assignments = [way for way in resolved if way.value != self.start(way.lines)]

    @property
    def unmentioned(self) -> list[int]:
        """The lines that no equation defines."""
        return [line for line in range(len(self._sources)) if line not in self._defined]

    def start(self, lines: Sequence[int]) -> int:
        """The term for what these lines start as."""
        return self.terms.add("inputs", data=tuple(self._sources[line] for line in lines))

    def _is_plain(self, way: Assignment) -> bool:
        return not lines_read(self.terms.terms, [way.value])

    def _equations(self, claim: int) -> Iterator[list[Assignment]]:
        """Each equation, in the one or two ways in which it can be an assignment."""
        terms = self.terms
        for at in conjuncts(terms.terms, claim):
            op, operands, _ = terms.terms[at]
            if op == "==":
                sides = ((self._lines(a), b) for a, b in (operands, operands[::-1]))
                yield [Assignment(lines, value) for lines, value in sides if lines]
            elif op == "if":
                condition, then, otherwise = operands
                others = dict(way for ways in self._equations(otherwise) for way in ways)
                for ways in self._equations(then):
                    yield [
                        Assignment(lines, terms.add("if", condition, value, others[lines]))
                        for lines, value in ways
                        if lines in others
                    ]
            elif op in ("lines", "not") and (lines := self._lines(operands[0] if operands else at)):
                yield [Assignment(lines, terms.constant(int(op == "lines")))]

    def _lines(self, at: int) -> tuple[int, ...]:
        """The lines of a bus, or of a sum of shifted buses such as `s + 256 * carry`."""
        placed = sorted(self._placed(at, 0))
        is_word = [place for place, _ in placed] == [*range(len(placed))]
        return tuple(line for _, line in placed) if is_word else ()

    def _placed(self, at: int, shift: int) -> list[tuple[int, int]]:
        op, operands, data = self.terms.terms[at]
        if op == "lines":
            return [*enumerate(data, shift)]
        if op in ("+", "|", "^"):
            return [*self._placed(operands[0], shift), *self._placed(operands[1], shift)]
        for word, other in (operands, operands[::-1]) if op == "*" else [operands] * (op == "<<"):
            number = self.terms.value(other) or 0
            if number > 0 and (op == "<<" or number.bit_count() == 1):
                return self._placed(
                    word, shift + (number if op == "<<" else number.bit_length() - 1)
                )
        return [(-1, -1)]

    def _on_inputs(self, root: int) -> int:
        """The same term, with its definition in the place of each output that it reads."""
        if root not in self._resolved:
            self._resolved[root] = None
            terms, moved = self.terms, dict[int, int]()
            for at in cone(terms.terms, [root]):
                op, operands, data = terms.terms[at]
                news = map(moved.__getitem__, operands)
                moved[at] = self._ending(data) if op == "lines" else terms.add(op, *news, data=data)
            self._resolved[root] = moved[root]
        if (found := self._resolved[root]) is None:
            raise GaveUp("an output is defined by itself; is an old(…) missing?")
        return found

    def _ending(self, lines: tuple[int, ...]) -> int:
        terms, total = self.terms, self.terms.constant(0)
        ways = {self._defined[line][0] for line in lines if line in self._defined}
        if all(self._on_inputs(way.value) == self.start(way.lines) for way in ways):
            return self.start(lines)
        for place, line in enumerate(lines):
            way, at = self._defined.get(line) or (Assignment((line,), self.start([line])), 0)
            bit = terms.add("slice", self._on_inputs(way.value), data=(at,))
            total = terms.add("|", total, terms.add("<<", bit, terms.constant(place)))
        return total


def graph_of(
    terms: Terms,
    assignments: Sequence[Assignment],
    variables: int,
    budget: Budget,
    requires: int | None = None,
) -> Xag:
    """An output for each assigned line. Where `requires` is false, they may be anything."""
    bits = [
        terms.add("slice", value, data=(place,))
        for lines, value in assignments
        for place in range(len(lines))
    ]
    return _of_claims(Contract(tuple(terms.terms), requires, tuple(bits)), variables, budget)


def _of_claims(contract: Contract, variables: int, budget: Budget) -> Xag:
    """An output for each claim, which must read inputs only."""
    steps, graph = compiled(contract, budget), HashedGraph(variables, budget)
    found = [FALSE, TRUE, *(2 * at + 2 for at in steps.variables)]
    for operator, a, b in steps.steps:
        pair = found[a], found[b]
        found.append(graph.conjoin(pair) if operator == "&" else graph.xor(*pair))
    return graph.finish([found[at] for at in steps.claims])
