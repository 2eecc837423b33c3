"""The quantum miter: the circuit, followed by the inverse of its reference."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from revcheck.base.assignment import exchanges
from revcheck.base.sequences import common_prefix
from revcheck.engines.quantum.operations import NOT, PHASE, Dial, Op, as_gates, inverse, lower
from revcheck.miter.question import ONE, ZERO, Question, Side


class QuantumMiter(NamedTuple):
    """The sides are equivalent if `ops` only gives all start states one and the same phase."""

    ops: list[Op]
    sources: tuple[int, ...]
    """For each wire, its variable or `ZERO`."""
    dial: Dial
    peeled: tuple[Op, ...] = ()
    """What the miter began with and undid at its end. `ops` starts after these."""
    stage: int = 0
    """How far it has been reduced, so that a replay can reduce the question as far again."""

    @property
    def variables(self) -> int:
        return sum(source >= 0 for source in self.sources)

    @property
    def global_phase(self) -> int:
        """Of the operations without a wire, in ticks."""
        return sum(op.angle for op in self.ops if op.kind == PHASE and not op.controls)

    @property
    def halves(self) -> tuple[list[Op], list[Op]]:
        """Two circuits that it is the miter of, cut near the seam of the original two."""
        seam = sum(not op.late for op in self.ops)
        return self.ops[:seam], inverse(self.ops[seam:], self.dial)

    def as_question(self) -> Question:
        """It leaves out `global_phase`."""
        wires = tuple(range(len(self.sources)))
        mine, theirs = (tuple(as_gates(half, self.dial)) for half in self.halves)
        first, second = Side(mine, self.sources, wires), Side(theirs, self.sources, wires)
        return Question(self.variables, first, second, tolerance=self.dial.tolerance)

    def compact(self) -> tuple[QuantumMiter, list[int]]:
        """Without idle wires. The list has the old number of each variable."""
        wires = sorted({wire for op in self.ops for wire in op.wires})
        places = {wire: place for place, wire in enumerate(wires)}
        kept = [self.sources[wire] for wire in wires if self.sources[wire] >= 0]
        numbers = {old: new for new, old in enumerate(kept)}
        sources = tuple(numbers.get(self.sources[wire], ZERO) for wire in wires)
        ops = (
            self.ops if len(wires) == len(self.sources) else [moved(op, places) for op in self.ops]
        )
        return QuantumMiter(ops, sources, self.dial), kept


def aligned(question: Question) -> tuple[Side, Side]:
    """Both sides at one width, with every line among the outputs.

    Garbage is compared too. A line without a partner must end as the constant that it began as,
    or as 0 if it began as an input.
    """
    circuit, reference = question.sides
    mine, theirs = (
        list(dict.fromkeys([*side.outputs, *side.garbage, *range(len(side.sources))]))
        for side in (circuit, reference)
    )

    def padded(side: Side, lines: list[int], other: Side, others: list[int]) -> Side:
        starts = [ONE if other.sources[line] == ONE else ZERO for line in others[len(lines) :]]
        added = range(len(lines), len(lines) + len(starts))
        return Side(side.gates, (*side.sources, *starts), (*lines, *added))

    return padded(circuit, mine, reference, theirs), padded(reference, theirs, circuit, mine)


def build(question: Question) -> QuantumMiter:
    """Its wires are the circuit's lines as they start. Raises `TooFine`."""
    miter, crossings = unrouted(question)
    return miter._replace(ops=[*miter.ops, *swaps(crossings)])


def unrouted(question: Question) -> tuple[QuantumMiter, list[tuple[int, int]]]:
    """The miter without the swaps that it must end with, and the wires of those."""
    circuit, reference = aligned(question)
    dial = Dial((*circuit.gates, *reference.gates), question.tolerance)
    width = len(circuit.sources)
    same_ends = circuit.outputs == reference.outputs
    shared = common_prefix(circuit.gates[::-1], reference.gates[::-1]) if same_ends else 0

    ends, their_ends = list(range(width)), list(range(width))
    first = lowered(circuit, ends, dial, shared)
    second = lowered(reference, their_ends, dial, shared)

    joined = [0] * width
    for line, place in zip(circuit.outputs, reference.outputs, strict=True):
        joined[their_ends[place]] = ends[line]
    if joined != sorted(joined):
        second = [moved(op, joined) for op in second]
    sources = tuple(max(source, ZERO) for source in circuit.sources)
    arrivals = {source: joined[line] for line, source in enumerate(reference.sources)}
    return QuantumMiter([*first, *inverse(second, dial)], sources, dial), homing(sources, arrivals)


def lowered(side: Side, wires: list[int], dial: Dial, skipped: int = 0) -> list[Op]:
    """As `lower`, with every constant starting at 0, and without the last `skipped` gates."""
    flips = [Op(NOT, (), wires[line]) for line, source in enumerate(side.sources) if source == ONE]
    return flips + lower(side.gates[: len(side.gates) - skipped], wires, dial)


def moved(op: Op, wires: Sequence[int] | Mapping[int, int]) -> Op:
    kind, controls, target, angle, late = op
    literals = sorted([wires[c] if c >= 0 else ~wires[~c] for c in controls])
    return Op(kind, tuple(literals), wires[target] if target >= 0 else -1, angle, late)


def swaps(crossings: Iterable[tuple[int, int]]) -> list[Op]:
    return [Op(NOT, (c,), t, 0, True) for a, b in crossings for c, t in ((a, b), (b, a), (a, b))]


def homing(sources: Sequence[int], arrivals: dict[int, int]) -> list[tuple[int, int]]:
    """Swaps that bring each variable from the wire that it arrives on to its own."""
    now = {variable: wire for variable, wire in arrivals.items() if variable >= 0}
    return [*exchanges(now, {source: home for home, source in enumerate(sources) if source >= 0})]
