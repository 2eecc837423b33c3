import codecs
import os
import shutil
import signal
import subprocess
import time
from functools import partial
from random import Random

import psutil
import pytest

from revcheck_server.cli import fix, main
from tests.circuits import real_text
from tests.commands import COMMAND, EXAMPLES, revcheck_json
from tests.lsp.circuits import random_rows, with_header

RIGHT = real_text("a b c d", "t2 a b;t3 a b c  # größe;t2 c a;t2 a d;t3 b d c")
WRONG = RIGHT.replace("t2 c a\n", "")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command in this process, beside `wrong.real` and `right.real`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wrong.real").write_bytes(WRONG.encode())
    (tmp_path / "right.real").write_bytes(RIGHT.encode())
    return lambda *args: (main(["fix", *args]), *capsys.readouterr())


def test_it_prints_a_diff_and_writes_nothing(run, tmp_path):
    status, out, err = run("wrong.real", "right.real")
    assert status == 0 and "wrong.real:5: missing `t2 c a` here" in err
    assert out.splitlines() == [
        "--- wrong.real",
        "+++ wrong.real",
        "@@ -2,6 +2,7 @@",
        *(" .begin", " t2 a b", " t3 a b c  # größe", "+t2 c a", " t2 a d", " t3 b d c", " .end"),
    ]
    assert (tmp_path / "wrong.real").read_bytes() == WRONG.encode()


def test_json():
    status, found = revcheck_json("fix", EXAMPLES / "adder_faulty.real")
    assert (status, found["verdict"], found["output"]) == (0, "different", None)
    assert found["repair"] == {"status": "repaired", "reason": "", "suspects": []}
    edit = {"line": 26, "column": 1, "end_line": 26, "end_column": 1, "text": "t3 a0 b1 a1\n"}
    assert found["fixes"] == [
        {
            "title": "insert 't3 a0 b1 a1' after line 25",
            "message": "missing `t3 a0 b1 a1` here",
            "line": 26,
            "edits": [edit],
            "exact": True,
        }
    ]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "latin-1"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_the_file_is_written_as_it_was_saved(run, tmp_path, ending, mark, encoding):
    path = tmp_path / "wrong.real"
    path.write_bytes(mark + WRONG.replace("\n", ending).encode(encoding))
    path.chmod(0o640)
    assert run("wrong.real", "right.real", "--output", "wrong.real")[0] == 0
    assert path.read_bytes() == mark + RIGHT.replace("\n", ending).encode(encoding)
    assert path.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir()) == ["right.real", "wrong.real"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "wrong",
    [
        "t2 a b;t2 b c;t2 c a;t3 a b c",
        "t2 a b;t2 b c;t2 c a;t3 a b c;t2 c b;t2 b a",
        "t2 b c;t2 c a;" + "#;" * 9 + "t3 a b c;t2 c b;t1 a",
        "t2 c b;t2 b c;t2 c a;" + "#;" * 5 + "t3 a b c;t2 a b",
    ],
)
def test_the_diff_applies(run, tmp_path, wrong, ending):
    right = "t2 a b;t2 b c;t2 c a;t3 a b c;t2 c b"
    for name, gates in (("wrong.real", wrong), ("right.real", right)):
        (tmp_path / name).write_bytes(ending.join([".variables a b c", *gates.split(";")]).encode())
    status, diff, _ = run("wrong.real", "right.real", "--output", "mended.real")
    assert status == 0
    subprocess.run(["git", "apply", "-p0"], input=diff.encode(), check=True, capture_output=True)
    assert (tmp_path / "wrong.real").read_bytes() == (tmp_path / "mended.real").read_bytes()


def test_a_comment_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "wrong.real").write_text(WRONG.replace("größe", "\x1b[2J"))
    assert "# \\x1b[2J" in run("wrong.real", "right.real")[1]


def test_a_right_circuit_needs_nothing(run, tmp_path):
    status, out, _ = run("right.real", "right.real", "--output", "copy.real")
    assert status == 0 and "nothing to fix" in out
    assert (tmp_path / "copy.real").read_bytes() == RIGHT.encode()


def test_without_a_repair_it_says_why_and_writes_nothing(run, tmp_path):
    (tmp_path / "wrong.real").write_text(real_text("a b c d", "t1 a"))
    status, out, _ = run("wrong.real", "right.real", "--output", "out.real", "--library", "mct")
    assert status == 1 and "no repair exists for one missing" in out
    assert "suspects  wrong.real:3" in out and not (tmp_path / "out.real").exists()


def test_the_library_limits_the_new_gates(run, tmp_path):
    (tmp_path / "wrong.real").write_text(real_text("a b c d"))
    (tmp_path / "right.real").write_text(real_text("a b c d", "t4 -a -b -c d"))
    assert run("wrong.real", "right.real", "--library", "mct")[0] == 1
    assert "+t4 -a -b -c d" in run("wrong.real", "right.real", "--library", "mpmct")[1]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["absent.real", "right.real"], "no such file"),
        (["wrong.real"], "nothing to check against"),
        (["wrong.real", "right.real", "--output", "x.qasm"], "a repair keeps the format .real"),
        (["wrong.real", "right.real", "--output", "absent/x.real"], "cannot write"),
        (["wrong.real", "right.real", "--output", "."], "not a regular file"),
        (["wrong.real", "right.real", "--output", "right.real"], "is the reference"),
    ],
)
def test_bad_input(run, tmp_path, args, cause):
    status, out, err = run(*args)
    assert (status, out) == (2, "") and cause in err
    assert sorted(os.listdir()) == ["right.real", "wrong.real"]


def test_an_edit_during_the_search_is_not_overwritten(run, tmp_path, monkeypatch):
    def edited_meanwhile(*args, search=fix.repair_text):
        (tmp_path / "wrong.real").write_text("# newer")
        return search(*args)

    monkeypatch.setattr(fix, "repair_text", edited_meanwhile)
    status, _, err = run("wrong.real", "right.real", "--output", "wrong.real")
    assert status == 2 and "changed during the search" in err
    assert (tmp_path / "wrong.real").read_text() == "# newer"


def test_an_interrupted_run_leaves_the_file(tmp_path):
    path, other = tmp_path / "one.real", tmp_path / "other.real"
    for seed, each in enumerate((path, other)):
        each.write_text(with_header(12, random_rows(12, 400, Random(seed))))
    before = path.read_bytes()
    command = [*COMMAND, "fix", path, other, "--output", path, "--jobs", "1"]
    # A shell's background job, such as a test run may be, inherits that the signal is ignored.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heeding) as process:
        while process.poll() is None and psutil.Process(process.pid).cpu_times().user < 0.4:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert path.read_bytes() == before and len(os.listdir(tmp_path)) == 2


def test_a_repair_in_another_folder_still_finds_its_reference(tmp_path):
    mended = tmp_path / "mended.real"
    assert main(["fix", str(EXAMPLES / "adder_faulty.real"), "--output", str(mended)]) == 0
    assert main(["check", str(mended)]) == 0
