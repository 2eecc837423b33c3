"""Diagrams with cuts must fail on the very inputs that the naive twin fails on."""

import random

from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.engines.classical.word_order import Diagrams
from revcheck.miter.question import Question, Side
from revcheck.model.gates import toffoli
from tests import naive

WIDTH = 7
LINES = tuple(range(WIDTH))


def random_gates(rng, count):
    chosen = (rng.sample(LINES, rng.randint(2, 4)) for _ in range(count))
    return tuple(toffoli([rng.choice((at, ~at)) for at in rest], last) for last, *rest in chosen)


def test_cuts_keep_the_failing_inputs():
    cut = 0
    for rng in map(random.Random, range(12)):
        gates = random_gates(rng, 12)
        other = gates[:9] + random_gates(rng, rng.randrange(2)) + gates[9:]
        sides = (Side(each, LINES, LINES, words=(LINES,)) for each in (gates, other))
        diagrams = Diagrams(Question(WIDTH, *sides), Budget.of(99, tuning=Tuning(cut_levels=1)))
        failures, plain = [*diagrams.cut_failures()], diagrams.failures()
        inputs = [[number >> at & 1 for at in LINES] for number in range(1 << WIDTH)]
        ends = [(naive.simulate(gates, bits), naive.simulate(other, bits)) for bits in inputs]
        for line, failure in enumerate(failures):
            wrong = [bits for bits, (a, b) in zip(inputs, ends, strict=True) if a[line] != b[line]]
            assert diagrams.count(plain[line]) == len(wrong)
            witness = diagrams.witness(failure)
            assert list(witness) in wrong if wrong else witness is None
        cut += len(diagrams.cuts)
    assert cut > 24
