"""The state at any position of a circuit, from states that are kept at regular distances.

The last one asked for is kept too. After one run through the circuit, any position costs a short
run, and its successor a single gate.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, Protocol, Self, TypeVar

from revcheck.base.sequences import common_prefix
from revcheck.model.gates import Gate


class _Resumable(Protocol):
    def after(self, gates: Sequence[Gate], /) -> Self: ...


S = TypeVar("S", bound=_Resumable)


class Checkpoints(Generic[S]):
    def __init__(self, gates: Sequence[Gate], first: S, stride: int) -> None:
        self.gates, self.stride = gates, stride
        self._kept, self._latest = {0: first}, (0, first)

    def at(self, position: int) -> S:
        """After so many gates. The caller must not change it."""
        # Requests run on several threads: states never change, and each is stored in one step.
        gates, kept, stride = self.gates, self._kept, self.stride
        for index in range(len(kept), position // stride + 1):
            kept[index] = kept[index - 1].after(gates[(index - 1) * stride : index * stride])
        done, state = self._latest
        if not position - position % stride <= done <= position:
            done, state = position - position % stride, kept[position // stride]
        if done < position:
            state = state.after(gates[done:position])
        self._latest = (position, state)
        return state

    def edited(self, gates: Sequence[Gate]) -> Checkpoints[S]:
        """For another version of the circuit, with the states from before the first change."""
        same = len(gates) if gates is self.gates else common_prefix(self.gates, gates)
        other = Checkpoints(gates, self._kept[0], self.stride)
        other._kept = {at: state for at, state in self._kept.items() if at * self.stride <= same}
        return other
