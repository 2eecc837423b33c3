"""Runs tasks under a budget, hands over their results as they finish, and cancels the rest.

    with Race[str, Outcome](budget) as race:
        race.add("bdd", bdd.run, question)
        for name, outcome, error in race:
            ...                       # may add further tasks, or leave

A task is a module-level function whose last parameter is a `Budget` without an executor. Given as
"module:name", it is imported only where it runs: on the race's executor or, if there is none, in
this process, one after another.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar

from revcheck.base import native
from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.pacing import within
from revcheck.base.tuning import DEFAULT, Tuning

if TYPE_CHECKING:
    from concurrent.futures import Future

Tag = TypeVar("Tag")
Value = TypeVar("Value")

POLL_SECONDS = 0.02
GRACE_SECONDS = 0.3
"""How long a task whose time is up may take to report what it has found so far."""
START_SECONDS = 1.0
"""What a task's own limit allows on top for starting a worker and sending the arguments."""


class Finished(NamedTuple, Generic[Tag, Value]):
    tag: Tag
    value: Value | None
    error: str = ""
    """Why there is no value: the worker was lost, or it ran out of time or memory."""


@dataclass
class _Task(Generic[Tag, Value]):
    tag: Tag
    function: Callable[..., Value] | str
    args: tuple[Any, ...]
    seconds: float
    overdue: float = inf


class Race(Generic[Tag, Value]):
    """Tasks start in the order of `add`, `budget.jobs` at a time, while the race is iterated.

    The iteration ends when all have finished or the budget is spent. `unfinished` tells which.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._waiting: deque[_Task[Tag, Value]] = deque()
        self._running: dict[Future[Value], _Task[Tag, Value]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for future in self._running:
            future.cancel()

    def add(
        self, tag: Tag, function: Callable[..., Value] | str, *args: Any, seconds: float = inf
    ) -> None:
        """Queues `function(*args, budget)`, with at most `seconds` from when it starts."""
        self._waiting.append(_Task(tag, function, args, seconds))

    def in_turns(
        self,
        first_turns: Mapping[Tag, float],
        task_of: Callable[[Tag], tuple[Any, ...]],
        cut_short: Callable[[Value], bool] = lambda value: False,
    ) -> Iterator[Finished[Tag, Value]]:
        """Restarts each task that runs out of time, or was `cut_short`, with a fourfold turn.

        `task_of` gives a tag's function and arguments, and is asked again for each turn. With a
        worker for each task there are no turns to take.
        """
        everyone = len(first_turns) <= self._budget.workers
        turns = {tag: inf if everyone else seconds for tag, seconds in first_turns.items()}
        for tag in turns:
            self.add(tag, *task_of(tag), seconds=turns[tag])
        for finished in self:
            yield finished
            tag, value, error = finished
            if error == OUT_OF_TIME or (value is not None and cut_short(value)):
                turns[tag] *= 4
                self.add(tag, *task_of(tag), seconds=turns[tag])

    @property
    def unfinished(self) -> list[Tag]:
        return [task.tag for task in (*self._running.values(), *self._waiting)]

    def __iter__(self) -> Iterator[Finished[Tag, Value]]:
        return self._in_process() if self._budget.executor is None else self._on_workers()

    def _in_process(self) -> Iterator[Finished[Tag, Value]]:
        while self._waiting and not self._budget.spent:
            task = self._waiting.popleft()
            try:
                run = resolve(task.function) if isinstance(task.function, str) else task.function
                value = run(*task.args, self._budget.at_most(task.seconds))
            except (MemoryError, Spent, ImportError) as error:
                yield Finished(task.tag, None, _cause(error))
            else:
                yield Finished(task.tag, value)

    def _on_workers(self) -> Iterator[Finished[Tag, Value]]:
        from threading import Event

        budget, news = self._budget, Event()
        assert budget.executor is not None
        while not budget.cancelled():
            while self._waiting and len(self._running) < budget.jobs and not budget.spent:
                task = self._waiting.popleft()
                seconds = min(task.seconds, budget.remaining)
                future = budget.executor.submit(
                    call, name_of(task.function), task.args, seconds, budget.tuning
                )
                self._running[future] = task
                future.add_done_callback(lambda _: news.set())
            if not self._running:
                return
            news.clear()
            if finished := self._collect():
                yield finished
            elif time.monotonic() > budget.deadline + GRACE_SECONDS:
                return
            else:
                news.wait(POLL_SECONDS)

    def _collect(self) -> Finished[Tag, Value] | None:
        now = time.monotonic()
        for future, task in self._running.items():
            if future.done():
                del self._running[future]
                if future.cancelled():
                    return Finished(task.tag, None, "the worker was stopped")
                if (error := future.exception()) is not None:
                    return Finished(task.tag, None, _cause(error))
                if (value := future.result()) == OUT_OF_TIME:
                    return Finished(task.tag, None, OUT_OF_TIME)
                return Finished(task.tag, value)
            if now > task.overdue:
                del self._running[future]
                future.cancel()
                return Finished(task.tag, None, OUT_OF_TIME)
            # An executor that is shared may keep a task waiting, and that time is not the task's.
            if future.running():
                task.overdue = min(task.overdue, now + task.seconds + START_SECONDS)
        return None


def _cause(error: BaseException) -> str:
    if why := native.explain(error):
        return why
    return str(error) or ("out of memory" if isinstance(error, MemoryError) else repr(error))


def name_of(function: Callable[..., Any] | str) -> str:
    return function if isinstance(function, str) else f"{function.__module__}:{function.__name__}"


def call(function: str, args: tuple[Any, ...], seconds: float, tuning: Tuning = DEFAULT) -> Any:
    """The worker's end of a task. A budget cannot travel, since its clock is its process's."""
    budget = Budget.of(seconds, tuning=tuning)
    try:
        with within(budget):
            return resolve(function)(*args, budget)
    except Spent:
        # As an exception it would arrive as a failure of the worker.
        return OUT_OF_TIME
