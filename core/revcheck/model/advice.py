"""What to try next when there is no verdict."""

from __future__ import annotations

from revcheck.base.problems import Problem
from revcheck.model.result import Result

MORE_TIME = "raise the time limit (--timeout, or the setting revcheck.timeout)"
_NARROWER = "narrow the inputs with @requires, or check the circuit's parts one by one"
_BY_CAUSE = (
    (
        ("itself failed", "failed with", "replay does not", "stated no proof"),
        "report this as a bug",
    ),
    (("cancelled", "only once"), "check again"),
    (("keeps changing",), "check again once the files are written"),
    (("memory",), "raise the memory limit (--memory, or the setting revcheck.memoryLimit)"),
    (("while reading", "while compiling", "(reading"), MORE_TIME),
    (("out of time", "time limit"), f"{MORE_TIME}, {_NARROWER}"),
    (("worker", "cluster"), "check again, with fewer workers (--jobs, or revcheck.workers)"),
    (("angle",), "write the angles as fractions of pi, or as decimals on both sides"),
)
_WITHOUT_CHOICE = ("auto", None)


def next_step(reason: str, engine: str | None = None) -> str:
    """`engine` is the one that the user chose."""
    step = next((step for words, step in _BY_CAUSE if any(map(reason.__contains__, words))), None)
    if engine not in _WITHOUT_CHOICE:
        return "let revcheck choose the engines (--engine auto)" + f", or {step}" * bool(step)
    return step or _NARROWER


def undecided(path: str, row: int, reason: str, engine: str | None = None) -> Problem:
    message = f"not decided: {reason}\ntry: {next_step(reason, engine)}"
    return Problem(path, row + 1, 1, "warning", "unknown", message)


def unfinished(path: str, reference: str | None, reason: str) -> Result:
    """For a check that was stopped before it could say more."""
    problems = (undecided(path, 0, reason),)
    return Result("unknown", problems=problems, file=path, reference=reference, reason=reason)


def advised(problem: Problem) -> str:
    """The next step that `undecided` has put into a problem, or else nothing."""
    return problem.message.partition("\ntry: ")[2] if problem.code == "unknown" else ""
