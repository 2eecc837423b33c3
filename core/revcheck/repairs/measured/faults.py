"""The single faults of a circuit that measures, as changes to its stand-in that pass a sample."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, gate, toffoli
from revcheck.model.kinds import MEASURING_KINDS
from revcheck.repairs import injection
from revcheck.repairs.changes import Change, insertion, interchange, removal, replacement
from revcheck.repairs.controls import controlled
from revcheck.repairs.injection import Site, batches
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.measured.fault_simulation import MeasuredProbe
from revcheck.simulate.boolean import within

NEAR = 6
"""A measurement's qubit and bit are mostly used within so many gates of it."""
MOST_STALE = 8


def corrections(probe: MeasuredProbe, library: GateLibrary) -> list[Change]:
    """Where only the sign is wrong, it shows where a missing, extra or miswired correction must
    fire. No gate reads the sign, so nothing has to be tried."""
    *others, wrong = probe.failures()
    if any(others) or not wrong:
        return []
    flip, ones, gates = toffoli((), probe.circuit.sign), probe.sample.ones, probe.gates
    found = injection.missing_gates(probe, library, [Site(flip, 0, len(gates))])
    places = (at for at, each in injection.editable(probe) if each[::2] == flip[::2])
    for at, state in probe.states(places):
        old = gates[at].controls
        if on := wrong ^ within(ones, old, state):
            right = controlled(flip, state, range(probe.lines), on, on ^ ones, library, old)
            found += [replacement(at, each) for each in right]
        else:
            found.append(removal(at))
    return found


def common(probe: MeasuredProbe, library: GateLibrary) -> list[Change]:
    """Missing and extra gates, and those with wrong controls or conditions; and
    a measurement or a reset that is missing, on the wrong line, or in the other's place."""
    editable, sign = list(injection.editable(probe)), probe.circuit.sign
    own = [
        (at, each._replace(controls=()))
        for at, each in editable
        if each.kind in library.kinds and each.targets != (sign,)
    ]
    found = injection.wrong_gates(probe, library, own)
    found += probe.sieve([removal(at) for at, each in editable if each.kind not in library.kinds])
    for batch in batches(_sites(probe)):
        found += injection.missing_gates(probe, library, batch)
    return found + [each for batch in batches(_measurements(probe)) for each in probe.sieve(batch)]


def misplaced(probe: MeasuredProbe, library: GateLibrary) -> list[Change]:
    """Wrong targets and kinds, and interchanged neighbours."""
    gates, sign = probe.gates, probe.circuit.sign
    firing = [at for at in injection.always_firing(probe) if gates[at].kind == "x"]
    moves = (
        replacement(at, toffoli(gates[at].controls, line))
        for at in firing
        for line in (*range(probe.lines), sign)
        if line not in gates[at].lines
    )
    changes = chain(_slips(probe), moves)
    found = [change for batch in batches(changes) for change in probe.sieve(batch)]
    return found + injection.two_target_faults(probe, library)


def _sites(probe: MeasuredProbe) -> Iterator[Site]:
    readers = defaultdict(list)
    for position, each in enumerate(probe.gates):
        for line in each.lines[: -1 if each.kind == "x" else None]:
            readers[line].append(position)
    for line in range(probe.lines):
        first, action = 0, toffoli((), line)
        for last in (*readers[line], len(probe.gates)):
            yield Site(action, first, last)
            first = last + 1


def _slips(probe: MeasuredProbe) -> Iterator[Change]:
    gates, sign, bits = probe.gates, probe.circuit.sign, set(probe.question.circuit.bits)
    for at, old in injection.editable(probe):
        if at + 1 < len(gates) and at + 1 not in probe.taps and not commute(old, gates[at + 1]):
            yield interchange(gates, at, at + 1)
        if old.kind == "x":
            lines = {*old.controls, *old.targets} - {sign}
            others = (line for line in (*lines, sign) if line >= 0 and line not in bits)
            for target in (line for line in others if line != old.targets[0]):
                yield replacement(at, toffoli(lines - {target}, target))


def _measurements(probe: MeasuredProbe) -> Iterator[Change]:
    gates, bits = probe.gates, set(probe.question.circuit.bits)
    stale, measurement = _stale_bits(probe), probe.circuit.measurement
    dirty = _left_dirty(probe)

    def lines_in(start: int, stop: int, wanted: bool, controls: bool) -> list[int]:
        near = (g.controls if controls else g.targets for g in gates[max(0, start) : stop])
        lines = dict.fromkeys(chain.from_iterable(near))
        return [line for line in lines if 0 <= line < probe.lines and (line in bits) == wanted]

    for at, old in enumerate(gates):
        conditions = [control for control in old.controls if control in bits]
        is_first = conditions and not set(conditions) <= {*gates[at - 1].controls}
        if not (is_first or old.kind in MEASURING_KINDS):
            continue
        qubits = [*lines_in(at - NEAR, at + 2, False, False), *dirty]
        read = dict.fromkeys([*lines_in(at, at + NEAR, True, True), *stale])
        if old.kind != "hmr":
            for qubit in old.targets if old.kind == "reset" else dict.fromkeys(qubits):
                for bit in read if old.kind == "reset" else conditions:
                    yield insertion(at, measurement((), qubit, bit))
        if old.kind in MEASURING_KINDS and at not in probe.taps:
            qubit, *bit_of = old.targets
            for other in dict.fromkeys([*qubits, *lines_in(at - NEAR, at + NEAR, False, True)]):
                yield replacement(at, old._replace(targets=(other, *bit_of)))
            for bit in (bit for bit in read if bit not in old.controls):
                yield replacement(at, measurement(old.controls, qubit, bit))
            yield replacement(at, gate(old.kind, old.controls[1:], old.targets, old.angle))
    for at, old in enumerate(gates, 1):
        for qubit in (line for line in old.lines if line in dirty):
            yield from (insertion(at, measurement((), qubit, bit)) for bit in stale)
        if old.kind in ("hmr", "x") and old.targets[-1] in bits:
            yield insertion(at - 1, Gate("store0", (), old.targets[-1:]))


def _stale_bits(probe: MeasuredProbe) -> Sequence[int]:
    """Those that are read before anything has written them."""
    side = probe.question.circuit
    unwritten, found = {bit for bit in side.bits if side.sources[bit] < 0}, dict[int, None]()
    for each in probe.gates:
        found |= dict.fromkeys(unwritten.intersection(each.controls))
        unwritten.difference_update(each.targets)
    return list(found)[:MOST_STALE]


def _left_dirty(probe: MeasuredProbe) -> list[int]:
    probe.run(probe.gates, state := probe.start(), probe.sample.ones)
    return [line for line in probe.question.circuit.zeros if state[line]][:MOST_STALE]
