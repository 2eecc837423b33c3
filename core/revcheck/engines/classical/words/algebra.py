"""Computer algebra for adders and multipliers of different designs.

A word of n outputs is the polynomial `Σ 2^i · output_i` modulo 2^n. Its newest node is replaced by
its definition until only inputs are left. With `x·x = x` that form is unique, so two words are
equal exactly if their polynomials are. In a network of full adders the products that a sum bit
brings in cancel against its carry's, and the polynomial stays as small as the circuit. In anything
else, carry lookahead included, it soon explodes, and the method gives up.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.engines.classical.findings import Finding, proving
from revcheck.engines.classical.fraig import Sweep
from revcheck.engines.classical.solvers import SolverTask
from revcheck.miter.building import Signal, signals
from revcheck.miter.evaluation import try_patterns
from revcheck.miter.formulas.bit_blasting import Steps, compiled
from revcheck.miter.graph import FALSE, TRUE, Graph, Miter, variable_literals
from revcheck.miter.hashing import cofactor
from revcheck.miter.question import Question, Side
from revcheck.simulate.patterns import Patterns

NO_POLYNOMIAL = "the outputs are not a word with a small polynomial"
FEW_INPUTS = 3
"""Distant adders may share a product of inputs, or a node over so few. Both are written out."""
MAX_NEGATED = 8
"""Each negated factor doubles the terms of a product."""
MAX_WORDS = 8

Polynomial = dict[frozenset[int], int]
"""The coefficient of each product of nodes."""
_ONE: frozenset[int] = frozenset()


class _Equation(NamedTuple):
    """A check holds where the two literals of all its equations are equal."""

    check: int
    actual: int
    expected: int


def solve(task: SolverTask, budget: Budget) -> Finding:
    return examine(task.question, task.patterns, budget)


def examine(question: Question, patterns: Patterns, budget: Budget) -> Finding:
    graph = Graph(question.variables, budget)
    holding: set[int] = set()
    for equations in _equations(question, graph):
        checks, *sides = zip(*equations, strict=True)
        # A sweep removes the gates that undo each other, but may also merge away a carry whose
        # terms were to cancel, so both forms are kept. In one graph the sides would tangle.
        hashed = [cofactor(graph.finish(side), {}, budget) for side in sides]
        actual, expected = (Sweep(side, patterns, budget).run() for side in hashed)
        forms = [*zip((actual, expected), hashed, strict=True)]
        first = 2 * question.variables + 2
        pairs = [*zip(actual.goals, expected.goals, strict=True)]
        open_ = {at for at, (a, b) in enumerate(pairs) if a != b or a >= first}
        for word in _words([at for at, pair in enumerate(pairs) if min(pair) >= first]):
            if open_.isdisjoint(word):
                continue
            rest = _difference(forms, _rising(word, expected), budget)
            if rest == {}:
                open_.difference_update(word)
            elif rest:
                # Where just the inputs of a shortest term are 1, every other term is 0.
                term = min(rest, key=len)
                inputs = tuple(int(node in term) for node in range(1, question.variables + 1))
                # It may be an input that the question does not care about.
                if try_patterns(question, Patterns(inputs, 1)):
                    return Finding(inputs)
        holding |= set(checks) - {checks[at] for at in open_}
    return proving("polynomials", holding, NO_POLYNOMIAL)


def _equations(question: Question, graph: Graph) -> Iterator[list[_Equation]]:
    """The compared outputs, and then each claim of the contract."""
    circuit, reference = question.circuit, question.reference
    final = graph.outputs_of(circuit)
    if isinstance(reference, Side) and circuit.outputs:
        other = graph.outputs_of(reference)
        lines = enumerate(zip(circuit.outputs, reference.outputs, strict=True))
        yield [_Equation(at, final[mine], other[theirs]) for at, (mine, theirs) in lines]
    if (contract := question.contract) is not None:
        given, found = signals(graph, variable_literals(question.variables)), signals(graph, final)
        program = compiled(contract, graph.budget)
        steps = program.signals(given, found, Signal(graph, TRUE))
        for check, claim in enumerate(program.claims, len(circuit.outputs)):
            pairs = _equated(program, claim)
            yield [_Equation(check, steps[a].literal, steps[b].literal) for a, b in pairs]


def _equated(program: Steps, claim: int) -> list[tuple[int, int]]:
    """Pairs of signals that are all equal exactly where the claim is 1, the circuit's first."""
    variables, lines = len(program.variables), len(program.lines)
    steps = dict(enumerate(program.steps, 2 + variables + lines))
    of_circuit = set(range(2 + variables, 2 + variables + lines))
    for signal, (_, a, b) in steps.items():
        if a in of_circuit or b in of_circuit:
            of_circuit.add(signal)
    factors, pairs = {claim}, []
    for signal in range(claim, -1, -1):
        if signal not in factors:
            continue
        operator, a, b = steps.get(signal, ("", 0, 0))
        if operator == "&":
            factors.update((a, b))
        elif operator != "^" or a != TRUE:
            pairs.append((signal, TRUE))
        else:
            inner, x, y = steps.get(b, ("", 0, 0))
            pairs.append((b, FALSE) if inner != "^" else (x, y) if x in of_circuit else (y, x))
    return pairs[::-1]


