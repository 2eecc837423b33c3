"""The compiled twin of `array_kernel`: it tries blocks of 4,096 inputs, on the budget's cores.

The graph becomes steps `out = c ^ (a & b)` on a few reused rows, so a Toffoli gate is one step.
"""

from __future__ import annotations

import numpy as np

from revcheck.base.bits import all_patterns, lowest_bit
from revcheck.base.budget import Budget
from revcheck.base.pacing import within
from revcheck.engines.classical import array_kernel
from revcheck.engines.classical.findings import Finding, proving
from revcheck.miter.graph import TRUE, Graph, Miter
from revcheck.simulate import compiled

_WORDS = compiled.BLOCK_WORDS
_INNER = (64 * _WORDS).bit_length() - 1
"""A block has all values of so many variables."""
_STEPS_PER_CHECK = 1 << 23
_ZERO = 0
"""The row of the constant 0. Row `v + 1` has variable `v`."""


def search(miter: Miter, share: int, shares: int, budget: Budget) -> Finding:
    """Tries the blocks whose number is `share` modulo `shares`. Its proof is of those alone."""
    if miter.variables < _INNER or (kernel := compiled.KERNEL.functions) is None:
        # The shares may run on different machines, and must agree on what a block is.
        return array_kernel.search(miter, share, shares, budget, _INNER)
    graph = Graph(miter.variables, budget)
    some_goal = graph.disjoin(graph.copy(miter))
    if some_goal <= TRUE:
        return Finding((0,) * miter.variables) if some_goal else proving("exhaustive", miter.open)
    listed, result, count = _compile(graph.finish([some_goal]))
    steps = np.array(listed, np.int64)
    steps = np.where(steps < 0, ~(~steps * _WORDS), steps * _WORDS)
    outer = miter.variables - _INNER
    blocks = range(share, 1 << outer, shares)
    with within(budget):
        threads = compiled.threads_for(len(blocks) * len(steps) * 1e-8)
    states = compiled.aligned(threads, count, _WORDS)
    for row, pattern in enumerate(reversed(all_patterns(_INNER)), 1):
        states[:, row] = np.frombuffer(pattern.to_bytes(8 * _WORDS, "little"), np.uint64)

    def try_blocks(thread: int) -> int:
        mine, state = part[thread::threads], states[thread]
        span = mine.start, mine.stop, mine.step
        return kernel["search"](steps, len(steps), state, 1 + _INNER, outer, result, *span)

    stride = threads * (1 + _STEPS_PER_CHECK // (len(steps) + outer))
    for done in range(0, len(blocks), stride):
        budget.check()
        budget.report(f"trying every input, {100 * done // len(blocks)}%")
        part = blocks[done : done + stride]
        found = [(b, at) for at, b in enumerate(compiled.on_threads(try_blocks, threads)) if b >= 0]
        if found:
            block, thread = min(found)
            raised = int.from_bytes(states[thread, result].tobytes(), "little")
            pattern = block << _INNER | lowest_bit(raised)
            return Finding(tuple(pattern >> place & 1 for place in range(miter.variables)))
    return proving("exhaustive", miter.open)


def _compile(miter: Miter) -> tuple[list[tuple[int, ...]], int, int]:
    """The steps for a miter with one goal, the goal's row, and the number of rows."""
    rows = {node: node for node in range(1, miter.variables + 1)}
    readers, fanins, xors = miter.fanouts(), miter.fanins, miter.xors
    # An AND that only an XOR reads is computed in the step of that XOR.
    fused: dict[int, int] = {}
    for node in miter.inner:
        for other in (literal >> 1 for literal in fanins[node] if xors[node]):
            if other > miter.variables and not xors[other] and readers[other] == 1:
                fused[node] = other
    products = set(fused.values())
    scratch = miter.variables + 1
    count = scratch + 1
    free: list[int] = []
    steps: list[tuple[int, ...]] = []

    def take(literal: int) -> int:
        row = rows[node := literal >> 1]
        readers[node] -= 1
        if not readers[node] and node > miter.variables:
            free.append(row)
        return ~row if literal & 1 else row

    for node in miter.inner:
        if node in products:
            continue
        if node in fused:
            factors = [*map(take, fanins[fused[node]])]
            added = take(sum(fanins[node]) - 2 * fused[node])
        elif xors[node]:
            factors, added = [take(fanins[node][0]), ~_ZERO], take(fanins[node][1])
        else:
            factors, added = [*map(take, fanins[node])], _ZERO
        while len(factors) > 2:
            steps.append((scratch, _ZERO, factors.pop(), factors.pop()))
            factors.append(scratch)
        # Only the last step writes it, so it may be the row of an operand.
        rows[node], count = (free.pop(), count) if free else (count, count + 1)
        steps.append((rows[node], added, *factors))
    steps.append((scratch, _ZERO, take(miter.goals[0]), ~_ZERO))
    return steps, scratch, count
