import random
from itertools import compress, product

import pytest

import revcheck
from revcheck.model.costs import Costs, circuit_costs, toffoli_costs, toffoli_count, toffoli_depth
from revcheck.model.figures import circuit_figures
from revcheck.model.gates import toffoli
from revcheck.model.packed import packed
from tests import measuring
from tests.circuits import real

# Controls: T-depth / 3 with room and without; quantum cost with room, one spare line and none.
TABLE = {
    4: (8, 10, 26, 29, 29),
    5: (12, 16, 38, 52, 61),
    6: (16, 24, 50, 80, 125),
    7: (20, 32, 62, 100, 253),
    8: (24, 40, 74, 128, 509),
    11: (36, 64, 110, 200, 4093),
}


@pytest.mark.parametrize("controls", TABLE)
def test_wide_toffoli_gates_depend_on_the_spare_lines(controls):
    roomy, short, one, none = (
        toffoli_costs(controls, controls + 1 + spare)
        for spare in (controls - 2, controls - 3, 1, 0)
    )
    depths = (roomy.t_depth / 3, short.t_depth / 3)
    assert (*depths, roomy.quantum_cost, one.quantum_cost, none.quantum_cost) == TABLE[controls]
    assert short[:2] == one[:2] == none[:2]
    assert short.quantum_cost == one.quantum_cost


@pytest.mark.parametrize(
    ("controls", "spare", "count"), [(3, 1, 16), (3, 0, 32), (7, 3, 48), (7, 2, 96), (8, 3, 56)]
)
def test_t_count(controls, spare, count):
    assert toffoli_costs(controls, controls + 1 + spare).t_count == count


@pytest.mark.parametrize(
    ("gates", "costs"),
    [
        ("", (0, 0, 0, 0)),
        ("t1 a; t2 -a b", (2, 0, 0, 2)),
        ("t3 a -b c; t3 a -b c", (2, 6, 14, 10)),
        ("t4 a b c d", (1, 12, 32, 13)),
        ("f2 a b", (1, 0, 0, 3)),
        ("f3 a b c", (1, 3, 7, 7)),
        ("p a b c; pi a b c", (2, 6, 14, 8)),
        ("v a b; v+ a b", (2, 0, 0, 2)),
        ("q1:4 a; q1:-4 a; s1 a; h1 a", (4, 2, 2, 4)),
        ("z3 a b c", (1, 3, 7, 5)),
    ],
)
def test_circuits(gates, costs):
    assert circuit_costs(real("a b c d", gates).gates, 4) == Costs(*costs)


def test_the_toffoli_count_is_the_mean_over_all_outcomes_and_free_bits():
    qubits, bits = [0, 1, 2, 3], [4, 5, 6]
    for seed in range(40):
        rng = random.Random(seed)
        gates = [measuring.random_gate(rng, qubits, bits) for _ in range(25)]
        draws = [at for at, each in enumerate(gates) if each.kind == "hmr"]
        ran = []
        for free, *ones in product((0, 1), repeat=1 + len(draws)):
            lines, count = [0, 0, 0, 0, free, 0, 0], 0
            for at, each in enumerate(gates):
                if all(lines[line] for line in each.controls if line in bits):
                    count += sum(line in qubits for line in each.lines) == 3
                drawn = [0] * (at in compress(draws, ones))
                lines = measuring.run([each], lines, drawn)[0]
            ran.append(count)
        assert toffoli_count(gates, bits, [4]) == sum(ran) / len(ran)
        assert toffoli_count(packed(gates), bits, [4]) == sum(ran) / len(ran)


@pytest.mark.parametrize(
    ("rows", "count", "depth"),
    [
        ("CCX q0 q1 q2; CCZ q3 q4 q5", 2, 1),
        ("CCX q0 q1 q2; CX q2 q3; CSWAP q3 q4 q5", 2, 2),
        ("CCX q0 q1 q2; HMR q2 b0; CCX q3 q4 q5 if b0; CCX q6 q7 q8 if b0", 2, 2),
        ("CCX q0 q1 q2; HMR q2 b0; HMR q6 b0; CCX q3 q4 q5 if b0", 1.5, 1),
        ("HMR q0 b0; HMR q0 b1; PUSH_CONDITION if b0; CCX q0 q1 q2 if b1; CZ q0 q1", 0.25, 1),
    ],
)
def test_toffoli_figures(rows, count, depth):
    figures = circuit_figures(revcheck.parse(rows.replace(";", "\n"), "a.kmx"))
    assert (figures["toffoli_count"], figures["toffoli_depth"]) == (count, depth)


def test_a_wide_gate_is_a_tree_of_toffoli_gates():
    wide = [toffoli(range(8), 8)]
    assert (toffoli_count(wide), toffoli_depth(wide)) == (13, 5)
