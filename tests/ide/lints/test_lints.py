"""Each quick fix, with the text before and after."""

import pytest
from hypothesis import given

import revcheck
from revcheck.checking.wiring import pair
from revcheck.formats.real.writer import write
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.ide.lints import lint, relabelling
from tests import naive
from tests.circuits import WITH_V, circuits, real, real_text
from tests.commands import EXAMPLES, revcheck_json


def findings(text):
    circuit = revcheck.parse(text)
    return circuit.problems + lint(circuit, split_rows(text))


@pytest.mark.parametrize(
    "code,before,after",
    [
        ("numvars", ("a b", "", ".numvars 3"), ("a b", "", ".numvars 2")),
        ("syntax", ("a b c", "t2 a b c # x"), ("a b c", "t3 a b c # x")),
        ("syntax", ("c1 c2", "t2 -c1 cc2"), ("c1 c2", "t2 -c1 c2")),
        ("syntax", ("a b", "t3 a b a"), ("a b", "t2 b a")),
        ("syntax", ("a b c", "", ".constants -0"), ("a b c", "", ".constants -0-")),
        ("mask-length", ("a b c", "", ".garbage -----"), ("a b c", "", ".garbage ---")),
        ("syntax", ("a b", "", "# @clean aa"), ("a b", "", "# @clean a")),
        (
            "garbage-mismatch",
            ("f x y", "", ".inputs u x y; .garbage 11- # keep"),
            ("f x y", "", ".inputs u x y; .garbage -11 # keep"),
        ),
        (
            "garbage-mismatch",
            ("a b c", "", ".outputs g f g; .garbage -11"),
            ("a b c", "", ".outputs g f g; .garbage 1-1"),
        ),
        (
            "constants-mismatch",
            ("a b", "", ".inputs a 1"),
            ("a b", "", ".constants -1; .inputs a 1"),
        ),
        (
            "gates-cancel",
            ("a b c", "t2 a b; t2 a c; t1 b; t2 a b # x"),
            ("a b c", "t2 a c; t1 b; # x"),
        ),
        ("gates-cancel", ("a b", "v a b; v+ a b"), ("a b", "")),
        (
            "never-fires",
            ("a b c", "t2 a b; t3 a -b c", ".constants -0-"),
            ("a b c", "t2 a b", ".constants -0-"),
        ),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_quick_fixes(code, before, after, ending):
    text, mended = (real_text(*parts).replace("\n", ending) for parts in (before, after))
    (problem,) = findings(text)
    assert problem.code == code
    assert apply_edits(text, problem.fix.edits) == mended
    assert findings(mended) == ()


@pytest.mark.parametrize(
    "parts",
    [
        ("a b", "t1 a; t2 a b; t1 a"),
        ("a b", "t1 a; # @assert a; t1 a"),
        ("a b", "v a b; v a b"),
        ("a b", "h1 a; t1 a; h1 a"),
        ("a b", "t1 a; z1 a; t1 a"),
        ("a b", "m a b", ".define m x y; t2 x y; t2 x y; .enddefine"),
        ("a b c d", "", ".outputs e f g g; .garbage ---1"),
        ("a b", "", ".inputs a sum; .constants -0"),
        ("a b", "h1 a; t2 a b", ".constants 00"),
    ],
)
def test_no_false_alarms(parts):
    assert findings(real_text(*parts)) == ()


@given(circuits(WITH_V, max_width=3, max_gates=14))
def test_removing_dead_gates_keeps_the_function(circuit):
    text = write(circuit)
    for problem in findings(text):
        mended = revcheck.parse(apply_edits(text, problem.fix.edits))
        assert len(mended.gates) < len(circuit.gates)
        assert naive.verdict(mended, circuit) != "different"


def test_relabelling_makes_a_reordered_circuit_equivalent():
    text, reference = real_text("p q r", "t3 r q p; t1 q"), real("a b c", "t3 a b c; t1 b")
    problem = relabelling(pair(revcheck.parse(text), reference), split_rows(text), 60)
    mended = revcheck.parse(apply_edits(text, problem.fix.edits))
    assert (mended.ports.inputs, mended.ports.outputs) == (("c", "b", "a"),) * 2
    assert revcheck.check(mended, reference).verdict == "equivalent"


def test_the_command(tmp_path):
    assert revcheck_json("lint", EXAMPLES / "adder.real") == (0, {"problems": []})
    (tmp_path / "x.real").write_text(real_text("a", "t1 a; t1 a"))
    status, report = revcheck_json("lint", tmp_path)
    assert (status, [each["fix"] for each in report["problems"]]) == (1, ["Remove both gates"])
    assert revcheck_json("lint", tmp_path / "missing.real", tmp_path)[0] == 2


@pytest.mark.parametrize("between,pairs", [("HMR q1 b0", 1), ("HMR q0 b0", 0), ("R q0", 0)])
def test_no_gate_is_undone_across_a_measurement_of_its_line(between, pairs):
    rows = ["X q0", between, "X q0"]
    found = lint(revcheck.parse("\n".join(rows), "c.kmx"), rows)
    assert [each.code for each in found] == ["gates-cancel"] * pairs
