"""Cirq's circuits, judged by Cirq's own matrices."""

import math

import pytest

import revcheck
from revcheck.model.symbols import with_values
from tests.engines.quantum.matrices import proportional, unitary

cirq = pytest.importorskip("cirq")
sympy = pytest.importorskip("sympy")
Q, N = cirq.LineQubit.range(5), sympy.Symbol("n")
POWERS = (cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CZ, cirq.CNOT, cirq.CCX, cirq.CCZ, cirq.SWAP)
GATES = [
    *(each**power for each in POWERS for power in (1, -0.5, 0.37)),
    *(turn(angle) for turn in (cirq.rx, cirq.ry, cirq.rz) for angle in (0.3, 3.141592653589793)),
    cirq.CXPowGate(exponent=0.3, global_shift=0.2),
    cirq.ISWAP,
    cirq.CSWAP,
    cirq.XX**0.3,
    cirq.FSimGate(0.3, 0.9),
    cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.7, axis_phase_exponent=0.1),
    cirq.PhasedXPowGate(phase_exponent=0.3),
    cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
    cirq.QuantumFourierTransformGate(3),
    cirq.QubitPermutationGate([1, 2, 0]),
    cirq.GlobalPhaseGate(1j),
    cirq.DensePauliString("XZ", coefficient=-1j),
    cirq.ControlledGate(cirq.Y, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
]


@pytest.mark.parametrize("gate", GATES, ids=str)
def test_each_gate_has_its_matrix_also_under_a_control(gate):
    *qubits, control = Q[: cirq.num_qubits(gate) + 1]
    plain = gate.on(*reversed(qubits)).with_tags("tag")
    for operation in (plain, cirq.ControlledOperation([control], plain, [0])):
        circuit = cirq.Circuit(operation, cirq.I(control))
        found = unitary(revcheck.as_circuit(circuit).gates, len(qubits) + 1)
        assert proportional(found, circuit.unitary([control, *reversed(qubits)]))


def test_gates_that_cirq_calls_equal_keep_their_own_phases_under_a_control():
    first = cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0)
    second = cirq.PhasedXZGate(x_exponent=-0.5, z_exponent=0, axis_phase_exponent=1)
    circuit = cirq.Circuit(each.on(Q[1]).controlled_by(Q[0]) for each in (first, second))
    assert proportional(unitary(revcheck.as_circuit(circuit).gates, 2), circuit.unitary(Q[1::-1]))


def test_a_gate_whose_matrix_and_decomposition_differ_is_refused():
    class Slipped(cirq.testing.TwoQubitGate):
        def _unitary_(self):
            return cirq.unitary(cirq.CNOT)

        def _decompose_(self, qubits):
            return cirq.CNOT(*qubits[::-1])

    for qubits in (Q[:2], Q[1::-1]):
        result = revcheck.check(cirq.Circuit(Slipped().on(*Q[:2])), cirq.CNOT(*qubits))
        assert result.verdict == "invalid" and "off its matrix" in str(result)


def test_a_qubit_that_an_optimiser_dropped_is_still_compared():
    whole = cirq.Circuit(cirq.X(Q[0]), cirq.CNOT(*Q[1:3]), cirq.X(Q[0]))
    assert revcheck.check(whole, cirq.Circuit(cirq.CNOT(*Q[1:3])))
    assert revcheck.check(whole, cirq.Circuit(cirq.CNOT(*Q[:2]))).verdict == "different"
    once = cirq.Circuit(cirq.CNOT(*Q[:2]))
    assert revcheck.check(once, once + cirq.CNOT(Q[2], Q[0])).verdict == "different"


def test_uncomputation_by_measurement():
    a, b, c, helper = *cirq.NamedQubit.range(3, prefix="x"), cirq.ops.CleanQubit(0)
    start = [cirq.CCX(a, b, helper), cirq.CNOT(helper, c), cirq.H(helper)]
    start += [cirq.measure(helper, key="m"), cirq.reset(helper)]
    fixup = cirq.CZ(a, b).with_classical_controls("m")
    nested = cirq.CircuitOperation(cirq.FrozenCircuit(start, fixup), repetitions=3)
    assert revcheck.check(cirq.Circuit(nested), cirq.Circuit(cirq.CCX(a, b, c)))
    assert revcheck.check(cirq.Circuit(start), ensures="x0 == old(x0)").verdict == "different"


def test_a_condition_holds_if_any_bit_of_its_key_is_one():
    circuit = cirq.Circuit(cirq.measure(*Q[:2], key="m", invert_mask=(True,)))
    circuit.append(cirq.X(Q[2]).with_classical_controls("m"))
    assert revcheck.check(circuit, ensures="q[2] == old(q[2] ^ (not q[0] or q[1]))")
    assert revcheck.check(circuit, ensures="q[2] == old(q[2] ^ q[1])").verdict == "different"


@pytest.mark.parametrize(
    "operation,words",
    [
        (cirq.depolarize(0.1).on(Q[0]), "cannot be checked"),
        (cirq.XPowGate(dimension=3).on(cirq.LineQid(0, 3)), "qudit"),
        (cirq.X(Q[0]) ** sympy.Piecewise((1, N > 3), (0, True)), "not linear"),
        (cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(Q[0])), N), "cannot write this out"),
    ],
)
def test_what_cannot_be_converted(operation, words):
    (problem,) = revcheck.check(cirq.Circuit(operation), ensures="1").problems
    assert words in problem.message


def test_symbols_hold_for_all_values():
    t = sympy.Symbol("t")
    circuit = cirq.Circuit(
        cirq.rx(2 * t + 1).on(Q[0]), cirq.CNOT(*Q[:2]) ** t, cirq.ZZ(*Q[:2]) ** t
    )
    circuit.append((cirq.Y(Q[0]) ** (t / 3)).controlled_by(Q[1]))
    gates = with_values(
        revcheck.as_circuit(circuit).gates, {("t", 0): 0.3 / math.pi, ("t", 1): 0.3}
    )
    assert proportional(
        unitary(gates, 2), cirq.resolve_parameters(circuit, {t: 0.3}).unitary(Q[1::-1])
    )
    turned = cirq.Circuit(cirq.H(Q[0]), cirq.rz(t).on(Q[0]), cirq.H(Q[0]))
    assert revcheck.check(turned, cirq.Circuit(cirq.rx(t).on(Q[0])))
    assert "not linear" in str(revcheck.check(cirq.Circuit(cirq.X(Q[0]) ** (t * t)), turned))


def test_a_gate_or_an_operation_serves_as_a_circuit():
    written = cirq.Circuit(cirq.decompose(cirq.TOFFOLI(*Q[:3])))
    assert revcheck.check(written, cirq.TOFFOLI)
    assert revcheck.check(cirq.TOFFOLI(Q[1], Q[0], Q[2]), written)
    assert revcheck.check(written, cirq.TOFFOLI(Q[2], Q[0], Q[1])).verdict == "different"


def test_a_lone_gate_on_a_qudit_is_refused():
    assert "qudit" in str(revcheck.check(cirq.XPowGate(dimension=3), cirq.X))
