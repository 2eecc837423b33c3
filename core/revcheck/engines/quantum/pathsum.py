"""An amplitude as a sum over paths, 2^(-roots/2) · Σ e^(i·P), reduced by exact rules.

P is a polynomial in Boolean variables whose coefficients are angles. The rules, from Amy's
"Towards large-scale functional verification of universal quantum circuits", remove a variable `y`
that is summed over:

- If P has πy·Q and no other `y`, the sum vanishes unless Q = 0. So if Q = z + R for another such
  variable `z`, both go, and R takes the place of `z`.
- If P has πy·(1/2 + Q), the sum is √2 times a phase that depends on Q.

The cheapest step comes first, so two similar circuits cancel outward from where they meet.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable
from math import comb

from revcheck.base.budget import Allowance
from revcheck.engines.quantum.operations import Dial

Monomial = frozenset[int]
Boolean = set[Monomial]
"""The exclusive or of these products."""

EMPTY: Monomial = frozenset()


class PathSum:
    """Copies share the allowance. After `Spent`, the sum that was being changed is not valid."""

    def __init__(self, dial: Dial, allowance: Allowance) -> None:
        self.dial, self.allowance = dial, allowance
        self.terms: dict[Monomial, int] = {}
        self.uses: dict[int, set[Monomial]] = defaultdict(set)
        self.summed: set[int] = set()
        """The other variables are inputs."""
        self.roots = 0
        self.vanishes: Monomial | None = None
        """Inputs on which the sum is 0: these set, and all others clear."""
        self._dirty: set[int] = set()

    def copy(self) -> PathSum:
        self.allowance.spend(20 + len(self.terms) + len(self.uses))
        twin = PathSum(self.dial, self.allowance)
        twin.terms, twin.summed, twin.roots = dict(self.terms), set(self.summed), self.roots
        twin.uses.update((v, set(used)) for v, used in self.uses.items() if used)
        return twin

    def sum_over(self, variable: int) -> None:
        self.summed.add(variable)
        self._dirty.add(variable)

    def add(self, angle: int, boolean: Collection[Monomial], factor: Monomial = EMPTY) -> None:
        """Adds `angle` where `factor` and `boolean` hold, by a xor b = a + b - 2ab."""
        monomials = list(boolean)
        level = [(factor, 0)]
        while level and (angle := angle % self.dial.turn):
            self.allowance.spend(sum(len(monomials) - start for _, start in level) + 1)
            level = [
                (product | monomials[at], at + 1)
                for product, start in level
                for at in range(start, len(monomials))
            ]
            for product, _ in level:
                self._add_term(product, angle)
            angle *= -2

    def _add_term(self, monomial: Monomial, angle: int) -> None:
        old = self.terms.get(monomial, 0)
        if new := self.dial.settle(old + angle):
            self.terms[monomial] = new
            if not old:
                for variable in monomial:
                    self.uses[variable].add(monomial)
        elif old:
            del self.terms[monomial]
            for variable in monomial:
                self.uses[variable].discard(monomial)
        self._dirty |= monomial

    def _take(self, variable: int) -> list[tuple[Monomial, int]]:
        """Removes a variable's terms, and returns them without it."""
        taken = []
        self.summed.discard(variable)
        for monomial in self.uses.pop(variable, ()):
            rest = monomial - {variable}
            for other in rest:
                self.uses[other].discard(monomial)
            self._dirty |= rest
            taken.append((rest, self.terms.pop(monomial)))
        self.allowance.spend(len(taken) + 1)
        return taken

    def substitute(self, variable: int, value: Collection[Monomial]) -> None:
        for rest, angle in self._take(variable):
            self.add(angle, value, rest)

    def settle(self, variable: int, value: int) -> None:
        """Sums out a variable whose terms only demand one `value`, which is then like an input."""
        self._take(variable)
        self.summed.remove(value)
        self.roots -= 2
        self._dirty.update(*self.uses[value])

    def changed(self) -> set[int]:
        """The variables whose terms have changed since the last call."""
        found, self._dirty = self._dirty, set()
        return found

    def reduce(self) -> None:
        """Applies the rules until none is left that the allowance can pay for."""
        waiting: list[tuple[float, int]] = []
        while self.vanishes is None and (self._dirty or waiting):
            if self._dirty:
                fresh, self._dirty = sorted(self._dirty & self.summed), set()
                for variable in fresh:
                    if (cost := self.step(variable, 0)) is not None:
                        heapq.heappush(waiting, (cost, variable))
                continue
            promised, variable = heapq.heappop(waiting)
            if promised > self.allowance.steps / 4:
                return
            if (cost := self.step(variable, promised)) is not None:
                heapq.heappush(waiting, (cost, variable))

    def step(self, variable: int, most: float) -> float | None:
        """Removes a variable if that costs at most `most`. Otherwise returns the cost, if any."""
        if variable not in self.summed or self.vanishes is not None:
            return None
        pi, terms, alone = self.dial.pi, self.terms, frozenset((variable,))
        own = terms.get(alone, 0)
        used = self.uses[variable]
        self.allowance.spend(2)
        if own % (pi // 2) or any(terms[m] != pi for m in used if m != alone):
            return None
        self.allowance.spend(2 * len(used))
        condition = {m - alone for m in used if m != alone} | ({EMPTY} if own >= pi else set())
        if own % pi:
            cost: float = _expansion(condition, 2) * _penalty(condition)
            if cost > most and len(condition) > 1:
                return cost
            self._take(variable)
            self._add_term(EMPTY, pi // 4)
            self.add(-pi // 2, condition)
            self.roots -= 1
            return None
        if condition and all(self.summed.isdisjoint(m) for m in condition):
            self.vanishes = min(condition, key=lambda m: (len(m), sorted(m)))
            return None
        choice = self._cheapest(condition) if condition else (0, -1)
        if choice is None or choice[0] > most:
            return choice and choice[0]
        self._take(variable)
        self.roots -= 2
        if condition:
            self.substitute(choice[1], condition - {frozenset((choice[1],))})
        return None

    def _cheapest(self, condition: Boolean) -> tuple[float, int] | None:
        """The variable to solve `condition = 0` for, with the cost of putting in its value."""
        tangled = {v for m in condition if len(m) > 1 for v in m}
        linear = [v for m in condition if len(m) == 1 for v in m if v in self.summed]
        candidates = sorted((len(self.uses[v]), v) for v in linear if v not in tangled)
        if not candidates:
            return None
        size = len(condition) - 1
        if not tangled and size <= 1:
            return 0, candidates[0][1]
        pi = self.dial.pi
        costs = {pi: size, pi // 2: comb(size + 1, 2), pi // 4: comb(size + 2, 3)}
        costs |= {2 * pi - angle: cost for angle, cost in costs.items()}
        costs |= {3 * pi // 4: costs[pi // 4], 5 * pi // 4: costs[pi // 4]}
        worst = 2 ** min(size, 60)
        self.allowance.spend(sum(count for count, _ in candidates[:3]) // 4)
        cost, variable = min(
            (sum(costs.get(self.terms[m], worst) for m in self.uses[v]) - size, v)
            for _, v in candidates[:3]
        )
        return cost * _penalty(condition), variable


def _expansion(boolean: Boolean, depth: int) -> int:
    return comb(len(boolean) + depth - 1, depth)


def _penalty(boolean: Iterable[Monomial]) -> int:
    """A step that raises the degree is put off: it often keeps linear steps from applying."""
    degree = max(map(len, boolean), default=0)
    return 1 if degree <= 1 else 20 * degree
