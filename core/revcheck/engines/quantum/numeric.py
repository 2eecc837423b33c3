"""The last resort: decision diagrams and full simulation in floating point, in a race.

Their work runs on the budget's executor, since native code may abort its process. A task reports
a phase only after it has bounded the distance between the operators by `PROVED_DISTANCE`.
"""

from __future__ import annotations

import cmath
import math
from contextlib import suppress
from typing import Any

from revcheck.base import tuning
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.race import Race
from revcheck.engines.quantum.cancelling import cancelled
from revcheck.engines.quantum.exact import by_paths
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.refutation import Estimate, Observer
from revcheck.engines.quantum.verdicts import TOO_FINE, up_to_phase
from revcheck.engines.quantum.witnesses import every_input, first_inputs
from revcheck.miter.outcomes import Method, Outcome, proved
from revcheck.miter.question import Question
from revcheck.simulate.state_vectors import PROVED_DISTANCE

Entrant = tuple[str, tuple[Any, ...]]
"""An engine's name, and a task for a `Race`: its function and its arguments but the budget."""

ROUNDING = "no input shows a difference, but one may be spread too thin for that"

_METHODS: dict[str, Method] = {"zip": "tensors", "sim": "state-vectors", "qmdd": "matrix-diagrams"}
# By name, so that their libraries are imported in the worker.
_DIAGRAMS = "revcheck.engines.quantum.diagram_products:examine"
_EVERY_COLUMN = "revcheck.engines.quantum.full_simulation:try_every_input"


def by_contraction(part: Question, miter: QuantumMiter, budget: Budget) -> Outcome | None:
    """Contracts both circuits into small tensors. None if a tensor outgrows that, or if the reduced
    `miter` is narrow enough to simulate. A difference goes to `witnesses.after_contraction`."""
    if _exhaustive_seconds(miter.compact()[0]) <= budget.tuning.no_diagram_seconds / 4:
        return None
    if not miter.dial.is_coarse(miter.ops):
        return None
    from revcheck.engines.quantum import tensor_contraction

    budget.report("zipping")
    with suppress(Spent):
        seconds = min(5 + part.gate_count / 300, budget.remaining / 3)
        found = tensor_contraction.examine(part, budget.at_most(seconds))
        return found and _outcome("zip", found)
    return None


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
            return _outcome("sim", every, shift)
        return Outcome("unknown", "sim", reason=ROUNDING)
    tasks = diagram_tasks(question)
    if width <= 24 and exhaustive < budget.remaining:
        tasks.insert(1, ("sim", (_EVERY_COLUMN, question)))
    tasks.insert(2, ("sim", (_inputs, question, question.variables > 3)))
    outcome = race(tasks, budget.at_most(budget.remaining * 0.8), shift)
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
            outcome = found and _outcome("sim", found)
    if outcome is None:
        tasks = diagram_tasks(part)
        tasks.insert(1, ("sim", (_inputs, part, exhaustive > budget.remaining)))
        outcome = race(tasks, budget)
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


def race(tasks: list[Entrant], budget: Budget, shift: float = 0) -> Outcome:
    """The first outcome that one of the tasks reaches, or why none did."""
    tried = {name: OUT_OF_TIME for name, _ in tasks}
    budget.report("racing " + ", ".join(tried))
    turns = dict.fromkeys(range(len(tasks)), budget.tuning.quantum_turn_seconds)
    with Race[int, Estimate | None](budget) as running:
        for place, found, error in running.in_turns(turns, lambda place: tasks[place][1]):
            name = tasks[place][0]
            if found is not None:
                return _outcome(name, found, shift)
            tried[name] = error or (ROUNDING if name == "qmdd" else "not conclusive")
    reason = "; ".join(f"{name}: {why}" for name, why in tried.items())
    engine = tasks[0][0] if len(tried) == 1 else "auto"
    return Outcome(
        "unknown", engine, reason=f"{OUT_OF_TIME} ({reason})" if budget.spent else reason
    )


def _outcome(engine: str, found: Estimate, shift: float = 0) -> Outcome:
    if found.phase is None:
        return Outcome("different", engine, states=found.suspects)
    angle = cmath.phase(found.phase) / math.pi + shift
    return up_to_phase(proved(_METHODS[engine], engine), angle, exact=False)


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
    return None if sample or observer.distance > PROVED_DISTANCE else Estimate(observer.phase)
