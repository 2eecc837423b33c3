"""Repairs of the statements of definitions and loops, and of calls.

One wrong statement there makes many wrong gates: one in each call of its definition, or all those
of the call that it is. So the slips of each scope are put in all its instances and tried on the
sample. A repair of one instance, or a reference with the same gates, says which to try first.
"""

from __future__ import annotations

import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain, islice
from typing import TYPE_CHECKING

from revcheck.base.sequences import common_prefix
from revcheck.formats.scanning import GateSpan
from revcheck.formats.text import read_text
from revcheck.model.circuit import BlockCall, Circuit
from revcheck.model.gates import Gate, Gates, distinct_gates, gate, inverted
from revcheck.model.kinds import CLASSICAL_KINDS, IRREVERSIBLE_KINDS
from revcheck.repairs.alignment import on_same_lines
from revcheck.repairs.callees import (
    Callees,
    arity,
    callees_of,
    head_of,
    operands_matching,
    uncalled_definitions,
)
from revcheck.repairs.changes import (
    Change,
    Splice,
    applied,
    insertion,
    is_interchange,
    removal,
    replacement,
)
from revcheck.repairs.describing import described, on_one_row
from revcheck.repairs.diagnosis import Fix, ModuleEdits
from revcheck.repairs.editing import wordings
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.proving import Proposal, RepairProver
from revcheck.repairs.ranking import edit_size
from revcheck.repairs.scopes import Instance, Scope, bodies_of, is_template, scopes_of, with_lines
from revcheck.repairs.slips import LIKELY_TIERS, Slips
from revcheck.repairs.statements import CircuitText

if TYPE_CHECKING:
    from fractions import Fraction

Sieve = Callable[[Sequence[Change]], list[Change]]
"""Keeps the changes to the question's gates that may be right."""
Slip = tuple[Scope, Change]

FIRST_STEPS, BATCH_STEPS, TIER_STEPS = 20_000, 100_000, 1_500_000
"""In gates that are taken out or put in: what is tried along with the first search for one gate,
what at a time after that, and what at most of each sort of slip in each scope."""
MOST_STATEMENTS = 200_000
MOST_LIFTED = 16
MOST_REREAD = 48


def has_structure(source: CircuitText | None) -> bool:
    if source is None or not 0 < len(source.circuit.gates) <= 10 * MOST_STATEMENTS:
        return False
    if len(source.rows) > MOST_STATEMENTS:
        return False
    is_called = any(
        call.block.parameters or call.block.name == "for" for call in source.circuit.calls
    )
    return is_called or any(source.calls()) or bool(uncalled_definitions(source))


def in_call(change: Change, call: BlockCall) -> Change:
    """A change to a definition's own gates, on the circuit's gates of one call."""
    borders = range(call.start, call.stop + 1)[:: -1 if call.inverted else 1]
    instance = Instance(borders, call.lines, call.controls, call.inverted)
    return tuple(sorted(Splice(*instance.span(a, b), instance.placed(new)) for a, b, new in change))


