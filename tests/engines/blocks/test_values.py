from revcheck.base.budget import UNLIMITED
from revcheck.engines.blocks.values import Algebra, constant


def test_an_input_that_must_be_0_is_not_taken_for_the_next():
    algebra = Algebra(UNLIMITED)
    algebra.input(0)
    assert not algebra.are_equal(algebra.reduced(algebra.input(255), 7), constant(0))
