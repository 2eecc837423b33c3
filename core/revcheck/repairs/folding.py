"""Folds a missing gate into one that it can reach and merge with: `tdg` and `s` make `t`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice
from random import Random

from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, Gates
from revcheck.model.kinds import DIAGONAL_KINDS, KINDS, ROTATION_KINDS
from revcheck.repairs.changes import Change, removal, replacement

MOST_PARTNERS = 4
_REACH = 2000
_QUARTER_TURNS = {"v": 1, "x": 2, "v+": 3}


def folded(change: Change, gates: Gates) -> Iterator[Change]:
    """For a lone insertion: changes to one gate that do the same, the nearest first."""
    start, stop, new = change[0]
    if len(change) == len(new) == 1 and start == stop:
        changes = (_merged(at, gates[at], more) for at, more in _partners(new[0], start, gates))
        yield from islice(filter(None, changes), MOST_PARTNERS)


def _partners(new: Gate, position: int, gates: Gates) -> Iterable[tuple[int, Gate]]:
    """Positions of gates, each with what `new` becomes beside that gate."""
    if new.kind in DIAGONAL_KINDS and not new.controls:
        found = list(_same_parity(new, position, gates))
    else:
        found = []
        after = range(position, min(len(gates), position + _REACH))
        for places in (range(position - 1, max(-1, position - _REACH), -1), after):
            for at in places:
                found.append((at, new))
                if not commute(new, gates[at]):
                    break
    return sorted(found, key=lambda partner: abs(partner[0] + 0.5 - position))


def _same_parity(new: Gate, position: int, gates: Gates) -> Iterator[tuple[int, Gate]]:
    """Phase folding: a phase acts alike wherever a line holds the same sum of earlier values.

    A value is a random number, whose lowest bit says whether it is negated.
    """
    random, values = Random(0), dict[int, int]()

    def value(line: int) -> int:
        if line < 0:
            return value(~line) ^ 1
        return values.get(line) or values.setdefault(line, random.getrandbits(64) << 1)

    seen, first = [], max(0, position - _REACH)
    wanted = 0
    for at, (kind, controls, targets, _) in enumerate(gates[first : position + _REACH], first):
        if at == position:
            wanted = value(new.targets[0])
        if kind in DIAGONAL_KINDS:
            seen += [] if controls else [(at, value(targets[0]))]
        elif kind == "x" and len(controls) < 2:
            values[targets[0]] = value(targets[0]) ^ (value(controls[0]) if controls else 1)
        elif kind == "swap" and not controls:
            values[targets[0]], values[targets[1]] = value(targets[1]), value(targets[0])
        else:
            values |= dict.fromkeys(targets, 0)
    wanted = wanted or value(new.targets[0])
    for at, held in seen:
        if held ^ wanted < 2:
            yield at, gates[at]._replace(angle=new.angle if held == wanted else -new.angle)


def _merged(position: int, old: Gate, new: Gate) -> Change:
    """Empty unless the two are one gate, or none."""
    if old.kind == new.kind == "phase":
        alike = {*old.controls, *old.targets} == {*new.controls, *new.targets}
    else:
        alike = old[1:3] == new[1:3]
    if not alike or not KINDS[new.kind].inverse:
        return ()
    if old == new.inverse():
        return removal(position)
    if old.kind == new.kind and old.kind in ROTATION_KINDS:
        half = 2 if old.controls and old.kind != "phase" else 1
        angle = old.angle + new.angle
        angle = angle if -half < angle <= half else half - (half - angle) % (2 * half)
        return replacement(position, old._replace(angle=angle)) if angle else removal(position)
    if {old.kind, new.kind} <= _QUARTER_TURNS.keys():
        turns = (_QUARTER_TURNS[old.kind] + _QUARTER_TURNS[new.kind]) % 4
        return replacement(position, old._replace(kind=[*_QUARTER_TURNS][turns - 1]))
    return ()
