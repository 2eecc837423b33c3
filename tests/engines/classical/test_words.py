"""The word-level methods prove sums, and never prove an output that some input shows wrong."""

from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from benchmarks.arithmetic import adder, cuccaro, multiplier, on_buses, takahashi, tree_multiplier
from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.checking.pipeline import prepare
from revcheck.engines.classical.aimed_patterns import aimed_patterns, signature_patterns
from revcheck.engines.classical.solvers import SOLVERS, SolverTask
from revcheck.engines.classical.words import algebra, sums, terms
from revcheck.engines.classical.words.accumulators import Stretch
from revcheck.formats.real.writer import write
from revcheck.miter.evaluation import evaluate
from revcheck.miter.graph import simulate, value_of
from revcheck.miter.hashing import HashedGraph
from revcheck.model.gates import inverted, toffoli
from revcheck.simulate.patterns import Patterns, random_patterns
from tests.circuits import gates, real
from tests.questions import failing_checks, questions


def budget():
    return Budget.of(120)


def wrong_checks(question):
    count = question.variables
    failures, _ = evaluate(question, all_patterns(count), all_ones(count))
    return {at for at, failing in enumerate(failures) if failing}


def by_algebra(question, patterns=None):
    patterns = patterns or random_patterns(question.variables, 256)
    return algebra.solve(SolverTask(question, None, patterns), budget())


def by_sums(question):
    patterns = signature_patterns(question.variables, aimed_patterns(question))
    outputs = tuple(range(len(question.circuit.outputs)))
    return sums.solve(SolverTask(question, None, patterns, outputs), budget())


def sums_prove(question):
    return not by_sums(question).left(range(question.checks))


def with_contract(circuit, *clauses):
    return prepare(revcheck.parse(write(circuit, clauses))).question


def accumulator(bits, steps):
    """Each step adds a or b to w, or subtracts it, where its control line holds."""
    w, a, b = (range(at * bits, (at + 1) * bits) for at in range(3))
    body = []
    for operand, control, subtract, design in steps:
        x, when = (a, b)[operand], [3 * bits + control]
        adding = takahashi(x[:-1], w[:-1], w[-1], when)
        if design:
            adding = cuccaro(x[:-1], w[:-1], 3 * bits + 2, w[-1], when)
        body += inverted(adding) if subtract else adding
    return on_buses({"w": bits, "a": bits, "b": bits, "q": 2, "c": 1}, body, "c", "abqc")


def long_division(bits, undone):
    """Takes 2^i · a from w where it fits, with the digits in q; then maybe adds it all back."""
    w, a, q = (range(at * bits, (at + 1) * bits) for at in range(3))
    spare = 3 * bits
    body, back = [], []
    for shift in reversed(range(bits - 1)):
        x, y = a[: bits - shift - 1], w[shift:]
        adding = cuccaro(x, y[:-1], spare, y[-1])
        where = cuccaro(x, y[:-1], spare, y[-1], [q[shift]])
        body += [*inverted(adding), toffoli([~y[-1]], q[shift]), *adding, *inverted(where)]
        back += where
    buses = {"w": bits, "a": bits, "q": bits, "c": 1}
    return on_buses(buses, body + back if undone else [], "qc", "aqc")


@st.composite
def damaged(draw, circuit):
    body, width = list(circuit.gates), len(circuit.lines)
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(body)))
        rare = toffoli(range(1, width - 1), 0).moved(draw(st.permutations(range(width))))
        body[at : at + draw(st.integers(0, 1))] = draw(
            st.lists(gates(width) | st.just(rare), max_size=1)
        )
    return replace(circuit, gates=tuple(body))


@st.composite
def sum_questions(draw):
    bit = st.integers(0, 1)
    steps = draw(st.lists(st.tuples(bit, bit, bit, bit), min_size=1, max_size=3))
    others = draw(st.permutations(steps))
    if not draw(st.integers(0, 3)):
        others[0] = draw(st.tuples(bit, bit, bit, bit))
    circuit, reference = draw(
        st.sampled_from(
            [
                (accumulator(3, steps), accumulator(3, others)),
                (accumulator(4, steps), accumulator(4, others)),
                (long_division(4, True), long_division(4, False)),
                (multiplier(3, True, "takahashi"), multiplier(3)),
            ]
        )
    )
    return prepare(draw(damaged(circuit)), reference).question


