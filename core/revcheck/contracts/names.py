"""Which lines a name in a contract stands for."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from revcheck.base.problems import nearest, quoted
from revcheck.contracts.syntax import ContractError, Node
from revcheck.model.buses import find_buses
from revcheck.model.circuit import Annotation, Bus, Circuit

Names = ChainMap[str, tuple[int, ...]]
START = -1
"""The position of the inputs."""


class BusAt(NamedTuple):
    """A bus after `position` gates."""

    position: int
    lines: tuple[int, ...]


class Scope(NamedTuple):
    """What names mean in one annotation, or within an `old(…)` of it."""

    position: int
    now: Names
    old: Names
    is_old: bool = False
    old_position: int = START

    @property
    def before(self) -> Scope:
        return Scope(self.old_position, self.old, self.old, True, self.old_position)

    def bus(self, node: Node, others: Iterable[str] = ()) -> BusAt:
        """`others` are more names to suggest."""
        if node.name in self.now:
            return BusAt(self.position, self.now[node.name])
        message = f"there is no bus or line {quoted(node.name)} here"
        if node.name in self.old:
            guess: str | None = f"old({node.name})"
        else:
            guess = nearest(node.name, [*self.now, *others])
        if guess is None:
            known = " ".join(sorted(self.now, key=lambda name: -len(self.now[name]))[:12])
            raise ContractError(node.start, node.end, f"{message}; some that exist: {known}")
        raise ContractError(node.start, node.end, f"{message}; did you mean '{guess}'?", guess)

    def port(self, stem: str, place: int) -> BusAt | None:
        """A port that is labelled `c[1]` is what its author means by that, wherever it lies."""
        label = f"{stem}[{place}]"
        lines = self._nearest(stem, label).get(label)
        return None if lines is None else BusAt(self.position, lines)

    def counts_from_one(self, stem: str) -> bool:
        """Whether the lowest bit of this bus is labelled `stem[1]`."""
        names = self._nearest(stem, stem)
        return stem in names and names.get(f"{stem}[1]") == names[stem][:1]

    def _nearest(self, stem: str, label: str) -> Mapping[str, tuple[int, ...]]:
        return next((each for each in self.now.maps if label in each or stem in each), {})


class Local(NamedTuple):
    """An annotation of a definition, as a claim on one call of it."""

    note: Annotation
    """It is read as a condition, whatever its name; `@clean` as a list of names."""
    names: Mapping[str, tuple[int, ...]]
    """The circuit's lines for each parameter, and for each bus of them."""
    position: int
    old_position: int
    """Where `old(…)` reads."""
    controls: tuple[int, ...] = ()
    """It is claimed only where all of these hold at `position`."""
    lets: tuple[Annotation, ...] = ()
    """All that it sees."""
    origin: tuple[str, str, int] = ("", "", 0)
    """The definition's name, and the file and the row of the call."""

    @property
    def scope(self) -> Scope:
        names = ChainMap(dict(self.names))
        return Scope(self.position or START, names, names, False, self.old_position or START)


class Scopes:
    def __init__(self, circuit: Circuit) -> None:
        ports = circuit.ports
        lines = _buses(tuple(circuit.lines), ())
        inputs = _buses(tuple(ports.inputs), tuple(ports.input_buses))
        outputs = _buses(tuple(ports.outputs), tuple(ports.output_buses))
        # Kickmix has a register `b` beside scratch bits `b0`, `b1`…
        declared = {name for name, _ in (*ports.input_buses, *ports.output_buses)}
        if guessed := declared.intersection(lines).difference(circuit.lines):
            lines = {name: bus for name, bus in lines.items() if name not in guessed}
        self._before, self._after = ChainMap(inputs, lines), ChainMap(outputs, lines)
        self.all = ChainMap(lines, inputs, outputs)
        # On a device, a logical qubit may end on another line than it began on.
        is_mapped = ports.layout is not None and ports.layout.mapped
        self._ending = ChainMap(lines, outputs, inputs) if is_mapped else self.all
        self._end = len(circuit.gates)

    def of(self, note: Annotation) -> Scope:
        match note.name:
            case "requires" | "phase":
                return Scope(START, self._before, self._before)
            case "ensures":
                return Scope(self._end, self._after, self._before)
            case "assert":
                return Scope(note.position or START, self.all, self.all)
            case "clean":
                return Scope(self._end, self._ending, self.all)
        return Scope(START, self.all, self.all)


@lru_cache(maxsize=6)
def _buses(labels: Sequence[str], declared: tuple[Bus, ...]) -> dict[str, tuple[int, ...]]:
    return find_buses(labels, declared)
