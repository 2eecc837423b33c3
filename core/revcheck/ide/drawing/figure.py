"""What a diagram shows, whether it ends up as SVG or as text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from revcheck.model.buses import is_anonymous
from revcheck.model.circuit import Circuit
from revcheck.model.gates import Gate
from revcheck.simulate.traces import Trace, Value

SIGN = "sign"


class Figure(NamedTuple):
    gates: Sequence[Gate]
    trace: Trace | None = None
    marks: Mapping[int, str] = MappingProxyType({})
    """By position: `suspect`, `added` or `removed`."""
    checks: frozenset[int] = frozenset()
    """For each assertion that fails, the number of gates before it."""
    bits: frozenset[int] = frozenset()
    """The classical lines."""

    @property
    def signed(self) -> bool:
        """Whether the sign has a wire, below the lines."""
        return self.trace is not None and self.trace.signed

    def values(self, position: int) -> list[Value]:
        """Of each wire. It needs a trace."""
        assert self.trace is not None
        return [*self.trace.at(position), *[self.trace.sign(position)] * self.signed]


def input_caption(circuit: Circuit, line: int) -> str:
    """The line's name, which the gates use, and its label where that says more."""
    name, label = circuit.lines[line], circuit.ports.inputs[line]
    return name if label == name or is_anonymous(label) else f"{name} ({label})"


def margins(circuit: Circuit, figure: Figure, gates: range) -> tuple[list[str], list[str]]:
    """The text to the left and to the right of each wire, with its value if that is known."""
    lines = range(len(circuit.lines))
    first: Sequence[object] = circuit.ports.starts if gates.start == 0 else [None] * len(lines)
    inputs = [input_caption(circuit, line) for line in lines]
    outputs = list(circuit.ports.outputs if gates.stop == len(figure.gates) else circuit.lines)
    if figure.trace is not None:
        inputs, outputs = inputs + [SIGN] * figure.signed, outputs + [SIGN] * figure.signed
        first, last = figure.values(gates.start), figure.values(gates.stop)
        outputs = [f"{caption} = {last[line]}" for line, caption in enumerate(outputs)]
    inputs = [c if first[line] is None else f"{c} = {first[line]}" for line, c in enumerate(inputs)]
    return list(map(_legible, inputs)), list(map(_legible, outputs))


def _legible(text: str) -> str:
    """XML has no way to write a control character, and a terminal would obey it."""
    return "".join(c if c.isprintable() else "\ufffd" for c in text)
