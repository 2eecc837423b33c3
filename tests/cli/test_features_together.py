"""What a user meets when one command's output, or a file of the wrong kind, goes to another."""

import json
import shutil
from pathlib import Path

import pytest

import revcheck
from revcheck_server.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
DYNAMIC = """OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit[2] c;
c[0] = measure q[0];
if (c[0]) x q[1];
c[1] = measure q[1];
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    Path("dynamic.qasm").write_text(DYNAMIC)

    def run(command):
        status = main(command.split())
        return status, "".join(capsys.readouterr())

    return run


def test_the_contract_of_a_binary_copy_leaves_the_original_alone(run):
    for _ in range(2):
        assert run("convert adder.real adder.kmb")[0] == 0
    assert Path("adder.contract").read_text().count("@reference") == 1
    status, text = run("check adder.real")
    assert status == 0
    assert "adder.contract" not in text
    run("convert measured_adder.kmx old.kmb")
    for extension in (".kmb", ".contract"):
        Path("old" + extension).rename("new" + extension)
    assert "new.kmb violates its contract" in run("check new.kmb")[1]


def test_a_missing_reference_is_asked_for_in_the_words_of_the_format(run):
    assert "'// @reference" in run("check dynamic.qasm")[1]
    Path("bare.kmx").write_text("CX q0 q1\n")
    assert "'# @reference" in run("check bare.kmx")[1]
    run("convert bare.kmx bare.kmb")
    assert "in bare.contract" in run("check bare.kmb")[1]


def test_a_contract_file_is_linted_and_is_no_reference(run):
    Path("sum.contract").write_text("@clean a\n")
    assert run("lint sum.contract") == (0, "")
    status, text = run("check adder.real sum.contract")
    assert (status, "--contract" in text) == (2, True)
    Path("adder.contract").write_text("@claen a\n")
    for files in ("adder.contract", "adder.real", "adder.real adder.contract"):
        status, text = run(f"lint {files}")
        assert (status, text.count("did you mean '@clean'?")) == (2, 1)


def test_oracle_may_come_before_the_spec(run):
    assert run("synth --oracle majority.blif -o made.kmx --jobs 1")[0] == 0
    assert "@requires" not in Path("made.kmx").read_text()
    assert "name it first" in run("check majority.blif made.kmx")[1]


def test_a_run_shows_the_bits_that_are_measured_on_the_way(run):
    assert json.loads(run("sim dynamic.qasm q=1 --json")[1])["outputs"] == {"c": 3}
    assert revcheck.simulate("dynamic.qasm", q=2) == {"c": 2}


def test_messages_give_the_names_to_use(run):
    assert "this is a folder" in run("stats quantum")[1]
    assert "the inputs are x y" in run("sim measured_adder.kmx total=1")[1]
    assert "(x is now x_)" in run("convert measured_adder.kmx adder.qasm")[1]


def test_stats_takes_ancillas_from_a_flag(run):
    assert json.loads(run("stats quantum/toffoli.qc --ancilla c --json")[1])["ancillas"] == 1


def test_synthesize_takes_a_contract_as_keywords():
    ports = revcheck.parse(".variables a0 a1 a2 b0 b1 b2\n.begin\n.end\n", "ports.real")
    made = revcheck.synthesize(ports, ensures="b == (old(b) + a) % 8", clean="a")
    assert revcheck.simulate(made.circuit, a=5, b=6) == {"a": 5, "b": 3}
    assert '"0"' not in made.text


@pytest.mark.parametrize("copy,fits", [("a.qasm", False), ("a.kmb", False), ("a.tfc", True)])
def test_convert_says_if_the_reference_does_not_fit_the_copy(run, copy, fits):
    assert ("check it against adder.real" not in run(f"convert adder.real {copy}")[1]) == fits
    assert (run(f"check {copy}")[0] == 0) == fits
    assert run(f"check {copy} adder.real")[0] == 0
