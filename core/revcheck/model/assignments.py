"""Reads a circuit's input from words such as `a=5` and `cin=1`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from revcheck.base.problems import counted, listed, nearest, quoted
from revcheck.model.buses import as_numbers, find_buses
from revcheck.model.circuit import Circuit


class AssignmentError(ValueError):
    """Its message is for the user."""


def input_names(circuit: Circuit) -> dict[str, tuple[int, ...]]:
    """The lines that each name stands for. Buses and labels come before line names."""
    ports = circuit.ports
    names = find_buses(ports.inputs, ports.input_buses)
    free = set(ports.free)
    for line, name in enumerate(circuit.lines):
        if name not in names or (line in free and free.isdisjoint(names[name])):
            names[name] = (line,)
    for name, lines in find_buses(circuit.lines).items():
        names.setdefault(name, lines)
    return names


def read_assignments(circuit: Circuit, words: Iterable[str]) -> dict[int, int]:
    """The bit of each line that `words` mention. Raises `AssignmentError`."""
    names = input_names(circuit)
    constants = circuit.ports.starts
    bits: dict[int, int] = {}
    for word in words:
        name, _, text = word.rpartition("=")
        if not name:
            raise AssignmentError(f"expected NAME=VALUE, not {quoted(word)}")
        if name not in names:
            guess = nearest(name, names)
            known = listed([*input_numbers(circuit, [0] * len(constants))]) or "none"
            hint = f"; did you mean {quoted(guess)}?" if guess else f"; the inputs are {known}"
            raise AssignmentError(f"{quoted(name)} is not an input line or bus{hint}")
        value = _number(text, name, len(names[name]))
        for place, line in enumerate(names[name]):
            bit, called = value >> place & 1, quoted(circuit.lines[line])
            if constants[line] not in (None, bit):
                raise AssignmentError(f"line {called} is the constant {constants[line]}")
            if bits.setdefault(line, bit) != bit:
                raise AssignmentError(f"line {called} is given both 0 and 1")
    return bits


def _number(text: str, name: str, width: int) -> int:
    try:
        value = int(text, 10 if text.isdigit() else 0)
    except ValueError:
        expected = "a number such as 5, 0b101 or 0x5"
        raise AssignmentError(f"{quoted(name)} takes {expected}, not {quoted(text)}") from None
    if value < 0 or value >> width:
        raise AssignmentError(
            f"{quoted(text)} does not fit {quoted(name)}, {counted(width, 'bit')}"
        )
    return value


def start_of(constants: Sequence[int | None], bits: dict[int, int]) -> tuple[int, ...]:
    """What every line starts as. A free line that `bits` leaves out is 0."""
    return tuple(bits.get(line, 0) if c is None else c for line, c in enumerate(constants))


def input_numbers(circuit: Circuit, start: Sequence[int]) -> dict[str, int | str]:
    ports = circuit.ports
    values = {line: start[line] for line in ports.free}
    return as_numbers(values, ports.inputs, ports.input_buses, circuit.lines)


def result_lines(circuit: Circuit) -> list[int]:
    """The kept outputs, and the bits that a dynamic circuit writes on its way."""
    layout = circuit.ports.layout
    written = layout.results if layout and layout.dynamic else ()
    return sorted({*circuit.ports.kept, *(line for _, line in written)})


def output_numbers(
    circuit: Circuit, end: Sequence[int | str], lines: Iterable[int]
) -> dict[str, int | str]:
    ports = circuit.ports
    values = {line: end[line] for line in lines}
    return as_numbers(values, ports.outputs, ports.output_buses, circuit.lines)
