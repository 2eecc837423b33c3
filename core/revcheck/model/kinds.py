"""The table of gate kinds. Nothing else lists them: ask this table, or one of the sets below.

A kind's action is in `simulate`, and its spelling in each format's folder.
"""

from __future__ import annotations

from typing import Literal

from revcheck.base.records import NamedTuple

Family = Literal["boolean", "root", "diagonal", "general", "measuring", "storing"]
"""`boolean` permutes basis states, `root` is a root of NOT, and `diagonal` only turns phases.
`measuring` draws an outcome and clears a qubit, and `storing` overwrites a classical bit."""


class Kind(NamedTuple):
    titles: str
    """What prose calls it with 0, 1… controls, between slashes. If empty, its symbol serves."""
    symbol: str
    """What a diagram marks it with: ⊕, ×, or a name."""
    action: str
    """In words, with its targets as `{0}` and `{1}`."""
    family: Family
    inverse: str
    """The kind that undoes it, with the angle negated; empty if nothing does."""
    targets: int = 1
    symmetric: bool = False
    """Whether the order of its targets does not matter."""
    angled: bool = False
    toffolis: tuple[int, ...] = ()
    """What it is priced as: Toffoli gates with this many more controls than it has."""
    surcharge: int = 0
    """Its quantum cost beyond theirs."""


KINDS = {
    "x": Kind("NOT/CNOT/Toffoli", "⊕", "flips {0}", "boolean", "x", toffolis=(0,)),
    "swap": Kind(
        "SWAP/Fredkin",
        "×",
        "exchanges {0} and {1}",
        "boolean",
        "swap",
        2,
        symmetric=True,
        toffolis=(1,),
        surcharge=2,
    ),
    "peres": Kind(
        "Peres", "P", "adds {0} to {1}, then flips {0},", "boolean", "peres+", 2, toffolis=(1, 0)
    ),
    "peres+": Kind(
        "Inverse Peres",
        "P†",
        "flips {0}, then adds it to {1},",
        "boolean",
        "peres",
        2,
        toffolis=(1, 0),
    ),
    "v": Kind("", "V", "applies the square root of NOT to {0}", "root", "v+"),
    "v+": Kind("", "V†", "applies the inverse square root of NOT to {0}", "root", "v"),
    "h": Kind("Hadamard", "H", "exchanges the X and Z bases of {0}", "general", "h"),
    "y": Kind("", "Y", "flips {0} with a phase of ±π/2", "general", "y"),
    "phase": Kind(
        "", "P", "adds a phase of {angle} where {0} is 1", "diagonal", "phase", angled=True
    ),
    "rx": Kind("", "Rx", "rotates {0} by {angle} about X", "general", "rx", angled=True),
    "ry": Kind("", "Ry", "rotates {0} by {angle} about Y", "general", "ry", angled=True),
    "rz": Kind("", "Rz", "rotates {0} by {angle} about Z", "diagonal", "rz", angled=True),
    "hmr": Kind(
        "HMR", "Mx", "measures {0} in the X basis into {1}, and clears it,", "measuring", "", 2
    ),
    "reset": Kind("Reset", "|0⟩", "clears {0}", "measuring", ""),
    "store0": Kind("Store", "=0", "sets the bit {0} to 0", "storing", ""),
    "store1": Kind("Store", "=1", "sets the bit {0} to 1", "storing", ""),
}


def kinds_of(*families: Family) -> frozenset[str]:
    return frozenset(name for name, kind in KINDS.items() if kind.family in families)


BOOLEAN_KINDS = kinds_of("boolean")
ROOT_KINDS = kinds_of("root")
CLASSICAL_KINDS = kinds_of("boolean", "root")
DIAGONAL_KINDS = kinds_of("diagonal")
MEASURING_KINDS = kinds_of("measuring")
IRREVERSIBLE_KINDS = kinds_of("measuring", "storing")
MONOMIAL_KINDS = kinds_of("boolean", "diagonal", "measuring", "storing")
"""These take a basis state to a basis state, with a phase."""
ROTATION_KINDS = frozenset(name for name, kind in KINDS.items() if kind.angled)
FLIP_KINDS = kinds_of("root") | {"x"}
"""The powers of NOT, which commute on a shared target."""
PERES_KINDS = frozenset(name for name, kind in KINDS.items() if len(kind.toffolis) > 1)
