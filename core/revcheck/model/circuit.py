"""A circuit, its ports and its annotations, as read from any format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from revcheck.base.lazy import resolve
from revcheck.base.problems import Code, Problem, Severity
from revcheck.base.records import NamedTuple
from revcheck.model.gates import Gate, Gates


class Bus(NamedTuple):
    name: str
    lines: tuple[int, ...]
    """Least significant first."""


class Layout(NamedTuple):
    """The lines in the order of the logical qubits that start and end on them."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    mapped: bool
    """Whether it was placed on a device, which may have more qubits than it needs."""
    measured: bool = False
    """Whether the kept outputs are the measured qubits, in the order of their bits."""
    results: tuple[tuple[str, int], ...] = ()
    """If it measures before its end: each bit that it writes, and the line that ends with it."""
    dynamic: bool = False
    """Whether one of those measurements is more than `h`, `measure` and `reset` of one qubit."""


class Ports(NamedTuple):
    """The labels and masks of one side, by position."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    constants: tuple[int | None, ...] | None = None
    """None where the file declares nothing, which differs from declaring no constant."""
    garbage: tuple[bool, ...] | None = None
    input_buses: tuple[Bus, ...] = ()
    output_buses: tuple[Bus, ...] = ()
    layout: Layout | None = None
    """From OpenQASM's layout comments and measurements; None for the order of the lines."""
    ancillas: tuple[int, ...] = ()
    """Lines that must end at 0. They are no ports: `constants` has them as 0, and `garbage` too."""
    bits: tuple[int, ...] = ()
    """The lines that are classical bits. Outside a register, one is a constant 0 and garbage."""

    @property
    def starts(self) -> tuple[int | None, ...]:
        """For each input, its constant or None."""
        return self.constants or (None,) * len(self.inputs)

    @property
    def free(self) -> tuple[int, ...]:
        return tuple(i for i, value in enumerate(self.starts) if value is None)

    @property
    def kept(self) -> tuple[int, ...]:
        return tuple(i for i in range(len(self.outputs)) if not (self.garbage and self.garbage[i]))

    @property
    def input_order(self) -> Sequence[int]:
        return self.layout.inputs if self.layout else range(len(self.inputs))

    @property
    def output_order(self) -> Sequence[int]:
        return self.layout.outputs if self.layout else range(len(self.outputs))

    @property
    def ordered_free(self) -> tuple[int, ...]:
        starts = self.starts
        return tuple(line for line in self.input_order if starts[line] is None)

    @property
    def ordered_kept(self) -> tuple[int, ...]:
        return tuple(i for i in self.output_order if not (self.garbage and self.garbage[i]))


class Annotation(NamedTuple):
    """A comment `# @name text`. `row` and `column` count from 0; `column` is that of `text`.

    If it goes on in further rows, `text` has those too, with spaces for their comment signs.
    """

    name: str
    text: str
    row: int
    column: int
    position: int
    """The number of gates before it."""
    values: tuple[tuple[str, Any], ...] = ()
    """The constants and loop variables that `text` names. A loop has one annotation a round.

    The results of a Python function are here too, as a tuple of integers.
    """
    path: str = ""
    """The contract file or the flag that it stands in. Empty for the circuit's own file."""


class Block(NamedTuple):
    """A definition, a module, a loop's body, or what lies between kickmix's tags."""

    name: str
    path: str
    row: int
    """Where it begins, from 0."""
    parameters: tuple[str, ...] = ()
    """The names of its own lines. Empty if it works on the circuit's."""
    annotations: tuple[Annotation, ...] = ()
    """Their positions count its own gates, with its calls expanded."""
    statements: tuple[tuple[int, int], ...] = ()
    """For each statement of a definition's body, its row and the number of its gates."""
    ports: Ports | None = None
    """Of a module with a contract, which goes by their labels and constants."""


class BlockCall(NamedTuple):
    """`Circuit.gates[start:stop]` are the gates of one call."""

    block: Block
    start: int
    stop: int
    row: int
    """Of the call, in the file of the block that it stands in."""
    lines: tuple[int, ...] = ()
    """The circuit's line for each parameter."""
    controls: tuple[int, ...] = ()
    """What this call and those around it add to each gate."""
    inverted: bool = False
    """Whether the block runs backwards here."""
    depth: int = 0
    """How many calls it stands in."""

    def _shares_first(self) -> None:
        """Tells `wire` to send each block once, and that the other fields are plain values."""


@dataclass(frozen=True, repr=False)
class Circuit:
    """Named lines, and the gates on them in the order in which they act."""

    lines: tuple[str, ...]
    gates: Gates
    """With definitions and modules expanded. Many gates are packed, and read like a tuple."""
    ports: Ports
    path: str = "<circuit>"
    rows: Sequence[int] = ()
    """For each gate, its row of text (from 0). Empty if the circuit did not come from text."""
    directives: Mapping[str, int] = field(default_factory=dict)
    """The rows of `variables`, `inputs`, `outputs`, `constants`, `garbage`, `begin`, `end`…"""
    annotations: tuple[Annotation, ...] = ()
    includes: tuple[str, ...] = ()
    """Other files that were read to build it."""
    problems: tuple[Problem, ...] = ()
    calls: tuple[BlockCall, ...] = field(default=(), compare=False)
    """Where `gates` came from blocks, in the order in which the calls begin, outermost first."""
    rounding: float = 0.0
    """In radians, summed over the gates: how far rounded decimals may be from the angles meant."""

    is_netlist: ClassVar[bool] = False
    """Tells a `Netlist` without importing that."""

    def __repr__(self) -> str:
        return f"<Circuit {self.path}: {len(self.lines)} lines, {len(self.gates)} gates>"

    def _repr_svg_(self) -> Any:
        """For notebooks, as is `_repr_html_`."""
        return resolve("revcheck.ide.drawing.notebook:picture")(self)

    def _repr_html_(self) -> Any:
        return resolve("revcheck.ide.drawing.notebook:page")(self)


def plain_circuit(lines: Sequence[str], gates: Sequence[Gate]) -> Circuit:
    """A circuit without constants or garbage, whose labels are its line names."""
    names = tuple(lines)
    return Circuit(names, tuple(gates), Ports(names, names))


def directive_problem(
    side: Any, name: str, severity: Severity, code: Code, message: str
) -> Problem:
    """On a directive of a circuit or a table; if the file lacks it, on the list of its lines."""
    row = side.directives.get(name, side.directives.get("variables", 0))
    return Problem(side.path, row + 1, 1, severity, code, message)
