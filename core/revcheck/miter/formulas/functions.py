"""The contract language's functions on signals, built from the arithmetic of `words`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce

from revcheck.base.bits import set_bits, transposed
from revcheck.miter.formulas.binary_fields import gf_mul, reduced
from revcheck.miter.formulas.bounds import bits_for
from revcheck.miter.formulas.netlist import Netlist
from revcheck.miter.formulas.words import Arithmetic, BitVector, bounded, constant, unsigned


def magnitude(on: Arithmetic, x: BitVector) -> BitVector:
    return bounded(on.negated_if(x.sign, x).bits, max(0, x.low), max(-x.low, x.high))


def popcount(on: Arithmetic, x: BitVector) -> BitVector:
    counts = [unsigned([bit]) for bit in magnitude(on, x).bits]
    while len(counts) > 1:
        counts = [reduce(on.add, counts[at : at + 2]) for at in range(0, len(counts), 2)]
    return counts[0]


def rotated(on: Arithmetic, x: BitVector, count: BitVector, width: int) -> BitVector:
    bits = x.sized(width)
    for place, bit in enumerate(on.apply("%", count, constant(width)).bits):
        cut = -(1 << place) % width
        pairs = zip(bits[cut:] + bits[:cut], bits, strict=True)
        bits = tuple(on.net.choose(bit, turned, kept) for turned, kept in pairs)
    return unsigned(bits)


def tabulated(net: Netlist, address: Sequence[int], entries: Sequence[int]) -> BitVector:
    """A decision diagram for each bit. There is an entry for every address."""

    @cache
    def diagram(column: int, depth: int) -> int:
        if not depth or not column:
            return column
        high, low = divmod(column, 1 << (1 << depth - 1))
        return net.choose(address[depth - 1], diagram(high, depth - 1), diagram(low, depth - 1))

    width = bits_for(min(entries), max(entries)) + 1
    rows = [entry % (1 << width) for entry in entries]
    bits = [diagram(column, len(address)) for column in transposed(rows, width)]
    return bounded(bits, min(entries), max(entries))


def looked_up(on: Arithmetic, index: BitVector, entries: Sequence[int]) -> BitVector:
    if index.low < 0:
        index = on.choose(index.sign, on.add(index, constant(len(entries))), index)
    depth = (len(entries) - 1).bit_length()
    padded = [*entries, *[0] * ((1 << depth) - len(entries))]
    outside = on.truth(on.apply(">>", index, constant(depth)))
    return on.choose(outside, constant(0), tabulated(on.net, index.sized(depth), padded))


def modular_power(on: Arithmetic, x: BitVector, exponent: BitVector, given: BitVector) -> BitVector:
    modulus = magnitude(on, given)
    if not modulus.high:
        return constant(0)

    def residue(value: BitVector) -> BitVector:
        """A modulus of 0 gives anything."""
        return bounded(on.apply("%", value, modulus).bits, 0, modulus.high - 1)

    x = residue(x)
    if exponent.low < 0:
        x = on.choose(exponent.sign, residue(_inverse(on, x, modulus)), x)
    result = residue(constant(1))
    for place, bit in enumerate(magnitude(on, exponent).bits[:-1]):
        if place:
            x = residue(on.apply("*", x, x))
        if bit:
            result = on.choose(bit, residue(on.apply("*", result, x)), result)
    return on.choose(on.truth(given), on.apply("%", result, given), constant(0))


def _inverse(on: Arithmetic, x: BitVector, modulus: BitVector) -> BitVector:
    """Euclid's algorithm, for as many rounds as Fibonacci numbers need. 0 if there is none."""
    most = modulus.high
    a, b, of_a, of_b = modulus, x, constant(0), constant(1)
    smaller, larger = 1, 1
    while larger <= most:
        quotient, rest = on.divide(a, b)
        factor = on.subtract(of_a, on.apply("*", quotient, of_b))
        going = on.truth(b)
        a, of_a = on.choose(going, b, a), on.choose(going, of_b, of_a)
        b = bounded(on.choose(going, rest, b).bits, 0, most)
        of_b = bounded(factor.bits, -most, most)
        smaller, larger = larger, smaller + larger
    return on.choose(on.truth(on.apply("==", a, constant(1))), of_a, constant(0))


def field_product(net: Netlist, x: Sequence[int], y: Sequence[int], polynomial: int) -> list[int]:
    """Each bit is a sum of products of two bits, the form in which its polynomial is plain."""
    net.reserve(2 * len(x) * len(y))
    product = [0] * (len(x) + len(y))
    for i, a in enumerate(x):
        for j, b in enumerate(y if a else ()):
            product[i + j] = net.xor(product[i + j], net.and_(a, b))
    images = [reduced(1 << place, polynomial) for place in range(len(product))]
    return _linear(net, product, images, polynomial.bit_length() - 1)


def field_inverse(net: Netlist, x: Sequence[int], polynomial: int) -> list[int]:
    """Itoh and Tsujii: the inverse is `x ** (2**n - 2)`, and squaring is linear."""
    degree = polynomial.bit_length() - 1

    def squared(bits: Sequence[int], times: int) -> list[int]:
        root = reduced(2, polynomial)
        for _ in range(times):
            root = gf_mul(root, root, polynomial)
        images = [1]
        while len(images) < len(bits):
            images.append(gf_mul(images[-1], root, polynomial))
        return _linear(net, bits, images, degree)

    power, ones = (x := squared(x, 0)), 1  # `power` is x ** (2**ones - 1).
    for digit in f"{degree - 1:b}"[1:]:
        power, ones = field_product(net, squared(power, ones), power, polynomial), 2 * ones
        if digit == "1":
            power, ones = field_product(net, squared(power, 1), x, polynomial), ones + 1
    return squared(power, 1)


def _linear(net: Netlist, bits: Sequence[int], images: Sequence[int], width: int) -> list[int]:
    total = [0] * width
    for bit, image in zip(bits, images, strict=False):
        for place in set_bits(image):
            total[place] = net.xor(total[place], bit)
    return total
