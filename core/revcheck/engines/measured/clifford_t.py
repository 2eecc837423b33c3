"""Finds the Toffoli gates that are written in Clifford+T, however other gates are interleaved.

A block opens where a line r goes into superposition, and closes where it comes back. It holds the
gates that depend on the opening and that the closing depends on, so it can be run in one piece. If
an exact simulation of all its inputs shows that it only flips r and turns phases, those take its
place. Nothing is assumed of r: an AND with four T gates becomes a Toffoli gate, and phases under r
that vanish wherever r was 0. Each shape is simulated once, so the time is linear in the gates.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from heapq import heappop, heappush
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.engines.quantum.operations import HADAMARD, NOT, Dial, Op, TooFine, lower
from revcheck.model.gates import Gate, toffoli
from revcheck.model.kinds import IRREVERSIBLE_KINDS, MONOMIAL_KINDS
from revcheck.simulate.state_vectors import control_masks

_MOST_LINES, _MOST_GATES = 5, 64
_MOST_SEARCHED = 400
_CLOSINGS = 6
"""How many of the later gates that may close a block are tried."""
_TRAILING = 8
"""Gates after the closing that may join it, if that leaves fewer phases."""
_PATIENCE = 64
"""By how many the failures may outnumber the blocks before the rest is left as it is."""

Amplitude = Counter[int]
"""A sum of roots of unity: for angles in [0, π), in ticks, how often each is added."""


class _Block(NamedTuple):
    members: list[int]
    gates: list[Gate]
    """What takes their place."""


class _Form(NamedTuple):
    cost: tuple[int, ...]
    gates: tuple[Gate, ...]


def without_superpositions(gates: Sequence[Gate], budget: Budget) -> tuple[Gate, ...]:
    """The same circuit up to a global phase. What is in no such block stays."""
    return tuple(each for block in blocks(gates, budget) for each in block.gates)


def blockwise(gates: Sequence[Gate], budget: Budget) -> list[int]:
    """The positions in an order that has each block in one piece, so that states stay small.

    Gates that share a line keep their order, so it is the same circuit.
    """
    return [at for block in blocks(gates, budget) for at in block.members]


def blocks(gates: Sequence[Gate], budget: Budget) -> Iterator[_Block]:
    """Each after all that it depends on. A gate that is in none is a block by itself."""
    graph, done = _Graph(tuple(gates)), bytearray(len(gates))
    waiting: dict[int, _Block] = {}
    credit = _PATIENCE
    for first in range(len(gates)):
        if not first % 1024:
            budget.check()
        stack = [first]
        while stack:
            at = stack[-1]
            if done[at]:
                stack.pop()
                continue
            if earlier := [each for each in graph.before[at] if not done[each]]:
                stack += earlier
                continue
            block = waiting.get(at)
            if block is None and credit > 0 and graph.opens(at):
                budget.check()
                block = graph.block(at)
                credit += 1 if block else -1
            inputs = {p for each in block.members for p in graph.before[each]} if block else set()
            if block and (needed := [p for p in inputs - {*block.members} if not done[p]]):
                if at not in waiting:
                    waiting[at] = block
                    stack += needed
                    continue
                block = None  # It and another block need each other.
            yield (block := block or _Block([at], [graph.gates[at]]))
            for each in block.members:
                done[each] = True


class _Graph:
    """Which gates follow each other on a line."""

    def __init__(self, gates: tuple[Gate, ...]) -> None:
        self.gates = gates
        self.before: list[list[int]] = []
        self._after: list[dict[int, int]] = [{} for _ in gates]
        latest: dict[int, int] = {}
        for at, each in enumerate(gates):
            self.before.append([])
            for line in each.lines:
                if line in latest:
                    self.before[at].append(latest[line])
                    self._after[latest[line]][line] = at
                latest[line] = at

    def _along(self, at: int | None, line: int) -> Iterator[int]:
        for _ in range(_MOST_GATES):
            if at is None:
                return
            yield at
            at = self._after[at].get(line)

    def opens(self, at: int) -> bool:
        """Whether it makes a superposition, or only gates on its one line lead up to that."""
        for later in self._along(at, self.gates[at].targets[0]):
            kind, controls, targets, _ = self.gates[later]
            if kind not in MONOMIAL_KINDS:
                return later == at or not controls
            if controls or targets[1:] or kind in IRREVERSIBLE_KINDS:
                break
        return False

    def block(self, opening: int) -> _Block | None:
        line = self.gates[opening].targets[0]
        later = self._along(opening, line)
        closings = [at for at in later if self.gates[at].kind not in MONOMIAL_KINDS]
        for closing in closings[:_CLOSINGS]:
            members = self._between(opening, closing)
            touched = (each for at in members for each in self.gates[at].lines)
            lines = list(dict.fromkeys([line, *touched]))
            if not 0 < len(members) <= _MOST_GATES or len(lines) > _MOST_LINES:
                return None
            if any(self.gates[at].kind in IRREVERSIBLE_KINDS for at in members):
                return None
            if any(isinstance(self.gates[at].angle, float) for at in members):
                return None
            more = self._trailing(members, lines) if len(lines) > 1 else []
            places = {each: place for place, each in enumerate(lines)}
            local = tuple(self.gates[at].moved(places) for at in members + more)
            if best := _best_form(local, len(members), len(lines)):
                count, form = best
                return _Block((members + more)[:count], [each.moved(lines) for each in form])
        return None

    def _between(self, opening: int, closing: int) -> list[int]:
        """In order, the gates on some path from the one to the other. Empty if they are many."""
        reached, heap = set[int](), [opening]
        while heap and heap[0] <= closing:
            if (at := heappop(heap)) not in reached:
                reached.add(at)
                for later in self._after[at].values():
                    heappush(heap, later)
            if len(reached) > _MOST_SEARCHED:
                return []
        members = {closing}
        for at in sorted(reached, reverse=True):
            if at in members:
                members.update(reached.intersection(self.before[at]))
        return sorted(members)

    def _trailing(self, members: list[int], lines: list[int]) -> list[int]:
        """Gates on the block's lines that can follow it at once, those on its first line first."""
        taken, more = set(members), list[int]()
        while len(more) < _TRAILING:
            ready = [
                (self.gates[at].lines != (lines[0],), at)
                for at in {later for each in taken for later in self._after[each].values()} - taken
                if self.gates[at].kind in MONOMIAL_KINDS - IRREVERSIBLE_KINDS
                and not isinstance(self.gates[at].angle, float)
                and taken.issuperset(self.before[at])
                and set(lines).issuperset(self.gates[at].lines)
            ]
            if not ready:
                break
            more.append(min(ready)[1])
            taken.add(more[-1])
        return more


