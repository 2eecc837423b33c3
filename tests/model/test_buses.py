from revcheck.model.buses import as_numbers, find_buses
from revcheck.model.circuit import Bus


def test_every_spelling_of_an_index():
    buses = find_buses(["a1", "a0", "x0.0", "x0.1", "b_1", "b_2", "c[0]", "c[1]", "d0", "d2"])
    assert [buses[name] for name in ("a", "x0", "b", "c")] == [(1, 0), (2, 3), (4, 5), (6, 7)]
    assert "d" not in buses and buses["d2"] == (9,)


def test_numbers_need_all_their_bits():
    labels, lines = ["s0", "s1", "g", "g"], ["p", "q", "r", "t"]
    assert as_numbers({0: 0, 1: 1, 2: 1}, labels, (), lines) == {"s": 2, "r": 1}
    assert as_numbers({0: "v", 1: 1}, labels, (), lines) == {"s0": "v", "s1": 1}
    assert as_numbers({0: 0, 1: 1}, labels, [Bus("w", (1, 0))], lines) == {"w": 1}
