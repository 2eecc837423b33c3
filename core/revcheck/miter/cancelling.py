"""One linear pass that cancels Toffoli gates across the gates that they commute with.

Two Toffoli gates commute unless one's target is a control of the other. So a gate can move back
to the last gate that reads its target or writes one of its controls, and a stack of readers and
one of writers for each line find that place at once. NOT and SWAP gates would block almost
everything: they go into a *frame* that renames and negates the lines of the gates after them.
"""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base.assignment import exchanges
from revcheck.base.budget import Budget
from revcheck.model.gates import Gate, as_toffolis, gate, inverted, line_of

MERGE_REACH = 4
"""How many earlier gates on the same target are tried for a merge."""
_CHUNK = 4096

_Toffoli = tuple[tuple[int, ...], int]


def cancel(
    first: Sequence[Gate], second: Sequence[Gate], width: int, templates: bool, budget: Budget
) -> tuple[tuple[Gate, ...], tuple[Gate, ...]]:
    """Gates `a` and `b` such that `a`, then `b` undone, equals `first`, then `second` undone."""
    chain = _Chain(width, templates)
    chain.extend(first, budget)
    seam = len(chain.gates)
    chain.extend(inverted(second), budget)
    before, after = (
        [Gate("x", each[0], (each[1],)) for each in part if each]
        for part in (chain.gates[:seam], chain.gates[seam:])
    )
    return tuple(before), tuple(reversed(after + chain.frame_gates()))


class _Chain:
    """The gates so far, and the frame that follows them."""

    def __init__(self, width: int, templates: bool) -> None:
        self.gates: list[_Toffoli | None] = []
        """None where a gate has cancelled."""
        self._frame = list(range(width))
        """For each line, the control on `gates` that reads its value."""
        self._templates = templates
        self._readers: list[list[int]] = [[] for _ in range(width)]
        self._writers: list[list[int]] = [[] for _ in range(width)]
        self._places: dict[_Toffoli, list[int]] = {}

    def extend(self, gates: Sequence[Gate], budget: Budget) -> None:
        frame = self._frame
        for start in range(0, len(gates), _CHUNK):
            budget.check()
            for each in gates[start : start + _CHUNK]:
                kind, controls, targets, _ = each
                if kind == "x":
                    self._apply(controls, targets[0])
                elif kind == "swap" and not controls:
                    a, b = targets
                    frame[a], frame[b] = frame[b], frame[a]
                else:
                    for part in as_toffolis(each):
                        self._apply(part.controls, part.targets[0])

    def frame_gates(self) -> list[Gate]:
        swaps = rewiring(range(len(self._frame)), [*map(line_of, self._frame)])
        return swaps + [gate("x", (), (at,)) for at, held in enumerate(self._frame) if held < 0]

    def _apply(self, controls: tuple[int, ...], target: int) -> None:
        frame = self._frame
        if not controls:
            frame[target] = ~frame[target]
            return
        framed = [frame[c] if c >= 0 else ~frame[~c] for c in controls]
        line = line_of(frame[target])
        if len(framed) == 1:
            source = framed[0]
            if source < 0:
                source = framed[0] = ~source
                frame[target] = ~frame[target]
            if self._take_opposed(source, line):
                # Opposed CNOT gates are the second one and a SWAP.
                other = line_of(controls[0])
                frame[other] = line if frame[other] >= 0 else ~line
                frame[target] = source if frame[target] >= 0 else ~source
        framed.sort()
        self._push(tuple(framed), line)

    def _take_opposed(self, source: int, target: int) -> bool:
        """Takes out a CNOT from `target` to `source`, if it can move to the end."""
        place = self._last(self._places.get(((target,), source), []))
        if place < 0 or place < self._barrier((target,), source):
            return False
        self.gates[place] = None
        return True

    def _push(self, controls: tuple[int, ...], target: int) -> None:
        new = (controls, target)
        while True:
            places = self._places.setdefault(new, [])
            twin = self._last(places)
            if twin >= 0 and twin > self._barrier(*new):
                self.gates[twin] = None
                return
            if self._templates and (shorter := self._merged(*new) or self._moved(*new, twin)):
                new = shorter
                continue
            place = len(self.gates)
            self.gates.append(new)
            places.append(place)
            self._writers[new[1]].append(place)
            for control in new[0]:
                self._readers[control if control >= 0 else ~control].append(place)
            return

    def _last(self, places: list[int]) -> int:
        """The last of these places that still has its gate, or -1."""
        while places:
            if self.gates[places[-1]]:
                return places[-1]
            places.pop()
        return -1

    def _barrier(self, controls: tuple[int, ...], target: int) -> int:
        """The last gate that does not commute with this one."""
        last, writers = self._last, self._writers
        barrier = last(self._readers[target])
        for control in controls:
            places = writers[control if control >= 0 else ~control]
            if places and places[-1] > barrier:
                barrier = max(barrier, last(places))
        return barrier

    def _merged(self, controls: tuple[int, ...], target: int) -> _Toffoli | None:
        """Takes out a gate that differs in one control: `ab ^ a = a~b` and `ab ^ a~b = a`."""
        writers = self._writers[target]
        if self._last(writers) <= (read := self._last(self._readers[target])):
            return None
        own = set(controls)
        for place in writers[: -MERGE_REACH - 1 : -1]:
            if place < read or (other := self.gates[place]) is None:
                continue
            odd = own.symmetric_difference(other[0])
            if len(odd) == 1:
                merged = {*(own - odd), ~min(odd)}
            elif len(odd) == 2 and min(odd) == ~max(odd):
                merged = own - odd
            else:
                continue
            if merged and place > self._barrier(other[0], target):
                self.gates[place] = None
                return tuple(sorted(merged)), target
        return None

    def _moved(self, controls: tuple[int, ...], target: int, twin: int) -> _Toffoli | None:
        """Takes out the first gate of `g h g`, where `h` reads the target of `g`.

        The three equal `h` and a copy of `h` that has the controls of `g` in place of that one.
        """
        readers = self._readers[target]
        place = self._last(readers)
        if not 0 <= twin < place or (middle := self.gates[place]) is None:
            return None
        readers.pop()
        alone = self._barrier(controls, target) < twin
        readers.append(place)
        rest = tuple(control for control in middle[0] if line_of(control) != target)
        joined = {*controls, *rest}
        if not alone or self._barrier(rest, middle[1]) > place or any(~c in joined for c in rest):
            return None
        self.gates[twin] = None
        return tuple(sorted(joined)), middle[1]


def rewiring(held: Sequence[int], wanted: Sequence[int]) -> list[Gate]:
    """SWAP gates after which line `i` holds `wanted[i]`, if it held `held[i]`."""
    now, goals = ({item: line for line, item in enumerate(each)} for each in (held, wanted))
    return [gate("swap", (), pair) for pair in exchanges(now, goals)]
