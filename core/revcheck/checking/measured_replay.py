"""Replays a witness and its outcomes through circuits that measure, and says what they leave."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from revcheck.base.problems import listed
from revcheck.checking.location import suspect_row
from revcheck.checking.pairing import Pairing
from revcheck.engines.measured.judging import Fault, TooLarge, judge
from revcheck.engines.measured.rules import rules_of, with_garbage
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, sourced
from revcheck.model.circuit import Circuit
from revcheck.model.result import Counterexample
from revcheck.simulate.measured import SignedLines, is_followed
from revcheck.simulate.state_vectors import Simulator, basis_state

_STRIDE = 4096


class Seen(NamedTuple):
    question: Question
    """With the garbage that is compared."""
    fault: Fault
    chosen: tuple[Sequence[int], ...]
    """For each side, the positions among its file's gates of the measurements that gave 1."""
    base: Sequence[int]
    """The input that a phase is relative to."""


def observe(pairing: Pairing, outcome: Outcome) -> Seen | None:
    question, witness = with_garbage(pairing.question), outcome.witness
    assert witness is not None
    chosen = outcome.outcomes or tuple(() for _ in question.sides)
    base = outcome.states[0] if outcome.states else witness
    try:
        fault = judge(question, witness, chosen, base)
    except TooLarge:
        return None
    if fault is None:
        return None
    taps = question.contract.taps if question.contract else ()
    own = tuple(at - bisect_left(taps, at) for at in chosen[0])
    return Seen(question, fault, (own, *chosen[1:]), base)


def _start(pairing: Pairing, witness: Sequence[int]) -> list[int]:
    return sourced(pairing.question.circuit.sources[: len(pairing.circuit.lines)], witness, 1)


def states(pairing: Pairing, witness: Sequence[int], seen: Seen) -> dict[int, Sequence[int]]:
    """The circuit's lines at its ends, and at each `@assert`."""
    circuit, start, ones = pairing.circuit, _start(pairing, witness), seen.chosen[0]
    found: dict[int, Sequence[int]] = {}
    if positions := sorted(
        {note.position for note in circuit.annotations if note.name == "assert"}
        | {each.position for each in pairing.inner}
    ):
        lines = SignedLines(start, 1, dict.fromkeys(ones, 1))
        for position in positions:
            if is_followed(circuit.gates):
                lines.run(circuit.gates[lines.position : position])
                found[position] = lines.high.copy()
            elif state := Simulator(1 << 14).run(
                circuit.gates[:position], {basis_state(start): 1}, ones
            ):
                found[position] = [next(iter(state)) >> line & 1 for line in range(len(start))]
    return found | {len(circuit.gates): seen.fault.ends[0], 0: start}


def row_of(circuit: Circuit, position: int) -> int:
    return circuit.rows[position] if circuit.rows else 0


def explanation(pairing: Pairing, seen: Seen, base: str) -> str:
    """For a fault other than wrong values. `base` is that input in words."""
    fault, rules = seen.fault, rules_of(seen.question)
    owner, ones = pairing.reference if fault.side else pairing.circuit, seen.chosen[fault.side]
    assert isinstance(owner, Circuit)
    if fault.kind == "result":
        names = listed([owner.lines[line] for line in fault.lines])
        cause = f"the value of {names} changes when {_giving_one(owner, ones)}"
    elif fault.kind == "outcome sign":
        cause = _left_over(owner, ones, _phase(fault))
    elif fault.kind == "state":
        cause = "the final state is not the right one"
        cause += f" when {_giving_one(owner, ones)}" if ones else " when every outcome is 0"
    else:
        cause = f"the values are right, but this input gets {_phase(fault)}"
        if not rules.plus:
            wanted = "the reference gives it" if rules.expression is None else "@phase asks for"
            cause += f" beyond what {wanted}, and {base} does not"
    return "in the reference, " * fault.side + cause


def _phase(fault: Fault) -> str:
    if abs(abs(float(fault.angle)) - 1) < 1e-9:
        return "a sign of -1"
    exact = isinstance(fault.angle, Fraction) and fault.angle.denominator <= 1 << 20
    return f"a phase of {fault.angle if exact else format(float(fault.angle), '.3g')} π"


def _giving_one(circuit: Circuit, ones: Sequence[int]) -> str:
    rows = listed([str(row_of(circuit, at) + 1) for at in ones])
    if len(ones) > 1:
        return f"the measurements on lines {rows} give 1"
    name = circuit.lines[circuit.gates[ones[0]].targets[0]]
    return f"the measurement of {name} on line {rows} gives 1"


def _left_over(circuit: Circuit, ones: Sequence[int], phase: str) -> str:
    if len(ones) == 1 and (gate := circuit.gates[ones[0]]).kind == "reset":
        name, row = circuit.lines[gate.targets[0]], row_of(circuit, ones[0]) + 1
        return f"{name} is 1 when it is reset on line {row}, which leaves {phase} half of the time"
    return (
        f"{phase} is left over when {_giving_one(circuit, ones)}: a correction is missing or wrong"
    )


def suspect(pairing: Pairing, witness: Sequence[int], seen: Seen, found: Counterexample) -> int:
    """The row of the measurement, of a change against the reference, or of the last phase."""
    circuit, gates = pairing.circuit, pairing.circuit.gates
    if seen.chosen[0] and not seen.fault.side:
        return row_of(circuit, seen.chosen[0][-1])
    if isinstance(pairing.reference, Circuit) or not is_followed(gates):
        return suspect_row(pairing, found)
    lines, stop, last = SignedLines(_start(pairing, witness), 1, {}), len(gates), None
    for stride in (_STRIDE, 1):
        while lines.position < stop:
            later = lines.after(gates[lines.position : lines.position + stride])
            last, lines = lines if later.phase != lines.phase else last, later
        if last is None:
            return suspect_row(pairing, found)
        lines, stop = last, min(stop, last.position + stride)
    return row_of(circuit, lines.position)
