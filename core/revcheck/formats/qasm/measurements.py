"""Turns OpenQASM's measurements and resets into ports and gates, once the whole file is read.

| In the file                                     | In the circuit                               |
|-------------------------------------------------|----------------------------------------------|
| `reset` before a qubit's first gate             | a constant 0                                 |
| `measure`, and no later use of its qubit or bit | an output with the bit's name                |
| `h`, `measure`, `reset`, in a row on one qubit  | `hmr`; `x` under the bit serves as the reset |
| any other `measure`                             | `h`, `hmr`, and `x` under the bit            |

The last is exact too: `hmr` begins with a Hadamard gate, and the bit restores the qubit.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from itertools import accumulate, pairwise
from typing import NamedTuple

from revcheck.base.pacing import paced
from revcheck.formats.qasm.stream import FIRST_BIT, HELPERS, MEASURE, Stream
from revcheck.model.annotations import has_own_contract
from revcheck.model.circuit import Block, BlockCall, Ports
from revcheck.model.gates import Gate, line_of

Changes = dict[int, tuple[Gate, ...]]
"""What takes the place of the gates at some positions."""


class Settled(NamedTuple):
    gates: list[Gate]
    rows: array[int]
    calls: Sequence[BlockCall]
    moved: Callable[[int], int] = lambda position: position
    """From a position in the stream to the one in `gates`."""
    measured: Mapping[int, str] = {}
    """The bit of each qubit that is measured at the end, in the order of the bits."""
    zeros: frozenset[int] = frozenset()
    bits: tuple[str, ...] = ()
    """The names of the lines after the qubits."""
    results: tuple[tuple[str, int], ...] = ()
    dynamic: bool = False
    """Both as in `Layout`."""
    is_static: bool = True
    """Whether it measures only at its end, and resets only at its start."""


def settle(stream: Stream, qubits: int, names: Sequence[str]) -> Settled:
    """`names` are those of all bits."""
    gates = stream.gates
    if not stream.events:
        return Settled(gates, stream.rows, stream.calls)
    leading, final = _leading_resets(stream), _final_measurements(stream)
    changes: Changes = dict.fromkeys([*leading, *final], ())
    dynamic = is_measured = len(changes) < len(stream.events)
    if is_measured:
        dynamic = _uncompute(stream, changes)
    ends = sorted((gates[at].targets[1], gates[at].targets[0]) for at in final)
    measured = {qubit: names[bit - FIRST_BIT] for bit, qubit in ends}
    zeros = frozenset(gates[at].targets[0] for at in leading)
    settled = _changed(stream, changes, {*leading})._replace(measured=measured, zeros=zeros)
    if not is_measured:
        return settled

    used = {line for each in settled.gates for line in each.lines if line >= FIRST_BIT}
    used |= stream.written - dict(ends).keys()
    bits = {bit: line for line, bit in enumerate(sorted(used), qubits)}
    lines, ending = {**{line: line for line in range(qubits)}, **bits}, {**bits, **dict(ends)}
    shared = {id(each): each for each in settled.gates}
    moved = {key: each.moved(lines) for key, each in paced(shared.items())}
    calls = [
        call._replace(controls=tuple(lines[c] if c >= 0 else ~lines[~c] for c in call.controls))
        for call in settled.calls
    ]
    named = ((names[bit - FIRST_BIT], ending[bit]) for bit in sorted(ending))
    results = [each for each in named if not each[0].startswith(f"{HELPERS}[")]
    return settled._replace(
        gates=[moved[id(each)] for each in settled.gates],
        calls=calls,
        bits=tuple(names[bit - FIRST_BIT] for bit in bits),
        results=tuple(results),
        dynamic=dynamic,
        is_static=False,
    )


def _uses(stream: Stream, positions: range) -> Iterator[tuple[int, Gate, Sequence[int]]]:
    """Each gate with the lines that it depends on or changes."""
    for at in paced(positions):
        each = stream.gates[at]
        yield at, each, [*map(line_of, each.controls)] if at in stream.borrowing else each.lines


def _leading_resets(stream: Stream) -> list[int]:
    resets = (at for at in stream.events if stream.gates[at].kind == "reset")
    found, used = [], set[int]()
    for at, each, lines in _uses(stream, range(max(resets, default=-1) + 1)):
        if each.kind == "reset" and not each.controls and each.targets[0] not in used:
            found.append(at)
        else:
            used.update(lines)
    return found


def _final_measurements(stream: Stream) -> list[int]:
    end = len(stream.gates)
    first = next((at for at in stream.events if stream.gates[at].kind == MEASURE), end)
    found, used = [], set[int]()
    for at, each, lines in _uses(stream, range(end - 1, first - 1, -1)):
        if each.kind == MEASURE and not each.controls and used.isdisjoint(lines):
            found.append(at)
        used.update(lines)
    return found


def _uncompute(stream: Stream, changes: Changes) -> bool:
    """Adds a change for each other measurement. Returns whether one lacks its `h` or `reset`."""
    gates = stream.gates
    before: dict[int, int] = {}
    after: dict[int, int] = {}
    latest: dict[int, int] = {}
    writes: dict[int, list[int]] = {}
    for at, each, lines in _uses(stream, range(len(gates))):
        for line in lines:
            if line < FIRST_BIT:
                if line in latest and gates[latest[line]].kind == MEASURE:
                    after[latest[line]] = at
                if line in latest and each.kind == MEASURE:
                    before[at] = latest[line]
                latest[line] = at
        if each.targets[-1] >= FIRST_BIT:
            writes.setdefault(each.targets[-1], []).append(at)

    # A definition's contract looks at the state on both sides of a call, as an `@assert` does.
    claiming = (call for call in stream.calls if has_own_contract(call.block))
    watched = sorted([*stream.watched, *(at for c in claiming for at in (c.start, c.stop))])

    def is_twin(at: int | None, measure: int, kind: str, controls: Sequence[int]) -> bool:
        """Whether that gate is of this kind, on the measured qubit, and runs whenever it does."""
        wanted = (kind, tuple(sorted(controls)), gates[measure].targets[:1])
        if at is None or at in changes or gates[at][:3] != wanted:
            return False
        first, last = sorted((at, measure))
        if bisect_left(watched, first + 1) < bisect_left(watched, last + 1):
            return False
        between = (writes.get(line_of(control), ()) for control in controls)
        return all(bisect_left(each, first + 1) == bisect_left(each, last) for each in between)

    dynamic = False
    for at in stream.events:
        kind, controls, targets, _ = gates[at]
        if kind != MEASURE or at in changes:
            continue
        qubit, bit = targets
        turned = is_twin(before.get(at), at, "h", controls)
        cleared = is_twin(after.get(at), at, "reset", controls)
        cleared = cleared or is_twin(after.get(at), at, "x", (*controls, bit))
        changes[at] = (
            *[Gate("h", controls, (qubit,))] * (not turned),
            Gate("hmr", controls, targets),
            *[Gate("x", tuple(sorted((*controls, bit))), (qubit,))] * (not cleared),
        )
        changes.update(
            dict.fromkeys([before.get(at, 0)] * turned + [after.get(at, 0)] * cleared, ())
        )
        dynamic = dynamic or not (turned and cleared)
    return dynamic


def _as_run(call: BlockCall, moved: Callable[[int], int], zeros: Set[int]) -> Block:
    """Its definition with the gates that are left. A reset that is gone has made a constant."""
    block, start = call.block, moved(call.start)
    notes = (
        note._replace(position=moved(call.start + note.position) - start)
        for note in block.annotations
    )
    borders = accumulate((count for _, count in block.statements), initial=call.start)
    sizes = (after - before for before, after in pairwise(map(moved, borders)))
    constants = tuple(0 if line in zeros else None for line in call.lines)
    return block._replace(
        annotations=tuple(notes),
        statements=tuple(zip((row for row, _ in block.statements), sizes, strict=True)),
        ports=Ports(block.parameters, block.parameters, constants) if 0 in constants else None,
    )


def _changed(stream: Stream, changes: Changes, leading: set[int]) -> Settled:
    places = sorted(changes)
    shifts = [0, *accumulate(len(changes[at]) - 1 for at in places)]
    gates: list[Gate] = []
    rows, done = array("I"), 0
    for at in (*places, len(stream.gates)):
        gates += stream.gates[done:at]
        gates += changes.get(at, ())
        rows += stream.rows[done:at] + stream.rows[at : at + 1] * len(changes.get(at, ()))
        done = at + 1

    def moved(position: int) -> int:
        return position + shifts[bisect_left(places, position)]

    calls, depths = [], [0]
    for call in stream.calls:
        del depths[call.depth + 1 :]
        block = call.block
        changed = places[bisect_left(places, call.start) : bisect_left(places, call.stop)]
        if is_kept := not changed or not block.parameters or has_own_contract(block):
            if changed:
                zeros = {stream.gates[at].targets[0] for at in leading.intersection(changed)}
                block = _as_run(call, moved, zeros)
            start, stop = moved(call.start), moved(call.stop)
            calls.append(call._replace(block=block, start=start, stop=stop, depth=depths[-1]))
        depths.append(depths[-1] + is_kept)
    return Settled(gates, rows, calls, moved)
