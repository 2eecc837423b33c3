"""The table of engines. Each is a function `run(question, budget) -> Outcome`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from revcheck.base import native
from revcheck.base.budget import Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.pacing import within
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question


class Engine(NamedTuple):
    run: str
    library: str | None = None
    """The module that it cannot run without."""


ENGINES = {
    "auto": Engine("revcheck.engines.auto:run"),
    "sim": Engine("revcheck.engines.classical.sim:run"),
    "xorsat": Engine("revcheck.engines.classical.xorsat:run", "pycryptosat"),
    "sat": Engine("revcheck.engines.classical.sat:run", "pysat"),
    "sweep": Engine("revcheck.engines.classical.sweep:run", "pysat"),
    "bdd": Engine("revcheck.engines.classical.bdd:run", "oxidd"),
    "qmdd": Engine("revcheck.engines.qmdd:run", "mqt.core"),
}


def unavailable(engine: str) -> str:
    """Why an engine cannot run here, or ""."""
    library = ENGINES[engine].library
    return native.missing(library) if library else ""


def decide(question: Question, engine: str, budget: Budget) -> Outcome:
    if why := unavailable(engine):
        return Outcome("unknown", engine, reason=why)
    run: Callable[[Question, Budget], Outcome] = resolve(ENGINES[engine].run)
    try:
        with within(budget):
            if question.deferred:
                from revcheck.engines.measured import distributions

                return distributions.decide(question, run, budget)
            if question.is_measured:
                from revcheck.engines.measured import deciding

                return deciding.decide(question, engine, run, budget)
            return run(question, budget)
    except Spent as error:
        return Outcome("unknown", engine, reason=str(error))
