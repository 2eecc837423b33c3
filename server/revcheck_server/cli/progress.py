"""One row on the terminal that says what a long command is doing. It is gone when that ends."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from contextlib import suppress

from revcheck.base.budget import UNLIMITED
from revcheck.base.pacing import within
from revcheck_server.cli.terminal import before_printing, columns, printable

QUIET_SECONDS, _REDRAW_SECONDS = 1.0, 0.1


class Progress:
    def __init__(self, shown: bool = True) -> None:
        self.doing = ""
        self._shown = shown and sys.stderr.isatty()
        self._started = time.monotonic()
        self._next, self._width = self._started + QUIET_SECONDS, 0

    def note(self, doing: str) -> None:
        self.doing = doing

    def report(self, doing: str) -> None:
        self.note(doing)
        self.draw()

    def draw(self) -> None:
        if self._shown and (now := time.monotonic()) >= self._next:
            self._next = now + _REDRAW_SECONDS
            self._write(f"{now - self._started:.0f} s  {self.doing or 'working'}")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):
            room = columns(sys.stderr) - 1
            text = " ".join(printable(text).split("\n"))
            text = (
                text if len(text) <= room else f"{text[: room // 2 - 3]}...{text[-(room // 2) :]}"
            )
            print(f"\r{text:<{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = len(text)


def with_progress(command: Callable[[], int]) -> int:
    """For a command that has no budget of its own."""
    progress = Progress()
    before_printing.append(progress.clear)
    try:
        with within(UNLIMITED._replace(report=progress.report)):
            return command()
    finally:
        before_printing.pop()()
