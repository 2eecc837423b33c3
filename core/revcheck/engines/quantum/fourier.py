"""Reads arithmetic in the Fourier basis as Boolean gates, exactly. The engine `fourier`.

Between its transforms, each qubit of Draper's adder is |0⟩ + e^(iθ)|1⟩, where θ is a word over the
inputs. In a sum over paths, the Hadamard gate that ends this leaves Σ e^(i·z·R) over z, with
R = θ + π·y for the qubit's new value y. If R is 0 or π on every path, the sum is 2 where R = 0 and
vanishes elsewhere, so y is a function of what θ is made of. And R is 0 or π if 2R is 0 or, term by
term, the R of an earlier qubit, which is 0 on every path that is left.

Once no sum is left, the circuit takes each basis state to one basis state. `phase_words` turns the
equations R = 0 into adders, and the classical engines take over. It gives up where a qubit stays
in superposition, as after a rotation that is missing.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from revcheck.base.budget import Allowance, Budget, Spent
from revcheck.base.limits import TOLERANCE
from revcheck.engines.quantum.amplitudes import marked_paths
from revcheck.engines.quantum.cancelling import cancel
from revcheck.engines.quantum.miter import QuantumMiter, lowered
from revcheck.engines.quantum.operations import Dial
from revcheck.engines.quantum.pathsum import EMPTY, Monomial, PathSum
from revcheck.engines.quantum.phase_words import Adders, Equation, Polynomial
from revcheck.miter.question import ZERO, Side
from revcheck.model.gates import Gate, distinct_gates
from revcheck.model.kinds import BOOLEAN_KINDS

_FEWEST_ROTATIONS = 4
_STEPS_PER_OP = 120
_MOST_CONTROLS = 3
_FLOAT_ERROR, _DECIMAL_ERROR = 2e-14, 1e-7


def has_transform(sides: Iterable[Side]) -> bool:
    """Whether a side has Hadamard-like gates, and angles of as many sizes as a transform does."""
    for side in sides:
        if not side.kinds.isdisjoint(("h", "v", "rx", "ry")):
            angles = {id(gate.angle): gate.angle for gate in distinct_gates(side.gates)}
            exact = (angle for angle in angles.values() if not isinstance(angle, float))
            powers = {angle.denominator for angle in exact if angle.denominator.bit_count() == 1}
            if len(powers - {1, 2}) >= _FEWEST_ROTATIONS:
                return True
    return False


class Function(NamedTuple):
    side: Side
    """Boolean gates, which leave the results on the circuit's lines and garbage on further ones."""
    phase: dict[Monomial, Fraction] | None
    """In units of π, over the variables. None if it is made of more than those."""


