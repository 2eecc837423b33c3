"""The methods by which revcheck concludes "equivalent". A proof names one, and nothing else is one.

The code behind each method says why it is sound.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from revcheck.base.records import NamedTuple

if TYPE_CHECKING:
    from fractions import Fraction

    from revcheck.model.symbols import Symbol

Method = Literal[
    "exhaustive",  # Every input was simulated, or every input of each output's cone.
    "low-degree",  # Every input with no more ones than the outputs' algebraic degree.
    "cancellation",  # The gates of the two sides cancel.
    "hashing",  # Both sides became one node, by hashing, case splits and local cuts.
    "sat",
    "xor-sat",
    "bdd",
    "polynomials",  # Two words have one polynomial.
    "sums",  # Two words are sums of the same terms.
    "blocks",  # Proved lemmas about blocks compose to the same polynomials.
    "path-sum",
    "phase-words",  # Arithmetic in the Fourier basis, read as adders that were then proved.
    "window",  # What changed since a proved version is equal to what it replaced.
    "tensors",  # Floating point, as are the next two.
    "state-vectors",
    "matrix-diagrams",
]


class BlockProof(NamedTuple):
    """A lemma, at its first call."""

    side: int
    start: int
    stop: int
    calls: int
    requires: str
    claim: str
    """In the contract language, as is `requires`, with `{0}`, `{1}`… for the names of `words`."""
    words: tuple[Sequence[int], ...]
    verdict: str
    engine: str
    seconds: float
    definition: tuple[int, ...] = ()
    """For a definition's own contract, as in `Outcome`. Its text is then not given."""


class Outcome(NamedTuple):
    verdict: Literal["equivalent", "different", "unknown"]
    engine: str
    witness: tuple[int, ...] | None = None
    """For `different`: the value of each variable."""
    reason: str = ""
    """For `unknown`: why."""
    proved: tuple[int, ...] = ()
    """For `unknown`: the checks that hold."""
    quantum: bool = False
    """For `unknown` and `different`: the question turned out not to be classical."""
    tolerance: float | None = None
    """For a floating-point result."""
    notes: tuple[str, ...] = ()
    """What the user should know about the verdict, such as a global phase."""
    states: tuple[tuple[int, ...], ...] = ()
    """For a relative phase: the basis states that show it, each like `witness`."""
    prepared: int = 0
    """If `witness` is no input but a start state of a reduced quantum miter: after which stage."""
    outcomes: tuple[tuple[int, ...], ...] = ()
    """For `different`, for each side: the positions of the measurements that gave 1."""
    blocks: tuple[BlockProof, ...] = ()
    """The lemmas that were tried."""
    plan: bytes = b""
    """Of a proof by blocks: its calls, for `engines.blocks.reproving`."""
    suspect: tuple[int, ...] = ()
    """The side and the position where a block leaves its siblings, or where none was found."""
    definition: tuple[int, ...] = ()
    """If it is about a definition: its place in `Question.definitions`, and so on inwards."""
    angles: tuple[tuple[Symbol, Fraction | float], ...] = ()
    """For `different`: the value of each parameter, in units of π."""
    proof: Method | None = None
    """For `equivalent`, which does not count without it. See `proved`."""


def proved(method: Method, engine: str) -> Outcome:
    return Outcome("equivalent", engine, proof=method)