@lru_cache(maxsize=4096)
def _best_form(
    gates: tuple[Gate, ...], least: int, width: int
) -> tuple[int, tuple[Gate, ...]] | None:
    """How many of the gates to replace, from `least` up, and by what."""
    found = []
    for count in range(least, len(gates) + 1):
        if (table := _table(gates[:count], width)) is None:
            return None
        found += [(form.cost, count, form.gates) for form in _forms(table, width)]
    return min(found, key=lambda each: each[:2])[1:] if found else None


@lru_cache(maxsize=4096)
def _table(gates: tuple[Gate, ...], width: int) -> list[tuple[int, Fraction]] | None:
    """For each basis state, the one that it becomes and the phase. None if one is superposed."""
    try:
        dial, wires = Dial(gates), list(range(width))
    except TooFine:
        return None
    ops, table = lower(gates, wires, dial), []
    for start in range(1 << width):
        state = _run(ops, start, dial.pi)
        if len(state) != 1:
            return None
        ((end, amplitude),) = state.items()
        if sum(op.kind == HADAMARD for op in ops) % 2:
            eighth = dial.pi // 4  # √2 is ω + 1/ω.
            amplitude = _sum([(amplitude, eighth), (amplitude, -eighth)], dial.pi)
        if len(amplitude) != 1:
            return None
        ((ticks, times),) = amplitude.items()
        lines = sum((end >> wire & 1) << line for line, wire in enumerate(wires))
        table.append((lines, Fraction(ticks, dial.pi) + (times < 0)))
    return table


def _run(ops: Iterable[Op], start: int, pi: int) -> dict[int, Amplitude]:
    """Without the factor 1/√2 of each Hadamard gate. A term goes only if it is exactly 0."""
    state = {start: Counter({0: 1})}
    for kind, controls, target, angle, _ in ops:
        mask, want = control_masks(controls)
        terms: dict[int, list[tuple[Amplitude, int]]] = {}
        for basis, amplitude in state.items():
            if basis & mask != want:
                moves = [(basis, 0)]
            elif kind == HADAMARD:
                bit = 1 << target
                moves = [(basis & ~bit, 0), (basis | bit, pi * bool(basis & bit))]
            else:
                moves = [(basis ^ 1 << target, 0) if kind == NOT else (basis, angle)]
            for end, turn in moves:
                terms.setdefault(end, []).append((amplitude, turn))
        state = {basis: total for basis, each in terms.items() if (total := _sum(each, pi))}
    return state


def _sum(terms: Sequence[tuple[Amplitude, int]], pi: int) -> Amplitude:
    """Of amplitudes, each turned by an angle."""
    if len(terms) == 1 and not terms[0][1]:
        return terms[0][0]
    total: Amplitude = Counter()
    for amplitude, turn in terms:
        for ticks, times in amplitude.items():
            halves, rest = divmod(ticks + turn, pi)
            total[rest] += -times if halves % 2 else times
    return Counter({ticks: times for ticks, times in total.items() if times})


def _forms(table: list[tuple[int, Fraction]], width: int) -> Iterator[_Form]:
    """If only line 0 changes: NOT gates, with the phases before them and with the phases after."""
    if any(end >> 1 != start >> 1 for start, (end, _) in enumerate(table)):
        return
    flipped = [Fraction(start ^ end) for start, (end, _) in enumerate(table)]
    flips = [toffoli(term, 0) for term, _ in _products(flipped, width)]
    for is_late, rows in enumerate((table, sorted(table))):
        terms = [each for each in _products([angle for _, angle in rows], width) if each[0]]
        phases = [Gate("phase", term[1:], term[:1], angle) for term, angle in terms]
        fine = [term for term, angle in terms if angle != 1]
        cost = (sum(0 not in term for term in fine), len(fine), len(terms))
        yield _Form(cost, (*flips, *phases) if is_late else (*phases, *flips))


def _products(values: list[Fraction], width: int) -> Iterator[tuple[tuple[int, ...], Fraction]]:
    """A table as a sum of products of lines, modulo 2 (the Möbius transform)."""
    for bit in (1 << line for line in range(width)):
        values = [v - values[row ^ bit] if row & bit else v for row, v in enumerate(values)]
    for row, value in enumerate(values):
        if value % 2:
            yield tuple(line for line in range(width) if row >> line & 1), 1 - (1 - value) % 2
