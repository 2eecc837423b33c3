import pytest

from revcheck.base.budget import UNLIMITED
from revcheck.engines.blocks.lemmas import Lemma
from revcheck.engines.blocks.state import State
from revcheck.engines.blocks.values import Algebra, constant, total


def test_an_input_that_must_be_0_is_not_taken_for_the_next():
    algebra = Algebra(UNLIMITED)
    algebra.input(0)
    assert not algebra.are_equal(algebra.reduced(algebra.input(255), 7), constant(0))


@pytest.mark.parametrize("low", [0, 1])
@pytest.mark.parametrize("modulus", [2, 7, 9, 15, 41, 49, 561, 2047])
def test_powers_are_equal_only_if_they_are_on_every_input(modulus, low):
    algebra = Algebra(UNLIMITED)
    powers = [constant(1), x := algebra.input(modulus - 1, low)]
    while len(powers) <= modulus:
        powers.append(algebra.reduced(total([(1, [powers[-1], x])]), modulus))
    is_prime = all(modulus % at for at in range(2, modulus))
    for a, b in ((modulus - 1, 0), (modulus, 1), (modulus // 2, 0)):
        holds = all(pow(n, a, modulus) == pow(n, b, modulus) for n in range(low, modulus))
        shown = algebra.are_equal(powers[a], powers[b])
        assert shown <= holds
        assert shown == holds or not is_prime or modulus == 2


def test_a_lemma_that_reads_a_scratch_bit_is_not_applied():
    algebra = Algebra(UNLIMITED)
    state = State(algebra, [algebra.bit(), algebra.bit()], ())
    lemma = Lemma((None, None), ((0,),), (2,), lost=(1,), bits=(1,))
    assert state.admits(lemma, (0, 1))
    assert not state.admits(lemma._replace(controls=(1,)), (0, 1))
    assert not state.admits(lemma._replace(words=((0, 1),), limits=(4,)), (0, 1))
