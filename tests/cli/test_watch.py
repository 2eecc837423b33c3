import json
import shutil
import signal
import subprocess
from contextlib import contextmanager

from tests.commands import COMMAND, EXAMPLES, revcheck, revcheck_json


@contextmanager
def watching(folder, *options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [*COMMAND, "watch", ".", *options]
    with subprocess.Popen(command, cwd=folder, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_each_result_is_the_object_that_check_prints(tmp_path):
    for name in ("adder.real", "adder_faulty.real", "adder_spec.pla"):
        shutil.copy(EXAMPLES / name, tmp_path)
    with watching(tmp_path, "--json", "--no-cache") as process:
        results = map(json.loads, process.stdout)
        first = {each["file"]: each for each in (next(results), next(results))}
        assert first["adder.real"]["verdict"] == "equivalent"
        _, checked = revcheck_json("check", "adder_faulty.real", cwd=tmp_path)
        assert first["adder_faulty.real"] | {"seconds": 0} == checked | {"seconds": 0}

        (tmp_path / "new").write_text((tmp_path / "adder.real").read_text().replace("t2", "t9", 1))
        (tmp_path / "new").replace(tmp_path / "adder.real")
        result = next(results)
        assert (result["file"], result["verdict"]) == ("adder.real", "invalid")
        assert result["problems"][0]["code"] == "syntax"
        (tmp_path / "adder_faulty.real").unlink()
        result = next(results)
        assert (result["file"], result["verdict"]) == ("adder_faulty.real", "invalid")
        (tmp_path / "new").write_text("\nexlude = []\n")
        (tmp_path / "new").replace(tmp_path / "revcheck.toml")
        (problem,) = next(r for r in results if r["file"] == "revcheck.toml")["problems"]
        assert problem["line"] == 2 and "did you mean 'exclude'?" in problem["message"]
        process.terminate()
        assert (process.wait(), process.stderr.read()) == (0, "")


def test_text_and_a_hint_when_there_is_nothing_to_check(tmp_path):
    (tmp_path / "adder.real").write_text((EXAMPLES / "adder.real").read_text().replace("@", ""))
    with watching(tmp_path) as process:
        assert "Ctrl-C" in process.stderr.readline()
        assert "@reference" in process.stderr.readline()
        shutil.copy(EXAMPLES / "adder_spec.pla", tmp_path / "new")
        (tmp_path / "new").replace(tmp_path / "adder.pla")
        assert process.stdout.readline().startswith("adder.real is equivalent to adder.pla")
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stderr.read()) == (130, "")


def test_a_missing_folder(tmp_path):
    done = revcheck("watch", tmp_path / "missing")
    assert done.returncode == 2 and "no such folder" in done.stderr
