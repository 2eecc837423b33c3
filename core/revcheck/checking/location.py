"""A first guess at where a difference comes from. It costs one pass over the gates."""

from __future__ import annotations

from itertools import chain

from revcheck.base.sequences import common_prefix
from revcheck.checking.pairing import Pairing
from revcheck.miter.question import Side
from revcheck.model.gates import inverted
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.model.result import Counterexample
from revcheck.simulate.boolean import run


def suspect_row(pairing: Pairing, found: Counterexample) -> int:
    """The row (from 0) of the likeliest gate or, if no gate is to blame, of the outputs."""
    circuit = pairing.circuit
    position = _divergence(pairing)
    if position is None:
        position = _last_writer(pairing, found)
    if position is not None and circuit.rows:
        return circuit.rows[min(position, len(circuit.rows) - 1)]
    places = (circuit.directives.get(name) for name in ("outputs", "end", "variables"))
    return next((row for row in places if row is not None), 0)


def _divergence(pairing: Pairing) -> int | None:
    """Where the circuit leaves a reference that it is largely a copy of."""
    mine, reference = pairing.circuit.gates, pairing.question.reference
    if not isinstance(reference, Side) or mine == reference.gates:
        return None
    theirs = reference.gates
    shortest = min(len(mine), len(theirs))
    prefix, suffix = common_prefix(mine, theirs), common_prefix(mine[::-1], theirs[::-1])
    return prefix if shortest and 2 * (prefix + suffix) >= shortest else None


def _last_writer(pairing: Pairing, found: Counterexample) -> int | None:
    """The last gate that changed a wrong output or, failing that, that could have."""
    circuit, gates = pairing.circuit, pairing.circuit.gates
    names = set(found.wrong)
    wrong = {line for line, name in enumerate(circuit.lines) if name in names}
    writers = (at for at in reversed(range(len(gates))) if not wrong.isdisjoint(gates[at].targets))
    last = next(writers, None)
    if last is None or not pairing.question.circuit.kinds <= BOOLEAN_KINDS:
        return last
    state = [
        found.inputs.get(name, constant or 0)
        for name, constant in zip(circuit.lines, pairing.matching.constants, strict=True)
    ]
    state += [0] * (len(pairing.question.circuit.sources) - len(state))  # What resets move to.
    done = last + 1
    run(gates[:done], state, 1)
    for at in chain([last], writers):
        run(inverted(gates[at + 1 : done]), state, 1)
        after = {line: state[line] for line in wrong.intersection(gates[at].targets)}
        run((gates[at].inverse(),), state, 1)
        if any(state[line] != value for line, value in after.items()):
            return at
        done = at
    return last
