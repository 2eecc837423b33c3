"""Numerical proofs bound the distance between operators, however thinly a difference is spread."""

from random import Random

import numpy as np
import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.checking.pairing import Options
from revcheck.checking.wiring import pair
from revcheck.engines.quantum import diagram_products, full_simulation, numeric, tensor_contraction
from revcheck.engines.quantum.enclosures import Enclosure
from revcheck.engines.quantum.parts import parts
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import as_toffolis, gate
from revcheck.simulate.state_vectors import COMPLEX
from tests.engines.quantum.matrices import ANGLES, random_gate, unitary


def multiplied(gates, width):
    total = Enclosure.identity(width)
    for kind, controls, (target,), angle in (p for whole in gates for p in as_toffolis(whole)):
        total = total.gate(COMPLEX.matrix(kind, angle), target, controls) @ total
    return total


def as_array(matrix, width):
    def block(node, level):
        if level < 0:
            return np.ones((1, 1))
        a, b, c, d = (weight * block(child, level - 1) for weight, child in node.blocks(level))
        return np.block([[a, b], [c, d]])

    return matrix._weight * block(matrix._node, width - 1)


@pytest.mark.parametrize("seed", range(25))
def test_the_true_matrix_lies_within_the_error(seed):
    random, width = Random(seed), 4
    # The smallest angles are dropped or merged away, and must show in the error.
    angles = [*ANGLES["float"], 1e-13, 4e-13, 3e-12, 1e-11]
    gates = [random_gate(random, width, angles) for _ in range(25)]
    product, true = multiplied(gates, width), unitary(gates, width)
    assert np.linalg.norm(as_array(product, width) - true, 2) <= product.error < 1e-9
    assert product.norm > 1 - 1e-6
    chances = product.probabilities()
    assert np.linalg.norm(as_array(chances, width) - abs(true) ** 2, 1) <= chances.error


def reflection(width, angle=1):
    layer = [gate("h", (), (line,)) for line in range(width)]
    return [*layer, gate("phase", range(1, width), (0,), angle), *layer]


def question(width, gates, **options):
    names = [f"q{line}" for line in range(width)]
    asked = Options(**options)
    return pair(plain_circuit(names, gates), plain_circuit(names, []), asked).question


@pytest.mark.parametrize("width", [30, 46, 80])
def test_a_diffuser_is_far_from_the_identity(width):
    difference = multiplied(reflection(width), width) + Enclosure.identity(width) * -1
    assert difference.norm >= 1.999


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize(("width", "angle"), [(30, 1e-3), (46, 1), (64, 1)])
def test_diagrams_do_not_prove_a_thin_difference_away(width, angle, partial):
    asked = question(width, reflection(width, angle), partial=partial)
    found = diagram_products.examine(asked, "forward", Budget.of(120))
    assert found is None or found.phase is None


def test_a_wide_diffuser_does_not_keep_its_lines_clean():
    rows = ["// @clean q", "qubit[64] q;", "h q;", "ctrl(63) @ z "]
    text = "\n".join(rows) + ", ".join(f"q[{at}]" for at in range(64)) + ";\nh q;"
    part = pair(revcheck.parse(text, "a.qasm"), None).question
    found = diagram_products.examine(parts(part)[0], "forward", Budget.of(120))
    assert found is None or found.phase is None


def test_diagrams_prove_wide_circuits_that_are_equal():
    gates = [*reflection(50, 0.25), *reflection(50, 0.5), *reflection(50, -0.75)]
    assert diagram_products.examine(question(50, gates), "proportional", Budget.of(120)).phase


@pytest.mark.parametrize(("angle", "proved"), [(2e-8 / np.pi, False), (1e-10, True)])
def test_short_columns_can_add_up_to_a_distance(angle, proved):
    """On 6 qubits, each column of the first is off by 2.5e-9, and the operator by 2e-8."""
    asked, budget = question(6, reflection(6, angle)), Budget.of(120)
    for found in (
        full_simulation.try_every_input(asked, budget),
        tensor_contraction.examine(asked, budget),
        numeric._inputs(asked, False, budget),
        diagram_products.examine(asked, "forward", budget),
    ):
        assert bool(found and found.phase) == proved
