"""Replays a quantum witness, and says in the user's terms what it shows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import NamedTuple

from revcheck.base.budget import Budget, Spent
from revcheck.base.limits import TOLERANCE
from revcheck.engines.quantum import parts
from revcheck.engines.quantum.operations import TooFine
from revcheck.engines.quantum.refutation import Difference, Input, Observer, chances, measured_mask
from revcheck.engines.quantum.verdicts import spoken
from revcheck.engines.quantum.witnesses import CONTRACTED
from revcheck.miter.evaluation import values_of
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Lookup, Question
from revcheck.model.wording import assignments
from revcheck.simulate.state_vectors import State, line_value

_MOST_VALUES = 1 << 18
"""Terms times lines, beyond which the lines' values are left out."""
_REDUCING_SECONDS = 60
_MOST_NAMED = 8
_SMALL = 1e-3
"""Below this, no single probability or phase explains a difference."""
_UNEQUAL = "the output states differ by more than a global phase"
_PREPARED = (
    "no basis input could be followed through both circuits; the input here is the superposition "
    "that the gates which both begin with turn into these values"
)


class LineValues(NamedTuple):
    """By line of the circuit."""

    expected: dict[int, int | str]
    actual: dict[int, int | str]


def observe(question: Question, outcome: Outcome) -> list[Difference]:
    """What the outcome's inputs show, on each part that they show something on."""
    inputs = outcome.states or (outcome.witness or (),)
    if any(len(each) != question.variables or not set(each) <= {0, 1} for each in inputs):
        return []
    found = []
    for part in parts.parts(question):
        if not outcome.prepared:
            found.append(_on_inputs(part, inputs, outcome.engine))
        elif not part.partial and part.contract is None:
            found.append(_in_the_miter(part, outcome.prepared, inputs))
    return [each for each in found if each is not None]


def _on_inputs(part: Question, inputs: Sequence[Input], engine: str) -> Difference | None:
    observer = Observer(part)
    with suppress(Spent):
        if engine == "zip" and not part.partial and (found := observer.in_clusters(inputs)):
            return found
    return observer.search(lambda: inputs)


def _in_the_miter(part: Question, stage: int, states: Sequence[Input]) -> Difference | None:
    """Reduces the part again, and runs the states through what is left of it."""
    from revcheck.engines.quantum.classical_blocks import Blocks

    with suppress(Spent, TooFine):
        if stage == CONTRACTED:
            from revcheck.engines.quantum import tensor_contraction

            for brief in (True, False):
                again = tensor_contraction.examine(part, Budget.of(_REDUCING_SECONDS), brief)
                if again and states[0] in again.suspects:
                    return Difference(part, states[0], distance=again.distance)
            return None
        for miter in Blocks(Budget.of(_REDUCING_SECONDS)).stages(part):
            if miter.stage == stage:
                found = Observer(miter.as_question()).search(lambda: states)
                return found and found._replace(part=part, actual=None, expected=None)
    return None


def values(found: Difference, width: int) -> LineValues:
    """The compared outputs, with the garbage lines that differ."""
    part, actual, expected = found.part, found.actual, found.expected
    if actual is None and found.outcome is not None and isinstance(part.reference, Lookup):
        actual = {found.outcome: 1}
    if actual is None or (found.other is None and (found.distance or 1) < _SMALL):
        return LineValues({}, {})
    mask = measured_mask(part, found.witness)
    lines = [line for line in part.circuit.outputs if mask >> line & 1]
    if isinstance(table := part.reference, Lookup):
        assert found.outcome is not None
        columns = values_of(table, found.witness, 1).high
        wanted = dict(zip(part.circuit.outputs, table.outputs, strict=True))
        is_small = len(actual) * width <= _MOST_VALUES
        return LineValues(
            {line: columns[wanted[line]] for line in lines},
            {at: line_value(actual, at) if is_small else found.outcome >> at & 1 for at in lines},
        )
    if expected is None or (len(actual) + len(expected)) * width > _MOST_VALUES:
        return LineValues({}, {})
    used = reduce(or_, (*expected, *actual), 0)
    pairs = {
        at: (line_value(expected, at), line_value(actual, at)) if used >> at & 1 else (0, 0)
        for at in range(width)
    }
    if not part.partial:
        lines += [line for line, (a, b) in pairs.items() if a != b]
    return LineValues({at: pairs[at][0] for at in lines}, {at: pairs[at][1] for at in lines})


