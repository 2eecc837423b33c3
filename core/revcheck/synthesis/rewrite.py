"""Keeps the gates of a spec that is a circuit, for the peephole optimiser to work on.

It wins where the circuit's structure is better than any that its function suggests, as in wide
arithmetic, and it needs no decision diagram. It cannot save lines that are in use.
"""

from __future__ import annotations

from collections.abc import Iterator

from revcheck.base.budget import Budget
from revcheck.miter.question import ONE, Side
from revcheck.model.gates import as_toffolis, moved_gates, toffoli
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.synthesis.design import Design, GaveUp
from revcheck.synthesis.function import Goal


def run(goal: Goal, budget: Budget) -> Iterator[Design]:
    spec = goal.spec
    if not isinstance(spec, Side) or not spec.kinds <= BOOLEAN_KINDS:
        raise GaveUp("it takes a circuit of Toffoli, Fredkin and Peres gates")
    if len(spec.sources) > goal.width:
        raise GaveUp(f"it needs the circuit's own {len(spec.sources)} lines")
    constants = iter(range(goal.inputs, goal.width))
    lines = [source if source >= 0 else next(constants) for source in spec.sources]
    gates = [toffoli((), lines[at]) for at, source in enumerate(spec.sources) if source == ONE]
    gates += [part for gate in moved_gates(spec.gates, lines) for part in as_toffolis(gate)]
    yield Design(tuple(gates), goal.width, tuple(lines[at] for at in spec.outputs))
