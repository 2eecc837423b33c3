"""What a block does to words: as a question for the bit-level engines, as a value, and as text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from revcheck.base.anf import Anf
from revcheck.engines.blocks.values import Algebra, Word, total
from revcheck.miter.formulas import Contract
from revcheck.miter.formulas.builder import Terms
from revcheck.miter.question import ONE, ZERO, Question, Side
from revcheck.model.gates import Gate, Gates, distinct_gates, is_packed, line_of, toffoli
from revcheck.model.kinds import IRREVERSIBLE_KINDS, MONOMIAL_KINDS
from revcheck.model.wording import number

T = TypeVar("T")
Lines = tuple[int, ...]
_SIGNS = {"phase": 1, "rz": 2}
_OVERWRITING = IRREVERSIBLE_KINDS - {"reset"}
"""The sign of a reset depends on what it clears."""


class Linear(NamedTuple):
    """`divisor * result` is congruent to a sum of the words, and 0 <= result < modulus."""

    modulus: int
    divisor: int
    cases: tuple[tuple[int, ...], ...]
    """For each value of the controls: a constant, then the factor of each word."""

    def terms(self) -> Iterator[tuple[int, int, int]]:
        """The sum as one polynomial: a factor, a mask of controls, and a word from 1 or else 0."""
        rows = [list(case) for case in self.cases]
        for place in range(len(rows).bit_length() - 1):
            for mask, row in enumerate(rows):
                if mask >> place & 1:
                    row[:] = [a - b for a, b in zip(row, rows[mask ^ 1 << place], strict=True)]
        for mask, row in enumerate(rows):
            yield from ((row[at], mask, at) for at in (*range(1, len(row)), 0) if row[at])


class Lemma(NamedTuple):
    """If the lines start as `starts` and `limits` say, the block leaves no sign on any outcomes,
    `result` is as `function` says, and all other lines but `lost` and `cleared` are as before."""

    starts: tuple[int | None, ...]
    """For each line of the shape, its constant."""
    words: tuple[Lines, ...] = ()
    limits: tuple[int, ...] = ()
    """Each word is less."""
    controls: Lines = ()
    result: Lines = ()
    function: Linear = Linear(1, 1, ((0,),))
    cleared: Lines = ()
    lost: Lines = ()
    """Nothing is said of these, but that the qubits among them do not depend on outcomes."""
    bits: Lines = ()
    """Those of `lost` that are classical bits."""
    overwritten: Lines = ()
    """Those of `bits` that the block sets before it reads them."""

    def question(self, gates: Sequence[Gate], lines: Sequence[int]) -> Question:
        """`gates` are those of one call, and `lines` are that call's."""
        places = {line: place for place, line in enumerate(lines)}
        own = {g: _sign(g, places) if g.kind == "rz" else g.moved(places) for g in set(gates)}
        free = [at for at, start in enumerate(self.starts) if start is None]
        sources = [ONE if start else ZERO for start in (*self.starts, 0)]
        loads = []
        for count, at in enumerate(free := [at for at in free if at not in self.overwritten]):
            # A bit that is an input must end the same on all outcomes, so it gets a copy of one.
            if at in self.bits:
                loads.append(toffoli((len(sources),), at))
                sources.append(count)
            else:
                sources[at] = count
        whole = (*loads, *map(own.__getitem__, gates))
        written = {*self.result, *self.lost}
        zeros = {at for at, start in enumerate(self.starts) if start == 0 and at not in written}
        side = Side(
            whole,
            tuple(sources),
            (),
            (),
            tuple(sorted(zeros.union(self.cleared))),
            self.bits,
            True,
            self.words,
        )
        return Question(len(free), side, None, None, self._contract(sources))

    def _contract(self, sources: Sequence[int]) -> Contract:
        terms, (modulus, divisor, cases) = Terms(), self.function
        add, constant = terms.add, terms.constant

        def before(lines: Sequence[int]) -> int:
            return add("inputs", data=tuple(sources[at] for at in lines))

        words = [constant(1), *map(before, self.words)]
        limited = zip(words[1:], self.limits, strict=True)
        requires = terms.all(add("<", word, constant(limit)) for word, limit in limited)
        changing = {*self.result, *self.cleared, *self.lost}
        kept = [word for word in self.words if changing.isdisjoint(word)]
        changing.update(*kept)
        kept += [(at,) for at, start in enumerate(self.starts) if start != 0 and at not in changing]
        claims = [add("==", add("lines", data=word), before(word)) for word in kept]
        for mask, case in enumerate(cases if self.result else ()):
            value = constant(0)
            for factor, word in zip(case, words, strict=True):
                part = word if abs(factor) == 1 else add("*", constant(abs(factor)), word)
                value = add("+" if factor > 0 else "-", value, part) if factor else value
            value = add("%", value, constant(modulus))
            for _ in range(divisor.bit_length() - 1):
                odd = add("&", value, constant(1))
                value = add(
                    ">>", add("if", odd, add("+", value, constant(modulus)), value), constant(1)
                )
            holds = add("==", add("lines", data=self.result), value)
            other = add("!=", before(self.controls), constant(mask))
            claims.append(add("or", other, holds))
        required = None if terms.value(requires) else requires
        found, numbers = terms.kept([required, *claims])
        contract = Contract(found, None if required is None else numbers[required])
        return contract.claiming([numbers[claim] for claim in claims])

    def value(self, algebra: Algebra, words: Sequence[Word], controls: Sequence[Anf]) -> Word:
        """The result of one call."""
        modulus, divisor, _ = self.function
        scale, selectors = pow(divisor, -1, modulus), [algebra.word([bit]) for bit in controls]
        value = total(
            (factor * scale, [*_chosen(selectors, mask), *([words[word - 1]] if word else [])])
            for factor, mask, word in self.function.terms()
        )
        if divisor == 1:
            value.low, value.high = self.bounds(words)
        return algebra.reduced(value, modulus)

    def bounds(self, words: Sequence[Word]) -> tuple[int, int]:
        """Of its sum, before that is reduced."""
        parts = [[], *([word] for word in words)]
        sums = [total(zip(case, parts, strict=True)) for case in self.function.cases]
        return min(each.low for each in sums), max(each.high for each in sums)

    def text(self, name: Callable[[Sequence[int]], str]) -> tuple[str, str]:
        """Its precondition and its claim in the contract language."""
        limited = zip(self.words, self.limits, strict=True)
        ranges = [f"{name(word)} < {_short(top)}" for word, top in limited if not top >> len(word)]
        if not self.result:
            return " and ".join(ranges), "nothing changes"
        modulus, divisor, _ = self.function
        words = [
            name(word) if set(word).isdisjoint(self.result) else f"old({name(word)})"
            for word in self.words
        ]
        controls, text = [name((line,)) for line in self.controls], ""
        for factor, mask, word in self.function.terms():
            parts = [*_chosen(controls, mask), *([words[word - 1]] if word else [])]
            parts = [number(abs(factor))] * (abs(factor) != 1 or not parts) + parts
            text += f" {'+' if factor > 0 else '-'} {' * '.join(parts)}"
        text = f"({text.removeprefix(' + ').strip() or 0})"
        text += f" * pow({divisor}, -1, {_short(modulus)})" * (divisor != 1)
        return " and ".join(ranges), f"{name(self.result)} == {text} % {_short(modulus)}"


