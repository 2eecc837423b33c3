"""The exact methods in turn: cancelling and lifting gates, classical blocks, and path sums.

Each reduction keeps whether the miter is a global phase on its start states, so an empty miter is a
proof. A loose one asks more, and only its equivalence is believed.
"""

from __future__ import annotations

from fractions import Fraction

from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.engines.quantum import classical_blocks
from revcheck.engines.quantum.amplitudes import examine
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.verdicts import up_to_phase
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question

_FEW_VARIABLES = 12
"""With no more, the classical engines add up phases faster than a path sum does."""


def exactly(part: Question, budget: Budget) -> tuple[QuantumMiter, Outcome | None]:
    """The reduced miter and its outcome, if any. The `states` of a difference are the miter's."""
    budget.report("cancelling gates")
    classical = classical_blocks.Blocks(budget)
    for miter in classical.stages(part):
        if found := _without_hadamards(miter, classical):
            return miter, found
        if miter.variables < len(miter.sources) and classical.has_toffolis(miter.ops):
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


def _without_hadamards(miter: QuantumMiter, classical: classical_blocks.Blocks) -> Outcome | None:
    if not any(op.wires for op in miter.ops):
        return _equivalent(miter, classical.proof, miter.global_phase)
    bits = classical_blocks.counter_bits(miter)
    if bits is None or not classical.has_toffolis(miter.ops):
        return None
    if bits > 2 and miter.variables > _FEW_VARIABLES:
        return None
    answer = classical.decide(miter)
    return answer and _classical_outcome(miter, *answer)


def _classical_outcome(miter: QuantumMiter, outcome: Outcome, phase: int) -> Outcome | None:
    if outcome.witness is not None:
        return outcome._replace(states=((0,) * miter.variables, outcome.witness))
    return _equivalent(miter, outcome, phase) if outcome.verdict == "equivalent" else None


def by_paths(miter: QuantumMiter, steps: float, budget: Budget) -> Outcome | None:
    found = examine(miter, steps, budget)
    if found is None:
        return None
    if found.phase is not None:
        return _equivalent(miter, proved("path-sum", "pathsum"), found.phase)
    variables = range(miter.variables)
    states = [tuple(int(variable in state) for variable in variables) for state in found.states]
    return Outcome("different", "pathsum", states=tuple(reversed(states)))


def _equivalent(miter: QuantumMiter, proof: Outcome, ticks: int) -> Outcome:
    angle: Fraction | float = miter.dial.angle(miter.dial.settle(ticks))
    return up_to_phase(proof, angle, miter.dial.tolerance if miter.dial.has_floats else None)
