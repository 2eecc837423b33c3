"""Conventional logic, held as a circuit: Toffoli gates that compute each net on a line at 0.

So every engine, repair and synthesis method that takes a circuit takes a netlist too.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import count
from typing import NamedTuple

from revcheck.base.bits import B
from revcheck.model.circuit import Bus, Circuit, Ports
from revcheck.model.gates import Gate, as_toffolis, toffoli
from revcheck.model.packed import stored
from revcheck.model.table import Table

FALSE, TRUE = 0, 1


@dataclass(frozen=True, repr=False)
class Netlist(Circuit):
    """No gate changes an input. An output's line is only ever XORed with its value."""

    is_netlist = True
    arguments: int = 0
    """How many of the first lines are the function's inputs."""
    twins: tuple[tuple[int, int], ...] = ()
    """For an output with don't-cares: its line, and one that differs from it exactly there."""
    is_oracle: bool = False
    """Whether its outputs start free and its inputs are kept: |x⟩|y⟩ → |x⟩|y ⊕ f(x)⟩."""


class Logic(NamedTuple):
    """The function of a netlist, where that of a table is expected. Its columns are the lines."""

    gates: Sequence[Gate]
    twins: tuple[tuple[int, int], ...]

    @property
    def has_dont_cares(self) -> bool:
        return bool(self.twins)

    def evaluate(self, inputs: Sequence[B], ones: B) -> tuple[list[B], list[B]]:
        """For each line, its value and where that value is specified."""
        values, cares = list(inputs), [ones] * len(inputs)
        for _, controls, (target,), _ in self.gates:
            product = ones
            for line in controls:
                product = product & (values[line] if line >= 0 else values[~line] ^ ones)
            values[target] = values[target] ^ product
        for line, twin in self.twins:
            cares[line] = values[line] ^ values[twin] ^ ones
        return values, cares


class Network:
    """AND and XOR nodes as a reader finds them.

    A literal is twice a node, plus one if it is negated. Node 0 is the constant 0, and the inputs
    follow.
    """

    def __init__(self, inputs: int) -> None:
        self.inputs = range(2, 2 * inputs + 2, 2)
        self._fanins: list[tuple[int, ...]] = [()] * (inputs + 1)
        self._xors = bytearray(inputs + 1)

    def __len__(self) -> int:
        return len(self._xors)

    def conjoin(self, *literals: int) -> int:
        factors = set(literals) - {TRUE}
        if FALSE in factors or len({literal >> 1 for literal in factors}) < len(factors):
            return FALSE
        if len(factors) < 2:
            return factors.pop() if factors else TRUE
        fanins = tuple(sorted(factors))
        if len(fanins) == 2 and fanins[0] & fanins[1] & 1:
            # Neither a·b nor ¬a·¬b is a ⊕ b. No XOR node has a negated fanin.
            first, second = (literal >> 1 for literal in fanins)
            ours, theirs = self._fanins[first], self._fanins[second]
            is_pair = len(ours) == 2 and not self._xors[first] and not self._xors[second]
            if is_pair and theirs == (ours[0] ^ 1, ours[1] ^ 1):
                return self.xor(*ours)
        return self._add(fanins, False)

    def disjoin(self, *literals: int) -> int:
        return self.conjoin(*[literal ^ 1 for literal in literals]) ^ 1

    def xor(self, a: int, b: int) -> int:
        if a < 2 or b < 2 or a ^ b < 2:
            return a ^ b
        return self._add((a & -2, b & -2), True) ^ (a ^ b) & 1

    def cover(self, cubes: Sequence[str], literals: Sequence[int], exclusive: bool = False) -> int:
        """The OR, or if `exclusive` the XOR, of cubes of `0`, `1` and `-` over these literals."""
        if not exclusive and not any("-" in cube for cube in cubes):
            cubes, exclusive = sorted(set(cubes)), True
            parities = {cube.count("1") % 2 for cube in cubes}
            if len(parities) == 1 and 2 * len(cubes) == 1 << len(literals):
                return reduce(self.xor, literals, parities.pop() ^ 1)
        products = [self.cube(cube, literals) for cube in cubes]
        return reduce(self.xor, products, FALSE) if exclusive else self.disjoin(*products)

    def cube(self, cube: str, literals: Sequence[int]) -> int:
        pairs = zip(cube, literals, strict=True)
        return self.conjoin(*[each ^ (symbol == "0") for symbol, each in pairs if symbol != "-"])

    def _add(self, fanins: tuple[int, ...], is_xor: bool) -> int:
        self._fanins.append(fanins)
        self._xors.append(is_xor)
        return 2 * len(self._xors) - 2

    def netlist(
        self, ports: Ports, outputs: Sequence[int], unspecified: Sequence[int] = ()
    ) -> Netlist:
        """The lines are the inputs, the outputs, and the nets that those need.

        `ports` are as a table has them. `unspecified` is 1 where an output is a don't-care.
        """
        first, last = len(self.inputs), len(self.inputs) + len(outputs)
        doubts = {line: doubt for line, doubt in enumerate(unspecified, first) if doubt}
        twins = dict(zip(doubts, count(last)))
        roots = [*enumerate(outputs, first), *zip(twins.values(), doubts.values(), strict=True)]
        gates, width = self._gates(roots, last + len(twins))
        gates += [toffoli((line,), twin) for line, twin in twins.items()]
        others = [f"{ports.outputs[line - first]} (don't-care)" for line in twins]
        names = [*ports.inputs, *ports.outputs, *others]
        names += [f"net {line}" for line in range(len(names), width)]
        buses = [
            bus._replace(lines=tuple(first + at for at in bus.lines)) for bus in ports.output_buses
        ]
        hidden = ports.garbage or (False,) * len(outputs)
        own = Ports(
            (*ports.inputs, *"0" * (width - first)),
            (*"-" * first, *ports.outputs, *"-" * (width - last)),
            (*ports.starts, *(0,) * (width - first)),
            (*(True,) * first, *hidden, *(True,) * (width - last)),
            ports.input_buses,
            tuple(buses),
        )
        return Netlist(
            distinct(names), stored(gates), own, arguments=first, twins=tuple(twins.items())
        )

    def _gates(self, roots: Sequence[tuple[int, int]], width: int) -> tuple[list[Gate], int]:
        """XORs each root's literal onto its line. A sum grows on the line of its last term."""
        fanins, xors, inner = self._fanins, self._xors, len(self.inputs) + 1
        readers = [0] * len(xors)
        in_sum = bytearray(len(xors))
        for _, literal in roots:
            readers[literal >> 1] += 1
            in_sum[literal >> 1] = True
        for node in reversed(range(inner, len(xors))):
            for literal in fanins[node] if readers[node] else ():
                readers[literal >> 1] += 1
                in_sum[literal >> 1] = xors[node]
        lines = {node: node - 1 for node in range(1, inner)}
        gates: list[Gate] = []

        def add(node: int, target: int) -> None:
            literals = (2 * node,) if node in lines else fanins[node]
            controls = [lines[each >> 1] ^ -(each & 1) for each in literals]
            gates.append(toffoli(controls, target))
            for literal in literals:
                readers[literal >> 1] -= 1

        for node in range(inner, len(xors)):
            if not readers[node] or (readers[node] == 1 and in_sum[node] and not xors[node]):
                continue
            terms = [literal >> 1 for literal in fanins[node]] if xors[node] else [node]
            spent = [at for at in terms if inner <= at < node and at in lines and readers[at] == 1]
            if spent:
                terms.remove(spent[0])
                line = lines[spent[0]]
            else:
                line, width = width, width + 1
            for term in terms:
                add(term, line)
            lines[node] = line
        for line, literal in roots:
            if literal > TRUE:
                add(literal >> 1, line)
            if literal & 1:
                gates.append(toffoli((), line))
        return gates, width


