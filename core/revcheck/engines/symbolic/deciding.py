"""Decides a question for all values of its parameters, by deciding it for some.

Let g be the largest number that divides each factor of a parameter θ, and w = e^(igθ). Global
phases aside, each amplitude is then a polynomial in w, of a degree d that the factors give. So is
whatever a check demands to be 0, with at most twice that degree.

**One point.** Let w be a primitive p-th root of unity, for a prime p > 2d + 1 that occurs in no
other angle. It is a zero of no polynomial of degree below p - 1 over the other numbers. So an exact
proof at this one point, with another prime for each parameter, is a proof for all values. A float
among the constants counts as one more parameter, which asks for more than is needed.

**Generators.** Where only floating point gets through, see `generators`.

**A grid.** Failing that, a polynomial is bounded by its values on all d + 1 roots of unity, times
a Lebesgue constant. That takes a check for each point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import count, product
from random import Random
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.base.limits import TOLERANCE
from revcheck.base.problems import listed
from revcheck.engines.symbolic.generators import without_symbols
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question, Side
from revcheck.model.gates import Gate
from revcheck.model.symbols import Symbol, Symbolic, linear, with_values

Solve = Callable[[Question, Budget], Outcome]
Values = Mapping[Symbol, Fraction | float]

_MOST_POINTS = 600
_LEAST_TOLERANCE = 1e-12
_WIDER = (1e-6, 1e-4)
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
_MOST_PRIME = 3 * 10**24
"""Up to here, those witnesses make Miller and Rabin's test a proof."""
_TOO_FINE_FOR_FLOATS = 1 << 23
"""With a prime this large, the engines do not settle for floating point."""
_ALIKE = 1e-14
_GLOBAL_PHASE = "equal up to a global phase"


class _Degree(NamedTuple):
    unit: Fraction
    """g, above."""
    degree: int


def decide(question: Question, solve: Solve, budget: Budget) -> Outcome:
    degrees = _degrees(question)
    names = sorted({name for name, _ in degrees})
    # θ and πθ are proved as two parameters, but a counterexample cannot choose them apart.
    is_apart = len(names) == len(degrees)
    general, moved = _with_floats_as_symbols(question)
    if values := _generic_point(general):
        exact = replace(instantiated(general, values), tolerance=TOLERANCE)
        outcome = solve(exact, budget.at_most(budget.remaining / 2))
        is_exact = outcome.verdict == "equivalent" and outcome.tolerance is None
        if is_exact and (moved or 0) < question.tolerance / 2:
            return _for_all(outcome._replace(tolerance=moved and question.tolerance), names)
        is_plain = is_apart and moved is None and question.tolerance == TOLERANCE
        # Factors that are floats may differ in their last bit, which no value in sight shows.
        if (
            outcome.verdict == "different"
            and is_plain
            and all(d < 10**6 for _, d in degrees.values())
        ):
            return _at(outcome, values)
    random = Random(0)
    radians = {name: round(random.uniform(0.2, 3), 2) for name in names}
    sample = {(name, power): radians[name] * math.pi ** (power - 1) for name, power in degrees}
    outcome = solve(instantiated(question, sample), budget)
    if outcome.verdict != "equivalent":
        return _at(outcome, sample)
    found = _by_generators(question, solve, budget.at_most(budget.remaining * 0.7))
    found = found or _on_a_grid(question, degrees, solve, budget)
    if found and found.verdict == "equivalent":
        return _for_all(found, names)
    if found and found.verdict == "different" and is_apart:
        return found
    reason = f"it holds for the values of {listed(names)} that were tried, but no proof covers all"
    return Outcome("unknown", outcome.engine, reason=reason)


def instantiated(question: Question, values: Values) -> Question:
    return _with_gates(question, lambda side: with_values(side.gates, values))


def _with_gates(question: Question, change: Callable[[Side], tuple[Gate, ...]]) -> Question:
    circuit, *rest = (replace(side, gates=change(side)) for side in question.sides)
    return replace(question, circuit=circuit, reference=rest[0] if rest else question.reference)


def _at(outcome: Outcome, values: Values) -> Outcome:
    return (
        outcome._replace(angles=tuple(values.items())) if outcome.witness is not None else outcome
    )


def _for_all(proof: Outcome, names: list[str]) -> Outcome:
    phase = f"{_GLOBAL_PHASE}, which may depend on them"
    notes = (phase if note.startswith(_GLOBAL_PHASE) else note for note in proof.notes)
    return proof._replace(notes=(f"for all values of {listed(names)}", *notes))


def _degrees(question: Question) -> dict[Symbol, _Degree]:
    steps: dict[Symbol, list[Fraction]] = {}
    for kind, controls, _, angle in (gate for side in question.sides for gate in side.gates):
        for symbol, factor in angle.terms if isinstance(angle, Symbolic) else ():
            # A control makes the half angles of a rotation relative phases.
            halves = 2 if controls and kind != "phase" else 1
            steps.setdefault(symbol, []).extend([abs(factor) / halves] * halves)
    degrees = {}
    for symbol, each in steps.items():
        unit = Fraction(
            math.gcd(*(k.numerator for k in each)), math.lcm(*(k.denominator for k in each))
        )
        degrees[symbol] = _Degree(unit, int(sum(each) / unit))
    return degrees


