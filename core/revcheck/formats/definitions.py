"""Named sequences of gates. Their size is known before they are expanded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from revcheck.gates import Gate


class Definition:
    """A macro, module or subcircuit on `width` lines."""

    def __init__(self, width: int, steps: Iterable[Gate | Call]) -> None:
        self.width = width
        self.steps = tuple(steps)
        called = [step.definition for step in self.steps if isinstance(step, Call)]
        self.size: int = len(self.steps) - len(called) + sum(each.size for each in called)
        self.depth: int = 1 + max((each.depth for each in called), default=0)
        self._gates: tuple[Gate, ...] | None = None

    @property
    def gates(self) -> tuple[Gate, ...]:
        if self._gates is None:
            self._gates = expand(self.steps)
        return self._gates


class Call(NamedTuple):
    definition: Definition
    controls: tuple[int, ...]
    lines: tuple[int, ...]

    @property
    def gates(self) -> tuple[Gate, ...]:
        body = self.definition.gates
        moved = {each: each.moved(self.lines, self.controls) for each in set(body)}
        return tuple(map(moved.__getitem__, body))


def expand(steps: Iterable[Gate | Call]) -> tuple[Gate, ...]:
    gates: list[Gate] = []
    for step in steps:
        gates += step.gates if isinstance(step, Call) else (step,)
    return tuple(gates)
