"""Takes the divider out of `(a + b) % n` where `@requires` says that a and b are below n.

The sum then lies between small multiples of n, so a few comparisons reduce it. An output counts as
its input if the contract claims that they are equal. A claim that relies on this also asserts it,
so it implies the original claim, and all claims together say what they did.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from revcheck.miter.formulas.bounds import Bounds
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.formulas.contract import Contract
from revcheck.miter.formulas.terms import Term, conjuncts

_MOST_STEPS = 4


class _Multiples(NamedTuple):
    """Of the modulus. A value is at least the first, and at most the second."""

    low: int
    high: int
    is_below: bool
    """Whether it cannot reach the second."""
    equations: frozenset[int] = frozenset()
    """The claims that this rests on."""


_ZERO = _Multiples(0, 0, False)


def without_dividers(contract: Contract) -> Contract:
    """The same wherever `@requires` holds."""
    old = contract.terms
    moduli = {term.operands[1] for term in old if term.op == "%"}
    moduli = {at for at in moduli if old[at].op != "constant"}
    if contract.requires is None or not moduli:
        return contract
    terms, plain = Terms(), list[int]()
    for op, operands, data in old:
        plain.append(terms.add(op, *map(plain.__getitem__, operands), data=data))
    bounds = [terms.bounds[at] for at in plain]
    spans = {modulus: _multiples(contract, modulus, bounds) for modulus in moduli}
    moved, relying = list[int](), list[frozenset[int]]()
    for op, operands, data in old:
        own = [moved[at] for at in operands]
        relying.append(frozenset[int]().union(*(relying[at] for at in operands)))
        span = spans.get(operands[1], {}).get(operands[0]) if op == "%" else None
        if span and max(span.high, -span.low) <= _MOST_STEPS:
            moved.append(_reduced(terms, own[0], own[1], span))
            relying[-1] |= span.equations
        else:
            moved.append(terms.add(op, *own, data=data))
    claims = [
        terms.all([moved[at], *(plain[each] for each in sorted(relying[at]))])
        for at in contract.claims
    ]
    phase = None if contract.phase is None else moved[contract.phase]
    return Contract(tuple(terms.terms), plain[contract.requires], tuple(claims), phase)


def _reduced(terms: Terms, value: int, modulus: int, span: _Multiples) -> int:
    on = terms.add
    for _ in range(-span.low):
        value = on("if", on("<", value, terms.constant(0)), on("+", value, modulus), value)
    for _ in range(span.high - span.is_below):
        value = on("if", on("<", value, modulus), value, on("-", value, modulus))
    return value


def _multiples(contract: Contract, modulus: int, bounds: Sequence[Bounds]) -> dict[int, _Multiples]:
    """For the terms that have them. Empty unless some word is below the modulus, so that is
    positive."""
    terms = contract.terms
    inputs: dict[int, tuple[int, frozenset[int]]] = {}
    for at in (each for claim in contract.claims for each in conjuncts(terms, claim)):
        op, operands, _ = terms[at]
        for output, source in (operands, operands[::-1]) if op == "==" else ():
            if (terms[output].op, terms[source].op) == ("lines", "inputs"):
                inputs[output] = source, frozenset([at])
    limit, equations = inputs.get(modulus, (modulus, frozenset()))
    found = {}
    for op, operands, _ in map(terms.__getitem__, conjuncts(terms, contract.requires)):
        if op in ("<", ">"):
            small, large = operands if op == "<" else operands[::-1]
            if large == limit and bounds[small][0] >= 0:
                found[small] = _Multiples(0, 1, True, equations)
    if not found:
        return {}
    found[limit] = _Multiples(1, 1, False, equations)
    for output, (source, more) in inputs.items():
        if source in found:
            found[output] = found[source]._replace(equations=equations | more)
    for at, term in enumerate(terms):
        if bounds[at] == (0, 0):
            found.setdefault(at, _ZERO._replace(equations=equations))
        elif at not in found and (span := _of_term(term, found, bounds)):
            found[at] = span
    return found


def _of_term(
    term: Term, found: Mapping[int, _Multiples], bounds: Sequence[Bounds]
) -> _Multiples | None:
    op, operands, _ = term
    x, y = (found.get(at) for at in operands[-2:]) if len(operands) > 1 else (None, None)
    if op == "neg":
        op, x, y = "-", _ZERO, found.get(operands[0])
    elif op == "*":
        word, factor = (x, bounds[operands[1]]) if x else (y, bounds[operands[0]])
        op, x, y = {(2, 2): ("+", word, word), (0, 1): ("if", word, _ZERO)}.get(factor, ("", x, y))
    if x is None or y is None:
        return None
    equations = x.equations | y.equations
    if op == "+":
        return _Multiples(x.low + y.low, x.high + y.high, x.is_below or y.is_below, equations)
    if op == "-":
        return _Multiples(x.low - y.high, x.high - y.low, x.is_below, equations)
    if op == "if":
        top = max(x, y, key=lambda span: (span.high, not span.is_below))
        return _Multiples(min(x.low, y.low), top.high, top.is_below, equations)
    return None
