from collections import Counter
from concurrent.futures import Future
from itertools import product
from math import inf
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import revcheck
from benchmarks import literal
from revcheck.base.bits import set_bits
from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.model.gates import toffoli
from revcheck.synthesis import COSTS, flow, synthesize
from revcheck.synthesis.cascade import Cascade
from revcheck.synthesis.design import Design, Prices, ranking
from revcheck.synthesis.esop_minimisation import minimise
from revcheck.synthesis.factoring import factorings
from revcheck.synthesis.function import evenly
from revcheck.synthesis.offers import table_facts
from revcheck.synthesis.peephole import polished
from revcheck.synthesis.results import Request
from tests import circuits
from tests.naive import all_inputs, simulate
from tests.processes import Wired
from tests.synthesis.specs import THREE_17, assert_computes, pla, pla_text, tables

pytestmark = pytest.mark.slow

FEW = settings(max_examples=settings.default.max_examples // 6)
costs = st.sampled_from(list(COSTS))


def proved(spec, **options):
    result = synthesize(spec, **options)
    assert result.verdict == "equivalent", (result.reason, result.problems)
    return result


@pytest.mark.parametrize("method", ["one-pass", "two-stage", "young", "block-swap"])
@FEW
@given(tables(), costs)
def test_methods_that_reach_the_minimum(method, table, cost):
    result = proved(table, method=method, lines="min", cost=cost)
    assert result.lines == result.min_lines
    assert not result.problems
    assert_computes(result.circuit, table)


@pytest.mark.parametrize("method", ["one-pass-heuristic", "esop", "young", "block-swap"])
@FEW
@given(tables(), costs, st.integers(0, 3))
def test_methods_with_lines_to_spare(method, table, cost, spare):
    lines = table.cover.inputs + table.cover.outputs + spare
    result = proved(table, method=method, lines=lines, cost=cost)
    assert result.lines <= lines
    assert_computes(result.circuit, table)


@FEW
@given(tables(max_inputs=2, max_outputs=3))
def test_exact_uses_positive_controls(table):
    result = proved(table, method="exact")
    assert_computes(result.circuit, table)
    assert all(control >= 0 for gate in result.circuit.gates for control in gate.controls)


@FEW
@given(circuits.circuits(kinds=("x",), max_width=3, max_gates=3, masks=False))
def test_exact_needs_no_more_gates_than_a_known_circuit(circuit):
    nots = sum(control < 0 for gate in circuit.gates for control in gate.controls)
    assert proved(circuit, method="exact").gates <= len(circuit.gates) + 2 * nots


def test_3_17_takes_six_gates():
    result = proved(pla(3, 3, THREE_17.__getitem__), method="exact")
    assert (result.lines, result.gates) == (3, 6)


@pytest.mark.parametrize("method", ["rewrite", "young", "esop"])
@FEW
@given(circuits.circuits(max_width=5))
def test_a_circuit_can_be_the_spec(method, circuit):
    result = proved(circuit, method=method, lines=10)
    for before, after in zip(all_inputs(circuit), all_inputs(result.circuit), strict=True):
        expected, actual = simulate(circuit.gates, before), simulate(result.circuit.gates, after)
        assert [actual[line] for line in result.circuit.ports.kept] == [
            expected[line] for line in circuit.ports.kept
        ]


@given(tables())
def test_minimum_lines_follow_from_the_most_frequent_pattern(table):
    inputs, outputs, cubes, *_ = table.cover
    most = max(Counter(pattern.replace("-", "0") for _, pattern in cubes).values())
    bound = max(inputs, outputs + (most - 1).bit_length())
    found = table_facts(table, 60).min_lines
    assert max(inputs, outputs) <= found <= bound if table.cover.has_dont_cares else found == bound


def test_a_partly_specified_permutation_needs_no_extra_line():
    counter = pla(4, 4, lambda number: (number + 1) % 10 if number < 10 else "----")
    result = proved(counter, lines="min", method="block-swap")
    assert result.lines == 4
    assert_computes(result.circuit, counter)


@given(st.lists(st.tuples(st.integers(0, 7), st.sampled_from([0, 1, 2, 4, 3, 6])), max_size=7))
def test_no_other_way_to_settle_dont_cares_needs_less_garbage(rows):
    def garbage(patterns):
        return (max(Counter(patterns).values(), default=1) - 1).bit_length()

    choices = [[p for p in range(8) if p | free == given | free] for given, free in rows]
    found = evenly([given for given, _ in rows], [free for _, free in rows], 1)
    assert all(pattern in each for pattern, each in zip(found, choices, strict=True))
    assert garbage(found) == min(map(garbage, product(*choices)))


def test_two_stage_pays_for_the_garbage_of_its_embedding():
    table = pla(5, 2, lambda number: Random(number).randrange(4))
    one, two = (proved(table, method=method) for method in ("one-pass", "two-stage"))
    assert one.lines == two.lines
    assert one.t_depth < two.t_depth


@pytest.mark.parametrize("lines", ["min", None])
def test_another_reader_takes_the_file_literally(lines):
    text = pla_text(5, 3, lambda x: Random(x).randrange(8), ".ilb e d c b a;.ob z a y")
    written = revcheck.synthesize(revcheck.parse(text, "spec.pla"), lines=lines).text
    literal.confirm(written, text)
    with pytest.raises(AssertionError, match="is wrong"):
        literal.confirm(written.replace(".begin", ".begin\nt2 a b"), text)


def priority_encoder(size):
    """Output k is the first input that is 1. Half of all inputs share one pattern."""
    rows = ("0" * k + "1" + "-" * (size - k - 1) + f" {1 << k:0{size}b}" for k in range(size))
    return revcheck.parse("\n".join([f".i {size}", f".o {size}", *rows]), "wide.pla")


def test_wide_functions_are_counted_and_built_without_listing_them():
    result = proved(priority_encoder(40), lines="min")
    assert (result.method, result.lines, result.min_lines) == ("block-swap", 79, 79)


def test_a_wide_circuit_that_is_not_proved_is_built_again_without_borrowing():
    rows = ("1" * 8 + "-" * k + "11" + "-" * (16 - k) + " 1" for k in range(0, 18, 2))
    table = revcheck.parse("\n".join([".i 26", ".o 1", ".type esop", *rows]), "wide.pla")
    hurried = Budget.of(60, tuning=Tuning(draft_proof_share=0))
    again = flow.build_file(table, Request("wide.real"), hurried)
    assert again and revcheck.check(again.circuit, table)
    assert proved(table).t_depth < again.t_depth


def test_a_hopeless_method_does_not_hold_up_the_race():
    stuck = []

    class Stuck(Wired):
        def submit(self, task, function, arguments, *rest):
            if arguments[0] != "block-swap":
                return super().submit(task, function, arguments, *rest)
            stuck.append(Future())
            return stuck[-1]

    budget = Budget.of(10**6, Stuck(), 2, Tuning(long_shot_seconds=0.01))
    table = pla(7, 7, lambda x: x * 5 % 128)
    assert flow.build_file(table, Request("x.real"), budget)
    assert [future.cancelled() for future in stuck] == [True]


def test_equally_frequent_patterns_of_a_wide_function_are_counted():
    rows = ("-" * k + "1" + "-" * (39 - k) + f" {1 << k % 30:030b}" for k in range(40))
    table = revcheck.parse("\n".join([".i 40", ".o 30", ".type esop", *rows]), "wide.pla")
    assert table_facts(table, 60).min_lines == 40


@given(st.randoms(use_true_random=True), costs, st.integers(0, 3), st.integers(1, 3))
def test_a_minimised_and_factored_cover_toggles_the_same_and_restores_the_rest(
    random, cost, clean, outputs
):
    terms = {
        frozenset(
            random.choice((line, ~line)) for line in random.sample(range(6), random.randint(0, 6))
        ): random.randrange(1, 1 << outputs) << 6
        for _ in range(random.randint(1, 25))
    }
    width = 6 + outputs + clean
    flat = [toffoli(cube, line) for cube, mask in terms.items() for line in set_bits(mask)]
    smaller = minimise(terms, Budget.of(60), 3)
    assert len(smaller) <= len(terms)
    prices = Prices(cost, width, random.choice((0, 2, 5, inf)))
    for tree in factorings(smaller, width):
        gates = Cascade(tree, prices, range(6 + outputs, width)).gates()
        for _ in range(20):
            start = random.choices((0, 1), k=6 + outputs) + [0] * clean
            assert simulate(gates, start) == simulate(flat, start)


@given(circuits.circuits(kinds=("x",), max_width=4, max_gates=20, masks=False), costs)
def test_the_peephole_keeps_the_function_and_never_costs_more(circuit, cost):
    width = len(circuit.lines)
    design = Design(circuit.gates, width, tuple(range(width)))
    gates = polished(design, width, cost, Budget.of(60)).gates
    for bits in all_inputs(circuit):
        assert simulate(gates, bits) == simulate(circuit.gates, bits)
    before, after = (ranking(each, width, cost) for each in (circuit.gates, gates))
    assert after[0] <= before[0]


def rotated_by_weight(number):
    turn = number.bit_count() % 6
    return (number << turn | number >> 6 - turn) % 64


FUNCTIONS = {
    "3_17": (3, 3, THREE_17.__getitem__),
    "adder": (6, 4, lambda x: (x >> 3) + (x & 7)),
    "weight": (7, 3, int.bit_count),
    "product": (6, 6, lambda x: (x >> 3) * (x & 7)),
    "hwb6": (6, 6, rotated_by_weight),
    "plus 5": (8, 8, lambda x: (x + 5) % 256),
    "noise": (7, 2, lambda x: Random(x).randrange(4)),
}


@pytest.mark.parametrize(
    ("name", "method", "lines", "cost", "most"),
    [
        ("3_17", "young", None, "t-depth", 6),
        ("adder", "esop", None, "t-depth", 33),
        ("adder", "young", "min", "t-depth", 57),
        ("weight", "esop", None, "t-depth", 45),
        ("weight", "esop", None, "gates", 21),
        ("product", "esop", None, "t-depth", 132),
        ("product", "esop", 16, "t-depth", 90),
        ("product", "esop", None, "quantum-cost", 203),
        ("product", "block-swap", "min", "t-depth", 1341),
        ("hwb6", "young", None, "t-depth", 618),
        ("hwb6", "one-pass", None, "t-depth", 3312),
        ("plus 5", "young", None, "t-depth", 264),
        ("noise", "esop", None, "t-depth", 702),
    ],
)
def test_quality_does_not_slip(name, method, lines, cost, most):
    result = proved(pla(*FUNCTIONS[name]), method=method, lines=lines, cost=cost, timeout=600)
    assert getattr(result, cost.replace("-", "_")) <= most
