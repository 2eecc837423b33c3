"""A file that the daemon looks after, open in an editor or not, and the work in flight for it."""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import Callable, Coroutine, Sequence
from typing import Any, NamedTuple, TypeVar

from revcheck.checking.incremental import IncrementalProver
from revcheck.formats import CONTRACT_EXTENSION
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.project.settings import FILE_NAME
from revcheck_server.daemon.head import CommittedVersion
from revcheck_server.daemon.metering import Meter
from revcheck_server.daemon.reports import Report
from revcheck_server.daemon.settings import Limits
from revcheck_server.daemon.sources import Seen, TrackedFile
from revcheck_server.daemon.text import Text

T = TypeVar("T")

log = logging.getLogger("revcheck")


class Snapshot(NamedTuple):
    """One version of an open file."""

    uri: str
    path: str
    version: int
    rows: Sequence[str]
    parsed: Circuit | Table
    report: Report
    row_end: str = "\n"


class RunningCheck(NamedTuple):
    """A full check in a worker. It outlives an edit that leaves its question as it is."""

    question: Question
    limits: Limits
    task: asyncio.Task[tuple[Outcome, float]]


class Turns:
    """Calls in a thread, one at a time. A thread cannot be stopped, but a waiting call can."""

    def __init__(self) -> None:
        self._lock = asyncio.Lock()

    async def run(self, function: Callable[..., T], *args: Any) -> T:
        await self._lock.acquire()
        future = asyncio.get_running_loop().run_in_executor(None, function, *args)
        future.add_done_callback(self._finish)
        return await asyncio.shield(future)

    def _finish(self, future: asyncio.Future[Any]) -> None:
        self._lock.release()
        if not future.cancelled():
            future.exception()  # Nobody may be waiting for it, and that is no failure to log.


class Document:
    def __init__(self, path: str, real: str | None, uri: str | None = None) -> None:
        self.path = path
        self.real = real
        """The real path; None for a buffer that is no file."""
        self.uri = uri
        """None unless it is open."""
        self.version = 0
        self.source = TrackedFile(path)
        self.report = Report("unpaired")
        self.changed = asyncio.Event()
        """Set, and replaced, whenever `report` changes."""
        self.gone = False
        self.quiet_since: float | None = None
        """A closed file that was there all along is not checked until something changes."""
        self.seen: Seen = {}
        self.held: list[TrackedFile] = []
        """Keeps what its check read parsed."""
        self.contracts: set[str] = set()
        """The real paths of the contract files that its last check looked for."""
        self.limits: Limits | None = None
        self.shortcuts = IncrementalProver()
        self.head = CommittedVersion(path)
        self.touched: int | None = None
        """The row of the last edit."""
        self.proved_rows: Sequence[str] | None = None
        """The last version that was proved, which a repair restores first."""
        self.solver: RunningCheck | None = None
        self._jobs: dict[str, asyncio.Task[None]] = {}
        self.turns, self.parse_turns, self.lint_turns = Turns(), Turns(), Turns()
        self.meter: Meter | None = None
        """Of its latest reading."""
        self.unread: Text | None = None
        """A version whose check was stopped while it read. No request parses it again."""

    @property
    def is_project_file(self) -> bool:
        return os.path.basename(self.path) == FILE_NAME

    @property
    def is_contract_file(self) -> bool:
        return self.path.endswith(CONTRACT_EXTENSION)

    @property
    def text(self) -> Text:
        assert self.source.buffer is not None
        return self.source.buffer[0]

    def start(self, name: str, job: Coroutine[Any, Any, None]) -> None:
        """Starts work on this version, in place of any of that name."""
        if name in self._jobs:
            self._jobs[name].cancel()
        task = self._jobs[name] = asyncio.create_task(job)
        task.add_done_callback(log_failure)

    def stop_jobs(self) -> None:
        while self._jobs:
            self._jobs.popitem()[1].cancel()

    def stop_solver(self) -> None:
        if self.solver is not None:
            self.solver.task.cancel()
            self.solver = None


def log_failure(task: asyncio.Task[Any]) -> None:
    if not task.cancelled() and (error := task.exception()) is not None:
        log.error("a background job failed", exc_info=error)
