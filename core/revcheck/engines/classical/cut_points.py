"""Decision diagrams in which a carry out of a whole word is a variable of its own.

A modular adder steers its lowest bits by its highest carry. Every later line then has nodes for the
whole word, and the work is quadratic. With a variable in the carry's place the lines stay local.
Nothing is lost: a check fails exactly where it fails with each such variable equal to its carry.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager

MOST_CUTS = 8


class CutPoints:
    def __init__(self, manager: BCDDManager, levels: range, gap: int) -> None:
        """The first `MOST_CUTS` variables are for the cuts, and the words' bits are on `levels`.

        A signal is cut when it meets one that lies more than `gap` levels below it.
        """
        self._manager, self._levels, self._gap = manager, levels, gap
        self._variables: dict[BCDDFunction, BCDDFunction] = {}
        self._definitions: list[BCDDFunction] = []

    def __len__(self) -> int:
        return len(self._definitions)

    def signal(self, diagram: BCDDFunction, height: int = 0) -> Signal:
        """`height` is a bound, for where a selector at the root hides the true one."""
        level = diagram.node_level()
        if level is None or level in self._levels:
            height = 0 if level is None else self._levels.stop - level
        return Signal(self, diagram, height)

    def near(self, a: Signal, b: Signal) -> tuple[BCDDFunction, BCDDFunction, int]:
        """The two diagrams to combine, and their height."""
        if (variable := self._variables.get(a.diagram)) is not None:
            a = Signal(self, variable, 0)
        if (variable := self._variables.get(b.diagram)) is not None:
            b = Signal(self, variable, 0)
        if a.height and b.height and abs(a.height - b.height) > self._gap:
            a.height, b.height = self._height(a.diagram), self._height(b.diagram)
            b, a = sorted((a, b), key=lambda each: each.height)
            if b.height and a.height - b.height > self._gap:
                a = self._cut(a)
        return a.diagram, b.diagram, max(a.height, b.height)

    def _height(self, diagram: BCDDFunction) -> int:
        """Of its highest bit of a word, below the selectors."""
        todo, seen, top = [diagram], set(), self._levels.stop
        while todo:
            if (level := (each := todo.pop()).node_level()) is None or each in seen:
                continue
            seen.add(each)
            if level in self._levels:
                top = min(top, level)
            else:
                todo += each.cofactors() or ()
        return self._levels.stop - top

    def _cut(self, signal: Signal) -> Signal:
        if len(self) == MOST_CUTS or signal.diagram.node_count() < self._gap:
            return signal
        variable = self._manager.var(len(self))
        self._definitions.append(variable.equiv(signal.diagram))
        self._variables |= {signal.diagram: variable, ~signal.diagram: ~variable}
        return Signal(self, variable, 0)

    def exactly(self, signal: Signal) -> BCDDFunction:
        """Where it is 1 and every cut has its true value."""
        diagram = signal.diagram
        for definition in self._definitions:
            diagram &= definition
        return diagram


class Signal:
    __slots__ = ("_cuts", "diagram", "height")

    def __init__(self, cuts: CutPoints, diagram: BCDDFunction, height: int) -> None:
        self._cuts, self.diagram, self.height = cuts, diagram, height

    def __and__(self, other: Signal) -> Signal:
        a, b, height = self._cuts.near(self, other)
        return self._cuts.signal(a & b, height)

    def __or__(self, other: Signal) -> Signal:
        a, b, height = self._cuts.near(self, other)
        return self._cuts.signal(a | b, height)

    def __xor__(self, other: Signal) -> Signal:
        a, b, height = self._cuts.near(self, other)
        return self._cuts.signal(a ^ b, height)

    def node_count(self) -> int:
        return self.diagram.node_count()
