"""Whatever goes wrong, no command prints a traceback, ends with status 0 or 1, or sends escapes."""

import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from revcheck.model.result import Result
from revcheck_server import cli
from revcheck_server.cli import folder, main
from tests.commands import COMMAND, EXAMPLES, revcheck

WORDS = {
    "check": ["{}", "adder_spec.pla"],
    "fix": ["{}", "adder_spec.pla"],
    "synth": ["--output=new.real", "--method=rewrite", "{}"],
    "lint": ["{}"],
    "stats": ["{}"],
    "sim": ["{}", "a=1"],
    "draw": ["{}"],
    "convert": ["{}", "new.tfc"],
    "miter": ["{}", "adder_spec.pla"],
    "watch": ["."],
    "serve": [],
}
ON_A_FILE = [name for name, words in WORDS.items() if "{}" in words]
HELLO = b'{"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}'
ESCAPES = "\x1b[2J\x9b\x07\x7f\r"
needs_limits = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
needs_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def words_for(name, path="adder.real"):
    return [name, *(word.format(path) for word in WORDS[name])]


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    for name in ("adder.real", "adder_spec.pla"):
        shutil.copy(EXAMPLES / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("REVCHECK_TRACEBACK", raising=False)


def redirected(redirection, *words):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *COMMAND, *words]
    message = b"Content-Length: %d\r\n\r\n%s" % (len(HELLO), HELLO)
    return subprocess.run(command, input=message, capture_output=True, timeout=60, check=False)


@needs_full_disk
@pytest.mark.parametrize(
    "words",
    [
        *(words_for(name) for name in WORDS if name != "lint"),
        ["lint", "adder.real", "--json"],
        ["check", "absent.real", "--json"],
        ["check", ".", "--format", "junit"],
        ["--version"],
    ],
    ids=" ".join,
)
def test_a_full_disk(words):
    done = redirected(">/dev/full", *words)
    assert done.returncode == 2 and b"Traceback" not in done.stderr
    assert done.stderr.endswith(b"cannot write the output: No space left on device\n")


@needs_full_disk
def test_closed_streams_and_nowhere_to_complain():
    done = redirected(">&-", "check", "adder.real")
    assert (done.returncode, done.stderr[-7:]) == (2, b"closed\n")
    assert redirected(">/dev/full 2>&1", "check", "adder.real").returncode == 2
    done = redirected("2>&-", "check", "absent.real")
    assert (done.returncode, done.stdout) == (2, b"")


class Panic(BaseException):
    pass


def raising(error):
    def fail(*arguments):
        raise error

    return fail


@pytest.mark.parametrize("name", WORDS)
@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "out of memory"),
        (RecursionError("too deep"), "failed with RecursionError in tests"),
        (Panic(ESCAPES), "failed with Panic"),
        (PermissionError(13, "Permission denied", "x"), "Permission denied"),
    ],
)
def test_a_crash(name, error, cause, monkeypatch, capsys):
    monkeypatch.setattr(f"{cli.__name__}.{name}.run", raising(error))
    as_json = name not in ("draw", "miter", "serve")
    assert main(words_for(name) + ["--json"] * as_json) == 3
    out, err = capsys.readouterr()
    assert cause in err and err[:-1].isprintable()
    if as_json:
        assert json.loads(out)["verdict"] == "unknown" and cause in json.loads(out)["reason"]


def test_the_traceback_is_there_on_request(monkeypatch, capsys):
    monkeypatch.setattr("revcheck_server.cli.stats.run", raising(KeyError("x")))
    monkeypatch.setenv("REVCHECK_TRACEBACK", "1")
    assert main(words_for("stats")) == 3
    assert "Traceback" in capsys.readouterr().err


