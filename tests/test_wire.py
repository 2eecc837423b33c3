from fractions import Fraction

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from revcheck import wire
from revcheck.gates import gate
from revcheck.pairing import pair
from tests.circuits import WITH_V, pairs, real

ATOMS = st.none() | st.booleans() | st.integers() | st.text() | st.binary() | st.fractions()
VALUES = st.recursive(
    ATOMS,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.lists(inner, max_size=4).map(tuple)
        | st.dictionaries(ATOMS | st.tuples(ATOMS), inner, max_size=4)
    ),
    max_leaves=10,
)


@given(VALUES)
def test_values_keep_their_types(value):
    assert repr(wire.loads(wire.dumps(value))) == repr(value)


@pytest.mark.parametrize(
    "value", [-(1 << 4000), 1 << 64, "\udcff", {1, 2}, frozenset({(1, 2)}), range(3), (), ((), ())]
)
def test_rarer_values(value):
    loaded = wire.loads(wire.dumps(value))
    assert (loaded, type(loaded)) == (value, type(value))


@given(pairs(WITH_V))
def test_a_pairing_survives(both):
    pairing = pair(*both)
    loaded = wire.loads(wire.dumps(pairing))
    assert loaded == pairing
    assert [each.lines for each in loaded.circuit.gates] == [g.lines for g in both[0].gates]


def test_problems_and_their_fixes_survive():
    circuit = real("a b", "t3 a b")
    assert circuit.problems[0].fix
    assert wire.loads(wire.dumps(circuit)) == circuit


def test_an_exact_angle_stays_apart_from_the_equal_float():
    gates = (gate("rz", (), (0,), Fraction(1, 2)), gate("rz", (), (0,), 0.5))
    assert [type(each.angle) for each in wire.loads(wire.dumps(gates))] == [Fraction, float]
    assert wire.flattened(gates[0]) != wire.flattened(gates[1])


def test_other_objects_are_refused():
    with pytest.raises(TypeError, match="cannot be sent"):
        wire.dumps([object()])


@pytest.mark.parametrize(
    "tag", ["pathlib:Path", "revcheck.formats:load", "revcheck.formats.real:Reader", "revcheck.x:y"]
)
def test_only_records_of_the_library_are_built(tag):
    with pytest.raises(ValueError, match="damaged"):
        wire.loads(msgpack.packb({tag: ["a.real"]}))
