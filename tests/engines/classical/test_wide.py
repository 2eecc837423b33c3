"""Circuits beyond simulation, as `auto` meets them."""

import csv
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from benchmarks import families
from benchmarks.arithmetic import adder, comparator, field_multiplier, multiplier
from benchmarks.rewriting import nearest_neighbour, rewritten, with_fault, with_roots
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import prepare
from revcheck.engines.classical import algebraic_degree, rare_states
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import side_by_side
from revcheck.miter.hashing import HashedGraph
from revcheck.model.gates import toffoli
from tests.circuits import BOOLEAN, WITH_V
from tests.questions import assert_right, failing_checks, questions

pytestmark = pytest.mark.slow

RANDOM = families.random_circuit(600)
PAIRS = {
    "adders": lambda: (adder(48, "takahashi"), adder(48, "lookahead")),
    "comparators": lambda: (comparator(40, "carry"), comparator(40, "first")),
    "rewritten multiplier": lambda: (rewritten(multiplier(16)), multiplier(16)),
    "multipliers of two designs": lambda: families.tree_and_shifts(16),
    "field multipliers": lambda: (
        field_multiplier(24, "karatsuba"),
        field_multiplier(24, "horner"),
    ),
    "nearest neighbours": lambda: (nearest_neighbour(adder(16, "cuccaro")), adder(16, "vedral")),
    "random gates": lambda: (rewritten(RANDOM), RANDOM),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_pair_is_proved_and_a_fault_on_two_inputs_is_found(name):
    circuit, reference = PAIRS[name]()
    assert revcheck.check(circuit, reference).verdict == "equivalent"
    assert revcheck.check(with_fault(circuit), reference).verdict == "different"


def test_the_same_with_v_gates():
    assert revcheck.check(with_roots(rewritten(RANDOM)), RANDOM).verdict == "equivalent"
    assert revcheck.check(with_roots(with_fault(RANDOM)), RANDOM).verdict == "different"


def test_a_rare_fault_is_found_in_spite_of_constant_lines():
    right = replace(RANDOM, ports=RANDOM.ports._replace(constants=(0,) * 6 + (None,) * 58))
    wrong = replace(right, gates=(*right.gates, toffoli(range(1, 50), 0)))
    assert revcheck.check(wrong, right, engine="sim").verdict == "different"


def test_probing_finds_a_fault_among_small_gates_and_proves_nothing():
    question = prepare(*families.hidden_fault(600)).question
    assert failing_checks(
        question, rare_states.solve(SolverTask(question, None), Budget.of(120)).witness
    )
    question = prepare(rewritten(RANDOM), RANDOM).question
    assert rare_states.solve(SolverTask(question, None), Budget.of(120))[:2] == (None, None)


@pytest.mark.parametrize(("variables", "weight"), [(0, 0), (5, 0), (5, 1), (7, 2), (8, 4), (3, 3)])
def test_light_patterns_are_all_there(variables, weight):
    found = [
        block.at(at)
        for block in algebraic_degree.light_patterns(variables, weight, 8)
        for at in range(block.width)
    ]
    assert sorted(found) == [p for p in product((0, 1), repeat=variables) if sum(p) <= weight]


@given(st.sampled_from([BOOLEAN, WITH_V]).flatmap(questions), st.booleans())
def test_a_proof_by_degree_is_right(question, hashed):
    miter = side_by_side(question, HashedGraph(question.variables)) if hashed else None
    if outcome := algebraic_degree.prove(question, miter, 60, Budget.of(120)):
        assert_right(question, outcome)


@pytest.mark.parametrize("controls", [[5], [5, ~40], [5, 40, 41]])
def test_one_term_of_the_highest_degree_is_not_missed(controls):
    right = field_multiplier(24, "horner")
    wrong = replace(right, gates=(*right.gates, toffoli(controls, 60)))
    assert algebraic_degree.prove(prepare(wrong, right).question, None, 60, Budget.of(120)).witness


def test_wide_pairs_of_the_corpus(corpus):
    with open(corpus / "pairs.tsv") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if int(row["free_inputs"]) > 20]
    assert len(rows) > 10
    for row in rows:
        # The ALU takes seconds, so the benchmark has it, and `test_words` has its divider.
        if row["circuit"] != "real/alu_319.real":
            result = revcheck.check(corpus / row["circuit"], corpus / row["reference"])
            assert result.verdict == row["verdict"], row
