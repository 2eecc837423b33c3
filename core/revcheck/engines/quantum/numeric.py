"""The last resort: decision diagrams and full simulation in floating point, in a race.

Their work runs on the budget's executor, since native code may abort its process. A task reports
a phase only after it has bounded the distance between the operators by half the tolerance.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from revcheck.base import tuning
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.limits import TOLERANCE
from revcheck.base.race import Race
from revcheck.base.sequences import common_prefix
from revcheck.engines.quantum.cancelling import cancelled
from revcheck.engines.quantum.exact import by_paths
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.refutation import Estimate, Observer
from revcheck.engines.quantum.verdicts import TOO_FINE, up_to_phase
from revcheck.engines.quantum.witnesses import every_input, first_inputs
from revcheck.miter.outcomes import Method, Outcome, proved
from revcheck.miter.question import Question, Side
from revcheck.model.gates import distinct_gates

Entrant = tuple[str, tuple[Any, ...]]
"""An engine's name, and a task for a `Race`: its function and its arguments but the budget."""

ROUNDING = "no input shows a difference, but one may be spread too thin for that"

_FEW_GATES, _CLOSE = 120, 0.05
_METHODS: dict[str, Method] = {"zip": "tensors", "sim": "state-vectors", "qmdd": "matrix-diagrams"}
# By name, so that their libraries are imported in the worker.
_DIAGRAMS = "revcheck.engines.quantum.diagram_products:examine"
_EVERY_COLUMN = "revcheck.engines.quantum.full_simulation:try_every_input"


def has_floats(part: Question) -> bool:
    gates = (gate for side in part.sides for gate in distinct_gates(side.gates))
    return any(type(gate.angle) is float for gate in gates)


def starts_with_tensors(part: Question) -> bool:
    """Whether no exact result is to be had, and the sides are too long and unlike to cancel."""
    first, second = (side.gates for side in part.sides)
    if part.gate_count < _FEW_GATES or not (part.tolerance > TOLERANCE or has_floats(part)):
        return False
    shared = common_prefix(first, second) + common_prefix(first[::-1], second[::-1])
    return 4 * shared < part.gate_count


def is_for_tensors(miter: QuantumMiter, budget: Budget) -> bool:
    """Whether what the exact methods left is too wide to simulate, and fit for floating point."""
    is_narrow = _exhaustive_seconds(miter.compact()[0]) <= budget.tuning.no_diagram_seconds / 4
    return not is_narrow and miter.dial.is_coarse(miter.ops)


def by_contraction(
    part: Question, budget: Budget, brief: bool = False, stop: Callable[[], object] | None = None
) -> Outcome | None:
    """Contracts both circuits into small tensors. None if a tensor outgrows that.

    A difference goes to `witnesses.after_contraction`. The verdict is `unknown` if the circuits
    are proved to be close, but neither within the tolerance nor beyond it.
    """
    from revcheck.engines.quantum.tensor_contraction import bounds, estimate

    budget.report("zipping")
    with suppress(Spent):
        found = bounds(part, _for_tensors(part, budget), brief, stop)
        if settled := estimate(found, part.tolerance):
            return _outcome("zip", settled, part.tolerance)
        if found and found.upper < _CLOSE:
            reason = (
                f"the circuits are at most {found.upper:.2g} apart, which may be more than the "
                f"tolerance of {part.tolerance:g}; --tolerance {1.5 * found.upper:.0e} accepts that"
            )
            return Outcome("unknown", "zip", reason=reason)
    return None


def accepting_tolerance(question: Question, budget: Budget) -> float | None:
    """A power of ten that two close circuits are likely to be proved within."""
    from revcheck.engines.quantum.tensor_contraction import bounds

    if not isinstance(question.reference, Side) or question.is_measured or question.is_symbolic:
        return None
    with suppress(Spent):
        found = bounds(replace(question, tolerance=_CLOSE), budget, brief=True)
        if found and question.tolerance < found.upper < _CLOSE:
            return float(f"1e{math.ceil(math.log10(1.5 * found.upper))}")
    return None


def measured(part: Question, budget: Budget) -> Outcome | None:
    """A proof by tensors that two circuits differ only in what no measurement notices."""
    from revcheck.engines.quantum.tensor_contraction import agree_when_measured

    with suppress(Spent):
        if agree_when_measured(part, _for_tensors(part, budget)):
            return proved("tensors", "zip")._replace(tolerance=part.tolerance)
    return None


def _for_tensors(part: Question, budget: Budget) -> Budget:
    return budget.at_most(min(10 + part.gate_count / 300, budget.remaining * 0.7))


def _exhaustive_seconds(miter: QuantumMiter) -> float:
    size = 2.0 ** min(len(miter.sources) + miter.variables, 200)
    return len(miter.ops) * (tuning.SECONDS_PER_GATE + size * tuning.SECONDS_PER_AMPLITUDE)


