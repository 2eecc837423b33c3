"""The compiled kernel against the naive simulators, and against its plain twin."""

import random
import subprocess
import sys
from fractions import Fraction

import pytest

from revcheck.base import kernels
from revcheck.base.budget import Budget, Spent
from revcheck.base.pacing import within
from revcheck.engines.classical import compiled_search
from revcheck.miter.graph import Graph, variable_literals
from revcheck.model.gates import gate, toffoli
from revcheck.model.packed import packed
from revcheck.simulate import boolean, compiled
from revcheck.simulate.measured import SignedLines, angle_at
from revcheck.simulate.outcomes import Drawing, drawn_ones, measurements
from tests import measuring, naive

pytestmark = pytest.mark.skipif(not kernels.is_available(), reason="needs numba")


@pytest.fixture
def taken(monkeypatch):
    """Sends every run to the kernel, in short stretches, and lists how many gates it took."""
    counts, run = [], compiled.run
    monkeypatch.setenv("REVCHECK_COMPILED", "1")
    monkeypatch.setattr(boolean, "LONG_RUN", 1)
    monkeypatch.setattr(boolean, "_WORTH_ASKING", 0)
    monkeypatch.setattr(compiled, "_WORDS_PER_CHECK", 1000)
    monkeypatch.setattr(compiled, "threads_for", lambda seconds: 3)
    monkeypatch.setattr(compiled, "run", lambda *given: counts.append(run(*given)) or counts[-1])
    return counts


def boolean_gates(rng, width, count):
    for _ in range(count):
        kind = rng.choice(["x", "x", "x", "swap", "peres", "peres+"])
        lines, targets = rng.sample(range(width), rng.randint(2, 7)), 1 if kind == "x" else 2
        yield gate(kind, [rng.choice([c, ~c]) for c in lines[targets:]], lines[:targets])


def bits(state, pattern):
    return [value >> pattern & 1 for value in state]


@pytest.mark.parametrize("width", [1, 65, 512, 1100, 20_000])
def test_boolean_gates(taken, width):
    rng = random.Random(width)
    gates = tuple(boolean_gates(rng, 8, 120))
    start = [rng.getrandbits(width) for _ in range(8)]
    boolean.run(gates, state := start.copy(), (1 << width) - 1)
    assert taken[0] == 120
    boolean.run(iter(gates), plain := start.copy(), (1 << width) - 1)
    assert state == plain
    for pattern in {0, width - 1, *rng.choices(range(width), k=10)}:
        assert bits(state, pattern) == [v // 2 for v in naive.simulate(gates, bits(start, pattern))]


@pytest.mark.parametrize("width", [1, 70, 1100, 13_000])
@pytest.mark.parametrize("drawn", [True, False])
@pytest.mark.parametrize("angles", [(1, -1), (1,) * 20 + (Fraction(1, 4),)])
def test_measurements_and_signs(taken, monkeypatch, width, drawn, angles):
    rng = random.Random(width + drawn)
    gates = tuple(measuring.random_gate(rng, [0, 1, 2, 3], [4, 5, 6], angles) for _ in range(200))
    start = [rng.getrandbits(width) for _ in range(7)]
    given = {at: rng.getrandbits(width) for at in measurements(gates) if rng.random() < 0.8}
    first = SignedLines(start, (1 << width) - 1, 5 if drawn else given)
    lines = first.after(gates[:77]).after(packed(gates[77:]))
    assert sum(taken) == 200 or len(angles) > 2
    for pattern in {0, width - 1, *rng.choices(range(width), k=6)}:
        ones = [at for at, mask in given.items() if mask >> pattern & 1]
        if drawn:
            ones = drawn_ones(gates, 5, pattern)
            assert ones == drawn_ones(packed(gates), 5, pattern)
        found = bits(lines.high, pattern), angle_at(lines.phase, pattern)
        assert found == measuring.run(gates, bits(start, pattern), set(ones))
    monkeypatch.setattr(compiled, "run", lambda *given: 0)
    plain = first.after(gates)
    assert (plain.high, plain.phase) == (lines.high, lines.phase)


def test_outcomes_are_fresh_for_each_measurement_seed_and_pattern():
    draws = [Drawing(seed, 2**1024 - 1)(at) for seed in (0, 1) for at in range(300)]
    # No XOR of outcomes is constant, so no correction can pass by accident.
    basis = {}
    for row in draws:
        while row and (top := row.bit_length()) in basis:
            row ^= basis[top]
        basis.setdefault(row.bit_length(), row)
    assert 0 not in basis
    assert all(
        230 < sum(row >> pattern & 1 for row in draws) < 370 for pattern in range(0, 1024, 7)
    )


def test_what_the_kernel_must_not_take(taken):
    with pytest.raises(IndexError):
        boolean.run((toffoli([], 0), toffoli([~2], 1)), [0, 0], 1)
    with pytest.raises(ValueError, match="not Boolean"):
        boolean.run((toffoli([], 0), gate("reset", [], [0])), [0], 1)
    with within(Budget.of(0)), pytest.raises(Spent):
        boolean.run((toffoli([], 0),) * 1000, [0], 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_one_input_that_differs(taken, seed):
    rng = random.Random(seed)
    width = rng.choice([12, 13, 16, 17])
    gates = [*boolean_gates(rng, width, 40)]
    rare = toffoli([rng.choice([c, ~c]) for c in range(width)], width)
    for faulty in (False, True):
        graph = Graph(width)
        a, b = ([*variable_literals(width), 0] for _ in "ab")
        graph.run(gates, a)
        graph.run([*gates[:20], *[rare] * (2 - faulty), *gates[20:]], b)
        miter = graph.finish([*map(graph.xor, a, b)])
        budget = Budget.of(60)
        found = [compiled_search.search(miter, n, 3, budget) for n in range(3)]
        witnesses = [each.witness for each in found if each.witness is not None]
        assert len(witnesses) == faulty and all(each.decides(miter) for each in found)
        if faulty:
            assert naive.simulate([*gates[:20], rare], [*witnesses[0], 0])[-1]


def test_a_tuple_is_packed_only_once_its_runs_repay_that(monkeypatch):
    monkeypatch.delenv("REVCHECK_COMPILED", raising=False)
    assert compiled.KERNEL.functions
    gates = tuple(boolean_gates(random.Random(0), 8, 3000))
    versions = [gates[:at] + gates[at + 1 :] for at in range(10)]
    assert not any(compiled.run(each, [0] * 8, 1) for each in versions)
    counts = [compiled.run(gates, [0] * 8, 1) for _ in range(10)]
    assert counts == sorted(counts)
    assert (counts[0], counts[-1]) == (0, 3000)
    assert compiled.run(versions[0], [0] * 8, (1 << 100_000) - 1) == 2999


def test_a_broken_numba_leaves_the_plain_twin():
    code = """if True:
        import sys
        from revcheck.model.gates import toffoli
        from revcheck.simulate import boolean, compiled
        compiled.KERNEL._forgone, boolean._work = 60, 10**9
        sys.modules["llvmlite"] = None
        boolean.run((toffoli([], 0),) * 5001, state := [0], 2**9000 - 1)
        assert state == [2**9000 - 1] and vars(compiled.KERNEL)["functions"] is None
    """
    subprocess.run(
        [sys.executable, "-c", code],
        check=True,
    )
