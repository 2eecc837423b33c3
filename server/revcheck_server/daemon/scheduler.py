"""Decides whose task gets a worker. The file being edited goes first, and may evict others."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, TypeVar

from revcheck_server.daemon.settings import Limits
from revcheck_server.runtime.pool import Task, WorkerError, WorkerPool

EXTRA_WORKERS = 2
"""For what the user asked for by hand, which neither waits for checks nor holds them up."""

T = TypeVar("T")


class Rank(IntEnum):
    ASKED = 0
    EDITED = 1
    """The check of the file being edited."""
    FOLLOWING = 2
    """Its repair."""
    OPEN = 3
    CLOSED = 4
    IDLE = 5


@dataclass(eq=False)
class _Job:
    rank: Callable[[], Rank]
    turn: asyncio.Event = field(default_factory=asyncio.Event)
    task: Task | None = None


class Scheduler:
    def __init__(self, limits: Limits, grace: float = 3.0) -> None:
        """A task that has not answered `grace` seconds after its time limit counts as hung."""
        self.pool = WorkerPool(limits.jobs + EXTRA_WORKERS, limits.memory_mb)
        self._size, self._grace = limits.jobs, grace
        self._jobs: list[_Job] = []

    def resize(self, limits: Limits) -> None:
        self._size, self.pool.size = limits.jobs, limits.jobs + EXTRA_WORKERS
        self.pool.memory_mb = limits.memory_mb
        self._assign()

    @property
    def spare(self) -> int:
        """How many workers no task wants."""
        return max(0, self._size - len(self._jobs))

    async def run(
        self,
        rank: Callable[[], Rank],
        limits: Limits,
        function: Callable[..., T],
        *args: object,
        report: Callable[[Any], None] | None = None,
    ) -> T:
        """Calls `function` in a worker, which cancelling kills. Raises `WorkerError`."""
        job, loop = _Job(rank), asyncio.get_running_loop()
        self._jobs.append(job)
        try:
            while True:
                self._assign()
                while not job.turn.is_set():
                    await job.turn.wait()
                task = job.task = Task((function.__module__, function.__name__, args, {}))
                task.memory_mb = limits.memory_mb
                if report is not None:
                    task.on_report = lambda value: loop.call_soon_threadsafe(report, value)
                answer = asyncio.wrap_future(self.pool.start(task))
                try:
                    await asyncio.wait([answer], timeout=limits.seconds + self._grace)
                finally:
                    late = answer.cancel()
                    task.cancel()
                if late:
                    limit = f"{limits.seconds:g} s"
                    raise WorkerError(f"the worker did not answer within the time limit of {limit}")
                if not answer.cancelled():
                    result: T = answer.result()
                    return result
        except MemoryError as error:
            raise WorkerError(str(error)) from None
        finally:
            self._jobs.remove(job)
            self._assign()

    def _assign(self) -> None:
        """Gives the workers to the best ranks. An evicted task starts over when its turn comes."""
        jobs = sorted(self._jobs, key=lambda job: (job.rank(), not job.turn.is_set()))
        room = self._size + sum(job.rank() == Rank.ASKED for job in jobs)
        for job in jobs[room:]:
            job.turn.clear()
            if job.task is not None:
                job.task.cancel()
        for job in jobs[:room]:
            job.turn.set()

    def close(self) -> None:
        self.pool.shutdown(cancel_futures=True)
