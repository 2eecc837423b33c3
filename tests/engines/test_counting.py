import random
from itertools import combinations, product

import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import prepare
from revcheck.engines.counting import count
from revcheck.miter.question import Question
from tests import measuring
from tests.engines.measured import test_against_brute_force as drawn


def flipping(width, controls, claim="t == old(t)", requires="1"):
    names = [f"x{at}" for at in range(width)]
    rows = [f"# @requires {requires}", f"# @ensures {claim}", ".variables t " + " ".join(names)]
    rows += [
        ".begin",
        *(f"t{len(each) + 1} {' '.join(names[at] for at in each)} t" for each in controls),
    ]
    return revcheck.parse("\n".join([*rows, ".end"]), "flipping.real")


@pytest.mark.parametrize("width", [6, 200])
def test_the_count_is_exact_and_over_the_inputs_that_are_allowed(width):
    limit = 3 * 2 ** (width - 2) + 8
    result = revcheck.check(flipping(width, [(0, 1, 2)], requires=f"x < {limit}"), count=True)
    assert result.failures == (2 * limit // 8, 2 * limit, True, None)
    assert result.to_json()["failures"]["count"] == 2 * limit // 8
    assert "fails on" in str(result)


def test_a_proved_circuit_fails_on_none_of_its_inputs():
    result = revcheck.check(flipping(70, [(0, 1), (0, 1)], requires="x != 5"), count=True)
    assert result.failures == (0, 2**71 - 2, True, None)


def test_samples_give_an_interval_around_the_true_rate():
    pairing = prepare(flipping(90, [(3, 50, 70)]))
    budget = Budget.of(100)
    budget = budget._replace(tuning=budget.tuning._replace(most_whole_gates=0, most_samples=20_000))
    failures = count(pairing.question, False, budget)
    low, high = failures.interval
    assert not failures.exact and low < 1 / 8 < high < low + 0.02


@pytest.mark.parametrize("seed", range(25))
def test_an_input_counts_if_any_outcomes_leave_a_sign_or_change_a_line(seed):
    rng = random.Random(seed)
    gates = drawn.mutated(rng, drawn.measured(rng, drawn.plain_gates(rng, False)))
    side = drawn.replace(drawn.side(rng, gates, ()), strict_sign=True)
    places = [at for at, each in enumerate(gates) if each.kind in ("hmr", "reset")]
    subsets = [ones for size in range(len(places) + 1) for ones in combinations(places, size)]
    wrong = 0
    for bits in product((0, 1), repeat=3):
        runs = [measuring.run(gates, [*bits, 0, 0, 0], ones) for ones in subsets]
        wrong += any(phase or lines[:4] != [*runs[0][0][:3], 0] for lines, phase in runs)
    assert count(Question(3, side, None), False, Budget.of(100))[:3] == (wrong, 8, True)
