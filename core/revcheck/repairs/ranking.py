"""Orders changes, and merges those that differ only by commuting."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from revcheck.miter.commutation import commute
from revcheck.model.circuit import Circuit
from revcheck.model.costs import gate_costs
from revcheck.model.gates import Gate, Gates, distinct_gates, line_of
from revcheck.model.kinds import IRREVERSIBLE_KINDS
from revcheck.repairs.changes import Change, Splice, applied, is_interchange


class Rank(NamedTuple):
    """The lower, the likelier that a repair undoes the slip that was made."""

    slips: int
    cuts: int = 0
    """How often it has to write out a call or a loop."""
    cost: float = 0
    """The quantum cost that it adds."""
    foreign: int = 0
    """Whether a new gate has a kind, an angle or controls as no gate of the circuit has."""
    size: int = 0
    distance: float = 0
    """From the last edit."""
    novel: int = 0
    """Whether it brings in a gate that the circuit has nowhere."""


class Ranking:
    """`touched` is a position: that of a gate, or a half less for the gap before it. `in_call` says
    whether a position is inside a call, which a change there has to write out."""

    def __init__(
        self, gates: Gates, circuit: Circuit, touched: float | None, in_call: Callable[[int], bool]
    ) -> None:
        self._gates, self._touched, self._in_call = gates, touched, in_call
        width, bits = len(circuit.lines), set(circuit.ports.bits)

        @cache
        def cost(gate: Gate) -> int:
            """A classical condition is free."""
            controls = tuple(each for each in gate.controls if line_of(each) not in bits)
            return gate_costs(gate._replace(controls=controls), width).quantum_cost

        self._cost = cost

    @cached_property
    def _own(self) -> tuple[set[Gate], set[tuple[object, ...]]]:
        own = set(distinct_gates(self._gates))
        return own, set(map(_shape, own))

    def of(self, change: Change) -> Rank:
        gates, touched, in_call = self._gates, self._touched, self._in_call
        new = [gate for splice in change for gate in splice.gates]
        old = [gate for start, stop, _ in change for gate in gates[start:stop]]
        places = ((start + stop - 1) / 2 for start, stop, _ in change)
        swapped, (own, shapes) = is_interchange(gates, change), self._own
        return Rank(
            1 if swapped else len(change),
            sum(in_call(start) or in_call(stop) for start, stop, _ in change),
            sum(map(self._cost, new)) - sum(map(self._cost, old)),
            not shapes.issuperset(map(_shape, new)),
            edit_size(gates, change),
            0 if touched is None else min(abs(place - touched) for place in places),
            not own.issuperset(new),
        )


def _shape(gate: Gate) -> tuple[object, ...]:
    return gate.kind, abs(gate.angle), len(gate.controls), min(gate.controls, default=0) < 0


def edit_size(gates: Sequence[Gate], change: Change) -> int:
    return 2 if is_interchange(gates, change) else sum(_size(gates, splice) for splice in change)


def _size(gates: Sequence[Gate], splice: Splice) -> int:
    """Roughly how many words the user would type or delete. A whole row goes in one stroke."""
    old, new = gates[splice.start : splice.stop], splice.gates
    if len(old) != 1 or len(new) != 1:
        return sum(2 + len(gate.lines) for gate in new) or 1
    a, b = ({*gate.controls, *enumerate(gate.targets)} for gate in (*old, *new))
    renamed = (old[0].kind, old[0].angle) != (new[0].kind, new[0].angle)
    return max(len(a - b), len(b - a)) + renamed


def nearest(change: Change, gates: Sequence[Gate], touched: float | None) -> Change:
    """Moves a lone insertion or removal towards `touched`, as far as its gate commutes."""
    if len(change) != 1:
        return change
    if touched is None:
        # A gate that depends on none before it belongs with the gates that use its result.
        return nearest(change, gates, len(gates)) if change[0][:2] == (0, 0) else change
    start, stop, new = change[0]
    if stop - start + len(new) != 1:
        return change
    moving = new[0] if new else gates[start]
    best = start
    for at in range(start - 1, -1, -1) if touched < start else range(stop, len(gates)):
        if not commute(moving, gates[at]):
            break
        place = at + (at >= stop) if new else at
        offset = 0.5 if new else 0
        if abs(place - offset - touched) >= abs(best - offset - touched):
            break
        if new or gates[at] == moving:
            best = place
    return (Splice(best, best + stop - start, new),)


def out_of_call(change: Change, gates: Sequence[Gate], in_call: Callable[[int], bool]) -> Change:
    """Moves a lone insertion to the border of the call that it is in, if its gate commutes."""
    start, stop, new = change[0]
    for step in (1, -1) if len(change) == len(new) == 1 and start == stop else ():
        at = start
        while in_call(at) and commute(new[0], gates[min(at, at + step)]):
            at += step
        if not in_call(at):
            return (Splice(at, at, new),)
    return change


def same_repair(gates: Gates, one: Change, other: Change) -> bool:
    """Whether two changes give the same circuit, up to commuting and to pairs that cancel."""
    if not (one and other):
        return False
    first = min(one[0].start, other[0].start)
    last = max(one[-1].stop, other[-1].stop)
    a, b = (
        applied(gates[first:last], tuple(Splice(i - first, j - first, new) for i, j, new in change))
        for change in (one, other)
    )
    if len(a) < len(b):
        a, b = b, a
    surplus = Counter(a)
    surplus.subtract(b)
    extra = list(surplus.elements())
    if len(a) - len(b) != len(extra) or len(extra) not in (0, 2):
        return False
    if any(gate.kind in IRREVERSIBLE_KINDS for gate in a):
        return a == b
    if extra and extra[0].inverse() != extra[1]:
        return False
    # Each gate of the shorter list is fetched from the longer, past gates that it commutes with.
    waiting = deque(a)
    for wanted in b:
        passed: list[Gate] = []
        while waiting and (gate := waiting.popleft()) != wanted:
            if gate.inverse() in passed and all(commute(gate, each) for each in passed):
                passed.remove(gate.inverse())
            else:
                passed.append(gate)
            if len(passed) > 4:
                return False
        if gate != wanted or not all(commute(wanted, each) for each in passed):
            return False
        waiting.extendleft(reversed(passed))
    return True
