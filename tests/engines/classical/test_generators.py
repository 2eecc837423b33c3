"""The generated circuits compute what they claim to. Otherwise a proof of a pair means little."""

from random import Random

import pytest

from benchmarks import arithmetic, families, rewriting
from tests import naive


def results(circuit, a, b):
    """Each bus's value at the end."""
    given = {"a": a, "b": b}
    bits = [given.get(name[0], 0) >> int(name[1:]) & 1 for name in circuit.lines]
    values = dict.fromkeys((name[0] for name in circuit.lines), 0)
    for name, turns in zip(circuit.lines, naive.simulate(circuit.gates, bits), strict=True):
        values[name[0]] += turns // 2 << int(name[1:])
    return values


def operands(bits):
    random, top = Random(bits), (1 << bits) - 1
    return [
        (top, 1),
        (top, top),
        *((random.getrandbits(bits), random.getrandbits(bits)) for _ in range(12)),
    ]


@pytest.mark.parametrize("design", ["cuccaro", "vedral", "takahashi", "lookahead"])
def test_adders(design):
    for a, b in operands(13):
        found = results(arithmetic.adder(13, design), a, b)
        assert found == {"a": a, "b": (a + b) % 2**13, "c": 0, "z": a + b >> 13}


@pytest.mark.parametrize("design", ["carry", "first"])
def test_comparators(design):
    for a, b in operands(7):
        assert results(arithmetic.comparator(7, design), a, b) == {
            "a": a,
            "b": b,
            "c": 0,
            "z": a > b,
        }


def test_multipliers_and_their_copies():
    plain = arithmetic.multiplier(5)
    copies = (
        rewriting.rewritten,
        rewriting.reordered,
        rewriting.with_roots,
        rewriting.nearest_neighbour,
    )
    for circuit in (
        arithmetic.multiplier(5, commuted=True, design="takahashi"),
        arithmetic.tree_multiplier(5),
        arithmetic.tree_multiplier(5, newest_first=True),
        *(copy(plain) for copy in copies),
    ):
        assert circuit.gates != plain.gates
        assert all(results(circuit, a, b)["p"] == a * b for a, b in operands(5))


@pytest.mark.parametrize("design", ["horner", "karatsuba"])
def test_field_multipliers_give_the_products_in_the_aes_standard(design):
    circuit = arithmetic.field_multiplier(8, design, (0, 1, 3, 4))
    assert [results(circuit, 0x57, b)["c"] for b in (0x83, 0x13)] == [0xC1, 0xFE]


@pytest.mark.parametrize("design", ["cycles", "reversals"])
@pytest.mark.parametrize("bits", [4, 5, 6])
def test_the_hidden_weighted_bit_function(bits, design):
    circuit = arithmetic.hidden_weighted_bit(bits, design)
    for a in range(1 << bits):
        shifted = a << a.bit_count()
        assert results(circuit, a, 0) == {"a": (shifted | shifted >> bits) % 2**bits, "c": 0}


@pytest.mark.parametrize(("controls", "inputs"), [(None, 2), (4, 16)])
def test_a_fault_shows_on_few_inputs(controls, inputs):
    right = families.random_circuit(20, lines=8)
    wrong = rewriting.with_fault(right, controls)
    differing = (
        naive.simulate(right.gates, bits) != naive.simulate(wrong.gates, bits)
        for bits in naive.all_inputs(right)
    )
    assert sum(differing) == inputs
