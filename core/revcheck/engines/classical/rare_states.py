"""Finds inputs for faults that are spread over many small gates and almost never show.

Deep in a circuit no solver can trace such a fault back to the inputs, but it does not need to.
Each stretch of gates is taken alone, with its lines as free variables. Where two of its signals
look equal, a solver finds the rare state that parts them, and the gates before the stretch are run
backwards from that state. This only refutes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from random import Random

from revcheck.base.budget import Budget
from revcheck.engines.classical.aimed_patterns import inputs_reaching
from revcheck.engines.classical.findings import Finding, try_patterns
from revcheck.engines.classical.sweep import SatOracle
from revcheck.miter.building import run_gates
from revcheck.miter.graph import FALSE, TRUE, Miter, raised_goals, simulate
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import Gate
from revcheck.simulate.boolean import run
from revcheck.simulate.patterns import Patterns, random_patterns

STRETCH = 256
"""Gates. Stretches overlap by half."""
STATES_PER_STRETCH = 64
CONFLICTS = 2000
VARIANTS = 1024
"""Of each rare state, so that one may be a state that the constant lines allow."""
NO_FAULT = "no rare state shows a difference"


def applies(question: Question) -> bool:
    return question.is_boolean and question.variables > 0


def solve(question: Question, budget: Budget) -> Finding:
    searches = [_suspects(side, question.variables, budget.check) for side in question.sides]
    for suspects in filter(None, chain.from_iterable(zip_longest(*searches))):
        if (found := try_patterns(question, suspects.inputs, suspects.ones)) and found.witness:
            return Finding(found.witness)
    return Finding(reason=NO_FAULT)


def _suspects(side: Side, variables: int, check: Callable[[], None]) -> Iterator[Patterns | None]:
    """For each stretch, inputs that lead to its rare states."""
    patterns = random_patterns(variables, VARIANTS)
    state = sourced(side.sources, patterns.inputs, patterns.ones)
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
        for values in islice(_rare_states(gates, literals, len(lines), check), STATES_PER_STRETCH):
            changed = dict(enumerate(state)) | dict(zip(lines, values, strict=True))
            rare = rare.joined(Patterns(tuple(changed.values()), VARIANTS))
        yield inputs_reaching(side, start, rare, variables) if rare.width else None
        run(gates[: STRETCH // 2], state, patterns.ones)


def _rare_states(
    gates: Sequence[Gate], literals: list[int], count: int, check: Callable[[], None]
) -> Iterator[list[int]]:
    from pysat.solvers import Glucose4

    check()
    graph = HashedGraph(count)
    run_gates(gates, list(literals), graph)
    bits, ones = Random(0).getrandbits, (1 << 4096) - 1
    values = simulate(graph, [0, *(bits(4096) for _ in range(count))], ones)
    twins: dict[int, int] = {}
    pairs = []
    for node, value in enumerate(values):
        signature, literal = (value ^ ones, 2 * node + 1) if value & 1 else (value, 2 * node)
        if signature in twins:
            pairs.append((literal, twins[signature]))
        twins[signature] = literal if signature else FALSE
    with Glucose4() as solver:
        prover = SatOracle(graph, solver, CONFLICTS)
        for a, b in pairs:
            check()
            if isinstance(model := prover.prove(a, b), list):
                yield _variants(graph.finish([graph.xor(a, b)]), model)


def _variants(parting: Miter, model: list[int]) -> list[int]:
    """The model, with random values for the variables that it can do without one at a time."""
    ones = (1 << len(model)) - 1
    flips = [ones * bit ^ 1 << variable for variable, bit in enumerate(model)]
    loose = raised_goals(parting, flips, ones)
    bits = Random(1).getrandbits
    # The first variant is the model itself.
    return [
        ((1 << VARIANTS) - 1) * bit ^ (loose >> variable & 1) * bits(VARIANTS - 1) << 1
        for variable, bit in enumerate(model)
    ]
