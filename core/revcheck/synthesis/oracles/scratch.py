"""Gives the scratch lines of some gates a place in a circuit, and clears each in its way."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

from revcheck.model.buses import find_buses
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate, gate
from revcheck.model.packed import stored
from revcheck.synthesis.oracles.compiling import CLEAR


def moved(each: Gate, lines: Sequence[int] | Mapping[int, int]) -> Gate:
    """Its controls must be positive."""
    controls = tuple(sorted([lines[line] for line in each.controls]))
    return each._replace(controls=controls, targets=(lines[each.targets[0]],))


def with_scratch(
    frame: Circuit, gates: Sequence[Gate], idle: Sequence[int], measuring: bool
) -> Circuit:
    """The gates' lines past the frame's go onto its `idle` lines at 0, then onto new ancillas."""
    first, ports, distinct = len(frame.lines), frame.ports, set(gates)
    scratch = sorted({line for each in distinct for line in each.lines if line >= first})
    places = dict(enumerate(range(first))) | dict(
        zip(scratch, chain(idle, count(first)), strict=False)
    )
    ancillas = range(first, first + max(0, len(scratch) - len(idle)))
    bits = (ancillas.stop,) * (measuring and any(each.kind == CLEAR for each in distinct))
    spelled = {each: _spelled(moved(each, places), bits) for each in distinct}

    taken = {*frame.lines, *ports.inputs, *ports.outputs}
    for labels, buses in (
        (frame.lines, ()),
        (ports.inputs, ports.input_buses),
        (ports.outputs, ports.output_buses),
    ):
        taken.update(find_buses(labels, buses))
    stems = ("anc" + "_" * primes for primes in count())
    stem = next(stem for stem in stems if not any(name.startswith(stem) for name in taken))
    names = (*(f"{stem}[{at}]" for at in range(len(ancillas))), *[f"{stem}_bit"] * len(bits))
    if names:
        ports = ports._replace(
            inputs=(*ports.inputs, *"0" * len(names)),
            outputs=(*ports.outputs, *"0" * len(names)),
            constants=(*ports.starts, *(0,) * len(names)),
            garbage=(*(ports.garbage or (False,) * first), *(True,) * len(names)),
            ancillas=(*ports.ancillas, *ancillas),
            bits=(*ports.bits, *bits),
        )
    own = stored(chain.from_iterable(map(spelled.__getitem__, _without_pairs(gates))))
    return replace(frame, lines=(*frame.lines, *names), gates=own, ports=ports, rows=(), calls=())


def _spelled(each: Gate, bits: Sequence[int]) -> tuple[Gate, ...]:
    """Measuring an AND in the X basis leaves a sign where it was 1, which a CZ takes back."""
    if each.kind != CLEAR:
        return (each,)
    if not bits:
        return (each._replace(kind="x"),)
    first, second = each.controls
    return Gate("hmr", (), (*each.targets, bits[0])), gate("phase", (first, bits[0]), (second,), 1)


def _without_pairs(gates: Sequence[Gate]) -> Iterator[Gate]:
    """Leaves out each CNOT that its twin follows, with no gate on its lines between them."""
    kept: list[Gate | None] = []
    latest: dict[int, list[int]] = {}
    for each in gates:
        stacks = [latest.setdefault(line, [-1]) for line in each.lines]
        at = stacks[0][-1]
        if len(stacks) < 3 and at >= 0 and stacks[-1][-1] == at and kept[at] == each:
            kept[at] = None
            for stack in stacks:
                stack.pop()
        else:
            for stack in stacks:
                stack.append(len(kept))
            kept.append(each)
    return filter(None, kept)
