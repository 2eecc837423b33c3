"""Times whole processes under a cap, and prints tables."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

REVCHECK = os.path.join(os.path.dirname(sys.executable), "revcheck")


class Run(NamedTuple):
    status: int | None
    """None if the run passed a cap."""
    output: str
    seconds: float
    megabytes: float
    """The peak resident memory of the process and its children together."""


def run(command: Sequence[object], cap: float, memory_mb: float = 8192) -> Run:
    peak = 0.0
    capped = False
    done = threading.Event()

    def end_group() -> None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def watch() -> None:
        nonlocal peak, capped
        while not done.wait(0.02 if time.perf_counter() - started < 0.3 else 0.1):
            peak = max(peak, _megabytes(process.pid))
            if time.perf_counter() - started > cap or peak > memory_mb:
                capped = True
                end_group()

    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        watcher = threading.Thread(target=watch)
        watcher.start()
        try:
            status = process.wait()
            seconds = time.perf_counter() - started
        finally:
            done.set()
            watcher.join()
            end_group()
        output.seek(0)
        text = output.read().decode(errors="replace")
    return Run(None if capped else status, text, min(seconds, cap), peak)


def _megabytes(pid: int) -> float:
    total = 0
    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for process in (parent, *parent.children(recursive=True)):
            total += process.memory_info().rss
    return total / 2**20


def best_of(times: int, command: Sequence[object], cap: float, memory_mb: float = 8192) -> Run:
    """The fastest of several runs. One that takes over two seconds is not repeated."""
    runs = [run(command, cap, memory_mb)]
    while len(runs) < times and runs[-1].seconds < 2:
        runs.append(run(command, cap, memory_mb))
    fastest = min(runs, key=lambda each: each.seconds)
    return fastest._replace(megabytes=max(each.megabytes for each in runs))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_heading(*cells: str) -> None:
    print_row(cells)
    print_row("---" for _ in cells)


def print_target(name: str, measured: str, met: bool) -> None:
    print(f"{'met' if met else 'MISSED'}: {name}: {measured}", flush=True)
