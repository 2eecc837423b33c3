"""The gates that a repair may bring in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from revcheck.base import limits
from revcheck.model.gates import Gate
from revcheck.model.kinds import (
    BOOLEAN_KINDS,
    CLASSICAL_KINDS,
    FLIP_KINDS,
    KINDS,
    PERES_KINDS,
    ROOT_KINDS,
)


class GateLibrary(NamedTuple):
    kinds: frozenset[str]
    negative: bool = False
    """Whether a control may be negative."""
    controls: int = limits.LINES
    """The most controls on one gate."""

    def has(self, gate: Gate) -> bool:
        return (
            gate.kind in self.kinds
            and (gate.kind in PERES_KINDS) <= len(gate.controls) <= self.controls
            and (self.negative or min(gate.controls, default=0) >= 0)
        )

    def actions(self, first: int, second: int | None = None) -> Iterator[Gate]:
        """The gates without controls on one line, or on two."""
        if second is None:
            yield from (Gate(kind, (), (first,)) for kind in sorted(self.kinds & FLIP_KINDS))
            return
        if "swap" in self.kinds:
            yield Gate("swap", (), (min(first, second), max(first, second)))
        for kind in sorted(self.kinds & PERES_KINDS):
            yield Gate(kind, (), (first, second))
            yield Gate(kind, (), (second, first))

    def widened(self) -> GateLibrary:
        return GateLibrary(self.kinds | BOOLEAN_KINDS, negative=True)


LIBRARIES = {
    "mct": GateLibrary(frozenset({"x"})),
    "mpmct": GateLibrary(frozenset({"x"}), negative=True),
    "mcf": GateLibrary(frozenset({"x", "swap"})),
    "ncv": GateLibrary(FLIP_KINDS, controls=1),
}


def library_of(gates: Iterable[Gate]) -> GateLibrary:
    """What a circuit already uses. Inverses and NOT gates come with it."""
    distinct = set(gates)
    kinds = {"x"} | {gate.kind for gate in distinct} & CLASSICAL_KINDS
    kinds |= {KINDS[kind].inverse for kind in kinds}
    library = GateLibrary(frozenset(kinds), any(g.controls and g.controls[0] < 0 for g in distinct))
    is_ncv = kinds & ROOT_KINDS and all(len(gate.controls) <= 1 for gate in distinct)
    return library._replace(controls=1) if is_ncv else library
