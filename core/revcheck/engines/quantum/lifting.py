"""Replaces quantum blocks by classical gates and phases, where they are proved to be no more.

The blocks lie between two Hadamard gates on one wire, as in H, CCZ, H or in the Clifford+T form
of a Toffoli gate, and between two equal NOT gates, as in CNOT, T, CNOT.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence

from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.engines.quantum.cancelling import cancel, peel
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.operations import HADAMARD, NOT, PHASE, Dial, Op, phase
from revcheck.model.gates import line_of

_MOST_CONTROLS = 7
_MOST_PHASES = 3
_MOST_ROUNDS = 24


def simplified(miter: QuantumMiter, budget: Budget = UNLIMITED) -> QuantumMiter:
    """Cancels, peels and lifts until nothing changes."""
    miter = peel(miter)
    for _ in range(_MOST_ROUNDS):
        if budget.spent or (ops := _lift_once(miter.ops, miter.dial)) is None:
            break
        miter = peel(miter._replace(ops=ops))
    return miter


def lifted(ops: list[Op], dial: Dial, budget: Budget = UNLIMITED) -> list[Op]:
    """The same unitary, with as few Hadamard gates as these rules reach."""
    ops = cancel(ops, dial)
    for _ in range(_MOST_ROUNDS):
        if budget.spent or (changed := _lift_once(ops, dial)) is None:
            break
        ops = cancel(changed, dial)
    return ops


def _lift_once(ops: list[Op], dial: Dial) -> list[Op] | None:
    changed = _Hadamards(ops, dial).lift()
    return _between_nots(ops if changed is None else changed, dial) or changed


def _edited(ops: Sequence[Op], edits: dict[int, list[Op]]) -> list[Op] | None:
    if not edits:
        return None
    return [new for index, op in enumerate(ops) for new in edits.get(index, (op,))]


class _Hadamards:
    """One pass. An edit changes only operations on the wire whose Hadamard gates go."""

    def __init__(self, ops: list[Op], dial: Dial) -> None:
        self._ops, self._dial = ops, dial
        self._edits: dict[int, list[Op]] = {}
        self._writes: dict[int, list[int]] = defaultdict(list)

    def lift(self) -> list[Op] | None:
        opened: dict[int, list[int]] = {}
        for index, op in enumerate(self._ops):
            if op.target >= 0:
                self._writes[op.target].append(index)
            if op.kind != HADAMARD:
                for wire in op.wires:
                    if op.kind == NOT and wire != op.target:
                        opened.pop(wire, None)
                    elif wire in opened:
                        opened[wire].append(index)
                continue
            first, *inside = opened.get(op.target, [-1])
            if first >= 0 and (self._exchange(op.target, inside) or self._table(op.target, inside)):
                self._edits[first] = self._edits[index] = []
                opened.pop(op.target)
                for wire in (wire for at in inside for wire in self._ops[at].wires):
                    opened.pop(wire, None)
            else:
                opened[op.target] = [index]
        return _edited(self._ops, self._edits)

    def _exchange(self, wire: int, inside: list[int]) -> bool:
        """Between Hadamard gates, NOT and Z trade places, under any number of controls."""
        pi = self._dial.pi
        if any(self._ops[at].angle not in (0, pi) for at in inside):
            return False
        for at in inside:
            kind, controls, _, _, late = self._ops[at]
            if kind == NOT:
                self._edits[at] = [phase((*controls, wire), pi, late)]
                continue
            others = tuple(control for control in controls if line_of(control) != wire)
            sign = [phase(others, pi, late)] if ~wire in controls else []
            self._edits[at] = [*sign, Op(NOT, others, wire, 0, late)]
            insort(self._writes[wire], at)
        return True

    def _table(self, wire: int, inside: list[int]) -> bool:
        """Simulates the block exactly, for each value of the other wires that it reads."""
        firsts: dict[int, int] = {}
        for at in inside:
            for other in self._ops[at].wires:
                firsts.setdefault(other, at)
        del firsts[wire]
        if len(firsts) > _MOST_CONTROLS:
            return False
        # The replacement stands where the last of those wires is first needed.
        others, slot = list(firsts), max(firsts.values(), default=inside[0])
        firing = self._firing(wire, inside, others, slot)
        if firing is None:
            return False
        dial = self._dial
        flips, signs, phases = [], [], []
        for row in range(1 << len(others)):
            flipped, angles = 0, [0, 0]
            for at in inside:
                if firing[at] >> row & 1:
                    op = self._ops[at]
                    if op.kind == NOT:
                        flipped ^= 1
                    else:
                        angles[flipped ^ (wire in op.controls)] += op.angle
            gap = dial.settle(angles[1] - angles[0])
            if gap % dial.pi:
                return False
            flips.append(gap)
            signs.append(flipped * dial.pi)
            phases.append(angles[0])
        late = self._ops[slot].late
        self._edits |= {at: [] for at in inside}
        self._edits[slot] = [
            *(Op(NOT, term, wire, 0, late) for term, _ in _terms(flips, others, dial)),
            *(phase((*term, wire), dial.pi, late) for term, _ in _terms(signs, others, dial)),
            *(phase(term, angle, late) for term, angle in _terms(phases, others, dial)),
        ]
        insort(self._writes[wire], slot)
        return True

    def _firing(
        self, wire: int, inside: list[int], others: list[int], slot: int
    ) -> dict[int, int] | None:
        """Where each operation's controls hold, as a truth table over the others at `slot`."""
        ones, columns = all_ones(len(others)), all_patterns(len(others))[::-1]
        events = set(inside)
        for other in others:
            writes = self._writes[other]
            events.update(writes[bisect_left(writes, inside[0]) : bisect_right(writes, inside[-1])])
        ordered, own = sorted(events), set(inside)
        middle = ordered.index(slot)
        firing = {}
        for walk in (ordered[middle:], ordered[:middle][::-1]):
            values = dict(zip(others, columns, strict=True))
            for at in walk:
                op = self._ops[at]
                if at in self._edits:
                    # An earlier edit stands here, and may write any of these wires.
                    values = {w: v for w, v in values.items() if not self._is_written(w, at)}
                    continue
                controls = [c for c in op.controls if at not in own or line_of(c) != wire]
                if op.kind == HADAMARD or any(line_of(c) not in values for c in controls):
                    if at in own:
                        return None
                    values.pop(op.target, None)
                    continue
                fires = ones
                for c in controls:
                    fires &= values[c] if c >= 0 else values[~c] ^ ones
                if at in own:
                    firing[at] = fires
                elif op.target in values:
                    values[op.target] ^= fires
        return firing

    def _is_written(self, wire: int, at: int) -> bool:
        writes = self._writes[wire]
        return bisect_left(writes, at) < bisect_right(writes, at)


