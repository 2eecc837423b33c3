"""What is wrong with a file, where, and the edit that would mend it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from revcheck.base.records import NamedTuple

Severity = Literal["error", "warning", "information"]
Code = Literal[
    "always-true",
    "ambiguous-angle",
    "ambiguous-gate",
    "bad-input",
    "bad-reference",
    "bad-setting",
    "changed-since-commit",
    "cheaper-circuit",
    "constants-mismatch",
    "contract-violated",
    "dirty-ancilla",
    "garbage-mismatch",
    "gates-cancel",
    "ignored-text",
    "integer-division",
    "label-count",
    "limit",
    "mask-length",
    "missing-end",
    "never-fires",
    "no-register",
    "not-equivalent",
    "not-kept",
    "numvars",
    "operand-count",
    "port-order",
    "rounded-angle",
    "row-count",
    "syntax",
    "too-few-lines",
    "unknown",
    "unknown-annotation",
    "unpaired",
    "unreadable",
    "unsatisfiable",
    "weaker-check",
    "yosys",
    "wrong-sign",
]
"""What kind of problem it is. Users filter by these, so one is never renamed."""


class Edit(NamedTuple):
    """Replaces the text between two positions. Rows and columns (code points) count from 0."""

    row: int
    column: int
    end_row: int
    end_column: int
    text: str


class QuickFix(NamedTuple):
    title: str
    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Problem:
    """A message about a place. `line` and `column` count from 1, as users do."""

    file: str
    line: int
    column: int
    severity: Severity
    code: Code
    message: str
    end_column: int | None = None
    """One past the last marked column; None marks the rest of the row."""
    fix: QuickFix | None = None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.severity}: {self.message}"


class InputError(Exception):
    """Input that cannot be used at all, such as a missing file."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def errors(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(problem for problem in problems if problem.severity == "error")


def nearest(word: str, choices: Iterable[str], likeness: float = 0.5) -> str | None:
    """The choice that `word` is most likely a typo of, if any is close."""
    from difflib import get_close_matches

    folded = {choice.lower(): choice for choice in choices}
    found = get_close_matches(word.lower()[:80], folded, n=1, cutoff=likeness)
    return folded[found[0]] if found else None


def quoted(text: str) -> str:
    """A user's word for a message, cut short so that a damaged file cannot flood it."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return (" ".join(names[:most]) or "none") + more
