"""Matrices as the decision diagrams of mqt.core, which are fast and round without account.

They find differences. Unless all their entries are integers, they prove nothing: see `enclosures`.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from mqt.core.dd import DDPackage, MatrixDD
from mqt.core.ir.operations import Control

from revcheck.engines.quantum.enclosures import Diagram, heaviest_column
from revcheck.model.gates import line_of

# mqt.core cannot walk a diagram, but it can write one: the root's weight, then each node after its
# successors, as its number, its wire, and four edges of a successor and a complex weight.
_HEAD, _NODE = struct.Struct("=qdd"), struct.Struct("=qh" + "qdd" * 4)
_VERSION = 1


class Matrix(Diagram):
    """It keeps its diagram from being collected."""

    __slots__ = ("diagram", "package")

    def __init__(self, package: DDPackage, diagram: MatrixDD) -> None:
        self.package, self.diagram = package, diagram
        package.inc_ref_mat(diagram)

    def __del__(self) -> None:
        self.package.dec_ref_mat(self.diagram)

    @classmethod
    def identity(cls, width: int) -> Self:
        package = DDPackage(max(width, 1))
        return cls(package, package.identity())

    def gate(self, entries: Sequence[complex], target: int, controls: Iterable[int] = ()) -> Matrix:
        """Another matrix of the same package, from its entries on the target by rows."""
        kinds = (Control.Type.Neg, Control.Type.Pos)
        wired = {Control(line_of(control), kinds[control >= 0]) for control in controls}
        array = np.array(entries, dtype=np.complex128).reshape(2, 2)
        return Matrix(
            self.package, self.package.multi_controlled_single_qubit_gate(array, wired, target)
        )

    def __matmul__(self, other: Matrix) -> Matrix:
        product = Matrix(self.package, self.package.matrix_multiply(self.diagram, other.diagram))
        self.package.garbage_collect()
        return product

    def __add__(self, other: Matrix) -> Matrix:
        return Matrix(self.package, self.package.matrix_add(self.diagram, other.diagram))

    def __mul__(self, factor: complex) -> Matrix:
        return self.gate((factor, 0, 0, factor), 0) @ self

    def entry(self, width: int, wires: set[int]) -> complex:
        """On the diagonal, at the basis state in which these wires are set."""
        path = "".join("3" if wire in wires else "0" for wire in range(max(width, 1)))
        return self.diagram.get_entry_by_path(len(path), path)

    def _nodes(self) -> tuple[complex, list[tuple[float, ...]]]:
        data = self.diagram.to_bytes(binary=True)
        version, real, imaginary = _HEAD.unpack_from(data)
        if version != _VERSION or (len(data) - _HEAD.size) % _NODE.size:
            raise RuntimeError("this version of mqt.core writes diagrams in an unknown format")
        return complex(real, imaginary), list(_NODE.iter_unpack(data[_HEAD.size :]))

    def probabilities(self) -> Matrix:
        """The squared modulus of each entry."""
        root, nodes = self._nodes()
        data = [_HEAD.pack(_VERSION, abs(root) ** 2, 0)]
        for node in nodes:
            edges = [(node[at], node[at + 1] ** 2 + node[at + 2] ** 2, 0) for at in (2, 5, 8, 11)]
            data.append(_NODE.pack(*node[:2], *(field for edge in edges for field in edge)))
        return Matrix(self.package, MatrixDD.from_bytes(self.package, b"".join(data)))

    def unpruned(self) -> Matrix:
        return self

    def node_count(self) -> int:
        return self.diagram.size()

    def heaviest_column(self, power: int) -> tuple[float, set[int]]:
        """A bound on the `power`-norm of every column, and the wires set in a heavy one."""
        root, raw = self._nodes()
        nodes = [
            (
                int(node[0]),
                int(node[1]),
                [(int(node[at]), math.hypot(node[at + 1], node[at + 2])) for at in (2, 5, 8, 11)],
            )
            for node in raw
        ]
        return heaviest_column(abs(root), nodes, power)
