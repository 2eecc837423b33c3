"""A Dask scheduler and its workers as separate processes, on the loopback interface."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PATIENCE_SECONDS = 90


@contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    """Yields the address. The workers run in an empty folder, so relative paths fail there."""
    from distributed import Client

    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    worker = [*dask, "worker", *local, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        processes = [
            subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
            for command in [[*dask, "scheduler", *local, "--port", "0"], *[worker] * workers]
        ]
        try:
            address = _address(Path(home, "scheduler.json"))
            with Client(address, timeout=PATIENCE_SECONDS, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=PATIENCE_SECONDS)
            yield address
        finally:
            for process in processes:
                process.kill()
                process.wait()


def _address(file: Path) -> str:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            return json.loads(file.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.05)
    raise TimeoutError("the scheduler did not start")
