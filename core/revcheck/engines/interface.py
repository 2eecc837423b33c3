"""The signature that all engines share: `run(question, budget) -> Outcome`."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from revcheck.miter.question import Question
    from revcheck.proofs import Method

NOT_BOOLEAN = "a control is not Boolean on some input, so this is a quantum circuit"
QUANTUM_GATES = "the circuit has quantum gates, which only the engines auto and qmdd take"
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


class Outcome(NamedTuple):
    verdict: Literal["equivalent", "different", "unknown"]
    engine: str
    witness: tuple[int, ...] | None = None
    """For `different`: the value of each variable."""
    reason: str = ""
    """For `unknown`: why."""
    proved: tuple[int, ...] = ()
    """For `unknown`: the checks that hold."""
    quantum: bool = False
    """For `unknown` and `different`: the question turned out not to be classical."""
    tolerance: float | None = None
    """For a floating-point result."""
    notes: tuple[str, ...] = ()
    """What the user should know about the verdict, such as a global phase."""
    states: tuple[tuple[int, ...], ...] = ()
    """For a relative phase: the basis states that show it, each like `witness`."""
    prepared: int = 0
    """If `witness` is no input but a start state of a reduced quantum miter: after which stage."""
    proof: Method | None = None
    """For `equivalent`, which does not count without it. See `proved`."""


def proved(method: Method, engine: str) -> Outcome:
    return Outcome("equivalent", engine, proof=method)


Run = Callable[["Question", Budget], Outcome]


def classical_engine(name: str) -> Callable[[Run], Run]:
    """Makes an engine answer `unknown` to quantum gates, and when time or memory runs out."""

    def guard(run: Run) -> Run:
        @wraps(run)
        def guarded(question: Question, budget: Budget) -> Outcome:
            if not question.is_classical:
                return Outcome("unknown", name, reason=QUANTUM_GATES, quantum=True)
            try:
                return run(question, budget)
            except Spent:
                return Outcome("unknown", name, reason=OUT_OF_TIME)
            except MemoryError:
                return Outcome("unknown", name, reason="out of memory")

        return guarded

    return guard
