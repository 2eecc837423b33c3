from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from revcheck.base.bits import all_ones, all_patterns
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.base.tuning import Tuning
from revcheck.miter import building
from revcheck.miter.building import side_by_side
from revcheck.miter.graph import FALSE, Graph, simulate, value_of, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.polynomials import Rewriter
from revcheck.miter.question import Side
from tests.circuits import WITH_V
from tests.questions import circuit_pairs, every_input, failing_checks, questions


def goal_tables(miter):
    ones = all_ones(miter.variables)
    values = simulate(miter, [0, *all_patterns(miter.variables)], ones)
    return [value_of(goal, values, ones) for goal in miter.goals]


@given(questions(WITH_V), st.sampled_from([Graph, HashedGraph]), st.sampled_from([2, 60]))
def test_goals_are_the_failing_checks_even_if_fingerprints_collide(question, kind, bits):
    budget = Budget.of(120, tuning=Tuning(fingerprint_bits=bits))
    tables = goal_tables(side_by_side(question, kind(question.variables, budget)))
    for pattern, inputs in enumerate(every_input(question)):
        failing = failing_checks(question, inputs)
        raised = {at for at, table in enumerate(tables) if table >> pattern & 1}
        assert raised == ({question.checks} if failing is None else failing)


def test_hashing_ignores_order_and_brackets():
    graph = HashedGraph(4)
    a, b, c, d = variable_literals(4)
    xor, conjoin = graph.xor, graph.conjoin
    assert xor(xor(a, b), xor(c, d ^ 1)) == xor(xor(xor(d, b), a), c) ^ 1
    assert conjoin([conjoin([a, b]), c]) == conjoin([a, conjoin([c, b])])
    assert conjoin([conjoin([a, b]), a ^ 1]) == FALSE


def test_rewriting_proves_two_forms_of_majority_equal():
    graph = HashedGraph(3)
    a, b, c = variable_literals(3)
    xor, conjoin = graph.xor, graph.conjoin
    first = xor(a, conjoin([xor(a, b), xor(a, c)]))
    second = graph.disjoin([conjoin([a, b]), conjoin([b, c]), conjoin([a, c])])
    assert Rewriter(graph, 1000).cancels(first, second)
    assert not Rewriter(graph, 1000).cancels(first, second ^ 1)
    assert not Rewriter(graph, 5).cancels(first, second)


@given(circuit_pairs(), st.integers(1, 200), st.booleans())
def test_rewriting_never_proves_a_falsehood(question, limit, guided):
    graph = Graph(question.variables)
    side_by_side(question, graph)
    ones = all_ones(question.variables)
    values = simulate(graph, [0, *all_patterns(question.variables)], ones)
    literals = range(2 * len(values))
    for a in literals[-12:]:
        for b in literals[:40]:
            if Rewriter(graph, limit).cancels(a, b, values if guided else None, ones):
                assert value_of(a, values, ones) == value_of(b, values, ones)


@given(questions())
def test_a_kept_reference_gives_the_same_miter_without_being_built_again(question):
    readings = []

    class Watched(tuple):
        def __iter__(self):
            readings.append(1)
            return super().__iter__()

    if isinstance(reference := question.reference, Side):
        question = replace(question, reference=replace(reference, gates=Watched(reference.gates)))
    edited = replace(question, circuit=replace(question.circuit, gates=question.circuit.gates * 2))
    building.hashed(edited, UNLIMITED)
    readings.clear()
    miter = building.hashed(question, UNLIMITED)
    assert not readings
    assert miter == side_by_side(question, HashedGraph(question.variables))
