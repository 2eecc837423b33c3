"""Without a solver library, only its own engine is missing."""

import os

import pytest

from benchmarks.arithmetic import multiplier
from revcheck.formats.real.writer import write
from tests.circuits import real_text
from tests.commands import EXAMPLES, revcheck_json

PACKAGES = {
    "pycryptosat": "pycryptosat",
    "pysat": "python-sat",
    "oxidd": "oxidd",
    "mqt": "mqt.core",
}


@pytest.fixture
def run(tmp_path):
    """Runs a command, whose workers too see these libraries as absent or as broken."""

    def run(*words, absent=(), broken=()):
        site = tmp_path / "site"
        site.mkdir(exist_ok=True)
        lines = [f"sys.modules[{name!r}] = None" for name in absent]
        (site / "sitecustomize.py").write_text("\n".join(["import sys", *lines]))
        for name in broken:
            (site / f"{name}.py").write_text("raise ImportError('DLL load failed')")
        return revcheck_json(*words, env=os.environ | {"PYTHONPATH": str(site)}, cwd=tmp_path)

    return run


@pytest.fixture
def multipliers(tmp_path):
    for name, commuted in (("a.real", True), ("b.real", False)):
        (tmp_path / name).write_text(write(multiplier(4, commuted)))
    return "a.real", "b.real"


@pytest.mark.parametrize(
    ("name", "module"),
    [("xorsat", "pycryptosat"), ("sat", "pysat"), ("bdd", "oxidd"), ("qmdd", "mqt")],
)
def test_an_engine_says_how_to_get_its_library(run, name, module):
    status, result = run("check", EXAMPLES / "adder.real", "--engine", name, absent=[module])
    assert (status, result["verdict"]) == (3, "unknown")
    assert f"-m pip install {PACKAGES[module]}'" in result["reason"]


def test_a_library_that_cannot_be_loaded(run, multipliers):
    status, result = run("check", *multipliers, "--engine", "sat", broken=["pysat"])
    assert status == 3
    assert result["reason"].startswith("the package python-sat cannot be loaded (DLL load failed)")


def test_auto_goes_on_with_the_last_solver_left(run, tmp_path):
    """Whether two neighbours among 60 inputs are 1, which simulation and hashing leave open."""
    cubes = ["-" * at + "11" + "-" * (58 - at) + " 1" for at in range(59)]
    (tmp_path / "c.pla").write_text("\n".join([".i 60", ".o 1", *cubes, ".e"]))
    lines = " ".join(f"{letter}{at}" for letter in "xy" for at in range(60))
    gates = (f"t2 y{at} y{at + 1}; t4 -y{at} x{at} x{at + 1} y{at + 1}" for at in range(59))
    masks = f".constants {'-' * 60}{'0' * 60}; .garbage {'1' * 119}-"
    (tmp_path / "c.real").write_text(real_text(lines, ";".join(gates), masks))
    status, result = run("check", "c.real", "--no-cache", absent=["oxidd", "pycryptosat", "mqt"])
    assert (status, result["engine"]) in [(0, "sat"), (0, "sweep")]
    status, result = run("check", "c.real", "--no-cache", absent=["oxidd", "pysat", "pycryptosat"])
    assert status == 3 and "bdd: the package oxidd is not installed" in result["reason"]


def test_repair_and_synthesis_need_none_of_them(run, tmp_path):
    status, _ = run("fix", EXAMPLES / "adder_faulty.real", absent=PACKAGES)
    assert status == 0
    (tmp_path / "s.real").write_text(real_text("a b c", "v a c; v b c; t2 a b; v+ b c; t2 a b"))
    status, made = run("synth", "s.real", "--output", "c.real", absent=PACKAGES)
    assert (status, made["gates"]) == (0, 1)
    status, made = run(
        "synth", "s.real", "--output", "c.real", "--method", "exact", absent=PACKAGES
    )
    assert status == 3 and "pip install python-sat" in made["reason"]