def explanation(
    found: Difference, shown: LineValues, names: Sequence[str], other: str, prepared: int
) -> str:
    """`other` is the second input of a relative phase, in words."""
    if found.distance is not None and found.distance < _SMALL and found.other is None:
        what = "circuits" if prepared else "output states"
        what = "amplitudes of the measurement results" if found.part.partial else what
        return f"the {what} are only {found.distance:.2g} apart, as if an angle were slightly off"
    if prepared:
        return _PREPARED
    if found.other is not None:
        angle = "" if found.gap is None else f" of {spoken(found.gap)}"
        return f"a relative phase{angle} between this input and {other}"
    actual, expected, part = found.actual, found.expected, found.part
    if actual is None and found.outcome is not None and found.distance is not None:
        mask = measured_mask(part, found.witness)
        result = _named(found.outcome & mask, mask, names)
        return f"the probability of the result {result} is off by {found.distance**2:.3g} or more"
    if actual is None:
        return _UNEQUAL
    if found.outcome is not None:
        mask = measured_mask(part, found.witness)
        key = found.outcome & mask
        mine, theirs = chances(actual, mask)[key], chances(expected or {}, mask)[key]
        if mine > 1 - TOLERANCE and theirs < TOLERANCE:
            return ""
        return _odds(_named(key, mask, names), mine, theirs)
    assert expected is not None
    wrong = {line for line, value in shown.expected.items() if shown.actual[line] != value}
    if wrong and wrong.isdisjoint(part.circuit.outputs):
        return "only garbage differs, which can decohere the outputs; --partial ignores it"
    return "" if wrong else _between_states(actual, expected, names)


def _between_states(actual: State, expected: State, names: Sequence[str]) -> str:
    keys = sorted(actual.keys() | expected.keys())
    every = (1 << len(names)) - 1
    key = max(keys, key=lambda k: abs(abs(actual.get(k, 0)) - abs(expected.get(k, 0))))
    mine, theirs = abs(actual.get(key, 0)), abs(expected.get(key, 0))
    if key > every:
        return "a line that only the reference has does not end as it began"
    if abs(mine - theirs) > TOLERANCE:
        return _odds(_named(key, every, names), mine**2, theirs**2)
    first = max(keys, key=lambda k: round(abs(expected.get(k, 0)), 9))
    phase = actual[first] / expected[first]
    key = max(keys, key=lambda k: round(abs(actual.get(k, 0) - phase * expected.get(k, 0)), 12))
    if key not in actual or key not in expected:
        return _UNEQUAL
    gap = spoken(cmath.phase(actual[key] / expected[key] / phase) / math.pi)
    states = " and ".join(_named(each, every, names) for each in (key, first))
    return f"a relative phase of {gap} between the output states {states}"


def _odds(result: str, actual: float, expected: float) -> str:
    digits = next((n for n in range(3, 12) if f"{actual:.{n}g}" != f"{expected:.{n}g}"), 12)
    return f"{result} has probability {actual:.{digits}g}, expected {expected:.{digits}g}"


def _named(key: int, mask: int, names: Sequence[str]) -> str:
    bits = {name: key >> at & 1 for at, name in enumerate(names) if mask >> at & 1}
    if len(bits) <= _MOST_NAMED:
        return assignments(bits)
    ones = {name: bit for name, bit in bits.items() if bit}
    return f"{assignments(ones)} (the rest 0)" if ones else "all 0"


def result_of(found: Difference) -> tuple[int, Input]:
    """For a claim: how many gates precede it, and a measurement there that breaks it."""
    side = found.part.circuit
    assert found.outcome is not None
    return len(side.gates), tuple(found.outcome >> line & 1 for line in range(len(side.sources)))


def how_often(found: Difference) -> str:
    """For a claim that only some measurements break."""
    if found.distance is None or found.distance > 0.999:
        return ""
    if found.distance < _SMALL:
        return f", with an amplitude of only {found.distance:.2g}, as if an angle were slightly off"
    return f"; a wrong result has a probability of at least {found.distance**2:.2g}"
