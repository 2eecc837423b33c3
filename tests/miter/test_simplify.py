from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from revcheck.base.budget import UNLIMITED
from revcheck.checking.pipeline import prepare
from revcheck.miter.cancelling import cancel
from revcheck.miter.simplify import simplify, trim
from revcheck.model.gates import inverted
from tests import naive
from tests.circuits import gates, real
from tests.questions import circuit_pairs, every_input, failing_checks


def left_over(first, second, header="", lines="a b c d"):
    question = prepare(real(lines, first, header), real(lines, second, header)).question
    return sum(len(side.gates) for side in simplify(question).question.sides)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("t3 a b c; t2 a d; t2 b c", "t2 b c; t2 a d; t3 a b c"),
        ("t3 -a b c", "t1 a; t3 a b c; t1 a"),
        ("t2 a c", "t3 a b c; t3 a -b c"),
        ("t2 a c", "t2 a b; t2 b a; t2 a b; t2 b c; t2 b a; t2 a b; t2 b a"),
        ("t4 a b c d", "t4 a b c d; t2 a b; t2 a b"),
        ("t3 a b d", "t2 a c; t3 b c d; t2 a c; t3 b c d"),
        ("t2 a b; t3 b c d", "t3 b c d; t3 a c d; t2 a b"),
        ("p a b c", "t3 a b c; t2 a b"),
    ],
)
def test_rewritten_gates_cancel(first, second):
    assert left_over(first, second) == 0


def test_a_difference_in_the_middle_is_all_that_is_left_of_the_circle():
    before, after = "t3 a b c; t3 c d a", "t3 a d b; t3 b c d"
    assert left_over(f"{before}; t4 a b c d; {after}", f"{before}; {after}") == 1


def test_constants_keep_the_prefix_and_garbage_keeps_the_suffix():
    same = "t3 a b c; t3 c d a"
    assert left_over(same, same, ".constants --0-") == 0
    assert left_over(same, same, ".garbage --1-") == 0
    assert left_over(same, same, ".constants --0-; .garbage --1-") == 4


@given(st.data(), st.integers(2, 4), st.booleans())
def test_cancelling_keeps_the_permutation(data, width, templates):
    few = data.draw(st.lists(gates(width), min_size=1, max_size=5))
    first, second = (data.draw(st.lists(st.sampled_from(few), max_size=14)) for _ in range(2))
    a, b = cancel(first, second, width, templates, UNLIMITED)
    for bits in product((0, 1), repeat=width):
        expected = naive.simulate([*first, *inverted(second)], bits)
        assert naive.simulate([*a, *inverted(b)], bits) == expected


@given(circuit_pairs(), st.sampled_from([trim, simplify]))
def test_the_same_inputs_fail_afterwards(question, shorten):
    shorter = shorten(question)
    lifted = set()
    for inputs in every_input(question):
        lifted.add(original := shorter.lift(inputs))
        now, before = failing_checks(shorter.question, inputs), failing_checks(question, original)
        assert now == before if shorter.same_checks else bool(now) == bool(before)
    assert len(lifted) == 2**question.variables
