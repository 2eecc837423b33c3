"""Circuits for tests: written as text, or drawn by Hypothesis."""

from dataclasses import replace

from hypothesis import strategies as st

import revcheck
from revcheck.model.circuit import plain_circuit
from revcheck.model.gates import as_toffolis, gate

BOOLEAN = ("x", "x", "x", "swap", "peres", "peres+")
WITH_V = (*BOOLEAN, "v", "v+")
CHANGES = ("pair", "split", "drop", "add", "move")


def real_text(lines, gates="", header=""):
    """A `.real` file. Rows of `gates` and `header` are separated by semicolons."""
    rows = [f".variables {lines}", *header.split(";"), ".begin", *gates.split(";"), ".end"]
    return "".join(row.strip() + "\n" for row in rows if row.strip())


def real(lines, gates="", header=""):
    return revcheck.parse(real_text(lines, gates, header), "circuit.real")


@st.composite
def gates(draw, width, kinds=BOOLEAN):
    sizes = {"swap": (2, 0), "peres": (2, 1), "peres+": (2, 1)}
    kind = draw(st.sampled_from([k for k in kinds if sum(sizes.get(k, (1, 0))) <= width]))
    targets, fewest = sizes.get(kind, (1, 0))
    lines = draw(st.permutations(range(width)))
    count = draw(st.integers(fewest, min(3, width - targets)))
    controls = [~c if draw(st.booleans()) else c for c in lines[targets : targets + count]]
    return gate(kind, controls, lines[:targets])


@st.composite
def circuits(draw, kinds=BOOLEAN, max_width=6, max_gates=10, masks=True):
    width = draw(st.integers(1, max_width))
    body = draw(st.lists(gates(width, kinds), max_size=max_gates))
    circuit = plain_circuit([f"l{line}" for line in range(width)], body)
    ports = circuit.ports
    if masks and draw(st.booleans()):
        constants = draw(st.tuples(*[st.sampled_from([None, None, 0, 1])] * width))
        ports = ports._replace(constants=constants)
    if masks and draw(st.booleans()):
        ports = ports._replace(garbage=draw(st.tuples(*[st.booleans()] * width).filter(_keeps_one)))
    return replace(circuit, ports=ports)


def _keeps_one(garbage):
    return not all(garbage)


@st.composite
def pairs(draw, kinds=BOOLEAN, **shape):
    """A circuit and a reference with the same ports, which are often equivalent."""
    reference = draw(circuits(kinds, **shape))
    body = list(reference.gates)
    for change in draw(st.lists(st.sampled_from(CHANGES), max_size=3)):
        at = draw(st.integers(0, len(body)))
        new = draw(gates(len(reference.lines), kinds))
        if change == "pair":
            body[at:at] = [new, *as_toffolis(new.inverse())]
        elif change == "split":
            body = [part for whole in body for part in as_toffolis(whole)]
        elif change == "drop":
            del body[at : at + 1]
        elif change == "add":
            body.insert(at, new)
        else:
            body[at : at + 2] = reversed(body[at : at + 2])
    return replace(reference, gates=tuple(body)), reference
