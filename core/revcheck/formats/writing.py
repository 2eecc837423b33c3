"""What a format's writer offers, and what the writers share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from revcheck.model.buses import find_buses, is_anonymous
from revcheck.model.circuit import Bus, Circuit
from revcheck.model.gates import Gate, is_packed
from revcheck.model.kinds import IRREVERSIBLE_KINDS

Row = TypeVar("Row")
Comments = Mapping[int, Iterable[str]]
"""By the number of gates before them."""


class Writer(NamedTuple):
    """What else a format cannot keep is found by reading the written file back."""

    file: Callable[[Circuit, Iterable[str], Comments | None], Any]
    """Takes the comments for the top, and those among the gates. A binary format's gives bytes."""
    gate: Callable[[Gate, Circuit], str]
    """A gate's row in this circuit. One that the format lacks takes several."""
    names: Callable[[Circuit], Sequence[str]] | None = None
    """What it calls each line, if it makes registers. Otherwise the lines' own names must fit."""
    keeps_layout: bool = False
    keeps_labels: bool = False
    """Whether any label can stand beside a line's name."""
    is_exact: Callable[[Gate], bool] = lambda gate: True
    """Whether an exact angle stays exact."""
    negations: tuple[str, ...] = ("-{}", "{}'")
    """How a negative control is written; none if the gate's modifiers say which they are."""
    terminator: str = ""
    inner_comment: str = ""
    """A pattern for the comments that may stand within a statement."""
    spells: Callable[[Gate], bool] = lambda gate: gate.kind not in IRREVERSIBLE_KINDS
    """Whether the format can say a gate at all. If not, `file` and `gate` must not get it."""
    inverse_call: str = ""
    """How a definition's name is marked to run it backwards, if it can be."""
    keeps_symbols: bool = False
    """Whether an angle may depend on an input."""


class TextForm(NamedTuple):
    """A binary format's content as text, in which repairs edit it. Both ways lose nothing."""

    of: Callable[[bytes], str]
    data: Callable[[str], bytes]
    parse: Callable[[Sequence[str], str], Circuit]


def body_rows(
    gates: Sequence[Gate],
    text_of: Callable[[Gate], Row],
    among: Mapping[int, Iterable[Any]] | None,
    mark: str = "#",
) -> list[Row]:
    """Without a `mark`, `among` has whole rows."""
    if is_packed(gates):
        texts = dict(zip(gates.entries, map(text_of, gates.distinct()), strict=True))
        rest = map(texts.__getitem__, gates.order)
    else:
        rest = map({gate: text_of(gate) for gate in set(gates)}.__getitem__, gates)
    rows: list[Any] = []
    done = 0
    for position, comments in sorted((among or {}).items()):
        rows += islice(rest, position - done)
        rows += (f"{mark} {comment}" for comment in comments) if mark else comments
        done = position
    return [*rows, *rest]


def registers_of(circuit: Circuit) -> list[Bus]:
    """All ports, grouped as their labels suggest. Only declared input buses overlap."""
    ports, free, kept = circuit.ports, set(circuit.ports.free), set(circuit.ports.kept)
    ancillas = set(ports.ancillas)
    left = set(range(len(circuit.lines))) - ancillas - (set(ports.bits) - free - kept)
    found = {name: lines for name, lines in ports.input_buses if left.issuperset(lines)}
    left -= {line for lines in found.values() for line in lines}
    if not left:
        return [*map(Bus._make, found.items())]
    groups = (
        (find_buses(ports.inputs), free),
        (find_buses(ports.outputs, ports.output_buses), kept),
        (find_buses(circuit.lines), left),
    )
    for buses, allowed in groups:
        for name, whole in buses.items():
            lines = tuple(line for line in whole if line not in ancillas) or whole
            is_named = name not in found and not (is_anonymous(name) and allowed is not left)
            # A lone `s3` is no register `s`, but a lone `s[0]` is.
            is_lone = len(lines) == 1 and name + "0" in (
                circuit.lines[lines[0]],
                ports.inputs[lines[0]],
            )
            if is_named and not is_lone and left.issuperset(lines) and allowed.issuperset(lines):
                found[name] = lines
                left.difference_update(lines)
    for line in sorted(left):
        name = circuit.lines[line]
        while name in found:
            name += "_"
        found[name] = (line,)
    return sorted(map(Bus._make, found.items()), key=lambda bus: min(bus.lines, default=0))
