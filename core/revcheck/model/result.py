"""What a check returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from revcheck.base.lazy import resolve
from revcheck.base.problems import Problem
from revcheck.base.records import NamedTuple

Verdict = Literal["equivalent", "different", "unknown", "invalid"]


@dataclass(frozen=True)
class Counterexample:
    """Keys are the circuit's line names. A value is 0, 1 or, if it is not Boolean, a string."""

    inputs: dict[str, int]
    """Every free line."""
    expected: dict[str, int | str]
    """The compared outputs that the reference specifies for this input."""
    actual: dict[str, int | str]
    numbers: dict[str, dict[str, int | str]] = field(default_factory=dict)
    """`inputs`, `expected` and `actual` again, by label, with buses as numbers."""
    states: tuple[dict[str, int], ...] = ()
    """For a relative phase: the basis states that show it."""
    explanation: str = ""
    """What is wrong, where `expected` and `actual` do not show it."""
    superposed: bool = False
    """Whether `inputs` are the lines' values after the quantum gates that both sides begin with.
    The input itself is then the superposition that those gates turn into them."""
    outcomes: tuple[int, ...] = ()
    """The lines of text (from 1) of the circuit's measurements that gave 1. The others gave 0."""
    distance: float | None = None
    """For a numerical difference: the two sides are at least this far apart."""
    angles: dict[str, float] = field(default_factory=dict)
    """The value of each parameter, in radians."""
    definition: str = ""
    """If a definition breaks its own contract: its name. The lines are then its parameters."""

    @property
    def wrong(self) -> tuple[str, ...]:
        return tuple(line for line, value in self.expected.items() if self.actual[line] != value)


class PortReport(NamedTuple):
    """How the ports were matched and which were compared: circuit line to reference label."""

    inputs_by: str
    outputs_by: str
    inputs: dict[str, str]
    outputs: dict[str, str]


class BlockReport(NamedTuple):
    """A lemma, or a definition's own contract."""

    name: str
    claim: str
    """In the contract language, with the names of its first call."""
    calls: int
    engine: str
    seconds: float
    """0 if it came from the cache."""
    requires: str
    verdict: str
    file: str
    line: int
    """Of its definition, or else of its first call; from 1."""


class Failures(NamedTuple):
    """On how many of the inputs that `@requires` allows a circuit is wrong."""

    count: int  # type: ignore[assignment]
    of: int
    exact: bool
    """If not, both numbers are of samples."""
    interval: tuple[float, float] | None = None
    """For samples: 95% bounds of the rate."""


@dataclass(frozen=True)
class Result:
    """The verdict of a check, and what it rests on."""

    verdict: Verdict
    engine: str | None = None
    seconds: float = 0.0
    counterexample: Counterexample | None = None
    problems: tuple[Problem, ...] = ()
    """Everything an editor would mark, the difference or the reason for `unknown` included."""
    file: str | None = None
    reference: str | None = None
    ports: PortReport | None = None
    reason: str = ""
    """For `unknown`: what was tried."""
    proved: tuple[str, ...] = ()
    """For `unknown`: the lines whose outputs were proved."""
    exact: bool = True
    tolerance: float | None = None
    notes: tuple[str, ...] = ()
    cached: bool = False
    proof: str | None = None
    """For `equivalent`: the method that proved it."""
    blocks: tuple[BlockReport, ...] = ()
    failures: Failures | None = None
    """Only if they were counted."""

    def __bool__(self) -> bool:
        """True only for `equivalent`, so that `assert check(a, b)` means what it says."""
        return self.verdict == "equivalent"

    def __str__(self) -> str:
        """What `revcheck check` prints."""
        return str(resolve("revcheck.model.report:report")(self))

    def __repr__(self) -> str:
        """On one row, as pytest shows it after a failed `assert`."""
        wrong = (each.message for each in self.problems if each.severity == "error")
        cause = " ".join((self.reason or next(wrong, "")).split())
        return f"<Result {self.verdict}{f': {cause[:200]}' * bool(cause)}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """For notebooks."""
        printer.text(str(self))

    def to_json(self) -> dict[str, Any]:
        found = self.counterexample
        return {
            **vars(self),
            "seconds": round(self.seconds, 6),
            "counterexample": found and {**vars(found), "numbers": numbers_json(found.numbers)},
            "problems": [problem_json(problem) for problem in self.problems],
            "ports": self.ports and self.ports._asdict(),
            "blocks": [block._asdict() for block in self.blocks],
            "failures": self.failures and numbers_json(self.failures._asdict()),
        }


def numbers_json(value: Any) -> Any:
    """In dictionaries too, a number that Python's `json` refuses becomes hexadecimal text."""
    if isinstance(value, dict):
        return {key: numbers_json(each) for key, each in value.items()}
    is_long = isinstance(value, int) and value.bit_length() > 14_000 and value >= 10**4300
    return hex(value) if is_long else value


def problem_json(problem: Problem) -> dict[str, Any]:
    names = ("file", "line", "column", "severity", "code", "message")
    return {name: getattr(problem, name) for name in names}
