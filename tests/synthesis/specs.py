"""Specs for synthesis tests, and a check that does not rest on the engines."""

from itertools import product

from hypothesis import strategies as st

import revcheck
from tests.naive import simulate

THREE_17 = [7, 1, 4, 3, 0, 2, 6, 5]


def pla_text(inputs, outputs, function, header=""):
    """`function` maps a number to a number, or to a string of 0, 1 and -."""
    rows = [f".i {inputs}", f".o {outputs}", *filter(None, header.split(";"))]
    for number in range(1 << inputs):
        value = function(number)
        rows.append(
            f"{number:0{inputs}b} " + (value if value == str(value) else f"{value:0{outputs}b}")
        )
    return "\n".join([*rows, ".e", ""])


def pla(*args):
    return revcheck.parse(pla_text(*args), "spec.pla")


@st.composite
def tables(draw, max_inputs=5, max_outputs=4):
    """Permutations, and tables with frequent patterns and don't-cares."""
    inputs = draw(st.integers(1, max_inputs))
    random = draw(st.randoms(use_true_random=True))
    if draw(st.integers(0, 3)) == 0:
        return pla(inputs, inputs, random.sample(range(1 << inputs), 1 << inputs).__getitem__)
    outputs = draw(st.integers(1, max_outputs))
    symbols = draw(st.sampled_from(["01", "0001", "01-"]))
    return pla(inputs, outputs, lambda _: "".join(random.choices(symbols, k=outputs)))


def assert_computes(circuit, table):
    """Runs the circuit on every row of a table of minterms, with the ports taken in order."""
    rows = dict(table.cover.cubes)
    for bits in product("01", repeat=table.cover.inputs):
        free = map(int, bits)
        start = [next(free) if value is None else value for value in circuit.ports.starts]
        turns = simulate(circuit.gates, start)
        for line, wanted in zip(circuit.ports.kept, rows["".join(bits)], strict=True):
            assert wanted in ("-", str(turns[line] // 2))
