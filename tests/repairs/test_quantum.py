"""Quantum repairs as text. `tests/quantum` has the search for one gate."""

import pytest

import revcheck
from revcheck.repairs.changes import insertion, removal, replacement
from revcheck.repairs.folding import folded

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n'
TOFFOLI = "h 2;cx 1,2;tdg 2;cx 0,2;t 2;cx 1,2;tdg 2;cx 0,2;t 1;t 2;h 2;cx 0,1;t 0;tdg 1;cx 0,1"


def qasm(gates):
    rows = (row.split(" ") for row in gates.split(";") if row)
    return HEAD + "".join(f"{name} q[{'],q['.join(lines.split(','))}];\n" for name, lines in rows)


@pytest.fixture
def repaired(tmp_path):
    def repair(gates, reference="ccx 0,1,2"):
        (tmp_path / "x.qasm").write_text(qasm(gates))
        found = revcheck.repair(tmp_path / "x.qasm", revcheck.parse(qasm(reference), "y.qasm"))
        assert found.result.verdict == "different"
        return found

    return repair


def test_a_wrong_phase_gate(repaired):
    found = repaired(TOFFOLI.replace("tdg 1", "t 1"))
    assert found.fixes[0].message == "wrong angle: `t q[1]` should be `tdg q[1]`"
    assert found.text == qasm(TOFFOLI) and found.fixes[0].tolerance is None


@pytest.mark.parametrize(("right", "wrong"), [("t 1;t 2", "tdg 1;t 2"), ("t 0", "s 0")])
def test_a_missing_phase_is_folded_into_the_gate_that_it_merges_with(repaired, right, wrong):
    assert repaired(TOFFOLI.replace(right, wrong)).text == qasm(TOFFOLI)


def test_a_phase_is_folded_across_cnot_gates():
    gates = revcheck.parse(qasm("cx 0,1;t 1;cx 0,1;h 2;cx 1,0;x 0"), "x.qasm").gates
    new = gates[1]._replace(targets=(0,))
    assert [*folded(insertion(5, new), gates)] == [replacement(1, gates[1]._replace(angle=0.5))]
    assert [*folded(insertion(6, new), gates)] == [removal(1)]
    assert not [*folded(insertion(4, new), gates)]


def test_interchanged_neighbours(repaired):
    found = repaired(TOFFOLI.replace("t 2;cx 1,2", "cx 1,2;t 2"))
    assert found.fixes[0].title.startswith("interchange") and found.text == qasm(TOFFOLI)


def test_two_faults(repaired):
    found = repaired("h 0;" + TOFFOLI.replace("t 2;h 2;", "t 2;"))
    assert len(found.fixes[0].change) == 2
    reference = revcheck.parse(qasm("ccx 0,1,2"), "y.qasm")
    assert revcheck.check(found.circuit, reference).verdict == "equivalent"


def test_finding_nothing_rules_nothing_out(repaired):
    found = repaired("h 0;h 1;h 2", "t 0;t 1;t 2")
    assert found.status == "not-found" and found.suspects


def test_a_statement_of_several_gates_is_one_fault(repaired):
    rotation = "u3(0.3,0.5,0.7) 1;"
    found = repaired("h 0;" + rotation + "cx 0,1", "h 0;cx 0,1")
    assert found.fixes[0].title == "remove 'u3(0.3,0.5,0.7) q[1]' on line 5"
    found = repaired("h 0;cx 0,1", "h 0;" + rotation + "cx 0,1")
    assert found.fixes[0].title.count("insert") == 1


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("0.3,0.5,0.7", "0.3,0.6,0.7"),
        ("0.3,0.5,0.7", "1.3,0.5,0.7"),
        ("pi/2,0,pi/4", "pi/2,0,-pi/2"),
    ],
)
def test_a_missing_rotation_is_folded_into_an_argument(repaired, right, wrong):
    gates = "h 0;cx 0,1;u3({}) 1;cx 1,2"
    assert repaired(gates.format(wrong), gates.format(right)).text == qasm(gates.format(right))
