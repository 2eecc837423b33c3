import os
import shutil
import subprocess
import sys

import pytest

from revcheck import InputError
from revcheck.base import limits
from revcheck.project.git import load_revision
from tests.circuits import real_text
from tests.commands import EXAMPLES, revcheck, revcheck_json


def test_a_right_circuit():
    status, result = revcheck_json("check", EXAMPLES / "adder.real")
    assert (status, result["verdict"], result["engine"]) == (0, "equivalent", "sim")
    assert (result["exact"], result["counterexample"], result["problems"]) == (True, None, [])
    assert result["ports"]["outputs"] == {"s3": "sum3", "b2": "sum2", "b1": "sum1", "b0": "sum0"}


def test_a_wrong_circuit_shows_buses_as_numbers():
    status, result = revcheck_json("check", EXAMPLES / "adder_faulty.real")
    found = result["counterexample"]
    assert (status, result["verdict"]) == (1, "different")
    assert list(found["inputs"]) == ["a0", "a1", "a2", "b0", "b1", "b2", "cin"]
    numbers = found["numbers"]
    assert numbers["expected"]["sum"] == sum(numbers["inputs"].values()) != numbers["actual"]["sum"]


def test_a_small_check_starts_no_worker_and_imports_nothing_heavy():
    script = "import sys; from revcheck_server.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "check", str(EXAMPLES / "adder.real")]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "is equivalent to" in output
    heavy = {"numpy", "llvmlite", "pygls", "subprocess", "concurrent.futures", "shutil"}
    heavy |= {"revcheck.model.packed", "revcheck.simulate.compiled"}
    heavy |= {"inspect"} if sys.version_info < (3, 12) else set()
    assert not heavy & set(output.split())


def test_dataclasses_still_find_what_was_put_off():
    script = "import revcheck_server, dataclasses as d; print(d.make_dataclass('A', 'x').__doc__)"
    assert subprocess.check_output([sys.executable, "-c", script]).startswith(b"A(x")


def test_the_second_check_comes_from_the_cache_unless_it_is_off():
    path = EXAMPLES / "adder_faulty.real"
    runs = [revcheck_json("check", path, *flags)[1] for flags in ([], [], ["--no-cache"])]
    assert [run["cached"] for run in runs] == [False, True, False]
    assert runs[1]["counterexample"] == runs[0]["counterexample"]


@pytest.mark.parametrize(
    "name,words",
    [("missing.real", "no such file"), ("notes.txt", "not a known kind"), ("t.pla", "reference")],
)
def test_unusable_files(tmp_path, name, words):
    (tmp_path / "t.pla").write_text(".i 1\n.o 1\n")
    done = revcheck("check", name, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith(f"{name}:1:1: error: ") and words in done.stderr


def test_control_characters_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "x.real").write_text(real_text("a", "t1 \x1b[2Jb"))
    done = revcheck("check", tmp_path / "x.real")
    assert "\x1b" not in done.stderr and "\\x1b[2Jb" in done.stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_reference_must_be_a_regular_file(tmp_path):
    os.mkfifo(tmp_path / "pipe.real")
    (tmp_path / "x.real").write_text(real_text("a", "", "# @reference pipe.real"))
    status, result = revcheck_json("check", tmp_path / "x.real", timeout=60)
    (problem,) = result["problems"]
    assert (status, problem["code"], problem["line"]) == (2, "bad-reference", 2)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_against_a_revision(tmp_path, monkeypatch):
    def git(*words):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        subprocess.run(["git", *identity, *words], cwd=tmp_path, check=True, capture_output=True)

    def against(name, revision="HEAD"):
        return revcheck_json("check", name, f"--against={revision}", cwd=tmp_path)

    path = tmp_path / "my circuit.real"
    path.write_text(real_text("a b", "f2 a b"))
    git("init")
    git("add", ".")
    git("commit", "-m", "Swap")
    path.write_text(real_text("a b", "t2 a b; t2 b a; t2 a b"))
    assert against(path.name)[1]["reference"] == "my circuit.real@HEAD"
    path.write_text(real_text("a b", "t2 a b"))
    assert against(path.name)[0] == 1
    (tmp_path / "new.real").write_text(real_text("a"))
    assert against("new.real")[1]["problems"][0]["code"] == "unpaired"
    assert "no revision" in against(path.name, "--help")[1]["problems"][0]["message"]
    summary = against(".")[1]["summary"]
    assert (summary["different"], summary["unpaired"]) == (1, 1)

    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(InputError, match="at HEAD it is over the limit") as raised:
        load_revision(str(path))
    assert raised.value.problems[0].code == "limit"