def distinct(names: Iterable[str]) -> tuple[str, ...]:
    """A name that is taken gets primes."""
    taken: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for name in names:
        own = name
        while own in taken:
            repeats[name] = repeats.get(name, 0) + 1
            own = name + "'" + (str(repeats[name]) if repeats[name] > 1 else "")
        taken[own] = None
    return tuple(taken)


def table_netlist(table: Table) -> Netlist:
    """The table's function as gates, with the same ports and don't-cares."""
    cover = table.cover
    network, cubes = Network(cover.inputs), list(cover.cubes)
    overlapping = not cover.exclusive and any("-" in cube for cube, _ in cubes)
    shared = {cube: network.cube(cube, network.inputs) for cube, _ in cubes if overlapping}

    def plane(column: int, symbol: str) -> int:
        chosen = [cube for cube, outputs in cubes if outputs[column] == symbol]
        if overlapping:
            return network.disjoin(*map(shared.__getitem__, chosen))
        return network.cover(chosen, network.inputs, cover.exclusive and symbol == "1")

    values, doubts = [], []
    for column in range(cover.outputs):
        on, doubt = plane(column, "1"), plane(column, "-")
        unlisted = (
            FALSE if cover.unlisted == "0" else network.conjoin(on ^ 1, plane(column, "0") ^ 1)
        )
        values.append(network.disjoin(on, unlisted) if cover.unlisted == "1" else on)
        doubts.append(network.disjoin(doubt, unlisted) if cover.unlisted == "-" else doubt)
    netlist = network.netlist(table.ports, values, doubts)
    return replace(netlist, path=table.path, directives=table.directives, problems=table.problems)


def circuit_netlist(circuit: Circuit, outputs: Sequence[int]) -> Netlist:
    """These outputs as a function of the free inputs."""
    ports, inputs = circuit.ports, circuit.ports.ordered_free

    def buses(declared: Iterable[Bus], lines: Sequence[int]) -> tuple[Bus, ...]:
        places = {line: place for place, line in enumerate(lines)}
        whole = (bus for bus in declared if places.keys() >= set(bus.lines))
        return tuple(Bus(name, tuple(places[at] for at in own)) for name, own in whole)

    own = Ports(
        tuple(ports.inputs[line] for line in inputs),
        tuple(ports.outputs[line] for line in outputs),
        input_buses=buses(ports.input_buses, inputs),
        output_buses=buses(ports.output_buses, outputs),
    )
    network = Network(len(inputs))
    state = [start or FALSE for start in ports.starts]
    for line, literal in zip(inputs, network.inputs, strict=True):
        state[line] = literal
    for _, controls, (target,), _ in (part for each in circuit.gates for part in as_toffolis(each)):
        product = network.conjoin(*[state[c] if c >= 0 else state[~c] ^ 1 for c in controls])
        state[target] = network.xor(state[target], product)
    netlist = network.netlist(own, [state[line] for line in outputs])
    return replace(netlist, path=circuit.path, directives=circuit.directives)
