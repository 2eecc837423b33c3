"""The table of engines. Each is a function `run(question, budget) -> Outcome`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from revcheck.base import native
from revcheck.base.budget import Budget, Spent
from revcheck.base.lazy import resolve
from revcheck.base.pacing import within
from revcheck.base.records import NamedTuple
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import Question
from revcheck.model.kinds import MONOMIAL_KINDS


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
    "blocks": Engine("revcheck.engines.blocks.proving:run"),
    "qmdd": Engine("revcheck.engines.qmdd:run", "mqt.core"),
}


def unavailable(engine: str) -> str:
    """Why an engine cannot run here, or ""."""
    library = ENGINES[engine].library
    return native.missing(library) if library else ""


def decide(question: Question, engine: str, budget: Budget) -> Outcome:
    if why := unavailable(engine):
        return Outcome("unknown", engine, reason=why)
    try:
        with within(budget):
            if not question.definitions:
                return _given_definitions(question, engine, budget)
            from revcheck.engines.side_proofs import with_definitions

            own = partial(_given_definitions, question, engine, budget)
            return with_definitions(question, "auto" if engine == "blocks" else engine, own, budget)
    except Spent as error:
        return Outcome("unknown", engine, reason=str(error))


def _given_definitions(question: Question, engine: str, budget: Budget) -> Outcome:
    if question.is_symbolic:
        from revcheck.engines.symbolic import deciding

        return deciding.decide(question, lambda one, b: _given_definitions(one, engine, b), budget)
    if engine == "blocks" or (engine == "auto" and has_blocks(question, budget)):
        return _by_blocks(question, engine == "auto", budget)
    return _whole(question, engine, budget)


def _whole(question: Question, engine: str, budget: Budget) -> Outcome:
    run: Callable[[Question, Budget], Outcome] = resolve(ENGINES[engine].run)
    if question.deferred:
        from revcheck.engines.measured import distributions

        return distributions.decide(question, run, budget)
    if question.is_measured:
        from revcheck.engines.measured import deciding

        return deciding.decide(question, engine, run, budget)
    return run(question, budget)


def has_blocks(question: Question, budget: Budget) -> bool:
    """Whether it has wide words, and enough gates to multiply them."""
    if not all(side.kinds <= MONOMIAL_KINDS for side in question.sides):
        return False
    width = min(max(map(len, side.words), default=0) for side in question.sides)
    if width < budget.tuning.block_bits or question.variables <= 2 * budget.tuning.block_bits:
        return False
    # A netlist has a line for each gate, and no word that is worked on in place.
    taps = len(question.contract.taps) if question.contract else 0
    if any(len(side.gates) < 8 * (len(side.sources) - taps) for side in question.sides):
        return False
    fewest = 4 * width**2
    if question.reference is None and (contract := question.contract) is not None:
        used = {contract.terms[at].op for at in contract.needed}
        if used.isdisjoint(("*", "**", "pow", "%")):
            return False
        fewest = 200 * width if used.isdisjoint(("*", "**", "pow")) else width**2 // 2
    return question.gate_count >= fewest and budget.uses("blocks")


def _by_blocks(question: Question, or_else: bool, budget: Budget) -> Outcome:
    is_long = question.gate_count > budget.tuning.most_whole_gates
    if or_else and question.reference and not question.contract and not is_long:
        # Most such pairs are two versions of one circuit, which share nearly everything.
        turn = min(budget.tuning.before_blocks_seconds, budget.remaining / 4)
        if (first := _whole(question, "auto", budget.at_most(turn))).verdict != "unknown":
            return first
    elif or_else:
        from revcheck.engines.classical.auto import as_near_copy

        if found := as_near_copy(question, budget):
            return found
    from revcheck.engines.blocks import proving

    outcome = proving.run(question, budget)
    if outcome.verdict != "unknown" or not or_else:
        return outcome
    if outcome.blocks and (budget.spent or is_long):
        return outcome
    # Only under kickmix's rule do its samples show all that the other engines' would.
    sampled = question.is_measured and all(side.strict_sign for side in question.sides)
    rest = budget.without("samples") if sampled and proving.takes(question) else budget
    whole = _whole(question, "auto", rest)
    return outcome if whole.verdict == "unknown" and outcome.blocks else whole
