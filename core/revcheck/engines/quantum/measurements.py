"""Decides the parts that compare measurement results, or only some of the inputs.

Phases cannot be measured. So a side that lifts to classical gates and phases is a classical circuit
here, and the classical engines take the part, at any width. So is a side for which a path sum finds
the Boolean function of each measured line.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical.auto import run_classical
from revcheck.engines.quantum import fourier_checks, numeric
from revcheck.engines.quantum.amplitudes import signs
from revcheck.engines.quantum.cancelling import cancel
from revcheck.engines.quantum.exact import exactly
from revcheck.engines.quantum.lifting import lifted
from revcheck.engines.quantum.miter import QuantumMiter, lowered
from revcheck.engines.quantum.operations import (
    HADAMARD,
    NOT,
    Dial,
    Op,
    as_gates,
    inverse,
    lower,
    phase,
)
from revcheck.engines.quantum.witnesses import locate
from revcheck.miter.cancelling import rewiring
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import ZERO, Question, Side
from revcheck.model.gates import Gate, toffoli
from revcheck.model.kinds import BOOLEAN_KINDS

_EXACT_SECONDS = 8
_STEPS = 1e6
"""For the function of one line."""


def decide(part: Question, budget: Budget) -> Outcome:
    is_pair = part.partial and isinstance(part.reference, Side)
    if is_pair and numeric.starts_with_tensors(part) and (found := numeric.measured(part, budget)):
        return found
    if not is_pair and (found := fourier_checks.decide(part, budget)):
        return found
    small, exact = _observable(part, budget) if part.partial else (part, True)
    outcome = None
    if isinstance(part.reference, Side) and not (part.partial and small.is_boolean):
        brief = budget.at_most(budget.remaining / 3)
        outcome = holds_as_unitary(part, brief)
        if outcome is None and part.partial:
            outcome = holds_as_unitary(small, brief)
    if outcome is None and is_pair and (found := fourier_checks.decide(part, budget)):
        return found
    if outcome is None and part.partial and (boolean := _as_boolean(small, budget)):
        outcome = run_classical(boolean, budget)
        if outcome.witness is not None:
            return locate(part, None, [outcome.witness], outcome.engine, budget)
    if outcome is None and is_pair and not numeric.starts_with_tensors(part):
        outcome = numeric.measured(part, budget) if part.variables > 6 else None
    if outcome is None:
        outcome = numeric.decide_inputs(small, budget)
        if outcome.verdict == "different":
            return locate(part, None, outcome.states, outcome.engine, budget)
    return outcome if exact else outcome._replace(tolerance=part.tolerance)


def _as_boolean(part: Question, budget: Budget) -> Question | None:
    """The same question on Toffoli gates, if every line that is measured has a certain value."""
    brief, contract = budget.at_most(budget.remaining / 3), part.contract
    circuit = _function_of(part.circuit, contract.reads if contract else (), part.tolerance, brief)
    reference = part.reference
    if circuit and isinstance(reference, Side):
        reference = _function_of(reference, (), part.tolerance, brief)
    if circuit is None or (reference is None and part.reference is not None):
        return None
    return replace(part, circuit=circuit, reference=reference)


def _function_of(side: Side, reads: Sequence[int], tolerance: float, budget: Budget) -> Side | None:
    """A line's value is the sign that the circuit, Z on that line, and its inverse leave."""
    if side.kinds <= BOOLEAN_KINDS:
        return side
    dial, width = Dial(side.gates, tolerance), len(side.sources)
    wires = list(range(width))
    ops = lowered(side, wires, dial)
    sources = tuple(max(source, ZERO) for source in side.sources)
    homes = {source: line for line, source in enumerate(sources)}
    lines, gates = list(dict.fromkeys([*side.outputs, *reads])), []
    for copy, line in enumerate(lines, width):
        cone = _noticed(ops, {wires[line]})
        there_and_back = [*cone, phase((wires[line],), dial.pi), *inverse(cone, dial)]
        terms = signs(QuantumMiter(cancel(there_and_back, dial), sources, dial), _STEPS, budget)
        if terms is None or budget.spent:
            return None
        gates += [toffoli((homes[variable] for variable in term), copy) for term in terms]
    gates += [Gate("swap", (), (line, copy)) for copy, line in enumerate(lines, width)]
    return Side(tuple(gates), side.sources + (ZERO,) * len(lines), side.outputs)


def _observable(part: Question, budget: Budget) -> tuple[Question, bool]:
    """The part without the gates that no measurement notices, and whether nothing was rounded."""
    budget.report("lifting gates")
    dial = Dial((gate for side in part.sides for gate in side.gates), part.tolerance)

    def reduced(side: Side, reads: Iterable[int]) -> Side:
        wires = list(range(len(side.sources)))
        ops = lifted(lower(side.gates, wires, dial), dial, budget)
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
        early.append((op, superposed.intersection(op.wires)))
    # A wire is read if only its value matters from here on, and coherent if its phase does too.
    read, coherent = set(wires), set[int]()
    late = []
    for op, uncertain in reversed(early):
        if op.kind == HADAMARD and op.target in read:
            coherent.add(op.target)
        if not coherent.isdisjoint(uncertain):
            read.update(op.wires)
            if op.kind == NOT:
                coherent.update(op.wires)
        elif op.target in read:
            read.update(op.wires)
        else:
            continue
        late.append(op)
    return late[::-1]


def holds_as_unitary(part: Question, budget: Budget) -> Outcome | None:
    """A proof that the sides are equal on all inputs, which is more than a part may ask."""
    whole = replace(part, care=None, contract=None, partial=False)
    outcome = None
    with suppress(Spent):
        miter, outcome = exactly(whole, budget.at_most(min(budget.remaining / 2, _EXACT_SECONDS)))
        if (outcome is None or outcome.verdict == "unknown") and numeric.is_for_tensors(
            miter, budget
        ):
            outcome = numeric.by_contraction(whole, budget)
    return outcome if outcome and outcome.verdict == "equivalent" else None