def _terms(
    angles: list[int], wires: Sequence[int], dial: Dial
) -> Iterator[tuple[tuple[int, ...], int]]:
    """A table of angles as a sum of angles on products of wires (the Möbius transform)."""
    for place in range(len(wires)):
        bit = 1 << place
        angles = [a - angles[row ^ bit] if row & bit else a for row, a in enumerate(angles)]
    for row, total in enumerate(angles):
        if angle := dial.settle(total):
            yield tuple(sorted(w for place, w in enumerate(wires) if row >> place & 1)), angle


def _between_nots(ops: list[Op], dial: Dial) -> list[Op] | None:
    """Drops two equal NOT gates that enclose only a few phases on their target."""
    edits: dict[int, list[Op]] = {}
    written: dict[int, int] = {}
    opened: dict[int, list[int]] = {}
    for index, op in enumerate(ops):
        first, *inside = opened.get(op.target, [-1])
        if (
            first >= 0
            and ops[first][:3] == op[:3]
            and all(written.get(line_of(control), -1) < first for control in op.controls)
            and not any(at in edits for at in inside)
        ):
            edits |= {at: list(_conjugated(ops[at], op, dial)) for at in inside}
            edits[first] = edits[index] = []
            for wire in op.wires:
                opened.pop(wire, None)
            written[op.target] = index
            continue
        for wire in op.wires:
            if op.kind == PHASE and 0 < len(opened.get(wire, ())) <= _MOST_PHASES:
                opened[wire].append(index)
            else:
                opened.pop(wire, None)
        written[op.target] = index
        if op.kind == NOT:
            opened[op.target] = [index]
    return _edited(ops, edits)


def _conjugated(op: Op, flip: Op, dial: Dial) -> Iterator[Op]:
    """A phase on `t xor c`, by t xor c = t + c - 2tc."""
    own = next(control for control in op.controls if line_of(control) == flip.target)
    both = {*op.controls, *flip.controls}
    if any(~control in both for control in both):
        yield op
    elif len(both) == len(op.controls):
        if own >= 0 and len(both) == 1:
            yield from (phase((), op.angle, op.late), op._replace(angle=-op.angle % dial.turn))
        else:
            yield phase(both - {own} | {~own}, op.angle, op.late)
    else:
        yield op
        yield phase(both - {own}, op.angle, op.late)
        yield phase(both, -2 * op.angle % dial.turn, op.late)