class Paths:
    """One side, with each float angle moved onto a binary fraction of π."""

    def __init__(self, side: Side, tolerance: float, budget: Budget) -> None:
        """Raises `Spent` if that moves the operator by more than half the tolerance."""
        self._side, self._budget = side, budget
        self.error = 0.0
        self._snapped: dict[float, Fraction] = {}
        gates = tuple(self._exact(gate, tolerance > TOLERANCE) for gate in side.gates)
        if self.error > tolerance / 2:
            raise Spent
        self.is_exact = not self._snapped
        dial, self._wires = Dial(gates), list(range(len(side.sources)))
        ops = cancel(lowered(replace(side, gates=gates), self._wires, dial), dial)
        self._miter = QuantumMiter(ops, tuple(max(each, ZERO) for each in side.sources), dial)

    def _exact(self, gate: Gate, is_rounded: bool) -> Gate:
        if not isinstance(angle := gate.angle, float):
            return gate
        if angle not in self._snapped:
            near, grid = max(_FLOAT_ERROR, _DECIMAL_ERROR * abs(angle) * is_rounded), 1
            while abs(round(angle * grid) / grid - angle) > near:
                grid *= 2
            self._snapped[angle] = Fraction(round(angle * grid), grid)
        self.error += math.pi * abs(self._snapped[angle] - angle)
        return gate._replace(angle=self._snapped[angle])

    def _sum(self, values: Mapping[int, int]) -> _Reduction:
        allowance = Allowance(100_000 + _STEPS_PER_OP * len(self._miter.ops), self._budget)
        return _Reduction(marked_paths(self._miter, allowance, values))

    def function(self) -> Function | None:
        """None if a qubit stays in superposition. Raises `Spent`.

        A control of the whole circuit ties its qubits together, so that is split into cases.
        """
        adders, cases = Adders(self._side), [dict[int, int]()]
        phase: dict[Monomial, Fraction] = {}
        while cases:
            values = cases.pop()
            found = self._sum(values)
            if found.total.summed:
                control = found.busiest_input(len(self._wires))
                if control is None or len(values) == _MOST_CONTROLS:
                    return None
                cases += [values | {control: 0}, values | {control: 1}]
                continue
            total, outputs = found.total, found.outputs()
            pi, results = total.dial.pi, [outputs.get(wire, ()) for wire in self._wires]
            adders.add(found.equations, pi, results, values)
            plain = (term for term in total.terms.items() if min(term[0], default=0) >= 0)
            phase = _with_case(phase, {m: Fraction(angle, pi) for m, angle in plain}, values)
        is_plain = all(v < len(self._wires) for m in phase for v in m)
        return Function(adders.finished(), phase if is_plain else None)

    def outcomes(self, inputs: Sequence[int]) -> dict[int, float]:
        """One result of measuring all lines, or two, with the moduli of their amplitudes.

        There is one exactly if it is certain. Raises `Spent` if the sum does not come apart.
        """
        start = self._sum(dict(enumerate(inputs)))
        found = {}
        for is_unlikely in (False, True) if start.total.summed else (False,):
            branch = _Reduction(start.total.copy(), start)
            key, size = branch.followed(is_unlikely, self._wires)
            found[key] = size
        return found


def _with_case(
    phase: dict[Monomial, Fraction], terms: dict[Monomial, Fraction], values: Mapping[int, int]
) -> dict[Monomial, Fraction]:
    """Adds the terms where the variables have these values."""
    pairs = list(terms.items())
    for variable, bit in values.items():
        there = [(monomial | {variable}, angle if bit else -angle) for monomial, angle in pairs]
        pairs = there if bit else pairs + there
    for monomial, angle in pairs:
        phase[monomial] = (phase.get(monomial, 0) + angle) % 2
    return {monomial: angle for monomial, angle in phase.items() if angle}


