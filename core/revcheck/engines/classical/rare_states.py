"""Finds inputs for faults that are spread over many small gates and almost never show.

Deep in a circuit no solver can trace such a fault back to the inputs, but it does not need to.
Each stretch of gates is taken alone, with its lines as free variables. Where two of its signals
look equal, a solver finds the rare state that parts them, and the gates before the stretch are run
backwards from that state. This only refutes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice, zip_longest
from random import Random

from revcheck.base.budget import Budget
from revcheck.engines.classical.findings import Finding
from revcheck.engines.classical.solvers import SolverTask
from revcheck.engines.classical.sweep import SatOracle
from revcheck.miter.evaluation import inputs_reaching, try_patterns
from revcheck.miter.graph import FALSE, TRUE, Miter, raised_goals, simulate
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Side, sourced
from revcheck.model.gates import Gate
from revcheck.simulate.boolean import run
from revcheck.simulate.patterns import Patterns, neighbours, random_patterns, uniform_patterns

STRETCH = 256
"""Gates. Stretches overlap by half."""
STATES_PER_STRETCH = 64
CONFLICTS = 2000
VARIANTS = 1024
"""Of each rare state, so that one may be a state that the constant lines allow."""
NO_FAULT = "no rare state shows a difference"


def solve(task: SolverTask, budget: Budget) -> Finding:
    question = task.question
    searches = [_suspects(side, question.variables, budget) for side in question.sides]
    for suspects in filter(None, chain.from_iterable(zip_longest(*searches))):
        if (found := try_patterns(question, suspects)) and found.witness:
            return Finding(found.witness)
    return Finding(reason=NO_FAULT)


def _suspects(side: Side, variables: int, budget: Budget) -> Iterator[Patterns | None]:
    """For each stretch, inputs that lead to its rare states."""
    patterns = random_patterns(variables, VARIANTS)
    state = sourced(side.sources, patterns.signals, patterns.ones)
    constants = {0: FALSE, patterns.ones: TRUE}
    for start in range(0, len(side.gates), STRETCH // 2):
        gates = side.gates[start : start + STRETCH]
        # A line that is constant here is taken for a clean ancilla.
        touched = {line for each in gates for line in each.lines}
        lines = sorted(line for line in touched if state[line] not in constants)
        literals = [constants.get(value, FALSE) for value in state]
        for node, line in enumerate(lines, 1):
            literals[line] = 2 * node
        rare = Patterns((0,) * len(state), 0)
        for values in islice(_rare_states(gates, literals, len(lines), budget), STATES_PER_STRETCH):
            changed = dict(enumerate(state)) | dict(zip(lines, values, strict=True))
            rare = rare.joined(Patterns(tuple(changed.values()), VARIANTS))
        yield inputs_reaching(side, start, rare, variables) if rare.width else None
        run(gates[: STRETCH // 2], state, patterns.ones)


def _rare_states(
    gates: Sequence[Gate], literals: list[int], count: int, budget: Budget
) -> Iterator[list[int]]:
    from pysat.solvers import Glucose4

    budget.check()
    graph = HashedGraph(count)
    graph.run(gates, list(literals))
    inputs = uniform_patterns(count, 4096)
    values = simulate(graph, [0, *inputs.signals], ones := inputs.ones)
    twins: dict[int, int] = {}
    pairs = []
    for node, value in enumerate(values):
        signature, literal = (value ^ ones, 2 * node + 1) if value & 1 else (value, 2 * node)
        if signature in twins:
            pairs.append((literal, twins[signature]))
        twins[signature] = literal if signature else FALSE
    with Glucose4() as solver:
        prover = SatOracle(graph, solver, CONFLICTS, budget)
        for a, b in pairs:
            budget.check()
            if isinstance(model := prover.prove(a, b), list):
                yield _variants(graph.finish([graph.xor(a, b)]), model)


def _variants(parting: Miter, model: list[int]) -> list[int]:
    """The model, with random values for the variables that it can do without one at a time."""
    loose = raised_goals(parting, neighbours(model))
    bits = Random(1).getrandbits
    # The first variant is the model itself.
    return [
        ((1 << VARIANTS) - 1) * bit ^ (loose >> variable & 1) * bits(VARIANTS - 1) << 1
        for variable, bit in enumerate(model)
    ]
