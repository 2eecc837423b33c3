import cmath
import math
import random
from fractions import Fraction

import pytest

from revcheck.simulate.measured import SignedLines, angle_at, measurements
from revcheck.simulate.patterns import uniform_patterns
from revcheck.simulate.state_vectors import Simulator, basis_state
from tests import measuring

ANGLES = (1, 1, Fraction(1, 2), Fraction(-3, 4), Fraction(1, 2**100))


@pytest.mark.parametrize("seed", range(20))
def test_both_simulators_follow_lines_and_phase_as_the_obvious_one_does(seed):
    rng = random.Random(seed)
    gates = [measuring.random_gate(rng, [0, 1, 2, 3], [4, 5, 6], ANGLES) for _ in range(40)]
    start = uniform_patterns(7, 8, seed)
    outcomes = {at: rng.getrandbits(8) for at in measurements(gates)}
    end = SignedLines(start.signals, start.ones, outcomes).after(gates[:15]).after(gates[15:])
    for pattern in range(8):
        ones = {at for at, mask in outcomes.items() if mask >> pattern & 1}
        lines, phase = measuring.run(gates, start.at(pattern), ones)
        assert [value >> pattern & 1 for value in end.high] == lines
        assert angle_at(end.phase, pattern) == phase
        state = Simulator(4).run(gates, {basis_state(start.at(pattern)): 1}, ones)
        assert state == {basis_state(lines): pytest.approx(cmath.exp(1j * math.pi * phase))}
