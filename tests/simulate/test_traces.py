import random

from hypothesis import given
from hypothesis import strategies as st

from revcheck.model.gates import gate, toffoli
from revcheck.simulate.traces import SUPERPOSED, UNKNOWN, Trace
from tests import naive
from tests.circuits import WITH_V, circuits, real


@given(circuits(WITH_V), st.data(), st.booleans())
def test_values_are_those_of_the_naive_simulator(circuit, data, as_quantum):
    start = data.draw(st.tuples(*[st.integers(0, 1)] * len(circuit.lines)))
    # A last gate that is not classical makes the whole trace follow amplitudes.
    trace = Trace([*circuit.gates, *[gate("h", (), (0,))] * as_quantum], start)
    for position in data.draw(st.permutations(range(len(circuit.gates) + 1))):
        try:
            turns = naive.simulate(circuit.gates[:position], start)
        except naive.NotBoolean:
            continue
        assert trace.at(position) == [(0, "v", 1, "v+")[each] for each in turns]


def test_any_position_of_a_long_circuit_in_any_order():
    draw = random.Random(1)
    lines = [draw.sample(range(6), draw.randint(1, 3)) for _ in range(1000)]
    gates = [toffoli(used[1:], used[0]) for used in lines]
    trace = Trace(gates, [0] * 6)
    for position in (1000, 3, 512, 511, 513, 0, 256, 999):
        assert trace.at(position) == [t // 2 for t in naive.simulate(gates[:position], [0] * 6)]


def test_a_superposition_is_followed_until_it_is_gone():
    trace = Trace(real("a b", "h1 a; t2 a b; t2 a b; z1 a; h1 a").gates, (0, 0))
    assert trace.at(2) == [SUPERPOSED, SUPERPOSED]
    assert trace.at(5) == [1, 0]
    assert [step.fires for step in trace.steps(range(2))] == [True, None]


def test_too_many_terms_give_no_value():
    trace = Trace(real("a b c", "h1 a; h1 b; h1 c").gates, (0, 0, 0), terms=4)
    assert (trace.at(2), trace.at(3)) == ([SUPERPOSED, SUPERPOSED, 0], [UNKNOWN] * 3)
