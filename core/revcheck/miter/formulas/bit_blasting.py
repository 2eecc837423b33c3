"""Compiles a contract to AND and XOR steps, for the engines that need bits."""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from revcheck.base.bits import B
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.miter.formulas import functions
from revcheck.miter.formulas.bounds import Bounds, all_bounds, bits_for, required_ranges, steps_for
from revcheck.miter.formulas.contract import Contract
from revcheck.miter.formulas.integers import columns
from revcheck.miter.formulas.netlist import Netlist
from revcheck.miter.formulas.remainders import without_dividers
from revcheck.miter.formulas.terms import LEAVES, Term, cone
from revcheck.miter.formulas.words import Arithmetic, BitVector, bounded, constant, unsigned

TABLE_BITS = 12
"""A costly term of so few bits is computed for each of their values instead."""
_Bit = tuple[str, int]


class Steps(NamedTuple):
    """Signals are numbered: 0, 1, `variables`, `lines`, then the steps.

    The claims and the phase take `@requires` for granted, and may be anything where it is false.
    """

    variables: tuple[int, ...]
    lines: tuple[int, ...]
    steps: tuple[tuple[str, int, int], ...]
    """An operator (`&` or `^`) and two earlier signals."""
    requires: int
    claims: tuple[int, ...]
    phase: int

    def signals(self, inputs: Sequence[B], final: Sequence[B], ones: B) -> list[B]:
        found = [ones ^ ones, ones, *(inputs[at] for at in self.variables)]
        found += [final[at] for at in self.lines]
        for operator, a, b in self.steps:
            found.append(found[a] & found[b] if operator == "&" else found[a] ^ found[b])
        return found


_latest: deque[tuple[tuple[object, ...], Steps]] = deque(maxlen=8)
"""Editing gates and trying repairs leave the contract as it is."""


def compiled(contract: Contract, budget: Budget = UNLIMITED) -> Steps:
    """Raises `Spent`, or its kind `TooLarge`."""
    key = (contract.requires, contract.claims, contract.phase, contract.terms)
    for known, steps in tuple(_latest):
        if known == key:
            return steps
    contract = without_dividers(contract)
    net, terms = Netlist(budget), contract.terms
    on, roots = Arithmetic(net), [*contract.claims, contract.phase]
    requires = 1
    if contract.requires is not None:
        requires = on.truth(_words(on, terms, [contract.requires], {})[contract.requires])
    words = _words(on, terms, roots, required_ranges(terms, contract.requires))
    steps = _numbered(net, [requires, *(0 if at is None else on.truth(words[at]) for at in roots)])
    _latest.append((key, steps))
    return steps


def _numbered(net: Netlist, roots: list[int]) -> Steps:
    kinds: dict[str, list[int]] = {"inputs": [], "lines": [], "": []}
    for signal in net.cone(roots):
        kinds.get(net.nodes[signal][0], kinds[""]).append(signal)
    order = [0, 1, *kinds["inputs"], *kinds["lines"], *kinds[""]]
    numbers = {signal: number for number, signal in enumerate(order)}
    variables, lines = (tuple(net.nodes[at][1] for at in kinds[kind]) for kind in LEAVES)
    inner = map(net.nodes.__getitem__, kinds[""])
    steps = tuple((operator, numbers[a], numbers[b]) for operator, a, b in inner)
    requires, *claims, phase = map(numbers.__getitem__, roots)
    return Steps(variables, lines, steps, requires, tuple(claims), phase)


def _words(
    on: Arithmetic, terms: Sequence[Term], roots: Sequence[int | None], ranges: Mapping[int, Bounds]
) -> dict[int, BitVector]:
    tables = _worth_a_table(terms, cone(terms, roots))
    pruned = [Term("") if at in tables else term for at, term in enumerate(terms)]
    words: dict[int, BitVector] = {}
    for at in cone(pruned, roots):
        if at in tables:
            word = _tabulated(on.net, terms, at, sorted(tables[at]))
        else:
            word = _word(on, terms[at], [words[each] for each in terms[at].operands])
        low, high = ranges.get(at, word[1:])
        low, high = max(low, word.low), min(high, word.high)
        words[at] = bounded(word.bits, low, high) if at in ranges and low <= high else word
    return words


def _worth_a_table(terms: Sequence[Term], needed: list[int]) -> dict[int, frozenset[_Bit]]:
    """The terms that have a table far smaller than their arithmetic, with their bits."""
    bounds = all_bounds(terms)
    supports: dict[int, frozenset[_Bit]] = {}
    costs, tables = {}, {}
    for at in needed:
        op, operands, data = term = terms[at]
        if not supports.keys() >= {*operands}:
            continue
        support = frozenset((op, bit) for bit in data if bit >= 0) if op in LEAVES else frozenset()
        support = support.union(*(supports[each] for each in operands))
        if len(support) > TABLE_BITS:
            continue
        supports[at] = support
        costs[at] = steps_for(term, bounds[at], [bounds[each] for each in operands])
        costs[at] += max((costs[each] for each in operands), default=0)
        if costs[at] > 500 + (2 * (bits_for(*bounds[at]) + 2) << len(support)):
            tables[at] = support
    return tables


def _tabulated(net: Netlist, terms: Sequence[Term], root: int, bits: list[_Bit]) -> BitVector:
    def read(leaf: Term) -> list[int]:
        column = [sum(1 << at for at, source in enumerate(leaf.data) if source == -2)]
        for kind, bit in bits:
            weight = sum(1 << at for at, each in enumerate(leaf.data) if each == bit)
            column += [value + weight * (kind == leaf.op) for value in column]
        return column

    entries = columns(terms, cone(terms, [root]), read, 1 << len(bits), net.budget)[root]
    return functions.tabulated(net, [net.node(kind, bit, 0) for kind, bit in bits], entries)


def _word(on: Arithmetic, term: Term, words: list[BitVector]) -> BitVector:
    op, data, net = term.op, term.data, on.net
    if op == "constant":
        return constant(data)
    if op in LEAVES:
        return unsigned([net.node(op, at, 0) if at >= 0 else ~at for at in data])
    x, y = words[0], words[-1]
    match op:
        case "if":
            return on.choose(on.truth(x), words[1], y)
        case "not":
            return unsigned([net.not_(on.truth(x))])
        case "neg":
            return on.subtract(constant(0), x)
        case "~":
            return on.invert(x)
        case "min" | "max":
            return on.choose(on.truth(on.apply("<" if op == "min" else ">", x, y)), x, y)
        case "abs":
            return functions.magnitude(on, x)
        case "popcount":
            return functions.popcount(on, x)
        case "bit":
            return on.bit(x, y, data)
        case "slice":
            return unsigned([x.bits[min(place, len(x.bits) - 1)] for place in data])
        case "table":
            return functions.looked_up(on, x, data)
        case "signed":
            return bounded(x.sized(data), -(1 << data - 1), (1 << data - 1) - 1)
        case "rotl":
            return functions.rotated(on, x, y, data)
        case "pow":
            return functions.modular_power(on, x, words[1], y)
        case "gf_mul":
            a, b = (functions.magnitude(on, each).bits[:-1] for each in words)
            return unsigned(functions.field_product(net, a, b, data))
        case "gf_inv":
            return unsigned(functions.field_inverse(net, functions.magnitude(on, x).bits, data))
    return on.apply(op, x, y)
