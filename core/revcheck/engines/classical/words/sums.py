"""Word-level reasoning for circuits that add the same things to a word in different orders.

Multipliers and dividers are runs of controlled additions. Once their order differs, the two sides
share no inner signal, and that defeats every bit-level method. But each addition by itself is an
easy lemma for a BDD: "these gates add D to the word, and D does not depend on the word". With the
lemmas proved, each side's result is a sum of bits with weights, and equal bits cancel whatever
their order. It only ever proves, and gives up within a few passes if the word is not such a sum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby
from math import gcd

from revcheck.base.budget import Budget
from revcheck.engines.classical import bdd
from revcheck.engines.classical.findings import Finding, proving
from revcheck.engines.classical.solvers import SolverTask
from revcheck.engines.classical.words.accumulators import Stretch, stretches
from revcheck.engines.classical.words.terms import WordStep, minus, remainder
from revcheck.miter.graph import FALSE, TRUE, Graph, variable_literals
from revcheck.miter.hashing import HashedGraph
from revcheck.miter.question import Question, Side, sourced
from revcheck.model.gates import as_toffolis, line_of
from revcheck.simulate.patterns import Patterns

MAX_SETTLED_BITS = 8
"""How many of a word's low bits other methods may have proved already."""
MAX_JOINED = 6
LEMMA_NODES = (1 << 15, 1 << 18)
NO_SUM = "the outputs are not sums that cancel"


def solve(task: SolverTask, budget: Budget) -> Finding:
    question, sides = task.question, toffoli_sides(task.question)
    equal: list[int] = []
    for run in _runs([at for at in task.first_open if at < len(question.circuit.outputs)]):
        for word in chain(_words(sides, run), _words(sides, run[::-1])):
            plans = _plans(sides, word, task.patterns, budget)
            if plans and sums_are_equal(question, word, plans, budget):
                equal += word
                break
    return proving("sums", equal, NO_SUM)


def toffoli_sides(question: Question) -> list[Side]:
    return [
        replace(side, gates=tuple(part for whole in side.gates for part in as_toffolis(whole)))
        for side in question.sides
    ]


def _runs(places: Sequence[int]) -> Iterator[range]:
    """The evenly spaced runs of at least three. The bits of two words may alternate."""
    step = gcd(*(at - places[0] for at in places))
    for _, pairs in groupby(enumerate(places), key=lambda pair: pair[1] - step * pair[0]):
        run = [at for _, at in pairs]
        if len(run) > 2:
            yield range(run[0], run[-1] + 1, step)


def _words(sides: Sequence[Side], run: range) -> Iterator[range]:
    """The run, least significant bit first, with the proved checks below that may carry into it."""
    feeding: set[int] = set()
    for side in sides:
        read = {side.outputs[at] for at in run}
        written = set()
        for each in reversed(side.gates):
            if each.targets[0] in read:
                written.add(each.targets[0])
                read.update(map(line_of, each.controls))
        feeding.update(at for at, line in enumerate(side.outputs) if line in written)
    settled = 0
    while settled < MAX_SETTLED_BITS and run.start - (settled + 1) * run.step in feeding:
        settled += 1
    for count in range(settled, -1, -1):
        yield range(run.start - count * run.step, run.stop, run.step)


def _plans(
    sides: Sequence[Side], word: range, patterns: Patterns, budget: Budget
) -> list[list[Stretch]]:
    plans = []
    for side in sides:
        start = sourced(side.sources, patterns.signals, patterns.ones)
        lines = [side.outputs[at] for at in word]
        if (plan := stretches(side.gates, start, lines, patterns.ones, budget)) is None:
            return []
        plans.append(plan)
    return plans


def sums_are_equal(
    question: Question, word: Sequence[int], plans: Sequence[Sequence[Stretch]], budget: Budget
) -> bool:
    """Whether the checks in `word` were proved. Wrong cuts in a plan only make that fail."""
    # Variables beyond the inputs stand for the word at a stretch's start, and for tainted lines.
    tainted = sum(len(stretch.tainted) for plan in plans for stretch in plan)
    graph = HashedGraph(question.variables + len(word) + tainted, budget)
    unused = iter(variable_literals(graph.variables)[question.variables :])
    anything = [next(unused) for _ in word]
    changes: list[WordStep] = []
    for side, plan in zip(question.sides, plans, strict=True):
        lines = [side.outputs[at] for at in word]
        own = _changes(graph, side, lines, plan, anything, unused, budget)
        if own is None:
            return False
        # The first side's changes, turned round, must undo the second's.
        changes = [(after, before) for before, after in changes] + own
    rest = remainder(graph, changes, question.variables, budget)
    return rest is not None and _are_zero(graph, rest, budget)


def _changes(
    graph: Graph,
    side: Side,
    word: Sequence[int],
    plan: Sequence[Stretch],
    anything: Sequence[int],
    unused: Iterator[int],
    budget: Budget,
) -> list[WordStep] | None:
    """Changes that add up to the word's final value, or None if a lemma is not proved."""
    state = sourced(side.sources, variable_literals(graph.variables), TRUE)
    changes = [([FALSE] * len(word), [state[line] for line in word])]
    pending: list[Stretch] = []
    for stretch in plan:
        # Simulation may miss a rare carry and cut too early. Then the next stretch is added.
        pending.append(stretch)
        gates = [each for part in pending for each in part.gates]
        tainted = frozenset().union(*(part.tainted for part in pending))
        real, cleared = list(state), list(state)
        for line, variable in zip(word, anything, strict=True):
            if state[line] > TRUE:
                real[line], cleared[line] = variable, FALSE
        before = [[each[line] for line in word] for each in (real, cleared)]
        graph.run(gates, real)
        graph.run(gates, cleared)
        after = [[each[line] for line in word] for each in (real, cleared)]

        added = [minus(graph, new, old) for new, old in zip(after, before, strict=True)]
        others = {each.targets[0] for each in gates}.difference(word, tainted)
        pairs = [*zip(*added, strict=True), *((real[line], cleared[line]) for line in others)]
        if not _are_zero(graph, [graph.xor(a, b) for a, b in pairs], budget):
            if len(pending) == MAX_JOINED:
                break
            continue
        pending.clear()
        if before[1] != after[1]:
            changes.append((before[1], after[1]))
        state = cleared
        for line in word:
            state[line] = real[line]
        for line in tainted:
            state[line] = next(unused)
    return None if pending else changes


def _are_zero(graph: Graph, literals: Sequence[int], budget: Budget) -> bool:
    if not any(literals):
        return True
    lemma = graph.lemma(literals)
    found = bdd.within_limits(lemma, LEMMA_NODES, budget)
    budget.check()
    return found.witness is None and found.decides(lemma)
