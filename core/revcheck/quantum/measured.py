"""Decides the parts that compare measurement results, or only some of the inputs.

Phases cannot be measured. So a side that lifts to classical gates and phases is a classical circuit
here, and the classical engines take the part, at any width.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from revcheck.engines.auto import run_classical
from revcheck.engines.interface import Budget, Outcome
from revcheck.miter.cancelling import rewiring
from revcheck.miter.question import Question, Side
from revcheck.quantum import numeric
from revcheck.quantum.adaptive import holds_as_unitary
from revcheck.quantum.lifting import lifted
from revcheck.quantum.operations import HADAMARD, NOT, PHASE, Dial, Op, as_gates, lower
from revcheck.quantum.states import TOLERANCE
from revcheck.quantum.witnesses import locate


def decide(part: Question, budget: Budget) -> Outcome:
    small, exact = _observable(part, budget) if part.partial else (part, True)
    outcome = None
    if part.partial and small.is_boolean:
        outcome = run_classical(small, budget)
        if outcome.witness is not None:
            return locate(part, None, [outcome.witness], outcome.engine, budget)
        if outcome.verdict == "unknown" and not budget.spent:
            outcome = None
    if outcome is None and isinstance(part.reference, Side):
        brief = budget.at_most(budget.remaining / 3)
        outcome = holds_as_unitary(part, brief)
        if outcome is None and part.partial:
            outcome = holds_as_unitary(small, brief)
    if outcome is None:
        outcome = numeric.decide_inputs(small, budget)
        if outcome.verdict == "different":
            return locate(part, None, outcome.states, outcome.engine, budget)
    return outcome if exact else outcome._replace(tolerance=TOLERANCE)


def _observable(part: Question, budget: Budget) -> tuple[Question, bool]:
    """The part without the gates that no measurement notices, and whether nothing was rounded."""
    budget.report("lifting gates")
    dial = Dial(gate for side in part.sides for gate in side.gates)

    def reduced(side: Side, reads: Iterable[int]) -> Side:
        wires = list(range(len(side.sources)))
        ops = lifted(lower(side.gates, wires, dial), dial, lambda: budget.spent)
        ops = _noticed(ops, {wires[line] for line in (*side.outputs, *reads)})
        return replace(side, gates=(*as_gates(ops, dial), *rewiring(range(len(wires)), wires)))

    circuit = reduced(part.circuit, part.contract.reads if part.contract else ())
    reference = reduced(part.reference, ()) if isinstance(part.reference, Side) else part.reference
    return replace(part, circuit=circuit, reference=reference), not dial.has_floats


def _noticed(ops: list[Op], wires: set[int]) -> list[Op]:
    """The operations that bear on measuring these wires after a basis input."""
    superposed: set[int] = set()
    early = []
    for op in ops:
        if op.kind == HADAMARD or (op.kind == NOT and not superposed.isdisjoint(op.wires)):
            superposed.add(op.target)
        if op.kind != PHASE or not superposed.isdisjoint(op.wires):
            early.append(op)
    # A wire is read if only its value matters from here on, and coherent if its phase does too.
    read, coherent = set(wires), set[int]()
    late = []
    for op in reversed(early):
        if op.kind == HADAMARD and op.target in read:
            coherent.add(op.target)
        if not coherent.isdisjoint(op.wires):
            read.update(op.wires)
            if op.kind == NOT:
                coherent.update(op.wires)
        elif op.target in read:
            read.update(op.wires)
        else:
            continue
        late.append(op)
    return late[::-1]
