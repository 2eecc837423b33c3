"""Worker processes for a caller of the library who gives `jobs` and no executor."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

from revcheck.base.lazy import resolve

if TYPE_CHECKING:
    from concurrent.futures import Future

MEMORY_MB = 4096
"""For each worker."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class SharedWorkers:
    """Stands in for an executor. Workers start with the first task, and serve later calls too.

    They end when they have been idle for some minutes, or with this process.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def submit(self, task: Callable[..., Any], /, *args: Any) -> Future[Any]:
        pool = _pool(os.getpid())
        pool.size = max(pool.size, self._jobs)
        future: Future[Any] = pool.submit(task, *args)
        return future


@cache
def _pool(process: int) -> Any:
    """A forked process has none of its parent's threads, so it needs a pool of its own."""
    return resolve("revcheck_server.runtime.pool:WorkerPool")(1, MEMORY_MB)
