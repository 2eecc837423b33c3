"""Qiskit's circuits, judged by Qiskit's own matrices."""

import numpy as np
import pytest

import revcheck
from revcheck.model.symbols import with_values
from tests.engines.quantum.matrices import proportional, unitary

qiskit = pytest.importorskip("qiskit")
from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister, transpile  # noqa: E402
from qiskit.circuit import Gate, Parameter, library  # noqa: E402
from qiskit.quantum_info import Operator, random_clifford, random_unitary  # noqa: E402
from qiskit.transpiler import CouplingMap  # noqa: E402

ANGLES = (0.3, np.pi / 2, -2.1, 1.7)
STANDARD = [
    type(each)(*ANGLES[: len(each.params)]) if each.params else each
    for name, each in library.get_standard_gate_name_mapping().items()
    if name not in ("measure", "reset", "delay")
]


def own_gate(name="own"):
    inner = QuantumCircuit(2, global_phase=0.4, name=name)
    inner.h(1)
    inner.crz(12345.678, 1, 0)
    return inner.to_gate()


OTHERS = [
    own_gate("cx"),
    own_gate().control(2, ctrl_state=1, annotated=False),
    own_gate().inverse(annotated=True).power(-3, annotated=True),
    library.CUGate(*ANGLES, ctrl_state=0),
    library.CUGate(*ANGLES).control(1, annotated=False),
    library.MCXGate(3, ctrl_state=5),
    library.MCPhaseGate(0.3, 3),
    library.MCMTGate(library.HGate(), 1, 2),
    library.PermutationGate([2, 0, 3, 1]),
    library.QFTGate(3),
    library.DiagonalGate([1, 1j, -1, 1]),
    library.UnitaryGate(random_unitary(4, seed=1)),
    library.XGate().power(0.25, annotated=True),
    library.GlobalPhaseGate(0.3).control(2, annotated=False),
    library.GlobalPhaseGate(0.3).control(2, ctrl_state=1, annotated=True),
    library.GlobalPhaseGate(np.pi).inverse(annotated=True).control(1, annotated=True),
]


def converts(operation):
    circuit = QuantumCircuit(operation.num_qubits + 1)
    circuit.append(operation, range(operation.num_qubits, 0, -1))
    found = unitary(revcheck.as_circuit(circuit).gates, circuit.num_qubits)
    return proportional(found, Operator(circuit).data)


@pytest.mark.parametrize("operation", STANDARD + OTHERS, ids=lambda each: each.name)
def test_each_gate_has_its_matrix_also_under_a_control(operation):
    assert converts(operation)
    if operation.num_qubits:
        assert converts(operation.control(1, annotated=True))


def test_a_clifford():
    assert converts(random_clifford(2, seed=3))


def adder():
    a, b, carry = QuantumRegister(2, "a"), QuantumRegister(2, "b"), AncillaRegister(1, "carry")
    circuit = QuantumCircuit(a, b, carry, name="add")
    circuit.ccx(a[0], b[0], carry[0])
    circuit.cx(a[1], b[1])
    circuit.cx(carry[0], b[1])
    circuit.ccx(a[0], b[0], carry[0])
    circuit.cx(a[0], b[0])
    return circuit


def on_device(circuit, level=1):
    device = {"basis_gates": ["cx", "rz", "sx", "x"], "coupling_map": CouplingMap.from_line(7)}
    return transpile(circuit, **device, optimization_level=level, seed_transpiler=level)


@pytest.mark.parametrize("level", [0, 3])
def test_a_transpiled_circuit_keeps_its_layout_registers_and_ancillas(level):
    placed, contract = on_device(adder(), level), {"ensures": "b == (a + old(b)) % 4", "clean": "a"}
    assert revcheck.check(placed, adder())
    assert revcheck.check(adder(), placed)
    assert revcheck.check(placed, **contract)
    assert revcheck.simulate(placed, a=3, b=2) == {"a": 3, "b": 1}
    idle, carry = (placed.layout.final_index_layout(False)[at] for at in (-1, 4))
    for qubit in (idle, carry):
        faulty = placed.copy()
        faulty.x(qubit)
        assert revcheck.check(faulty, adder()).verdict == "different"
        assert revcheck.check(faulty, **contract).verdict == "different"


def test_ancillas_that_both_sides_have_need_only_agree():
    marked = adder()
    marked.x(4)
    marked.h(4)
    assert revcheck.check(on_device(marked), marked)
    assert revcheck.check(marked, ensures="a == old(a)").verdict == "different"


def test_measurements_and_branches():
    def teleport(lost):
        circuit = QuantumCircuit(3, 3)
        circuit.h(1)
        circuit.cx([1, 0], [2, 1])
        circuit.h(0)
        circuit.measure([0, 1], [0, 1])
        with circuit.if_test((1, 1)):
            circuit.z(2) if lost else circuit.x(2)
        circuit.measure(2, 2)
        return circuit

    assert revcheck.check(on_device_with_branches(teleport(False)), teleport(False))
    assert revcheck.check(teleport(True), teleport(False)).verdict == "different"
    measured = adder()
    measured.measure_all()
    assert revcheck.check(on_device(measured), measured, partial=True)


def on_device_with_branches(circuit):
    device = {"basis_gates": ["cx", "u", "if_else"], "coupling_map": CouplingMap.from_line(4)}
    return transpile(circuit, **device, initial_layout=[3, 1, 0], seed_transpiler=1)


