"""What a user is told about quantum circuits, small and wide."""

import os
from concurrent.futures import Future
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import revcheck
from benchmarks import algorithms
from benchmarks.families import adders, nearest_neighbour
from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.checking.pipeline import conclude, solve
from revcheck.checking.wiring import pair
from revcheck.miter.outcomes import Outcome
from revcheck.model.gates import inverted
from tests.circuits import real
from tests.commands import EXAMPLES, revcheck_json
from tests.commands import revcheck as command
from tests.engines.quantum import matrices

pytestmark = pytest.mark.slow

QUANTUM = EXAMPLES / "quantum"
KEEPS_A = ".garbage -1"


def qasm(width, gates):
    return revcheck.parse(f"OPENQASM 3.0;\nqubit[{width}] q;\n{gates};", "circuit.qasm")


def without(circuit, position):
    return replace(circuit, gates=circuit.gates[:position] + circuit.gates[position + 1 :])


@pytest.mark.parametrize("engine", ["auto", "qmdd"])
def test_a_global_phase_is_equivalent_and_named(engine):
    result = revcheck.check(qasm(1, "p(pi/2) q"), qasm(1, "rz(pi/2) q"), engine=engine)
    assert (result.verdict, result.notes[0]) == ("equivalent", "equal up to a global phase of pi/4")
    assert any("tolerance of 1e-08" in note for note in result.notes) == (engine == "qmdd")
    assert (result.exact, result.tolerance) == ((True, None) if engine == "auto" else (False, 1e-8))


@pytest.mark.parametrize("engine", ["auto", "qmdd"])
def test_a_relative_phase_names_its_basis_states(engine):
    result = revcheck.check(real("a b", "q2:4 a b"), real("a b"), engine=engine)
    assert result.counterexample.states == ({"a": 1, "b": 1}, {"a": 0, "b": 0})
    assert "relative phase of pi/4" in result.counterexample.explanation


def test_a_phase_inside_one_output_state():
    header = ".constants 00"
    bell = "h1 a; t2 a b"
    found = revcheck.check(real("a b", bell + "; s1 b", header), real("a b", bell, header))
    assert found.counterexample.explanation == (
        "a relative phase of pi/2 between the output states a=1 b=1 and a=0 b=0"
    )


def test_a_wide_state_is_named_by_its_ones():
    found = revcheck.check(qasm(10, "h q[4]; z q[4]"), qasm(10, "h q[4]")).counterexample
    assert found.explanation.endswith("output states q[4]=1 (the rest 0) and all 0")


def test_garbage_counts_unless_partial():
    circuit, reference = real("a b", "h1 a; t2 a b", KEEPS_A), real("a b", "h1 a", KEEPS_A)
    assert "only garbage differs" in revcheck.check(circuit, reference).counterexample.explanation
    assert revcheck.check(circuit, reference, partial=True).verdict == "equivalent"


@pytest.mark.parametrize("engine", ["auto", "qmdd"])
def test_partial_accepts_what_no_measurement_sees(engine):
    toffoli, relative = (qasm(3, f"{name} q[0], q[1], q[2]") for name in ("ccx", "rccx"))
    for both in ((relative, toffoli), (qasm(1, "sx q"), qasm(1, "sxdg q"))):
        assert revcheck.check(*both, engine=engine).verdict == "different"
        assert revcheck.check(*both, engine=engine, partial=True).verdict == "equivalent"


def test_partial_compares_the_joint_distribution():
    header = ".constants 00"
    result = revcheck.check(
        real("a b", "h1 a; t2 a b", header), real("a b", "h1 a; h1 b", header), partial=True
    )
    assert result.counterexample.explanation == "a=0 b=0 has probability 0.5, expected 0.25"


def test_qmdd_ignores_a_classical_circuits_garbage():
    both = real("a b", "t2 a b", KEEPS_A), real("a b", "", KEEPS_A)
    assert revcheck.check(*both, engine="qmdd").verdict == "equivalent"


