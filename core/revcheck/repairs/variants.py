"""The gates that a gate is easily mistaken for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import combinations

from revcheck.model.gates import Gate, gate, line_of
from revcheck.model.kinds import KINDS
from revcheck.repairs.libraries import GateLibrary


def actions_on(
    lines: Sequence[int], library: GateLibrary, needed: Set[int] = frozenset()
) -> Iterator[Gate]:
    """The gates without controls whose targets include the `needed` lines."""
    others = [line for line in lines if line not in needed]
    for count in (1, 2) if any(KINDS[kind].targets == 2 for kind in library.kinds) else (1,):
        if count >= len(needed):
            for more in combinations(others, count - len(needed)):
                yield from library.actions(*sorted(needed), *more)


def recast(old: Gate, library: GateLibrary, idle: Iterable[int] = ()) -> Iterator[Gate]:
    """Other gates on the same lines: another kind, or controls and targets in each other's roles.

    The controls in `idle` must become targets.
    """
    for action in actions_on(old.lines, library, set(map(line_of, idle))):
        others = (c for c in old.controls + old.targets if line_of(c) not in action.targets)
        new = gate(action.kind, others, action.targets)
        if new != old:
            yield new


def retargeted(old: Gate, lines: Iterable[int]) -> Iterator[Gate]:
    """With one target on another line."""
    used = old.lines
    for line in lines:
        for moved in old.targets if line not in used else ():
            yield gate(old.kind, old.controls, (line if t == moved else t for t in old.targets))


def recontrolled(old: Gate, lines: int, library: GateLibrary) -> Iterator[Gate]:
    """With one control dropped, inverted, added or moved."""
    used = old.lines
    free = [line for line in range(lines) if line not in used]
    free += [~line for line in free if library.negative]
    for control in free:
        yield gate(old.kind, (*old.controls, control), old.targets)
    for dropped in old.controls:
        others = [control for control in old.controls if control != dropped]
        yield gate(old.kind, others, old.targets)
        for control in (~dropped, *free):
            yield gate(old.kind, (*others, control), old.targets)


def exchanged(gates: Sequence[Gate], one: int, other: int) -> tuple[Gate, ...]:
    """With two lines in each other's place, as a wrong operand of a call puts them."""
    lines = {line: line for each in gates for line in each.lines} | {one: other, other: one}
    return tuple(each.moved(lines) for each in gates)
