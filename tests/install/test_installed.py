"""The wheel and a git URL, each installed afresh and used outside the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import EXAMPLES
from tests.lsp import session

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.timeout(600)


def pip(*words):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, words)], check=True)


@pytest.fixture(scope="module", params=["wheel", "git"])
def program(request, tmp_path_factory):
    home = tmp_path_factory.mktemp(request.param)
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", home, ROOT)
        (source,) = home.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "env"], check=True)
    # Compiling the dependencies would take most of the time.
    pip("--python", home / "env/bin/python", "install", "--no-compile", "--prefer-binary", source)
    yield home / "env/bin/revcheck"
    shutil.rmtree(home)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return tmp_path


def test_the_commands(program, folder):
    def run(*words):
        return subprocess.run([program, *words], capture_output=True, text=True, check=False)

    def verdict(*words):
        return json.loads(run("check", "--json", "--no-cache", *words).stdout)["verdict"]

    assert verdict("adder_faulty.real") == "different"
    assert run("fix", "adder_faulty.real", "--output", "mended.real").returncode == 0
    assert (
        run("synth", "adder_spec.pla", "--method", "esop", "--output", "new.real").returncode == 0
    )
    assert run("convert", "mended.real", "mended.qasm").returncode == 0
    assert verdict("mended.qasm", "mended.real") == "equivalent"
    for engine in ("sim", "xorsat", "sat", "sweep", "bdd", "qmdd"):
        wanted = "unknown" if engine == "xorsat" and sys.version_info >= (3, 14) else "equivalent"
        assert verdict("mended.real", "adder.real", "--engine", engine) == wanted
    assert "<svg" in run("draw", "new.real", "--format", "svg").stdout


def test_live_checking(program, folder, monkeypatch):
    monkeypatch.setattr(session, "COMMAND", [str(program)])
    file = folder / "adder.real"
    text = file.read_text()
    with session.Session(folder) as editor:
        editor.open(file)
        editor.settle(file, "equivalent")
        editor.replace(file, text.replace("t2 a2 s3\n", ""))
        editor.settle(file, "different")
        assert editor.wait(lambda: editor.problems(file, "not-equivalent"))
        editor.replace(file, text)
        editor.settle(file, "equivalent")
