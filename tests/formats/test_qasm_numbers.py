"""Integer division, declared widths, and the gates that programs disagree about."""

from fractions import Fraction

import numpy as np
import pytest

from tests.formats.test_qasm import read

WIDE = "OPENQASM 3.0;\nqubit[8] q;\nconst int n = 7;\n"


def codes(circuit):
    return [problem.code for problem in circuit.problems]


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("x q[(n/2)*2];", [6]),
        ("x q[7/2*2];", [6]),
        ("x q[n/2.0*2];", [7]),
        ("x q[float(n)/2*2];", [7]),
        ("const int k = 7/2*2; x q[k];", [6]),
        ("const float k = n/2; x q[k*2];", [6]),
        ("const float k = n; x q[k/2*2];", [7]),
        ("for int i in [n/4:n/2] x q[i/2*2];", [0, 2, 2]),
        ("for float i in {1, 2.5} x q[i/2*4];", [2, 5]),
        ("x q[1:7/2];", [1, 2, 3]),
        ("ctrl(3/2) @ x q[0], q[1];", [1]),
        ("x q[n%4]; x q[1<<2]; x q[n>>1]; x q[2**3/3];", [3, 4, 3, 2]),
        ("for int i in [0:1] x q[(i-1)%8];", [7, 0]),
        ("const int[4] a = -8; const uint[3] b = 7; x q[a]; x q[(b+1)/2];", [0, 4]),
        ("{ const int k = 1; x q[k]; } { const int k = 2; x q[k]; }", [1, 2]),
    ],
)
def test_indices(text, targets):
    circuit = read(text, WIDE)
    assert (circuit.problems, [gate.targets[0] for gate in circuit.gates]) == ((), targets)


def test_negative_quotients_follow_c_with_a_warning():
    for text, target in (("x q[-n/2];", 5), ("x q[-n%4];", 5)):
        circuit = read(text, WIDE)
        assert (circuit.gates[0].targets, codes(circuit)) == ((target,), ["integer-division"])


@pytest.mark.parametrize(
    ("text", "angle", "warned"),
    [
        ("p(n/2*pi/4) q[0];", "3/4", []),
        ("p(pi*n/2/4) q[0];", "7/8", []),
        ("p(pi*2**-n) q[0];", "1/128", []),
        ("pow(n/2) @ pow(0.25) @ z q[0];", "1/4", []),
        ("p(4/2*pi/8) q[0];", "1/4", []),
        ("p(1/2*pi) q[0];", "1/2", ["integer-division"]),
        ("p((1+2)/2**2*pi) q[0];", "3/4", ["integer-division"]),
        ("pow(1/2) @ z q[0];", "1/2", ["integer-division"]),
        ("const float t = 3/2*pi; p(t) q[0];", "1", ["integer-division"]),
        ("gate g(t) a { p(t/2*pi) a; } g(1) q[0];", "1/2", []),
        ("gate g a { p(n/2*pi/4) a; } g q[0];", "3/4", []),
        ("gate g a { p(1/2*pi) a; } g q[0];", "1/2", ["integer-division"]),
        ("gate g a { inv @ p(1/2*pi) a; } g q[0];", "-1/2", ["integer-division"]),
        # The next four are the specification's own examples of angle[4].
        ("const angle[4] a = 7*pi/8; const uint[4] two = 2; p(a/two) q[0];", "3/8", []),
        ("const angle[4] a = 7*pi/8; const angle[4] b = pi/8; p(a+b) q[0];", "1", []),
        ("const angle[4] c = 5*pi/4; p(2*c) q[0];", "1/2", ["ambiguous-angle"]),
        ("const angle[4] a = pi/4; p(-a) q[0];", "7/4", ["ambiguous-angle"]),
        ("const angle[2] a = 1.0; p(a) q[0];", "1/2", []),
        ("const angle[2] a = 3*pi/4; p(a) q[0];", "1", []),
        ("const angle a = -pi/4; p(a) q[0];", "7/4", []),
        ("const float[64] t = pi/3; p(t) q[0];", "1/3", []),
    ],
)
def test_angles(text, angle, warned):
    circuit = read(text, WIDE)
    assert ({gate.angle for gate in circuit.gates}, codes(circuit)) == ({Fraction(angle)}, warned)


