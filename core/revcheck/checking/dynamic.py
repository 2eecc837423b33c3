"""Decides what is compared of circuits that measure or reset before their end.

Where that only uncomputes ancillas, the qubits are the results, with their phases. In a dynamic
circuit the classical bits are, and their joint distribution is compared on each basis input.
"""

from __future__ import annotations

import functools
from bisect import bisect_left
from dataclasses import replace
from itertools import pairwise

from revcheck.base.pacing import current
from revcheck.checking.pairing import Pairing
from revcheck.formats import format_of
from revcheck.model.circuit import Circuit, Layout
from revcheck.model.gates import kinds_in, line_of, toffoli
from revcheck.model.kinds import IRREVERSIBLE_KINDS, MEASURING_KINDS
from revcheck.model.table import Table

Results = dict[str, int]
"""The line of each bit, in their order."""


def as_distributions(
    circuit: Circuit, reference: Circuit | Table | None, partial: bool
) -> tuple[Circuit, Circuit | Table | None] | None:
    """Both sides with their results as the kept outputs; None if no measurement is deferred."""
    sides = [side for side in (circuit, reference) if isinstance(side, Circuit)]
    dynamic = [side for side in sides if _is_dynamic(side, partial)]
    if not dynamic or any(note.name == "phase" for note in circuit.annotations):
        return None
    if not isinstance(reference, Circuit):
        if (reference is None or _layout(circuit).measured) and _results(circuit):
            circuit = _keeping(circuit, _results(circuit))
        return circuit, reference
    mine, theirs = map(_results, sides)
    has_final = any(_layout(side).measured for side in sides)
    if not (mine and theirs):
        return (circuit, reference) if has_final or partial else None
    if not (has_final or partial) and len(dynamic) == 1 and _clears(dynamic[0]):
        return None
    if len(mine) != len(theirs):
        mine, theirs = (_results(side, scratch=False) or _results(side) for side in sides)
    if _registers(mine) == _registers(theirs) and mine.keys() != theirs.keys():
        circuit, mine = _with_zeros(circuit, mine, theirs)
        reference, theirs = _with_zeros(reference, theirs, mine)
    return _keeping(circuit, mine), _keeping(reference, theirs)


def _layout(side: Circuit) -> Layout:
    every = tuple(range(len(side.lines)))
    return side.ports.layout or Layout(every, every, False)


def _is_dynamic(side: Circuit, partial: bool) -> bool:
    layout = _layout(side)
    if format_of(side.path).strict_sign or not (layout.dynamic or layout.measured or partial):
        return False
    if _assigned(side):
        return True
    return not kinds_in(side.gates).isdisjoint(IRREVERSIBLE_KINDS) and not _uncomputes(side)


def _assigned(side: Circuit) -> set[int]:
    """The bits among its results that are set, and not by a measurement or under its outcome."""
    bits = {line for _, line in _layout(side).results}.intersection(side.ports.bits)
    raised, drawn = set[int](), set[int]()
    for kind, controls, targets, _ in side.gates if bits else ():
        if kind == "hmr" or (kind == "x" and not drawn.isdisjoint(map(line_of, controls))):
            drawn.add(targets[-1])
        elif kind == "x":
            raised.add(targets[0])
    return bits & raised - drawn


def _clears(side: Circuit) -> bool:
    """Whether no qubit keeps the value that it was measured with."""
    return not any(
        after == toffoli((*each.controls, each.targets[1]), each.targets[0])
        for each, after in pairwise(side.gates)
        if each.kind == "hmr"
    )


def _uncomputes(side: Circuit) -> bool:
    """Whether it measures only ancillas, which are in basis states, and in the X basis."""
    from revcheck.engines.measured.clifford_t import without_superpositions
    from revcheck.simulate.measured import is_followed

    measured = {each.targets[0] for each in side.gates if each.kind in MEASURING_KINDS}
    is_open = not any(note.name in ("requires", "ancilla") for note in side.annotations)
    if not measured or (is_open and not measured.isdisjoint(side.ports.free)) or not _clears(side):
        return False
    return is_followed(side.gates) or is_followed(without_superpositions(side.gates, current()))


def _results(side: Circuit, scratch: bool = True) -> Results:
    """Without `scratch`, the outcomes of `h`, `measure`, `reset` are left out if all are such."""
    layout, ports = _layout(side), side.ports
    if not layout.results:
        return {ports.outputs[line]: line for line in ports.ordered_kept if layout.measured}
    left_out = () if scratch or layout.dynamic else set(ports.bits) - _assigned(side)
    return {name: line for name, line in layout.results if line not in left_out}


def _registers(results: Results) -> set[str]:
    return {name.partition("[")[0] for name in results}


def _with_zeros(side: Circuit, own: Results, others: Results) -> tuple[Circuit, Results]:
    """With a line for each bit that only the other side writes."""
    names = tuple(name for name in others if name not in own)
    ports, layout = side.ports, _layout(side)
    added = tuple(range(len(side.lines), len(side.lines) + len(names)))
    own = own | dict(zip(names, added, strict=True))
    ports = ports._replace(
        inputs=ports.inputs + ("0",) * len(names),
        outputs=ports.outputs + names,
        constants=ports.starts + (0,) * len(names),
        bits=ports.bits + added,
        layout=layout._replace(
            inputs=layout.inputs + added, outputs=layout.outputs + added, results=tuple(own.items())
        ),
    )
    return replace(side, lines=side.lines + names, ports=ports), own


def _keeping(side: Circuit, results: Results) -> Circuit:
    layout, kept = _layout(side), set(results.values())
    order = tuple(dict.fromkeys([*results.values(), *layout.outputs]))
    ports = side.ports._replace(
        garbage=tuple(line not in kept for line in range(len(side.lines))),
        layout=layout._replace(outputs=order, measured=True),
    )
    return replace(side, ports=ports)


def unitary_pairing(pairing: Pairing) -> Pairing:
    """For a replay. Its gates keep their rows, and its annotations their places among them."""
    from revcheck.engines.measured.distributions import as_unitary, unitary

    question, circuit = pairing.question, pairing.circuit
    taps = question.contract.taps if question.contract else ()
    whole, own = as_unitary(question), unitary(question.circuit)
    origins = [at - bisect_left(taps, at) for at in own.origins if at not in taps]
    moved = whole.contract.taps if whole.contract else ()
    place = functools.partial(bisect_left, origins)
    notes = (note._replace(position=place(note.position)) for note in circuit.annotations)
    inner = tuple(
        each._replace(position=place(each.position), old_position=place(each.old_position))
        for each in pairing.inner
    )
    circuit = replace(
        circuit,
        gates=tuple(each for at, each in enumerate(whole.circuit.gates) if at not in moved),
        rows=tuple(circuit.rows[at] for at in origins) if circuit.rows else (),
        annotations=tuple(notes),
        calls=(),
    )
    return pairing._replace(circuit=circuit, question=whole, inner=inner)
