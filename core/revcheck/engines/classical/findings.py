"""What a solver says of a miter, and what that means for the question."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from revcheck.miter.evaluation import try_patterns
from revcheck.miter.graph import Miter
from revcheck.miter.outcomes import Method, Outcome, proved
from revcheck.miter.question import Question
from revcheck.simulate.patterns import Patterns


class Proof(NamedTuple):
    method: Method
    goals: frozenset[int]
    """The places of the goals that are 0 on every input."""


class Finding(NamedTuple):
    """A goal is open unless `proof` lists it, so an empty finding proves nothing."""

    witness: tuple[int, ...] | None = None
    """An input on which a goal is 1."""
    proof: Proof | None = None
    reason: str = ""
    """Why some goals are left open."""

    def left(self, goals: Iterable[int]) -> list[int]:
        """Those of the goals that are not proved."""
        return [at for at in goals if self.proof is None or at not in self.proof.goals]

    def decides(self, miter: Miter) -> bool:
        return self.witness is not None or not self.left(miter.open)


def proving(method: Method, goals: Iterable[int], reason: str = "") -> Finding:
    return Finding(proof=Proof(method, frozenset(goals)), reason=reason)


def outcome_of(
    question: Question, engine: str, miter: Miter, finding: Finding, by_check: bool = True
) -> Outcome:
    """Equivalent only if each goal is the constant 0 or is listed in the finding's proof.

    `by_check` says that the goals are those of `side_by_side`, and so stand for the checks.
    """
    if finding.witness is not None:
        reason = f"{engine} found an input on which simulation shows no difference"
        shown = try_patterns(question, Patterns(finding.witness, 1), engine)
        return shown or Outcome("unknown", engine, reason=reason)
    left = finding.left(miter.open)
    if not left:
        return proved(finding.proof.method if finding.proof and miter.open else "hashing", engine)
    holding: list[int] = []
    # No output is proved while a control might not be Boolean.
    if by_check and question.checks not in left:
        holding = sorted(set(range(question.checks)) - set(left))
    return Outcome("unknown", engine, reason=finding.reason, proved=tuple(holding))
