"""The part of `auto` for quantum circuits, after Yamashita and Markov's adaptive flow.

Each step leaves less for the next. A few states are simulated, which refutes most wrong circuits.
Gates cancel in the miter, quantum blocks that are only permutations become classical gates, and
classical blocks go to the classical engines. A path sum decides what remains, exactly. Only what
it cannot decide is left to floating point, in `numeric`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from revcheck.engines.interface import OUT_OF_TIME, Budget, Outcome, Spent, proved
from revcheck.miter.question import Question
from revcheck.quantum import blocks, parts, witnesses
from revcheck.quantum.diagonal import examine
from revcheck.quantum.evidence import Observer
from revcheck.quantum.miter import Miter
from revcheck.quantum.operations import TooFine
from revcheck.quantum.states import TOLERANCE
from revcheck.quantum.verdicts import MEASURED, up_to_phase

_GLANCES = 3
_FEW_VARIABLES = 12
"""With no more, the classical engines add up phases faster than a path sum does."""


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
    observer = Observer(part, lambda: budget.spent)
    if found := observer.glance(witnesses.first_inputs(part.variables, _GLANCES)):
        return witnesses.different(found, "sim")
    if part.partial or part.contract is not None:
        from revcheck.quantum import measured

        return measured.decide(part, budget)
    miter, outcome = exactly(part, budget)
    if outcome is None:
        from revcheck.quantum import numeric

        zipped = numeric.by_zipping(part, miter, budget)
        if zipped and zipped.verdict == "different":
            return witnesses.after_zipping(part, zipped.states, budget)
        if zipped:
            return zipped
        outcome = numeric.decide_miter(part, miter, budget)
    if outcome.verdict == "different":
        return witnesses.locate(part, miter, outcome.states, outcome.engine, budget)
    return outcome


def holds_as_unitary(part: Question, budget: Budget) -> Outcome | None:
    """A proof that the sides are equal on all inputs, which is more than a part may ask."""
    whole = replace(part, care=None, contract=None, partial=False)
    outcome = None
    with suppress(Spent):
        miter, outcome = exactly(whole, budget)
        if outcome is None:
            from revcheck.quantum import numeric

            outcome = numeric.by_zipping(whole, miter, budget)
    return outcome if outcome and outcome.verdict == "equivalent" else None


def exactly(part: Question, budget: Budget) -> tuple[Miter, Outcome | None]:
    """The reduced miter and its outcome, if any. The `states` of a difference are the miter's."""
    budget.report("cancelling gates")
    classical = blocks.Blocks(budget)
    for miter in classical.stages(part):
        if found := _without_hadamards(miter, classical):
            return miter, found
        if miter.variables < len(miter.sources) and blocks.has_toffolis(miter.ops):
            loose = classical.reduced(miter, loosely=True)
            found = _without_hadamards(loose, classical) if loose is not miter else None
            if found and found.verdict == "equivalent":
                return miter, found
    budget.report("summing over paths")
    # With floats there is no exact result to hold out for.
    steps = (300_000 + 150 * len(miter.ops)) / (4 if miter.dial.has_floats else 1)
    found = by_paths(miter, steps, budget)
    if found is None and (answer := classical.decide(miter)):
        found = _classical_outcome(miter, *answer)
    if found is None and budget.spent:
        found = Outcome("unknown", "auto", reason=OUT_OF_TIME)
    return miter, found


def _without_hadamards(miter: Miter, classical: blocks.Blocks) -> Outcome | None:
    if not any(op.wires for op in miter.ops):
        return _equivalent(miter, classical.proof, miter.global_phase)
    bits = blocks.counter_bits(miter)
    if bits is None or not blocks.has_toffolis(miter.ops):
        return None
    if bits > 2 and miter.variables > _FEW_VARIABLES:
        return None
    answer = classical.decide(miter)
    return answer and _classical_outcome(miter, *answer)


def _classical_outcome(miter: Miter, outcome: Outcome, phase: int) -> Outcome | None:
    if outcome.witness is not None:
        return outcome._replace(states=((0,) * miter.variables, outcome.witness))
    return _equivalent(miter, outcome, phase) if outcome.verdict == "equivalent" else None


def by_paths(miter: Miter, steps: float, budget: Budget) -> Outcome | None:
    found = examine(miter, steps, lambda: budget.spent)
    if found is None:
        return None
    if found.phase is not None:
        return _equivalent(miter, proved("path-sum", "pathsum"), found.phase)
    variables = range(miter.variables)
    states = [tuple(int(variable in state) for variable in variables) for state in found.states]
    return Outcome("different", "pathsum", states=tuple(reversed(states)))


def _equivalent(miter: Miter, proof: Outcome, ticks: int) -> Outcome:
    angle: Fraction | float = miter.dial.angle(miter.dial.settle(ticks))
    return up_to_phase(proof, angle, exact=not miter.dial.has_floats)
