"""Input patterns that fire the gates which random inputs leave idle."""

from __future__ import annotations

from revcheck.miter.evaluation import contract_patterns, inputs_reaching
from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import distinct_gates, inverted, line_of
from revcheck.simulate.boolean import Lines, within
from revcheck.simulate.patterns import Patterns, random_patterns, uniform_patterns

WIDE_GATE = 5
"""Random patterns fire a gate with fewer controls often enough."""
MAX_AIMED = 8192
SIGNATURE_BITS = 1024


def signature_patterns(variables: int, aimed: Patterns) -> Patterns:
    """Random and aimed inputs, on which nodes that differ are likely to show it."""
    return random_patterns(variables, SIGNATURE_BITS).joined(aimed)


def aimed_patterns(question: Question) -> Patterns:
    """Some inputs for each wide gate that random ones do not fire, and the contract's own.

    A gate with 60 controls is a needle to random inputs, but a reversible circuit gives it away:
    set the controls where the gate stands, and run backwards to the inputs. Without constant lines
    that always hits. With them it hits if the state is one that the constants allow.
    """
    found = contract_patterns(question)
    for side in question.sides:
        if rare := _rarely_firing(side, question.variables):
            found = found.joined(_aimed_at(side, rare, question.variables))
    return found


def _rarely_firing(side: Side, variables: int) -> list[int]:
    if all(len(each[1]) < WIDE_GATE for each in distinct_gates(side.gates)):
        return []
    wide = [at for at, each in enumerate(side.gates) if len(each[1]) >= WIDE_GATE]
    patterns = random_patterns(variables, 256)
    lines = Lines(sourced(side.sources, patterns.signals, patterns.ones), patterns.ones, side.kinds)
    rare = [
        at
        for at in lines.along(side.gates, wide)
        if within(lines.ones, side.gates[at].controls, lines.high).bit_count() < 4
    ]
    widest = sorted(rare, key=lambda at: -len(side.gates[at].controls))
    return sorted(widest[:MAX_AIMED])


def _aimed_at(side: Side, rare: list[int], variables: int) -> Patterns:
    # With constant lines, only some of the tries start from a state that they allow.
    tries = 16 if len(side.sources) == variables else 1024
    each = max(1, min(tries, 1024 // len(rare)))
    inputs = uniform_patterns(variables, each * len(rare), seed=1)
    state = Lines(sourced(side.sources, inputs.signals, inputs.ones), inputs.ones, side.kinds)
    state.run(side.gates[: rare[-1]])
    mask, high = (1 << each) - 1, state.high
    for at, start in zip(rare[::-1], [*rare[-2::-1], 0], strict=True):
        for control in side.gates[at].controls:
            line = line_of(control)
            high[line] = high[line] | mask if control >= 0 else high[line] & ~mask
        state.run(inverted(side.gates[start:at]))
        mask <<= each
    return inputs_reaching(side, 0, Patterns(high, inputs.width), variables)
