"""`--timeout` and `--memory` hold while a command reads, and where code looks at no clock."""

import io
import json
import subprocess
import sys

import pytest

import revcheck
from revcheck_server.cli import main, progress

STUCK = """
import sys, time
from revcheck.formats.real import reader
from revcheck_server.cli import main

def parse(self, rows):
    held = b"x" * ({mb} << 20)
    while time.process_time() < 100:
        pass

reader.Reader.parse = parse
sys.exit(main())
"""
LONG = {
    "real": ".variables a\n.begin\n" + "t1 a\n" * 9000 + ".end\n",
    "qc": ".v a\nBEGIN\n" + "X a\n" * 9000 + "END\n",
    "kmx": "X q0\n" * 90_000,
    "pla": ".i 1\n.o 1\n" + "1 1\n" * 9000,
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.real").write_text(".variables a\n.begin\n.end\n")
    for kind, text in LONG.items():
        (tmp_path / f"long.{kind}").write_text(text)


@pytest.mark.parametrize("kind", LONG)
def test_time_runs_out_while_reading(files, kind, capsys):
    pair = "tiny.real", f"long.{kind}"
    results = [revcheck.check(*pair, timeout=0), revcheck.repair(*pair, timeout=0).result]
    for result in (*results, revcheck.synthesize(pair[1], timeout=0)):
        assert (result.verdict, result.reason) == ("unknown", "out of time while reading the input")
    for command in ("check", "fix"):
        assert main([command, *pair, "--timeout", "1e-9"]) == 3
        assert "tiny.real is not decided\n  reason    out of time while" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("mb", "limit", "reason"),
    [(0, "--timeout=0.1", "out of time"), (120, "--memory=100", "memory limit of 100 MB")],
)
def test_a_step_that_does_not_stop_is_ended(files, mb, limit, reason):
    words = ["check", "tiny.real", "tiny.real", "--json", limit]
    done = subprocess.run([sys.executable, "-c", STUCK.format(mb=mb), *words], capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["verdict"], done.stderr) == (3, "unknown", b"")
    assert reason in result["reason"]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_and_is_wiped(files, monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert main(["stats", "long.real"]) == 0
    rows = [row for row in screen.getvalue().split("\r") if row]
    if is_terminal:
        assert "reading long.real, 45%" in rows[0] and rows[-1].isspace()
    else:
        assert not rows
