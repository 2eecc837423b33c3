"""Holds the command's own process to `--timeout` and `--memory`, and shows what it is doing.

Code stops by its budget, and then reports what it has found. This thread ends the command where
that fails: memory cannot be asked for politely, and some steps look at no clock.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from _thread import LockType
from collections.abc import Callable
from contextlib import suppress

from revcheck.base.pacing import setting_up
from revcheck_server.cli.progress import Progress
from revcheck_server.cli.terminal import UNKNOWN

_POLL_SECONDS = 0.05


def watch(
    args: argparse.Namespace,
    deadline: float,
    grace: float,
    progress: Progress,
    ended: LockType,
    busy: LockType,
) -> None:
    """Until `ended` is released. While `busy` is held, the command cannot begin its own report.

    `grace` is processor time, so that a busy machine does not cost a command its report.
    """
    used = time.process_time()
    held_mb = _memory_gauge()
    while not ended.acquire(timeout=_POLL_SECONDS):
        with busy:
            if not ended.locked():
                return
            progress.draw()
            if held_mb() > args.memory:
                _stop(args, progress, f"passed the memory limit of {args.memory:,} MB")
            if setting_up:
                deadline = max(deadline, time.monotonic())
                used = time.process_time()
            elif (late := time.monotonic() - deadline) < 0:
                used = time.process_time()
            elif time.process_time() - used > grace or late > 4 * grace:
                _stop(args, progress, "out of time")


def _memory_gauge() -> Callable[[], float]:
    def on_linux() -> float:
        with open("/proc/self/statm") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20

    with suppress(OSError):
        on_linux()
        return on_linux
    import psutil

    process = psutil.Process()
    return lambda: process.memory_info().rss / 2**20


def _stop(args: argparse.Namespace, progress: Progress, reason: str) -> None:
    """The workers follow their parent."""
    try:
        sys.setswitchinterval(1e-5)  # Or each read and write here would wait for the command.
        doing = progress.doing.partition(", ")[0]
        progress.clear()
        from revcheck_server.cli.failures import report_stop

        report_stop(reason + f" ({doing})" * bool(doing), args)
        sys.stdout.flush()
    finally:
        os._exit(UNKNOWN)
