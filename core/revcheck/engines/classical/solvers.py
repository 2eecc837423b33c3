"""The table of solvers. Each is a function `solve(task, budget) -> Finding`.

A solver may run on a worker, and is imported only there. It may raise `Spent`. It proves only the
goals that its finding lists, and its witness counts only once simulation has confirmed it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from revcheck.engines.classical.aimed_patterns import WIDE_GATE
from revcheck.miter.graph import Miter
from revcheck.miter.question import Question
from revcheck.simulate.patterns import Patterns


class SolverTask(NamedTuple):
    """To show that the open goals of `miter` are 0, or to find an input on which one is 1."""

    question: Question
    miter: Miter
    """For a solver that reads `question`, its goals are those of `side_by_side`."""
    patterns: Patterns = Patterns((), 0)
    """Inputs that tell inner signals apart, for the solvers that guess by simulation."""
    first_open: tuple[int, ...] = ()
    """The goals that were open before any solver ran. Words are looked for among these."""


class Solver(NamedTuple):
    solve: str
    first_turn: float
    """In seconds. It is long for those that soon stop by themselves where they do not apply,
    since a new turn would lose all their work."""
    applies: Callable[[Question], bool] = lambda question: True


def _may_have_adders(question: Question) -> bool:
    """Networks of full adders are made of small gates."""
    if not question.is_boolean or (len(question.sides) == 1 and question.contract is None):
        return False
    wide = sum(len(each[1]) > WIDE_GATE for side in question.sides for each in side.gates)
    return 4 * wide <= question.gate_count


_HERE = "revcheck.engines.classical."
SOLVERS = {
    "bdd": Solver(_HERE + "bdd:solve", 0.5),
    "probe": Solver(_HERE + "rare_states:solve", 1.0, lambda q: q.is_boolean and q.variables > 0),
    "algebra": Solver(_HERE + "words.algebra:solve", 10.0, _may_have_adders),
    "sums": Solver(_HERE + "words.sums:solve", 30.0, lambda q: q.is_boolean and len(q.sides) == 2),
    "sweep": Solver(_HERE + "sweep:solve", 2.0),
    "sat": Solver(_HERE + "sat:solve", 0.5),
    "xorsat": Solver(_HERE + "xorsat:solve", 0.25),
}
"""In the order in which they start."""
