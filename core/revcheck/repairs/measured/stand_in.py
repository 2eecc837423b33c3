"""A circuit that measures, as gates on planes: its lines, its phase, and its outcomes.

The sign is one more line, so a sign correction is a Toffoli gate onto it, and is solved for like
any other. An AND in Clifford+T stands there as what it does, and cannot be edited.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.engines.measured.clifford_t import blocks
from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, Gates, as_toffolis, distinct_gates, gate, line_of, toffoli
from revcheck.model.kinds import DIAGONAL_KINDS, PERES_KINDS
from revcheck.repairs.changes import Change, Splice
from revcheck.simulate.measured import add_angle, is_followed

OUTCOMES = 251
"""Measurements take turns among so many planes of outcomes. One that a repair adds has its own."""
_LONGEST_BRACKET = 1000


class StandIn(NamedTuple):
    gates: tuple[Gate, ...]
    """The angle of an `hmr` is the plane of its outcome."""
    origins: Sequence[Sequence[int]]
    """For each gate, the positions of those that it stands for."""
    fixed: frozenset[int]
    """The positions that no repair may change."""
    sign: int
    """The plane of the phase's first digit. The others follow, then `dirty`, then the outcomes."""
    digits: int

    @property
    def dirty(self) -> int:
        """The plane that shows where a qubit was reset while it was 1."""
        return self.sign + self.digits

    def measurement(self, controls: Iterable[int], qubit: int, bit: int) -> Gate:
        return gate("hmr", controls, (qubit, bit), self.dirty + 1 + OUTCOMES)

    def run(self, gates: Iterable[Gate], state: list[int], mask: int) -> None:
        """Acts on the patterns of `mask` alone."""
        for kind, controls, targets, angle in gates:
            fires, target = mask, targets[0]
            for control in controls:
                fires &= state[control] if control >= 0 else state[~control] ^ mask
            if kind == "x":
                state[target] ^= fires
            elif kind == "hmr":
                drawn, held = state[int(angle)], state[target] & fires
                state[self.sign] ^= held & drawn
                state[target] ^= held
                state[targets[1]] ^= (state[targets[1]] ^ drawn) & fires
            elif kind == "swap":
                change = (state[target] ^ state[targets[1]]) & fires
                state[target] ^= change
                state[targets[1]] ^= change
            elif kind == "phase":
                add_angle(phase := state[self.sign : self.dirty], angle, fires)
                state[self.sign : self.dirty] = phase
            elif kind == "store1":
                state[target] |= fires
            else:
                state[target] ^= (held := state[target] & fires)
                if kind == "reset":
                    state[self.dirty] |= held

    def restored(self, change: Change, bits: Sequence[int]) -> Change:
        """On the circuit's own gates. Empty if a gate has no such form."""
        splices = []
        for start, stop, new in change:
            gates = tuple(filter(None, (self._own(each, bits) for each in new)))
            if len(gates) < len(new):
                return ()
            at = (
                self.origins[start][0]
                if stop > start
                else self._behind(self._unconditioned(start, new[0], bits), gates[0])
            )
            splices.append(Splice(at, at + stop - start, gates))
        return tuple(sorted(splices, key=lambda splice: splice[:2]))

    def _own(self, each: Gate, bits: Sequence[int]) -> Gate | None:
        kind, controls, targets, angle = each
        if targets[0] != self.sign:
            is_quantum = any(line_of(control) not in bits for control in controls)
            return None if is_quantum and targets[0] in bits else each._replace(angle=0)
        positive = sorted((c for c in controls if c >= 0), key=lambda c: (c not in bits, c))
        if not positive:
            return None
        rest = (control for control in controls if control != positive[-1])
        return gate("phase", rest, positive[-1:], angle if kind == "phase" else Fraction(1))

    def _unconditioned(self, position: int, new: Gate, bits: Sequence[int]) -> int:
        """Gates under one condition may stand in a bracket, so a new gate moves past them."""
        for before, after in pairwise(
            self.gates[max(0, position - 1) : position + _LONGEST_BRACKET]
        ):
            shared = {*before.controls} & {*after.controls} - {*new.controls}
            if not position or shared.isdisjoint(bits) or not commute(new, after):
                break
            position += 1
        return position

    def _behind(self, position: int, new: Gate) -> int:
        """Blocks have changed the order, so it goes behind the last gate that it must follow."""
        if position and len(self.origins[position - 1]) == 1 and not self.fixed:
            return self.origins[position - 1][0] + 1
        lines = set(new.lines)
        earlier = (at for at in range(position) if not lines.isdisjoint(self.gates[at].lines))
        return 1 + max((max(self.origins[at]) for at in earlier), default=-1)


def stand_in(gates: Gates, width: int, taps: Sequence[int], budget: Budget) -> StandIn | None:
    """None if superpositions are left, or angles that are no binary fractions of π."""
    parts: Iterable[tuple[Sequence[int], Sequence[Gate]]]
    if is_followed(gates):
        parts = (((at,), (each,)) for at, each in enumerate(gates))
    else:
        parts = list(blocks(gates, budget))
        if not is_followed(gates := tuple(each for _, own in parts for each in own)):
            return None
    angles = (g.angle / (2 if g.kind == "rz" else 1) for g in distinct_gates(gates) if g.angle)
    digits = max((Fraction(angle).denominator.bit_length() for angle in angles), default=1)
    made: list[Gate] = []
    origins: list[Sequence[int]] = []
    fixed, measured, untouchable = set[int](), 0, set(taps)
    for members, own in parts:
        steps = [step for each in own for step in _on_planes(each, width)]
        if len(members) > 1 or len(steps) > 1 or members[0] in untouchable:
            fixed.update(range(len(made), len(made) + len(steps)))
        for step in steps:
            measured += step.kind == "hmr"
            plane = width + digits + 1 + measured % OUTCOMES
            made.append(step._replace(angle=plane) if step.kind == "hmr" else step)
            origins.append(members)
    return StandIn(tuple(made), origins, frozenset(fixed), width, digits)


def _on_planes(each: Gate, sign: int) -> list[Gate]:
    kind, controls, targets, angle = each
    if kind not in DIAGONAL_KINDS:
        return [*as_toffolis(each)] if kind in PERES_KINDS else [each]
    turns = [((*controls, *targets), angle), *[(controls, -angle / 2)] * (kind == "rz")]
    return [
        toffoli(lines, sign) if turn % 2 == 1 else gate("phase", lines, (sign,), turn % 2)
        for lines, turn in turns
        if turn % 2
    ]
