"""πDDs against Python's sets, and the method `pidd` against `auto` and the naive algorithm."""

from dataclasses import replace
from itertools import permutations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from benchmarks.faults import naive_repair, seeded
from revcheck.model.circuit import plain_circuit
from revcheck.repairs.libraries import LIBRARIES
from revcheck.repairs.permutation_sets import PiDD
from revcheck.repairs.pidd import AlmostEqual, missing_gate, permutation_of, then
from tests import naive
from tests.circuits import real
from tests.repairs.slow import all_gates

SETS = st.sets(st.permutations(range(5)).map(tuple), max_size=8)


@given(SETS, SETS)
def test_union_and_product_are_those_of_sets(one, other):
    sets = PiDD()
    p, q = sets.of(one), sets.of(other)
    products = {then(a, b) for a in one for b in other}
    assert sets.union(p, q) == sets.of(one | other)
    assert sets.product(p, q) == sets.of(products)
    assert sorted(sets.members(sets.product(p, q), 5)) == sorted(products)
    assert {each for each in permutations(range(5)) if sets.contains(p, each)} == one


def test_all_permutations_of_ten_items_take_few_nodes():
    sets = PiDD()
    every = sets.singleton(range(10))
    for x in range(1, 10):
        swaps = ([x if i == y else y if i == x else i for i in range(10)] for y in range(x + 1))
        every = sets.product(every, sets.of(swaps))
    alone = PiDD()
    assert alone.contains(alone.adopt(sets, every), Random(0).sample(range(10), 10))
    assert len(alone) == 2 + 45


def test_a_missing_ternary_gate_is_found():
    # The Muthukrishnan-Stroud gate on three ternary lines, as Tague et al. give it.
    stroud = (0, 1, 2, 4, 5, 3, 8, 6, 7, 10, 11, 9, 14, 12, 13, 15, 16, 17)
    stroud += (20, 18, 19, 21, 22, 23, 25, 26, 24)
    shift = tuple((item + 9) % 27 for item in range(27))
    rotation = tuple(item % 9 * 3 + item // 9 for item in range(27))
    circuit = [shift, rotation, stroud, rotation]
    almost = AlmostEqual(circuit, 27, missing_gate(circuit, [stroud, shift]))
    rest = then(then(rotation, stroud), rotation)
    wanted = then(then(shift, stroud), rest)
    assert (1, stroud) in [(slot.start, gate) for slot, gate in almost.repairs(wanted)]
    assert then(shift, rest) not in almost


@pytest.mark.parametrize("name", ["mct", "mpmct", "mcf"])
def test_pidd_auto_and_the_naive_algorithm_agree(name):
    answers = set()
    for seed in range(12):
        random = Random(seed)
        width = random.choice((2, 3, 3))
        library = list(all_gates(width, LIBRARIES[name]))
        reference = plain_circuit("abc"[:width], random.choices(library, k=8))
        gates = reference.gates
        for _ in range(1 + seed % 2 * 2):
            gates = tuple(seeded(gates, width, "missing gate", random))
        circuit = replace(reference, gates=gates)
        if naive.verdict(circuit, reference) == "equivalent":
            continue
        choices = [permutation_of([gate], width) for gate in library]
        steps = [permutation_of([gate], width) for gate in gates]
        function = permutation_of(reference.gates, width)
        exists = naive_repair(gates, reference.gates, library, width) is not None
        assert (function in AlmostEqual(steps, 2**width, missing_gate(steps, choices))) == exists
        for method in ("pidd", "auto") if exists else ():
            found = revcheck.repair(circuit, reference, method=method, library=name)
            assert naive.verdict(found.circuit, reference) == "equivalent"
        answers.add(exists)
    assert answers == {False, True}


def test_a_missing_control_with_garbage():
    header = ".constants --0;.garbage 11-"
    circuit, reference = real("a b c", "t2 a c", header), real("a b c", "t3 a b c;t1 a", header)
    assert (
        revcheck.repair(circuit, reference, method="pidd")
        .fixes[0]
        .message.startswith("missing control b")
    )


def test_pidd_says_what_it_rules_out():
    found = revcheck.repair(real("a b c", "t1 a;t1 b;t1 c"), real("a b c"), method="pidd")
    assert found.status == "none" and "one missing gate or one missing control" in found.reason


def test_a_wide_circuit_is_refused_at_once():
    lines = "a b c d e f g"
    result = revcheck.repair(real(lines, "t1 a"), real(lines), method="pidd").result
    assert result.verdict == "invalid" and "use the method auto" in result.problems[0].message
