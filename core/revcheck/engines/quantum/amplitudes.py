"""Decides a miter exactly, by the amplitude with which each start state comes back.

The miter is a global phase exactly if ⟨x|miter|x⟩ is one number of modulus 1 for all x. That
amplitude is a path sum in x. It wins on Clifford+T circuits and Fourier transforms, at any width
and for any small angle. It gives up where the rules get stuck and case splits are too many.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from revcheck.base.budget import Allowance, Budget, Spent
from revcheck.engines.quantum.miter import QuantumMiter
from revcheck.engines.quantum.operations import HADAMARD, PHASE, Op
from revcheck.engines.quantum.pathsum import EMPTY, Boolean, Monomial, PathSum
from revcheck.engines.quantum.phase_gadgets import by_parities

_LONGEST_PRODUCT = 64
_LONGEST_PARITY = 5
_DEEPEST_SPLIT = 60


class ReturnPhase(NamedTuple):
    phase: int | None
    """The global phase, in ticks, or None if the miter is more than that."""
    states: tuple[Monomial, ...] = ()
    """The variables set in a state that does not come back, or in two with different phases."""


def examine(
    miter: QuantumMiter, steps: float, budget: Budget, values: Sequence[int] | None = None
) -> ReturnPhase | None:
    """On all start states or, with the `values` of the variables, on one. None if undecided.

    Parities reduce in polynomial time. Products take wide gates, and see more identities.
    """
    for make, share in ((by_parities, 2), (by_products, 1)):
        with suppress(Spent):
            if found := returning(make(miter, Allowance(steps * share, budget), values), miter):
                return found
    return None


def by_products(miter: QuantumMiter, allowance: Allowance, values: Sequence[int] | None) -> PathSum:
    return _Builder(miter, allowance).amplitude(values)


def marked_paths(miter: QuantumMiter, allowance: Allowance, values: Mapping[int, int]) -> PathSum:
    """All paths from the start states, with these variables fixed. No path need come back.

    Variable `~w` is no part of the circuit, and marks the final value of wire `w` with a sign.
    """
    return _Builder(miter, allowance).marked(values)


def returning(total: PathSum, miter: QuantumMiter) -> ReturnPhase | None:
    if (finer := total.dial.pi // miter.dial.pi) > 1:
        total.allowance.steps /= 8  # What parities leave is seldom worth many case splits.
    found = _decide(total, 0)
    return found and found._replace(phase=found.phase and found.phase // finer)


def signs(miter: QuantumMiter, steps: float, budget: Budget) -> list[Monomial] | None:
    """If each start state comes back with a sign, the Reed-Muller form of where that is minus."""
    for make in (by_parities, by_products):
        with suppress(Spent):
            total = make(miter, Allowance(steps, budget), None)
            total.reduce()
            if total.vanishes is not None:
                break
            if not total.summed and not total.roots and {*total.terms.values()} <= {total.dial.pi}:
                return list(total.terms)
    return None


class _Builder:
    """Each wire holds a parity of variables. A gate that would make it more gets a new one."""

    def __init__(self, miter: QuantumMiter, allowance: Allowance) -> None:
        self._miter = miter
        self._sum = PathSum(miter.dial, allowance)
        self._numbers = count(len(miter.sources))
        self._named: dict[frozenset[Monomial], Boolean] = {}

    def amplitude(self, values: Sequence[int] | None) -> PathSum:
        for first, last in zip(*self._run(dict(enumerate(values or ()))), strict=True):
            if first != last:
                self._require_zero(first ^ last)
        return self._sum

    def marked(self, values: Mapping[int, int]) -> PathSum:
        for wire, last in enumerate(self._run(values)[1]):
            self._sum.add(self._miter.dial.pi, last, frozenset((~wire,)))
        return self._sum

    def _run(self, values: Mapping[int, int]) -> tuple[list[Boolean], list[Boolean]]:
        def start(source: int) -> Boolean:
            if source >= 0 and source not in values:
                return {frozenset((source,))}
            return {EMPTY} if values.get(source) else set()

        starts = [start(source) for source in self._miter.sources]
        wires = list(starts)
        self._sum.allowance.spend(3 * len(self._miter.ops))
        for op in self._miter.ops:
            self._apply(op, wires)
        return starts, wires

    def _apply(self, op: Op, wires: list[Boolean]) -> None:
        total, pi = self._sum, self._miter.dial.pi
        if op.kind == HADAMARD:
            path = self._fresh()
            total.add(pi, wires[op.target], path)
            total.roots += 1
            wires[op.target] = {path}
            return
        factors = [wires[c] if c >= 0 else wires[~c] ^ {EMPTY} for c in op.controls]
        if not all(factors):
            return
        fine = op.kind == PHASE and op.angle % (pi // 4)
        size = math.prod(map(len, factors))
        if size > (_LONGEST_PARITY if fine else _LONGEST_PRODUCT) and (fine or len(factors) > 1):
            factors = [self._name(factor) if len(factor) > 1 else factor for factor in factors]
        product = factors[0] if factors else {EMPTY}
        for factor in factors[1:]:
            product = _times(product, factor)
        total.allowance.spend(len(product))
        if op.kind == PHASE:
            total.add(op.angle, product)
        elif all(len(monomial) <= 1 for monomial in product):
            wires[op.target] = wires[op.target] ^ product
        else:
            wires[op.target] = self._name(wires[op.target] ^ product)

    def _fresh(self) -> Monomial:
        variable = next(self._numbers)
        self._sum.sum_over(variable)
        return frozenset((variable,))

    def _name(self, value: Boolean) -> Boolean:
        """A variable that equals `value` on every path that counts."""
        key = frozenset(value)
        if key not in self._named:
            self._named[key] = {self._fresh()}
            self._require_zero(value ^ self._named[key])
        return self._named[key]

    def _require_zero(self, value: Boolean) -> None:
        self._sum.add(self._miter.dial.pi, value, self._fresh())
        self._sum.roots += 2


def _times(first: Boolean, second: Boolean) -> Boolean:
    product: Boolean = set()
    for a in first:
        for b in second:
            product ^= {a | b}
    return product


def _decide(total: PathSum, depth: int) -> ReturnPhase | None:
    total.reduce()
    dial, summed = total.dial, total.summed
    if total.vanishes is not None:
        return ReturnPhase(None, (total.vanishes,))
    if total.roots > 2 * len(summed):
        return ReturnPhase(None, (EMPTY,))
    if total.roots == 2 * len(summed):
        # The paths reach modulus 1 only if they all have one phase.
        varying = [m for m in total.terms if not summed.isdisjoint(m)]
        varying = varying or [m for m in total.terms if m]
        if not varying:
            return ReturnPhase(total.terms.get(EMPTY, 0))
        if clear := [m for m in varying if dial.is_clear(total.terms[m])]:
            term = min(clear, key=lambda m: (len(m - summed), sorted(m)))
            states = (term - summed,) if term & summed else (term, EMPTY)
            return ReturnPhase(None, states)
        return None
    inputs = [v for v, used in total.uses.items() if used and v not in summed]
    if not inputs:
        return _judge(total, _value(total, depth))
    variable = max(inputs, key=lambda v: (len(total.uses[v]), v))
    phases = []
    for bit, branch in enumerate(_branches(total, variable, depth)):
        found = _decide(branch, depth + 1)
        if found is None or found.phase is None:
            fixed = {variable} if bit else set()
            return found and found._replace(states=tuple(s | fixed for s in found.states))
        phases.append(found.phase)
    if not (gap := dial.settle(phases[1] - phases[0])):
        return ReturnPhase(phases[0])
    return ReturnPhase(None, (frozenset((variable,)), EMPTY)) if dial.is_clear(gap) else None


def _branches(total: PathSum, variable: int, depth: int) -> tuple[PathSum, PathSum]:
    if depth > _DEEPEST_SPLIT:
        raise Spent
    other = total.copy()
    total.substitute(variable, ())
    other.substitute(variable, (EMPTY,))
    return total, other


def _value(total: PathSum, depth: int) -> dict[int, Fraction]:
    """A sum without inputs, as the coefficient of each phase below π."""
    total.reduce()
    pi = total.dial.pi
    value: dict[int, Fraction] = defaultdict(Fraction)
    if total.summed and total.vanishes is None:
        variable = max(total.summed, key=lambda v: (len(total.uses[v]), v))
        for branch in _branches(total, variable, depth):
            for angle, weight in _value(branch, depth + 1).items():
                value[angle] += weight
                total.allowance.spend(3)
    elif total.vanishes is None:
        # 1/√2 is the mean of two phases.
        weight = Fraction(2) ** (-total.roots // 2)
        for offset in (pi // 4, -pi // 4) if total.roots % 2 else (0,):
            turns, angle = divmod(total.terms.get(EMPTY, 0) + offset, pi)
            value[angle] += -weight if turns % 2 else weight
    return {angle: weight for angle, weight in value.items() if weight}


def _judge(total: PathSum, value: dict[int, Fraction]) -> ReturnPhase | None:
    pi = total.dial.pi
    if len(value) == 1 and abs(weight := sum(value.values())) == 1:
        return ReturnPhase(next(iter(value)) + (pi if weight < 0 else 0))
    # With dyadic angles these phases are independent, and only a root of unity has modulus 1.
    if pi.bit_count() == 1 and not total.dial.is_loose:
        return ReturnPhase(None, (EMPTY,))
    modulus = abs(sum(float(w) * cmath.exp(1j * math.pi * (a / pi)) for a, w in value.items()))
    slack = 1e-12 * float(1 + sum(map(abs, value.values()))) + total.dial.tolerance**2
    return ReturnPhase(None, (EMPTY,)) if modulus < 1 - slack else None
