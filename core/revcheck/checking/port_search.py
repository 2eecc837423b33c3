"""Looks for another pairing of the ports under which two differing sides agree.

The reference's inputs are assigned to the circuit's one at a time. While some are unassigned, all
of those get the same pattern, so their order cannot matter, and every output of the reference
must already equal some output of the circuit. On narrow functions, counting the ones of each
output under each input rules out most assignments beforehand. A pairing is a guess until the
checker proves it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from revcheck.base.assignment import Assignment
from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import Budget
from revcheck.base.problems import InputError, Problem
from revcheck.checking.pairing import Pairing
from revcheck.checking.wiring import pair
from revcheck.engines import decide
from revcheck.engines.classical import sim
from revcheck.miter.evaluation import expected_values, values_of
from revcheck.miter.matching import Matching
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, Side
from revcheck.model.circuit import directive_problem
from revcheck.simulate.patterns import uniform_patterns

_SAMPLES = 512
_NARROW = 16
_BRIEF_STEPS = 200


def search(pairing: Pairing, budget: Budget, brief: bool = False) -> tuple[Pairing, Outcome] | None:
    """A pairing that is proved equivalent, if one is found within the budget."""
    question = pairing.question
    if question.reference is None or not question.is_classical:
        return None
    for matching in _OrderSearch(pairing, budget, brief).matchings():
        if matching[:2] == pairing.matching[:2]:
            if brief:
                # The fault is too rare for sampling to see, so every symmetry would look right.
                return None
            continue
        try:
            other = pair(pairing.circuit, pairing.reference, pairing.options, matching)
        except InputError:
            return None
        outcome = decide(other.question, pairing.options.engine, budget)
        if outcome.verdict == "equivalent":
            return other, outcome
    return None


def describe(before: Pairing, after: Pairing) -> str:
    """The ports that moved, as `line=label of the reference`."""
    assert after.reference is not None
    parts = []
    for side in ("inputs", "outputs"):
        labels = getattr(after.reference.ports, side)
        moved = sorted(set(getattr(after.matching, side)) - set(getattr(before.matching, side)))
        if moved:
            pairs = (f"{after.circuit.lines[line]}={labels[place]}" for line, place in moved)
            parts.append(f"{side} {' '.join(pairs)}")
    return ", ".join(parts)


def order_problem(before: Pairing, after: Pairing) -> Problem:
    message = (
        f"only the order of the ports differs: the two are equivalent with "
        f"{describe(before, after)}; relabel the ports, or accept this with --match search"
    )
    return directive_problem(before.circuit, "outputs", "warning", "port-order", message)


class _OrderSearch:
    """An `order` lists, for each variable of the reference, the circuit's variable that it is."""

    def __init__(self, pairing: Pairing, budget: Budget, brief: bool) -> None:
        self._pairing, self._budget, self._brief = pairing, budget, brief
        self._question = _on_matched_outputs(pairing)
        self._count = count = self._question.variables
        self._lines = sorted({*pairing.circuit.ports.kept, *self._question.circuit.outputs})
        self._steps = 0
        self._samples = uniform_patterns(count + 1, _SAMPLES).signals
        self._narrow = count <= _NARROW and sim.estimated_seconds(self._question) < 2
        self._allowed: list[list[int]] = []
        self._levels: list[list[tuple[int, int]]] = []

    def matchings(self) -> Iterator[Matching]:
        same = list(range(self._count))
        ones = all_ones(self._count) if self._narrow else (1 << _SAMPLES) - 1
        patterns = all_patterns(self._count) if self._narrow else self._samples[:-1]
        expected = self._expected(patterns, ones)
        if self._narrow or not self._brief:
            self._allowed = [[at, *same[:at], *same[at + 1 :]] for at in same]
        if self._narrow and all(care == ones for _, care in expected):
            self._rule_out(patterns, ones, [value for value, _ in expected])

        for order in self._orders(same):
            outputs = self._outputs(expected, self._actual(order, patterns, ones), ones)
            if outputs is not None:
                old = self._pairing.matching
                unpaired = {*old.surplus, *(line for line, _ in old.outputs if old.surplus)}
                inputs = ((old.inputs[order[at]][0], old.inputs[at][1]) for at in same)
                yield old._replace(
                    inputs=tuple(inputs),
                    outputs=tuple(zip(outputs, (place for _, place in old.outputs), strict=True)),
                    inputs_by=old.inputs_by if order == same else "search",
                    outputs_by="search",
                    surplus=tuple(sorted(unpaired - set(outputs))),
                    problems=tuple(p for p in old.problems if p.code != "port-order"),
                )

    def _orders(self, same: list[int]) -> Iterator[list[int]]:
        """Complete orders that survive every step. The commonest two come first, untested."""
        yield same
        yield same[::-1]
        if not self._allowed or not all(self._allowed):
            return
        self._prepare_levels()
        order: list[int] = []
        stack = [iter(self._allowed[0])]
        while stack and not self._budget.spent and not (self._brief and self._steps > _BRIEF_STEPS):
            del order[len(stack) - 1 :]
            variable = next((each for each in stack[-1] if each not in order), None)
            if variable is None:
                stack.pop()
            elif len(stack) == self._count:
                self._steps += 1
                yield [*order, variable]
            elif self._survives([*order, variable]):
                order.append(variable)
                stack.append(iter(self._allowed[len(order)]))

    def _prepare_levels(self) -> None:
        """The reference's outputs for each number of assigned inputs, from one simulation."""
        depths, samples, mask = range(self._count), self._samples, (1 << _SAMPLES) - 1
        joined = [
            sum(
                samples[variable if variable < depth else -1] << depth * _SAMPLES
                for depth in depths
            )
            for variable in depths
        ]
        expected = self._expected(joined, (1 << self._count * _SAMPLES) - 1)
        self._levels = [
            [
                (value >> depth * _SAMPLES & mask, care >> depth * _SAMPLES & mask)
                for value, care in expected
            ]
            for depth in depths
        ]

    def _survives(self, order: list[int]) -> bool:
        self._steps += 1
        ones = (1 << _SAMPLES) - 1
        actual = self._actual(order, self._samples, ones)
        return self._outputs(self._levels[len(order)], actual, ones) is not None

    def _rule_out(self, patterns: Sequence[int], ones: int, expected: list[int]) -> None:
        actual = list(self._actual(range(self._count), patterns, ones).values())

        def weights(outputs: Sequence[int], pattern: int) -> set[tuple[int, int]]:
            return {(value.bit_count(), (value & pattern).bit_count()) for value in outputs}

        mine = [weights(actual, pattern) for pattern in patterns]
        for allowed, pattern in zip(self._allowed, patterns, strict=True):
            theirs = weights(expected, pattern)
            allowed[:] = [variable for variable in allowed if theirs <= mine[variable]]

    def _expected(self, patterns: Sequence[int], ones: int) -> list[tuple[int, int]]:
        """The value of each compared output, and where it counts."""
        high, _, cares, *_ = expected_values(self._question, patterns, ones)
        return list(zip(high, cares or [ones] * len(high), strict=True))

    def _actual(self, order: Sequence[int], patterns: Sequence[int], ones: int) -> dict[int, int]:
        """The candidate lines' values. Variables beyond `order` share the last pattern."""
        inputs = list(patterns[-1:]) * self._count
        for variable, pattern in zip(order, patterns, strict=False):
            inputs[variable] = pattern
        high = values_of(self._question.circuit, inputs, ones).high
        return {line: high[line] for line in self._lines}

    def _outputs(
        self, expected: list[tuple[int, int]], actual: dict[int, int], ones: int
    ) -> list[int] | None:
        """A different line for each expected output, its present one where that fits."""
        by_value: dict[int, list[int]] = {}
        for line, value in actual.items():
            by_value.setdefault(value, []).append(line)
        choices = []
        for (value, care), present in zip(expected, self._question.circuit.outputs, strict=True):
            if care == ones:
                fits = by_value.get(value, [])
            else:
                fits = [line for line, found in actual.items() if not (found ^ value) & care]
            if not fits:
                return None
            choices.append(sorted(fits, key=present.__ne__))
        lines, outputs = Assignment(choices.__getitem__), range(len(choices))
        return [*map(lines.places.__getitem__, outputs)] if all(map(lines.add, outputs)) else None


def _on_matched_outputs(pairing: Pairing) -> Question:
    """Without the surplus lines, which follow those."""
    question, count = pairing.question, len(pairing.matching.outputs)
    if not isinstance(question.reference, Side):
        return question
    mine, theirs = (replace(side, outputs=side.outputs[:count]) for side in question.sides)
    return replace(question, circuit=mine, reference=theirs)
