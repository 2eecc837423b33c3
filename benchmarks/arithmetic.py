"""Arithmetic circuits of any width, each function in several designs from the literature."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import gcd

from revcheck.model.circuit import Circuit, plain_circuit
from revcheck.model.gates import Gate, gate, inverted, toffoli

Lines = Sequence[int]


def on_buses(
    buses: dict[str, int], gates: Sequence[Gate], zeros: str = "", garbage: str = ""
) -> Circuit:
    """A bus is named by one letter. Those in `zeros` start as 0."""
    names = [f"{bus}{bit}" for bus, width in buses.items() for bit in range(width)]
    circuit = plain_circuit(names, gates)
    ports = circuit.ports._replace(
        constants=tuple(0 if name[0] in zeros else None for name in names),
        garbage=tuple(name[0] in garbage for name in names),
    )
    return replace(circuit, ports=ports)


def _buses(*widths: int) -> list[range]:
    return [range(sum(widths[:at]), sum(widths[: at + 1])) for at in range(len(widths))]


def cuccaro(a: Lines, b: Lines, spare: int, top: int, when: Lines = ()) -> list[Gate]:
    """b += a and top ^= the carry, where `when` holds (Cuccaro, Draper, Kutin and Moulton)."""
    bits = list(zip([spare, *a], b, a, strict=False))
    gates = []
    for carry, y, x in bits:
        gates += [toffoli([x], y), toffoli([x], carry), toffoli([carry, y], x)]
    gates.append(toffoli([*when, a[-1]], top))
    for carry, y, x in reversed(bits):
        gates.append(toffoli([carry, y], x))
        if when:
            gates += [toffoli([*when, carry], y), toffoli([x], carry), toffoli([x], y)]
        else:
            gates += [toffoli([x], carry), toffoli([carry], y)]
    return gates


def vedral(a: Lines, b: Lines, carries: Lines, top: int) -> list[Gate]:
    """The same sum with a clean line for each carry (Vedral, Barenco and Ekert)."""
    bits = list(zip(carries, a, b, [*carries[1:], top], strict=True))
    gates = []
    for carry, x, y, out in bits:
        gates += [toffoli([x, y], out), toffoli([x], y), toffoli([carry, y], out)]
    gates.append(toffoli([carries[-1]], b[-1]))
    for carry, x, y, out in reversed(bits[:-1]):
        gates += [toffoli([carry, y], out), toffoli([x], y), toffoli([x, y], out)]
        gates += [toffoli([x], y), toffoli([carry], y)]
    return gates


def takahashi(a: Lines, b: Lines, top: int, when: Lines = ()) -> list[Gate]:
    """The same sum without an ancilla (Takahashi, Tani and Kunihiro). It needs two bits or more."""
    bits = len(a)
    copies = [toffoli([a[at]], b[at]) for at in range(1, bits)]
    chain = [toffoli([a[at]], a[at + 1]) for at in range(1, bits - 1)]
    carries = [toffoli([a[at], b[at]], a[at + 1]) for at in range(bits - 1)]
    gates = [*copies, toffoli([*when, a[-1]], top), *chain[::-1], *carries]
    gates.append(toffoli([*when, a[-1], b[-1]], top))
    for at in range(bits - 1, 0, -1):
        gates += [toffoli([*when, a[at]], b[at]), carries[at - 1]]
    return [*gates, *chain, toffoli([*when, a[0]], b[0]), *copies]


def _prefix_carries(propagates: Lines, generates: Lines, spare: Lines) -> list[Gate]:
    """Turns each generate bit into the carry out of its place, by a Brent-Kung tree."""
    bits, free = len(generates), iter(spare)
    spans = {(1, at): line for at, line in enumerate(propagates)}
    steps = [1 << level for level in range(bits.bit_length())]
    products = []
    for step in steps:
        for at in range(4 * step - 1, bits, 2 * step):
            spans[2 * step, at] = line = next(free)
            products.append(toffoli([spans[step, at], spans[step, at - step]], line))
    joins = [(step, at) for step in steps for at in range(2 * step - 1, bits, 2 * step)]
    joins += [(step, at) for step in steps[::-1] for at in range(3 * step - 1, bits, 2 * step)]
    tree = [toffoli([spans[step, at], generates[at - step]], generates[at]) for step, at in joins]
    return [*products, *tree, *products[::-1]]


def lookahead(a: Lines, b: Lines, spare: Lines, top: int) -> list[Gate]:
    """The same sum in logarithmic depth, on two clean lines a bit (after Draper et al.)."""
    bits = len(a)
    carries, rest = [*spare[: bits - 1], top], spare[bits - 1 :]

    def carries_of(count: int) -> list[Gate]:
        gates = [toffoli([a[at], b[at]], carries[at]) for at in range(count)]
        gates += [toffoli([a[at]], b[at]) for at in range(count)]
        return gates + _prefix_carries(b[:count], carries[:count], rest)

    # The carries of a + b are those of a + ~sum, which is how they are cleared.
    flips = [toffoli([], line) for line in b[:-1]]
    sums = [toffoli([carries[at - 1]], b[at]) for at in range(1, bits)]
    again = [toffoli([a[at]], b[at]) for at in range(bits - 1)]
    return [*carries_of(bits), *sums, *flips, *again, *inverted(carries_of(bits - 1)), *flips]


def adder(bits: int, design: str, ancillas: int | None = None) -> Circuit:
    """b += a, with the carry in z. By default it has the ancillas that `lookahead` needs."""
    a, b, spare, (top,) = _buses(bits, bits, ancillas or 2 * bits, 1)
    gates = {
        "cuccaro": lambda: cuccaro(a, b, spare[0], top),
        "vedral": lambda: vedral(a, b, spare[:bits], top),
        "takahashi": lambda: takahashi(a, b, top),
        "lookahead": lambda: lookahead(a, b, spare, top),
    }[design]()
    return on_buses({"a": bits, "b": bits, "c": len(spare), "z": 1}, gates, "cz")


def comparator(bits: int, design: str) -> Circuit:
    """z = a > b: as the `carry` of a + ~b, or by the `first` bit from the top that differs."""
    a, b, (spare,), (result,) = _buses(bits, bits, 1, 1)
    if design == "carry":
        there = [toffoli([], line) for line in b] + cuccaro(a, b, spare, result)[: 3 * bits]
        middle = [toffoli([a[-1]], result)]
    else:
        there = [toffoli([x], y) for x, y in zip(a, b, strict=True)]
        same = [~line for line in b]
        middle = [toffoli([a[at], b[at], *same[at + 1 :]], result) for at in range(bits)]
    gates = [*there, *middle, *inverted(there)]
    return on_buses({"a": bits, "b": bits, "c": 1, "z": 1}, gates, "cz")


def multiplier(bits: int, commuted: bool = False, design: str = "cuccaro") -> Circuit:
    """p = a · b by shifting and adding a; or, commuted, b."""
    a, b, product, (spare,) = _buses(bits, bits, 2 * bits, 1)
    if commuted:
        a, b = b, a
    gates = []
    for shift in range(bits):
        window, top, when = product[shift : shift + bits], product[shift + bits], [b[shift]]
        if design == "cuccaro":
            gates += cuccaro(a, window, spare, top, when)
        else:
            gates += takahashi(a, window, top, when)
    return on_buses({"a": bits, "b": bits, "p": 2 * bits, "c": 1}, gates, "pc")


def tree_multiplier(bits: int, newest_first: bool = False) -> Circuit:
    """The same product by full adders on the partial products, which leave garbage.

    Adding the oldest bits of a column first makes a Wallace tree, and the newest an array.
    """
    a, b, product = _buses(bits, bits, 2 * bits)
    gates, free = [], 4 * bits
    columns: list[list[int]] = [[] for _ in range(2 * bits + 1)]
    for i in range(bits):
        for j in range(bits):
            gates.append(toffoli([a[i], b[j]], free))
            columns[i + j].append(free)
            free += 1
    for place, column in enumerate(columns[:-1]):
        while len(column) > 1:
            total, *others = (column.pop(-newest_first) for _ in range(min(3, len(column))))
            for line in others:
                gates += [toffoli([line, total], free), toffoli([line], total)]
            column.append(total)
            columns[place + 1].append(free)
            free += 1
        gates += [toffoli([line], product[place]) for line in column]
    buses = {"a": bits, "b": bits, "p": 2 * bits, "g": free - 4 * bits}
    return on_buses(buses, gates, "pg", garbage="g")


def field_multiplier(bits: int, design: str, taps: Lines = (0, 2, 3, 7)) -> Circuit:
    """c = a · b modulo x^bits plus the powers in `taps`, after `horner` or `karatsuba`."""
    a, b, c = _buses(bits, bits, bits)
    gates = []
    if design == "horner":
        for j in reversed(range(bits)):
            # Multiplying by x renames the lines; bit i is on line c[i + j] until the end.
            held = [c[(i + j) % bits] for i in range(bits)]
            gates += [toffoli([held[0]], held[tap]) for tap in taps if tap]
            gates += [toffoli([a[i], b[j]], held[i]) for i in range(bits)]
        return on_buses({"a": bits, "b": bits, "c": bits}, gates, "c")

    modulus = sum(1 << tap for tap in (*taps, bits))

    def shifted(factor: int, places: int) -> int:
        for _ in range(places):
            factor = min(factor << 1, factor << 1 ^ modulus)
        return factor

    def add_product(x: Lines, y: Lines, factor: int) -> None:
        if len(x) == 1:
            first, *others = [c[at] for at in range(bits) if factor >> at & 1] or [-1]
            fan = [toffoli([first], line) for line in others]
            gates.extend([*fan, toffoli([x[0], y[0]], first), *fan] if factor else [])
            return
        half = (len(x) + 1) // 2
        middle = shifted(factor, half)
        add_product(x[:half], y[:half], factor ^ middle)
        add_product(x[half:], y[half:], middle ^ shifted(middle, half))
        fold = [toffoli([z[half + at]], z[at]) for z in (x, y) for at in range(len(x) - half)]
        gates.extend(fold)
        add_product(x[:half], y[:half], middle)
        gates.extend(fold)

    add_product(a, b, 1)
    return on_buses({"a": bits, "b": bits, "c": bits}, gates, "c")


def hidden_weighted_bit(bits: int, design: str) -> Circuit:
    """Rotates a by its number of ones, with swaps along `cycles` or in `reversals`.

    A rotation keeps that number, so counting it again clears the counter c.
    """
    a, c = _buses(bits, bits.bit_length())
    count = [toffoli([line, *c[:at]], c[at]) for line in a for at in reversed(range(len(c)))]
    swaps = []
    for at, control in enumerate(c):
        by = (1 << at) % bits
        if design == "cycles":
            starts = range(gcd(by, bits))
            pairs = [
                (s, (s + k * by) % bits) for s in starts for k in range(1, bits // len(starts))
            ]
        else:
            runs = (a, a[:by], a[by:])
            pairs = [(run[k], run[~k]) for run in runs for k in range(len(run) // 2)]
        swaps += [gate("swap", [control], pair) for pair in pairs]
    return on_buses({"a": bits, "c": len(c)}, [*count, *swaps, *inverted(count)], "c")
