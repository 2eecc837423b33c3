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


AND = "".join(
    f'REGISTER r{at} "{name}"\nAPPEND_TO_REGISTER q{at} r{at}\n' for at, name in enumerate("abf")
)
SPECS = {
    "open.pla": ".i 2\n.o 1\n.ilb a b\n.ob f\n.type fr\n11 1\n00 0\n01 0\n",
    "and.blif": ".model m\n.inputs a b\n.outputs f\n.names a b f\n11 1\n.end\n",
}


@pytest.mark.parametrize("path", SPECS)
@pytest.mark.parametrize(
    "rows, phase, verdict",
    [
        ("Z q0\nZ q0", None, "equivalent"),
        ("Z q0", None, "different"),
        ("NEG", None, "different"),
        ("X q0\nZ q0\nX q0", "a == 0", "equivalent"),
        ("Z q1", "a == 0", "different"),
    ],
)
def test_the_sign_of_an_oracle_counts_against_a_function(path, rows, phase, verdict):
    circuit = revcheck.parse(f"{AND}CCX q0 q1 q2\n{rows}\n", "oracle.kmx")
    assert (
        revcheck.check(circuit, revcheck.parse(SPECS[path], path), phase=phase).verdict == verdict
    )


def test_the_inputs_of_a_function_may_pass_through():
    text = """qubit a; qubit b; qubit f; qubit w; bit c; reset f; reset w;
        ccx a, b, w; cx w, f; h w; c = measure w; reset w; if (c) cz a, b;"""
    reference = revcheck.parse(SPECS["and.blif"], "and.blif")
    assert revcheck.check(revcheck.parse(text, "oracle.qasm"), reference)
    result = revcheck.check(revcheck.parse(text + "z a;", "oracle.qasm"), ensures="f == a & b")
    assert result and "the sign that an input gets was not checked" in result.notes


def test_a_proof_says_that_it_left_the_sign_out():
    circuit, reference = (revcheck.parse(AND + rows, "a.kmx") for rows in ("Z q0", "Z q1"))
    result = revcheck.check(circuit, reference, partial=True)
    assert result and "the sign that an input gets was not checked" in result.notes
    assert not revcheck.check(circuit, circuit).notes
