"""The lines of a circuit as small functions of the bits of words, at one place among its gates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from revcheck.base.anf import FALSE, TRUE, Anf, times
from revcheck.engines.blocks.lemmas import Lemma, Lines
from revcheck.engines.blocks.values import Algebra, Word
from revcheck.model.gates import Gate, as_toffolis
from revcheck.model.kinds import DIAGONAL_KINDS, MEASURING_KINDS

_MOST_TERMS, _MOST_FACTORS = 256, 9
"""Beyond these, gates belong to a block. A longer product is a fault that samples would miss."""


@dataclass
class State:
    algebra: Algebra
    lines: list[Anf]
    registers: tuple[Lines, ...]
    """The lines that seem to form words. They only guide the guesses."""
    sign: Anf = FALSE
    position: int = 0
    drawn: set[int] = field(default_factory=set)
    """The variables that may depend on an outcome. All copies share it."""

    def copy(self) -> State:
        return replace(self, lines=self.lines.copy())

    def constant(self, line: int) -> int | None:
        value = self.lines[line]
        return 0 if not value else 1 if value == TRUE else None

    def word(self, lines: Sequence[int]) -> Word:
        return self.algebra.word([self.lines[line] for line in lines])

    def is_drawn(self, lines: Sequence[int]) -> bool:
        return any(not self.drawn.isdisjoint(term) for line in lines for term in self.lines[line])

    def _outcome(self) -> Anf:
        self.drawn.add(len(self.algebra.owners))
        return self.algebra.bit()

    def run(self, gate: Gate) -> bool:
        """False if a function would grow too large. The state is then of no use."""
        self.position += 1
        kind, controls, targets, _ = gate
        if kind == "swap" and not controls:
            a, b = targets
            self.lines[a], self.lines[b] = self.lines[b], self.lines[a]
            return True
        return all(map(self._run, as_toffolis(gate)))

    def _run(self, gate: Gate) -> bool:
        kind, controls, targets, _ = gate
        lines, target, fires = self.lines, targets[0], TRUE
        for control in controls:
            fires = times(fires, lines[control] if control >= 0 else lines[~control] ^ TRUE)
            if not _is_small(fires):
                return False
        if kind in DIAGONAL_KINDS:
            self.sign ^= fires if kind == "rz" else times(fires, lines[target])
        elif kind in MEASURING_KINDS and (lines[target] or targets[1:]):
            outcome, cleared = self._outcome(), times(fires, lines[target])
            self.sign ^= times(outcome, cleared)
            lines[target] ^= cleared
            for bit in targets[1:]:
                lines[bit] ^= times(fires, lines[bit] ^ outcome)
        elif kind == "x":
            lines[target] ^= fires
        elif kind not in MEASURING_KINDS:
            lines[target] ^= times(fires, lines[target] ^ (TRUE if kind == "store1" else FALSE))
        return len(self.sign) <= _MOST_TERMS**2 and all(_is_small(lines[at]) for at in targets)

    def admits(self, lemma: Lemma, lines: Sequence[int]) -> bool:
        """Whether its precondition holds on these lines, with no outcome among its qubits."""
        fixed = zip(lemma.starts, lines, strict=True)
        if any(start is not None and self.constant(line) != start for start, line in fixed):
            return False
        words = (self.word([lines[at] for at in word]) for word in lemma.words)
        if any(word.high >= limit for word, limit in zip(words, lemma.limits, strict=True)):
            return False
        bits = set(lemma.bits)
        # Its claim reads a scratch bit as a constant.
        if any(
            at in bits and lemma.starts[at] is None for at in chain(lemma.controls, *lemma.words)
        ):
            return False
        return not self.is_drawn([line for at, line in enumerate(lines) if at not in bits])

    def apply(self, lemma: Lemma, lines: Sequence[int]) -> None:
        words = [self.word([lines[at] for at in word]) for word in lemma.words]
        result = tuple(lines[at] for at in lemma.result)
        self.put(
            result,
            lemma.value(self.algebra, words, [self.lines[lines[at]] for at in lemma.controls]),
        )
        for at in lemma.cleared:
            self.lines[lines[at]] = FALSE
        for at in lemma.lost:
            certain = at not in lemma.bits and lemma.bits == lemma.overwritten
            self.lines[lines[at]] = self.algebra.bit() if certain else self._outcome()
        if result:
            self.name_register(result)

    def restore(self, lemma: Lemma, lines: Sequence[int], before: Sequence[Anf]) -> None:
        for at, line in enumerate(lines):
            self.lines[line] = self._outcome() if at in lemma.lost else before[line]

    def put(self, lines: Sequence[int], word: Word) -> None:
        """For a word that is known to fit."""
        for place, line in enumerate(lines):
            self.lines[line] = word.bits[place] if place < len(word.bits) else FALSE

    def name_register(self, lines: Lines) -> None:
        """Unless it is a part of one already."""
        for register in self.registers:
            if lines[0] in register and register[register.index(lines[0]) :][: len(lines)] == lines:
                return
        for register in self.registers:
            # A window that has moved up, as in long multiplication, goes on from the same word.
            low = register[: register.index(lines[0])] if lines[0] in register else ()
            if low and lines[: len(register) - len(low)] == register[len(low) :]:
                lines = low + lines if set(low).isdisjoint(lines) else lines
        taken = set(lines)
        others = (tuple(at for at in register if at not in taken) for register in self.registers)
        self.registers = (lines, *(register for register in others if len(register) > 2))


def _is_small(function: Anf) -> bool:
    return len(function) <= _MOST_TERMS and all(len(term) <= _MOST_FACTORS for term in function)
