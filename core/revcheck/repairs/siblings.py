"""In a circuit of repeated blocks, one that differs from its siblings is the first suspect.

Siblings are tagged blocks of one name, or the blocks that a proof by blocks finds. The odd one is
aligned with a common one, whose gates are then moved to its lines, and what differs is copied.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product

from revcheck.base.budget import Budget
from revcheck.engines import decide, has_blocks
from revcheck.engines.measured.sampling import allowed_inputs
from revcheck.miter.question import Question
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, Gates
from revcheck.repairs.changes import Change, Splice
from revcheck.repairs.differences import Hunk, itemised, shortest_edit

MOST_EDITS = 6
MOST_ODD = 8
MOST_MODELS = 4


def without_tags(question: Question, budget: Budget) -> Iterator[tuple[int, list[Change]]]:
    """The odd block's start and its likely repairs, among the question's gates. Raises `Spent`."""
    if not has_blocks(question, budget):
        return
    from revcheck.engines.blocks import proving

    allowed = allowed_inputs(question, lambda one, own: decide(one, "auto", own), budget)
    brief = budget.at_most(min(2 * budget.tuning.locating_seconds, budget.remaining / 4))
    if proving.takes(question) and (odd := proving.odd_block(question, allowed, brief)):
        # Near an end of the block, a fault leaves it open where that end is.
        ends = product((0, -1), (0, -1, 1))
        spans = (range(max(0, odd.span.start + a), odd.span.stop + b) for a, b in ends)
        changes = {copied_from(question.circuit.gates, span, odd.sibling): 0 for span in spans}
        yield odd.span.start, sorted(filter(None, changes), key=len)[:MOST_MODELS]


def odd_blocks(circuit: Circuit, budget: Budget) -> list[tuple[range, list[range]]]:
    """The smallest first, each with common siblings of about its size. Raises `Spent`."""
    groups: dict[str, list[range]] = defaultdict(list)
    for tag in circuit.calls:
        if not tag.block.parameters and tag.block.name != "for" and tag.stop > tag.start:
            groups[tag.block.name].append(range(tag.start, tag.stop))
    if not any(len(calls) > 2 for calls in groups.values()):
        return []
    from revcheck.engines.blocks.shapes import Shapes

    shapes, found = Shapes(circuit.gates), []
    for calls in groups.values():
        alike = defaultdict(list)
        for call in calls:
            budget.check()
            alike[shapes.at(call.start, call.stop)[0].digest].append(call)
        common = [same[0] for same in sorted(alike.values(), key=len, reverse=True) if same[1:]]
        for odd in (same[0] for same in alike.values() if len(same) == 1):
            models = [each for each in common if abs(len(each) - len(odd)) <= MOST_EDITS]
            found += [(odd, models[:MOST_MODELS])] if models else []
    return sorted(found, key=lambda each: len(each[0]))[:MOST_ODD]


def copied_from(gates: Gates, odd: range, model: range) -> Change:
    """Empty unless a few edits make the two alike."""
    mine, theirs = (tuple(gates[each.start : each.stop]) for each in (odd, model))
    outlines = ([(each.kind, len(each.controls)) for each in own] for own in (mine, theirs))
    if (hunks := shortest_edit(next(outlines), next(outlines), MOST_EDITS)) is None:
        return ()
    lines = _renaming(_paired(mine, theirs, hunks))
    if any(line not in lines for each in theirs for line in each.lines):
        return ()
    wanted = tuple(each.moved(lines) for each in theirs)
    hunks = shortest_edit([*map(_meaning, mine)], [*map(_meaning, wanted)], MOST_EDITS)
    return tuple(
        Splice(odd.start + start, odd.start + stop, wanted[first:last])
        for start, stop, first, last in itemised(hunks or ())
    )


def _paired(mine: Gates, theirs: Gates, hunks: list[Hunk]) -> Iterator[tuple[Gate, Gate]]:
    a = b = 0
    for start, stop, first, last in (*hunks, Hunk(len(mine), 0, len(theirs), 0)):
        yield from zip(mine[a:start], theirs[b:first], strict=True)
        a, b = stop, last


def _renaming(pairs: Iterator[tuple[Gate, Gate]]) -> dict[int, int]:
    """For each of the sibling's lines, the one that most often has its role."""
    votes = Counter[tuple[int, int]]()
    for mine, theirs in pairs:
        votes.update(product(theirs.lines, mine.lines))
        if mine.kind != "phase":
            votes.update(zip(theirs.targets, mine.targets, strict=True))
    lines, taken = dict[int, int](), set[int]()
    for (other, own), _ in sorted(votes.items(), key=lambda v: (-v[1], v[0][0] != v[0][1])):
        if other not in lines and own not in taken:
            lines[other] = own
            taken.add(own)
    return lines


def _meaning(gate: Gate) -> object:
    """Any line of a phase may be written as its target."""
    is_phase = gate.kind == "phase"
    return (frozenset((*gate.controls, *gate.targets)), gate.angle) if is_phase else gate
