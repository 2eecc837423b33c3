"""The rule against matrices, and each fast scan against the rule."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np

from revcheck.base.budget import UNLIMITED
from revcheck.engines.quantum import cancelling as quantum
from revcheck.engines.quantum.operations import PHASE, Dial, as_gates, lower
from revcheck.miter.cancelling import cancel
from revcheck.miter.commutation import commute, inverse_pairs, merge_partners
from revcheck.model.gates import toffoli
from tests.engines.quantum import matrices

WIDTH = 4


def drawn(kinds, count):
    random = Random(0)
    return [matrices.random_gate(random, WIDTH, [Fraction(1, 4)], kinds) for _ in range(count)]


def test_gates_that_the_rule_lets_pass_commute_as_matrices():
    gates = {each: matrices.unitary([each], WIDTH) for each in drawn(matrices.KINDS, 90)}
    passing = [(gates[a], gates[b]) for a, b in product(gates, gates) if commute(a, b)]
    assert len(passing) > 5 * len(gates)
    assert all(np.allclose(a @ b, b @ a) for a, b in passing)


def test_the_lint_cancels_only_across_gates_that_commute():
    gates = drawn(matrices.KINDS, 60)
    found = [
        commute(a, b)
        for a, b in product(gates, gates)
        if (0, 2) in inverse_pairs([a, b, a.inverse()], WIDTH)
    ]
    assert found and all(found)


def test_the_scans_of_toffoli_gates_follow_the_rule():
    gates = {toffoli(g.controls, g.targets[0]) for g in drawn(("x",), 80) if len(g.controls) > 1}
    for a, b in product(gates, gates):
        assert (0 in merge_partners([a, b], a, 2)) == commute(a, b)
        # This scan does not look for opposite controls.
        if a != b and not any(~control in b.controls for control in a.controls):
            assert (cancel([a, b, a], (), WIDTH, False, UNLIMITED) == ((b,), ())) == commute(a, b)


def test_the_quantum_scan_cancels_only_across_gates_that_commute():
    gates = drawn(("x", "h", "phase"), 40)
    dial, found = Dial(gates), []
    ops = {op for each in gates for op in lower([each], [*range(WIDTH)], dial)}
    # A phase on a negative control is several gates.
    ops = [op for op in ops if op.kind != PHASE or min(op.controls, default=-1) >= 0]
    for a, b in product(ops, ops):
        if a[:3] != b[:3] and len(quantum.cancel([a, b, a], dial)) < 3:
            found.append(commute(*as_gates([a, b], dial)))
    assert found and all(found)
