"""Ancillas, fixed inputs, continued rows, and contracts in keywords, flags and files."""

import json
from itertools import product

import pytest

import revcheck
from revcheck.base.bits import all_patterns
from revcheck.checking.wiring import pair
from revcheck.contracts.compiler import contract_for
from revcheck.contracts.names import Local
from revcheck.contracts.violations import find_violations
from revcheck.formats.reparse import Reparser
from revcheck.miter.evaluation import evaluate
from revcheck.miter.question import Question
from revcheck.model.circuit import Annotation
from revcheck_server.cli import main
from tests.circuits import real
from tests.contracts.test_checking import ADDER, LINES, only_problem

SUM = "b == (old(a) + old(b)) % 4"
TEXT = f".variables {LINES}\n.begin\n{ADDER.replace('; ', chr(10))}\n.end\n"
FAULTY = TEXT.replace("t2 c b1\n", "")


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "add.real").write_text(TEXT)
    return tmp_path


def run(capsys, *words):
    status = main([*words, "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_an_ancilla_starts_at_zero_and_must_end_there():
    assert revcheck.check(real(LINES, ADDER), ensures=SUM).verdict == "different"
    assert revcheck.check(real(LINES, ADDER), ensures=SUM, ancillas="c")
    dirty = revcheck.check(real(LINES, ADDER + "; t2 a1 c", "# @ancilla c"), ensures=SUM)
    assert only_problem(dirty).code == "dirty-ancilla"
    assert "c" not in dirty.counterexample.inputs


def test_each_side_has_its_own_ancillas():
    narrow = real("a0 a1 b0 b1", "t3 a0 b0 b1; t2 a1 b1; t2 a0 b0")
    wide, dirty = (real(LINES, gates, "# @ancilla c") for gates in (ADDER, ADDER + "; t1 c"))
    assert revcheck.check(narrow, wide)
    assert revcheck.check(wide, narrow)
    assert "in the reference" in only_problem(revcheck.check(narrow, dirty)).message
    assert revcheck.check(narrow, real(LINES, ADDER), ancillas="c")
    lost = only_problem(revcheck.check(narrow, real(LINES, ADDER), ancillas=["c", "c d"]))
    assert (lost.file, lost.line, lost.column) == ("<ancilla>", 2, 3)


def test_fixed_inputs_are_constants_and_still_shown():
    header = f"# @requires c == 0 and a[1] and b < 2; # @ensures {SUM}"
    pairing = pair(real(LINES, ADDER, header), real(LINES, ADDER))
    assert (pairing.question.variables, pairing.question.contract.requires) == (2, None)
    assert pair(*pairing[:4]).question == pairing.question
    found = revcheck.check(real(LINES, ADDER.replace("t2 c b1", ""), header), real(LINES, ADDER))
    assert found.counterexample.numbers["inputs"] == {"a": 3, "b": 1, "c": 0}
    assert len(found.ports.inputs) == 5


@pytest.mark.parametrize(
    "path,start,sign",
    [
        ("c.real", ".variables a b\n.begin\n{}t2 a b\n.end", "#"),
        ("c.tfc", ".v a,b\nBEGIN\n{}t2 a,b\nEND", "#"),
        ("c.qasm", "OPENQASM 3;\nconst int k = 1; qubit a; qubit b;\n{}cx a, b;", "//"),
        ("c.kmx", "{}CX q0 q1", "#"),
    ],
)
def test_an_annotation_goes_on_in_the_next_comment(path, start, sign):
    a, b = ("q0", "q1") if path == "c.kmx" else "ab"
    one = "k" if path == "c.qasm" else "1"

    def check(*rows):
        text = start.format("".join(f"{sign} {row}\n" for row in rows))
        return revcheck.check(revcheck.parse(text, path))

    table = ["@let T = [0,  # none (", "", f"  {one}]", "prose"]
    assert check(*table, f"@ensures {b} == \\", f"old({b}) ^ T[{a}]", "@clean \\", a)
    assert check(f"@ensures {a} == old({a}) \\", f"and {b}").verdict == "different"
    wrong = (check(f"@ensures ({a} ==", "  zz)")).problems[-1]
    assert (wrong.line - start.split("{}")[0].count("\n"), wrong.column) == (2, len(sign) + 4)
    assert "no comment follows" in check(f"@ensures {a} \\").problems[-1].message


def test_an_edit_of_a_continued_row_is_read():
    rows = [".variables a", ".begin", "# @assert (a ==", "# 0)", "t1 a", ".end"]
    reparser = Reparser("c.real", None)
    reparser.parse(rows)
    edited = [row.replace("0", "1") for row in rows]
    assert reparser.parse(edited) == revcheck.parse("\n".join(edited), "c.real")


@pytest.mark.parametrize(
    "header,line,words",
    [
        ("# @let f(x) = g(x); # @let g(x) = f(x); # @ensures f(a)", 2, "defined by itself"),
        ("# @let p = 1; # @let p = 2; # @ensures p", 2, "also defined"),
        ("# @let a = 1; # @ensures a", 1, "has a meaning already"),
        ("# @let p = cc; # @ensures p", 1, "did you mean 'c'?"),
        ("# @let f(x) = old(x); # @ensures f(a)", 1, "pass the old value"),
        ("# @let f(x) = x; # @ensures f(a, b)", 2, "expected f(x)"),
        ("# @let S = [1, 2]; # @ensures S == a", 2, "is a table"),
        ("# @ensures [1, 2][2]", 1, "entries 0 to 1"),
        ("# @ensures a[2:]", 1, "is empty"),
        ("# @ensures a[b:]", 1, "must be a constant"),
        ("# @ensures rotl(a + b, 1)", 1, "no width"),
        ("# @ensures popcnt(a)", 1, "did you mean 'popcount'?"),
        ("# @ensures gf_inv(a, 3 * 5)", 1, "not irreducible"),
        ("# @clean (a+b)[0]", 1, "expected a line"),
        ("# @phase 0; # @phase a", 2, "another @phase"),
        ("# @ancilla c; .constants ----1", 1, "the constant 1"),
    ],
)
def test_mistakes(header, line, words):
    problem = only_problem(revcheck.check(real(LINES, ADDER, header)))
    assert (problem.severity, problem.line - 1) == ("error", line)
    assert words in problem.message


def test_flags_repeat_and_errors_point_at_them(here, capsys):
    flags = ["--let", "m = 4", "--ancilla", "c", "--clean", "a", "--ensures", SUM.replace("4", "m")]
    assert run(capsys, "check", "add.real", *flags)[0] == 0
    status, report = run(capsys, "check", "add.real", *flags, "--ensures", "b < 3")
    assert (status, report["problems"][0]["file"], report["problems"][0]["line"]) == (
        1,
        "--ensures",
        2,
    )
    main(["check", "add.real", *flags, "--ensures", "b < 3", "--format", "sarif"])
    assert '"uri": "add.real"' in capsys.readouterr().out
    (here / "add.real").write_text(FAULTY)
    assert run(capsys, "fix", "add.real", *flags, "--output", "add.real")[0] == 0
    assert run(capsys, "check", "add.real", *flags)[0] == 0


@pytest.mark.parametrize("way", ["beside", "flag", "rule"])
def test_a_contract_file(here, capsys, way):
    name = "add.contract" if way == "beside" else "sum.txt"
    if way == "rule":
        (here / "revcheck.toml").write_text('[[rule]]\ncircuits = "*.real"\ncontract = "sum.txt"')
    flags = ["--contract", name] * (way == "flag")

    def check(text, what="add.real"):
        (here / name).write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
        return run(capsys, "check", what, *flags)

    text = "# An adder.\n\n@ancilla c\n@ensures b == (old(a) +  # wraps\n  old(b)) % {}\n"
    assert check(text.format(4))[0] == check(text.format(4), ".")[0] == 0
    status, report = check(text.format(3))
    assert (status, report["problems"][0]["file"], report["problems"][0]["line"]) == (1, name, 4)
    assert check(text.format(4) + "# @ensures 0")[1]["problems"][0]["code"] == "ignored-text"
    for damaged in ("", "ensures b", "@ensure b", "@assert b", "@clean z"):
        status, report = check(damaged)
        assert (status, report["problems"][0]["file"]) == (2, name)


def test_a_reference_takes_its_ancillas_from_its_own_file(here):
    (here / "add.contract").write_text("@ancilla c\n@ensures 0")
    assert revcheck.check(real("a0 a1 b0 b1", "t3 a0 b0 b1; t2 a1 b1; t2 a0 b0"), "add.real")


def test_keywords():
    circuit = real("x0 x1", "t2 x0 x1")
    assert revcheck.check(circuit, ensures="x == S[old(x)]", let={"S": [0, 3, 2, 1]}, phase=0)
    assert revcheck.check(circuit, clean="x", phase="x[0]").verdict == "different"
    assert revcheck.repair(circuit, ensures="x == S[old(x)]", let="S = [1, 2, 3, 0]").fixes
    with pytest.raises(TypeError, match="ensures takes text"):
        revcheck.check(circuit, ensures=lambda x: x)


def test_a_declared_bus_wins_over_one_that_line_names_suggest():
    circuit = real("p q b0 b1", "t1 b0", ".inputbus b p q; .outputbus b p q")
    assert revcheck.check(circuit, clean="b")


@pytest.mark.parametrize(
    "controls,failing", [((), 0b11001100), ((2,), 0b10001000), ((~2,), 0b1000100)]
)
def test_a_claim_on_one_call(controls, failing):
    circuit = real("a b c", "t1 a; t2 b a; t1 a")
    note, let = (
        Annotation("ensures", "x == same(old(x))", 0, 0, 0),
        Annotation("let", "same(v) = v", 0, 0, 0),
    )
    inner = [Local(note, {"x": (0,)}, 2, 1, controls, (let,))]
    side, contract = contract_for(circuit, inner=inner)
    question = Question(3, side, None, contract=contract)
    assert evaluate(question, all_patterns(3), 255).failures == [failing]
    found = [
        bool(find_violations(circuit, bits, inner=inner)) for bits in product((0, 1), repeat=3)
    ]
    assert found == [bool(failing >> at & 1) for at in range(8)]
