"""Takes the guessed lemmas for granted, and shows every check of a question from them."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from revcheck.base.anf import FALSE, TRUE, Anf
from revcheck.base.budget import Budget
from revcheck.engines.blocks.calls import Library
from revcheck.engines.blocks.claims import Claims
from revcheck.engines.blocks.state import State
from revcheck.engines.blocks.values import Algebra, Stuck
from revcheck.engines.blocks.walking import Walk
from revcheck.engines.classical.word_order import words_of
from revcheck.engines.measured.rules import results, rules_of
from revcheck.miter.formulas.bounds import required_ranges
from revcheck.miter.question import ZERO, Question, Side


def input_words(question: Question) -> dict[tuple[int, ...], range]:
    """Words of variables that share none, each with the values that `@requires` allows at most."""
    contract, allowed = question.contract, {}
    ranges = required_ranges(contract.terms, contract.requires) if contract else {}
    for at, ends in ranges.items():
        if contract and (term := contract.terms[at]).op == "inputs":
            allowed[_trimmed(term.data)] = ends
    found = {}
    for word in map(_trimmed, words_of(question)):
        low, high = allowed.get(word, (0, top := (1 << len(word)) - 1))
        if min(word) >= 0 and len(set(word)) == len(word) and max(low, 0) <= min(high, top):
            found[word] = range(max(low, 0), min(high, top) + 1)
    return found


def _trimmed(sources: tuple[int, ...]) -> tuple[int, ...]:
    while sources and sources[-1] == ZERO:
        sources = sources[:-1]
    return sources


def library_for(question: Question) -> Library:
    moduli, terms = set(), question.contract.terms if question.contract else ()
    for term in terms:
        if term.op in ("%", "pow") and (last := terms[term.operands[-1]]).op == "constant":
            moduli.add(last.data)
    # Where the contract reduces by a power of two, the ranges of its inputs are no moduli.
    if not moduli or any(each.bit_count() > 1 for each in moduli):
        moduli |= {values.stop for values in input_words(question).values()}
    moduli = {each for each in moduli if each > 2 and each.bit_count() > 1}
    return Library(moduli, not moduli and question.reference is None)


class Composition:
    def __init__(
        self, question: Question, library: Library, live: Sequence[Collection[int]], budget: Budget
    ) -> None:
        self._question, self._library, self._live = question, library, live
        self._algebra = algebra = Algebra(budget)
        bits: dict[int, Anf] = {}
        for word, values in input_words(question).items():
            own = algebra.input(values[-1], values.start).bits
            bits |= {at: own[place] if place < len(own) else FALSE for place, at in enumerate(word)}
        self.inputs = [
            bits[at] if at in bits else algebra.bit() for at in range(question.variables)
        ]
        self.walks: list[Walk] = []

    def walk(self, number: int) -> Walk:
        """At the start of a side."""
        side, starts = self._question.sides[number], [*self.inputs, TRUE, FALSE]
        state = State(self._algebra, [starts[at] for at in side.sources], self._registers(side))
        definitions = () if number else self._question.definitions
        return Walk(side, state, self._library, self._live[number], definitions)

    def run(self) -> None:
        """Returns only if all checks follow. Raises `Stuck`."""
        question = self._question
        for number in range(len(question.sides)):
            self.walks.append(self.walk(number))
            self.walks[-1].run()
        mine, *theirs = ends = [walk.state for walk in self.walks]
        for side, state in zip(question.sides, ends, strict=True):
            if not self._agree(state, side.zeros, [FALSE] * len(side.zeros)):
                raise Stuck("an ancilla does not come out as 0")
        for side, state in zip(question.sides[1:], theirs, strict=True):
            wanted = [state.lines[line] for line in side.outputs]
            if state.is_drawn(side.outputs) or not self._agree(
                mine, question.circuit.outputs, wanted
            ):
                raise Stuck("the two sides come out as different polynomials")
        if mine.is_drawn(results(question)):
            raise Stuck("a result may depend on an outcome")
        phase, rules = FALSE, rules_of(question)
        if contract := question.contract:
            claims = Claims(self._algebra, contract, self.inputs, mine.lines)
            if not all(map(claims.holds, contract.claims)):
                raise Stuck("the blocks do not compose to the contract's polynomial")
            phase = FALSE if contract.phase is None else claims.truth(contract.phase)
        signs = [mine.sign ^ phase, *(mine.sign ^ state.sign for state in theirs)]
        if any(sign and (rules.plus or sign != TRUE) for sign in signs):
            raise Stuck("a sign does not cancel")

    def _registers(self, side: Side) -> tuple[tuple[int, ...], ...]:
        """The contract's words, where they are parts of one large bus, and then the buses."""
        contract, found = self._question.contract, []
        if contract is not None and side is self._question.circuit:
            places = {source: line for line, source in enumerate(side.sources) if source >= 0}
            found += [term.data for term in contract.terms if term.op == "lines"]
            found += [
                tuple(places[at] for at in word)
                for word in input_words(self._question)
                if places.keys() >= set(word)
            ]
        read = [word for word in found if len(word) > 2]
        taken: set[int] = set()
        registers = []
        for word in (*sorted(read, key=len, reverse=True), *side.words):
            if len(word) > 2 and taken.isdisjoint(word) and len(set(word)) == len(word):
                registers.append(word)
                taken.update(word)
        return tuple(registers)

    def _agree(self, state: State, lines: Sequence[int], wanted: Sequence[Anf]) -> bool:
        pairs = list(zip(lines, wanted, strict=True))
        goals = {line: goal for line, goal in pairs if state.lines[line] != goal}
        if len(goals) < len({pair for pair in pairs if pair[0] in goals}):
            return False
        for own in state.registers:
            if not goals.keys().isdisjoint(own):
                other = self._algebra.word([goals.pop(line, state.lines[line]) for line in own])
                if not self._algebra.are_equal(state.word(own), other):
                    return False
        return not goals
