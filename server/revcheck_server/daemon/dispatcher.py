"""What the jobs of all documents share: the files, the workers, the turns and the listeners."""

from __future__ import annotations

import asyncio
import os
import time
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from revcheck.base.pacing import checkpoint
from revcheck.checking.incremental import IncrementalProver
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck.project.settings import Project
from revcheck_server.daemon import tasks
from revcheck_server.daemon.documents import Document
from revcheck_server.daemon.reports import Report
from revcheck_server.daemon.scheduler import Rank, Scheduler
from revcheck_server.daemon.settings import Limits, Settings
from revcheck_server.daemon.sources import Sources
from revcheck_server.runtime.pool import WorkerError

PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.25, 3.0
PAUSE_PER_GATE = 1e-5
SLOW_SECONDS, MOST_SLOW_FILES = 0.2, 4
MOST_THREADS = 64
RECENT_FILES = 8
"""How many closed files keep their parse and their proofs in memory."""


class Dispatcher:
    def __init__(
        self,
        settings: Settings,
        in_editor: bool,
        limits: Callable[[Settings, Project | None], Limits] = Settings.limits,
    ) -> None:
        self.settings, self.in_editor, self._limits = settings, in_editor, limits
        self.listeners: list[Callable[[Document], None]] = []
        self.sources = Sources()
        self.scheduler = Scheduler(self.limits())
        self.open: dict[str, Document] = {}
        """By URI."""
        self.closed: dict[str, Document] = {}
        """By path."""
        self.checking = 0
        self._loop = asyncio.get_running_loop()
        self._recent: OrderedDict[Document, None] = OrderedDict()
        self._focus: Document | None = None
        self._typed_at = 0.0
        self._background = asyncio.Lock()
        self._slow = 0
        # A slow file keeps a thread busy, and the default is only a few more than the cores.
        self._loop.set_default_executor(ThreadPoolExecutor(MOST_THREADS))

    def limits(self, project: Project | None = None) -> Limits:
        return self._limits(self.settings, project)

    async def settled(self, document: Document, repairs: bool = False) -> Report:
        while document.report.state == "checking" or (repairs and document.report.repairing):
            await document.changed.wait()
        return document.report

    def publish(self, document: Document, report: Report) -> None:
        self.checking += (report.state == "checking") - (document.report.state == "checking")
        document.report = report
        closed = document.uri is None and report.state != "checking" and not document.gone
        if closed and not os.path.lexists(document.path):
            document.gone = True
            del self.closed[document.path]
        document.changed.set()
        document.changed = asyncio.Event()
        for listener in self.listeners:
            listener(document)
        if closed:
            self._keep_briefly(document)

    def rank(self, document: Document) -> Rank:
        if document is self._focus or (self._focus and self._focus.real in document.contracts):
            return Rank.EDITED
        return Rank.CLOSED if document.uri is None else Rank.OPEN

    async def pause(self, gates: int = 0) -> None:
        """Returns when the user has stopped typing. A pass over many gates needs a longer pause."""
        seconds = min(max(PAUSE_SECONDS, gates * PAUSE_PER_GATE), LONGEST_PAUSE_SECONDS)
        while (rest := self._typed_at + seconds - time.monotonic()) > 0:
            await asyncio.sleep(rest)

    @asynccontextmanager
    async def turn(self, document: Document) -> AsyncIterator[None]:
        """Threads share one interpreter, so the others go singly, and not while the user types."""
        if document is self._focus:
            yield
        elif document.uri is not None:
            await self.pause()
            yield
        else:
            async with self._in_background():
                yield

    @asynccontextmanager
    async def _in_background(self) -> AsyncIterator[None]:
        """A file that proves slow goes on, but lets the next one start."""
        await self._background.acquire()
        timer, is_slow = None, False

        def give_way() -> None:
            nonlocal timer, is_slow
            if is_slow := self._slow < MOST_SLOW_FILES:
                self._slow += 1
                self._background.release()
            else:
                timer = self._loop.call_later(SLOW_SECONDS, give_way)

        try:
            await self.pause()
            timer = self._loop.call_later(SLOW_SECONDS, give_way)
            yield
        finally:
            if timer is not None:
                timer.cancel()
            if is_slow:
                self._slow -= 1
            else:
                self._background.release()

    def from_thread(self, call: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(call)

    def solve_aside(self, question: Question, seconds: float) -> Outcome:
        """For a thread that needs an answer, such as whether any input meets a precondition."""
        limits = self.limits()._replace(seconds=seconds)
        arguments = (question, seconds, limits.memory_mb, 1)
        work = self.scheduler.run(lambda: Rank.ASKED, limits, tasks.solve, *arguments)
        answer = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            while not wait([answer], 0.05).done:
                checkpoint()
            return answer.result()[0]
        except WorkerError as error:
            return Outcome("unknown", "auto", reason=str(error))
        finally:
            answer.cancel()

    def _keep_briefly(self, document: Document) -> None:
        document.report = replace(document.report, pairing=None)
        document.stop_jobs()
        self._recent[document] = None
        self._recent.move_to_end(document)
        while len(self._recent) > RECENT_FILES:
            oldest, _ = self._recent.popitem(last=False)
            oldest.shortcuts, oldest.held = IncrementalProver(), []
