"""What a computation may use: time, workers, and a way to be cancelled."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from concurrent.futures import Executor

OUT_OF_TIME = "out of time"


class Spent(Exception):
    """Leaves a deep computation whose budget is spent. No engine lets it out."""

    def __str__(self) -> str:
        return OUT_OF_TIME


def _never() -> bool:
    return False


def _ignore(message: str) -> None:
    pass


class Budget(NamedTuple):
    """What a computation may use. It stays in its process: a task takes `remaining` seconds.

    A task for `executor` is a module-level function of this library whose arguments and result
    are plain values, tuples, dicts, Fractions, and the library's named tuples and dataclasses.
    `Future.cancel()` stops it even while it runs, if the executor is able to, and a lost worker
    shows as an exception from `Future.result()`.
    """

    deadline: float
    """On the clock of `time.monotonic`."""
    executor: Executor | None = None
    jobs: int = 1
    """How many tasks the executor runs at once."""
    cancelled: Callable[[], bool] = _never
    report: Callable[[str], None] = _ignore
    """Takes a few words on what is being tried, for a progress display."""

    @staticmethod
    def of(seconds: float, executor: Executor | None = None, jobs: int = 1) -> Budget:
        return Budget(time.monotonic() + seconds, executor, jobs)

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.deadline or self.cancelled()

    def check(self) -> None:
        if self.spent:
            raise Spent

    def at_most(self, seconds: float) -> Budget:
        return self._replace(deadline=min(self.deadline, time.monotonic() + seconds))
