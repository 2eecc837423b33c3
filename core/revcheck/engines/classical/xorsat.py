"""The identity miter as XOR-CNF, on CryptoMiniSat (Amarù, Gaillardon, Wille and De Micheli).

The circuit followed by the reference's inverse must bring every line back. Each gate's XOR stays
an XOR clause, which the solver can add up by Gaussian elimination. Constant lines start as, and
must come back as, their constants. Garbage, tables, contracts and V gates leave nothing to run
backwards, so there the two sides stand side by side, still with XOR clauses. It wins on circuits
that are mostly CNOT gates, and gives up only when the time is over.
"""

from __future__ import annotations

from revcheck.base.budget import Budget
from revcheck.engines.classical.cube_and_conquer import IncrementalSat, settle, spread
from revcheck.engines.classical.findings import Finding, outcome_of
from revcheck.engines.classical.guard import classical_engine
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import has_identity_miter, identity, side_by_side
from revcheck.miter.clauses import xor_cnf
from revcheck.miter.graph import Graph
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question

MAX_MATRIX_ROWS = 500
"""For Gaussian elimination. A larger matrix slows the search, and heeds no limit on time."""


@classical_engine("xorsat")
def run(question: Question, budget: Budget) -> Outcome:
    build = identity if has_identity_miter(question) else side_by_side
    miter = build(question, Graph(question.variables, budget))
    found = spread(SolverTask(question, miter), "xorsat", budget)
    return outcome_of(question, "xorsat", miter, found, by_check=build is side_by_side)


def solve(task: SolverTask, budget: Budget) -> Finding:
    import pycryptosat

    formula = xor_cnf(miter := task.miter)
    budget.check()
    try:
        solver = pycryptosat.Solver(options={"maxmatrixrows": str(MAX_MATRIX_ROWS)})
    except TypeError:  # The last release with a wheel for glibc before 2.34 takes no options.
        solver = pycryptosat.Solver()
    # A clause that always holds declares the variables, some of which no other clause has.
    solver.add_clause([formula.variables + 1, -formula.variables - 1])
    solver.add_clauses(formula.clauses)
    for variables in formula.xors:
        solver.add_xor_clause(variables, False)

    def attempt(goal: int, conflicts: int) -> list[int] | bool | None:
        answer: bool | None
        answer, model = solver.solve([goal], confl_limit=conflicts, time_limit=budget.remaining)
        return [int(bool(bit)) for bit in model[1 : miter.variables + 1]] if answer else answer

    return settle(miter, IncrementalSat("xor-sat", attempt, solver.add_clause), budget)
