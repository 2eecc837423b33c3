"""A real Dask scheduler and workers, on the loopback interface."""

import os
import socket
import time

import psutil
import pytest

from benchmarks import families
from benchmarks.local_cluster import local_cluster
from revcheck import check
from revcheck.base.problems import InputError
from revcheck.formats.real.writer import write
from revcheck_server.batch import cluster
from tests.batch import tasks
from tests.circuits import real_text
from tests.commands import revcheck_json

pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]


def until(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@pytest.fixture(scope="module")
def address():
    with local_cluster(2) as found:
        yield found


def test_a_folder_is_checked_without_a_shared_file_system(address, tmp_path):
    (tmp_path / "golden.real").write_text(real_text("a b", "t2 a b"))
    for name, gates in {"a": "t2 -a b; t1 b", "b": "t1 b", "c": "t9"}.items():
        (tmp_path / f"{name}.real").write_text(real_text("a b", gates, "# @reference golden.real"))
    _, report = revcheck_json("check", ".", "--cluster", address, cwd=tmp_path)
    assert [each["verdict"] for each in report["results"]] == ["equivalent", "different", "invalid"]


def test_one_miter_is_split_among_the_workers(address, tmp_path):
    circuit, reference = families.adders(24)
    for name, each in {"a": circuit, "b": reference, "c": families.with_fault(circuit)}.items():
        (tmp_path / f"{name}.real").write_text(write(each))
    with cluster.Cluster(address, 1024) as executor:
        options = {"engine": "sat", "executor": executor, "jobs": executor.slots}
        results = [check(tmp_path / f"{n}.real", tmp_path / "b.real", **options) for n in "ac"]
    assert [result.verdict for result in results] == ["equivalent", "different"]


def test_other_code_is_refused(address, monkeypatch):
    ours = cluster.fingerprint()
    with cluster.Cluster(address, 1024) as executor:
        executor._code = (b"old", ours.solvers)
        assert "has other revcheck code" in str(executor.submit(os.getpid).exception(90))
    monkeypatch.setattr(cluster, "fingerprint", lambda: ours._replace(source=b"old"))
    with pytest.raises(InputError, match="has other revcheck code than this machine"):
        cluster.Cluster(address, 1024)
    monkeypatch.setattr(cluster, "fingerprint", lambda: ours._replace(solvers=(("oxidd", "0.1"),)))
    with pytest.raises(InputError, match=r"has oxidd .*, but this machine has 0\.1;"):
        cluster.Cluster(address, 1024)
    monkeypatch.setattr(cluster, "fingerprint", lambda: ours._replace(solvers=()))
    cluster.Cluster(address, 1024).shutdown()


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


@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.parametrize("form", ["tcp://127.0.0.1:{}", "tls://127.0.0.1:{}", "127.0.0.1:x{}"])
def test_an_unreachable_scheduler(monkeypatch, listens, form):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent, pytest.raises(InputError, match="cannot reach"):
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        cluster.Cluster(form.format(silent.getsockname()[1]), 1024)
