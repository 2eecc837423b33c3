"""The contract of a question."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from revcheck.miter.formulas.bounds import all_bounds, bits_for, steps_for
from revcheck.miter.formulas.integers import packed, values_of_terms
from revcheck.miter.formulas.terms import LEAVES, Term, cone, lines_read

LIGHT_STEPS = 10_000
"""So many take no noticeable time to compile."""


@dataclass(frozen=True)
class Contract:
    """Annotations as terms. A term is true where it is not 0.

    A value from the middle of the circuit is copied to an extra line by a CNOT gate (a *tap*).
    Nothing here depends on how many lines or variables the question has.
    """

    terms: tuple[Term, ...]
    requires: int | None = None
    """Where this term is false, nothing is checked. It depends on the variables only."""
    claims: tuple[int, ...] = ()
    """Terms that must be true."""
    phase: int | None = None
    """True where the sign must be -1. It depends on the variables only."""
    taps: tuple[int, ...] = ()
    """The positions of the taps among the gates of `Question.circuit`."""
    reads: tuple[int, ...] = ()
    """The lines that the claims read. They must end Boolean."""

    @cached_property
    def needed(self) -> list[int]:
        """The terms that are in use, in order."""
        return cone(self.terms, (self.requires, *self.claims, self.phase))

    @cached_property
    def _costs(self) -> tuple[int, float]:
        bounds, steps, seconds = all_bounds(self.terms), 0, 0.0
        for at in self.needed:
            term, width = self.terms[at], bits_for(*bounds[at])
            steps += steps_for(term, bounds[at], [bounds[each] for each in term.operands])
            rounds = 1 + width * (term.op in ("pow", "gf_mul", "gf_inv"))
            if term.op != "constant":
                seconds += rounds * (2e-7 + 4e-12 * width**2) + 1e-8 * width * (term.op in LEAVES)
        return steps, seconds

    @property
    def size(self) -> int:
        """Roughly how many Boolean steps it compiles to."""
        return self._costs[0]

    @property
    def seconds_per_run(self) -> float:
        """Roughly how long it takes on whole numbers."""
        return self._costs[1]

    @property
    def is_light(self) -> bool:
        return self.size <= LIGHT_STEPS

    def claiming(self, claims: Sequence[int]) -> Contract:
        """With these claims only, and no phase."""
        return replace(self, claims=tuple(claims), phase=None, reads=lines_read(self.terms, claims))

    def precondition(self) -> Contract | None:
        """`@requires` alone, which fits any circuit with the same variables."""
        return None if self.requires is None else Contract(self.terms, self.requires)

    def reading(self, moved: Callable[[int], int]) -> Contract:
        """With `moved(line)` in the place of each line."""
        terms = tuple(
            term._replace(data=tuple(map(moved, term.data))) if term.op == "lines" else term
            for term in self.terms
        )
        return replace(self, terms=terms, reads=tuple(sorted({*map(moved, self.reads)})))


def term_values(contract: Contract, inputs: Sequence[int], lines: Sequence[int]) -> list[int]:
    """The integer of each term in one run, given the bits of the variables and of the lines.

    A line that `lines` lacks reads as 0, so `@requires` and `@phase` need none.
    """
    sources = [*inputs, 1, 0]

    def read(term: Term) -> int:
        if term.op == "inputs":
            return packed(term.data, sources)
        return packed(term.data, [*lines, *[0] * (max(term.data, default=0) + 1 - len(lines))])

    return values_of_terms(contract.terms, read)