def test_a_contract_holds_on_an_entangled_state():
    gates = "h1 a; t2 a b; # @assert a == b; t2 a b; h1 a"
    assert revcheck.check(real("a b", gates, ".constants -0; # @clean a b")).verdict == "equivalent"
    result = revcheck.check(real("a b", "h1 a; t2 a b", ".constants -0; # @clean b"))
    assert [(p.code, p.line) for p in result.problems] == [("dirty-ancilla", 3)]


@pytest.mark.parametrize("width", [2, 32, 70])
def test_the_smallest_rotation_of_a_fourier_transform_counts(width):
    assert revcheck.check(*algorithms.neighbour_fourier_pair(width)).verdict == "equivalent"
    result = revcheck.check(*algorithms.blunt_fourier_pair(width))
    assert (result.verdict, result.exact) == ("different", True)


@pytest.mark.parametrize("engine", ["auto", "qmdd"])
@pytest.mark.parametrize("gate", ["rx", "ry", "p"])
def test_a_tiny_exact_angle_is_a_difference(engine, gate):
    body = "h q[0]; ry(pi/3) q[1]; cx q[0], q[1]"
    result = revcheck.check(qasm(2, f"{gate}(pi/2**70) q[1]; {body}"), qasm(2, body), engine=engine)
    assert result.verdict == "different"


def test_decimals():
    result = revcheck.check(qasm(1, "p(0.7853981633974483) q"), qasm(1, "t q"))
    assert result.exact and "as pi/4" in result.notes[0]
    result = revcheck.check(qasm(1, "rx(0.1) q; rx(0.2) q"), qasm(1, "rx(0.3) q"))
    assert (result.verdict, result.exact, result.tolerance) == ("equivalent", False, 1e-8)
    assert revcheck.check(qasm(1, "rx(0.300001) q"), qasm(1, "rx(0.3) q")).verdict == "different"


@pytest.mark.parametrize(
    "make", [algorithms.rewritten_grover_pair, algorithms.clifford_t_pair, algorithms.grover_pair]
)
def test_large_classical_parts_are_proved_exactly(make):
    result = revcheck.check(*make(7))
    assert (result.verdict, result.exact) == ("equivalent", True)


def test_a_global_phase_survives_the_classical_blocks():
    circuit, reference = algorithms.grover_pair(3)
    minus = qasm(1, "rz(2 * pi) q").gates
    result = revcheck.check(replace(circuit, gates=minus + circuit.gates), reference, timeout=60)
    assert result.notes == ("equal up to a global phase of pi",)


def test_a_wide_circuit_with_arbitrary_angles_is_followed_through_routing():
    random = Random(0)
    angles = [random.uniform(-1, 1) for _ in range(30)]
    kinds = ("x", "phase", "rx", "ry", "h")
    gates = [matrices.random_gate(random, 24, angles, kinds) for _ in range(200)]
    reference = algorithms.on_qubits(24, [each for each in gates if len(each.controls) < 2])
    compiled = replace(reference, gates=tuple(g for e in reference.gates for g in _euler(e)))
    result = revcheck.check(nearest_neighbour(compiled), reference)
    assert (result.verdict, result.engine, result.exact) == ("equivalent", "zip", False)
    middle = next(at for at, each in enumerate(compiled.gates) if at > 200 and each.angle == -0.37)
    pairing = pair(nearest_neighbour(without(compiled, middle)), reference)
    result = solve(pairing, Budget.of(300, tuning=Tuning(witness_seconds=0)))
    assert (result.verdict, result.engine, result.exact) == ("different", "zip", False)


def _euler(whole):
    """A Hadamard gate as five rotations, whose angles no symbolic rule relates."""
    if whole.controls or whole.kind != "h":
        return matrices.rewritten(whole)
    matrix = matrices.small("ry", 0.37) @ matrices.FIXED["h"] @ matrices.small("rx", 0.21)
    (a, b), (c, _) = matrix
    turns = np.angle(-b / a), 2 * np.arctan2(abs(c), abs(a)), np.angle(c / a)
    angles = (-0.21, *(float(turn / np.pi) for turn in turns), -0.37)
    kinds = ("rx", "rz", "ry", "rz", "ry")
    return [whole._replace(kind=k, angle=angle) for k, angle in zip(kinds, angles, strict=True)]


