"""The table of engines. Each is a function `run(question, budget) -> Outcome`."""

from __future__ import annotations

from typing import NamedTuple

from revcheck import native
from revcheck.engines.interface import Budget, Outcome
from revcheck.lazy import resolve
from revcheck.miter.question import Question


class Engine(NamedTuple):
    run: str
    library: str | None = None
    """The module that it cannot run without."""


ENGINES = {
    "auto": Engine("revcheck.engines.auto:run"),
    "sim": Engine("revcheck.engines.sim:run"),
    "xorsat": Engine("revcheck.engines.xorsat:run", "pycryptosat"),
    "sat": Engine("revcheck.engines.sat:run", "pysat"),
    "sweep": Engine("revcheck.engines.sweep:run", "pysat"),
    "bdd": Engine("revcheck.engines.bdd:run", "oxidd"),
    "qmdd": Engine("revcheck.engines.qmdd:run", "mqt.core"),
}


def unavailable(engine: str) -> str:
    """Why an engine cannot run here, or ""."""
    library = ENGINES[engine].library
    return native.missing(library) if library else ""


def decide(question: Question, engine: str, budget: Budget) -> Outcome:
    if why := unavailable(engine):
        return Outcome("unknown", engine, reason=why)
    outcome: Outcome = resolve(ENGINES[engine].run)(question, budget)
    return outcome
