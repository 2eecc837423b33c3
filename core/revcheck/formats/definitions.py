"""Named sequences of gates. Their size is known before they are expanded."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from revcheck.model.gates import Gate


class Definition:
    """A macro, module or subcircuit on `width` lines."""

    def __init__(self, width: int, steps: Iterable[Gate | Call]) -> None:
        self.width = width
        self.steps = tuple(steps)
        called = [step.definition for step in self.steps if isinstance(step, Call)]
        self.size: int = len(self.steps) - len(called) + sum(each.size for each in called)
        self.depth: int = 1 + max((each.depth for each in called), default=0)

    @cached_property
    def gates(self) -> tuple[Gate, ...]:
        return expand(self.steps)

    @cached_property
    def inverse(self) -> Definition:
        return Definition(self.width, (step.inverse() for step in reversed(self.steps)))


class Call(NamedTuple):
    definition: Definition
    controls: tuple[int, ...]
    lines: tuple[int, ...]

    @property
    def gates(self) -> tuple[Gate, ...]:
        body = self.definition.gates
        moved = {each: each.moved(self.lines, self.controls) for each in set(body)}
        return tuple(map(moved.__getitem__, body))

    def inverse(self) -> Call:
        return self._replace(definition=self.definition.inverse)


def repeated(definition: Definition, times: int) -> Definition:
    """By doubling, so that a large count costs nothing until it is expanded."""
    if times == 1 or not definition.size:
        return definition
    lines = tuple(range(definition.width))
    steps = [Call(definition, (), lines)] * (times % 2)
    if times > 1:
        steps += [Call(repeated(definition, times // 2), (), lines)] * 2
    return Definition(definition.width, steps)


def expand(steps: Iterable[Gate | Call]) -> tuple[Gate, ...]:
    gates: list[Gate] = []
    for step in steps:
        gates += step.gates if isinstance(step, Call) else (step,)
    return tuple(gates)
