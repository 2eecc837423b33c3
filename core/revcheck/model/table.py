"""A truth table as a list of cubes, with don't-cares."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, cast

from revcheck.base.bits import B
from revcheck.base.pacing import paced
from revcheck.base.problems import Problem
from revcheck.base.records import NamedTuple
from revcheck.model.circuit import Ports

LOOKED_UP = 4000
"""From so many rows without a `-`, looking inputs up repays importing numpy."""


class Cover(NamedTuple):
    """The function of a table, without names or places.

    A cube is a pair of strings. Inputs are `0`, `1` or `-` (either). Outputs are `1` (on), `0`
    (off), `-` (don't care) or `~` (says nothing). Where cubes overlap, `-` wins, then `1`.
    """

    inputs: int
    outputs: int
    cubes: tuple[tuple[str, str], ...]
    unlisted: Literal["0", "1", "-"] = "0"
    """The value of an output that no cube speaks of."""
    exclusive: bool = False
    """Whether a `1` toggles the output (ESOP) instead of setting it."""

    @property
    def has_dont_cares(self) -> bool:
        return self.unlisted == "-" or any("-" in outputs for _, outputs in self.cubes)

    @property
    def steps(self) -> int:
        """The work of trying every cube, in units of a gate."""
        return len(self.cubes) * (2 + (self.inputs + self.outputs) // 4)

    @property
    def listed_share(self) -> float:
        """About what part of the cubes `evaluate` looks up, and need not try on integers."""
        if len(self.cubes) < LOOKED_UP or not self.inputs or not self.outputs:
            return 0
        sample = self.cubes[:: max(1, len(self.cubes) // 500)]
        share = sum("-" not in cube for cube, _ in sample) / len(sample)
        return share if share * len(self.cubes) >= LOOKED_UP else 0

    def evaluate(self, inputs: Sequence[B], ones: B) -> tuple[list[B], list[B]]:
        """For each output, its value and where that value is specified."""
        zero = ones ^ ones
        planes: dict[str, list[Any]] = {symbol: [zero] * self.outputs for symbol in "10-"}
        cubes = self.cubes
        if isinstance(ones, int) and self.listed_share:
            from revcheck.model.minterms import minterms_of

            listed = minterms_of(cubes, self.inputs, self.outputs, self.exclusive)
            planes, cubes = listed.planes(cast("list[int]", inputs), ones), listed.others
        heard = "1-" if self.unlisted == "0" else "10-"
        literals = [{"0": value ^ ones, "1": value} for value in inputs]
        # Sorted cubes share their first literals; products[k] is the AND of the first k.
        products = [ones]
        previous = ""
        for cube, outputs in paced(sorted(cubes)):
            shared = len(previous)
            while not cube.startswith(previous[:shared]):
                shared -= 1
            del products[shared + 1 :]
            product = products[-1]
            for column in range(shared, self.inputs):
                if cube[column] != "-":
                    product = product & literals[column][cube[column]]
                products.append(product)
            previous = cube
            for column, symbol in enumerate(outputs):
                if symbol in heard:
                    plane = planes[symbol]
                    toggles = self.exclusive and symbol == "1"
                    plane[column] = plane[column] ^ product if toggles else plane[column] | product

        on, off = planes["1"], planes["0"]
        cares = [free ^ ones for free in planes["-"]]
        if self.unlisted == "1":
            return [a | (b ^ ones) for a, b in zip(on, off, strict=True)], cares
        if self.unlisted == "-":
            cares = [care & (a | b) for care, a, b in zip(cares, on, off, strict=True)]
        return on, cares


@dataclass(frozen=True, repr=False)
class Table:
    """A `.pla` or `.spec` file. Only a `.spec` file has constants and garbage."""

    cover: Cover
    ports: Ports
    path: str = "<table>"
    directives: Mapping[str, int] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()

    def __repr__(self) -> str:
        return f"<Table {self.path}: {self.cover.inputs} inputs, {self.cover.outputs} outputs>"