def test_what_cannot_be_converted_names_its_instruction():
    circuit = adder()
    circuit.append(Gate("secret", 1, []), [0])
    (problem,) = revcheck.check(circuit, adder()).problems
    assert (problem.file, problem.line) == ("<Qiskit circuit 'add'>", 6)
    assert "'secret' has no definition" in problem.message


def test_a_repair_names_its_instruction():
    faulty = adder()
    del faulty.data[1]
    found = revcheck.repair(faulty, ensures="b == (a + old(b)) % 4", clean="a")
    assert revcheck.check(found.circuit, ensures="b == (a + old(b)) % 4")


def test_parameters_hold_for_all_values():
    theta, phi = Parameter("θ"), Parameter("phi")
    circuit = QuantumCircuit(3)
    circuit.u(theta / 3 + 0.2, np.pi * phi, 0.7 * phi - theta, 0)
    circuit.append(library.XXPlusYYGate(theta, phi).control(1, annotated=True), [0, 1, 2])
    values = {("θ", 0): 0.4 / np.pi, ("phi", 0): -1.3 / np.pi, ("phi", 1): -1.3}
    found = unitary(with_values(revcheck.as_circuit(circuit).gates, values), 3)
    assert proportional(found, Operator(circuit.assign_parameters({theta: 0.4, phi: -1.3})).data)
    ansatz = library.efficient_su2(3, reps=1)
    assert revcheck.check(on_device(ansatz), ansatz)
    other = ansatz.assign_parameters({ansatz.parameters[1]: 2 * ansatz.parameters[1]})
    assert revcheck.check(other, ansatz).counterexample.angles["θ[1]"]
    for curved in (theta * phi, theta.sin(), abs(theta), 1 / theta, theta.sign()):
        (wrong := QuantumCircuit(1)).rz(curved, 0)
        assert "not linear" in str(revcheck.check(wrong, wrong))


def test_a_gate_or_an_operator_serves_as_a_circuit():
    written = library.CCXGate().definition
    assert revcheck.check(written, library.CCXGate())
    assert revcheck.check(Operator(library.CCXGate()), written)
    assert revcheck.check(written, Operator(library.RCCXGate())).verdict == "different"
    assert revcheck.simulate(library.CCXGate(), q=3) == {"q": 7}
    with pytest.raises(TypeError, match="must be a Qiskit Operator"):
        revcheck.check(written, np.eye(8))


def test_a_hint_names_the_keyword_that_accepts_a_plain_transpilation(monkeypatch):
    monkeypatch.setattr("revcheck.checking.near_misses.HINT_SECONDS", 100)
    source = QuantumCircuit(6)
    source.h(range(4))
    source.mcx([0, 1, 2, 3], 4)
    borrowing = transpile(source, basis_gates=["cx", "u"], seed_transpiler=1)
    assert "accept this with ancillas='q[5]'" in str(revcheck.check(borrowing, source))
    assert revcheck.check(borrowing, source, ancillas="q[5]")
    source.cp(1e-5, 0, 5)
    rounded = transpile(source, basis_gates=["cx", "u"], qubits_initially_zero=False)
    assert "accept this with tolerance=1e-05" in str(revcheck.check(rounded, source))
    assert revcheck.check(rounded, source, tolerance=1e-5)


@pytest.mark.parametrize("is_composite", [False, True])
def test_a_controlled_gate_has_the_values_that_were_bound_later(is_composite):
    a, b = Parameter("a"), Parameter("b")
    inner = QuantumCircuit(2)
    inner.append(base := library.XXPlusYYGate(a, b), [0, 1])
    circuit = QuantumCircuit(3)
    circuit.append((inner.to_gate() if is_composite else base).control(annotated=False), [0, 1, 2])
    bound = circuit.assign_parameters([0.3, 0.7])
    assert proportional(unitary(revcheck.as_circuit(bound).gates, 3), Operator(bound).data)
    assert revcheck.check(bound, circuit.assign_parameters([0.9, 0.7])).verdict == "different"
    assert revcheck.check(circuit.assign_parameters([b, a]), circuit).verdict == "different"


def test_a_branch_does_not_make_a_double_a_rounded_decimal():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.ry(1.234567, 1)
    assert revcheck.as_circuit(circuit).rounding == 0


def test_a_loop_divides_its_parameter_as_a_real_number():
    looped, unrolled = QuantumCircuit(1), QuantumCircuit(1)
    with looped.for_loop(range(2)) as step:
        looped.rx(step / 2, 0)
    assert revcheck.check(looped, unrolled).verdict == "different"
    unrolled.rx(0.5, 0)
    assert revcheck.check(looped, unrolled)


def test_an_expression_whose_parameter_cancels_is_its_constant():
    theta = Parameter("theta")
    circuit, plain = QuantumCircuit(1), QuantumCircuit(1)
    circuit.p(theta - theta - 0.15, 0)
    circuit.p((theta - 0.35).bind({theta: 0.1}), 0)
    plain.p(-0.4, 0)
    assert revcheck.check(circuit, plain)


def test_a_controlled_gate_of_ones_own_is_its_definition():
    class Own(qiskit.circuit.ControlledGate):
        pass

    slipped = QuantumCircuit(3)
    slipped.rccx(0, 1, 2)
    for kind, name in ((qiskit.circuit.ControlledGate, "mine"), (Own, "ccx")):
        assert converts(kind(name, 3, [], None, 2, slipped, base_gate=library.XGate()))


@pytest.mark.parametrize("matrix", [[[0, 2], [2, 0]], np.eye(3)])
def test_an_operator_must_be_a_unitary_on_qubits(matrix):
    (problem,) = revcheck.check(library.XGate(), Operator(matrix)).problems
    assert "only a unitary on qubits" in problem.message
