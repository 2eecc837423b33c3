"""Puts a design on the lines of a file, and gives a new file its names and masks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from revcheck.base.assignment import exchanges
from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.gates import Gate, line_of, moved_gates, toffoli
from revcheck.synthesis.design import Design, ranking
from revcheck.synthesis.peephole import live, without_nots

_PLAIN_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.\[\]]{0,39}")


class Frame(NamedTuple):
    """The lines of a file."""

    constants: tuple[int | None, ...]
    inputs: tuple[int, ...]
    """The line of each input of the function."""
    outputs: tuple[int, ...]


def fitted(design: Design, frame: Frame) -> tuple[Gate, ...]:
    """The design's gates on a frame that is at least as wide."""
    lines = dict(enumerate(frame.inputs))
    for mine, theirs in zip(design.outputs, frame.outputs, strict=True):
        if mine not in lines and frame.constants[theirs] is not None:
            lines[mine] = theirs
    left = iter(sorted(set(range(len(frame.constants))) - set(lines.values())))
    lines |= {line: next(left) for line in range(design.width) if line not in lines}
    gates = [toffoli((), line) for line, value in enumerate(frame.constants) if value]
    gates += moved_gates(design.gates, lines)
    gates += _swaps([lines[line] for line in design.outputs], frame.outputs)
    return tuple(live(without_nots(gates) if any(frame.constants) else gates, frame.outputs))


def in_order(design: Design, inputs: int) -> Design:
    """Sorts the outputs that are on input lines, so that a file can list both in order."""
    hosts = iter(sorted(line for line in design.outputs if line < inputs))
    outputs = tuple(next(hosts) if line < inputs else line for line in design.outputs)
    return Design((*design.gates, *_swaps(design.outputs, outputs)), design.width, outputs)


def trimmed(design: Design, inputs: int, cost: str) -> Design:
    """Drops the constant lines that no gate uses, unless their room makes the gates cheaper."""
    used = {*range(inputs), *design.outputs}
    used.update(line for gate in set(design.gates) for line in gate.lines)
    widest = max((len(gate.controls) for gate in design.gates), default=0)
    widths = range(len(used), max(len(used), min(design.width, 2 * widest - 1)) + 1)
    wide = [gate for gate in design.gates if 2 * len(gate.controls) - 1 > len(used)]
    width = min(widths, key=lambda width: ranking(wide, width, cost)[0])
    lines = {line: place for place, line in enumerate(sorted(used))}
    return Design(
        moved_gates(design.gates, lines), width, tuple(lines[at] for at in design.outputs)
    )


def new_circuit(
    design: Design, spec: Ports, inputs: Sequence[int], outputs: Sequence[int]
) -> Circuit:
    """A circuit whose ports meet these of the spec both by label and in order."""
    order: list[int] = []
    placed = 0
    for line in (*design.outputs, len(inputs) - 1):
        if line >= len(inputs):
            order.append(line)
        else:
            order += range(placed, line + 1)
            placed = max(placed, line + 1)
    if min(design.outputs) >= len(inputs):
        order = [*range(len(inputs)), *design.outputs]
    order += sorted(set(range(design.width)) - set(order))
    places = {line: place for place, line in enumerate(order)}

    gates, ones = _leading_nots(design.gates, len(inputs))
    sources, results = dict(enumerate(inputs)), dict(zip(design.outputs, outputs, strict=True))
    constants = tuple(None if line in sources else int(line in ones) for line in order)
    garbage = next(label for label in _garbage_labels() if label not in spec.outputs)
    ports = Ports(
        tuple(spec.inputs[sources[at]] if at in sources else str(int(at in ones)) for at in order),
        tuple(spec.outputs[results[at]] if at in results else garbage for at in order),
        constants,
        tuple(line not in results for line in order),
        _buses(spec.input_buses, {port: places[line] for line, port in sources.items()}),
        _buses(spec.output_buses, {port: places[line] for line, port in results.items()}),
    )
    wishes = [
        ports.inputs[place] if line in sources else ports.outputs[place] * (line in results)
        for place, line in enumerate(order)
    ]
    return Circuit(line_names(wishes, constants), moved_gates(gates, places), ports)


def _swaps(lines: Sequence[int], wanted: Sequence[int]) -> Iterator[Gate]:
    for goal, line in exchanges(dict(enumerate(lines)), dict(enumerate(wanted))):
        yield from (toffoli((goal,), line), toffoli((line,), goal), toffoli((goal,), line))


def _leading_nots(gates: Iterable[Gate], inputs: int) -> tuple[list[Gate], set[int]]:
    """Takes out each NOT on a constant line that nothing has read: the line can start at 1."""
    settled, kept = set(range(inputs)), []
    ones: set[int] = set()
    for gate in gates:
        settled.update(map(line_of, gate.controls))
        if gate.controls or gate.targets[0] in settled:
            kept.append(gate)
        else:
            ones ^= set(gate.targets)
    return kept, ones


def _garbage_labels() -> Iterator[str]:
    yield from ("g", "garbage")
    yield from (f"g{number}" for number in count())


def _buses(buses: Iterable[Bus], lines: Mapping[int, int]) -> tuple[Bus, ...]:
    whole = (bus for bus in buses if all(port in lines for port in bus.lines))
    return tuple(Bus(name, tuple(lines[port] for port in ports)) for name, ports in whole)


def line_names(wishes: Sequence[str], constants: Sequence[int | None]) -> tuple[str, ...]:
    """Each line is named after its label if that is a plain name, and inputs choose first."""
    names: dict[int, str] = {}
    taken, given, numbers = set(wishes), set[str](), {"x": count(), "c": count()}
    for line in sorted(range(len(wishes)), key=lambda line: constants[line] is not None):
        name = wishes[line]
        if not _PLAIN_NAME.fullmatch(name) or name in given:
            stem = "x" if constants[line] is None else "c"
            name = next(each for n in numbers[stem] if (each := f"{stem}{n}") not in taken)
            taken.add(name)
        names[line] = name
        given.add(name)
    return tuple(names[line] for line in range(len(wishes)))
