"""Simulates a miter on numpy arrays that fit the processor's cache.

The graph is compiled once to a list of array operations on a few reused registers. Each pass over
that list tries one *block*: every value of the first variables, for one value of the others.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from revcheck.base.bits import all_patterns
from revcheck.base.budget import Budget
from revcheck.engines.classical.findings import Finding, proving
from revcheck.miter.graph import TRUE, Graph, Miter
from revcheck.simulate.compiled import aligned

BLOCK_VARIABLES = range(12, 19)
_STEPS_PER_CHECK = 20_000

_Step = tuple[Any, int, int, int]
_ONES = 0
"""The register of the constant 1. Register `v + 1` has variable `v`."""


def search(miter: Miter, share: int, shares: int, budget: Budget, inner: int = 0) -> Finding:
    """Tries the blocks whose number is `share` modulo `shares`. Its proof is of those alone."""
    graph = Graph(miter.variables, budget)
    some_goal = graph.disjoin(graph.copy(miter))
    if some_goal <= TRUE:
        return Finding((0,) * miter.variables) if some_goal else proving("exhaustive", miter.open)
    steps, result, count = _compile(graph.finish([some_goal]))
    fitting = (bits for bits in BLOCK_VARIABLES if count << bits <= 8 * budget.tuning.cache_bytes)
    inner = min(miter.variables, inner or max(fitting, default=BLOCK_VARIABLES[0]))
    outer = miter.variables - inner

    registers = _registers(count, inner)
    calls = [(step, registers[a], registers[b], registers[out]) for step, a, b, out in steps]
    chunks = [calls[at : at + _STEPS_PER_CHECK] for at in range(0, len(calls), _STEPS_PER_CHECK)]
    held = 0
    for block in range(share, 1 << outer, shares):
        for place in range((held ^ block).bit_length()):
            if (held ^ block) >> place & 1:
                register = registers[1 + inner + place]
                np.invert(register, register)
        held = block
        for chunk in chunks:
            budget.check()
            for step, a, b, out in chunk:
                step(a, b, out)
        if registers[result].any():
            raised = np.unpackbits(registers[result].view(np.uint8), bitorder="little")
            pattern = block << inner | int(raised.argmax())
            return Finding(tuple(pattern >> place & 1 for place in range(miter.variables)))
    return proving("exhaustive", miter.open)


def _registers(count: int, inner: int) -> list[NDArray[np.uint64]]:
    words = 1 << (inner - 6)
    # Rows start on a cache line, and the padding keeps them out of each other's cache sets.
    registers = list(aligned(count, words + 8)[:, :words])
    np.invert(registers[_ONES], registers[_ONES])
    for register, pattern in zip(registers[1:], reversed(all_patterns(inner)), strict=False):
        register[:] = np.frombuffer(pattern.to_bytes(8 * words, "little"), np.uint64)
    return registers


def _compile(miter: Miter) -> tuple[list[_Step], int, int]:
    """The steps for a miter with one goal, the goal's register, and the number of registers.

    A register may hold its node negated, which saves most of the NOT operations.
    """
    homes = {node: (node, 0) for node in range(1, miter.variables + 1)}
    readers = miter.fanouts()
    count = miter.variables + 1
    free: list[int] = []
    steps: list[_Step] = []
    for node in miter.inner:
        operands: tuple[list[int], list[int]] = ([], [])
        dead = []
        for literal in miter.fanins[node]:
            register, negated = homes[literal >> 1]
            operands[negated ^ (literal & 1)].append(register)
            readers[literal >> 1] -= 1
            if not readers[literal >> 1] and literal >> 1 > miter.variables:
                dead.append(register)
        if miter.xors[node] and dead:
            # An XOR is one step, so it can overwrite its oldest operand. The newest, mostly a
            # gate's product, is then the next register taken, and never leaves the nearest cache.
            if len(dead) == 2 and miter.fanins[node][0] > miter.fanins[node][1]:
                dead.reverse()
            out = dead.pop(0)
        elif free:
            out = free.pop()
        else:
            out, count = count, count + 1
        free += dead
        plain, inverted = operands
        if miter.xors[node]:
            _fold(steps, np.bitwise_xor, plain + inverted, out)
            homes[node] = (out, len(inverted) & 1)
        elif not plain:
            homes[node] = (_fold(steps, np.bitwise_or, inverted, out), 1)
        else:
            if inverted:
                either = _fold(steps, np.bitwise_or, inverted, out)
                plain.insert(0, _fold(steps, np.bitwise_xor, [either, _ONES], out))
            homes[node] = (_fold(steps, np.bitwise_and, plain, out), 0)
    (goal,) = miter.goals
    result, negated = homes[goal >> 1]
    if negated ^ (goal & 1):
        result = _fold(steps, np.bitwise_xor, [result, _ONES], count)
    return steps, result, count + 1


def _fold(steps: list[_Step], operation: Any, registers: list[int], out: int) -> int:
    """Combines the registers into `out`. A single one stays where it is."""
    total = registers[0]
    for register in registers[1:]:
        steps.append((operation, total, register, out))
        total = out
    return total
