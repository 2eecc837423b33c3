"""Shows work that takes a while, with a button to cancel it."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from revcheck_server.daemon.documents import Document, log_failure
from revcheck_server.lsp.server import Server

DELAY_SECONDS = 0.75

_tokens = count()


class Progress:
    """Appears only if it has not been ended by then."""

    def __init__(
        self, server: Server, title: str, cancel: Callable[[], object], delay: float = DELAY_SECONDS
    ) -> None:
        self._bar, self._token = server.work_done_progress, f"revcheck-{next(_tokens)}"
        self._message: str | None = None
        self._shown = False
        self._task = asyncio.create_task(self._show(server, title, cancel, delay))
        self._task.add_done_callback(log_failure)

    def say(self, message: str) -> None:
        if self._shown and message != self._message:
            self._bar.report(self._token, types.WorkDoneProgressReport(message=message))
        self._message = message

    def end(self) -> None:
        self._task.cancel()
        if self._shown:
            self._shown = False
            self._bar.end(self._token, types.WorkDoneProgressEnd())

    async def _show(
        self, server: Server, title: str, cancel: Callable[[], object], delay: float
    ) -> None:
        await asyncio.sleep(delay)
        if server.supports("window.work_done_progress"):
            with suppress(JsonRpcException):
                await self._bar.create_async(self._token)
                begin = types.WorkDoneProgressBegin(title, cancellable=True, message=self._message)
                self._bar.begin(self._token, begin)
                self._bar.tokens[self._token].add_done_callback(lambda _: cancel())
                self._shown = True


def register(server: Server) -> None:
    """One bar for each open file that a worker is checking, and one for all closed files."""
    daemon = server.daemon
    bars: dict[Document | None, Progress] = {}
    closed: set[Document] = set()

    def cancel_closed() -> None:
        for each in closed:
            daemon.cancel(each)

    def follow(document: Document) -> None:
        report = document.report
        busy = report.state == "checking" and bool(report.activity or document.solver)
        key, message = document if document.uri else None, report.activity
        if key is None:
            (closed.add if busy else closed.discard)(document)
            busy, message = bool(closed), f"{len(closed)} to go"
            if closed == {document}:
                message = f"{os.path.basename(document.path)}: {report.activity}"
        if busy and key not in bars:
            title = f"Checking {os.path.basename(document.path) if key else 'closed files'}"
            cancel = (lambda: daemon.cancel(document)) if key else cancel_closed
            bars[key] = Progress(server, title, cancel)
        if busy and message:
            bars[key].say(message)
        elif not busy and key in bars:
            bars.pop(key).end()

    daemon.listeners.append(follow)