def decide_miter(part: Question, miter: QuantumMiter, budget: Budget) -> Outcome:
    """Decides what the exact methods left. The `states` of a difference are the miter's."""
    small, variables = miter.compact()
    question = small.as_question()
    if not miter.dial.is_coarse(small.ops):
        outcome = _finely(small, question, budget)
    else:
        outcome = _coarsely(small, question, budget)
    states = [dict(zip(variables, state, strict=True)) for state in outcome.states]
    every = range(part.variables)
    return outcome._replace(states=tuple(tuple(s.get(v, 0) for v in every) for s in states))


def _finely(miter: QuantumMiter, question: Question, budget: Budget) -> Outcome:
    observer = Observer(question, budget)
    if found := observer.search(lambda: first_inputs(question.variables, 8)):
        return Outcome("different", "sim", states=(found.other or found.witness, found.witness))
    return by_paths(miter, 1e8, budget) or Outcome("unknown", "auto", reason=TOO_FINE)


def _coarsely(miter: QuantumMiter, question: Question, budget: Budget) -> Outcome:
    width, shift = len(miter.sources), float(miter.dial.angle(miter.global_phase))
    exhaustive = _exhaustive_seconds(miter)
    if exhaustive <= budget.tuning.no_diagram_seconds or width < 4:
        if every := resolve(_EVERY_COLUMN)(question, budget):
            return _outcome("sim", every, question.tolerance, shift)
        return Outcome("unknown", "sim", reason=ROUNDING)
    tasks = diagram_tasks(question)
    if width <= 24 and exhaustive < budget.remaining:
        tasks.insert(1, ("sim", (_EVERY_COLUMN, question)))
    tasks.insert(2, ("sim", (_inputs, question, question.variables > 3)))
    outcome = race(tasks, question.tolerance, budget.at_most(budget.remaining * 0.8), shift)
    if outcome.verdict == "unknown" and (found := by_paths(miter, 1e8, budget)):
        return found
    return outcome


def decide_inputs(part: Question, budget: Budget) -> Outcome:
    """Decides a part that is measured or has a contract. A difference's `states` are inputs."""
    exhaustive = (
        (part.gate_count + 30) * 2.0 ** min(part.variables, 200) * tuning.SECONDS_PER_SPARSE_GATE
    )
    outcome = None
    if exhaustive <= budget.tuning.no_diagram_seconds:
        with suppress(Spent):
            found = _inputs(part, False, budget.at_most(4 * budget.tuning.no_diagram_seconds))
            outcome = found and _outcome("sim", found, part.tolerance)
    if outcome is None:
        tasks = diagram_tasks(part)
        tasks.insert(1, ("sim", (_inputs, part, exhaustive > budget.remaining)))
        outcome = race(tasks, part.tolerance, budget)
    return trusted(part, outcome)


def trusted(part: Question, outcome: Outcome) -> Outcome:
    """Withdraws an equivalence of unitaries whose angles floating point cannot see."""
    if outcome.verdict == "equivalent" and not part.partial:
        miter = cancelled(part)
        if not miter.dial.is_coarse(op for op in miter.ops if op.controls):
            return Outcome("unknown", outcome.engine, reason=TOO_FINE)
    return outcome


def diagram_tasks(part: Question) -> list[Entrant]:
    orders = ["proportional", "lookahead"]
    if part.partial:
        orders = ["forward"]
    elif part.contract or any(source < 0 for side in part.sides for source in side.sources):
        orders.insert(1, "forward")
    return [("qmdd", (_DIAGRAMS, part, order)) for order in orders]


def race(tasks: list[Entrant], tolerance: float, budget: Budget, shift: float = 0) -> Outcome:
    """The first outcome that one of the tasks reaches, or why none did."""
    tried = {name: OUT_OF_TIME for name, _ in tasks}
    budget.report("racing " + ", ".join(tried))
    turns = dict.fromkeys(range(len(tasks)), budget.tuning.quantum_turn_seconds)
    with Race[int, Estimate | None](budget) as running:
        for place, found, error in running.in_turns(turns, lambda place: tasks[place][1]):
            name = tasks[place][0]
            if found is not None:
                return _outcome(name, found, tolerance, shift)
            tried[name] = error or (ROUNDING if name == "qmdd" else "not conclusive")
    reason = "; ".join(f"{name}: {why}" for name, why in tried.items())
    engine = tasks[0][0] if len(tried) == 1 else "auto"
    return Outcome(
        "unknown", engine, reason=f"{OUT_OF_TIME} ({reason})" if budget.spent else reason
    )


def _outcome(engine: str, found: Estimate, tolerance: float, shift: float = 0) -> Outcome:
    if found.phase is None:
        return Outcome("different", engine, states=found.suspects)
    angle = cmath.phase(found.phase) / math.pi + shift
    return up_to_phase(proved(_METHODS[engine], engine), angle, tolerance)


def _inputs(part: Question, sample: bool, budget: Budget) -> Estimate | None:
    """Simulates one input after another. A `sample` of them can only refute."""
    observer, variables = Observer(part, budget), part.variables
    try:
        found = observer.sweep(
            lambda: first_inputs(variables, 16) if sample else every_input(variables)
        )
    except Spent:
        budget.check()
        return None
    if found is not None:
        return Estimate(None, (found.other or found.witness, found.witness))
    return None if sample or observer.distance > part.tolerance / 2 else Estimate(observer.phase)
