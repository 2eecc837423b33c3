"""Selectors and sums of data decide a miter only as trying every input would."""

from itertools import product
from random import Random

import revcheck
from revcheck.base.budget import UNLIMITED
from revcheck.engines.classical import multiplexers
from revcheck.miter.graph import Graph, variable_literals
from tests.netlisting import outputs_on, rounds


def test_a_goal_is_proved_exactly_if_no_input_raises_it():
    verdicts = []
    for random in map(Random, range(5 * len(rounds(1)))):
        graph, literals = Graph(6), variable_literals(6)
        for _ in range(random.randint(3, 25)):
            a, b = (random.choice(literals[-9:]) ^ random.getrandbits(1) for _ in "ab")
            literals.append(graph.xor(a, b) if random.random() < 0.3 else graph.conjoin((a, b)))
        miter = graph.finish([graph.conjoin(random.sample(literals, random.randint(2, 5)))])
        found = multiplexers.solve(miter, UNLIMITED)
        holds = not any(outputs_on(miter, bits)[0] for bits in product((0, 1), repeat=6))
        assert found.decides(miter) and (found.witness is None) == holds
        assert holds or outputs_on(miter, found.witness) == (1,)
        verdicts.append(holds)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def rotator(stages, rare=""):
    """Rotates 32 bits by `s`. `rare` is a cube of the data that also sets the first output."""
    nets = [f"a{at}" for at in range(32)]
    rows = [f".inputs s0 s1 s2 s3 s4 {' '.join(nets)}", f".names {' '.join(nets)} rare", rare]
    for stage in stages:
        olds, nets = nets, [f"n{stage}_{at}" for at in range(32)]
        for at, net in enumerate(nets):
            rows.append(f".names s{stage} {olds[at]} {olds[at - 2**stage]} {net}\n01- 1\n1-1 1")
    rows.append(f".names rare {nets[0]} y0\n1- 1\n-1 1")
    rows += [f".names {net} y{at}\n1 1" for at, net in enumerate(nets) if at]
    rows.insert(1, ".outputs " + " ".join(f"y{at}" for at in range(32)))
    return revcheck.parse(".model m\n" + "\n".join(rows) + "\n.end\n", "m.blif")


def test_shifters_with_no_inner_signal_in_common():
    assert revcheck.check(rotator(range(5)), rotator(range(5)[::-1])).proof == "low-degree"
    faulty = rotator(range(5), rare="0110" * 8 + " 1")
    assert revcheck.check(faulty, rotator(range(5)[::-1])).verdict == "different"
