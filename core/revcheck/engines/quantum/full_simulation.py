"""Runs every start state through a narrow miter, as full state vectors."""

from __future__ import annotations

import numpy as np

from revcheck.base.budget import Budget
from revcheck.engines.quantum.refutation import Estimate
from revcheck.miter.question import Question, sourced
from revcheck.model.gates import as_toffolis, inverted
from revcheck.simulate.dense import apply_to_vector
from revcheck.simulate.state_vectors import basis_state, matrices

_BATCH_BITS = 16


def try_every_input(question: Question, budget: Budget) -> Estimate | None:
    """Runs all start states through a `QuantumMiter.as_question`, many at a time.

    The distance from the identity is at most the Frobenius norm, and at most the geometric mean of
    the largest sums of a row and of a column. None if neither is small, yet no column is large.
    """
    mine, theirs = question.sides
    gates = [part for each in (*mine.gates, *inverted(theirs.gates)) for part in as_toffolis(each)]
    width, variables = len(mine.sources), question.variables
    batch = 1 << min(variables, max(0, _BATCH_BITS - width))
    columns = np.arange(batch)
    phase, matrix = None, matrices()
    squares, longest, rows = 0.0, 0.0, np.zeros(1 << width)
    for first in range(0, 1 << variables, batch):
        inputs = [tuple(n >> v & 1 for v in range(variables)) for n in range(first, first + batch)]
        starts = [basis_state(sourced(mine.sources, each, 1)) for each in inputs]
        state = np.zeros((1 << width, batch), dtype=np.complex128)
        state[starts, columns] = 1
        for gate in gates:
            budget.check()
            apply_to_vector(gate, matrix(gate), state.reshape((2,) * width + (batch,)), width)
        if phase is None:
            phase = complex(np.exp(1j * np.angle(state[0, 0])))
        state[starts, columns] -= phase
        distances = np.linalg.norm(state, axis=0)
        if distances.max() > 2 * question.tolerance:
            return Estimate(None, ((0,) * variables, inputs[int(distances.argmax())]))
        moduli = abs(state)
        squares += float(distances @ distances)
        longest = max(longest, float(moduli.sum(axis=0).max()))
        rows += moduli.sum(axis=1)
    is_near = min(squares, longest * rows.max()) <= (question.tolerance / 2) ** 2
    return Estimate(phase) if is_near else None