def _words(places: list[int]) -> list[list[int]]:
    """The computed outputs as one word, as a sum with its carry is; then each run of them."""
    runs = groupby(enumerate(places), key=lambda pair: pair[1] - pair[0])
    words = [[at for _, at in run] for _, run in runs]
    return [word for word in [places, *(words if len(words) > 1 else ())] if word][:MAX_WORDS]


def _rising(word: list[int], side: Miter) -> list[int]:
    """The word from its least significant bit, which is the end with the smaller cone."""
    first, last = (side.only([at]).size for at in (word[0], word[-1]))
    return word if first <= last else word[::-1]


def _difference(
    sides: Sequence[Sequence[Miter]], word: Sequence[int], budget: Budget
) -> Polynomial | None:
    """One side's word minus the other's, over the inputs. None if a side explodes in every form."""
    parts = []
    for sign, forms in zip((1, -1), sides, strict=True):
        tries = (_Rewriting(form, len(word)).of_word(word, budget) for form in forms)
        if (polynomial := next((each for each in tries if each is not None), None)) is None:
            return None
        parts.append((sign, polynomial))
    return {term: weight for term, weight in _sum(*parts).items() if weight % (1 << len(word))}


class _Rewriting:
    def __init__(self, side: Miter, bits: int) -> None:
        self._side, self._mask = side, (1 << bits) - 1
        self._written: dict[int, Polynomial] = {}
        self._waiting: dict[int, Polynomial] = defaultdict(dict)
        """The terms by their newest node; those over inputs alone are under 0."""
        self._terms = 0

    def of_word(self, word: Sequence[int], budget: Budget) -> Polynomial | None:
        side = self._side
        for node in side.inner:
            fanins = (literal >> 1 for literal in side.fanins[node])
            if all(fanin <= side.variables or fanin in self._written for fanin in fanins):
                budget.check()
                definition = self._definition(node)
                if definition is None:
                    continue
                if len(definition) < 2 or len(_ONE.union(*definition)) <= FEW_INPUTS:
                    self._written[node] = definition
        for place, at in enumerate(word):
            self._add(_ONE, 1 << place, self._literal(side.goals[at]))
        limit = 2000 + 2 * len(side.inner)
        work = 100 * limit
        for node in reversed(side.inner):
            if not (terms := self._waiting.pop(node, None)):
                continue
            budget.check()
            if (definition := self._definition(node)) is None:
                return None
            self._terms -= len(terms)
            work -= len(terms) * len(definition)
            for term, weight in terms.items():
                self._add(term - {node}, weight, definition)
                if self._terms > limit or work < 0:
                    return None
        return self._waiting[0]

    def _add(self, factor: frozenset[int], weight: int, polynomial: Polynomial) -> None:
        for term, times in polynomial.items():
            term |= factor
            newest = max(term, default=0)
            terms = self._waiting[newest if newest > self._side.variables else 0]
            old = terms.pop(term, 0)
            if new := (old + weight * times) & self._mask:
                terms[term] = new
            self._terms += bool(new) - bool(old)

    def _literal(self, literal: int) -> Polynomial:
        node = literal >> 1
        plain = self._written.get(node, {frozenset([node]): 1} if node else {})
        return _sum((1, {_ONE: 1}), (-1, plain)) if literal & 1 else plain

    def _definition(self, node: int) -> Polynomial | None:
        product, *factors = map(self._literal, self._side.fanins[node])
        if self._side.xors[node]:
            return _sum((1, product), (1, factors[0]), (-2, _product(product, factors[0])))
        for factor in factors:
            if len(product := _product(product, factor)) > 1 << MAX_NEGATED:
                return None
        return product


def _sum(*parts: tuple[int, Polynomial]) -> Polynomial:
    total: Polynomial = defaultdict(int)
    for times, polynomial in parts:
        for term, weight in polynomial.items():
            total[term] += times * weight
    return {term: weight for term, weight in total.items() if weight}


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    total: Polynomial = defaultdict(int)
    for a, x in first.items():
        for b, y in second.items():
            total[a | b] += x * y
    return {term: weight for term, weight in total.items() if weight}
