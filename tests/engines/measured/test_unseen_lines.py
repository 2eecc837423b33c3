"""Lines that are no outputs count in a proof with signs as they do in any other."""

import pytest

import revcheck


def qc(lines, gates, outputs="a b"):
    text = f".v {lines}\n.i a b\n.o {outputs}\nBEGIN\n{gates}\nEND\n"
    return revcheck.parse(text.replace("; ", "\n"), "circuit.qc")


@pytest.mark.parametrize("options", [{}, {"engine": "blocks"}, {"phase": "0"}])
@pytest.mark.parametrize("times, verdict", [(1, "different"), (2, "equivalent")])
def test_garbage_decoheres_a_quantum_circuit(options, times, verdict):
    signs = "Z a; Z a; "
    pairs = [
        (qc("a b", signs + "tof a b; " * times, "a"), qc("a b", "", "a")),
        (qc("a b c", signs + "tof a c; " * times), qc("a b", "")),
        (qc("a b c", "tof a c; " * times), qc("a b", signs)),
    ]
    for pair in pairs:
        for circuit, reference in (pair, pair[::-1]):
            assert revcheck.check(circuit, reference, **options).verdict == verdict


@pytest.mark.parametrize("times, verdict", [(1, "different"), (2, "equivalent")])
def test_a_classical_ancilla_that_one_input_sets(times, verdict):
    bits = range(40)
    flips = [f"BIT_INVERT b{at}" for at in bits if at % 3 == 0 or at % 7 == 1]
    rows = [
        *(f"APPEND_TO_REGISTER b{at} r0" for at in bits),
        "APPEND_TO_REGISTER b40 r1",
        "R q0",
        *flips,
        *(f"PUSH_CONDITION if b{at}" for at in bits),
        *["BIT_INVERT b40"] * times,
        *["POP_CONDITION"] * len(bits),
        *flips,
    ]
    circuit = revcheck.parse("\n".join(rows), "circuit.kmx")
    assert revcheck.check(circuit, ancillas="r1", clean="r0").verdict == verdict