@pytest.mark.parametrize("call", ["p(1/2) q[0];", "p((1)/2) q[0];", "gate g a {p(1/2) a;} g q[0];"])
def test_openqasm_2_has_no_integers(call):
    old, new = (read(call, f"OPENQASM {version};\nqreg q[1];\n") for version in (2, 3))
    assert old.gates == new.gates == read("p(0.5) q[0];").gates
    assert (codes(old), codes(new)) == ([], ["integer-division"])


@pytest.mark.parametrize(("width", "narrow"), [(16, np.float16), (32, np.float32)])
def test_narrow_floats_round_as_numpy_does(width, narrow):
    circuit = read(f"const float[{width}] t = pi/3; p(t) q[0]; p(t*t/7) q[0];")
    value = narrow(np.pi / 3)
    wanted = [float(value), float(value * value / narrow(7))]
    assert [gate.angle * np.pi for gate in circuit.gates] == pytest.approx(wanted, abs=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("const uint[3] k = 9;", "9 does not fit in uint[3]"),
        ("const int[4] k = 8;", "8 does not fit in int[4]"),
        ("const uint k = -1;", "-1 does not fit in uint"),
        ("for uint[2] i in [0:4] x q[i];", "4 does not fit in uint[2]"),
        ("const uint[2] k = 3; x q[k + k];", "6 does not fit in uint[2]"),
        ("const uint[2] k = 3; x q[k << 1];", "6 does not fit in uint[2]"),
        ("const uint a = 1; const uint b = 2; x q[a - b];", "-1 does not fit in uint"),
        ("x q[int[2](5)];", "5 does not fit in int[2]"),
        ("const float[8] t = 1;", "float[8] is not supported"),
        ("const float[16] t = 1e9;", "too large"),
        ("const int[n - 7] k = 0;", "a width must be"),
        ("x q[4 << -1];", "undefined"),
        ("x q[-9:1];", "index -9 is out of range"),
        ("x q[0:-9];", "index -9 is out of range"),
        ("gate g a { p(t for t in a) a; }", "OpenQASM"),
    ],
)
def test_refusals(text, words):
    (problem,) = read(text, WIDE).problems
    assert (problem.severity, problem.line) == ("error", 4) and words in problem.message


DEFINED = "gate inner a { U(pi, 0, pi) a; }\ngate outer a { inner a; }\nouter q[1];\n"


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("ctrl @ U(pi, 0, pi) q[0], q[1];", True),
        ("negctrl @ pow(3) @ U((0.3), 0, 0) q[0], q[1];", True),
        ("ctrl @ outer q[0], q[1];", True),
        ("gate both a, b { ctrl @ inner a, b; } both q[0], q[1];", True),
        ("pow(0.5) @ outer q[0];", True),
        ("ctrl @ u3(0.1, 0.2, 0.3) q[0], q[1];", True),
        ("ctrl @ u2(0.2, 0.3) q[0], q[1];", True),
        ("pow(0.5) @ p(3*pi/2) q[0];", True),
        ("pow(0.5) @ rx(5*pi) q[0];", True),
        ("pow(3) @ inv @ outer q[0];", False),
        ("ctrl @ U(0, 0, 0.3) q[0], q[1];", False),
        ("cu(0.1, 0.2, 0.3, 0) q[0], q[1]; ctrl @ cu3(0.1, 0.2, 0.3) q[2], q[0], q[1];", False),
        ("pow(0.5) @ p(pi) q[0]; pow(0.5) @ rx(3*pi/2) q[0];", False),
    ],
)
def test_gates_that_the_specification_and_qiskit_read_differently(text, warns):
    found = [(problem.code, problem.line) for problem in read(DEFINED + text).problems]
    assert found == [("ambiguous-gate", 8)] * warns
