"""Solves for a gate's controls, given where it must fire and where it must not.

Only a literal that holds wherever the gate must fire can be a control. All of those together fire
as rarely as any cube can, so they decide whether there is a gate. Picking few of them is set cover.
"""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.model.gates import Gate
from revcheck.model.kinds import PERES_KINDS
from revcheck.repairs.libraries import GateLibrary
from revcheck.simulate.boolean import within


def literals(
    state: Sequence[int], lines: Sequence[int], on: int, action: Gate, library: GateLibrary
) -> list[int]:
    """The possible controls on these lines, positive ones first."""
    found = [line for line in lines if state[line] & on == on]
    if library.negative:
        found += [~line for line in lines if not state[line] & on]
    return [c for c in found if c not in action.targets and ~c not in action.targets]


def controlled(
    action: Gate,
    state: Sequence[int],
    lines: Sequence[int],
    on: int,
    off: int,
    library: GateLibrary,
    old: Sequence[int] = (),
) -> list[Gate]:
    """`action` under few controls and, if that differs, under as many of the `old` as can stay."""
    possible = literals(state, lines, on, action, library)
    if within(off, possible, state):
        return []
    kept = [control for control in old if control in possible]
    cubes = [_cover(off, kept + possible, state)]
    if kept:
        cubes.append(kept + _cover(within(off, kept, state), possible, state))
    if action.kind in PERES_KINDS:
        cubes = [cube or possible[:1] for cube in cubes]
    gates = dict.fromkeys(action._replace(controls=tuple(sorted(cube))) for cube in cubes)
    return list(filter(library.has, gates))


def _cover(off: int, possible: list[int], state: Sequence[int]) -> list[int]:
    chosen = greedy_cover(off, possible, state)
    for control in chosen[:-1]:
        others = [other for other in chosen if other != control]
        if not within(off, others, state):
            chosen = others
    return chosen


def greedy_cover(left: int, possible: list[int], state: Sequence[int]) -> list[int]:
    """Few of the `possible` controls that, like all of them, hold on no pattern of `left`."""
    chosen = []
    while left:
        rests = {control: within(left, (control,), state) for control in possible}
        possible = [control for control, rest in rests.items() if rest != left]
        chosen.append(min(possible, key=lambda control: rests[control].bit_count()))
        left = rests[chosen[-1]]
    return chosen
