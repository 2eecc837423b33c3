"""Input patterns that are likely to show a difference. A pattern is one bit of each integer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from random import Random

from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.simulate.boolean import firing, run, run_quarters
from revcheck.simulate.patterns import Patterns, random_patterns

WIDE_GATE = 5
"""Random patterns fire a gate with fewer controls often enough."""
MAX_AIMED = 8192
SIGNATURE_BITS = 1024


def signature_patterns(variables: int, aimed: Patterns) -> Patterns:
    """For telling the inner nodes of a miter apart."""
    return random_patterns(variables, SIGNATURE_BITS).joined(aimed)


def aimed_patterns(question: Question) -> Patterns:
    """Patterns for the gates that random ones do not fire.

    A gate with 60 controls is a needle to random inputs, but a reversible circuit gives it away:
    set the controls where the gate stands, and run backwards to the inputs. Without constant lines
    that always hits. With them it hits if the state is one that the constants allow.
    """
    found = Patterns((0,) * question.variables, 0)
    for side in question.sides:
        if sleepers := _sleepers(side, question.variables):
            found = found.joined(_aimed_at(side, sleepers, question.variables))
    return found


def inputs_reaching(side: Side, position: int, states: Patterns, variables: int) -> Patterns:
    """The inputs that give these states before a gate, where the constant lines allow them."""
    state = list(states.inputs)
    run(map(Gate.inverse, reversed(side.gates[:position])), state, states.ones)
    return Patterns(tuple(_inputs_of(side, state, [0] * variables)), states.width)


def _inputs_of(side: Side, start: list[int], inputs: list[int]) -> list[int]:
    for source, value in zip(side.sources, start, strict=True):
        if source >= 0:
            inputs[source] = value
    return inputs


class _State:
    """The lines of a side with or without V gates, somewhere among its gates."""

    def __init__(self, side: Side, inputs: Sequence[int], ones: int) -> None:
        self.high, self._ones = sourced(side.sources, inputs, ones), ones
        self._low = None if side.kinds <= BOOLEAN_KINDS else [0] * len(self.high)

    def run(self, gates: Iterable[Gate]) -> None:
        if self._low is None:
            run(gates, self.high, self._ones)
        else:
            run_quarters(gates, self.high, self._low, self._ones)


def _sleepers(side: Side, variables: int) -> list[int]:
    wide = [at for at, each in enumerate(side.gates) if len(each[1]) >= WIDE_GATE]
    if not wide:
        return []
    patterns = random_patterns(variables, 256)
    state = _State(side, patterns.inputs, patterns.ones)
    sleepers, done = [], 0
    for at in wide:
        state.run(side.gates[done:at])
        done = at
        if firing(side.gates[at].controls, state.high, patterns.ones).bit_count() < 4:
            sleepers.append(at)
    widest = sorted(sleepers, key=lambda at: -len(side.gates[at].controls))
    return sorted(widest[:MAX_AIMED])


def _aimed_at(side: Side, sleepers: list[int], variables: int) -> Patterns:
    # With constant lines, only some of the tries start from a state that they allow.
    tries = 16 if len(side.sources) == variables else 1024
    each = max(1, min(tries, 1024 // len(sleepers)))
    width = each * len(sleepers)
    bits, ones = Random(1).getrandbits, (1 << width) - 1
    inputs = [bits(width) for _ in range(variables)]
    state = _State(side, inputs, ones)
    state.run(side.gates[: sleepers[-1]])
    mask, high = (1 << each) - 1, state.high
    for at, start in zip(sleepers[::-1], [*sleepers[-2::-1], 0], strict=True):
        for control in side.gates[at].controls:
            line = line_of(control)
            high[line] = high[line] | mask if control >= 0 else high[line] & ~mask
        state.run(map(Gate.inverse, reversed(side.gates[start:at])))
        mask <<= each
    return Patterns(tuple(_inputs_of(side, high, inputs)), width)
