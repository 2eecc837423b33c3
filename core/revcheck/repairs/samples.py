"""Input patterns with what the reference expects of them: one integer per signal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter
from random import Random
from typing import Generic, NamedTuple

from revcheck.base.bits import B, all_patterns
from revcheck.miter.evaluation import values_of
from revcheck.miter.question import Question, sourced
from revcheck.model.gates import inverted
from revcheck.simulate.boolean import run

EXHAUSTIVE_VARIABLES = 12


class Signals(NamedTuple, Generic[B]):
    inputs: list[B]
    high: list[B]
    """This and the rest: for each compared output."""
    low: list[B]
    """Empty if the reference has no V gates."""
    cares: list[B]
    """Empty if every output is specified."""


def mapped(signals: Signals[int], convert: Callable[[int], B]) -> Signals[B]:
    return Signals(*(list(map(convert, part)) for part in signals))


class Sample(NamedTuple):
    size: int
    signals: Signals[int]

    @property
    def ones(self) -> int:
        return (1 << self.size) - 1

    def picked(self, patterns: Sequence[int]) -> Sample:
        pick = itemgetter(*(~pattern for pattern in reversed(patterns)))
        digits = f"0{self.size}b"
        signals = mapped(self.signals, lambda value: int("".join(pick(format(value, digits))), 2))
        return Sample(len(patterns), signals)

    def joined(self, other: Sample) -> Sample:
        parts = (
            [a | b << self.size for a, b in zip(mine, theirs, strict=True)]
            for mine, theirs in zip(self.signals, other.signals, strict=True)
        )
        return Sample(self.size + other.size, Signals(*parts))


def sample_of(question: Question, inputs: list[int], size: int) -> Sample:
    ones = (1 << size) - 1
    if question.reference is None:
        return Sample(size, Signals(inputs, [], [], []))
    values, places = values_of(question.reference, inputs, ones), question.reference.outputs
    high, low, cares = (
        [plane[place] for place in places] if plane else []
        for plane in (values.high, values.low, values.cares)
    )
    if values.undefined is not None:
        cares = [values.undefined ^ ones] * len(places)
    if question.care is not None:
        table = values_of(question.care, inputs, ones).cares or []
        both = zip(cares or [ones] * len(places), question.care.outputs, strict=True)
        cares = [care & table[column] for care, column in both]
    return Sample(size, Signals(inputs, high, low, cares))


def first_sample(question: Question) -> Sample:
    """Every input of a narrow circuit. Otherwise random ones, some mostly 0 and some mostly 1."""
    count = question.variables
    if count <= EXHAUSTIVE_VARIABLES:
        return sample_of(question, all_patterns(count), 1 << count)
    random = Random(0)

    def variable() -> int:
        value = random.getrandbits(1024)
        for halvings in (2, 3, 5):
            for flip in (0, (1 << 128) - 1):
                value = value << 128 | _sparse(random, 128, halvings) ^ flip
        return value

    return sample_of(question, [variable() for _ in range(count)], 1024 + 6 * 128)


def neighbours(question: Question, witness: Sequence[int]) -> Sample:
    """Pattern `i` is the witness with variable `i` flipped. The last is the witness itself."""
    size = len(witness) + 1
    ones = (1 << size) - 1
    return sample_of(question, [ones * bit ^ 1 << i for i, bit in enumerate(witness)], size)


def near_misses(question: Question, witness: Sequence[int], position: int) -> Sample:
    """The inputs that reach a position in the witness's state but for one line each.

    They show every control of a gate there at once. Counterexamples alone would take time
    exponential in the number of its controls.
    """
    sources, before = question.circuit.sources, question.circuit.gates[:position]
    state, size = sourced(sources, witness, 1), len(sources)
    run(before, state, 1)
    ones = (1 << size) - 1
    state = [ones * bit ^ 1 << line for line, bit in enumerate(state)]
    run(inverted(before), state, ones)
    by_variable = dict(zip(sources, state, strict=True))
    return sample_of(question, [by_variable[each] for each in range(question.variables)], size)


def scattered(question: Question, witness: Sequence[int], loose: int) -> Sample:
    """Variations of a witness, most of them only in the variables of the mask `loose`.

    If those are the variables that the failure does not depend on, the variations fail too, however
    rare the failure is. What they have in common is then what the fault needs.
    """
    random = Random(loose)
    inputs = []
    for variable, bit in enumerate(witness):
        flips = _sparse(random, 32, 3)
        for halvings in (1, 2, 4):
            flips = flips << 32 | _sparse(random, 32, halvings) * (loose >> variable & 1)
        inputs.append(flips ^ ((1 << 128) - 1) * bit)
    return sample_of(question, inputs, 128)


def patterns_in(mask: int) -> list[int]:
    return [place for place, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]


def _sparse(random: Random, size: int, halvings: int) -> int:
    value = -1
    for _ in range(halvings):
        value &= random.getrandbits(size)
    return value
