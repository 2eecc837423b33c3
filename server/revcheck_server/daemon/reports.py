"""All that is known about one version of a file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from revcheck.base.problems import Problem, errors
from revcheck.checking.pairing import Pairing
from revcheck.miter.outcomes import Outcome
from revcheck.model.advice import MORE_TIME
from revcheck.model.annotations import has_contract
from revcheck.model.result import Result
from revcheck.repairs.diagnosis import Diagnosis, Fix

State = Literal["checking", "equivalent", "different", "unknown", "invalid", "unpaired"]

HEAD = "HEAD"
UNSAVED = "not checked until it is saved"
DIFFERENCES = ("not-equivalent", "contract-violated", "dirty-ancilla", "wrong-sign")
"""The codes of the problems that a repair mends."""


@dataclass(frozen=True)
class Report:
    state: State
    problems: tuple[Problem, ...] = ()
    """Some may lie in other files, such as the reference."""
    reference: str | None = None
    """A path, or `HEAD`."""
    reason: str = ""
    """For `unknown`: why. For `unpaired`: how to add a reference."""
    activity: str = ""
    """For `checking`: what a worker is trying."""
    result: Result | None = None
    pairing: Pairing | None = None
    outcome: Outcome | None = None
    edited_row: int | None = None
    """For `different`: where the file has changed since it was last proved."""
    repairing: bool = False
    findings: Diagnosis | None = None
    unsaved: tuple[str, ...] = ()
    """The other files that were read from a buffer which differs from the disk."""
    deleted: tuple[str, ...] = ()
    """Those that are only a buffer."""

    @property
    def breaks_only_contract(self) -> bool:
        codes = {problem.code for problem in errors(self.problems)}
        if "not-equivalent" in codes or (self.pairing and not has_contract(self.pairing.circuit)):
            return False
        return not codes.isdisjoint(("contract-violated", "dirty-ancilla"))

    @property
    def repairs(self) -> tuple[Fix, ...]:
        return self.findings.fixes if self.findings else ()

    def with_problems(self, *problems: Problem) -> Report:
        return replace(self, problems=tuple(dict.fromkeys(self.problems + problems)))

    def with_findings(self, findings: Diagnosis) -> Report:
        """Moves the difference to its repair, or says why there is none."""

        def explained(problem: Problem) -> Problem:
            if problem.code not in DIFFERENCES:
                return problem
            # A violated contract stays on its annotation.
            moves = problem.code == "not-equivalent"
            if findings.fixes:
                best = findings.fixes[0]
                if moves:
                    message = f"{best.message}\n{problem.message}"
                    return replace(problem, line=best.row + 1, message=message)
                return replace(problem, message=f"{problem.message}\nfix: {best.title}")
            if moves and findings.suspects and self.edited_row is None:
                problem = replace(problem, line=findings.suspects[0] + 1)
            return replace(problem, message=f"{problem.message}\n{without_repair(findings)}")

        problems = tuple(map(explained, self.problems))
        return replace(self, problems=problems, repairing=False, findings=findings)


def without_repair(findings: Diagnosis) -> str:
    return findings.reason + f"; {MORE_TIME}" * (findings.status == "timeout")


def concluded(result: Result, pairing: Pairing, outcome: Outcome, before: Report) -> Report:
    """`before` is the report from before the check."""
    problems = result.problems
    if before.reference == HEAD:
        problems = tuple(map(_since_commit, problems))
    known = replace(before, result=result, pairing=pairing, outcome=outcome, problems=problems)
    own = (problem for problem in before.problems if problem not in pairing.problems)
    return replace(known, state=result.verdict, reason=result.reason).with_problems(*own)


def _since_commit(problem: Problem) -> Problem:
    """Changing a file is no mistake."""
    if problem.code == "not-equivalent":
        details = problem.message.partition("\n")[2]
        message = f"the function has changed since the last commit\n{details}"
        return replace(
            problem, severity="information", code="changed-since-commit", message=message
        )
    return replace(problem, severity="information") if problem.code == "unknown" else problem
