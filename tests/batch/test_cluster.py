"""A real Dask scheduler and workers, on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from revcheck.problems import InputError
from revcheck_server.batch import cluster
from tests.batch import tasks
from tests.circuits import real_text
from tests.commands import revcheck_json

pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")

DASK = [sys.executable, "-m", "dask"]


def until(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """The workers run in a folder of their own, where none of the tests' files are."""
    home = tmp_path_factory.mktemp("dask")
    options = {
        "cwd": home,
        "env": {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])},
        "stderr": subprocess.DEVNULL,
    }
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", "scheduler.json"]
    worker = [*DASK, "worker", *local, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
    commands = [[*DASK, "scheduler", *local, "--port", "0"], worker, worker]
    processes = [subprocess.Popen(command, **options) for command in commands]
    try:
        file = home / "scheduler.json"
        until(lambda: file.exists() and file.read_text().endswith("}"))
        found = json.loads(file.read_text())["address"]
        from distributed import Client

        with Client(found, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
        yield found
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_folder_is_checked_without_a_shared_file_system(address, tmp_path):
    (tmp_path / "golden.real").write_text(real_text("a b", "t2 a b"))
    for name, gates in {"a": "t2 -a b; t1 b", "b": "t1 b", "c": "t9"}.items():
        (tmp_path / f"{name}.real").write_text(real_text("a b", gates, "# @reference golden.real"))
    _, report = revcheck_json("check", ".", "--cluster", address, cwd=tmp_path)
    assert [each["verdict"] for each in report["results"]] == ["equivalent", "different", "invalid"]


def test_another_version_is_refused(address, monkeypatch):
    with cluster.Cluster(address, 1024) as executor:
        monkeypatch.setattr(cluster, "VERSION", "0.0.0")
        assert "not 0.0.0" in str(executor.submit(os.getpid).exception(90))
    with pytest.raises(InputError, match=r"but this is revcheck 0\.0\.0"):
        cluster.Cluster(address, 1024)


def solver_of(mark):
    return psutil.Process(int(until(lambda: mark.exists() and mark.read_text())))


def test_cancelling_kills_the_remote_solver(address, tmp_path):
    with cluster.Cluster(address, 1024) as executor:
        future = executor.submit(tasks.hang_once, str(tmp_path / "mark"))
        solver = solver_of(tmp_path / "mark")
        assert future.cancel()
        until(lambda: not solver.is_running())


def test_the_part_of_a_killed_worker_is_redone(address, tmp_path):
    with cluster.Cluster(address, 1024) as executor:
        future = executor.submit(tasks.hang_once, str(tmp_path / "mark"))
        solver_of(tmp_path / "mark").parent().kill()
        assert future.result(90) == "second attempt"


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused, pytest.raises(InputError, match="cannot reach"):
        unused.bind(("127.0.0.1", 0))
        cluster.Cluster(f"tcp://127.0.0.1:{unused.getsockname()[1]}", 1024)
