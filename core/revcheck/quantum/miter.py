"""The quantum miter: the circuit, followed by the inverse of its reference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from revcheck.miter.question import ONE, ZERO, Question, Side
from revcheck.quantum.operations import NOT, Dial, Op, inverse, lower


class Miter(NamedTuple):
    """The sides are equivalent if `ops` only gives all start states one and the same phase."""

    ops: list[Op]
    sources: tuple[int, ...]
    """For each wire, its variable or `ZERO`."""
    dial: Dial
    peeled: tuple[Op, ...] = ()
    """What the miter began with and undid at its end. `ops` starts after these."""

    @property
    def variables(self) -> int:
        return sum(source >= 0 for source in self.sources)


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


def build(question: Question) -> Miter:
    """Its wires are the circuit's lines as they start. Raises `TooFine`."""
    circuit, reference = aligned(question)
    dial = Dial((*circuit.gates, *reference.gates))
    width = len(circuit.sources)
    shared = _shared_suffix(circuit, reference)

    ends = list(range(width))
    first = _flips(circuit.sources, ends)
    first += lower(circuit.gates[: len(circuit.gates) - shared], ends, dial)
    their_ends = list(range(width))
    second = _flips(reference.sources, their_ends)
    second += lower(reference.gates[: len(reference.gates) - shared], their_ends, dial)

    joined = [0] * width
    for line, place in zip(circuit.outputs, reference.outputs, strict=True):
        joined[their_ends[place]] = ends[line]
    if joined != sorted(joined):
        second = [_moved(op, joined) for op in second]
    sources = tuple(max(source, ZERO) for source in circuit.sources)
    arrivals = {source: joined[line] for line, source in enumerate(reference.sources)}
    return Miter([*first, *inverse(second, dial), *_swaps(sources, arrivals)], sources, dial)


def _shared_suffix(circuit: Side, reference: Side) -> int:
    if circuit.outputs != reference.outputs:
        return 0
    pairs = zip(reversed(circuit.gates), reversed(reference.gates), strict=False)
    shortest = min(len(circuit.gates), len(reference.gates))
    return next((count for count, (a, b) in enumerate(pairs) if a != b), shortest)


def _flips(sources: Sequence[int], wires: Sequence[int]) -> list[Op]:
    return [Op(NOT, (), wires[line]) for line, source in enumerate(sources) if source == ONE]


def _moved(op: Op, wires: Sequence[int]) -> Op:
    kind, controls, target, angle, late = op
    moved = sorted([wires[c] if c >= 0 else ~wires[~c] for c in controls])
    return Op(kind, tuple(moved), wires[target] if target >= 0 else -1, angle, late)


def _swaps(sources: Sequence[int], arrivals: dict[int, int]) -> list[Op]:
    """Brings each variable from the wire that it arrives on to the wire that it started on."""
    holds = {wire: variable for variable, wire in arrivals.items() if variable >= 0}
    ops = []
    for home, variable in enumerate(sources):
        if variable >= 0 and (wire := arrivals[variable]) != home:
            there, back = Op(NOT, (home,), wire, 0, True), Op(NOT, (wire,), home, 0, True)
            ops += [there, back, there]
            del holds[wire]
            if home in holds:
                holds[wire] = holds[home]
                arrivals[holds[wire]] = wire
            holds[home] = variable
    return ops
