"""Every engine, and every stage that small circuits would never reach, against the naive twin."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import revcheck
from revcheck.base.budget import Budget
from revcheck.base.lazy import resolve
from revcheck.base.tuning import Tuning
from revcheck.engines import ENGINES, auto, decide, unavailable
from revcheck.engines.classical import array_kernel, cube_and_conquer, portfolio, sim, sweep
from revcheck.engines.classical.aimed_patterns import aimed_patterns, signature_patterns
from revcheck.engines.classical.case_splits import shrink
from revcheck.engines.classical.findings import Finding, outcome_of, proving
from revcheck.engines.classical.solvers import SOLVERS, SolverTask
from revcheck.miter.building import side_by_side
from revcheck.miter.graph import Graph
from revcheck.miter.hashing import HashedGraph
from revcheck.simulate.patterns import Patterns
from tests import naive
from tests.circuits import BOOLEAN, WITH_V, pairs
from tests.miter.test_graph import goal_tables
from tests.processes import sent
from tests.questions import assert_right, circuit_pairs, questions

CLASSICAL = [each for each in ("sim", "xorsat", "sat", "sweep", "bdd") if not unavailable(each)]
any_question = st.sampled_from([BOOLEAN, WITH_V]).flatmap(questions)


def budget(**tuning):
    return Budget.of(120, tuning=Tuning(**tuning))


def plain_miter(question):
    return side_by_side(question, Graph(question.variables))


def one_pattern(question):
    """Nearly all nodes then look alike, and only the proofs keep them apart."""
    return Patterns((0,) * question.variables, 1)


@given(pairs())
def test_whole_checks(pair):
    expected = naive.verdict(*pair)
    for engine in ("auto", *CLASSICAL):
        assert revcheck.check(*pair, engine=engine).verdict == expected, engine


@given(any_question)
def test_engines(question):
    assert_right(question, auto.run_classical(question, budget()))
    for engine in CLASSICAL:
        assert_right(question, decide(question, engine, budget()))


@given(any_question)
def test_sim_by_cones(question):
    tuned = budget(without=("integers", "random"), narrow_inputs=6)
    assert_right(question, sim.run(question, tuned))


@given(any_question, st.randoms(use_true_random=True))
def test_numpy_blocks(question, random):
    miter = plain_miter(question)
    # Unread variables fill the block, so that the real ones fall both inside and outside it.
    wide, places = Graph(15), random.sample(range(15), miter.variables)
    images = [0, *(2 * place + 2 for place in places)]
    for node in miter.inner:
        images.append(wide.copy_node(miter, node, images))
    miter = wide.finish([images[goal >> 1] ^ goal & 1 for goal in miter.goals])
    found = [array_kernel.search(miter, n, 3, budget(cache_bytes=0)) for n in range(3)]
    witness = next((tuple(f.witness[at] for at in places) for f in found if f.witness), None)
    found = proving("exhaustive", miter.open) if witness is None else Finding(witness)
    assert_right(question, outcome_of(question, "sim", miter, found))


@given(any_question, st.booleans())
def test_portfolio_without_simulation(question, shrinking):
    # Identical sides are equal as quantum circuits too, which the naive twin cannot tell.
    assume(question.is_boolean or question.circuit != question.reference)
    without = ("degree", "random", "cones", *["case splits"] * (not shrinking))
    assert_right(question, portfolio.run(question, budget(without=without)))


@pytest.mark.parametrize("name", [s for s in SOLVERS if s not in ENGINES or s in CLASSICAL])
@settings(max_examples=settings().max_examples // 2)
@given(any_question)
def test_each_solver_on_its_own_says_only_what_is_true(name, question):
    assume(SOLVERS[name].applies(question))
    miter = plain_miter(question)
    patterns = signature_patterns(question.variables, aimed_patterns(question))
    task = sent(SolverTask(question, miter, patterns, tuple(miter.open)))
    found = resolve(SOLVERS[name].solve)(task, budget())
    tables = goal_tables(miter)
    assert not any(tables[at] for at in set(miter.open) - set(found.left(miter.open)))
    if found.witness is not None:
        assert_right(question, outcome_of(question, name, miter, found))


@given(any_question, st.booleans())
def test_shrinking_keeps_every_goal(question, blind):
    miter = side_by_side(question, HashedGraph(question.variables))
    patterns = signature_patterns(question.variables, aimed_patterns(question))
    shrunk = shrink(miter, one_pattern(question) if blind else patterns, budget())
    assert goal_tables(shrunk) == goal_tables(plain_miter(question))


@given(any_question, st.sampled_from([1, 3, 128]))
def test_sat_sweeping(question, window):
    task = SolverTask(question, plain_miter(question), one_pattern(question))
    found = sweep.solve(task, budget(window_nodes=window, neighbours=0, rewriting_work=0))
    assert_right(question, outcome_of(question, "sweep", plain_miter(question), found))


@pytest.mark.parametrize("engine", ["sat", "xorsat"])
@given(circuit_pairs(), st.integers(2, 5))
def test_splitting(engine, question, jobs):
    miter = plain_miter(question)
    parts = cube_and_conquer.parts_of(miter, jobs)
    found = cube_and_conquer.solve_parts(SolverTask(question, miter), parts, engine, budget())
    assert_right(question, outcome_of(question, engine, miter, found))
