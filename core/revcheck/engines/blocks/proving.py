"""The engine `blocks`. It is sound because the guesses count only once each of them is proved.

A lemma is proved on one call's gates, for all values in its ranges. Another call has the same gates
on other lines, and the walk has shown that its values are in those ranges.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from revcheck.base.budget import OUT_OF_TIME, Budget, Spent
from revcheck.base.problems import counted
from revcheck.base.sequences import common_ends
from revcheck.engines.blocks.calls import Block, Call
from revcheck.engines.blocks.composing import Composition, library_for
from revcheck.engines.blocks.lemmas import has_only_signs
from revcheck.engines.blocks.reaching import likely_inputs, needed_lines
from revcheck.engines.blocks.reproving import plan_of
from revcheck.engines.blocks.values import Stuck
from revcheck.engines.blocks.walking import Odd
from revcheck.engines.classical.guard import guarded
from revcheck.engines.measured.deciding import refuted
from revcheck.engines.measured.rules import with_garbage
from revcheck.engines.measured.sampling import allowed_inputs
from revcheck.engines.side_proofs import Timed, decided, timed
from revcheck.miter.outcomes import BlockProof, Outcome, proved
from revcheck.miter.question import Lookup, Question, Side, sourced
from revcheck.simulate.measured import SignedLines
from revcheck.simulate.patterns import Patterns

ENGINE = "blocks"
_ROUNDS, _CALLS_TRIED = 3, 3
Uses = dict[Block, list[tuple[int, Call]]]
"""The calls of each block, with the number of their side."""


def run(question: Question, budget: Budget) -> Outcome:
    if not takes(question):
        reason = "blocks takes gates that keep basis states, against a contract or a circuit"
        return Outcome("unknown", ENGINE, reason=reason)
    if question.is_measured or not question.is_boolean:
        question = with_garbage(question)
    outcome = guarded(ENGINE, lambda: _decide(question, budget))
    if outcome.witness is None or question.is_measured:
        return outcome
    # The replay of a quantum circuit runs these states, and compares their phases.
    return outcome._replace(states=(*outcome.states, outcome.witness))


def _decide(question: Question, budget: Budget) -> Outcome:
    allowed = allowed_inputs(question, _bit_level, budget)
    if budget.uses("random") and (found := refuted(question, allowed, budget)):
        return _located(question, found, allowed, budget)
    return _by_rounds(question, allowed, budget)


def takes(question: Question) -> bool:
    if question.deferred or question.care is not None or isinstance(question.reference, Lookup):
        return False
    return all(has_only_signs(side.gates) for side in question.sides)


def _bit_level(question: Question, budget: Budget) -> Outcome:
    return timed(question, "auto", budget.without(ENGINE))[0]


def _located(question: Question, found: Outcome, allowed: Patterns, budget: Budget) -> Outcome:
    """A fault that samples show needs no proof, so its block is only looked for briefly."""
    brief = budget.at_most(min(budget.tuning.locating_seconds, budget.remaining / 4))
    odd = odd_block(question, allowed, brief) if budget.uses("locating") else None
    return found._replace(suspect=(0, odd.position)) if odd else found


def odd_block(question: Question, allowed: Patterns, budget: Budget) -> Odd | None:
    """The first block of the circuit that is nearly like earlier ones."""
    with suppress(Spent, Stuck):
        live = [_live(question.circuit, allowed)]
        return Composition(question, library_for(question), live, budget).walk(0).odd_one()
    return None


def _by_rounds(question: Question, allowed: Patterns, budget: Budget) -> Outcome:
    """A lemma that fails on an input which the circuit never gives it is guessed again."""
    library, live = library_for(question), [_live(side, allowed) for side in question.sides]
    found: dict[Block, Timed] = {}
    first: Outcome | None = None
    for _ in range(_ROUNDS):
        composition, reason = Composition(question, library, live, budget), ""
        try:
            composition.run()
        except Stuck as error:
            reason = str(error)
        uses: Uses = {}
        for number, walk in enumerate(composition.walks):
            for call in walk.calls:
                uses.setdefault(call.block, []).append((number, call))
        # Without a proof in sight, only a refutation is worth some wait.
        share = budget.at_most(budget.remaining / 8) if reason else budget
        failed = _first_failure(question, uses, found, share)
        proofs = tuple(_report(each, uses[each], *found[each]) for each in uses if each in found)
        verdicts = [found[each][0].verdict if each in found else "unknown" for each in uses]
        if not reason and set(verdicts) <= {"equivalent"}:
            plan = plan_of(composition.walks[0].calls)
            return proved("blocks", ENGINE)._replace(blocks=proofs, plan=plan)
        unknown = Outcome("unknown", ENGINE, reason=reason or OUT_OF_TIME, blocks=proofs)
        if failed is None or (reason and found[failed][0].verdict == "unknown"):
            side, position = len(composition.walks) - 1, composition.walks[-1].state.position
            is_midway = position < len(question.sides[side].gates)
            return first or unknown._replace(suspect=(side, position) if is_midway else ())
        outcome, suspect = found[failed][0], _suspect(failed, uses)
        if shown := _reached(question, composition, uses[failed], outcome, allowed, budget):
            return shown._replace(engine=ENGINE, blocks=proofs, suspect=suspect)
        reason = outcome.reason or "no input of the whole circuit was found that shows it"
        first = first or unknown._replace(reason=reason, suspect=suspect)
        if outcome.verdict == "unknown":
            break
        library.refuted.add(failed)
    assert first is not None
    return first


def _live(side: Side, inputs: Patterns) -> set[int]:
    few = inputs.picked(range(inputs.width)[-64:])
    end = SignedLines(sourced(side.sources, few.signals, few.ones), few.ones, {}).after(side.gates)
    return {line for line, value in enumerate(end.high) if value not in (0, few.ones)}


def _lemma(question: Question, number: int, call: Call) -> Question:
    return call.question(question.sides[number])


def _first_failure(
    question: Question, uses: Uses, found: dict[Block, Timed], budget: Budget
) -> Block | None:
    """Adds outcomes to `found`. Blocks with few calls go first, as they are the likelier faults."""
    todo = sorted((each for each in uses if each not in found), key=lambda each: len(uses[each]))
    if sum(len(block.shape.outline) for block in todo) < budget.tuning.no_worker_gates:
        budget = budget._replace(executor=None)
    budget.report(f"proving {counted(len(todo), 'lemma')}")
    for block, outcome, seconds in decided(
        todo,
        lambda each: _lemma(question, *uses[each][0]),
        "auto",
        budget.without(ENGINE, "samples"),
    ):
        found[block] = (outcome, seconds)
        if outcome.verdict != "equivalent":
            return block
    return None


def _suspect(block: Block, uses: Uses) -> tuple[int, int]:
    """Where its gates begin to differ in kind from those of the block that is most like it."""
    side, call = uses[block][0]
    own = block.shape.outline[len(call.undone) :]
    ends = [common_ends(own, other.shape.outline) for other in uses if other != block]
    head, tail = max(ends, key=sum, default=(0, 0))
    return side, call.start + (head if len(own) <= 2 * (head + tail) and head < len(own) else 0)


def _report(
    block: Block, calls: list[tuple[int, Call]], outcome: Outcome, seconds: float
) -> BlockProof:
    (side, call), words = calls[0], list[Sequence[int]]()

    def name(lines: Sequence[int]) -> str:
        own = tuple(call.lines[at] for at in lines)
        run = range(own[0], own[-1] + 1)
        words.append(run if own == tuple(run) else own)
        return f"{{{len(words) - 1}}}"

    requires, claim = block.lemma.text(name)
    claim = "it undoes an earlier block" if call.undone else claim
    place = (side, call.start, call.stop, len(calls))
    return BlockProof(
        *place, requires, claim, tuple(words), outcome.verdict, outcome.engine, seconds
    )


def _reached(
    question: Question,
    composition: Composition,
    calls: list[tuple[int, Call]],
    outcome: Outcome,
    allowed: Patterns,
    budget: Budget,
) -> Outcome | None:
    if outcome.witness is None:
        return None
    lemma = _lemma(question, *calls[0])
    start = sourced(lemma.circuit.sources, outcome.witness, 1)
    needed = needed_lines(lemma, outcome.witness, budget)
    # The later a call, the more values its words can have.
    for number, call in calls[-_CALLS_TRIED:][::-1]:
        side = question.sides[number]
        for inputs in likely_inputs(
            question, side, composition.inputs, call, start, needed, allowed, budget
        ):
            base = Patterns(allowed.at(0), 1)
            if shown := refuted(question, base.joined(inputs), budget):
                return shown
    return None
