"""Finds one missing, extra or wrong gate in a quantum circuit.

Three sources propose changes, and the first whose proposal holds ends the search:

- The simplified miter, if hardly more than the faulty gate is left of it. Width does not matter.
- `meet_in_the_middle`, for circuits that are unlike their reference but can be simulated.
- Trying each small change, which needs no reference circuit and so serves tables and contracts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, permutations, product

from revcheck.base.budget import Budget, Spent
from revcheck.engines import decide
from revcheck.engines.quantum.cancelling import cancelled
from revcheck.engines.quantum.lifting import simplified
from revcheck.engines.quantum.operations import HADAMARD, PHASE, TooFine, as_gates, inverse
from revcheck.engines.quantum.parts import parts
from revcheck.engines.quantum.refutation import Input, Observer
from revcheck.miter.question import Question, Side
from revcheck.model.gates import Gate, gate, line_of, respects_bits
from revcheck.model.kinds import DIAGONAL_KINDS, IRREVERSIBLE_KINDS, ROTATION_KINDS
from revcheck.repairs.changes import Change, Splice, applied, insertion, moved, removal, replacement
from revcheck.repairs.quantum import meet_in_the_middle
from revcheck.repairs.quantum.meet_in_the_middle import Shape
from revcheck.repairs.variants import exchanged
from revcheck.simulate.measured import is_followed

_MOST_FOUND = 3
_MOST_LEFT = 6
"""Operations in a miter that still points at one gate."""
_MOST_PLACES = 12
_MEETINGS = 3
_COMMON: tuple[Shape, ...] = (
    *((kind, 0) for kind in ("x", "h", "y", "v", "v+")),
    *(("phase", Fraction(1, divisor)) for divisor in (1, 2, -2, 4, -4)),
)


class FaultSearch:
    def __init__(self, question: Question, witness: Input, budget: Budget) -> None:
        self._question, self.budget = question, budget
        self._taps = question.contract.taps if question.contract else ()
        self._width = len(question.circuit.sources) - len(self._taps)
        self._gates = [g for at, g in enumerate(question.circuit.gates) if at not in self._taps]
        self._inputs = [witness]
        """On which the circuit or a proposal has failed, the latest first."""
        used = Counter((g.kind, g.angle) for side in question.sides for g in side.gates if g.angle)
        angled = [(kind, sign * a) for (kind, a), _ in used.most_common(24) for sign in (1, -1)]
        self._shapes = list(dict.fromkeys([*_COMMON, *angled]))

    def candidates(self, budget: Budget) -> Iterator[Change]:
        """Changes to the question's gates under which it holds."""
        whole, self.budget = self.budget, budget
        found: list[Change] = []
        with suppress(Spent, TooFine):
            for proposals in self.sources():
                for change in proposals:
                    if self.holds(tapped := self.with_taps(change)):
                        found.append(tapped)
                        self.budget = self.budget.at_most(0.5)
                        if len(found) == _MOST_FOUND:
                            break
                if found:
                    break
        self.budget = whole
        return iter(found)

    def sieve(self, changes: Sequence[Change]) -> list[Change]:
        """Those with which the question holds."""
        with suppress(TooFine):
            return list(islice(filter(self.holds, changes), 2 * _MOST_FOUND))
        return []

    def sources(self) -> Iterator[Iterator[Change]]:
        if isinstance(self._question.reference, Side) and not self._question.is_measured:
            part = parts(self._question)[0]
            yield _from_the_miter(part)
            for _ in range(_MEETINGS):
                known = len(self._inputs)
                yield meet_in_the_middle.changes(part, self._inputs[:], self._shapes, self.budget)
                if len(self._inputs) == known:
                    break
        self.budget = self.budget.at_most(self.budget.tuning.quantum_repair_seconds)
        yield (removal(position) for position in range(len(self._gates)))
        yield self._replacements()
        yield self._insertions()

    def with_taps(self, change: Change) -> Change:
        ((start, stop, new),) = change
        shift = 0
        for tap in self._taps:
            shift += tap < start + shift + (stop > start)
        return (Splice(start + shift, stop + shift, new),)

    def holds(self, change: Change) -> bool:
        self.budget.check()
        question = self._question
        circuit = replace(question.circuit, gates=applied(question.circuit.gates, change))
        taps = tuple(moved(tap, change) for tap in self._taps)
        contract = question.contract and replace(question.contract, taps=taps)
        changed = replace(question, circuit=circuit, contract=contract)
        if question.deferred:
            if not all(respects_bits(gate, circuit.bits) for gate in change[0].gates):
                return False
        elif question.is_measured:
            from revcheck.engines.measured.clifford_t import without_superpositions

            if not is_followed(without_superpositions(circuit.gates, self.budget)):
                return False
        elif any(Observer(part).glance(self._inputs[:6]) for part in parts(changed)):
            return False
        outcome = decide(changed, "auto", self.budget.at_most(self.budget.remaining / 2))
        if outcome.witness is not None and not outcome.prepared:
            self._inputs = list(dict.fromkeys([outcome.witness, *outcome.states, *self._inputs]))
        return outcome.verdict == "equivalent"

    def _replacements(self) -> Iterator[Change]:
        for position, old in enumerate(self._gates):
            variants = []
            if old.kind in IRREVERSIBLE_KINDS:
                continue
            if len(old.targets) == 1:
                variants += [old._replace(kind=kind, angle=angle) for kind, angle in self._shapes]
            spare = [line for line in range(self._width) if line not in old.lines]
            for line, other in product(old.lines, (*spare, *old.lines)):
                variants += exchanged((old,), line, other)
            variants += [gate(old.kind, (*old.controls, line), *old[2:]) for line in spare]
            for control in old.controls:
                rest = [each for each in old.controls if each != control]
                variants += [gate(old.kind, each, *old[2:]) for each in (rest, [*rest, ~control])]
            yield from (replacement(position, new) for new in dict.fromkeys(variants) if new != old)

    def _insertions(self) -> Iterator[Change]:
        lines = range(self._width)
        for new in (
            *(Gate(kind, (), (line,), angle) for kind, angle in self._shapes for line in lines),
            *(Gate("x", (a,), (b,)) for a, b in permutations(lines[:64], 2)),
            *(Gate("phase", (a,), (b,), Fraction(1)) for a, b in combinations(lines[:64], 2)),
            *(Gate("x", c, (t,)) for c in combinations(lines[:16], 2) for t in lines if t not in c),
        ):
            touched = set(new.lines)
            yield insertion(0, new)
            for position, before in enumerate(self._gates, 1):
                if not touched.isdisjoint(before.lines):
                    yield insertion(position, new)


