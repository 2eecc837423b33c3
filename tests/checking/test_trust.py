"""A proof is stated, compares something, and says what it left out."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import revcheck
from revcheck import Gate
from revcheck.base.budget import UNLIMITED
from revcheck.checking.pipeline import conclude
from revcheck.checking.wiring import pair
from revcheck.engines.classical.findings import Finding, outcome_of
from revcheck.miter.building import hashed
from revcheck.miter.outcomes import Outcome
from tests.circuits import real
from tests.commands import revcheck_json

DIRTY = "ccx q[0], q[1], q[4]; ccx q[4], q[2], q[3];"
UNCOMPUTE = "ccx q[0], q[1], q[4];"
LAYOUT = "// i 0 1 2 3 4\n// o 0 1 2 3 4\n"


def qasm(width, gates, head=""):
    return revcheck.parse(f"{head}OPENQASM 3.0;\nqubit[{width}] q;\n{gates}\n", "circuit.qasm")


def pla(rows, head=".i 2\n.o 2\n.type fr"):
    return revcheck.parse(f"{head}\n{rows}\n.e\n", "table.pla")


def codes(result):
    return [problem.code for problem in result.problems]


def test_nothing_is_proved_by_default():
    pairing = pair(real("a b", "t2 a b"), real("a b"))
    miter = hashed(pairing.question, UNLIMITED)
    assert outcome_of(pairing.question, "sat", miter, Finding()).verdict == "unknown"
    assert conclude(pairing, Outcome("equivalent", "sim"), 0).verdict == "unknown"
    assert revcheck.check(real("a b"), real("a b")).proof == "exhaustive"


def test_only_a_proof_is_true():
    right, wrong, broken = real("a b", "t2 a b"), real("a b"), real("a b", "t2 a c")
    assert [bool(revcheck.check(each, right)) for each in (right, wrong, broken)] == [1, 0, 0]
    assert not revcheck.check(right, right, timeout=0)
    assert revcheck.repair(real("a b", "t1 b"), right) and not revcheck.repair(broken, right)
    assert revcheck.synthesize(right) and not revcheck.synthesize(broken)


@pytest.mark.parametrize(
    ("gate", "words"),
    [
        (Gate("s", (), (0,)), "Fraction(1, 2)"),
        (Gate("toffoli", (0,), (1,)), "kind must be one of"),
        (Gate("x", (0,), (0,)), "used twice"),
        (Gate("x", (), (2,)), "lines are 0 to 1"),
        (Gate("x", (), (-1,)), "lines are 0 to 1"),
        (Gate("x", (), (0, 1)), "1 target"),
        (Gate("x", (), 0), "tuples"),
        (Gate("h", (), (0,), 0.5), "no angle"),
        (Gate("rz", (), (0,), float("nan")), "finite"),
        (("x", (), (0,), 0), "not a revcheck.Gate"),
    ],
)
def test_gates_built_by_hand_are_checked(gate, words):
    built = replace(real("a b", "t1 a"), gates=(Gate("x", (), (0,)), gate))
    for result in (
        revcheck.check(built, built),
        revcheck.check(real("a b"), built),
        revcheck.repair(built, real("a b")).result,
        revcheck.synthesize(built),
    ):
        assert result.verdict == "invalid"
        assert "gates[1]" in result.problems[0].message and words in result.problems[0].message


def test_gates_built_by_hand_need_not_be_canonical():
    gates = [Gate("x", [1, 0], [2]), Gate("phase", (), (0,), Fraction(1, 4))]
    assert revcheck.check(replace(real("a b c"), gates=gates), real("a b c", "t3 a b c; q1:4 a"))


@pytest.mark.parametrize(
    "call",
    [
        lambda: revcheck.check([1, 2], real("a")),
        lambda: revcheck.check(real("a"), 3.5),
        lambda: revcheck.check(real("a"), real("a"), care=True),
        lambda: revcheck.check(real("a"), real("a"), timeout="5"),
        lambda: revcheck.check(real("a"), real("a"), executor=4),
        lambda: revcheck.repair(None),
        lambda: revcheck.synthesize({}),
        lambda: revcheck.parse(Path("a.real")),
    ],
)
def test_a_wrong_type_is_named(call):
    with pytest.raises(TypeError, match=r"(expected|must be|takes) .*, not "):
        call()


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("a[-1] == 1 - old(a[-1])", "equivalent"),
        ("a[-3] != old(a)[-3]", "different"),
        ("a[1 - 2] != old(a[2])", "equivalent"),
        ("a[b - 1] == old(a[b - 1]) ^ (b == 0)", "equivalent"),
        ("a[-4] == 0", "invalid"),
        ("a[1 + 2] == 0", "invalid"),
        ("old(a[2 ** 2]) == 0", "invalid"),
        ("(a + 1)[-1] == 0", "invalid"),
    ],
)
def test_indices_are_those_of_a_list(claim, verdict):
    assert revcheck.check(real("a0 a1 a2 b", "t1 a2", f"# @ensures {claim}")).verdict == verdict


@pytest.mark.parametrize(
    ("labels", "claim", "verdict"),
    [
        (
            "g y[1] y[2]",
            "y[1] == old(x[1]) and y[2] == old(x[2]) and y == old(x) >> 1",
            "equivalent",
        ),
        ("g y[1] y[2]", "y[1] == old(x[2])", "different"),
        ("g y[1] y[2]", "y[0] == old(x[1])", "invalid"),
        ("g y[1] y[2]", "y[x[0]] < 1", "invalid"),
        ("x[2] g g", "x[2] == old(x[0])", "equivalent"),
    ],
)
def test_an_index_that_spells_a_label_means_that_port(labels, claim, verdict):
    circuit = real("x[0] x[1] x[2]", "", f".outputs {labels}; # @ensures {claim}")
    assert revcheck.check(circuit).verdict == verdict


def test_a_references_contract_is_never_dropped_in_silence():
    claim = "# @ensures b == old(a) ^ old(b)"
    stub, built = real("a b", "", claim), real("a b", "t2 a b", claim)
    assert revcheck.check(real("a b"), stub).verdict == "invalid"
    assert revcheck.synthesize(real("a b", "", "# @ensures a * b == 2")).verdict != "equivalent"
    assert codes(revcheck.check(real("a b", "t2 a b"), built)) == ["ignored-text"]
    assert codes(revcheck.check(built, built)) == []


def test_a_claim_that_cannot_fail_is_warned_of():
    assert codes(revcheck.check(real("a b", "t2 a b", "# @ensures b == b"))) == ["always-true"]


def test_a_check_must_compare_something():
    cnot, required = real("a b", "t2 a b"), real("a b", "t2 a b", "# @requires a")
    for result in (
        revcheck.check(cnot, pla("")),
        revcheck.check(cnot, pla("-- --", ".i 2\n.o 2")),
        revcheck.check(cnot, pla("", ".i 2\n.o 2"), unlisted_dont_care=True),
        revcheck.check(cnot, real("a b"), care=pla("")),
        revcheck.check(cnot, pla("00 00"), care=pla("11 00")),
        revcheck.check(required, pla("01 00")),
    ):
        assert result.verdict == "invalid" and "nothing to prove" in result.problems[-1].message
    assert revcheck.check(required, pla("11 1-"))


def test_one_entry_in_a_wide_table_is_enough():
    lines = " ".join(f"x{at}" for at in range(40))
    table = pla("10" * 20 + " 1", ".i 40\n.o 1\n.type fr")
    assert revcheck.check(real(lines, "", ".garbage -" + "1" * 39), table)


@pytest.mark.parametrize("extra", ["", "h q[0]; h q[0];"])
@pytest.mark.parametrize(("ending", "verdict"), [("", "different"), (UNCOMPUTE, "equivalent")])
def test_a_forgotten_uncompute_is_a_difference_in_openqasm(extra, ending, verdict):
    wide, plain = qasm(5, DIRTY + ending + extra, LAYOUT), qasm(4, "c3x q[0], q[1], q[2], q[3];")
    assert revcheck.check(wide, plain).verdict == revcheck.check(plain, wide).verdict == verdict
    assert revcheck.check(wide, plain, partial=True)


def test_a_forgotten_uncompute_is_repaired_in_openqasm():
    wide, plain = qasm(5, DIRTY, LAYOUT), qasm(4, "c3x q[0], q[1], q[2], q[3];")
    assert revcheck.check(revcheck.repair(wide, plain).circuit, plain)


def test_a_forgotten_uncompute_is_a_difference_against_a_table():
    table = pla("11 1", ".i 2\n.o 1\n.ob q[1]")
    gates, head = "ccx q[0], q[1], q[2]; swap q[1], q[2];", "// i 0 1\n// o 0 1 2\n"
    assert codes(revcheck.check(qasm(3, gates, head), table)) == ["dirty-ancilla"]


@pytest.mark.parametrize(
    ("ending", "header", "found"),
    [
        ("", "", ["dirty-ancilla"]),
        ("t3 a b t", "", []),
        ("", ".garbage ----1", []),
        ("", "# @requires a == 0", []),
    ],
)
def test_a_forgotten_uncompute_is_warned_of_elsewhere(ending, header, found):
    circuit = real("a b c d t", f"t3 a b t; t3 t c d; {ending}", f".constants ----0; {header}")
    result = revcheck.check(circuit, real("a b c d", "t4 a b c d"))
    assert result and codes(result) == found


def test_an_ancilla_that_is_rarely_dirty_is_found(tmp_path):
    lines = " ".join(f"x{at}" for at in range(48))
    (tmp_path / "a.real").write_text(
        f".variables {lines} t\n.constants {'-' * 48}0\nt49 {lines} t\n"
    )
    (tmp_path / "b.real").write_text(f".variables {lines}\n.begin\n.end\n")
    for _ in ("solved", "cached"):
        status, answer = revcheck_json("check", tmp_path / "a.real", tmp_path / "b.real")
        assert status == 0 and f"x={2**48 - 1}" in answer["problems"][0]["message"]


@pytest.mark.parametrize(
    ("measured", "right"),
    [
        ("c[0] = measure q[0]; c[1] = measure q[1];", True),
        ("bit[3] all = measure q;", True),
        ("", True),
        ("c[0] = measure q[2];", False),
        ("c[0] = measure q[0];", False),
        ("c[0] = measure q[0]; c[1] = measure q[2];", False),
        ("bit[3] all = measure q[2:-1:0];", False),
    ],
)
def test_other_qubits_measured_are_another_circuit(measured, right):
    gates = "bit[2] c; h q[0]; cx q[0], q[1]; x q[1];"
    reference = qasm(3, gates + "c[0] = measure q[0]; c[1] = measure q[1];")
    for partial in (False, True):
        assert bool(revcheck.check(qasm(3, gates + measured), reference, partial=partial)) == right


def test_a_proof_says_what_it_assumed_and_left_out():
    reference = real("a b c", "t2 a b; t2 b c", ".constants -0-; .garbage --1")
    assert revcheck.check(real("a b c", "t2 a b; t1 c", "# @requires a"), reference).notes == (
        "only for the inputs that @requires allows: a",
        "taken as ancillas that start at 0: b",
        "gates act on lines whose outputs were not checked: c",
    )