def test_a_wide_clifford_t_circuit_keeps_a_contract():
    circuit = algorithms.clifford_t(adders(24)[0])
    claim = real("a", header="# @ensures b + (z << 24) == old(a) + old(b)").annotations
    circuit = replace(circuit, annotations=claim)
    result = revcheck.check(circuit)
    assert (result.verdict, result.exact) == ("equivalent", True)
    assert revcheck.check(without(circuit, 0)).problems[0].code == "contract-violated"


def test_a_fourier_adder_keeps_a_contract_exactly():
    into = algorithms.fourier(range(7, 3, -1))
    pairs = [(a, b) for b in range(4) for a in range(b + 1)]
    turns = [algorithms.rotation([a], 4 + b, Fraction(1, 2 ** (b - a))) for a, b in pairs]
    for modulus, verdict in ((16, "equivalent"), (17, "different")):
        claim = f"# @ensures b == (old(a) + old(b)) % {modulus}"
        circuit = real("a0 a1 a2 a3 b0 b1 b2 b3", header=claim)
        result = revcheck.check(replace(circuit, gates=(*into, *turns, *inverted(into))))
        assert (result.verdict, result.exact) == (verdict, True)


def test_a_fault_behind_a_state_too_large_to_follow():
    random = Random(0)
    gates = [matrices.random_gate(random, 70, [Fraction(1, 3), 0.3]) for _ in range(1500)]
    reference = algorithms.on_qubits(70, gates)
    budget = Budget.of(300, tuning=Tuning(without=("paths",)))
    result = solve(pair(without(reference, 1000), reference), budget)
    assert result.verdict == "different"
    assert "superposition" in result.counterexample.explanation and result.counterexample.superposed


@pytest.mark.parametrize("prepared", [0, 1, 2, 3])
def test_a_false_witness_is_not_believed(prepared):
    pairing = pair(real("a b", "h1 b; z2 a b; h1 b"), real("a b", "t2 a b"))
    for states in ((), ((0, 0), (1, 1)), ((0,),)):
        claim = Outcome("different", "qmdd", (1, 1), states=states, prepared=prepared)
        assert conclude(pairing, claim, 0).verdict == "unknown"


def test_a_lost_worker_is_reported():
    class Dying:
        def submit(self, *task):
            future = Future()
            future.set_exception(RuntimeError("the worker aborted"))
            return future

    result = revcheck.check(real("a", "h1 a"), real("a", "h1 a"), engine="qmdd", executor=Dying())
    assert (result.verdict, result.reason) == ("unknown", "qmdd: the worker aborted")


def test_the_command_runs_diagrams_in_a_worker_and_replays_from_the_cache():
    files = QUANTUM / "toffoli_faulty.qc", QUANTUM / "toffoli.qasm"
    first, second = (revcheck_json("check", *files, "--engine", "qmdd") for _ in range(2))
    assert (first[0], first[1]["cached"], second[0], second[1]["cached"]) == (1, False, 1, True)
    assert first[1]["counterexample"] == second[1]["counterexample"]


def test_a_classical_check_loads_nothing_quantum():
    environment = {**os.environ, "PYTHONVERBOSE": "1"}
    done = command("check", EXAMPLES / "adder_faulty.real", env=environment)
    assert "import 'revcheck.checking.replay'" in done.stderr
    assert "import 'revcheck.engines.quantum" not in done.stderr


def test_optimised_and_transpiled_circuits(corpus):
    for path in [*corpus.glob("qc/*_pyzx.qc"), *corpus.glob("qasm/*_transpiled.qasm")]:
        result = revcheck.check(path, path.with_stem(path.stem.rpartition("_")[0]))
        assert (result.verdict, result.exact) == ("equivalent", True), path
