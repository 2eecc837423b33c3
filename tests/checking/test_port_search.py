from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import gate, toffoli
from tests.circuits import circuits, real


def shuffled(circuit, order, swaps=()):
    gates = [each.moved(order) for each in circuit.gates] + [gate("swap", (), s) for s in swaps]
    return replace(circuit, gates=tuple(gates))


@given(circuits(masks=False), st.data())
def test_search_finds_any_order_of_the_lines(reference, data):
    width = len(reference.lines)
    order = data.draw(st.permutations(range(width)))
    circuit = shuffled(reference, order, [(0, width - 1)] * (width > 1))
    assert revcheck.check(circuit, reference, match="search").verdict == "equivalent"


def test_search_works_on_wide_circuits():
    gates = [toffoli((line, line + 1), line + 2) for line in range(20)]
    reference = plain_circuit([f"x{line}" for line in range(22)], gates)
    circuit = shuffled(reference, [line * 5 % 22 for line in range(22)])
    result = revcheck.check(circuit, reference, match="search")
    assert (result.verdict, result.ports.inputs["x5"]) == ("equivalent", "x1")


def test_a_difference_in_order_alone_is_mentioned_but_stays_a_difference():
    result = revcheck.check(real("a b", "t2 a b; f2 a b"), real("a b", "t2 a b"))
    assert result.verdict == "different"
    (hint,) = [problem for problem in result.problems if problem.code == "port-order"]
    assert "equivalent with outputs a=b b=a" in hint.message


def test_search_does_not_excuse_a_real_fault():
    result = revcheck.check(real("a b c", "t2 a b"), real("a b c", "t3 a b c"), match="search")
    assert result.verdict == "different"
    assert result.notes == ("no other order of the ports was found",)


@pytest.mark.parametrize(
    "circuit,reference",
    [("real/rd53_134.real", "real/rd53_130.real"), ("real/urf6_281.real", "pla/urf6.pla")],
)
def test_corpus_pairs_that_differ_in_order(corpus, circuit, reference):
    result = revcheck.check(corpus / circuit, corpus / reference, match="search")
    assert result.verdict == "equivalent"
    assert result.notes[-1].startswith("matched by search")
