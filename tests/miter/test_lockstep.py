from itertools import product
from random import Random

import pytest

from benchmarks.rewriting import rewritten
from revcheck.base.budget import UNLIMITED
from revcheck.base.tuning import Tuning
from revcheck.engines.classical.auto import as_near_copy
from revcheck.miter import lockstep
from revcheck.miter.question import Question, Side
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import gate, toffoli
from tests import naive

EAGER = UNLIMITED._replace(tuning=Tuning(windows_from_gates=0, without=("random",)))


def question(width, own, theirs):
    lines = tuple(range(width))
    return Question(width, Side(tuple(own), lines, lines), Side(tuple(theirs), lines, lines))


def some_gate(rng, width, kinds=("x",)):
    size = 1 + ((kind := rng.choice(kinds)) != "x")
    lines = rng.sample(range(width), size + rng.randint(kind == "peres", 3))
    return gate(kind, [rng.choice([c, c, ~c]) for c in lines[size:]], lines[:size])


def optimised(rng, width, count):
    """Other gates that do the same, and the gates that they were made from."""
    body = [some_gate(rng, width) for _ in range(count)]
    return [*rewritten(plain_circuit(map(str, range(width)), body), 0.3).gates], body


def table(gates, width):
    return [naive.simulate(gates, bits) for bits in product((0, 1), repeat=width)]


@pytest.mark.parametrize("guessing", ["well", "wildly"])
def test_the_aligned_circuit_is_the_same_function(guessing, monkeypatch):
    monkeypatch.setattr(lockstep, "_CHUNK", 24)
    monkeypatch.setattr(lockstep, "_REACH", 12)
    if guessing == "wildly":
        monkeypatch.setattr(lockstep, "_ONES", 0)
    whole = 0
    for rng in map(Random, range(120)):
        own, theirs = optimised(rng, 5, 25)
        for _ in range(rng.randrange(3)):
            side, new = rng.choice([own, theirs]), some_gate(rng, 5, ("x", "swap", "peres"))
            at = rng.randrange(len(side))
            near = side[at]._replace(controls=tuple(sorted(~c for c in side[at].controls)))
            side[at : at + rng.randrange(2)] = rng.choice([[], [new], [new, new], [near]])
        circuit, reference = lockstep.aligned(question(5, own, theirs), UNLIMITED).sides
        assert table(circuit.gates, 5) == table(own, 5) and reference.gates == tuple(theirs)
        whole += circuit.gates is reference.gates
    assert 20 * (guessing == "well") < whole < 90


def test_thousands_of_rewrites_are_followed_and_a_rare_fault_among_them_is_found():
    own, theirs = optimised(rng := Random(0), 40, 6000)
    assert as_near_copy(question(40, own, theirs), EAGER).proof == "window"
    own.insert(rng.randrange(len(own)), toffoli(range(1, 40), 0))
    witness = as_near_copy(question(40, own, theirs), EAGER).witness
    assert naive.simulate(own, witness) != naive.simulate(theirs, witness)
