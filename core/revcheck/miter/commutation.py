"""When the order of two gates does not matter.

On each of its lines a gate reads the value, turns about the X axis, or does something else. Gates
commute if on every line that they share both read or both turn. `commute` is that rule. The scans
here and in the two `cancelling` modules apply part of it faster, and one test holds them to it.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence

from revcheck.model.gates import Gate, line_of
from revcheck.model.kinds import DIAGONAL_KINDS, FLIP_KINDS, IRREVERSIBLE_KINDS

_ABOUT_X = FLIP_KINDS | {"rx"}


def commute(a: Gate, b: Gate) -> bool:
    """Whether their form alone shows it. Gates with opposite controls never both fire."""
    if a == b or any(~control in b.controls for control in a.controls):
        return True
    for one, other in ((a, b), (b, a)):
        reads = other.controls
        if one.kind != "phase" and any(t in reads or ~t in reads for t in one.targets):
            return False
    kinds = {a.kind, b.kind}
    return kinds <= _ABOUT_X or kinds <= DIAGONAL_KINDS or set(a.targets).isdisjoint(b.targets)


def merge_partners(toffolis: Sequence[Gate], last: Gate, reach: int) -> Iterator[int]:
    """Moves `last` back past up to `reach` Toffoli gates, for as long as it commutes with them.

    Yields the places of those that have its target or its controls.
    """
    controls, target = last.controls, last.targets[0]
    for at in range(len(toffolis) - 1, max(len(toffolis) - reach, 0) - 1, -1):
        _, theirs, (other,), _ = toffolis[at]
        if other == target or theirs == controls:
            yield at
        elif (
            other in controls or ~other in controls or target in theirs or ~target in theirs
        ) and not any(~control in theirs for control in controls):
            return


def inverse_pairs(
    gates: Sequence[Gate], width: int, barriers: Container[int] = ()
) -> Iterator[tuple[int, int]]:
    """Gates that undo each other across gates that they commute with, and across no barrier."""
    # For each line: the last gate that changed it, and the last that was no mere flip of it.
    changed, used = [-1] * width, [-1] * width
    shapes = {
        gate: (
            gate.kind not in IRREVERSIBLE_KINDS and gate.inverse(),
            [*map(line_of, gate.controls)],
        )
        for gate in set(gates)
    }
    waiting: dict[Gate, int] = {}
    for at, gate in enumerate(gates):
        if at in barriers:
            waiting.clear()
        inverse, controls = shapes[gate]
        flips = gate.kind in FLIP_KINDS
        first = waiting.pop(inverse, None) if inverse else None
        if (
            first is not None
            and all(changed[line] < first for line in controls)
            and all(used[t] <= first and (flips or changed[t] <= first) for t in gate.targets)
        ):
            yield first, at
        else:
            waiting[gate] = at
        for line in controls if flips else (*controls, *gate.targets):
            used[line] = at
        for line in gate.targets:
            changed[line] = at