class StructuredSearch:
    def __init__(
        self, prover: RepairProver, library: GateLibrary, strict: bool, compare_lists: bool
    ) -> None:
        """If `strict`, no statement is brought in that has a gate outside the library."""
        assert prover.source is not None
        self._prover, self._source, self._gates = prover, prover.source, prover.source.circuit.gates
        self._library, self._strict = library, strict
        self._bodies = bodies_of(self._source)
        self._scopes = list(scopes_of(self._source, self._bodies))
        self._wanted = on_same_lines(prover.pairing.question) if compare_lists else None
        self._placed: dict[tuple[int, Gate], Gates] = {}
        self._waiting, self._is_likely = self._slips(), True

    @cached_property
    def _callees(self) -> Callees:
        return callees_of(self._prover, self._scopes)

    def lifted(self, changes: Iterable[Change], sieve: Sieve) -> list[Proposal]:
        """The slips that make the same start as these repairs of gates, or as the reference."""
        prover = self._prover
        plain = [prover.untapped(change) for change in changes if change][:MOST_LIFTED]
        goals = [applied(self._gates, change) for change in plain]
        goals += [] if self._wanted is None else [self._wanted]
        return self._passing([*chain.from_iterable(map(self._towards, goals))], sieve)

    def batch(self, sieve: Sieve, steps: int = BATCH_STEPS) -> list[Proposal] | None:
        """Those that pass of the next slips. None if there are no more."""
        slips, was_likely = [], self._is_likely
        for slip, size in self._waiting:
            slips.append(slip)
            if (steps := steps - size) <= 0 or self._is_likely != was_likely:
                break
        self._prover.budget.check()
        return self._passing(slips, sieve) if slips else None

    def batches(
        self, sieve: Sieve, share: float, likely: bool, steps: int = BATCH_STEPS
    ) -> Iterator[list[Proposal]]:
        """For at most this share of the time that is left, and perhaps only the `likely` slips."""
        turn = self._prover.budget.at_most(self._prover.budget.remaining * share)
        while not turn.spent and (self._is_likely or not (likely or self._prover.is_mended)):
            if (batch := self.batch(sieve, steps)) is None:
                return
            yield batch

    def _slips(self) -> Iterator[tuple[Slip, int]]:
        reference, shapes = self._prover.pairing.reference, self._shapes()
        theirs = reference.calls if isinstance(reference, Circuit) and self._wanted else ()
        known = [call.lines for call in theirs if call.lines and not call.depth]
        every = [
            Slips(scope, self._callees, self._library, shapes, () if scope.name else known).tiers
            for scope in self._scopes
        ]
        for number, tiers in enumerate(zip(*every, strict=True)):
            self._is_likely = number < LIKELY_TIERS
            for scope, tier in zip(self._scopes, tiers, strict=True):
                room = TIER_STEPS
                for change in tier():
                    size = self._size(scope, change)
                    yield (scope, change), size
                    if (room := room - size) < 0:
                        break

    def _size(self, scope: Scope, change: Change) -> int:
        if _exchange(scope, change):
            return 6 * len(scope.instances)
        borders = scope.instances[0].borders
        size = sum(abs(borders[stop] - borders[start]) for start, stop, _ in change)
        size += sum(len(self._callees.get(g.kind, "g")) for *_, new in change for g in new)
        return (1 + size) * len(scope.instances)

    def _shapes(self) -> list[Gate]:
        """A gate of each sort that the circuit has, its inverse, and the smallest Toffoli gates."""
        sorts = Counter(
            (g.kind, len(g.controls), sum(c < 0 for c in g.controls), len(g.targets), g.angle)
            for each in distinct_gates(self._gates)
            if each.kind not in IRREVERSIBLE_KINDS
            for g in (each, each.inverse())
        )
        common = [sort for sort, _ in sorts.most_common(24)]
        common += [("x", count, 0, 1, 0) for count in range(3)]
        if not self._prover.pairing.question.is_classical:
            common += [("h", 0, 0, 1, 0), *((g.kind, 0, 0, 1, g.angle) for g in _usual_phases())]
        shapes = [
            gate(kind, (~c if c < negative else c for c in range(n)), range(n, n + more), angle)
            for kind, n, negative, more, angle in dict.fromkeys(common)
        ]
        allowed = (g for g in shapes if g.kind not in CLASSICAL_KINDS or self._library.has(g))
        return sorted(allowed, key=lambda each: len(each.lines))

    def _towards(self, goal: Gates) -> Iterator[Slip]:
        first = common_prefix(self._gates, goal)
        for scope in self._scopes:
            around = (i for i in scope.instances if min(i.borders) <= first <= max(i.borders))
            for instance in around:
                borders = sorted(instance.borders)
                last = bisect_right(borders, first) - 1
                for place in range(max(0, last - 2), last + 1):
                    gap = len(borders) - 1 - place if instance.inverted else place
                    at = gap - instance.inverted
                    there = [at] if 0 <= at < len(scope.items) else []
                    yield from ((scope, removal(each)) for each in there)
                    for new in self._beginning(scope, instance, goal, borders[place]):
                        if scope.name or is_template(new) or self._is_call(scope, there):
                            yield scope, insertion(gap, new)
                            yield from ((scope, replacement(each, new)) for each in there)

    def _is_call(self, scope: Scope, places: Sequence[int]) -> bool:
        return any(is_template(scope.items[at]) for at in places)

    def _beginning(self, scope: Scope, instance: Instance, goal: Gates, at: int) -> Iterator[Gate]:
        """The items whose gates are those of `goal` from this position on."""
        if any(each.kind in IRREVERSIBLE_KINDS for each in goal[at : at + 1]):
            return
        own = {line: place for place, line in reversed([*enumerate(instance.lines)])}
        yield from instance.unplaced(goal[at : at + 1], own) or ()
        for text, gates in self._callees.items():
            window = goal[at : at + len(gates)]
            if Counter(g.kind for g in window).keys() & IRREVERSIBLE_KINDS:
                continue
            window = instance.unplaced(window, own) or ()
            if lines := operands_matching(gates, arity(text), window, scope.width):
                yield Gate(text, (), lines)

    def _passing(self, slips: Iterable[Slip], sieve: Sieve) -> list[Proposal]:
        prover = self._prover
        trials: dict[Change, list[tuple[Slip, bool]]] = {}
        for scope, change in slips:
            flat = self._by_swaps(scope, change) or self._flat(scope, change)
            for early in (False, True)[: 1 + prover.has_taps] if flat else ():
                if tapped := prover.tapped(flat, early):
                    trials.setdefault(tapped, []).append(((scope, change), early))
        passed = (each for trial in sieve(list(trials)) for each in trials[trial])
        proposals = (self._proposal(*slip, early) for slip, early in passed)
        return [each for each in proposals if each is not None]

    def _proposal(self, scope: Scope, change: Change, early: bool) -> Proposal | None:
        prover, items = self._prover, scope.items
        flat = prover.tapped(self._flat(scope, change), early)
        new = (each for splice in flat for each in splice.gates)
        if not flat or (
            self._strict
            and not is_interchange(items, change)
            and not all(map(self._library.has, new))
        ):
            return None
        touched, rows = self._source.touched, scope.text.circuit.rows
        row = rows[change[0].start] if change[0].start < len(rows) else rows[-1] + 1
        rank = prover.ranking.of(flat)._replace(
            slips=1,
            cuts=0,
            size=edit_size(items, change),
            distance=0 if touched is None else abs(row - touched),
        )
        return Proposal(rank, flat, partial(self._drafts, scope, change))

    def _drafts(self, scope: Scope, change: Change) -> Iterator[Fix]:
        text, path = scope.text, scope.text.circuit.path
        for edits in wordings(text, change):
            fix = described(text.circuit, text, change, edits)
            if path != self._source.circuit.path:
                name, first = os.path.basename(path), min(scope.instances[0].borders)
                fix = Fix(
                    f"{fix.title} of {name}",
                    f"in {name}, line {fix.row + 1}: {fix.message}",
                    self._source.circuit.rows[first],
                    fix.change,
                    (),
                    module=ModuleEdits(path, read_text(path), edits),
                )
            yield fix

    def _flat(self, scope: Scope, change: Change) -> Change:
        """In every instance, on the circuit's gates. Empty if a gate would have a line twice."""
        splices = []
        for instance in scope.instances:
            for start, stop, new in change[:: -1 if instance.inverted else 1]:
                gates = self._gates_of(scope, instance, new[0], start) if new else ()
                if new and not gates:
                    return ()
                splices.append(Splice(*instance.span(start, stop), gates))
        return tuple(splices)

    def _gates_of(self, scope: Scope, instance: Instance, item: Gate, near: int) -> Gates:
        """An item has the gates of a statement with the same text, which may depend on the call."""
        if (key := (id(instance), item)) in self._placed:
            return self._placed[key]
        lines = [instance.lines[line] for line in item.lines]
        if len(set(lines)) < len(lines):
            return ()
        if not is_template(item):
            gates = instance.placed((item,))
        elif item.kind in self._callees:
            gates = instance._replace(lines=lines).placed(self._callees[item.kind])
        else:
            models = chain(range(max(0, near - 1), len(scope.items)), range(near))
            at = next(at for at in models if scope.items[at].kind == item.kind)
            old = (instance.lines[line] for line in scope.items[at].targets)
            moves = dict(zip(old, lines, strict=True))
            gates = tuple(
                with_lines(g, moves) for g in self._gates[slice(*instance.span(at, at + 1))]
            )
            gates = gates if all(len({*g.lines}) == len(g.lines) for g in gates) else ()
        if len(self._placed) > BATCH_STEPS // 8:
            self._placed.clear()
        self._placed[key] = gates
        return gates

    def _by_swaps(self, scope: Scope, change: Change) -> Change:
        """A call with two lines exchanged is that call between two swaps, which is quick to try."""
        if not (pair := _exchange(scope, change)):
            return ()
        splices = []
        for instance in scope.instances:
            if len(lines := {instance.lines[line] for line in pair}) == 2:
                swap = (gate("swap", (), lines),)
                splices += [Splice(at, at, swap) for at in instance.span(*change[0][:2])]
        return () if self._prover.has_taps else tuple(splices)

    def with_other_numbers(self, sieve: Sieve) -> Iterator[list[Proposal]]:
        """What these do to the gates is known only once the text is read again."""
        prover, count = self._prover, 0
        for span, kind, old, others in self._numbers():
            drafts = {}
            for new in others:
                prover.budget.check()
                code = self._source.code(span).replace(old, new, 1)
                a, b = (
                    on_one_row([text.rstrip("{ \n")])
                    for text in (span.text(self._source.rows), code)
                )
                title = f"change '{a}' to '{b}' on line {span.row + 1}"
                fix = Fix(
                    title, f"{kind}: `{a}` should be `{b}`", span.row, (), (span.replaced_by(code),)
                )
                changed = prover.edited(fix)
                if changed and not any(each.severity == "error" for each in changed.problems):
                    drafts[prover.change_to(changed)] = fix
                count += 1
            drafts.pop((), None)
            passed = drafts if prover.has_taps else sieve(list(drafts))
            ranks = ((c, prover.ranking.of(prover.tapped(c) or c)) for c in passed)
            yield [
                Proposal(
                    rank._replace(slips=1, cuts=0, size=1),
                    prover.tapped(c),
                    partial(iter, [drafts[c]]),
                )
                for c, rank in ranks
            ]
            if count > MOST_REREAD:
                return

    def _turned(self) -> Iterator[tuple[GateSpan, str, Fraction | float]]:
        """The statements with arguments that the best repair adds a rotation to, or near."""
        from revcheck.formats.angles import is_symbolic

        for start, stop, new in self._prover.fixes[0].change[:1] if self._prover.fixes else ():
            old = self._gates[start:stop]
            if len(new) != 1 or not (angle := new[0].angle - sum(each.angle for each in old)):
                return
            if is_symbolic(angle):
                return
            lines, places = set(new[0].lines), range(len(self._gates))
            for side in (places[start:], places[:start][::-1]):
                sharing = (at for at in side if not lines.isdisjoint(self._gates[at].lines))
                for span in map(self._source.statement, islice(sharing, 1)):
                    code = self._source.code(span)
                    if span.stop - span.start > 1 and "{" not in code:
                        yield span, code[: code.rfind(")") + 1], angle

    def _numbers(self) -> Iterator[tuple[GateSpan, str, str, Iterable[str]]]:
        from revcheck.repairs import parameters

        for span, head, angle in self._turned():
            yield span, "wrong angle", head, parameters.turned(head, angle)
        for body in self._bodies:
            if body.name == "for":
                header = self._source.code(body.header)
                yield body.header, "wrong bound", header, parameters.other_bounds(header)
        first = None if self._wanted is None else common_prefix(self._gates, self._wanted)
        own = [scope for scope in self._scopes if scope.text.rows is self._source.rows]
        places = [(s, at) for s in own for at, item in enumerate(s.items) if is_template(item)]

        def is_elsewhere(place: tuple[Scope, int]) -> bool:
            spans = (each.span(place[1], place[1] + 1) for each in place[0].instances)
            return first is None or not any(start <= first <= stop for start, stop in spans)

        for scope, at in sorted(places, key=is_elsewhere):
            if scope.items[at].targets:
                head = head_of(scope.items[at].kind)
                yield scope.text.statement(at), "wrong number", head, parameters.other_numbers(head)


def _exchange(scope: Scope, change: Change) -> set[int]:
    """The two lines, if all that the change does is to exchange them in a call."""
    start, stop, new = change[0]
    if not (len(change) == len(new) == stop - start == 1 and is_template(new[0])):
        return set()
    old = scope.items[start]
    if old.kind != new[0].kind:
        return set()
    moved = {x for a, b in zip(old.targets, new[0].targets, strict=True) if a != b for x in (a, b)}
    return moved if len(moved) == 2 else set()


def _usual_phases() -> Gates:
    from fractions import Fraction

    phases = tuple(Gate("phase", (), (0,), Fraction(1, divisor)) for divisor in (1, 2, 4))
    return phases + inverted(phases[1:])
