from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

import revcheck
from benchmarks import algorithms
from revcheck.model.gates import gate
from tests.commands import EXAMPLES
from tests.engines.quantum import matrices

pytestmark = pytest.mark.slow

QUANTUM = EXAMPLES / "quantum"


def spliced(circuit, start, stop, *new):
    return replace(circuit, gates=(*circuit.gates[:start], *new, *circuit.gates[stop:]))


def test_the_example_is_mended_in_its_own_format():
    found = revcheck.repair(QUANTUM / "toffoli_faulty.qc", QUANTUM / "toffoli.qasm")
    assert found.fixes[0].title.startswith("change 'T c' to 'T* c'")
    assert found.circuit.gates == revcheck.load(QUANTUM / "toffoli.qc").gates


@pytest.mark.parametrize("fault", ["missing", "extra", "wrong"])
def test_one_fault_in_a_rewritten_circuit(fault):
    angles = matrices.ANGLES["clifford+t"]
    for random in map(Random, range(12)):
        body = [matrices.random_gate(random, 4, angles, ("x", "h", "phase")) for _ in range(12)]
        reference = algorithms.on_qubits(4, body)
        right = replace(reference, gates=tuple(g for old in body for g in matrices.rewritten(old)))
        at, new = random.randrange(len(right.gates)), matrices.random_gate(random, 4, angles)
        wrong = spliced(right, at, at + (fault != "extra"), *[new] * (fault != "missing"))
        found = revcheck.repair(wrong, reference)
        if found.result.verdict == "different":
            assert len(found.fixes[0].change) == 1
            assert matrices.agree(found.circuit, reference, list(range(16)))


@pytest.mark.parametrize("fault", ["rotation", "angle", "hadamard", "extra"])
def test_one_fault_in_a_wide_routed_circuit(fault):
    right, reference = algorithms.neighbour_fourier_pair(24)
    kind = "h" if fault == "hadamard" else "phase"
    at = next(n for n, each in enumerate(right.gates) if n > 500 and each.kind == kind)
    wrong = {
        "angle": spliced(right, at, at + 1, right.gates[at]._replace(angle=Fraction(1, 3))),
        "extra": spliced(right, at, at, gate("y", (), right.gates[at].targets)),
    }.get(fault, spliced(right, at, at + 1))
    mended = revcheck.repair(wrong, reference).circuit
    assert len(mended.gates) == len(right.gates)
    assert revcheck.check(mended, right).verdict == "equivalent"


def test_a_contract_is_enough_to_repair_by(tmp_path):
    path = tmp_path / "cnot.qc"
    rows = ["# @ensures b == old(a) ^ old(b)", ".v a b", "BEGIN", "H b", "# @assert a == old(a)"]
    path.write_text("\n".join([*rows, "Z a b", "END", ""]))
    assert revcheck.repair(path).text == "\n".join([*rows, "Z a b", "H b", "END", ""])
