"""What a solver says of a miter, and what that means for the question."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from revcheck.bits import lowest_pattern
from revcheck.engines.interface import NOT_BOOLEAN, Outcome
from revcheck.miter.evaluation import evaluate
from revcheck.miter.question import Question


class Finding(NamedTuple):
    witness: tuple[int, ...] | None = None
    """An input on which a goal is 1."""
    open: tuple[int, ...] = ()
    """The places of the goals that are not proved. None left and no witness is a proof."""
    reason: str = ""
    """Why some are open."""

    @property
    def decided(self) -> bool:
        return self.witness is not None or not self.open


def first_pattern(inputs: Sequence[int], mask: int) -> tuple[int, ...]:
    first = lowest_pattern(mask)
    return tuple(value >> first & 1 for value in inputs)


def try_patterns(
    question: Question, inputs: Sequence[int], ones: int, engine: str = "sim"
) -> Outcome | None:
    """A counterexample among these patterns, a control that is not Boolean, or None."""
    failures, undefined = evaluate(question, inputs, ones)
    if failing := reduce(or_, failures, 0):
        return Outcome("different", engine, first_pattern(inputs, failing))
    return Outcome("unknown", engine, reason=NOT_BOOLEAN, quantum=True) if undefined else None


def outcome_of(question: Question, engine: str, finding: Finding, by_check: bool = True) -> Outcome:
    """`by_check` says that the goals are those of `side_by_side`, and so stand for the checks."""
    if finding.witness is not None:
        reason = f"{engine} found an input on which simulation shows no difference"
        shown = try_patterns(question, finding.witness, 1, engine)
        return shown or Outcome("unknown", engine, reason=reason)
    if not finding.open:
        return Outcome("equivalent", engine)
    proved: list[int] = []
    # No output is proved while a control might not be Boolean.
    if by_check and question.checks not in finding.open:
        proved = sorted(set(range(question.checks)) - set(finding.open))
    return Outcome("unknown", engine, reason=finding.reason, proved=tuple(proved))
