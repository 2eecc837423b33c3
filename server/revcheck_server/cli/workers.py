"""Worker processes for a command, which cost nothing until a task needs one."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from revcheck.base.budget import Budget

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future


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