@given(sum_questions() | questions(), st.booleans())
def test_no_wrong_output_is_proved(question, blind):
    wrong = wrong_checks(question)
    if SOLVERS["algebra"].applies(question):
        found = by_algebra(question, Patterns((0,) * question.variables, 1) if blind else None)
        assert (
            wrong <= set(found.left(range(question.checks)))
            if found.witness is None
            else failing_checks(question, found.witness)
        )
    if SOLVERS["sums"].applies(question):
        assert wrong & set(range(len(question.circuit.outputs))) <= set(
            by_sums(question).left(wrong)
        )


@given(sum_questions(), st.data())
def test_sums_are_sound_however_the_gates_are_cut(question, data):
    word = range(data.draw(st.integers(1, len(question.circuit.outputs))))
    plans = []
    for side in sums.toffoli_sides(question):
        cuts = sorted({0, len(side.gates), *data.draw(st.sets(st.integers(0, len(side.gates))))})
        tainted = st.frozensets(st.integers(0, len(side.sources) - 1), max_size=1)
        plans.append([Stretch(side.gates[a:b], data.draw(tainted)) for a, b in pairwise(cuts)])
    if sums.sums_are_equal(question, word, plans, budget()):
        assert wrong_checks(question).isdisjoint(word)


@pytest.mark.parametrize(
    ("body", "tainted"),
    [("t2 w0 w1", ()), ("t2 w0 g; t2 g w1", ()), ("t2 w0 g; t2 g w1", (2,))],
    ids=["by itself", "through a line", "through a line known to depend on it"],
)
def test_gates_that_add_nothing_to_a_cleared_word_may_still_change_it(body, tainted):
    masks = ".constants --0; .garbage --1"
    question = prepare(real("w0 w1 g", body, masks), real("w0 w1 g", "", masks)).question
    plan = [Stretch([each], frozenset(tainted)) for each in question.circuit.gates]
    assert not sums.sums_are_equal(question, range(2), [plan, []], budget())


@given(st.data(), st.integers(0, 4))
def test_collecting_terms_keeps_the_sum(data, inputs):
    graph = HashedGraph(4)
    literals = list(range(10))
    for _ in range(8):
        a, b = (data.draw(st.sampled_from(literals)) for _ in range(2))
        literals += [graph.xor(a, b), graph.conjoin((a, b))]
    words = st.lists(st.sampled_from(literals), min_size=3, max_size=3)
    changes = data.draw(st.lists(st.tuples(words, words), min_size=1, max_size=2))
    rest = terms.remainder(graph, changes, inputs, UNLIMITED)
    values = simulate(graph, [0, *all_patterns(4)], all_ones(4))

    def number(word, pattern):
        bits = (value_of(literal, values, all_ones(4)) >> pattern & 1 for literal in word)
        return sum(bit << place for place, bit in enumerate(bits))

    for pattern in range(16) if rest is not None else ():
        total = sum(number(after, pattern) - number(before, pattern) for before, after in changes)
        assert (total + number(rest, pattern)) % 8 == 0


@given(
    damaged(multiplier(3)),
    st.sampled_from(
        [
            "old(a) * old(b)",
            "a * b",
            "a * b and a == old(a)",
            "a * b + 1",
            "a * b or c",
            "a * b % 16",
        ]
    ),
)
def test_algebra_proves_no_wrong_contract(circuit, product):
    question = with_contract(circuit, f"@ensures p == {product}", "@clean c0")
    found = by_algebra(question)
    if found.witness is None:
        assert wrong_checks(question) <= set(found.left(range(question.checks)))
    else:
        assert failing_checks(question, found.witness)


def test_sums_prove_additions_in_another_order():
    steps = [(0, 0, 0, 0), (1, 1, 1, 0), (1, 0, 0, 1), (0, 1, 0, 1)]
    assert sums_prove(prepare(accumulator(16, steps), accumulator(16, steps[::-1])).question)


def test_sums_prove_that_a_division_is_undone():
    assert sums_prove(prepare(long_division(12, True), long_division(12, False)).question)


@pytest.mark.parametrize(
    "circuit", [multiplier(12), multiplier(12, True, "takahashi"), tree_multiplier(12)]
)
def test_algebra_proves_a_multiplier_against_its_contract(circuit):
    question = with_contract(circuit, "@ensures p == old(a) * old(b) and a == old(a)")
    assert by_algebra(question)[:2] == (None, ("polynomials", {0}))


def test_algebra_reads_a_counterexample_from_the_polynomial():
    right = adder(24, "cuccaro", 1)
    # One more in the carry out, where a is all ones and b is 0 at its two ends.
    extra = toffoli([*range(24), ~24, ~47], 49)
    question = prepare(replace(right, gates=(extra, *right.gates)), right).question
    assert failing_checks(question, by_algebra(question).witness) == {49}
