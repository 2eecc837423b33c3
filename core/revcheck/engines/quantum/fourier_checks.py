"""Decides a part in which a side is arithmetic in the Fourier basis. See `fourier`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from revcheck.base.budget import Budget, Spent
from revcheck.engines.classical.auto import run_classical
from revcheck.engines.quantum import witnesses
from revcheck.engines.quantum.fourier import function_of, has_transform
from revcheck.engines.quantum.miter import aligned
from revcheck.engines.quantum.pathsum import EMPTY
from revcheck.engines.quantum.refutation import Observer
from revcheck.engines.quantum.verdicts import up_to_phase
from revcheck.miter.outcomes import Outcome, proved
from revcheck.miter.question import Question
from revcheck.simulate.patterns import uniform_patterns

_INPUTS, _PATTERNS = 14, 256


def decide(part: Question, budget: Budget) -> Outcome | None:
    """Two sides that permute basis states alike, with the same phases, are the same operator."""
    if not has_transform(part.sides):
        return None
    budget.report("following phases")
    sides = part.sides if part.partial else aligned(part)
    functions, is_exact = [], True
    with suppress(Spent):
        for side in sides:
            function, exact = function_of(side, part.tolerance, budget)
            if function is None:
                inputs = witnesses.first_inputs(part.variables, _INPUTS)
                found = Observer(part, budget).by_outcomes(inputs)
                return found and witnesses.different(found, "fourier")
            functions.append(function)
            is_exact &= exact
    if len(functions) < len(sides):
        return None
    reference = functions[1].side if functions[1:] else part.reference
    boolean = replace(part, circuit=functions[0].side, reference=reference)
    outcome = _classically(boolean, budget.at_most(0.8 * budget.remaining))
    if outcome.witness is not None:
        return witnesses.locate(part, None, [outcome.witness], "fourier", budget)
    if outcome.verdict != "equivalent":
        return None
    proof, tolerance = proved("phase-words", "fourier"), None if is_exact else part.tolerance
    if part.partial:
        return proof._replace(tolerance=tolerance)
    mine, theirs = (function.phase for function in functions)
    if mine is None or theirs is None:
        return None
    gaps = {term: (mine.get(term, 0) - theirs.get(term, 0)) % 2 for term in {*mine, *theirs}}
    if uneven := [term for term, gap in gaps.items() if term and gap]:
        term = min(uneven, key=lambda each: (len(each), sorted(each)))
        suspects = [tuple(int(v in ones) for v in range(part.variables)) for ones in (EMPTY, term)]
        outcome = witnesses.locate(part, None, suspects, "fourier", budget)
        return outcome if outcome.verdict == "different" else None
    return up_to_phase(proof, 1 - (1 - Fraction(gaps.get(EMPTY, 0))) % 2, tolerance)


def _classically(question: Question, budget: Budget) -> Outcome:
    """A tree of full adders is what computer algebra is best at, so that goes first."""
    from revcheck.engines.classical.words import algebra

    with suppress(Spent):
        patterns = uniform_patterns(question.variables, _PATTERNS)
        found = algebra.examine(question, patterns, budget.at_most(budget.remaining / 3))
        if found.proof and found.proof.goals.issuperset(range(question.checks)):
            return proved(found.proof.method, "algebra")
    return run_classical(question, budget)
