"""Quantum multiple-valued decision diagrams (Wille, Große, Miller and Drechsler), on mqt.core.

Gates are multiplied in from both sides of the miter's seam, so that the product stays near the
identity while the two circuits keep step. It takes every kind of gate and question, and wins on
similar circuits with arbitrary angles. It gives up when a diagram outgrows the time or the memory.
Its weights are floating-point numbers, so its verdicts carry a tolerance. What is too fine for
them goes to the exact methods.
"""

from __future__ import annotations

from dataclasses import replace

from revcheck.base.budget import Budget
from revcheck.engines.classical.auto import run_classical
from revcheck.engines.quantum import adaptive, numeric
from revcheck.engines.quantum.verdicts import TOO_FINE
from revcheck.engines.quantum.witnesses import locate
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, Side
from revcheck.model.gates import Gate


def run(question: Question, budget: Budget) -> Outcome:
    outcome = Outcome("unknown", "qmdd", reason="it is not known whether controls are Boolean")
    for asked in _as_quantum(question, budget):
        outcome = adaptive.by_parts(asked, budget, "qmdd", _decide)
        if outcome.verdict != "equivalent":
            break
    return outcome if question.partial or not question.is_classical else outcome._replace(notes=())


def _as_quantum(question: Question, budget: Budget) -> list[Question]:
    """Questions that mean the same. A classical circuit's garbage is not compared."""
    reference = question.reference
    if not question.is_classical or question.partial or not isinstance(reference, Side):
        return [question]
    if question.all_outputs_compared:
        return [question]
    measured = replace(question, partial=True)
    if question.is_boolean:
        return [measured]
    blind = replace(
        question,
        circuit=replace(question.circuit, outputs=()),
        reference=replace(reference, outputs=()),
        care=None,
        contract=question.contract and replace(question.contract, claims=(), phase=None),
    )
    controls = run_classical(blind, budget)
    if controls.verdict != "equivalent":
        return [question] if controls.quantum else []
    # Measuring tells 0 from 1, and after one more V gate it tells v from v+.
    mine, theirs = (
        replace(side, gates=(*side.gates, *(Gate("v", (), (line,)) for line in side.outputs)))
        for side in question.sides
    )
    return [measured, replace(measured, circuit=mine, reference=theirs, contract=blind.contract)]


def _decide(part: Question, budget: Budget) -> Outcome:
    outcome = numeric.trusted(
        part, numeric.race(numeric.diagram_tasks(part), part.tolerance, budget)
    )
    if outcome.reason == TOO_FINE or numeric.ROUNDING in outcome.reason:
        return adaptive.decide(part, budget)
    if outcome.verdict == "different":
        return locate(part, None, outcome.states, "qmdd", budget)
    return outcome
