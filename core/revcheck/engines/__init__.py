"""The table of engines. Each is a module of its name with `run(question, budget) -> Outcome`."""

from __future__ import annotations

from importlib import import_module

from revcheck import native
from revcheck.engines.interface import Budget, Outcome
from revcheck.miter.question import Question

ENGINES = ("auto", "sim", "xorsat", "sat", "sweep", "bdd", "qmdd")


def decide(question: Question, engine: str, budget: Budget) -> Outcome:
    if why := native.missing_for(engine):
        return Outcome("unknown", engine, reason=why)
    outcome: Outcome = import_module(f"{__name__}.{engine}").run(question, budget)
    return outcome