def _with_floats_as_symbols(question: Question) -> tuple[Question, float | None]:
    """And by how many radians that has moved the angles together; None if there is no float.

    Floats share a symbol if they differ by a sign, a factor of 2 or 4, and multiples of π/4.
    """
    known: dict[int, tuple[Symbol, Fraction, float]] = {}
    moved: list[float] = []

    def key(number: float) -> int:
        return round(number % 0.25 / _ALIKE / 100)

    def general(number: float) -> Fraction | float:
        near = (known.get(key(number) + step) for step in (0, -1, 1))
        if not (found := next(filter(None, near), None)):
            symbol = ("", len(moved))
            for factor in map(Fraction, (0.25, -0.25, 4, -4, 0.5, -0.5, 2, -2, -1, 1)):
                known.setdefault(key(number * factor), (symbol, factor, number * factor))
            found = (symbol, Fraction(1), number)
        symbol, factor, value = found
        quarters = round((number - value) * 4)
        moved.append(math.pi * (abs(number - value - quarters / 4) + math.ulp(4.0)))
        return linear(Fraction(quarters, 4), [(symbol, factor)])

    def changed(gate: Gate) -> Gate:
        if isinstance(angle := gate.angle, float):
            return gate._replace(angle=general(angle))
        if isinstance(angle, Symbolic) and isinstance(angle.constant, float):
            return gate._replace(angle=linear(0, angle.terms) + general(angle.constant))
        return gate

    question = _with_gates(question, lambda side: tuple(map(changed, side.gates)))
    return question, sum(moved) if moved else None


def _generic_point(question: Question) -> Values | None:
    """Each value is between 0 and about π."""
    angles = {id(g.angle): g.angle for side in question.sides for g in side.gates}.values()
    constants = (each.constant if isinstance(each, Symbolic) else each for each in angles)
    taken = math.lcm(2, *{Fraction(each).denominator for each in constants})
    values, random = dict[Symbol, Fraction](), Random(0)
    streams: dict[int, Iterator[int]] = {}
    for symbol, (unit, degree) in _degrees(question).items():
        least = max(2 * degree + 2, int(64 / unit), 512 if values else _TOO_FINE_FOR_FLOATS)
        if least > _MOST_PRIME // 4:
            return None
        primes = streams.setdefault(least.bit_length(), _primes(1 << least.bit_length()))
        prime = next(each for each in primes if taken % each)
        taken *= prime
        turns = int(Fraction(random.uniform(0.1, 0.9)) * prime * min(unit / 2, Fraction(1)))
        values[symbol] = 2 * Fraction(turns, prime) / unit
    return values


def _primes(least: int) -> Iterator[int]:
    for number in count(least + 1, 2):
        twos = ((number - 1) & (1 - number)).bit_length() - 1
        powers = (
            [pow(a, (number - 1) >> n, number) for n in range(twos, 0, -1)] for a in _WITNESSES
        )
        if all(each[0] == 1 or number - 1 in each for each in powers):
            yield number


def _by_generators(question: Question, solve: Solve, budget: Budget) -> Outcome | None:
    """Unless a tolerance was asked for, it grows if floating point cannot keep to the usual one."""
    if not (found := without_symbols(question, budget)):
        return None
    check, factor = found
    for tolerance in (question.tolerance, *_WIDER * (question.tolerance == TOLERANCE)):
        if tolerance / factor >= _LEAST_TOLERANCE:
            brief = budget.at_most(budget.remaining / 2)
            outcome = solve(replace(check, tolerance=tolerance / factor), brief)
            if outcome.verdict == "equivalent":
                return outcome._replace(tolerance=outcome.tolerance and tolerance)
    return None


def _on_a_grid(
    question: Question, degrees: Mapping[Symbol, _Degree], solve: Solve, budget: Budget
) -> Outcome | None:
    """None if it has too many points, or some are neither proved nor refuted."""
    is_squared = not question.is_plain or question.partial or question.is_measured
    sizes = [(1 + is_squared) * degree + 1 for _, degree in degrees.values()]
    if math.prod(sizes) > _MOST_POINTS:
        return None
    # What must be 0 is at most twice a point's distance, and the distance at most twice that.
    tolerance = question.tolerance / (4 * math.prod(1 + math.log(size) for size in sizes))
    if tolerance < _LEAST_TOLERANCE:
        return None
    proofs = []
    for point in product(*map(range, sizes)):
        places = zip(degrees.items(), point, sizes, strict=True)
        values = {symbol: Fraction(2 * n, size) / unit for (symbol, (unit, _)), n, size in places}
        there = instantiated(question, values)
        proofs.append(solve(replace(there, tolerance=tolerance), budget))
        if proofs[-1].verdict != "equivalent":
            outcome = solve(there, budget)
            return _at(outcome, values) if outcome.verdict == "different" else None
    rounded = [each._replace(tolerance=question.tolerance) for each in proofs if each.tolerance]
    return max(rounded or proofs, key=lambda each: len(each.notes))
