"""What a computation may use: time, workers, and a way to be cancelled.

There is one way to stop: take the `Budget`, and ask `spent` or let `check` raise `Spent`.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from revcheck.base.records import NamedTuple
from revcheck.base.tuning import DEFAULT, Tuning

if TYPE_CHECKING:
    from concurrent.futures import Executor

OUT_OF_TIME = "out of time"


class Spent(Exception):
    """Leaves a deep computation whose time, steps or room are used up. No engine lets it out."""

    def __str__(self) -> str:
        return OUT_OF_TIME


class Memory(Protocol):
    """Keeps the outcomes of side questions, such as lemmas, from one check to the next."""

    def recall(self, question: Any) -> Any: ...
    def keep(self, question: Any, outcome: Any) -> None: ...


class Budget(NamedTuple):
    """What a computation may use. It stays in its process: a task takes its time and tuning.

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
    cancelled: Callable[[], bool] = lambda: False
    report: Callable[[str], None] = lambda message: None
    """Takes a few words on what is being tried, for a progress display."""
    tuning: Tuning = DEFAULT
    memory: Memory | None = None

    @staticmethod
    def of(
        seconds: float, executor: Executor | None = None, jobs: int = 1, tuning: Tuning = DEFAULT
    ) -> Budget:
        return Budget(time.monotonic() + seconds, executor, jobs, tuning=tuning)

    @property
    def workers(self) -> int:
        """How many tasks run at once."""
        return 1 if self.executor is None else self.jobs

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.deadline or self.cancelled()

    def check(self) -> None:
        if self.spent:
            raise Spent

    def uses(self, shortcut: str) -> bool:
        return shortcut not in self.tuning.without

    def without(self, *shortcuts: str) -> Budget:
        more = self.tuning._replace(without=(*self.tuning.without, *shortcuts))
        return self._replace(tuning=more)

    def at_most(self, seconds: float) -> Budget:
        return self._replace(deadline=min(self.deadline, time.monotonic() + seconds))


UNLIMITED = Budget(float("inf"))


class Allowance:
    """A budget that also ends after so many steps, of about a microsecond each."""

    def __init__(self, steps: float, budget: Budget = UNLIMITED) -> None:
        self.steps, self._budget, self._since = steps, budget, 0

    def spend(self, steps: int) -> None:
        self.steps -= steps
        self._since += steps
        if self.steps < 0 or (self._since > 20_000 and self._budget.spent):
            raise Spent
        self._since %= 20_001
