"""The fewest lines that a function needs: max(n, m + ⌈log2 μ⌉).

The μ inputs of the most frequent output pattern must be told apart by garbage. They are counted
on decision diagrams, by splitting the inputs one output at a time and dropping each part that is
too small to matter.
"""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base.budget import Budget
from revcheck.synthesis.function import BEST_FILL, BEST_FILL_INPUTS, FILLS, Function

_PATIENCE = 2000
_TABLE_INPUTS = 20


def lines_by_fill(function: Function, budget: Budget) -> dict[str, int]:
    """The fewest lines for each way to settle the don't-cares."""
    complete = all(care.valid() for care in function.cares)
    best = [BEST_FILL] if function.inputs <= BEST_FILL_INPUTS else []
    fills = FILLS[:1] if complete else (*FILLS, *best)
    return {
        fill: len(function.values) + garbage_bits(function.filled(fill), budget) for fill in fills
    }


def garbage_bits(function: Function, budget: Budget) -> int:
    """⌈log2 μ⌉ for a function without don't-cares, which is never below n − m."""
    space, inputs, values, _ = function
    bits, enough = max(0, inputs - len(values)), inputs
    stack = [(1 << inputs, 0, space.true)]
    steps = 0
    while stack and bits < enough:
        size, place, part = stack.pop()
        if size <= 1 << bits:
            continue
        if place == len(values):
            bits = (size - 1).bit_length()
            continue
        budget.check()
        steps += 1
        if steps == _PATIENCE + len(values):
            # Patterns are about equally frequent, so that nothing can be dropped.
            if inputs <= _TABLE_INPUTS:
                return _by_table(function)
            enough = _separating_inputs(function, budget)
        on = part & values[place]
        ones = space.count(on, inputs)
        parts = [(ones, place + 1, on), (size - ones, place + 1, part ^ on)]
        stack += parts if 2 * ones <= size else parts[::-1]
    return bits


def _by_table(function: Function) -> int:
    import numpy as np

    from revcheck.synthesis.columns import keys_of, output_columns

    columns = output_columns(function)
    counts = np.unique(keys_of(columns, 1 << function.inputs), return_counts=True)[1]
    return (int(counts.max()) - 1).bit_length()


def _separating_inputs(function: Function, budget: Budget) -> int:
    """An upper bound: how many inputs, kept as garbage, make the function injective."""
    space, inputs, values, _ = function
    mates = dict(enumerate(space.mates[:inputs]))
    colliding = space.true
    for value in sorted(values, key=lambda each: each.node_count()):
        budget.check()
        colliding &= value.equiv(space.replaced(value, mates))

    def agreeing(lines: Sequence[int]) -> int:
        pairs = colliding
        for line in lines:
            pairs &= space.values[line].equiv(space.mates[line])
        return space.count(pairs, 2 * inputs)

    kept = list(range(inputs))
    for line in range(inputs):
        budget.check()
        fewer = [other for other in kept if other != line]
        if agreeing(fewer) == 1 << inputs:
            kept = fewer
    return len(kept)
