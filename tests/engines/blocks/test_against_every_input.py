"""Attacks the composition of lemmas. Samples are off, so that each fault reaches the proof."""

import pytest
from hypothesis import settings

from benchmarks.block_faults import attack, by_blocks, paired
from tests.multipliers import ADDERS, DESIGNS, Multiplier

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("design", "adder"), [(d, ADDERS[at % 4]) for at, d in enumerate(DESIGNS)])
def test_each_design_is_proved(design, adder):
    made = Multiplier(design, adder, 7, 101)
    assert made.is_right(101, repeats=1)
    outcome = by_blocks(paired(made, 101))
    assert (outcome.verdict, outcome.proof) == ("equivalent", "blocks")


def test_two_designs_are_equal_if_their_polynomials_are():
    horner, *others = (
        Multiplier(each, "gidney", 7, 101) for each in ("horner", "rising", "halving")
    )
    verdicts = [by_blocks(paired(horner, 101, other)).verdict for other in others]
    assert verdicts == ["equivalent", "unknown"]


@pytest.mark.parametrize("seed", range(settings().max_examples // 4))
def test_no_change_gets_a_wrong_verdict(seed):
    assert not attack(seed).is_wrong
