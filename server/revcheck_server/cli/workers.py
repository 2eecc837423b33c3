"""A command's budget: its workers and its watchdog, which cost nothing until they are needed."""

from __future__ import annotations

import argparse
from _thread import allocate_lock, start_new_thread
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, cast

from revcheck.base.budget import Budget
from revcheck_server.cli.progress import Progress

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_UNWATCHED_SECONDS = 0.2
_owns_process = False


def own_process() -> None:
    """Lets the watchdog end it, which a program that merely calls `main` would not want."""
    global _owns_process
    _owns_process = True


class _OnDemand:
    """Stands in for the pool, since even importing `concurrent.futures` slows a small check."""

    def __init__(self, size: int, memory_mb: int) -> None:
        self._size, self._memory_mb = size, memory_mb
        self.pool: Executor | None = None

    def submit(self, task: Callable[..., Any], /, *args: Any) -> Future[Any]:
        if self.pool is None:
            from revcheck_server.runtime.pool import WorkerPool

            self.pool = WorkerPool(self._size, self._memory_mb)
        return self.pool.submit(task, *args)


@contextmanager
def worker_budget(args: argparse.Namespace) -> Iterator[Budget]:
    """The budget that `arguments.add_limits` describes. Its workers end with the block."""
    workers = _OnDemand(args.jobs, args.memory)
    try:
        yield Budget.of(args.timeout, cast("Executor", workers), args.jobs)
    finally:
        if workers.pool is not None:
            workers.pool.shutdown(cancel_futures=True)


@contextmanager
def supervised(
    args: argparse.Namespace, budget: Budget, grace: float = 1.0, shown: bool = True
) -> Iterator[Budget]:
    """Ends the command as `unknown` if the block passes `--memory`, or is `grace` seconds late."""
    progress, ended, busy = Progress(shown), allocate_lock(), allocate_lock()

    def watch() -> None:
        if not ended.acquire(timeout=_UNWATCHED_SECONDS):
            with suppress(MemoryError):  # The command meets that too, and says so.
                from revcheck_server.cli import watchdog

                extra = grace + args.timeout / 50
                watchdog.watch(args, budget.deadline, extra, progress, ended, busy)

    ended.acquire()
    if _owns_process:
        with suppress(RuntimeError):
            start_new_thread(watch, ())
    try:
        yield budget._replace(report=progress.note)
    finally:
        with busy:
            ended.release()
        progress.clear()
