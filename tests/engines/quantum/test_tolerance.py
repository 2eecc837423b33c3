"""Tensors bound the true distance from both sides, and a verdict keeps to its tolerance."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.checking.pairing import Options
from revcheck.checking.wiring import pair
from revcheck.engines.quantum import tensor_contraction
from revcheck.engines.quantum.refutation import Observer
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import gate
from tests import effort
from tests.engines.quantum import matrices

EXAMPLES = effort.cases()
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def distance(circuit, reference):
    """Under the best global phase, by a search that is good to a percent."""
    columns = matrices.starts(circuit)
    a, b = (matrices.unitary(s.gates, len(s.lines))[:, columns] for s in (circuit, reference))
    centre = np.angle(np.vdot(b, a))
    best = np.linalg.norm(a - np.exp(1j * centre) * b, 2)
    reach = min(np.pi, 3 * best)
    for _ in range(3):
        turns = centre + np.linspace(-reach, reach, 13)
        norms = np.linalg.norm(a - np.exp(1j * turns)[:, None, None] * b, 2, axis=(1, 2))
        centre, best, reach = turns[norms.argmin()], norms.min(), reach / 6
    return best


def shaken_pair(random, width=5, length=14):
    """A circuit, rewritten and with some angles moved, and sometimes a fault or constants."""
    body = [matrices.random_gate(random, 3, [0.3, 0.7]) for _ in range(length)]
    body = [each.moved(random.sample(range(width), 3)) for each in body]
    size, share = 10.0 ** random.randint(-9, -3), random.choice((0.05, 0.3, 1))
    other = [
        new._replace(angle=new.angle + random.uniform(-size, size))
        if new.angle and random.random() < share
        else new
        for old in body
        for new in matrices.rewritten(old)
    ]
    if random.random() < 0.3:
        other.insert(random.randrange(len(other)), random.choice(body))
    reference = plain_circuit("abcdefgh"[:width], body)
    if random.random() < 0.4:
        constants = tuple(random.choices([None, None, 0, 1], k=width))
        reference = replace(reference, ports=reference.ports._replace(constants=constants))
    return replace(reference, gates=tuple(other)), reference, size


def test_tensors_bound_the_distance_from_both_sides():
    tight = 0
    for random in map(Random, range(EXAMPLES // 2)):
        circuit, reference, size = shaken_pair(random)
        budget = Budget.of(100, tuning=Tuning(widest_tensor=random.choice((1, 3, 6))))
        contraction = tensor_contraction.Contraction(pair(circuit, reference).question, budget)
        if found := contraction.bounds(random.choice((1e-12, size, 10 * size))):
            truth = distance(circuit, reference)
            assert found.lower <= 1.001 * truth + 1e-13
            assert found.upper >= 0.98 * truth - 1e-13
            tight += found.upper < 1.1 * found.lower
    assert tight > EXAMPLES / 16


@pytest.mark.parametrize("length", [4, 50])
def test_a_verdict_keeps_to_the_tolerance(length):
    verdicts = []
    for random in map(Random, range(EXAMPLES // 6)):
        circuit, reference, _ = shaken_pair(random, 4, length)
        truth = distance(circuit, reference)
        tolerance = float(np.clip(truth * random.choice((0.1, 0.6, 1.6, 10)), 1e-11, 0.1))
        result = revcheck.check(circuit, reference, tolerance=tolerance)
        verdicts.append(result.verdict)
        assert result.verdict == ("equivalent" if truth < tolerance else "different"), result
        if result.counterexample and result.counterexample.distance:
            assert tolerance < result.counterexample.distance <= 1.001 * max(truth, 1e-13)
    assert len(set(verdicts)) == 2


def test_tensors_see_what_no_measurement_notices():
    proved = 0
    for random in map(Random, range(EXAMPLES)):
        _, reference, _ = shaken_pair(random, 4, 6)
        ending = [
            matrices.random_gate(random, 4, [0.3], ("phase", "phase", "x", "h")) for _ in "ab"
        ]
        ports = reference.ports._replace(garbage=(False, False, True, True))
        reference = replace(reference, ports=ports)
        circuit = replace(reference, gates=(*reference.gates, *ending))
        question = pair(circuit, reference, Options(partial=True)).question
        if tensor_contraction.agree_when_measured(question, Budget.of(100)):
            proved += 1
            assert matrices.agree(circuit, reference, matrices.starts(circuit), lambda _: (0, 1))
    assert EXAMPLES / 8 < proved < EXAMPLES


def test_clusters_measure_the_distance_between_two_states():
    for random in map(Random, range(EXAMPLES // 3)):
        circuit, reference, _ = shaken_pair(random)
        names = [f"q{line}" for line in range(20)]
        spread = [gate("ry", (), (line,), 0.4) for line in range(5, 20)]
        spread += [gate("x", (5,), (6,)), gate("phase", (7,), (8,), 0.3), gate("x", (9,), (10,))]
        sides = [plain_circuit(names, [*side.gates, *spread]) for side in (circuit, reference)]
        found = Observer(pair(*sides).question).in_clusters([(0,) * 20])
        a, b = (matrices.unitary(side.gates, 5)[:, 0] for side in (circuit, reference))
        truth = np.linalg.norm(a - b * np.exp(1j * np.angle(np.vdot(b, a))))
        if found is None:
            assert truth < 5e-8
        elif truth < 0.9:
            assert found.distance == pytest.approx(truth, abs=2e-8)


@pytest.mark.parametrize("step", [1, -1])
def test_a_run_that_outgrows_its_clusters_meets_one_from_the_other_end(step):
    names = [f"q{line}" for line in range(20)]
    before = [gate("h", (), (19,)), gate("phase", (19,), (18,), 0.3), gate("ry", (), (18,), 0.2)]
    after = [gate("x", (line,), (line + 1,)) for line in range(17)]
    after += [gate("swap", (), (3, 19)), gate("rx", (17,), (18,), 0.7), gate("ry", (), (2,), 0.4)]
    right = plain_circuit(names, before + after)
    wrong = plain_circuit(names, [*before, gate("ry", (), (0,), 0.1), *after])
    observer = Observer(pair(*(wrong, right)[::step]).question)
    for witness in ((0,) * 20, (1, 0) * 10):
        found = observer.in_clusters([witness])
        assert (found.actual, found.distance) == (None, pytest.approx(2 * np.sin(0.1 * np.pi / 4)))


def one_qubit(gates, name="a.qasm"):
    return revcheck.parse(f"{HEAD}qreg q[1];\n{gates}", name)


def test_rounded_decimals_are_allowed_for_and_a_difference_has_a_size():
    exact, rounded = one_qubit("h q[0]; rz(1/3) q[0];"), one_qubit("h q[0]; rz(0.3333333) q[0];")
    result = revcheck.check(rounded, exact)
    assert (result.verdict, result.exact, result.tolerance) == ("equivalent", False, 6e-8)
    assert any("rounding of the decimal angles" in note for note in result.notes)
    found = revcheck.check(rounded, exact, tolerance=1e-10).counterexample
    assert found.distance == pytest.approx(1e-7 / 6, rel=1e-3)
    assert "only 1.7e-08 apart" in found.explanation
    for angle in ("0.333333", "0.3333336"):
        assert revcheck.check(one_qubit(f"h q[0]; rz({angle}) q[0];"), exact).verdict == "different"


def test_a_tolerance_holds_between_exact_angles_too():
    circuit, reference = one_qubit("h q[0]; rz(pi/2**24) q[0];"), one_qubit("h q[0];")
    assert revcheck.check(circuit, reference).verdict == "different"
    assert revcheck.check(circuit, reference, tolerance=1e-6).tolerance == 1e-6
    assert revcheck.check(circuit, reference, tolerance=1e-6)
    assert revcheck.check(circuit, reference, tolerance=5e-8).verdict == "different"


@pytest.mark.parametrize("value", [0, -1, 2, float("nan"), "tight"])
def test_a_tolerance_must_compare_something(value):
    with pytest.raises(ValueError, match="tolerance must be a number from"):
        revcheck.check(one_qubit("h q[0];"), one_qubit("h q[0];"), tolerance=value)
