"""How large a term can be, and roughly how many Boolean steps it takes."""

from __future__ import annotations

from collections.abc import Sequence

from revcheck.base import limits
from revcheck.miter.formulas.integers import OPERATORS, meaning
from revcheck.miter.formulas.terms import COMPARISONS, LEAVES, Term, TooLarge, conjuncts

Bounds = tuple[int, int]
"""The least and the greatest value."""
MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def bits_for(low: int, high: int) -> int:
    """Without a sign."""
    return max((~low if low < 0 else low).bit_length(), (~high if high < 0 else high).bit_length())


def allow(width: int) -> None:
    if width > limits.LINES:
        raise TooLarge(f"a value would be over the limit of {limits.LINES:,} bits")


def all_bounds(terms: Sequence[Term]) -> list[Bounds]:
    found: list[Bounds] = []
    for term in terms:
        found.append(bounds_of(term, [found[at] for at in term.operands]))
    return found


def bounds_of(term: Term, operands: Sequence[Bounds]) -> Bounds:
    """Raises `TooLarge` before it computes a number that is over the limit."""
    if term.op == "<<":
        allow(operands[1][1])
    elif term.op == "**":
        allow((max(map(abs, operands[0])).bit_length() - 1) * operands[1][1])
    elif term.op == "pow":
        _, exponent, modulus = (bits_for(*each) for each in operands)
        if exponent * modulus**2 > limits.POWER_BITS**3:  # Nothing could interrupt it.
            raise TooLarge(f"pow is over the limit of about {limits.POWER_BITS:,} bits")
    if term.op in LEAVES:
        return _of_leaf(term)
    found: tuple[int, ...]
    if all(low == high for low, high in operands):
        found = (meaning(term)(*(low for low, _ in operands)),) * 2
    else:
        found = _of_operation(term, operands)
    allow(bits_for(*found))
    return found[0], found[1]


def _of_leaf(term: Term) -> Bounds:
    if term.op == "lines" or min(term.data, default=0) >= 0:
        return 0, (1 << len(term.data)) - 1
    # The sources -1 and -2 are the constants 0 and 1.
    low = sum(1 << at for at, source in enumerate(term.data) if source == -2)
    return low, sum(1 << at for at, source in enumerate(term.data) if source != -1)


def _of_operation(term: Term, operands: Sequence[Bounds]) -> tuple[int, ...]:
    op, data, x, y = term.op, term.data, operands[0], operands[-1]
    most = max(map(abs, x))
    match op:
        case "+" | "-" | "*" | "<<" | ">>" | "min" | "max":
            return _spanned([OPERATORS[op](a, b) for a in x for b in y])
        case "neg" | "~":
            return _spanned([*map(OPERATORS[op], x)])
        case "//":
            return _spanned([a // b for a in x for b in y]) if y[0] > 0 else (-most, most)
        case "%":
            if y[0] > 0:
                return x if x[0] >= 0 and x[1] < y[0] else (0, y[1] - 1)
            return _spanned([0, *x, *y])
        case "**":
            return (x[0] ** y[0] if x[0] >= 0 else -(most ** y[0]), most ** y[0])
        case "&" if x[0] >= 0 or y[0] >= 0:
            return 0, min(high for low, high in operands if low >= 0)
        case "&" | "|" | "^":
            top = 1 << max(bits_for(*x), bits_for(*y))
            return (-top if min(x[0], y[0]) < 0 else 0), top - 1
        case "and":
            return y if is_true(x) else x if x == (0, 0) else _spanned([0, *y])
        case "or":
            return x if is_true(x) else _spanned([*x, *y])
        case "if":
            return operands[1] if is_true(x) else y if x == (0, 0) else _spanned([*operands[1], *y])
        case "==" | "!=" if x[1] < y[0] or y[1] < x[0]:
            return (int(op == "!="),) * 2
        case "<" | "<=" | ">" | ">=":
            return _spanned([OPERATORS[op](a, b) for a in x for b in y])
        case "abs":
            return 0, most
        case "popcount":
            return 0, most.bit_length()
        case "pow":
            return min(0, y[0] + 1), max(0, y[1] - 1)
        case "table":
            return _spanned([0, *data])
        case "slice":
            return 0, (1 << len(data)) - 1
        case "signed":
            return -(1 << data - 1), (1 << data - 1) - 1
        case "rotl":
            return 0, (1 << data) - 1
        case "gf_mul" | "gf_inv":
            return 0, (1 << data.bit_length() - 1) - 1
    assert op in ("==", "!=", "not", "bit"), op
    return 0, 1


def _spanned(values: Sequence[int]) -> Bounds:
    return min(values), max(values)


def is_true(bounds: Bounds) -> bool:
    return bounds[0] > 0 or bounds[1] < 0


def required_ranges(terms: Sequence[Term], requires: int | None) -> dict[int, Bounds]:
    """Bounds that hold wherever `requires` is true, for the terms that it compares with others."""
    if requires is None:
        return {}
    bounds, ranges = all_bounds(terms[: requires + 1]), dict[int, Bounds]()
    for at in conjuncts(terms, requires):
        op, operands, _ = terms[at]
        if op in COMPARISONS:
            x, y = operands
            ways = [(op, x, y), (MIRRORED[op], y, x)]
            limited = [(how, term, ranges.get(other, bounds[other])) for how, term, other in ways]
        else:
            limited = [("==", operands[0], (0, 0)) if op == "not" else ("!=", at, (0, 0))]
        for how, term, (least, most) in limited:
            low, high = ranges.get(term, bounds[term])
            if how in ("==", "<", "<="):
                high = min(high, most - (how == "<"))
            if how in ("==", ">", ">="):
                low = max(low, least + (how == ">"))
            if how == "!=" and least == most:
                low, high = low + (low == least), high - (high == least)
            if low <= high and (low, high) != bounds[term]:
                ranges[term] = (low, high)
    return ranges


def steps_for(term: Term, bounds: Bounds, operands: Sequence[Bounds]) -> int:
    """An estimate, for choosing among ways to evaluate it."""
    if not operands:
        return 0
    own, widths = bits_for(*bounds) + 1, [bits_for(*each) + 1 for each in operands]
    x, y = widths[0], widths[-1]
    fixed = operands[-1][0] if operands[-1][0] == operands[-1][1] else None
    match term.op:
        case "*":
            x, y = (low.bit_count() if low == high else 0 for low, high in operands)
            return 6 * (x or widths[0]) * (y or widths[1])
        case "//" | "%":
            if fixed is not None and fixed.bit_count() == 1 and fixed > 0:
                return 0
            return 8 * x * min(x, y) if fixed is None else 6 * max(1, x - y + 1) * y
        case "**":
            return 4 * own * own
        case "pow":
            return 24 * y * y * (widths[1] + 2 * y * (operands[1][0] < 0)) + 8 * x * y
        case "<<" | ">>" | "bit" | "rotl":
            return 0 if fixed is not None else 3 * max(x, own) * y
        case "table":
            return len(term.data) * own // 2
        case "slice" | "signed":
            return 0
        case "gf_mul":
            return 2 * x * y + 4 * own
        case "gf_inv":
            return 5 * own * own * own.bit_length()
        case "+" | "-" | "min" | "max" | "abs" | "neg" | "popcount" | "<" | "<=" | ">" | ">=":
            return 5 * max(widths)
        case "&" | "^" | "~" | "and" | "not":
            return max(widths) - 1
    return 3 * max(widths)
