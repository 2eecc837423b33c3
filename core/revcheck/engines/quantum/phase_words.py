"""Solves the equations that `fourier` finds, with a tree of full adders.

An equation says that a sum of products is 0 modulo 2^(k+1), and has one new variable of weight
2^k. It is its parent's equation with one more bit. So a chain of them is a single sum, and each
variable is the bit that the other terms give in its column.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from revcheck.base.bits import set_bits
from revcheck.engines.quantum.pathsum import Monomial
from revcheck.miter.question import ZERO, Side
from revcheck.model.gates import Gate, toffoli

Polynomial = dict[Monomial, int]
"""The angle of each product, in ticks."""


class Equation(NamedTuple):
    variable: int
    word: Polynomial
    """It is 0 modulo 2π. The variable is in it once, with the angle π."""
    parent: int | None
    """The number of the equation that twice this one is."""


class Adders:
    """Computes on fresh lines. A literal is a line, or its complement for the negated value."""

    def __init__(self, side: Side) -> None:
        self._side, self._gates = side, list[Gate]()
        self._width = len(side.sources)
        self._results = [self._fresh() for _ in side.sources]
        self._one = ~self._fresh()
        self._lines = {source: line for line, source in enumerate(side.sources) if source >= 0}

    def add(
        self,
        equations: Sequence[Equation],
        pi: int,
        outputs: Iterable[Iterable[Monomial]],
        case: Mapping[int, int],
    ) -> None:
        """Where the variables have the values of `case`, each line ends as its sum of products."""
        columns: dict[int, Iterator[int]] = {}
        depths: list[int] = []
        for _, _, parent in equations:
            depths.append(0 if parent is None else depths[parent] + 1)
        for last in reversed(range(len(equations))):
            if last not in columns:
                chain = [last]
                while (parent := equations[chain[-1]].parent) is not None:
                    chain.append(parent)
                variables = [equations[at].variable for at in reversed(chain)]
                bits = self._bits(equations[last].word, pi >> depths[last], variables)
                own = [at for at in chain if at not in columns]
                columns |= dict.fromkeys(own, islice(bits, len(chain) - len(own), None))
        for number, equation in enumerate(equations):
            self._lines[equation.variable] = next(columns[number])
        controls = [self._lines[v] if bit else ~self._lines[v] for v, bit in case.items()]
        for line, terms in zip(self._results, outputs, strict=True):
            self._gates += [
                toffoli([*controls, *map(self._lines.__getitem__, t)], line) for t in terms
            ]

    def finished(self) -> Side:
        side = self._side
        swaps = [Gate("swap", (), pair) for pair in enumerate(self._results)]
        sources = side.sources + (ZERO,) * (self._width - len(side.sources))
        return replace(side, gates=(*self._gates, *swaps), sources=sources)

    def _bits(self, word: Polynomial, unit: int, variables: list[int]) -> Iterator[int]:
        """Yields each variable's line. A column needs only what was defined before its variable."""
        modulus = 1 << len(variables)
        weights = {monomial: angle // unit for monomial, angle in word.items()}
        if weights[frozenset(variables[:1])] == 1:
            weights = {monomial: -weight for monomial, weight in weights.items()}
        for column, variable in enumerate(variables):
            weights[frozenset((variable,))] += 1 << column
        terms: list[list[tuple[Monomial, bool]]] = [[] for _ in variables]
        constant = weights.pop(frozenset(), 0)
        for monomial, weight in sorted(weights.items(), key=lambda term: sorted(term[0])):
            up, down = weight % modulus, -weight % modulus
            # -c·m is c·(not m) - c.
            is_negated = down.bit_count() < up.bit_count()
            constant -= down * is_negated
            for column in set_bits(down if is_negated else up):
                terms[column].append((monomial, is_negated))
        carries: list[int] = []
        products: dict[Monomial, int] = {}
        for column, own in enumerate(terms):
            for monomial, _ in own:
                if monomial not in products:
                    factors = [self._lines[variable] for variable in monomial]
                    products[monomial] = factors[0] if len(factors) == 1 else self._sum([factors])
            items = deque(~products[m] if is_negated else products[m] for m, is_negated in own)
            items += [self._one] * (constant >> column & 1) + carries
            carries = []
            while len(items) > 1:
                a, b, *c = (items.popleft() for _ in range(min(3, len(items))))
                items.append(self._sum([[each] for each in (a, b, *c)]))
                if column + 1 < len(terms):
                    carries.append(self._sum([[a, b], *([x, y] for x in c for y in (a, b))]))
            yield self._sum([[each] for each in items])

    def _sum(self, products: Iterable[Sequence[int]]) -> int:
        line = self._fresh()
        for literals in map(set, products):
            if not any(~literal in literals for literal in literals):
                self._gates.append(toffoli(literals, line))
        return line

    def _fresh(self) -> int:
        self._width += 1
        return self._width - 1
