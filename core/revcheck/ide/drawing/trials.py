"""The verdict on one input that the user tries."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from revcheck.checking.pairing import Pairing
from revcheck.checking.replay import Shown, replay
from revcheck.miter.evaluation import evaluate, expected_values
from revcheck.miter.formulas.truths import truths
from revcheck.miter.outcomes import Outcome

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
_TOO_LARGE = Trial("unknown", "This input is not compared: the state may be too large")


def try_input(pairing: Pairing, start: Sequence[int]) -> tuple[Trial, Shown | None]:
    """`start` has a bit for each line of the circuit."""
    question, contract = pairing.question, pairing.question.contract
    witness = tuple(start[line] for line, _ in pairing.matching.inputs)
    if contract is not None and (precondition := contract.precondition()):
        # A precondition reads only the inputs.
        final = [0] * len(question.circuit.sources)
        if not truths(precondition, witness, final, 1)[0]:
            return _NOT_REQUIRED, None
    quantum = not question.is_classical or bool(evaluate(question, witness, 1).undefined)
    if quantum and question.gate_count << len(question.circuit.sources) > _QUANTUM_WORK:
        return _TOO_LARGE, None
    if shown := replay(pairing, Outcome("different", "sim", witness=witness, quantum=quantum)):
        return WRONG, shown
    if quantum:
        return _BUT_FOR_PHASE, None
    cares = expected_values(question, witness, 1).cares
    is_open = cares and not any(cares) and not (contract and contract.claims)
    return _NOT_SPECIFIED if is_open else RIGHT, None
