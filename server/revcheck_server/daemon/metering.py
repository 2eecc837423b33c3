"""Holds the reading of files to the limits. It runs in a thread, which has to stop by itself."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.pacing import within
from revcheck_server.daemon.settings import Limits

LOOK_SECONDS = 0.05
"""Between two looks at the memory and the files. A quick reading gets none."""
REPORT_SECONDS = 0.5


class Stopped(Exception):
    """Says why, as the reason of an `unknown`."""


class Overtaken(Exception):
    """What was being read has changed."""


class Meter:
    def __init__(
        self, is_stale: Callable[[], bool], report: Callable[[str], None] = lambda doing: None
    ) -> None:
        self._is_stale, self._report = is_stale, report
        self._doing = "reading the files"
        self._ending: Exception | None = None
        self._looked = self._reported = self._most = 0.0
        self._megabytes = 0

    def stop(self, ending: Exception) -> None:
        """From any thread. `ending` is raised in the one that reads."""
        self._ending = ending

    @contextmanager
    def holding_to(self, limits: Limits) -> Iterator[None]:
        """Raises `Stopped` or `Overtaken` at one of the readers' checkpoints."""
        started = time.monotonic()
        self._looked = self._reported = started
        self._megabytes, self._most = limits.memory_mb, 0.0
        try:
            with within(Budget(started + limits.seconds, None, 1, self._must_stop, self._note)):
                yield
        except MemoryError:
            raise Stopped(f"out of memory while {self._doing}") from None
        except Spent as error:
            cause = f"{error} while {self._doing}" if str(error) == OUT_OF_TIME else str(error)
            raise self._ending or Stopped(cause) from None

    def _must_stop(self) -> bool:
        if self._ending is None and (now := time.monotonic()) > self._looked + LOOK_SECONDS:
            self._looked = now
            used = _resident_megabytes()
            self._most = self._most or used + self._megabytes
            if self._is_stale():
                self._ending = Overtaken()
            elif used > self._most:
                limit = f"the memory limit of {self._megabytes:,} MB"
                self._ending = Stopped(f"{limit} was passed while {self._doing}")
        return self._ending is not None

    def _note(self, doing: str) -> None:
        self._doing = doing.rpartition(", ")[0] if doing.endswith("%") else doing
        if (now := time.monotonic()) > self._reported + REPORT_SECONDS:
            self._reported = now
            self._report(doing)


def _resident_megabytes() -> float:
    import psutil

    return psutil.Process().memory_info().rss / 2**20
