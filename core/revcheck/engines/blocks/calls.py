"""A block is a shape with a lemma, and a call is where it occurs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from revcheck.base.anf import Anf
from revcheck.engines.blocks.lemmas import Lemma
from revcheck.engines.blocks.shapes import Outlines, Shape
from revcheck.miter.question import Question, Side


class Block(NamedTuple):
    shape: Shape
    lemma: Lemma


class Call(NamedTuple):
    block: Block
    start: int
    lines: Sequence[int]
    before: Sequence[Anf]
    """What all lines of the circuit held at `first`."""
    undone: range = range(0)
    """Earlier gates that it undoes. Its shape and its lemma are then of those and its own."""

    @property
    def first(self) -> int:
        return self.undone.start if self.undone else self.start

    @property
    def stop(self) -> int:
        return self.start + len(self.block.shape.outline) - len(self.undone)

    def question(self, side: Side) -> Question:
        spans = (self.undone, range(self.start, self.stop))
        gates = [gate for span in spans for gate in side.gates[span.start : span.stop]]
        return self.block.lemma.question(gates, self.lines)


@dataclass
class Library:
    """What the walks of one question share."""

    moduli: set[int]
    """Those that are no powers of two, from the contract and from earlier guesses."""
    plain: bool
    """Whether the contract rules out that there are others."""
    lemmas: dict[Shape, list[Lemma]] = field(default_factory=dict)
    outlines: Outlines = field(default_factory=Outlines)
    undoings: dict[bytes, list[Block]] = field(default_factory=dict)
    """By the outline of what they undo."""
    refuted: set[Block] = field(default_factory=set)

    @property
    def is_wary(self) -> bool:
        """At first a block that fails only on extreme values is left for its proof to refute."""
        return bool(self.refuted)
