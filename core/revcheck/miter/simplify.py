"""Shortens a pair of Boolean circuits without changing whether they are equivalent.

One circuit followed by the other's inverse is a *reversible miter* (Yamashita and Markov, Fast
Equivalence-checking for Quantum Circuits). Closed to a circle, it has two seams. Gates may cancel
across the seam at the outputs only if every output is compared, and across the seam at the inputs
only if every input is free. Otherwise each side is shortened by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.budget import UNLIMITED, Budget
from revcheck.base.sequences import common_prefix, inverse_permutation
from revcheck.miter.cancelling import cancel, rewiring
from revcheck.miter.evaluation import inputs_reaching
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, Side
from revcheck.model.gates import Gate, Gates, inverted
from revcheck.simulate.patterns import Patterns

MAX_TURNS = 4


class Simplified(NamedTuple):
    question: Question
    inputs: tuple[int, ...] = ()
    """The variable on each line of `prefix`; empty if the variables mean what they did."""
    prefix: Gates = ()
    """Takes the original variables to the new ones."""
    same_checks: bool = True
    """Whether a check that holds in `question` holds in the original."""

    def conclude(self, outcome: Outcome) -> Outcome:
        """The original's outcome, given that of `question`."""
        witness = None if outcome.witness is None else self.lift(outcome.witness)
        return outcome._replace(witness=witness, proved=outcome.proved if self.same_checks else ())

    def lift(self, witness: Sequence[int]) -> tuple[int, ...]:
        """The original's counterexample, given one of `question`."""
        if not self.inputs:
            return tuple(witness)
        state = Patterns([witness[variable] for variable in self.inputs], 1)
        side = Side(self.prefix, self.inputs, ())
        return inputs_reaching(side, len(self.prefix), state, len(witness)).at(0)


def applies(question: Question) -> bool:
    """With V gates, cancelling could hide a control that is not Boolean."""
    return question.is_plain and question.is_boolean


def trim(question: Question) -> Simplified:
    """Drops identical gates at both ends, where that is sound. It costs next to nothing."""
    if not applies(question):
        return Simplified(question)
    circuit, reference = question.sides
    first, second = circuit.gates, reference.gates
    start = end = 0
    if question.all_inputs_free and circuit.sources == reference.sources:
        start = common_prefix(first, second)
    if question.all_outputs_compared and circuit.outputs == reference.outputs:
        end = common_prefix(first[start:][::-1], second[start:][::-1])
    if not start and not end:
        return Simplified(question)
    sides = [replace(s, gates=s.gates[start : len(s.gates) - end]) for s in question.sides]
    trimmed = replace(question, circuit=sides[0], reference=sides[1])
    return Simplified(trimmed, circuit.sources if start else (), first[:start], not end)


def simplify(question: Question, budget: Budget = UNLIMITED) -> Simplified:
    """Cancels and merges gates in a few linear passes. May raise `Spent`."""
    if not applies(question):
        return Simplified(question)
    at_inputs, at_outputs = question.all_inputs_free, question.all_outputs_compared
    circuit, reference = question.sides
    width = max(len(side.sources) for side in question.sides)
    first, second = circuit.gates, reference.gates
    if at_inputs:
        second = (*rewiring(circuit.sources, reference.sources), *second)
        reference = replace(reference, sources=circuit.sources)
    if at_outputs:
        second = (
            *second,
            *rewiring(inverse_permutation(reference.outputs), inverse_permutation(circuit.outputs)),
        )
        reference = replace(reference, outputs=circuit.outputs)

    prefix: list[Gate] = []
    templates = False
    for _ in range(MAX_TURNS):
        before = len(first) + len(second)
        if at_outputs:
            first, second = cancel(first, second, width, templates, budget)
        if at_inputs:
            # The prefix is whatever turns the new circuit into the old one.
            prefix += first
            mirrored = cancel(inverted(first), inverted(second), width, templates, budget)
            first, second = map(inverted, mirrored)
            prefix += inverted(first)
        if not at_inputs and not at_outputs:
            first, second = (_alone(side, width, templates, budget) for side in (first, second))
        after = len(first) + len(second)
        if not after or (templates and after > 0.9 * before):
            break
        # Templates come second, since they can spoil a plain cancellation.
        templates = True
    circuit, reference = replace(circuit, gates=first), replace(reference, gates=second)
    shorter = replace(question, circuit=circuit, reference=reference)
    return Simplified(shorter, circuit.sources if at_inputs else (), tuple(prefix), not at_outputs)


def _alone(gates: Sequence[Gate], width: int, templates: bool, budget: Budget) -> Gates:
    kept, frame = cancel(gates, (), width, templates, budget)
    return (*kept, *inverted(frame))
