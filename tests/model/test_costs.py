import pytest

from revcheck.model.costs import Costs, circuit_costs, toffoli_costs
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
