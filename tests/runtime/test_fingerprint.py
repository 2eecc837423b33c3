"""A stored verdict holds for the code that reached it, and for no other."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest

import revcheck
import revcheck_server
from revcheck_server.runtime.fingerprint import fingerprint
from tests.commands import EXAMPLES, revcheck_json


@pytest.fixture
def site(tmp_path):
    for package in (revcheck, revcheck_server):
        shutil.copytree(package.__path__[0], tmp_path / package.__name__)
    return tmp_path


def is_cached(site=None):
    env = os.environ | ({"PYTHONPATH": str(site)} if site else {})
    status, result = revcheck_json("check", EXAMPLES / "adder.real", env=env)
    assert status == 0
    return result["cached"]


def test_only_a_change_to_the_code_or_a_solver_voids_a_verdict(site):
    assert not is_cached()
    engine = site / "revcheck/engines/classical/bdd.py"
    engine.write_bytes(engine.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert is_cached(site)
    for path in (engine, site / "revcheck_server/daemon/checking.py"):
        before = path.stat()
        path.write_bytes(path.read_bytes().replace(b"the", b"teh", 1))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert not is_cached(site)
    assert is_cached(site)
    (site / "oxidd.py").touch()
    (site / "oxidd-99.0.dist-info").mkdir()
    assert not is_cached(site)


def test_code_that_is_upgraded_while_it_runs_stores_nothing(site):
    script = f"""
import os, time
from revcheck.checking.pipeline import prepare
from revcheck.engines import decide
from revcheck.base import budget
from revcheck_server.runtime import cache

pairing = prepare({str(EXAMPLES / "adder.real")!r})
key = cache.key_of(pairing)
time.sleep(0.05)
os.utime(cache.__file__)
cache.store(key, decide(pairing.question, "sim", budget.Budget.of(60)))
assert key and cache.key_of(pairing) is None and cache.fetch(key) is None
"""
    env = os.environ | {"PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-c", script], env=env, check=True)


def test_the_solvers_versions_are_those_that_pip_knows():
    solvers = dict(fingerprint().solvers)
    assert solvers == {
        name: version(name) for name in {"oxidd", "python-sat", "mqt.core", *solvers}
    }
