"""Decides a dynamic circuit by the principle of deferred measurement.

A measurement copies its qubit onto the bit's line, and a condition is a control on that line. No
later gate turns a bit's line out of the Z basis, so it makes no difference that it is measured only
at the end. Whatever is reset or overwritten moves to a fresh line, which nothing touches again. The
circuit is unitary then, and the quantum engines compare the distributions of its results.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from revcheck.base.budget import Budget
from revcheck.miter.outcomes import Outcome
from revcheck.miter.question import ZERO, Question, Side
from revcheck.model.gates import Gate, gate, toffoli
from revcheck.model.kinds import IRREVERSIBLE_KINDS

DEFERRED = "measurements and resets were deferred to the end, and phases were not compared"


class Unitary(NamedTuple):
    gates: list[Gate]
    origins: list[int]
    """For each gate, the position of the one that it stems from."""
    fresh: dict[tuple[int, int], int]
    """By a line and how often it was cleared before: the line that its value moved to."""


def decide(
    question: Question, solve: Callable[[Question, Budget], Outcome], budget: Budget
) -> Outcome:
    outcome = solve(as_unitary(question), budget)
    if outcome.verdict == "equivalent":
        from revcheck.engines.quantum.verdicts import MEASURED

        return outcome._replace(notes=(DEFERRED, *dict.fromkeys((MEASURED, *outcome.notes))))
    return outcome


def as_unitary(question: Question) -> Question:
    """The same inputs and outputs on the same lines. A contract's taps stay the last lines."""
    contract, circuit = question.contract, question.circuit
    taps = contract.taps if contract else ()
    width = len(circuit.sources) - len(taps)
    found = [unitary(side) for side in question.sides]
    # Discarded values are paired where they can be, so that equal circuits cancel gate by gate.
    ports = [side.outputs + side.garbage for side in question.sides]
    partners = dict(zip(*ports, strict=True)) if len(found) == 2 else {}
    pairs = [
        (line, found[1].fresh[key])
        for (old, count), line in found[0].fresh.items()
        if old in partners and (key := (partners[old], count)) in found[1].fresh
    ]
    sides = [
        replace(
            side,
            gates=tuple(own.gates),
            sources=side.sources + (ZERO,) * len(own.fresh),
            garbage=side.garbage + tuple(pair[number] for pair in pairs),
            bits=(),
            strict_sign=False,
        )
        for number, (side, own) in enumerate(zip(question.sides, found, strict=True))
    ]
    if contract and taps:
        more, total = len(found[0].fresh), len(sides[0].sources)
        lines = [*range(width), *range(width + more, total), *range(width, width + more)]
        gates = tuple(each.moved(lines) for each in sides[0].gates)
        sides[0] = replace(
            sides[0], gates=gates, garbage=tuple(lines[at] for at in sides[0].garbage)
        )
        taps = tuple(bisect_left(found[0].origins, at) for at in taps)
        contract = replace(contract.reading(lines.__getitem__), taps=taps)
    reference = sides[1] if sides[1:] else question.reference
    return replace(
        question, circuit=sides[0], reference=reference, contract=contract, deferred=False
    )


def unitary(side: Side) -> Unitary:
    found, gates = Unitary([], [], {}), tuple(side.gates)
    zero = {line for line, source in enumerate(side.sources) if source == ZERO}
    cleared: Counter[int] = Counter()
    skipped = turned = -1

    def clear(line: int, controls: tuple[int, ...]) -> list[Gate]:
        if line in zero:
            return []
        fresh = found.fresh[line, cleared[line]] = len(side.sources) + len(found.fresh)
        cleared[line] += 1
        zero.update([] if controls else [line])
        return [gate("swap", controls, (line, fresh))]

    for at, each in enumerate(gates):
        kind, controls, targets, _ = each
        hadamard = Gate("h", controls, targets[:1])
        following = gates[at + 1] if at + 1 < len(gates) else each
        if at == skipped:
            continue
        if each == hadamard and following == Gate("hmr", controls, targets + following.targets[1:]):
            turned = at + 1  # This undoes the Hadamard gate that `hmr` begins with.
            continue
        if kind not in IRREVERSIBLE_KINDS:
            new = [each]
            zero.difference_update(targets)
        elif kind == "hmr":
            qubit, bit = targets
            new = [*clear(bit, controls), *[hadamard] * (at != turned)]
            new.append(toffoli((*controls, qubit), bit))
            zero.difference_update(targets)
            if following == (uncopy := toffoli((*controls, bit), qubit)):
                skipped = at + 1
            else:
                new.append(uncopy)
                zero.update([] if controls else [qubit])
        else:
            new = [
                *clear(targets[0], controls),
                *[toffoli(controls, targets[0])] * (kind == "store1"),
            ]
            zero.difference_update(targets * (kind == "store1"))
        found.gates.extend(new)
        found.origins.extend([at] * len(new))
    return found
