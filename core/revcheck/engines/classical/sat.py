"""The classic miter as CNF, on CaDiCaL (Wille, Große, Miller and Drechsler, ISMVL 2009).

Both circuits read the same inputs, and the solver looks for one on which two outputs differ. Each
input has a model of the clauses, so an unsatisfiable goal holds on all of them. A line that V gates
act on has two bits, for the values 0, v, 1 and v+. It is good at finding rare counterexamples and
at adders. It knows nothing of the circuits' likeness, so multipliers and long chains of XORs defeat
it, and it gives up only when the time is over.
"""

from __future__ import annotations

from revcheck.base.budget import Budget
from revcheck.engines.classical.cube_and_conquer import IncrementalSat, settle, spread
from revcheck.engines.classical.findings import Finding, outcome_of
from revcheck.engines.classical.guard import classical_engine
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import side_by_side
from revcheck.miter.clauses import node_clauses
from revcheck.miter.graph import Graph
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question


@classical_engine("sat")
def run(question: Question, budget: Budget) -> Outcome:
    miter = side_by_side(question, Graph(question.variables, budget))
    return outcome_of(question, "sat", miter, spread(SolverTask(question, miter), "sat", budget))


def solve(task: SolverTask, budget: Budget) -> Finding:
    from pysat.solvers import Cadical195

    miter = task.miter
    with Cadical195() as solver:
        for node in miter.inner:
            if not node % 4096:
                budget.check()
            solver.append_formula(node_clauses(miter, node))

        def attempt(goal: int, conflicts: int) -> list[int] | bool | None:
            solver.conf_budget(conflicts)
            answer: bool | None = solver.solve_limited([goal])
            return model_inputs(solver.get_model(), miter.variables) if answer else answer

        return settle(miter, IncrementalSat("sat", attempt, solver.add_clause), budget)


def model_inputs(model: list[int], variables: int) -> list[int]:
    """A model ends at the last variable that the solver has seen."""
    inputs = [int(literal > 0) for literal in model[:variables]]
    return inputs + [0] * (variables - len(inputs))
