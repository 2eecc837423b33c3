"""The verdict on one input that the user tries."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import Literal, NamedTuple

from revcheck.base.budget import Budget, Spent
from revcheck.checking.pairing import Pairing
from revcheck.checking.replay import Shown, replay
from revcheck.miter.evaluation import contract_patterns, evaluate, expected_values
from revcheck.miter.formulas.truths import truths
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

_SECONDS, _DRAWS = 2.0, 8
_QUANTUM_WORK = 2_000_000
"""Gates times amplitudes: about what can be compared before an editor seems to hang."""


class Trial(NamedTuple):
    verdict: Literal["right", "wrong", "outside", "unknown"]
    label: str


RIGHT = Trial("right", "Right on this input")
WRONG = Trial("wrong", "Wrong on this input")
_NOT_REQUIRED = Trial("outside", "This input is outside @requires")
_NOT_SPECIFIED = Trial("outside", "The reference leaves this input open")
_BUT_FOR_PHASE = Trial("right", "Right on this input, up to a phase")
_SAMPLED = Trial("right", "Right on this input, with random outcomes")
_TOO_LARGE = Trial("unknown", "This input is not compared: the state may be too large")


def try_input(pairing: Pairing, start: Sequence[int]) -> tuple[Trial, Shown | None]:
    """`start` has a bit for each line of the circuit."""
    question, contract = pairing.question, pairing.question.contract
    witness = tuple(start[line] for line, _ in pairing.matching.inputs)
    if any(start[each.line] != each.bit for each in pairing.matching.fixed):
        return _NOT_REQUIRED, None
    if contract is not None and (precondition := contract.precondition()):
        # A precondition reads only the inputs.
        final = [0] * len(question.circuit.sources)
        if not truths(precondition, witness, final, 1)[0]:
            return _NOT_REQUIRED, None
    if question.is_measured:
        return _measuring(pairing, witness)
    quantum = not question.is_classical or bool(evaluate(question, witness, 1).undefined)
    if quantum and _is_too_large(question):
        return _TOO_LARGE, None
    if shown := replay(pairing, Outcome("different", "sim", witness=witness, quantum=quantum)):
        return WRONG, shown
    if quantum:
        return _BUT_FOR_PHASE, None
    cares = expected_values(question, witness, 1).cares
    is_open = cares and not any(cares) and not (contract and contract.claims)
    return _NOT_SPECIFIED if is_open else RIGHT, None


def _measuring(pairing: Pairing, witness: tuple[int, ...]) -> tuple[Trial, Shown | None]:
    """With every outcome 0, and then with random ones or with those that these show to matter."""
    from revcheck.engines.measured.judging import is_required
    from revcheck.engines.measured.sampling import telling_outcomes
    from revcheck.simulate.measured import is_followed, measurements

    question, draw = pairing.question, Random(0).random
    none = tuple(() for _ in question.sides)
    try:
        if all(is_followed(side.gates) for side in question.sides) and not question.deferred:
            choices = [telling_outcomes(question, 0, witness, Budget.of(_SECONDS))]
        elif _is_too_large(question):
            return _TOO_LARGE, None
        else:
            places = [*measurements(question.circuit.gates)]
            choices = [tuple(at for at in places if draw() < 0.5) for _ in range(_DRAWS)]
    except Spent:
        return _TOO_LARGE, None
    # A sign is told from a global one by another input.
    others = contract_patterns(question)
    base = others.at(0) if question.contract and others.width else (0,) * len(witness)
    bases = (base,) * is_required(question, base)
    for ones in dict.fromkeys(((), *choices)):
        outcome = Outcome("different", "sim", witness, quantum=True, outcomes=(ones, *none[1:]))
        if shown := replay(pairing, outcome._replace(states=bases)):
            return WRONG, shown
    return _SAMPLED, None


def _is_too_large(question: Question) -> bool:
    return question.gate_count << len(question.circuit.sources) > _QUANTUM_WORK