def _from_the_miter(part: Question) -> Iterator[Change]:
    miter = simplified(cancelled(part))
    left = [op for op in miter.ops if op.wires]
    if not 0 < len(left) <= _MOST_LEFT:
        return
    wires = {wire for op in left for wire in op.wires}
    cure = _as_one(as_gates(inverse(left, miter.dial), miter.dial))
    # The fault comes after about as many gates on its wires as were peeled off. Phases pass each
    # other, so for a phase only the Hadamard gates count.
    is_phase = all(op.kind == PHASE for op in left)
    peeled = (op for op in miter.peeled if op.kind == HADAMARD or not is_phase)
    depth = -sum(not wires.isdisjoint(op.wires) for op in peeled)
    lines = list(range(len(miter.sources)))
    proposals = [(abs(depth), insertion(0, cure))] if cure else []
    for position, old, is_swap in _routed(part.circuit.gates):
        if is_swap:
            a, b = (lines.index(line) for line in old.lines)
            lines[a], lines[b] = lines[b], lines[a]
            continue
        here = {lines[wire] for wire in wires}
        if set(old.lines) == here:
            proposals.append((abs(depth), removal(position)))
            if cure and cure.kind == "phase" and old.kind in ROTATION_KINDS:
                mended = old._replace(angle=old.angle + cure.angle)
                proposals.append((abs(depth), replacement(position, mended)))
        if not here.isdisjoint(old.lines) and not (is_phase and old.kind in DIAGONAL_KINDS):
            depth += old.kind == "h" or not is_phase
            if cure:
                proposals.append((abs(depth), insertion(position + 1, cure.moved(lines))))
    proposals.sort(key=lambda proposal: proposal[0])
    yield from (change for _, change in proposals[:_MOST_PLACES])


def _as_one(gates: Sequence[Gate]) -> Gate | None:
    if (
        len(gates) == 3
        and gates[0] == gates[2]
        and (gates[0].kind, gates[1].kind) == ("h", "phase")
    ):
        kind = {0.5: "v", -0.5: "v+"}.get(float(gates[1].angle))
        (target,) = gates[0].targets
        controls = [c for c in (*gates[1].controls, *gates[1].targets) if line_of(c) != target]
        return gate(kind, controls, (target,)) if kind else None
    return gates[0] if len(gates) == 1 else None


def _routed(gates: Sequence[Gate]) -> Iterator[tuple[int, Gate, bool]]:
    """Each gate with its position, and whether it stands for a swap, perhaps of three CNOTs."""
    position = 0
    while position < len(gates):
        kind, controls, targets, _ = first = gates[position]
        spelled = (kind, len(controls)) == ("x", 1) and gates[position + 1 : position + 3] == (
            Gate("x", targets, controls),
            first,
        )
        yield position, first, spelled or (kind == "swap" and not controls)
        position += 3 if spelled else 1
