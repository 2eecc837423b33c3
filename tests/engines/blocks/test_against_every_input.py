"""Attacks the composition of lemmas. Samples are off, so that each fault reaches the proof."""

import random

import pytest
from hypothesis import settings

from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.checking.pipeline import from_keywords, make_options, prepare, solve
from revcheck.model.gates import gate, toffoli
from tests.multipliers import ADDERS, DESIGNS, Multiplier

pytestmark = pytest.mark.slow


def verdict(made, limit, reference=None, **tuning):
    parts = made.contract(limit)
    claims = (None, None) if reference else (parts["ensures"], parts["clean"])
    stated = from_keywords(parts["requires"], *claims, None, None, None, None)
    options = make_options("blocks", "auto", None, False, False, False, None, stated)
    pairing = prepare(made.circuit(), reference and reference.circuit(), options)
    return solve(pairing, Budget.of(140, tuning=Tuning(("random",), **tuning)))


def rare_controls(rng, made, but):
    lines = [line for line in (*made.x, *made.y, *made.z) if line != but]
    return [rng.choice((line, ~line)) for line in rng.sample(lines, rng.randint(0, 2 * made.n))]


def spoil(rng, made):
    """Returns the limit of the inputs. A change need not be a fault."""
    gates, way = made.gates, rng.randrange(9)
    cut = rng.choice(made.cuts)
    at = rng.choice((cut, rng.randrange(len(gates))))
    target = rng.randrange(made.bit)
    if way == 0:  # A broken range.
        return min(made.p + rng.choice((1, 2)), 1 << made.n)
    if way == 1:
        del gates[min(at, len(gates) - 1)]
    elif way == 2:  # A wrong value or a dirty ancilla.
        gates.insert(at, toffoli(rare_controls(rng, made, target), target))
    elif way == 3:  # A sign that stays, or that a later gate takes back.
        sign = gate("phase", rare_controls(rng, made, target), (target,), 1)
        for place in sorted({at, *rng.sample(made.cuts, rng.randint(0, 1))}, reverse=True):
            gates.insert(place, sign)
    elif way == 4:  # An ancilla that is dirty for a while.
        line = rng.choice((made.copy, made.top, *made.c, *made.t))
        dirt = toffoli(rare_controls(rng, made, line), line)
        for place in sorted((cut, rng.choice(made.cuts)), reverse=True):
            gates.insert(place, dirt)
    elif way == 5:  # A block too few or too many.
        start = max([each for each in made.cuts if each < cut], default=0)
        gates[start:cut] = gates[start:cut] * rng.choice((0, 2))
    elif way == 6:  # A block on other lines, so that its operands overlap or are out of order.
        start = max([each for each in made.cuts if each < cut], default=0)
        a, b = rng.sample((*made.x, *made.y, *made.z), 2)
        moved = [{a: b, b: rng.choice((a, b))}.get(line, line) for line in range(len(made.names))]
        block = [each.moved(moved) for each in gates[start:cut]]
        gates[start:cut] = [each for each in block if len(set(each.lines)) == len(each.lines)]
    elif way == 7:  # An outcome that reaches a value.
        gates.insert(at, toffoli((made.bit, *rare_controls(rng, made, target)), target))
    else:
        gates.insert(at, gate("swap", (), rng.sample(range(made.bit), 2)))
    return made.p


@pytest.mark.parametrize(("design", "adder"), [(d, ADDERS[at % 3]) for at, d in enumerate(DESIGNS)])
def test_each_design_is_proved(design, adder):
    made = Multiplier(design, adder, 7, 101)
    assert made.is_right(101, repeats=1)
    result = verdict(made, 101)
    assert (result.verdict, result.proof) == ("equivalent", "blocks")


def test_two_designs_are_equal_if_their_polynomials_are():
    horner, *others = (
        Multiplier(each, "gidney", 7, 101) for each in ("horner", "rising", "halving")
    )
    assert [verdict(horner, 101, other).verdict for other in others] == ["equivalent", "unknown"]


def attack(seed):
    """The right verdict of a changed multiplier, and the one that it gets."""
    rng = random.Random(seed)
    n = rng.choice((4, 4, 4, 4, 5, 5, 6) if seed % 50 != 49 else (7, 8))
    p = rng.randrange(2 ** (n - 1) + 1, 2**n, 2)
    made = Multiplier(rng.choice(DESIGNS), rng.choice(ADDERS), n, p)
    limit = spoil(rng, made)
    # With few samples, faults slip into the guesses, and blocks are cut in the wrong places.
    got = verdict(made, limit, block_samples=rng.choice((4, 8, 16, 64)), block_scans=5).verdict
    return "equivalent" if made.is_right(limit) else "different", got


@pytest.mark.parametrize("seed", range(settings().max_examples // 4))
def test_no_change_gets_a_wrong_verdict(seed):
    right, got = attack(seed)
    assert got in (right, "unknown")