class _Reduction:
    """Sums out the variables that no output depends on, the earliest first."""

    def __init__(self, total: PathSum, before: _Reduction | None = None) -> None:
        self.total = total
        self.equations: list[Equation] = list(before.equations) if before else []
        self._known: dict[frozenset[tuple[Monomial, int]], int] = {}
        self._reduce(() if before else total.summed)

    def _reduce(self, variables: Iterable[int]) -> None:
        total, waiting = self.total, set(variables)
        queue = sorted(waiting)
        while queue:
            waiting.remove(variable := heapq.heappop(queue))
            if variable in total.summed and not self._is_output(variable):
                if not self._define(variable):
                    total.step(variable, total.allowance.steps / 4)
                for other in total.changed() & total.summed - waiting:
                    waiting.add(other)
                    heapq.heappush(queue, other)
        if total.vanishes is not None:
            raise Spent

    def _is_output(self, variable: int) -> bool:
        used = self.total.uses[variable]
        self.total.allowance.spend(1 + len(used) // 8)
        return any(min(monomial) < 0 for monomial in used)

    def _define(self, variable: int) -> bool:
        total, turn = self.total, self.total.dial.turn
        others = [m for m in total.uses[variable] if len(m & total.summed) > 1]
        if len(others) != 1 or len(others[0]) != 2 or total.terms[others[0]] != total.dial.pi:
            return False
        (value,) = others[0] - {variable}
        word = {monomial - {variable}: total.terms[monomial] for monomial in total.uses[variable]}
        total.allowance.spend(len(word))
        rest = word.keys() - {EMPTY, frozenset((value,))}
        if not (doubled := _scaled(word, 2, turn)):
            if len(rest) < 2 and all(len(monomial) == 1 for monomial in rest):
                return False  # A mere copy is better substituted.
            parent = None
        else:
            if frozenset(doubled.items()) not in self._known:
                word, doubled = _scaled(word, -1, turn), _scaled(doubled, -1, turn)
            if (parent := self._known.get(frozenset(doubled.items()))) is None:
                return False
        self._known[frozenset(word.items())] = len(self.equations)
        self.equations.append(Equation(value, word, parent))
        total.settle(variable, value)
        return True

    def outputs(self) -> dict[int, list[Monomial]]:
        """Each wire's value, as the exclusive or of products."""
        found: dict[int, list[Monomial]] = {}
        for monomial in self.total.terms:
            if (mark := min(monomial, default=0)) < 0:
                found.setdefault(~mark, []).append(monomial - {mark})
        return found

    def busiest_input(self, count: int) -> int | None:
        """The input in the most terms of the sum that is left, if it stands out."""
        total = self.total
        open_ = {monomial for variable in total.summed for monomial in total.uses[variable]}
        uses = Counter(v for monomial in open_ for v in monomial if 0 <= v < count)
        return next((v for v, used in uses.most_common(1) if 4 * used > len(open_)), None)

    def followed(self, is_unlikely: bool, wires: Sequence[int]) -> tuple[int, float]:
        """Without inputs: fixes the outputs one by one, and multiplies the sums that come free.

        Each takes its likelier value, but for the first if `is_unlikely`.
        """
        total, size, pi = self.total, 1.0, self.total.dial.pi
        while total.summed:
            variable, value = self._next_output()
            bit, is_unlikely = int(is_unlikely), False
            if variable is not None:
                own = total.terms.get(frozenset((variable,)), 0)
                bit ^= pi // 2 < own < 3 * pi // 2
                size *= abs(math.sin(math.pi / 2 * (((own + bit * pi) % (2 * pi) - pi) / pi)))
                total.settle(variable, value)
            total.substitute(value, (EMPTY,) * bit)
            self._reduce(total.changed() & total.summed)
        outputs = self.outputs()
        if self.equations:
            raise Spent
        key = sum(1 << line for line, wire in enumerate(wires) if outputs.get(wire))
        return key, size * 2 ** (-total.roots / 2)

    def _next_output(self) -> tuple[int | None, int]:
        """A wire's value, with the variable whose only partner it is, if that is not gone."""
        total = self.total
        sums = ([term for term in terms if term] for terms in self.outputs().values())
        shown = {min(terms[0]) for terms in sums if len(terms) == 1 and len(terms[0]) == 1}
        for variable in sorted(total.summed - shown):
            others = [monomial for monomial in total.uses[variable] if len(monomial) > 1]
            if len(others) == 1 and len(others[0]) == 2 and total.terms[others[0]] == total.dial.pi:
                (value,) = others[0] - {variable}
                if value in shown:
                    return variable, value
        if not shown:
            raise Spent
        return None, min(shown)


def _scaled(word: Polynomial, factor: int, turn: int) -> Polynomial:
    return {monomial: new for monomial, angle in word.items() if (new := factor * angle % turn)}


def function_of(side: Side, tolerance: float, budget: Budget) -> tuple[Function | None, bool]:
    """And whether no angle was moved. Raises `Spent`."""
    if side.kinds <= BOOLEAN_KINDS:
        return Function(side, {}), True
    paths = Paths(side, tolerance, budget)
    return paths.function(), paths.is_exact
