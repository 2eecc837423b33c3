"""Circuits with `input` angles, against Qiskit's operators at random values."""

import math
import pickle
import random

import numpy as np
import pytest

import revcheck
from revcheck.base import wire
from revcheck.base.budget import UNLIMITED, Budget
from revcheck.base.problems import InputError, errors
from revcheck.checking.wiring import pair
from revcheck.conversion.circuits import convert
from revcheck.engines import decide
from revcheck.engines.symbolic.generators import without_symbols
from tests import effort

ROUNDS = effort.cases(4)
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\ninput float[64] a;\ninput angle b;\nqubit[2] q;\n'


def read(text, head=HEAD):
    return revcheck.parse(head + text, "circuit.qasm")


def random_circuit(rng, symbols):
    from qiskit import QuantumCircuit

    made = QuantumCircuit(3)
    for symbol in [*symbols, *rng.choices(symbols, k=3)]:
        angle = rng.choice([1, 1, -1, 2, 0.5]) * symbol + rng.choice([0, 0, math.pi / 4, 0.3])
        angle += rng.choice([0, 0, symbols[0]])
        first, second = rng.sample(range(3), 2)
        name = rng.choice(["rx", "ry", "rz", "p", "crz", "cp", "rzz", "cry"])
        getattr(made, name)(angle, *[first, second][: 1 + (len(name) > 2 or name == "cp")])
        rng.choice([made.h, made.s, made.x])(second)
        made.cx(*rng.sample(range(3), 2))
    return made


def agree(sides, values):
    from qiskit.quantum_info import Operator

    bound = (side.assign_parameters({p: values[p.name] for p in side.parameters}) for side in sides)
    first, second = (Operator(each).data for each in bound)
    return abs(np.vdot(first, second)) > len(first) * (1 - 1e-12)


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_a_transpiled_circuit_with_and_without_a_fault(seed):
    from qiskit import qasm3, transpile
    from qiskit.circuit import Parameter

    rng = random.Random(seed)
    symbols = [Parameter(name) for name in ("α", "beta")]
    original = random_circuit(rng, symbols)
    made = transpile(original, basis_gates=["rz", "sx", "cx"], optimization_level=seed // 2 % 2)
    if seed % 2:
        at = rng.choice([n for n, each in enumerate(made.data) if each.is_parameterized()])
        old = made.data[at].params[0]
        new = rng.choice([-old, 2 * old, old + symbols[1], old + 2 * math.pi, 0 * old + 0.3])
        made.data[at] = made.data[at].replace(params=[new])
    sides = (made, original)
    result = revcheck.check(*(read(qasm3.dumps(side), "") for side in sides))
    values = {symbol.name: rng.uniform(-7, 7) for symbol in symbols}
    assert result.verdict == ("equivalent" if agree(sides, values) else "different"), str(result)
    if result.verdict == "different":
        assert not agree(sides, values | result.counterexample.angles)
    else:
        assert result.notes[0].startswith("for all values of")


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ("rz(a) q[0]; rz(b - a/3) q[0];", "p(2*a/3 + b) q[0];", "equivalent"),
        ("rx(pi*a) q[0];", "h q[0]; rz(a*pi) q[0]; h q[0];", "equivalent"),
        ("rx(pi*a) q[0];", "rx(3.1*a) q[0];", "different"),
        ("crz(a + 2*pi) q[0], q[1];", "crz(a) q[0], q[1];", "different"),
        ("ctrl @ gphase(a) q[0];", "inv @ p(-a) q[0];", "equivalent"),
        ("rz(a) q[0];", "rz(b) q[0];", "different"),
        ("rz(0.1) q[0]; rz(a + 0.2) q[0]; h q[0];", "rz(a + 0.3) q[0]; h q[0];", "equivalent"),
        ("rz(0.1) q[0]; rz(a + 0.2) q[0];", "rz(a + 0.3001) q[0];", "different"),
        (
            "bit c; ry(a) q[0]; c = measure q[0]; x q[0];",
            "bit c; rx(a) q[0]; c = measure q[0];",
            "equivalent",
        ),
    ],
)
def test_pairs(first, second, verdict):
    assert revcheck.check(read(first), read(second)).verdict == verdict


@pytest.mark.parametrize(
    "text",
    [
        "rz(a*b) q[0];",
        "rz(sin(a)) q[0];",
        "rz(1/a) q[0];",
        "x q[a];",
        "pow(a) @ x q[0];",
        "if (a > 0) x q;",
    ],
)
def test_what_is_not_linear_is_refused(text):
    assert "an input can only stand" in errors(read(text).problems)[0].message


def test_symbols_survive_the_wire_and_a_conversion():
    circuit = read("u3(a, 0.3 - b/3, -0.7231987654321*a*pi) q[0];")
    assert wire.loads(wire.dumps(circuit.gates)) == pickle.loads(pickle.dumps(circuit.gates))
    assert read(convert(circuit, "copy.qasm").data.decode(), "").gates == circuit.gates
    for refused in (lambda: convert(circuit, "copy.real"), lambda: revcheck.simulate(circuit, q=0)):
        with pytest.raises(InputError, match="a value with const"):
            refused()


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_paired_generators_prove_only_what_holds(seed):
    from qiskit import qasm3, transpile
    from qiskit.circuit import Parameter

    rng = random.Random(seed)
    symbols = [Parameter(name) for name in "abcd"]
    original = random_circuit(rng, symbols)
    made = transpile(original, basis_gates=["rz", "sx", "cx"], optimization_level=0)
    if seed % 3:  # Neither fault shows with all angles at 0, and neither changes their sizes.
        first, second = rng.sample([n for n, g in enumerate(made.data) if g.is_parameterized()], 2)
        angles = [made.data[at].params[0] for at in (first, second)]
        linear = [each - each.bind(dict.fromkeys(each.parameters, 0)).numeric() for each in angles]
        new = (linear[1], linear[0]) if seed % 3 == 1 else (-linear[0], linear[1])
        for at, old, gone, come in zip((first, second), angles, linear, new, strict=True):
            made.data[at] = made.data[at].replace(params=[old - gone + come])
    question = pair(*(read(qasm3.dumps(side), "") for side in (made, original))).question
    check, _ = without_symbols(question, UNLIMITED)
    is_right = agree((made, original), {symbol.name: rng.uniform(-7, 7) for symbol in symbols})
    assert not check.is_symbolic
    assert (decide(check, "auto", Budget.of(60)).verdict == "equivalent") == is_right
