"""Gives each AND of a graph one Toffoli gate, with the XORs done in place.

Each fanin of an AND, and each output, is a *form*: a sum of inputs, ANDs and the constant 1. Each
line has a *column*, the set of forms still to come that it is a term of. A CNOT from c to t adds
t's column to c's, so forming a sum on a line is one step of Gaussian elimination. Nothing is
restored until the end, when all steps run backwards. (One Toffoli gate an AND is from Meuli,
Soeken, Campbell, Roetteler and De Micheli, and clearing it by measurement from Gidney.)

A column is an integer. Its lowest bits stand for the lines that outputs are XORed onto. Above
them each AND has two bits, the first AND the highest, so the length tells the next form.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget
from revcheck.miter.xag import Xag, ands_of
from revcheck.model.gates import Gate, toffoli

CLEAR = "clear"
"""The kind of a Toffoli gate that leaves its target at 0, and so can be a measurement."""
ONE = -1
"""Stands for the constant 1 among the lines."""
_MOST_IN_TREE = 48


class Columns(NamedTuple):
    lines: dict[int, int]
    """Of the lines that hold a value already, and of `ONE`."""
    ands: list[int]
    top: int
    """The forms of AND k are the two bits below `top - 2 * k`."""

    @property
    def floor(self) -> int:
        """The bits below this are outputs."""
        return self.top - 2 * len(self.ands)


def columns_of(xag: Xag, targets: Sequence[int], width: int) -> Columns:
    """Variable `v` is line `v`, and the outputs go onto `targets`, which are below `width`."""
    ands = ands_of(xag)
    columns: defaultdict[int, int] = defaultdict(int)

    def add(literal: int, column: int) -> None:
        columns[literal >> 1] ^= column if literal > 1 else 0
        columns[0] ^= column * (literal & 1)

    for goal, line in zip(xag.goals, targets, strict=True):
        add(goal, 1 << line)
    bit = 1 << width
    for node in reversed(xag.inner):
        if xag.xors[node]:
            column = columns.pop(node, 0)
        for literal in xag.fanins[node]:
            add(literal, column if xag.xors[node] else bit)
            bit <<= not xag.xors[node]
    lines = {node - 1: columns[node] for node in range(xag.variables + 1)}
    return Columns(lines, [columns[node] for node in ands], width + 2 * len(ands))


class Flat(NamedTuple):
    gates: list[Gate]
    ancillas: int


def flat(
    columns: Columns,
    ancillas: Iterator[int],
    budget: Budget,
    sharing: float = 0,
    zeros: Collection[int] = (),
) -> Flat:
    """Computes all ANDs, XORs the outputs onto their lines, and uncomputes.

    Up to `sharing` ANDs go onto a line with the same column, as the carries in Cuccaro's adder do.
    That saves an ancilla, but cannot be undone by measurement. `zeros` are output lines that start
    at 0: one can hold an AND for good. An output line may be an input too, if all ANDs of its
    output come before the first AND that reads it.
    """
    return _Compiler(columns, budget).run(ancillas, sharing, zeros)


class _Compiler:
    def __init__(self, columns: Columns, budget: Budget) -> None:
        self._top, self._floor, self._budget = columns.top, columns.floor, budget
        self._outputs = (1 << self._floor) - 1
        self._ands, live = list(columns.ands), self._outputs
        for at in reversed(range(len(self._ands))):
            self._ands[at] &= live
            live |= 3 * bool(self._ands[at]) << self._top - 2 * at - 2
        self._columns: dict[int, int] = {}
        self._waiting: defaultdict[int, dict[int, None]] = defaultdict(dict)
        """The lines, by the length of their columns."""
        for line, column in columns.lines.items():
            self._set(line, column & live)
        self._forward: list[Gate] = []
        self._backward: list[Gate] = []
        """What undoes it, from the last gate to the first, with the outputs in between."""

    def run(self, ancillas: Iterator[int], sharing: float, zeros: Collection[int]) -> Flat:
        hosts, used, shared = self._hosts(zeros), 0, 0
        outputs = 0
        for column in (*self._columns.values(), *self._ands):
            outputs |= column & self._outputs
        unread = {line for line in set_bits(outputs) if self._columns.get(line)}
        for at, column in enumerate(self._ands):
            if not column:
                continue
            self._budget.check()
            length = self._top - 2 * at
            if unread:
                read = unread.intersection([*self._waiting[length], *self._waiting[length - 1]])
                self._emit_in_order(read, unread)
            first = self._form(length)
            controls = (first, self._form(length - 1, first))
            if at in hosts:
                self._host(controls, hosts[at], column)
            elif column <= self._outputs:
                line, *others = set_bits(column)
                spread = [toffoli((line,), other) for other in others]
                self._backward += [*spread, toffoli(controls, line), *spread]
            elif shared < sharing and (twin := self._twin(column, controls, unread)) is not None:
                self._do(toffoli(controls, twin))
                shared += 1
            else:
                self._set(line := next(ancillas), column)
                self._forward.append(gate := toffoli(controls, line))
                self._backward.append(gate._replace(kind=CLEAR))
                used += 1
        self._emit_in_order(set(unread), unread)
        for line, column in self._columns.items():
            self._backward += [_cnot(line, target) for target in set_bits(column)]
        return Flat(self._forward + self._backward[::-1], used)

    def _set(self, line: int, column: int) -> None:
        self._waiting[self._columns.get(line, 0).bit_length()].pop(line, None)
        self._columns[line] = column
        self._waiting[column.bit_length()][line] = None

    def _do(self, gate: Gate) -> None:
        self._forward.append(gate)
        self._backward.append(gate)

    def _form(self, length: int, keep: int | None = None) -> int:
        """Sums the next form on one of its lines, other than `keep`, and returns that line."""
        columns, lines = self._columns, [*self._waiting[length]]
        free = [line for line in lines if line not in (keep, ONE)]
        root = min(free, key=lambda line: columns[line].bit_count())
        parents = _spanning_tree(root, free, columns)
        for line in sorted(set(lines).difference(free)):
            parents[line] = min(free, key=lambda at: (columns[at] ^ columns[line]).bit_count())
        for line, parent in reversed(parents.items()):
            self._do(_cnot(line, parent))
            self._set(line, columns[line] ^ columns[parent])
        self._set(root, columns[root] ^ 1 << length - 1)
        return root

    def _terms(self, output: int) -> list[int]:
        bit = 1 << output
        return [line for line, column in self._columns.items() if column & bit]

    def _emit_in_order(self, due: set[int], unread: set[int]) -> None:
        """Output lines that are inputs too. Run backwards, each is changed after its last use."""
        for output in sorted(due):
            if output in unread:
                unread.remove(output)
                terms = self._terms(output)
                self._emit_in_order(unread.intersection(terms), unread)
                for line in terms:
                    self._backward.append(_cnot(line, output))
                    self._set(line, self._columns[line] ^ 1 << output)

    def _twin(self, column: int, controls: Sequence[int], unread: set[int]) -> int | None:
        lines = (at for at in self._waiting[column.bit_length()] if self._columns[at] == column)
        return next((at for at in lines if at not in (*controls, ONE) and at not in unread), None)

    def _hosts(self, zeros: Collection[int]) -> dict[int, int]:
        """For an AND that later ones read, an output at 0 of which it is the last AND."""
        taken = 0
        for column in self._ands:
            taken |= column if column <= self._outputs else 0
        free, hosts = sum(1 << line for line in zeros) & ~taken, {}
        for at in reversed(range(len(self._ands))):
            if own := self._ands[at] & free:
                hosts[at] = own.bit_length() - 1
                free ^= own
        return hosts

    def _host(self, controls: Sequence[int], output: int, column: int) -> None:
        """Finishes the output now. The AND is then its line plus its other terms."""
        self._forward.append(toffoli(controls, output))
        for line in self._terms(output):
            self._forward.append(_cnot(line, output))
            self._set(line, self._columns[line] ^ column)
        self._set(output, column ^ 1 << output)


def _cnot(control: int, target: int) -> Gate:
    return Gate("x", () if control == ONE else (control,), (target,))


def _spanning_tree(root: int, lines: Sequence[int], columns: Mapping[int, int]) -> dict[int, int]:
    """The parent of each other line, parents first. A line that is added to one with a like column
    drops out of the forms that they share, which is how a common sum is formed only once."""
    if len(lines) > _MOST_IN_TREE:
        order = [root, *sorted((at for at in lines if at != root), key=columns.__getitem__)]
        return dict(zip(order[1:], order, strict=False))
    parents, newest = {}, root
    nearest = dict.fromkeys((line for line in lines if line != root), (inf, root))
    while nearest:
        column = columns[newest]
        for line, (distance, _) in nearest.items():
            if (own := (columns[line] ^ column).bit_count()) < distance:
                nearest[line] = (own, newest)
        newest = min(nearest, key=nearest.__getitem__)
        parents[newest] = nearest.pop(newest)[1]
    return parents
