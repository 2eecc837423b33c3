"""The encodings of the papers, and what an engine says when it cannot decide."""

from dataclasses import replace
from itertools import count

import pytest

import revcheck
from benchmarks.arithmetic import multiplier
from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.race import Finished, Race
from revcheck.checking.pipeline import prepare, solve
from revcheck.engines import decide
from revcheck.engines.classical import rare_states
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import identity
from revcheck.miter.clauses import with_some_goal, xor_cnf
from revcheck.miter.evaluation import NOT_BOOLEAN
from revcheck.miter.graph import Graph
from revcheck.model.gates import inverted
from revcheck_server.runtime.pool import WorkerPool
from tests.circuits import real

pytestmark = pytest.mark.slow

CLASSICAL = ("sim", "xorsat", "sat", "sweep", "bdd")


@pytest.fixture(scope="module")
def workers():
    with WorkerPool(2, 4096) as pool:
        yield pool


def test_the_worked_example_of_the_xor_cnf_paper():
    """The identity miter that its equation 1 describes; there 18 clauses on 16 variables."""
    circuit = real("a b c", "t2 a b; t2 b a; t1 b; t3 a b c")
    rest = real("a b c", "t1 b; t2 b a; t2 a b; t3 a b c")
    reference = replace(rest, gates=inverted(rest.gates))
    miter = identity(prepare(circuit, reference).question, Graph(3))
    formula = with_some_goal(xor_cnf(miter), miter.goals)
    used = {abs(each) for clause in (*formula.clauses, *formula.xors) for each in clause}
    assert (len(formula.clauses), len(formula.xors), len(used)) == (7, 7, 11)
    pytest.importorskip("pycryptosat")
    result = revcheck.check(circuit, reference, engine="xorsat")
    assert (result.verdict, result.engine) == ("equivalent", "xorsat")
    faulty = replace(circuit, gates=circuit.gates[:-1])
    assert revcheck.check(faulty, reference, engine="xorsat").verdict == "different"


@pytest.mark.parametrize("engine", CLASSICAL)
def test_garbage_and_constants_need_no_identity(engine):
    masks = ".constants -0; .garbage 1-"
    pair = real("a b", "t2 a b", masks), real("a b", "t2 a b; t1 a", masks)
    assert revcheck.check(*pair, engine=engine).verdict == "equivalent"


@pytest.mark.parametrize("engine", CLASSICAL)
def test_a_control_that_is_not_boolean_is_never_assumed_away(engine):
    lines = " ".join(f"x{at}" for at in range(40))
    # In the four-valued model the CNOT gates cancel. Only one input in 2^30 makes their control v.
    rarely = " ".join(f"x{at}" for at in range(31))
    circuit = real(lines, f"v {rarely}; t2 x30 x31; t2 x30 x31; v+ {rarely}")
    result = revcheck.check(circuit, real(lines), engine=engine)
    assert (result.verdict, result.reason) == ("unknown", NOT_BOOLEAN)


@pytest.mark.parametrize("engine", ["auto", *CLASSICAL])
def test_every_engine_stops_when_it_is_cancelled(engine):
    question = prepare(multiplier(16, commuted=True), multiplier(16)).question
    polls = count()
    outcome = decide(question, engine, Budget.of(120)._replace(cancelled=lambda: next(polls) > 3))
    assert outcome.verdict == "unknown"


def test_unknown_names_the_outputs_that_were_proved():
    wide = " ".join(f"x{at}" for at in range(70))
    # Two ways to write one product of 69 lines, which is far too many to try.
    halves = f"t71 y {wide}; t71 -y {wide}"
    pair = (
        real(f"y z {wide}", f"t2 y z; {halves}"),
        real(f"y z {wide}", f"t1 z; t2 -y z; t70 {wide}"),
    )
    result = revcheck.check(*pair, engine="sim")
    assert (result.verdict, result.reason) == (
        "unknown",
        "an output depends on 71 inputs, too many to try all",
    )
    assert set(pair[0].lines) - set(result.proved) == {"x69"}


def test_auto_keeps_what_hashing_proved_when_it_is_stopped():
    pairing = prepare(multiplier(16, commuted=True), multiplier(16))
    steps = []
    budget = Budget.of(120)._replace(
        report=steps.append, cancelled=lambda: "case splits and local cuts" in steps
    )
    result = solve(pairing, budget)
    assert result.reason == "out of time (sim: no difference on random inputs; sweep: out of time)"
    assert {"a0", "b15", "c0"} <= set(result.proved) and "p31" not in result.proved


@pytest.mark.parametrize("engine", ["sat", "xorsat", "sweep", "bdd"])
def test_engines_on_workers(engine, workers):
    right = multiplier(4)
    for circuit, verdict in (
        (multiplier(4, True), "equivalent"),
        (replace(right, gates=right.gates[:-9]), "different"),
    ):
        result = revcheck.check(circuit, right, engine=engine, executor=workers, jobs=2)
        assert result.verdict == verdict


def test_a_task_that_runs_out_of_time_on_a_worker_has_not_failed(workers):
    question = prepare(multiplier(4), multiplier(4)).question
    with Race(Budget.of(120, workers, 2)) as race:
        race.add("late", rare_states.solve, SolverTask(question, None), seconds=0)
        assert list(race) == [Finished("late", None, OUT_OF_TIME)]
