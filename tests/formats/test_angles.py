"""Large, tiny and cancelling angles. The judge is the C library, whose sine reduces exactly."""

import cmath
import math
import random
from fractions import Fraction

import pytest

import revcheck
from revcheck.model.circuit import plain_circuit
from tests.formats.test_qasm import read

WAYS = {
    "plain": lambda angle: read(f"p({angle}) q[0];"),
    "parsed": lambda angle: read(f"p((\n{angle})) q[0];"),
    "defined": lambda angle: read(f"gate g a {{ p({angle}) a; }} g q[0];"),
    "qc": lambda angle: revcheck.parse(f".v a\nBEGIN\nR({angle}) a\nEND", "a.qc"),
}


def phase(circuit):
    return cmath.exp(1j * math.pi * sum(float(gate.angle) for gate in circuit.gates))


def codes(circuit):
    return [problem.code for problem in circuit.problems]


def verdict(mine, theirs=""):
    return revcheck.check(read(mine), read(theirs)).verdict


@pytest.mark.parametrize("way", WAYS)
def test_a_large_angle_keeps_every_digit(way):
    chance = random.Random(1)
    for bits in (3, 10, 20, 30, 53, 60, 200, 1000):
        large = int(float(chance.getrandbits(bits)))
        circuit = WAYS[way](f"{large}.3")
        assert abs(phase(circuit) - cmath.exp(1j * large) * cmath.exp(0.3j)) < 1e-14
        assert codes(circuit) == ["ambiguous-angle"] * (bits >= 30)


@pytest.mark.parametrize("way", WAYS)
def test_only_small_angles_snap_on_few_digits(way):
    assert WAYS[way]("3.1415927").gates[0].angle == 1
    assert WAYS[way](repr(513 * math.pi)).gates[0].angle == 1
    for angle in ("314.15927", "3141.5927", repr(2**40 * math.pi)):
        circuit = WAYS[way](angle)
        assert isinstance(circuit.gates[0].angle, float) and "rounded-angle" not in codes(circuit)


@pytest.mark.parametrize("way", WAYS)
def test_a_tiny_angle_is_not_exactly_zero(way):
    circuit = WAYS[way]("1e-400")
    idle = plain_circuit(circuit.lines, ())
    result = revcheck.check(circuit, idle)
    assert (result.verdict, result.exact) == ("equivalent", False)


@pytest.mark.parametrize(
    ("mine", "theirs"),
    [
        ("p(0.3*2**56) q[0];", "p(0.3*2**56 + 1) q[0];"),
        ("p(2**60*pi + 0.3) q[0];", ""),
        ("p(1e20 + 1 - 1e20) q[0];", ""),
        ("p(1e-400*1e400) q[0];", ""),
        ("p(1e20*pi - 314159265358979323846) q[0];", ""),
        ("U(0, 2**60*pi, 0.3) q[0];", ""),
        ("pow(2**60) @ ctrl @ gphase(0.3) q[0];", "pow(2**60 + 1) @ ctrl @ gphase(0.3) q[0];"),
        ("pow(2**60 + 0.5) @ z q[0];", ""),
        ("rx(2**60*pi + pi/3) q[0]; ry(0.3) q[0];", "ry(0.3) q[0];"),
        ("p(sin(2**60*pi + 1)) q[0];", "p(sin(2**60*pi)) q[0];"),
    ],
)
def test_angles_that_doubles_would_confuse(mine, theirs):
    assert verdict(mine, theirs) == "different"


@pytest.mark.parametrize(
    ("angle", "value"),
    [
        ("2**60*pi + 0.3", 0.3),
        ("1e20*pi - 314159265358979323846", 0.26433832795028842),
        ("sin(1e22)", math.sin(1e22)),
        ("2*arccos(sqrt(1.0/1))", 0),
        ("arcsin(sin(pi/2))", math.pi / 2),
        ("pi*pi/sqrt(2)**3 + ln(euler)", math.pi**2 / 8**0.5 + 1),
    ],
)
def test_values(angle, value):
    assert abs(phase(read(f"p({angle}) q[0];")) - cmath.exp(1j * value)) < 1e-13


@pytest.mark.parametrize(
    "text",
    [
        "p(exp(40)) q[0];",
        "p(sqrt(2)*2**60) q[0];",
        "p(pi*pi*1e12) q[0];",
        "p((sqrt(1e16 + 1) - 1e8)*1e8) q[0];",
        "p(exp(-800)*1e200*1e200) q[0];",
        "p(tan(pi/2)) q[0];",
        "pow(2**60 + 0.5) @ p(0.3) q[0];",
    ],
)
def test_an_angle_that_cannot_be_computed_is_refused(text):
    (problem,) = read(text).problems
    assert problem.severity == "error" and "cannot be computed" in problem.message


def test_rounding_that_adds_up_is_a_warning():
    def qasm(count):
        yield read(f"pow({count}) @ p(3.1415927) q[0];")
        yield read("p(3.1415927) q[0];" * count)
        yield read(f"gate g a {{ p(3.1415927) a; }} for int i in [1:{count}] g q[0];")

    def qc(count):
        called = f"BEGIN g (x)\nR(3.1415927) x\nEND g\nBEGIN\ng^{count} a\n"
        for body in (called, "BEGIN\n" + "R(3.1415927) a\n" * count):
            yield revcheck.parse(f".v a\n{body}END", "a.qc")

    for count, more in ((20, set()), (2000, {"ambiguous-angle"})):
        for circuit in (*qasm(count), *qc(count)):
            assert set(codes(circuit)) == {"rounded-angle"} | more


@pytest.mark.parametrize("divisor", ["3e-30", "1.2345678e-30", "-7.000000001e-400"])
def test_a_small_divisor_in_real(divisor):
    (gate,) = revcheck.parse(f".variables a\n.begin\nrx1:{divisor} a\n.end").gates
    off = (Fraction(gate.angle) - 1 / Fraction(divisor)) % 4
    assert abs(gate.angle) <= 4 and min(off, 4 - off) < 1e-15
