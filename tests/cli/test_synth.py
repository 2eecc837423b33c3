import os
import shutil
import subprocess
import sys

import pytest

import revcheck as library
from revcheck.formats import writer_for
from revcheck.synthesis import synthesize
from tests.circuits import real_text
from tests.commands import COMMAND, EXAMPLES, revcheck, revcheck_json
from tests.synthesis.specs import THREE_17, pla, pla_text


@pytest.fixture
def spec(tmp_path):
    path = tmp_path / "count.pla"
    path.write_text(pla_text(3, 2, int.bit_count))
    return path


def test_the_written_file_checks_on_its_own(tmp_path):
    for folder in ("my specs", "deep/out"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "link").symlink_to(tmp_path / "deep/out")
    shutil.copy(EXAMPLES / "adder_spec.pla", tmp_path / "my specs")
    status, made = revcheck_json(
        "synth", "my specs/adder_spec.pla", "--output", "link/a.real", cwd=tmp_path
    )
    assert (status, made["min_lines"], made["file"]) == (0, 8, "link/a.real")
    assert made["lines"] <= 11
    status, checked = revcheck_json("check", tmp_path / "link/a.real")
    assert (status, checked["problems"]) == (0, [])
    _, stats = revcheck_json("stats", tmp_path / "link/a.real")
    for figure in ("lines", "gates", "t_depth", "t_count", "quantum_cost"):
        assert stats[figure] == made[figure]


def test_too_few_lines_name_the_minimum(spec):
    done = revcheck("synth", spec, "--lines", 3, "--output", spec.with_suffix(".real"))
    assert done.returncode == 2
    assert "it needs at least 4" in done.stderr
    assert not spec.with_suffix(".real").exists()


def test_without_a_result_the_old_file_stays(spec):
    output = spec.with_suffix(".real")
    output.write_text("old")
    status, made = revcheck_json(
        "synth", spec, "--method", "esop", "--lines", "min", "--output", output
    )
    assert (status, made["verdict"], made["file"]) == (3, "unknown", None)
    assert "it needs 5 lines" in made["reason"]
    assert output.read_text() == "old"


@pytest.mark.parametrize("output", ["a.real", "link.real", "a.pla", "missing/b.real"])
def test_outputs_that_are_refused(tmp_path, output):
    text = real_text("a b", "t2 a b")
    (tmp_path / "a.real").write_text(text)
    (tmp_path / "link.real").symlink_to("a.real")
    status, made = revcheck_json("synth", "a.real", "--output", output, cwd=tmp_path)
    assert (status, made["problems"][0]["file"]) == (2, output)
    assert (tmp_path / "a.real").read_text() == text
    assert sorted(os.listdir(tmp_path)) == ["a.real", "link.real"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress(spec):
    import pty
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [*COMMAND, "synth", spec, "--method", "esop", "--output", spec.with_suffix(".real")]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, check=True)
    shown = os.read(ours, 65536).decode()
    os.close(ours)
    os.close(theirs)
    assert "trying esop" in shown


def test_a_circuit_that_fails_its_proof_is_not_returned(monkeypatch):
    honest = writer_for()
    faulty = honest._replace(file=lambda *args: honest.file(*args).replace(".end", "t1 in0\n.end"))
    monkeypatch.setattr("revcheck.formats.real.writer.WRITER", faulty)
    result = synthesize(pla(3, 3, THREE_17.__getitem__), method="one-pass")
    assert (result.verdict, result.circuit, result.text) == ("unknown", None, "")


@pytest.mark.parametrize(
    "labels",
    [".ilb a b;.ob g a", ".ilb x x;.ob y y", '.ilb "a b" -c;.ob 0 1', ".ilb 0 1;.ob g garbage"],
)
def test_awkward_labels_still_match_without_warnings(labels):
    result = synthesize(pla(2, 2, int.bit_count, labels), method="young", lines="min")
    assert (result.verdict, result.problems) == ("equivalent", ())


@pytest.mark.parametrize(
    ("gates", "header", "complaint"),
    [("h1 a", "", "quantum"), ("t2 a b", ".garbage 11", "nothing to build"), ("t2 a c", "", "'c'")],
)
def test_specs_that_are_refused(gates, header, complaint):
    result = synthesize(library.parse(real_text("a b", gates, header)))
    assert result.verdict == "invalid"
    assert complaint in result.problems[0].message


def test_a_reversible_function_gets_no_extra_line():
    assert synthesize(pla(5, 5, lambda x: x * 7 % 32)).lines == 5


def test_stats():
    done = revcheck("stats", EXAMPLES / "adder.real")
    assert "gates         19 (13 t2, 6 t3)\n  T-depth       18\n" in done.stdout
    assert revcheck("stats", EXAMPLES / "adder_spec.pla").returncode == 2


def test_stats_say_what_the_models_leave_out(tmp_path):
    gates = "v a b; q1:8 a; s2 a b; q1:4 a; rx1:4 a; h1 a; z2 a b; t2 a b"
    (path := tmp_path / "q.real").write_text(real_text("a b", gates))
    _, stats = revcheck_json("stats", path)
    assert (stats["t_count"], stats["gates_without_t_model"]) == (2, 3)
