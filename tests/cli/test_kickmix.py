"""Kickmix text and binary in the commands, as the circuit and as the reference."""

import subprocess
from pathlib import Path

import pytest

import revcheck
from revcheck.project.git import load_revision
from revcheck_server.cli import main
from tests.commands import EXAMPLES
from tests.daemon.live import Live
from tests.kickmixing import km

LOST = (EXAMPLES / "measured_adder.kmx").read_text()
RIGHT = LOST.replace("HMR q6 b0\n", "HMR q6 b0\nCZ q0 q3 if b0\n")


@pytest.fixture(params=[".kmx", ".kmb"])
def saved(request, tmp_path, monkeypatch):
    """Kickmix itself writes the files, so they have no contract."""
    monkeypatch.chdir(tmp_path)

    def save(stem, text):
        km.Circuit(text).to_file(name := stem + request.param, format=request.param[1:])
        return name

    return save


def test_a_lost_correction_is_found_and_mended(saved):
    lost, right = saved("lost", LOST), saved("right", RIGHT)
    assert [main(["check", each, right]) for each in (lost, right)] == [1, 0]
    assert main(["fix", lost, right, "--output", lost]) == 0
    assert km.Circuit.from_file(lost) == km.Circuit(RIGHT)


def test_the_miter_is_satisfiable_exactly_if_the_sign_is_wrong(saved):
    solvers, formula = map(pytest.importorskip, ("pysat.solvers", "pysat.formula"))
    for text in (LOST, RIGHT):
        assert main(["miter", saved("a", text), saved("right", RIGHT), "--output", "m.cnf"]) == 0
        with solvers.Solver(bootstrap_with=formula.CNF("m.cnf").clauses) as solver:
            assert solver.solve() == (text == LOST)


def test_the_last_commit_is_a_reference(saved):
    name = saved("a", RIGHT)
    for words in ("init -q", "add .", "-c user.name=a -c user.email=a@b commit -qm a"):
        subprocess.run(["git", *words.split()], check=True)
    assert revcheck.check(saved("a", LOST), load_revision(name)).verdict == "different"


def test_the_daemon_follows_edits_and_the_reference_on_disk(saved):
    path = Path("open.kmx").absolute()
    path.write_text(f"# @reference {saved('right', RIGHT)}\n{RIGHT}")
    with Live() as live:
        live.open(path)
        assert live.settle(path).state == "equivalent"
        live.substitute(path, "CZ q0 q3 if", "CZ q3 q0 if")
        assert live.settle(path).result.engine == "window"
        saved("right", LOST)
        assert live.settle(path).state == "different"


def test_a_file_under_the_other_extension_is_named_for_what_it_is(saved, capsys):
    path = Path(saved("a", RIGHT))
    other = path.rename("a.kmb" if path.suffix == ".kmx" else "a.kmx")
    assert main(["stats", str(other)]) == 2 and f"name it {path.suffix}" in capsys.readouterr().err


def test_a_repair_under_another_name_takes_its_contract_along(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("right.kmx").write_text(RIGHT)
    Path("lost.kmx").write_text("# @reference right.kmx\n" + LOST)
    Path("out").mkdir()
    assert main(["convert", "lost.kmx", "b.kmb"]) == 0
    assert main(["fix", "b.kmb", "--jobs", "1", "-o", "out/other.kmb"]) == 0
    assert (result := revcheck.check("out/other.kmb")) and Path("right.kmx").samefile(
        result.reference
    )
    assert "@ensures" in Path("out/other.contract").read_text()
    Path("mine.contract").write_text("@clean a\n")
    assert main(["fix", "b.kmb", "--jobs", "1", "-o", "mine.kmb"]) == 0
    assert Path("mine.contract").read_text() == "@clean a\n"
    assert "mine.contract:1:1: warning" in capsys.readouterr().err
