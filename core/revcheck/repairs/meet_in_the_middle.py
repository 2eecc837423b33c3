"""Repair by meeting in the middle.

The inputs run forward through the circuit and the expected outputs run backward. At a single fault
the two states differ only in the faulty gate's targets, and the difference says where the right
gate fires. Two passes try every position, so the time is linear in the number of gates.

It needs the whole final state: no garbage, no don't-cares and no contract.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_, xor

from revcheck.miter.commutation import commute
from revcheck.model.gates import Gate, inverted
from revcheck.model.kinds import BOOLEAN_KINDS
from revcheck.repairs.changes import Change, insertion, interchange, removal, replacement
from revcheck.repairs.controls import controlled
from revcheck.repairs.fault_simulation import Probe
from revcheck.repairs.libraries import GateLibrary
from revcheck.simulate.boolean import run

_AROUND = 16
_CHUNK = 4096


def applies(probe: Probe) -> bool:
    return (
        probe.question.contract is None
        and not probe.has_v
        and len(set(probe.question.circuit.outputs)) == probe.lines
        and all(care == probe.sample.ones for care in probe.expected.cares)
    )


def final_state(probe: Probe) -> list[int]:
    """What the lines should end as."""
    by_line = dict(zip(probe.question.circuit.outputs, probe.expected.high, strict=True))
    return [by_line[line] for line in range(probe.lines)]


def single_faults(
    probe: Probe, library: GateLibrary, enough: int | None = None, touched: float | None = None
) -> list[Change]:
    """Every missing, extra or wrong gate, and interchanged neighbours.

    After `enough` of them, only the positions around `touched` are still tried.
    """
    gates, ones = probe.gates, probe.sample.ones
    ahead, behind = probe.start(), _backward(probe)
    found: list[Change] = []
    missing: list[Gate] = []
    previous, known = -2, set[int]()
    probe.know_failing(reduce(or_, map(xor, ahead, behind)))
    # Two gates have at most this many targets.
    near = 2 if library.kinds | {gate[0] for gate in gates} == {"x"} else 4
    for position, differing in _meetings(probe, ahead, behind, near):
        if enough is not None and len(found) >= enough:
            if touched is None or position > touched + _AROUND:
                break
            if position < touched - _AROUND:
                continue
        probe.budget.check()
        # A gate that commutes with its neighbour is the same repair on either side of it.
        if previous < position - 1 or (
            not commute(missing[0], gates[previous])
            if missing
            else _may_help(gates[previous], ahead, behind, differing, known)
        ):
            known = set(differing)
            missing = _between(ahead, behind, differing, ones, library)
            found += [insertion(position, gate) for gate in missing]
        previous = position
        if position == len(gates):
            break
        gate = gates[position]
        if len(differing.difference(gate.targets)) <= near // 2:
            before = [behind[line] for line in gate.targets]
            run((gate,), behind, ones)
            lines = {line for line in (*differing, *gate.targets) if ahead[line] != behind[line]}
            if not lines:
                found.append(removal(position))
            right = _between(ahead, behind, lines, ones, library, gate.controls)
            for line, value in zip(gate.targets, before, strict=True):
                behind[line] = value
            found += [replacement(position, other) for other in right]
        pair = gates[position : position + 2]
        if differing <= {*gate.targets, *pair[-1].targets} and not commute(gate, pair[-1]):
            state = ahead.copy()
            run((*pair[::-1], *inverted(pair)), state, ones)
            if state == behind:
                found.append(interchange(gates, position, position + 1))
    return found


def _may_help(
    last: Gate, ahead: list[int], behind: list[int], differing: set[int], known: set[int]
) -> bool:
    """Whether a gate may fit after `last`, if none did before it, where `known` lines differed."""
    if differing != known or not differing.isdisjoint(last.lines):
        return True
    on = reduce(or_, (ahead[line] ^ behind[line] for line in differing), 0)
    return any(ahead[line] & on in (0, on) for line in last.targets)


def valleys(probe: Probe, count: int, width: int) -> list[int]:
    """Likely positions of several faults, likeliest first: `width` around each of `count`.

    An input that meets only one fault has nearly the same state in both directions next to it.
    Away from it, the gates spread the difference.
    """
    probe = probe.narrowed(192)
    size, ones = probe.sample.width, probe.sample.ones
    state = [a | b << size for a, b in zip(probe.start(), _backward(probe), strict=True)]
    both = ones | ones << size
    distances = [((value >> size) ^ value & ones).bit_count() for value in state]
    profile = []
    for position, gate in enumerate(probe.gates):
        if not position % _CHUNK:
            probe.budget.check()
        before = sum(distances)
        run((gate,), state, both)
        for line in gate[2]:
            distances[line] = ((state[line] >> size) ^ state[line] & ones).bit_count()
        profile.append(before + sum(distances))
    found: list[list[int]] = []
    for position in sorted(range(len(profile)), key=profile.__getitem__)[: 200 * count * width]:
        near = next((v for v in found if abs(v[0] - position) <= 8 * width), None)
        if near is None and len(found) < count:
            found.append([position])
        elif near is not None and len(near) < width:
            near.append(position)
    return [valley[rank] for rank in range(width) for valley in found if rank < len(valley)]


def _backward(probe: Probe) -> list[int]:
    """The inputs from which the circuit would reach the expected outputs."""
    state = final_state(probe)
    undo(probe, state, 0, len(probe.gates))
    return state


def undo(probe: Probe, state: list[int], start: int, stop: int) -> None:
    """Runs the gates from `stop` back to `start`."""
    for end in range(stop, start, -_CHUNK):
        probe.budget.check()
        run(inverted(probe.gates[max(start, end - _CHUNK) : end]), state, probe.sample.ones)


def _meetings(
    probe: Probe, ahead: list[int], behind: list[int], near: int
) -> Iterator[tuple[int, set[int]]]:
    """Moves both states through the gates, and stops wherever they differ in few lines."""
    ones = probe.sample.ones
    differing = {line for line in range(probe.lines) if ahead[line] != behind[line]}
    for position, gate in enumerate(probe.gates):
        if len(differing) <= near:
            yield position, differing
        elif not position % _CHUNK:
            probe.budget.check()
        kind, controls, targets, _ = gate
        if kind == "x" and controls and controls[0] >= 0:
            # Half of a large repair's time is spent here, so the usual gate is inlined.
            a, b = ahead[controls[0]], behind[controls[0]]
            for control in controls[1:]:
                a &= ahead[control]
                b &= behind[control]
            ahead[targets[0]] ^= a
            behind[targets[0]] ^= b
        else:
            run((gate,), ahead, ones)
            run((gate,), behind, ones)
        for line in targets:
            if ahead[line] == behind[line]:
                differing.discard(line)
            else:
                differing.add(line)
    if len(differing) <= near:
        yield len(probe.gates), differing


def _between(
    before: list[int],
    after: list[int],
    lines: set[int],
    ones: int,
    library: GateLibrary,
    old: Sequence[int] = (),
) -> list[Gate]:
    """The gates that turn one state into another, which differs from it in `lines`."""
    if not 1 <= len(lines) <= 2:
        return []
    found = []
    on = reduce(or_, (before[line] ^ after[line] for line in lines))
    for action in library.actions(*sorted(lines)):
        if action.kind not in BOOLEAN_KINDS:
            continue
        acted = [before[line] for line in action.targets]
        run((action._replace(targets=(0, 1)[: len(acted)]),), acted, ones)
        off = reduce(or_, map(xor, acted, (after[line] for line in action.targets)))
        if not on & off:
            found += controlled(action, before, range(len(before)), on, off, library, old)
    return found
