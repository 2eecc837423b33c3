"""Cancels inverse gates and merges phases, across gates that they commute with.

On each wire an operation reads, flips or is a Hadamard gate. Two operations commute if they have
the same role on each wire that they share (see `commutation`). So a wire is a stack of runs of one
role, and a new operation can meet an earlier one exactly if that lies in the top run of all its
wires. That takes constant time, where a search for the partner would make the pass quadratic.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from revcheck.base.pacing import paced
from revcheck.engines.quantum.miter import QuantumMiter, moved, swaps, unrouted
from revcheck.engines.quantum.operations import PHASE, Dial, Op
from revcheck.miter.question import Question


class _Run:
    __slots__ = ("role", "size")

    def __init__(self, role: str) -> None:
        self.role = role
        self.size = 0


class _Stack:
    def __init__(self, dial: Dial) -> None:
        self._dial = dial
        self.ops: list[Op | None] = []
        self._runs: dict[int, list[_Run]] = defaultdict(list)
        self._homes: list[list[tuple[list[_Run], _Run]]] = []
        self._alike: dict[tuple[object, ...], list[int]] = defaultdict(list)

    def push(self, op: Op) -> None:
        if (op.kind == PHASE and not op.angle) or self.absorb(op):
            return
        homes = []
        for wire in op.wires:
            runs, role = self._runs[wire], op.kind if wire == op.target else PHASE
            if not runs or runs[-1].role != role:
                runs.append(_Run(role))
            runs[-1].size += 1
            homes.append((runs, runs[-1]))
        self._alike[op[:3]].append(len(self.ops))
        self._homes.append(homes)
        self.ops.append(op)

    def absorb(self, op: Op, after: int = -1) -> bool:
        """Merges `op` into a partner at the end, if there is one beyond the index `after`."""
        alike = self._alike.get(op[:3])
        if not alike or (index := alike[-1]) <= after or (partner := self.ops[index]) is None:
            return False
        for runs, run in self._homes[index]:
            if runs[-1] is not run:
                return False
        if angle := self._dial.settle(partner.angle + op.angle):
            self.ops[index] = partner._replace(angle=angle)
        else:
            self.remove(alike.pop())
        return True

    def remove(self, index: int) -> None:
        self.ops[index] = None
        for runs, run in self._homes[index]:
            run.size -= 1
            while runs and not runs[-1].size:
                runs.pop()


def _stacked(ops: Iterable[Op], dial: Dial) -> _Stack:
    stack = _Stack(dial)
    for op in paced(ops):
        stack.push(op)
    return stack


def cancel(ops: Iterable[Op], dial: Dial) -> list[Op]:
    """The same unitary, with fewer operations."""
    return [op for op in _stacked(ops, dial).ops if op is not None]


def cancelled(question: Question) -> QuantumMiter:
    """The peeled miter. Raises `TooFine`.

    If the sides leave their wires in different orders, the swaps that make up for it can stand at
    the end or at the seam. They stand where they keep fewer gates from cancelling.
    """
    miter, crossings = unrouted(question)
    if not crossings:
        return peel(miter)
    ops = cancel(miter.ops, miter.dial)
    held = list(range(len(miter.sources)))
    for a, b in crossings:
        held[a], held[b] = held[b], held[a]
    places = {wire: place for place, wire in enumerate(held)}
    early, late = [op for op in ops if not op.late], [moved(op, places) for op in ops if op.late]
    ways = ([*ops, *swaps(crossings)], [*early, *swaps(crossings), *late])
    return min((peel(miter._replace(ops=way)) for way in ways), key=lambda each: len(each.ops))


def peel(miter: QuantumMiter) -> QuantumMiter:
    """Cancels, and treats the miter as a circle: what it begins with may cancel at its end.

    An operation that changes a constant wire stays, since that would change the start states.
    """
    stack = _stacked(miter.ops, miter.dial)
    staying: dict[int, set[str]] = defaultdict(set)
    peeled = list(miter.peeled)
    for index, op in enumerate(stack.ops):
        if op is None:
            continue
        roles = [(wire, op.kind if wire == op.target else PHASE) for wire in op.wires]
        is_first = all(staying[wire] <= {role} for wire, role in roles)
        if (
            is_first
            and (op.target < 0 or miter.sources[op.target] >= 0)
            and stack.absorb(op, index)
        ):
            stack.remove(index)
            peeled.append(op)
        else:
            for wire, role in roles:
                staying[wire].add(role)
    return miter._replace(ops=[op for op in stack.ops if op is not None], peeled=tuple(peeled))
