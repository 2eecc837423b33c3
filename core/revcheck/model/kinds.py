"""The table of gate kinds. Nothing else lists them: ask this table, or one of the sets below.

A kind's action is in `simulate`, and its spelling in each format's folder.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

Family = Literal["boolean", "root", "diagonal", "general"]
"""`boolean` permutes basis states, `root` is a root of NOT, and `diagonal` only turns phases."""


class Kind(NamedTuple):
    title: str
    """What prose calls it, without controls."""
    symbol: str
    """What a diagram puts on its last target."""
    family: Family
    inverse: str
    """The kind that undoes it, with the angle negated."""
    targets: int = 1
    symmetric: bool = False
    """Whether the order of its targets does not matter."""
    angled: bool = False
    toffolis: tuple[int, ...] = ()
    """What it is priced as: Toffoli gates with this many more controls than it has."""
    surcharge: int = 0
    """Its quantum cost beyond theirs."""


KINDS = {
    "x": Kind("NOT", "⊕", "boolean", "x", toffolis=(0,)),
    "swap": Kind("SWAP", "×", "boolean", "swap", 2, symmetric=True, toffolis=(1,), surcharge=2),
    "peres": Kind("Peres", "P", "boolean", "peres+", 2, toffolis=(1, 0)),
    "peres+": Kind("inverse Peres", "P†", "boolean", "peres", 2, toffolis=(1, 0)),
    "v": Kind("V", "V", "root", "v+"),
    "v+": Kind("V†", "V†", "root", "v"),
    "h": Kind("Hadamard", "H", "general", "h"),
    "y": Kind("Y", "Y", "general", "y"),
    "phase": Kind("phase", "P", "diagonal", "phase", angled=True),
    "rx": Kind("X rotation", "Rx", "general", "rx", angled=True),
    "ry": Kind("Y rotation", "Ry", "general", "ry", angled=True),
    "rz": Kind("Z rotation", "Rz", "diagonal", "rz", angled=True),
}


def kinds_of(*families: Family) -> frozenset[str]:
    return frozenset(name for name, kind in KINDS.items() if kind.family in families)


BOOLEAN_KINDS = kinds_of("boolean")
CLASSICAL_KINDS = kinds_of("boolean", "root")
DIAGONAL_KINDS = kinds_of("diagonal")
ROTATION_KINDS = frozenset(name for name, kind in KINDS.items() if kind.angled)