def has_only_signs(gates: Gates) -> bool:
    """Whether they keep basis states, with no phase but a sign."""
    if is_packed(gates):
        table, entries = gates.table, gates.entries
        # By identity: a Fraction is slow to hash.
        angles = [*map(id, table.angles), *[0] * (len(table) - len(table.angles))]
        keys = zip(*(map(each.__getitem__, entries) for each in (table.kinds, angles)), strict=True)
        gates = tuple(map(table.gate, dict(zip(keys, entries, strict=True)).values()))
    return all(
        kind in MONOMIAL_KINDS and angle == _SIGNS.get(kind, 0)
        for kind, _, _, angle in distinct_gates(gates)
    )


def overwritten_bits(gates: Iterable[Gate], bits: Iterable[int]) -> set[int]:
    """Those that the gates set before they read them."""
    unseen, found = set(bits), set()
    for kind, controls, targets, _ in gates if unseen else ():
        if kind in _OVERWRITING and not controls and targets[-1] in unseen:
            found.add(targets[-1])
        unseen.difference_update(map(line_of, controls), targets)
        if not unseen:
            break
    return found


def _sign(gate: Gate, places: dict[int, int]) -> Gate:
    """A full turn is a sign whatever its target is, so that gets a line beyond the shape's."""
    return gate._replace(targets=()).moved(places)._replace(targets=(len(places),))


def _chosen(items: Sequence[T], mask: int) -> list[T]:
    return [item for place, item in enumerate(items) if mask >> place & 1]


def _short(value: int) -> str:
    return (
        f"2**{value.bit_length() - 1}" if value > 256 and value.bit_count() == 1 else number(value)
    )
