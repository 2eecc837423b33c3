from fractions import Fraction

import pytest

import revcheck
from revcheck.base.problems import errors
from revcheck.model.gates import gate, toffoli


def read(gates, header=".v a b c", extension=".qc"):
    return revcheck.parse(f"{header}\nBEGIN\n{gates}\nEND\n", "circuit" + extension)


@pytest.mark.parametrize(
    ("text", "gates"),
    [
        ("t3 a',b,c", [toffoli((~0, 1), 2)]),
        ("T3 a b c", [toffoli((0, 1), 2)]),
        ("T* a", [gate("phase", (), (0,), Fraction(-1, 4))]),
        ("Zd a b c", [gate("phase", (0, 1), (2,), 1)]),
        ("F3 c,a,b", [gate("swap", (2,), (0, 1))]),
        ("v'2 a,b", [gate("v+", (0,), (1,))]),
        ("RZ(1 pi/4) a b;", [gate("rz", (0,), (1,), Fraction(1, 4))]),
        ("Rz(pi/2^40) a", [gate("rz", (), (0,), Fraction(1, 2**40))]),
    ],
)
def test_gates(text, gates):
    circuit = read(text)
    assert (circuit.problems, list(circuit.gates)) == ((), gates)


def test_ports_need_not_follow_the_order_of_the_lines():
    ports = read("", ".v a,b,c,d\n.i d,b\n.o c,a\n.ol Out 1,Out 2\n.c 1,0", ".tfc").ports
    assert (ports.constants, ports.kept) == ((1, None, 0, None), (0, 2))
    assert ports.outputs == ("Out 2", "b", "Out 1", "d")


def test_subcircuits_repeat_and_take_controls():
    circuit = read("both^2 a b c", ".v a b c\nBEGIN both (x, y)\nH x\ntof x y\nEND both")
    assert circuit.gates == (gate("h", (0,), (1,)), toffoli((0, 1), 2)) * 2


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("tof a d", 7, "'d' is not declared"),
        ("tof a a", 7, "used twice"),
        ("tof a b'", 7, "cannot be negated"),
        ("toff a b", 1, "did you mean 'tof'"),
        ("Rz a", 1, "needs an angle"),
        ("Rz(pi/0) a", 1, "is not an angle"),
    ],
)
def test_errors_name_their_place(text, column, words):
    (problem,) = errors(read(text).problems)
    assert (problem.line, problem.column) == (3, column) and words in problem.message


def test_the_corpus_reads_without_errors(corpus):
    for path in (path for name in ("tfc", "qc", "qasm") for path in (corpus / name).iterdir()):
        assert not errors(revcheck.load(path).problems), path
