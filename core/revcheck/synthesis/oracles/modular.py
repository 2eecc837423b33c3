"""Arithmetic modulo p in place, as steps that are each triangular or affine.

A flag holds whether p was subtracted, and is cleared by what the result shows (Vedral, Barenco and
Ekert; Roetteler, Naehrig, Svore and Lauter). The word must be below p. That, and whatever else the
steps take for granted, is left to the proof.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from revcheck.miter.formulas.bounds import required_ranges
from revcheck.miter.formulas.terms import cone
from revcheck.synthesis.design import GaveUp
from revcheck.synthesis.oracles.definitions import Assignment, Definitions


def modular_steps(known: Definitions, update: Assignment, flag: int) -> list[Assignment] | None:
    """For `(±b ± k) % p` and `2 * b % p`, perhaps in the arms of an `if`. `flag` is a line at 0."""
    terms, old = known.terms, known.start(update.lines)
    op, operands, _ = terms.terms[update.value]
    if op == "%" and (choice := terms.terms[operands[0]]).op == "if":
        arms = (terms.add("%", arm, operands[1]) for arm in choice.operands[1:])
        op, operands = "if", (choice.operands[0], *arms)
    cases = [(terms.constant(1), update.value)]
    if op == "if":
        cases = [(operands[0], operands[1]), (terms.add("not", operands[0]), operands[2])]
    steps = []
    for condition, value in cases:
        own = [] if value == old else _where(known, update._replace(value=value), condition, flag)
        if own is None:
            return None
        steps += own
    return steps


def _where(
    known: Definitions, update: Assignment, condition: int, flag: int
) -> list[Assignment] | None:
    terms, old = known.terms, known.start(update.lines)
    on, number = terms.add, terms.constant
    op, operands, _ = terms.terms[update.value]
    if op != "%" or terms.value(modulus := operands[1]) == 1 << len(update.lines):
        return None
    parts = [*_summands(known, operands[0], 1, old)]
    factor = sum(sign for sign, term in parts if term == old)
    parts = [(sign, term) for sign, term in parts if term not in (old, modulus)]
    used = map(
        terms.terms.__getitem__, cone(terms.terms, [condition, modulus, *(t for _, t in parts)])
    )
    if any(term.op == "inputs" and not set(update.lines).isdisjoint(term.data) for term in used):
        return None

    limit = terms.value(modulus)
    required = (terms.terms[at] for at in cone(terms.terms, [known.requires]))
    is_free = all(t.op != "inputs" or set(update.lines).isdisjoint(t.data) for t in required)
    if factor and is_free and 0 < (1 if limit is None else limit) <= terms.bounds[old][1]:
        raise GaveUp(
            "modular arithmetic in place needs a @requires that the word is below the modulus"
        )

    def only_if(value: int) -> int:
        return on("if", condition, value, number(0))

    steps = _Steps(known, update.lines, flag, modulus)
    if factor == 2 and not parts and condition == number(1):
        return steps.doubling()
    if abs(factor) != 1:
        return None
    found = steps.negating(condition) if factor < 0 else []
    for sign, term in parts:
        found += steps.adding(only_if(_reduced(known, term, modulus)), sign)
    return found


def _summands(known: Definitions, at: int, sign: int, old: int) -> Iterator[tuple[int, int]]:
    op, operands, _ = known.terms.terms[at]
    if op in ("+", "-", "neg"):
        for place, operand in enumerate(operands[::-1]):
            yield from _summands(known, operand, -sign if op != "+" and not place else sign, old)
    elif set(operands) == {old, known.terms.constant(1 + (op == "*"))} and op in ("*", "<<"):
        yield 2 * sign, old
    else:
        yield sign, at


def _reduced(known: Definitions, at: int, modulus: int) -> int:
    """A bare word is taken to be below a modulus that is itself a word."""
    terms = known.terms
    ranges, limit = required_ranges(terms.terms, known.requires), terms.value(modulus)
    op, operands, _ = terms.terms[at]
    if op == "*" and (bits := [each for each in operands if terms.bounds[each] == (0, 1)]):
        word = _reduced(known, operands[operands[0] == bits[0]], modulus)
        return terms.add("if", bits[0], word, terms.constant(0))
    low, high = ranges.get(at, terms.bounds[at])
    is_below = op == "inputs" if limit is None else low >= 0 and high < limit
    return at if is_below else terms.add("%", at, modulus)


class _Steps:
    def __init__(self, known: Definitions, lines: tuple[int, ...], flag: int, modulus: int) -> None:
        self._on, self._number, self._modulus = known.terms.add, known.terms.constant, modulus
        self._lines, self._flag, self._both = lines, (flag,), (*lines, flag)
        self._read = partial(known.terms.add, "inputs")

    def _change(self, lines: tuple[int, ...], operator: str, value: int) -> Assignment:
        return Assignment(lines, self._on(operator, self._read(data=lines), value))

    def _restoring(self) -> Assignment:
        """Adds p where the flag is set."""
        due = self._on("if", self._read(data=self._flag), self._modulus, self._number(0))
        return self._change(self._lines, "+", due)

    def adding(self, value: int, sign: int) -> list[Assignment]:
        on, word = self._on, self._read(data=self._lines)
        if sign < 0:
            # The difference went below 0 exactly if adding the value back reaches p.
            wrapped = on(">=", on("+", word, value), self._modulus)
            first = self._change(self._both, "-", value)
            return [first, self._restoring(), self._change(self._flag, "^", wrapped)]
        return [
            self._change(self._both, "+", on("-", value, self._modulus)),
            self._restoring(),
            self._change(self._flag, "^", on(">=", word, value)),
        ]

    def doubling(self) -> list[Assignment]:
        """For an odd p, the result is even exactly if p was not subtracted."""
        is_even = self._on("not", self._read(data=self._lines[:1]))
        return [
            Assignment(self._both, self._read(data=(*self._flag, *self._lines))),
            self._change(self._both, "-", self._modulus),
            self._restoring(),
            self._change(self._flag, "^", is_even),
        ]

    def negating(self, condition: int) -> list[Assignment]:
        on, word, flag = self._on, self._read(data=self._lines), self._read(data=self._flag)
        mark = self._change(self._flag, "^", on("not", on("not", on("and", condition, word))))
        # p - b is ~b + p + 1.
        ones = self._number((1 << len(self._lines)) - 1)
        flip = self._change(self._lines, "^", on("if", flag, ones, self._number(0)))
        due = on("if", flag, on("+", self._modulus, self._number(1)), self._number(0))
        return [mark, flip, self._change(self._lines, "+", due), mark]
