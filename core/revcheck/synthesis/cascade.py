"""Turns a factored tree into gates, as cheaply as the spare lines allow.

Three facts make a tree much cheaper than one gate for each cube:

- CNOT gates have no T-depth, so one gate can have an XOR of lines as a control, and many targets.
- A clean line can hold a product (a *flag*) that all cubes below it then use as one control.
- Any other line can be borrowed as a flag too. Run the subtree, toggle the flag by the product
  and run it again: what the line held before cancels. Inside, the lines of the product are idle
  and serve as further flags, and what they held cancels in the same two runs. So one borrowed
  line is enough for a tree of any depth, with no gate of more than two controls.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from revcheck.base.bits import lowest_bit, set_bits
from revcheck.model.gates import Gate, line_of, toffoli
from revcheck.synthesis.design import Prices, mask_of
from revcheck.synthesis.factoring import FactorTree, bundled

_OPEN, _CLEAN, _BORROWED = range(3)
_LONGEST_OPEN_PATH = 5


class _Toggle(NamedTuple):
    """Toggles `targets` by the XOR of `lines` and `constant`."""

    lines: int
    constant: bool
    targets: int


class Cascade:
    """The cheapest way to run a tree, given some lines that are 0 and must be left so."""

    def __init__(self, tree: FactorTree, prices: Prices, clean: Sequence[int] = ()) -> None:
        self._root = _Subtree(bundled(tree, prices.reach), prices, 0)
        self._clean, self._prices = tuple(clean), prices
        self.price = self._root.choice(0, len(clean))[0]
        self._steps: list[tuple[tuple[int, ...], _Toggle]] = []

    def gates(self) -> list[Gate]:
        self._steps = []
        self._run(self._root, (), self._clean)
        return [gate for step in self._steps for gate in _spelled(*step, self._prices)]

    def _run(self, node: _Subtree, path: tuple[int, ...], clean: tuple[int, ...]) -> None:
        way = node.choice(len(path), len(clean))[1]
        if way == _OPEN:
            for toggle in node.toggles:
                self._emit(path, toggle)
            for literal, child in node.children:
                self._run(child, (*path, literal), clean)
        elif way == _CLEAN:
            self._flag(path, clean[0])
            self._run(node, clean[:1], clean[1:])
            self._flag(path, clean[0])
        else:
            spare = lowest_bit(~(node.touched | mask_of(map(line_of, path))))
            for _ in range(2):
                self._run_borrowing(node, spare, line_of(path[-1]))
                self._flag(path, spare)

    def _run_borrowing(self, node: _Subtree, flag: int, idle: int) -> None:
        for toggle in node.toggles:
            self._emit((flag,), toggle)
        for literal, child in node.children:
            self._flag((flag, literal), idle)
            self._run_borrowing(child, idle, line_of(literal))
            self._flag((flag, literal), idle)

    def _flag(self, path: tuple[int, ...], line: int) -> None:
        self._emit(path[:-1], _Toggle(1 << line_of(path[-1]), path[-1] < 0, 1 << line))

    def _emit(self, controls: tuple[int, ...], toggle: _Toggle) -> None:
        """Clearing a flag for one branch and setting it for the next take one gate together."""
        if self._steps:
            before, last = self._steps[-1]
            if before == controls and last.targets == toggle.targets:
                both = _Toggle(last.lines ^ toggle.lines, last.constant ^ toggle.constant, last[2])
                apart = sum(_price(len(controls), each, self._prices) for each in (last, toggle))
                if _price(len(controls), both, self._prices) <= apart:
                    self._steps.pop()
                    toggle = both
        if toggle.lines or toggle.constant:
            self._steps.append((controls, toggle))


class _Subtree:
    def __init__(self, tree: FactorTree, prices: Prices, depth: int) -> None:
        self._prices = prices
        self.children = [
            (literal, _Subtree(branch, prices, depth + 1))
            for literal, branch in sorted(tree.branches, key=lambda each: line_of(each[0]))
            if branch.branches
        ]
        self.toggles = _toggles(tree, prices, min(depth, 1))
        self.touched = 0
        for toggle in self.toggles:
            self.touched |= toggle.lines | toggle.targets
        self._height = 0
        self._cubes = bool(tree.targets) + sum(not branch.branches for _, branch in tree.branches)
        self._borrowing = sum(_price(1, toggle, prices) for toggle in self.toggles)
        for literal, child in self.children:
            self.touched |= child.touched | 1 << line_of(literal)
            self._height = max(self._height, child._height + 1)
            self._borrowing += child._borrowing
            self._cubes += child._cubes
        if flags := len({line_of(literal) for literal, _ in self.children}):
            step = min(prices[2] + 2 * prices[1], 2 * prices[2])
            self._borrowing += 2 * prices[2] + (flags - 1) * step
            self._borrowing += (len(self.children) - flags) * prices[1]
        self._choices: dict[tuple[int, int], tuple[int, int]] = {}

    def choice(self, controls: int, clean: int) -> tuple[int, int]:
        """The price and the way to run this node under so many controls."""
        clean = min(clean, self._height + 1)
        if (found := self._choices.get((controls, clean))) is not None:
            return found
        prices, ways = self._prices, []
        if controls > 1 and clean:
            ways.append((2 * prices[controls] + self.choice(1, clean - 1)[0], _CLEAN))
        has_spare = self.touched.bit_count() + controls < prices.width
        if controls and has_spare and self._cubes <= prices.reach:
            ways.append((2 * prices[controls] + 2 * self._borrowing, _BORROWED))
        # Flags take more gates, so where gates count they never pay, however long the path.
        plenty = clean > self._height > 0 and controls > 1
        far = plenty or (controls > _LONGEST_OPEN_PATH and self._height > 3)
        if not ways or not far or prices[3] < 2 * prices[2]:
            price = sum(_price(controls, toggle, prices) for toggle in self.toggles)
            price += sum(child.choice(controls + 1, clean)[0] for _, child in self.children)
            ways.append((price, _OPEN))
        found = self._choices[controls, clean] = min(ways)
        return found


def _toggles(tree: FactorTree, prices: Prices, controls: int) -> list[_Toggle]:
    """The affine part of a node, in as many gates as its rank if that is cheaper."""
    leaves = [(literal, leaf.targets) for literal, leaf in tree.branches if not leaf.branches]
    plain = [_Toggle(1 << line_of(literal), literal < 0, mask) for literal, mask in leaves if mask]
    if tree.targets:
        plain.append(_Toggle(0, True, tree.targets))
    if len(plain) < 2:
        return plain
    merged: list[_Toggle] = []
    for lines, constant, mask in plain:
        for at, known in enumerate(merged):
            if mask & known.targets & -known.targets:
                mask ^= known.targets
                merged[at] = _Toggle(known.lines ^ lines, known.constant ^ constant, known.targets)
        if mask:
            merged.append(_Toggle(lines, constant, mask))
    merged = [toggle for toggle in merged if toggle.lines or toggle.constant]
    return min(plain, merged, key=lambda way: sum(_price(controls, each, prices) for each in way))


def _price(controls: int, toggle: _Toggle, prices: Prices) -> int:
    lines, targets = toggle.lines.bit_count(), toggle.targets.bit_count()
    gate = prices[controls + bool(lines)]
    fanned = min(targets * gate, gate + 2 * (targets - 1) * prices[1])
    return fanned + 2 * max(lines - 1, 0) * prices[1]


def _spelled(controls: tuple[int, ...], toggle: _Toggle, prices: Prices) -> list[Gate]:
    around = []
    if toggle.lines:
        pivot, *others = set_bits(toggle.lines)
        around = [toffoli((line,), pivot) for line in others]
        controls = (*controls, ~pivot if toggle.constant else pivot)
    targets = set_bits(toggle.targets)
    if prices[len(controls)] > 2 * prices[1]:
        around += [toffoli(targets[:1], line) for line in targets[1:]]
        del targets[1:]
    return [*around, *(toffoli(controls, line) for line in targets), *reversed(around)]
