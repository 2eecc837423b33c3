from revcheck.base.budget import UNLIMITED
from revcheck.engines.blocks.lemmas import Lemma
from revcheck.engines.blocks.state import State
from revcheck.engines.blocks.values import Algebra, constant


def test_an_input_that_must_be_0_is_not_taken_for_the_next():
    algebra = Algebra(UNLIMITED)
    algebra.input(0)
    assert not algebra.are_equal(algebra.reduced(algebra.input(255), 7), constant(0))


def test_a_lemma_that_reads_a_scratch_bit_is_not_applied():
    algebra = Algebra(UNLIMITED)
    state = State(algebra, [algebra.bit(), algebra.bit()], ())
    lemma = Lemma((None, None), ((0,),), (2,), lost=(1,), bits=(1,))
    assert state.admits(lemma, (0, 1))
    assert not state.admits(lemma._replace(controls=(1,)), (0, 1))
    assert not state.admits(lemma._replace(words=((0, 1),), limits=(4,)), (0, 1))
