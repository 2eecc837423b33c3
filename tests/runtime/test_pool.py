import os
import subprocess
import sys
import time
from concurrent.futures import wait

import psutil
import pytest

from revcheck.base.problems import InputError
from revcheck.formats import load
from revcheck_server.runtime.pool import WorkerError, WorkerPool
from tests.commands import EXAMPLES
from tests.processes import has_ended


@pytest.fixture
def pool():
    pool = WorkerPool(1, 150)
    yield pool
    pool.shutdown(cancel_futures=True)


def test_a_worker_is_reused_and_its_printing_does_no_harm(pool):
    first = pool.submit(os.getpid).result()
    assert pool.submit(os.write, 1, b"noise").result() == 5
    assert pool.submit(load, str(EXAMPLES / "adder.real")).result() == load(EXAMPLES / "adder.real")
    assert pool.submit(os.getpid).result() == first != os.getpid()


def test_cancelling_kills_the_worker_and_the_queue_goes_on(pool):
    worker = pool.submit(os.getpid).result()
    long, queued, last = (pool.submit(time.sleep, seconds) for seconds in (600, 600, 0))
    while not long.running():
        time.sleep(0.01)
    assert queued.cancel() and long.cancel()
    assert wait([long, queued, last], 60).done == {long, queued, last}
    assert has_ended(worker)


def test_errors_come_back_as_themselves_or_with_a_reason(pool):
    with pytest.raises(InputError, match="no such file"):
        pool.submit(load, "missing.real").result()
    with pytest.raises(MemoryError):
        pool.submit(bytearray, 1 << 60).result()
    with pytest.raises(WorkerError, match="ValueError: invalid literal"):
        pool.submit(int, "x").result()
    with pytest.raises(WorkerError, match="exit status 7"):
        pool.submit(os._exit, 7).result()
    with pytest.raises(WorkerError, match="memory limit of 150 MB"):
        pool.submit(exec, "import time; held = b'x' * 200_000_000; time.sleep(600)", {}).result()
    assert pool.submit(abs, -1).result() == 1


def test_a_worker_lost_while_idle_costs_no_task(pool):
    worker = pool.submit(os.getpid).result()
    psutil.Process(worker).kill()
    assert has_ended(worker)
    assert pool.submit(os.getpid).result() != worker


def test_the_current_folder_cannot_shadow_the_package(pool, tmp_path, monkeypatch):
    (tmp_path / "revcheck").mkdir()
    (tmp_path / "revcheck" / "__init__.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    assert pool.submit(abs, -1).result() == 1


PARENT = """
import os, re, sys, time
from revcheck_server.runtime import parent_watch, pool
workers = pool.WorkerPool(1, 1000)
worker = workers.submit(os.getpid).result()
if sys.argv[1] == "shell":
    release = parent_watch.hold_by_shell(worker)
    workers.submit(exec, "import ctypes; ctypes.CDLL(None).prctl(1, 0, 0, 0, 0)", {}).result()
workers.submit(re.match, "(a+)+$", "a" * 99 + "b")  # Never lets go of the interpreter lock.
time.sleep(0.2)
print(worker, flush=True)
time.sleep(600)
"""


@pytest.mark.parametrize("way", ["native", "shell"] if sys.platform == "linux" else ["native"])
def test_a_busy_worker_ends_with_a_killed_parent(way):
    with subprocess.Popen([sys.executable, "-c", PARENT, way], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        parent.kill()
    assert has_ended(worker)
