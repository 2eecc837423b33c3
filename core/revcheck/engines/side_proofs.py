"""Decides many small questions on the workers, and remembers the answers where there is a cache."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from revcheck.base.budget import OUT_OF_TIME, Budget
from revcheck.base.lazy import resolve
from revcheck.base.race import Race
from revcheck.miter.outcomes import BlockProof, Outcome
from revcheck.miter.question import Question

Tag = TypeVar("Tag")
Timed = tuple[Outcome, float]


def timed(question: Question, engine: str, budget: Budget) -> Timed:
    started = time.perf_counter()
    outcome: Outcome = resolve("revcheck.engines:decide")(question, engine, budget)
    return outcome, time.perf_counter() - started


def decided(
    tags: Iterable[Tag], question_of: Callable[[Tag], Question], engine: str, budget: Budget
) -> Iterator[tuple[Tag, Outcome, float]]:
    """As they finish, until the budget is spent. A question is built only when its turn is near."""
    waiting, asked, memory = iter(tags), dict[Tag, Question](), budget.memory
    with Race[Tag, Timed](budget) as race:

        def add_next() -> Iterator[tuple[Tag, Outcome, float]]:
            for tag in waiting:
                question = question_of(tag)
                if (known := memory.recall(question) if memory else None) is None:
                    asked[tag] = question
                    race.add(tag, timed, question, engine)
                    return
                yield tag, known, 0.0

        for _ in range(budget.workers + 1):
            yield from add_next()
        for tag, result, error in race:
            outcome, seconds = result or (Outcome("unknown", engine, reason=error), 0.0)
            question = asked.pop(tag)
            if memory:
                memory.keep(question, outcome)
            yield tag, outcome, seconds
            yield from add_next()


def with_definitions(
    question: Question, engine: str, rest: Callable[[], Outcome], budget: Budget
) -> Outcome:
    """`rest` may take the definitions' contracts for granted, so it runs once they are proved."""
    definitions, proofs = question.definitions, list[BlockProof]()
    places = range(len(definitions))
    outcomes = []
    for at, outcome, seconds in decided(
        places, lambda at: definitions[at].question, engine, budget._replace(executor=None)
    ):
        calls = definitions[at].calls
        place = (0, *(calls[0][:2] if calls else (0, 0)), len(calls))
        proofs += [
            p._replace(definition=(at, *p.definition)) for p in outcome.blocks if p.definition
        ]
        proofs += [BlockProof(*place, "", "", (), outcome.verdict, outcome.engine, seconds, (at,))]
        if outcome.verdict != "equivalent":
            return outcome._replace(
                definition=(at, *outcome.definition), blocks=tuple(proofs), suspect=(), proved=()
            )
        outcomes.append(outcome)
    if len(outcomes) < len(definitions):
        return Outcome("unknown", engine, reason=OUT_OF_TIME, blocks=tuple(proofs))
    outcome = rest()
    if outcome.verdict == "equivalent":
        tolerances = [each.tolerance for each in (outcome, *outcomes) if each.tolerance]
        outcome = outcome._replace(tolerance=max(tolerances, default=None))
    return outcome._replace(blocks=(*proofs, *outcome.blocks))
