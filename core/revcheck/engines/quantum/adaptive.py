"""The part of `auto` for quantum circuits, after Yamashita and Markov's adaptive flow.

Each step leaves less for the next. A few states are simulated, which refutes most wrong circuits.
Gates cancel in the miter, quantum blocks that are only permutations become classical gates, and
classical blocks go to the classical engines. A path sum decides what remains, exactly. Only what
it cannot decide is left to floating point, in `numeric`.
"""

from __future__ import annotations

from collections.abc import Callable

from revcheck.base.budget import Budget, Spent
from revcheck.engines.quantum import parts, witnesses
from revcheck.engines.quantum.exact import exactly
from revcheck.engines.quantum.operations import TooFine
from revcheck.engines.quantum.refutation import Observer
from revcheck.engines.quantum.verdicts import MEASURED
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck.simulate.state_vectors import TOLERANCE

_GLANCES = 3


def run(question: Question, budget: Budget) -> Outcome:
    return by_parts(question, budget, "auto", decide)


def by_parts(
    question: Question, budget: Budget, engine: str, solve: Callable[[Question, Budget], Outcome]
) -> Outcome:
    """The question holds if all its parts do."""
    outcomes = []
    todo = parts.parts(question)
    for done, part in enumerate(todo):
        share = budget.at_most(budget.remaining * (1 if done == len(todo) - 1 else 0.7))
        try:
            outcome = solve(part, share)
        except (Spent, MemoryError) as error:
            outcome = Outcome("unknown", engine, reason=str(error) or "out of memory")
        except TooFine:
            outcome = Outcome("unknown", engine, reason="the angles have too many denominators")
        if outcome.verdict == "different":
            floats = any(type(g.angle) is float for side in part.sides for g in side.gates)
            rounded = floats or outcome.engine in ("qmdd", "zip")
            return outcome._replace(quantum=True, tolerance=TOLERANCE if rounded else None)
        if part.partial and outcome.verdict == "equivalent":
            outcome = outcome._replace(notes=() if question.is_boolean else (MEASURED,))
        outcomes.append(outcome)
    for outcome in outcomes:
        if outcome.verdict == "unknown":
            return Outcome("unknown", outcome.engine, reason=outcome.reason)
    return outcomes[0]._replace(
        tolerance=next((each.tolerance for each in outcomes if each.tolerance), None),
        notes=tuple(dict.fromkeys(note for each in outcomes for note in each.notes)),
    )


def decide(part: Question, budget: Budget) -> Outcome:
    budget.report("simulating")
    observer = Observer(part, budget)
    inputs = witnesses.first_inputs(part.variables, _GLANCES) if budget.uses("glance") else ()
    if found := observer.glance(inputs):
        return witnesses.different(found, "sim")
    if part.partial or part.contract is not None:
        from revcheck.engines.quantum import measurements

        return measurements.decide(part, budget)
    miter, outcome = exactly(part, budget)
    if outcome is None:
        from revcheck.engines.quantum import numeric

        contracted = numeric.by_contraction(part, miter, budget)
        if contracted and contracted.verdict == "different":
            return witnesses.after_contraction(part, contracted.states, budget)
        if contracted:
            return contracted
        outcome = numeric.decide_miter(part, miter, budget)
    if outcome.verdict == "different":
        return witnesses.locate(part, miter, outcome.states, outcome.engine, budget)
    return outcome
