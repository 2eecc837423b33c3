"""Arithmetic in the Fourier basis, against dense matrices and against whole numbers."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import revcheck
from revcheck.base.budget import Budget, Spent
from revcheck.checking.wiring import pair
from revcheck.engines.quantum import fourier, fourier_checks
from revcheck.miter.question import Side
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import gate, inverted
from tests import effort
from tests.engines.quantum import matrices

EXAMPLES = effort.cases()


def transform(lines):
    gates = []
    for high in reversed(range(len(lines))):
        gates.append(gate("h", (), (lines[high],)))
        for low in range(high):
            gates.append(
                gate("phase", (lines[low],), (lines[high],), Fraction(1, 2 ** (high - low)))
            )
    return gates


def adding(terms, lines):
    """Adds each weight where its controls hold."""
    turns = [
        gate("phase", controls, (line,), Fraction(weight, 2**place) % 2)
        for controls, weight in terms
        for place, line in enumerate(lines)
        if weight % 2 ** (place + 1)
    ]
    return [*transform(lines), *turns, *inverted(transform(lines))]


def random_arithmetic(random, width=6):
    gates = []
    for _ in range(random.randint(1, 2)):
        lines = random.sample(range(width), width)
        word, rest = lines[: (size := random.randint(2, 4))], lines[size:]
        terms = [(random.sample(rest, random.randint(0, 2)), random.randint(-7, 7)) for _ in "abc"]
        gates += adding(terms, word)
        gates += [matrices.random_gate(random, width, [Fraction(1, 8)], ("x", "phase", "swap"))]
    if random.random() < 0.25:
        return [each.moved(range(width), (width,)) for each in gates]
    if random.random() < 0.5:
        return [
            new
            for old in gates
            for new in (matrices.rewritten(old) if random.random() < 0.3 else [old])
        ]
    return gates


def spoiled(gates, random):
    at = random.randrange(len(gates))
    if gates[at].angle and random.random() < 0.5:
        return [*gates[:at], gates[at]._replace(angle=gates[at].angle + 1), *gates[at + 1 :]]
    return gates[:at] + gates[at + 1 :]


def test_the_function_and_the_outcomes_are_those_of_the_matrix():
    functions = uncertain = 0
    for random in map(Random, range(EXAMPLES // 2)):
        gates = random_arithmetic(random)
        gates = spoiled(gates, random) if random.random() < 0.5 else gates
        matrix = matrices.unitary(gates, 7)
        paths = fourier.Paths(Side(tuple(gates), tuple(range(7)), ()), 1e-8, Budget.of(100))
        function = paths.function()
        functions += function is not None
        for start in random.sample(range(128), 4):
            bits = [start >> line & 1 for line in range(7)]
            if function:
                state = bits + [0] * (len(function.side.sources) - 7)
                for kind, controls, targets, _ in function.side.gates:
                    if kind == "swap":
                        state[targets[0]], state[targets[1]] = state[targets[1]], state[targets[0]]
                    else:
                        state[targets[0]] ^= all(state[max(c, ~c)] == (c >= 0) for c in controls)
                entry = matrix[matrices.index(state[:7]), start]
                assert abs(entry) == pytest.approx(1)
                if function.phase is not None:
                    turns = sum(
                        a for term, a in function.phase.items() if all(bits[v] for v in term)
                    )
                    assert entry == pytest.approx(np.exp(1j * np.pi * float(turns)))
            try:
                outcomes = paths.outcomes(bits)
            except Spent:
                continue
            uncertain += len(outcomes) > 1
            assert (len(outcomes) == 1) == (abs(matrix[:, start]).max() > 1 - 1e-9)
            for key, size in outcomes.items():
                assert size > 0
                assert size == pytest.approx(abs(matrix[key, start]))
    assert functions > EXAMPLES / 6
    assert uncertain > EXAMPLES / 20


def test_verdicts_on_pairs_are_those_of_the_matrices(monkeypatch):
    monkeypatch.setattr(fourier, "_FEWEST_ROTATIONS", 0)
    verdicts = []
    for random in map(Random, range(EXAMPLES // 3)):
        terms = [((4,), random.randint(1, 15)), ((4, 5), random.randint(-7, 7)), ((), 3)]
        whole = adding(terms, range(4))
        pieces = [each for term in terms for each in adding([term], range(4))]
        pieces = spoiled(pieces, random) if random.random() < 0.5 else pieces
        pieces += [gate("phase", (5,), (4,), Fraction(1, 4))] * (random.random() < 0.2)
        sides = [plain_circuit("abcdef", gates) for gates in (pieces, whole)]
        if outcome := fourier_checks.decide(pair(*sides).question, Budget.of(100)):
            verdicts.append(outcome.verdict)
            truth = matrices.agree(*sides, list(range(64)))
            assert outcome.verdict == ("equivalent" if truth else "different")
    assert set(verdicts) == {"equivalent", "different"}


def on_buses(gates, **widths):
    names = [f"{name}{at}" for name, width in widths.items() for at in range(width)]
    return plain_circuit(names, gates)


def test_a_wide_adder_meets_its_contract_and_its_smallest_rotation_counts():
    adder = on_buses(adding([((at,), 2**at) for at in range(32)], range(32, 64)), a=32, b=32)
    claim = "b == (old(a) + old(b)) % 2**32"
    result = revcheck.check(adder, ensures=claim)
    assert (result.verdict, result.proof, result.exact) == ("equivalent", "phase-words", True)
    smallest = gate("phase", (0,), (63,), Fraction(1, 2**31))
    faulty = replace(adder, gates=tuple(each for each in adder.gates if each != smallest))
    found = revcheck.check(faulty, ensures=claim).counterexample
    assert found.inputs["a0"] == 1
    assert "an amplitude of only 7.3e-10" in found.explanation


def test_a_multiplier_meets_its_contract():
    terms = [((a, 8 + b), 2 ** (a + b)) for a in range(8) for b in range(8)]
    multiplier = on_buses(adding(terms, range(16, 32)), a=8, b=8, p=16)
    assert revcheck.check(multiplier, ensures="p == (old(p) + a * b) % 2**16")
    assert (
        revcheck.check(multiplier, ensures="p == (old(p) + a * b) % 2**15").verdict == "different"
    )
