"""The slips that a statement of a scope may have, the likeliest first."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, combinations, permutations

from revcheck.model.gates import Gate, gate
from revcheck.model.kinds import CLASSICAL_KINDS, KINDS, ROTATION_KINDS
from revcheck.repairs.callees import MOST_CALLEES, Callees, arity, head_of
from revcheck.repairs.changes import Change, insertion, interchange, removal, replacement
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.scopes import Scope, is_template, with_lines
from revcheck.repairs.variants import recast, recontrolled

NEAR = 3
"""A missing statement is mostly on the lines of so many statements before and after it."""
LIKELY_TIERS = 5
"""The other tiers are for a circuit that has no repair yet."""


class Slips:
    """In the circuit's body only calls are tried, as its gates are solved for by other means.

    `shapes` has a gate on the lines 0, 1… for each sort that may be missing. `operands` has those
    of the calls in this scope and, where they mean the same, in the reference.
    """

    def __init__(
        self,
        scope: Scope,
        callees: Callees,
        library: GateLibrary,
        shapes: Sequence[Gate],
        operands: Iterable[tuple[int, ...]] = (),
    ) -> None:
        self._scope, self._items, self._library = scope, scope.items, library
        self._shapes = shapes if scope.name else ()
        items = self._items
        self._own = [at for at, item in enumerate(items) if scope.name or is_template(item)]
        self._calls = [at for at in self._own if is_template(items[at]) and items[at].targets]
        counts = Counter(items[at].kind for at in self._calls)
        self._common = [text for text, _ in counts.most_common(MOST_CALLEES)]
        others = (t for t in callees if not scope.name or head_of(t).lower() != scope.name.lower())
        self._templates = list(dict.fromkeys([*self._common, *others]))
        self._operands = list(
            dict.fromkeys([*(items[at].targets for at in self._calls), *operands])
        )
        self._places = {t: [at for at in self._calls if items[at].kind == t] for t in self._common}
        self._gaps = range(len(items) + 1)

    @property
    def tiers(self) -> tuple[Callable[[], Iterable[Change]], ...]:
        return (
            self._plainest,
            self._recast,
            self._rewired,
            self._near_calls,
            self._near_gates,
            self._far_calls,
            self._far_gates,
        )

    def _plainest(self) -> Iterator[Change]:
        items = self._items
        yield from map(removal, self._own)
        for at in sorted({at - step for at in self._own for step in (0, 1)} - {-1, len(items) - 1}):
            if items[at] != items[at + 1]:
                yield interchange(items, at, at + 1)

    def _recast(self) -> Iterator[Change]:
        """Another gate or call on the same lines, or with one control more or less."""
        for at in self._own:
            old = self._items[at]
            others: list[Gate] = []
            for a, b in combinations(old.lines, 2) if len(old.lines) <= 8 else ():
                others.append(with_lines(old, {a: b, b: a}))
            for text in self._templates:
                if 0 <= (fewer := len(old.lines) - arity(text)) <= 1 and arity(text):
                    others.append(Gate(text, (), old.lines[fewer:]))
            if not is_template(old) or len(old.lines) <= 3:
                fitting = (each for each in self._shapes if len(each.lines) == len(old.lines))
                others += [each.moved(old.lines) for each in fitting]
            if old.kind in CLASSICAL_KINDS:
                others += filter(self._library.has, recast(old, self._library))
            elif old.kind in ROTATION_KINDS:
                others += [old._replace(angle=old.angle * k) for k in (-1, 2)]
                others.append(old._replace(angle=old.angle / 2))
            yield from (replacement(at, new) for new in dict.fromkeys(others) if new != old)
        for at, old in enumerate(self._items):
            if not is_template(old) and len(old.lines) <= 4:
                for text in (text for text in self._templates if arity(text) == len(old.lines)):
                    for controls in permutations(old.lines[: len(old.controls)]):
                        yield replacement(at, Gate(text, (), controls + old.targets))

    def _rewired(self) -> Iterator[Change]:
        width, library = self._scope.width, self._library
        for at in self._own:
            old = self._items[at]
            spare = [line for line in range(width) if line not in old.lines]
            others: list[Gate] = []
            if not is_template(old):
                others += recontrolled(old, width, library)
                others = [g for g in others if g.kind not in CLASSICAL_KINDS or library.has(g)]
            others += (with_lines(old, {a: b}) for a in old.lines for b in spare)
            for a, b in combinations(old.lines, 2) if len(old.lines) > 8 else ():
                others.append(with_lines(old, {a: b, b: a}))
            for text in self._templates if is_template(old) else ():
                if arity(text) == len(old.lines) + 1 and head_of(old.kind) in head_of(text):
                    others += (Gate(text, (), (line, *old.targets)) for line in spare)
            yield from (replacement(at, new) for new in dict.fromkeys(others))

    def _near_calls(self) -> Iterator[Change]:
        """A call that continues its neighbours' pattern, or has the operands of another."""
        for gap in self._gaps:
            for text, lines in dict.fromkeys(self._continuations(gap)):
                if (
                    len(set(lines)) == len(lines)
                    and 0 <= min(lines) <= max(lines) < self._scope.width
                ):
                    yield insertion(gap, Gate(text, (), lines))
        yield from self._with_known_operands(self._common)

    def _continuations(self, gap: int) -> Iterator[tuple[str, tuple[int, ...]]]:
        for text, same in self._places.items():
            nearest = same[max(0, (at := bisect_left(same, gap)) - 3) : at + 3]
            if abs(nearest[0] - gap) <= 8 * NEAR or abs(nearest[-1] - gap) <= 8 * NEAR:
                near = [self._items[at].targets for at in nearest]
                for a, b in permutations(near, 2):
                    yield text, tuple(2 * x - y for x, y in zip(a, b, strict=True))
                    yield text, tuple((x + y) // 2 for x, y in zip(a, b, strict=True))

    def _with_known_operands(self, templates: Sequence[str]) -> Iterator[Change]:
        for text in templates:
            for lines in (each for each in self._operands if len(each) == arity(text)):
                yield from (insertion(gap, Gate(text, (), lines)) for gap in self._gaps)

    def _near_gates(self) -> Iterator[Change]:
        """The partner of a gate that is there, then any gate on the lines around."""
        items = self._items
        plain = [each for each in items if not is_template(each)] if self._shapes else []
        inverses = (each.inverse() for each in plain if KINDS[each.kind].inverse)
        for new in dict.fromkeys([*plain, *inverses]):
            yield from (insertion(gap, new) for gap in self._gaps)
        own = set(self._own)
        for at in self._own:
            others = (o for o in range(len(items)) if o > at + 1 or (o < at - 1 and o not in own))
            yield from (interchange(items, min(at, o), max(at, o)) for o in others)
        for gap in self._gaps if self._shapes else ():
            yield from (insertion(gap, new) for new in self._gates_on(self._lines_near(gap)))

    def _far_calls(self) -> Iterator[Change]:
        yield from self._with_known_operands(self._templates[len(self._common) :])
        for wide in (False, True):
            for text in sorted(self._templates, key=arity):
                for gap in self._gaps if 0 < arity(text) <= 6 else ():
                    lines = range(self._scope.width) if wide else self._lines_near(gap)
                    if len(lines) ** arity(text) <= 20_000:
                        calls = (Gate(text, (), each) for each in permutations(lines, arity(text)))
                        yield from (insertion(gap, new) for new in calls)

    def _far_gates(self) -> Iterator[Change]:
        for new in self._gates_on(range(self._scope.width)):
            yield from (insertion(gap, new) for gap in self._gaps)
            yield from (replacement(at, new) for at in self._own)

    def _lines_near(self, gap: int) -> Sequence[int]:
        if self._scope.used <= 8:
            return range(min(self._scope.width, self._scope.used + 4))
        around = sorted(
            self._gaps[:-1][max(0, gap - NEAR) : gap + NEAR], key=lambda a: abs(a - gap)
        )
        return list(dict.fromkeys(chain.from_iterable(self._items[a].lines for a in around)))[:12]

    def _gates_on(self, lines: Sequence[int]) -> Iterator[Gate]:
        for kind, controls, targets, angle in self._shapes:
            negative = sum(control < 0 for control in controls)
            for chosen in permutations(lines, len(targets)):
                if KINDS[kind].symmetric and chosen[0] > chosen[1]:
                    continue
                for rest in combinations([x for x in lines if x not in chosen], len(controls)):
                    for negated in combinations(rest, negative):
                        yield gate(kind, (~c if c in negated else c for c in rest), chosen, angle)
