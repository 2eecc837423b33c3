"""Integers that depend on the inputs, with bounds, and their polynomials modulo a number.

An *atom* is a word with a variable for each bit: an input, or a value that is known only up to a
multiple of its modulus. Modulo a divisor of that, it is replaced by what it is congruent to. Two
values are equal if their polynomials modulo N are, and their bounds lie less than N apart.

One bit of each atom is written as the whole word less the other bits. So the bits of y, each times
2^i·x, add up to the single term x·y, and the polynomials stay as short as the circuit's loop.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain
from math import gcd

from revcheck.base.anf import FALSE, TRUE, Anf, as_variable, restricted, variable
from revcheck.base.bits import lowest_bit
from revcheck.base.budget import Budget

Polynomial = dict[tuple[int, ...], int]
"""A variable from 0 up is a bit, and `~v` is the atom whose bit 0 is `v`. See also `_power`."""
Bits = tuple[Anf, ...]
"""Least significant first."""

_MOST_TERMS, _MOST_FACTORS, _MOST_SPLITS = 400_000, 256, 8
_ATOMS = 1 << 40
_WITNESSES, _SURELY_BELOW = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37), 1 << 64


class Stuck(Exception):
    """This method can go no further. That says nothing of the circuit."""


@dataclass(eq=False)
class Value:
    low: int
    high: int


@dataclass(eq=False)
class Word(Value):
    bits: Bits


@dataclass(eq=False)
class Atom(Word):
    first: int
    congruent: Value | None = None
    modulus: int = 0
    """0 if it is equal to `congruent`."""


@dataclass(eq=False)
class Sum(Value):
    terms: tuple[tuple[int, tuple[Value, ...]], ...]
    """Products, each with its coefficient."""


def total(terms: Iterable[tuple[int, Sequence[Value]]]) -> Sum:
    kept = tuple((factor, tuple(parts)) for factor, parts in terms if factor)
    low = high = 0
    for factor, parts in kept:
        ends = [factor]
        for part in parts:
            ends = [end * each for end in (min(ends), max(ends)) for each in (part.low, part.high)]
        low, high = low + min(ends), high + max(ends)
    return Sum(low, high, kept)


def constant(number: int) -> Sum:
    return total([(number, ())])


class Algebra:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.owners: list[Atom | None] = []
        """For each variable, the atom that it is a bit of."""
        self._inputs: list[Atom] = []
        self._rings: dict[int, _Ring] = {}
        self._known: dict[int, dict[frozenset[object], Atom]] = {}

    def bit(self) -> Anf:
        self.owners.append(None)
        return variable(len(self.owners) - 1)

    def input(self, high: int, low: int = 0) -> Atom:
        """All inputs come before the first `reduced`."""
        self._inputs.append(self._atom(low, high, 0))
        return self._inputs[-1]

    def _atom(self, low: int, high: int, zeros: int) -> Atom:
        first, width = len(self.owners), high.bit_length()
        bits = tuple(variable(first + at) if at >= zeros else FALSE for at in range(width))
        self.owners += [atom := Atom(low, high, bits, first)] * width
        return atom

    def reduced(self, value: Value, modulus: int, residue: bool = False) -> Word:
        """`value % modulus`, as the same word each time that its polynomial is the same.

        With `residue`, the bounds of `value` say nothing.
        """
        exact = not residue and value.low >= 0 and value.high < modulus
        if exact and isinstance(value, Word):
            return value
        polynomial = self.ring(modulus).by_fermat(self.ring(modulus).of(value))
        if polynomial.keys() <= {()}:
            number = polynomial.get((), 0)
            return self.word(
                [TRUE if number >> at & 1 else FALSE for at in range(number.bit_length())]
            )
        if modulus not in self._known:
            small = (atom for atom in self._inputs if 0 < atom.high < modulus)
            self._known[modulus] = {frozenset(self.ring(modulus).of(a).items()): a for a in small}
        key = frozenset(polynomial.items())
        if (atom := self._known[modulus].get(key)) is None:
            even = modulus % 2 == 0
            zeros = lowest_bit(reduce(gcd, polynomial.values(), modulus)) if even else 0
            atom = self._atom(*((value.low, value.high) if exact else (0, modulus - 1)), zeros)
            atom.congruent, atom.modulus = value, 0 if exact else modulus
            self._known[modulus][key] = atom
        return atom

    def word(self, bits: Sequence[Anf]) -> Word:
        width = len(bits)
        while width and not bits[width - 1]:
            width -= 1
        bits = tuple(bits[:width])
        top = as_variable(bits[-1]) if bits else None
        if top is not None and (atom := self.owners[top]) and atom.bits == bits:
            return atom
        low = sum(1 << at for at, bit in enumerate(bits) if bit == TRUE)
        return Word(low, self._highest(bits, _MOST_SPLITS), bits)

    def _highest(self, bits: Bits, splits: int) -> int:
        """Splits on a bit that selects among words, since each of those may have a bound."""
        plain = [as_variable(bit) for bit in bits]
        mixed = [bit for bit, own in zip(bits, plain, strict=True) if own is None and bit]
        counts = Counter(each for bit in mixed for each in frozenset().union(*bit))
        for selector, count in counts.most_common(1) if splits else ():
            if count > 1 and 2 * count > len(mixed):
                cases = (tuple(restricted(bit, selector, to) for bit in bits) for to in (0, 1))
                return max(self._highest(case, splits - 1) for case in cases)
        highest, place = 0, len(bits)
        while place:
            place, most = place - 1, int(bool(bits[place - 1]))
            top = plain[place]
            if top is not None and (atom := self.owners[top]) and atom.bits[-1] == bits[place]:
                # The top of an atom, as far down as it goes on.
                index = len(atom.bits) - 1
                while index and place and bits[place - 1] == atom.bits[index - 1]:
                    index, place = index - 1, place - 1
                most = atom.high >> index
            highest += most << place
        return highest

    def ring(self, modulus: int) -> _Ring:
        if modulus not in self._rings:
            self._rings[modulus] = _Ring(self, modulus)
        return self._rings[modulus]

    def are_equal(self, first: Value, second: Value, where: Anf = TRUE) -> bool:
        """False if it cannot be shown."""
        if first is second:
            return True
        gap = total([(1, [first]), (-1, [second])])
        guarded = gap if where == TRUE else total([(1, [self.word([where]), gap])])
        moduli = [each for each in self._known if -each < gap.low and gap.high < each]
        return any(not self.ring(modulus).of(guarded) for modulus in (*moduli, 0))


def chosen(algebra: Algebra, condition: Anf, first: Value, second: Value) -> Sum:
    """`first if condition else second`."""
    holds, fails = (algebra.word([each]) for each in (condition, condition ^ TRUE))
    terms = ((1, (holds, first)), (1, (fails, second)))
    return Sum(min(first.low, second.low), max(first.high, second.high), terms)


class _Ring:
    """The integers modulo a number, or all of them if that is 0."""

    def __init__(self, algebra: Algebra, modulus: int) -> None:
        self._algebra, self._modulus = algebra, modulus
        self._memory: dict[Value, Polynomial] = {}
        self._expanded = 0
        """The atoms of the variables before this one are in the memory."""

    def of(self, value: Value) -> Polynomial:
        # In order, so that a long chain of atoms is no deep recursion.
        owners = self._algebra.owners
        while self._expanded < len(owners):
            atom = owners[self._expanded]
            self._expanded += len(atom.bits) if atom else 1
            if atom:
                self._of(atom)
        return self._of(value)

    def by_fermat(self, polynomial: Polynomial) -> Polynomial:
        """Modulo a prime, x^p is x, and x^(p-1) is 1 unless p divides x."""
        prime, found = self._modulus, Polynomial()
        high = _power(0, prime - 1) + 1
        if all(not term or term[0] >= high for term in polynomial) or not _is_prime(prime):
            return polynomial

        def lowered(factor: int) -> list[int]:
            less, first = divmod(~factor, _ATOMS)
            if factor >= 0 or (atom := self._algebra.owners[first]) is None:
                return [factor]
            exponent = less % (prime - 1) + 1
            is_one = exponent == prime - 1 and atom.low > 0 and atom.high < prime
            return [] if is_one else [_power(first, exponent)]

        for term, each in polynomial.items():
            _add(found, {tuple(sorted(chain(*map(lowered, term)))): each}, 1)
        return self._normal(found)

    def _of(self, value: Value) -> Polynomial:
        if value in self._memory:
            return self._memory[value]
        self._algebra.budget.check()
        found: Polynomial = {}
        if isinstance(value, Atom):
            found = self._of_atom(value)
            self._memory[value] = found
        elif isinstance(value, Word):
            found = self._of_bits(value.bits)
        elif isinstance(value, Sum):
            for factor, parts in value.terms:
                _add(found, reduce(_product, map(self._of, parts)) if parts else {(): 1}, factor)
        return found if isinstance(value, Atom) else self._normal(found)

    def _of_atom(self, atom: Atom) -> Polynomial:
        own, modulus, term = atom.modulus, self._modulus, (~atom.first,)
        if atom.congruent is None:
            return {term: 1}
        if not own or (modulus and not own % modulus):
            return self._of(atom.congruent)
        if modulus.bit_count() == own.bit_count() == 1:
            # Its variable counts the overflows, which a shift to a word's top takes away.
            return {**self._of(atom.congruent), term: -own}
        return {term: 1}

    def _normal(self, polynomial: Polynomial) -> Polynomial:
        if modulus := self._modulus:
            return {term: left for term, each in polynomial.items() if (left := each % modulus)}
        return {term: each for term, each in polynomial.items() if each}

    def _of_bits(self, bits: Bits) -> Polynomial:
        found: Polynomial = {}
        for place, bit in enumerate(bits):
            _add(found, _as_number(bit), 1 << place)
        owners, odd = self._algebra.owners, self._modulus % 2
        used = {each for term in found for each in term}
        for atom in dict.fromkeys(filter(None, map(owners.__getitem__, sorted(used)))):
            # The top bit leaves few terms for a shifted word, but it takes a division by 2.
            place = len(atom.bits) - 1 if odd else 0
            if (own := atom.first + place) not in used:
                continue
            others = (at for at, each in enumerate(atom.bits) if each and at != place)
            whole: Polynomial = {(atom.first + at,): -1 << at for at in others}
            _add(whole, self._of(atom), 1)
            terms = [term for term in found if own in term]
            rest = {tuple(each for each in term if each != own): found.pop(term) for term in terms}
            _add(found, _product(rest, whole), pow(2, -place, self._modulus) if place else 1)
            found = self._normal(found)
        return found


def _as_number(bit: Anf) -> Polynomial:
    found: Polynomial = {}
    for term in bit:
        single = {tuple(sorted(term)): 1}
        both = _product(found, single)
        _add(found, single, 1)
        _add(found, both, -2)
    return found


def _add(target: Polynomial, other: Polynomial, factor: int) -> None:
    get = target.get
    for term, each in other.items():
        target[term] = get(term, 0) + factor * each


def _power(first: int, exponent: int) -> int:
    return ~(first + (exponent - 1) * _ATOMS)


def _gathered(term: tuple[int, ...]) -> tuple[int, ...]:
    """With one power of each atom."""
    exponents = Counter[int]()
    for less, first in (divmod(~each, _ATOMS) for each in term if each < 0):
        exponents[first] += less + 1
    return (*sorted(map(_power, exponents, exponents.values())), *(at for at in term if at >= 0))


def _is_prime(number: int) -> bool:
    """False for a large prime too. Below the bound, Miller and Rabin's test is exact."""
    if number in _WITNESSES or not _WITNESSES[-1] < number < _SURELY_BELOW or not number % 2:
        return number in _WITNESSES
    twos = lowest_bit(number - 1)
    return all(
        pow(base, number - 1 >> twos, number) == 1
        or any(pow(base, number - 1 >> at, number) == number - 1 for at in range(1, twos + 1))
        for base in _WITNESSES
    )


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > _MOST_TERMS:
        raise Stuck(f"a polynomial would have over {_MOST_TERMS:,} terms")
    found: Polynomial = {}
    for a, x in first.items():
        for b, y in second.items():
            # A bit is its own square.
            term = tuple(sorted([*a, *[each for each in b if each < 0 or each not in a]]))
            if a and b and a[0] < 0 and b[0] < 0:
                term = _gathered(term)
            found[term] = found.get(term, 0) + x * y
    if max(map(len, found), default=0) > _MOST_FACTORS:
        raise Stuck(f"a polynomial would have a term of over {_MOST_FACTORS} factors")
    return found
