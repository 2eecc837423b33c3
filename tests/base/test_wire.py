from fractions import Fraction

import msgpack
import pytest
from hypothesis import given

from revcheck.base import wire
from revcheck.model.gates import gate
from tests.circuits import WITH_V
from tests.questions import questions


@given(questions(WITH_V))
def test_a_question_survives(question):
    assert wire.loads(wire.dumps(question)) == question


def test_values_keep_their_types():
    gates = tuple(gate("phase", (), (0,), angle) for angle in (Fraction(1, 2), 0.5))
    value = (gates, [1 << 200, -(1 << 70)], {(1, 2): frozenset("a")}, range(3), "\udc80", b"x", -1j)
    assert repr(wire.loads(wire.dumps(value))) == repr(value)
    assert wire.flattened(gates[0]) != wire.flattened(gates[1])


@pytest.mark.parametrize(
    "tag", ["builtins:print", "revcheck.formats:load", "revcheck.base.wire:Any"]
)
def test_only_records_of_the_library_are_built(tag):
    with pytest.raises(ValueError, match="not a record"):
        wire.loads(msgpack.packb({tag: ["x"]}))
