"""The part of `auto` for quantum circuits, after Yamashita and Markov's adaptive flow.

Each step leaves less for the next. A few states are simulated, which refutes most wrong circuits.
Gates cancel in the miter, quantum blocks that are only permutations become classical gates, and
classical blocks go to the classical engines. A path sum decides what remains, exactly. Only what
it cannot decide is left to floating point, in `numeric`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from revcheck.base.budget import Budget, Spent
from revcheck.base.limits import TOLERANCE
from revcheck.engines.quantum import fourier, fourier_checks, numeric, parts, witnesses
from revcheck.engines.quantum.exact import exactly
from revcheck.engines.quantum.operations import TooFine
from revcheck.engines.quantum.refutation import Observer
from revcheck.engines.quantum.verdicts import MEASURED
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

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
            rounded = numeric.has_floats(part) or outcome.engine in ("qmdd", "zip")
            rounded = rounded or part.tolerance > TOLERANCE
            return outcome._replace(quantum=True, tolerance=part.tolerance if rounded else None)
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


class _Glance:
    """Simulates a few inputs when it is called, and keeps what came of that."""

    def __init__(self, part: Question, budget: Budget) -> None:
        self._part, self._budget = part, budget
        self.found: Outcome | None = None
        self.can_simulate = True

    def __call__(self) -> Outcome | None:
        try:
            self.found = witnesses.in_clusters(self._part, (), self._budget)
        except Spent:
            self.can_simulate = False
        return self.found


def decide(part: Question, budget: Budget) -> Outcome:
    is_unitary = not part.partial and part.contract is None
    contracted = None
    if is_unitary and numeric.starts_with_tensors(part):
        # Finding a fault's place takes longer than showing that there is one.
        glance = _Glance(part, budget)
        contracted = numeric.by_contraction(
            part, budget, True, glance if budget.uses("glance") else None
        )
        if glance.found:
            return glance.found
        if contracted and contracted.verdict != "unknown":
            return _shown(part, contracted, budget, glance.can_simulate)
    budget.report("simulating")
    observer = Observer(part, budget)
    inputs = witnesses.first_inputs(part.variables, _GLANCES) if budget.uses("glance") else ()
    if found := observer.glance(inputs):
        return witnesses.different(found, "sim")
    if not is_unitary:
        from revcheck.engines.quantum import measurements

        return measurements.decide(part, budget)
    if contracted:
        return _nearly(part, contracted, budget)
    is_mixed = sum(fourier.has_transform([side]) for side in part.sides) == 1
    if is_mixed and (outcome := fourier_checks.decide(part, budget)):
        return outcome
    miter, outcome = exactly(part, budget)
    if outcome is None and not is_mixed and (outcome := fourier_checks.decide(part, budget)):
        return outcome
    # An exact method says that there is a difference, but not that it is beyond a tolerance.
    is_loose = miter.dial.is_loose and not (outcome and outcome.verdict == "equivalent")
    is_zipped = is_loose or (outcome is None and numeric.is_for_tensors(miter, budget))
    if is_zipped and (contracted := numeric.by_contraction(part, budget)):
        return _shown(part, contracted, budget)
    outcome = outcome or numeric.decide_miter(part, miter, budget)
    if outcome.verdict == "different":
        outcome = witnesses.locate(part, miter, outcome.states, outcome.engine, budget)
    if outcome.verdict == "unknown" and not is_zipped and miter.dial.is_coarse(miter.ops):
        return _shown(part, numeric.by_contraction(part, budget) or outcome, budget)
    return outcome


def _shown(
    part: Question, contracted: Outcome, budget: Budget, can_simulate: bool = True
) -> Outcome:
    if contracted.verdict == "different":
        return witnesses.after_contraction(part, contracted.states, budget, can_simulate)
    is_near = contracted.verdict == "unknown" and contracted.engine == "zip"
    return _nearly(part, contracted, budget) if is_near else contracted


def _nearly(part: Question, contracted: Outcome, budget: Budget) -> Outcome:
    """For circuits that are proved close. Diagrams would only drown in what separates them."""
    brief = budget.at_most(budget.tuning.witness_seconds)
    if found := Observer(part, brief).search(lambda: witnesses.first_inputs(part.variables, 6)):
        return witnesses.different(found, "sim")
    with suppress(Spent):
        _, outcome = exactly(part, budget.at_most(budget.tuning.witness_seconds))
        if outcome and outcome.verdict == "equivalent":
            return outcome
    return contracted
