"""Orders changes, and merges those that differ only by commuting."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence

from revcheck.miter.commutation import commute
from revcheck.model.costs import gate_costs
from revcheck.model.gates import Gate, Gates
from revcheck.repairs.changes import Change, Splice, applied, is_interchange


def ranked(
    changes: Iterable[Change],
    gates: Gates,
    width: int,
    touched: float | None,
    in_call: Callable[[int], bool],
) -> list[Change]:
    """The smallest edit first, then the cheapest circuit, then the nearest to `touched`.

    `touched` is a position: that of a gate, or a half less for the gap before it. `in_call` says
    whether a position is inside a call, which a change there has to write out.
    """

    def cost(sequence: Sequence[Gate]) -> int:
        return sum(gate_costs(gate, width).quantum_cost for gate in sequence)

    def key(change: Change) -> tuple[int, int, int, float]:
        added = sum(cost(new) - cost(gates[start:stop]) for start, stop, new in change)
        places = [(start + stop - 1) / 2 for start, stop, _ in change]
        distance = 0.0 if touched is None else min(abs(place - touched) for place in places)
        cuts = 100 * sum(in_call(start) or in_call(stop) for start, stop, _ in change)
        if is_interchange(gates, change):
            return 1, 2 + cuts, added, distance
        return len(change), sum(_size(gates, splice) for splice in change) + cuts, added, distance

    return sorted(dict.fromkeys(changes), key=key)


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