@pytest.mark.parametrize("path", [".", "adder.real"])
@pytest.mark.parametrize("style", ["json", "sarif", "junit"])
def test_a_report_stays_well_formed(path, style, monkeypatch, capsys):
    def check_files(paths, batch):
        yield Result("equivalent", file="first.real")
        raise MemoryError

    monkeypatch.setattr(folder, "check_files", check_files)
    monkeypatch.setattr("revcheck_server.cli.check.check_file", raising(MemoryError()))
    assert main(["check", path, "--format", style]) == 3
    out = capsys.readouterr().out
    (ElementTree.fromstring if style == "junit" else json.loads)(out)
    assert "out of memory" in out


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (150 << 20, 150 << 20))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


@needs_limits
@pytest.mark.parametrize(
    ("ending", "status"), [("os._exit(1)", 3), ("os.abort()", 3), ("0", 0), ("1", 1), ("2", 2)]
)
def test_a_library_that_ends_the_process_for_lack_of_memory(ending, status):
    script = "import os; from revcheck_server.cli import main, stats; "
    script += f"stats.run = lambda args: {ending}; exit(main())"
    command = [sys.executable, "-c", script, "stats", "adder.real", "--json"]
    done = subprocess.run(command, preexec_fn=capped, capture_output=True, check=False)
    assert (done.returncode, b'"verdict": "unknown"' in done.stdout) == (status, status == 3)


@needs_limits
def test_memory_that_really_runs_out(tmp_path):
    (tmp_path / "big.real").touch()
    os.truncate(tmp_path / "big.real", 200 << 20)
    done = revcheck("stats", "big.real", "--json", preexec_fn=capped)
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (3, "unknown")
    assert done.stderr.startswith("revcheck: error: out of memory")


@pytest.mark.parametrize("name", ON_A_FILE)
def test_a_name_that_looks_like_an_option(name, capsys):
    shutil.copy("adder.real", "-x.real")
    words = words_for(name, "-x.real")
    words.insert(words.index("-x.real"), "--")
    assert main(words) == 0


def test_nothing_after_the_double_dash_is_an_option(capsys):
    assert main(["lint", "--json", "adder.real", "--", "--help", "--"]) == 2
    assert [each["file"] for each in json.loads(capsys.readouterr().out)["problems"]] == [
        "--help",
        "--",
    ]


def is_plain(text):
    return text.replace("\n", "").replace("\t", "").isprintable()


@pytest.mark.parametrize(
    "words",
    [
        ["{}"],
        ["-{}"],
        ["check", "a", "b", "--", "{}"],
        ["check", "a", "--{}"],
        ["check", "a", "--jobs", "{}"],
        ["check", "a", "--m={}"],
        ["draw", "a", "--gates", "{}"],
    ],
)
def test_a_wrong_word_is_echoed_as_text(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([word.format(ESCAPES) for word in words])
    err = capsys.readouterr().err
    assert is_plain(err) and "\\x1b[2J" in err and "\\x00" not in err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such names")
@pytest.mark.parametrize("name", ON_A_FILE)
def test_names_and_contents_are_shown_as_text(name, tmp_path, capfd):
    odd = ESCAPES[:-1]
    adder = (tmp_path / "adder.real").read_text()
    texts = {
        ".real": adder.replace("s3", f"s{odd}"),
        ".REAL": adder.replace("s3", f"s{odd}").replace(".end", f"t1 s{odd}\n.end"),
        ".qasm": f"OPENQASM 3;\nqubit q;\nif (true) {{ x {odd} q; }}\n",
    }
    for extension, text in texts.items():
        (path := tmp_path / (ESCAPES + extension)).write_text(text)
        assert main(words_for(name, path.name)) != 3
        assert all(map(is_plain, capfd.readouterr()))
    if name == "check":
        for style in ("text", "json", "sarif", "junit"):
            main(["check", ".", "--format", style])
            assert all(map(is_plain, capfd.readouterr()))


def test_the_log_of_a_daemon_has_no_traceback_and_no_escape():
    script = f"""
import logging, threading
from revcheck_server.cli.failures import start_log
start_log()
logging.warning("polling %s", {ESCAPES!r})
threading.Thread(target=lambda: 1 / 0).start()
"""
    err = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr
    assert is_plain(err.decode()) and b"ZeroDivisionError" in err and b"Traceback" not in err
