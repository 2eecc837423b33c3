"""An edited OpenQASM file reads as it would from scratch, and its verdict carries over."""

import random
from dataclasses import replace

import pytest

import revcheck
from revcheck.base.problems import errors
from revcheck.checking.incremental import IncrementalProver
from revcheck.checking.wiring import pair
from revcheck.formats.qasm import reader
from revcheck.formats.reparse import Reparser
from revcheck.formats.text import read_text
from tests import effort

ROUNDS = effort.cases(4)
HEAD = [
    "OPENQASM 3.0;",
    'include "stdgates.inc";',
    "gate g(t) a, b {",
    "  rz(t) a; cx a, b; }",
    "bit[3] c;",
]
CALLS = ["h {0};", "cx {0}, {1}; // why", "rz(0.12345678) {0};", "g(0.3) {0}, {1};", "", "// a {"]
CALLS += ["x {0}; t {1};", "u3(0.1, -2.5e-3, 3.0) {1};", "barrier {0};", "gphase(0.5);"]
OTHERS = ["cx {0},", "{1};", "h", "cxx {0};", "/*", "*/", "}", "c[0] = measure {0};", "reset {0};"]
OTHERS += ["if (c[0]) x {0};", "else x {1};", "// @assert 1", "// i 1 0", "rz(3/4) {0};", "h $4;"]
OTHERS += ["rz(1.5707963267948966) {0};", "gate h a { x a; }", "bit d;", "// @ensures (1 +", "@x"]


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_any_edit_reads_as_the_whole_file_does(seed):
    rng = random.Random(seed)
    qubits = [f"${n}" if seed % 3 == 0 else f"q[{n}]" for n in range(3)]

    def row(choices):
        a, b = rng.sample(qubits, 2)
        return rng.choice(choices).replace("{0}", a).replace("{1}", b)

    rows = [*HEAD, "" if seed % 3 == 0 else "qubit[3] q;", *(row(CALLS) for _ in range(12))]
    rows += [f"c[{n}] = measure {qubits[n]};" for n in range(seed % 4)] + [""]
    reparser, flawless = Reparser("edited.qasm", read_text), rows
    for _ in range(25):
        found, whole = reparser.parse(rows), revcheck.parse("\n".join(rows), "edited.qasm")
        assert found.problems == whole.problems, rows
        if not errors(whole.problems):
            flawless = rows
            assert found.rounding == pytest.approx(whole.rounding, abs=1e-15)
            assert (replace(found, rounding=whole.rounding), found.calls) == (whole, whole.calls)
        at = rng.randrange(len(HEAD), len(flawless))
        new = [row(CALLS if rng.random() < 0.8 else OTHERS) for _ in range(rng.randrange(3))]
        rows = [*flawless[:at], *new, *flawless[at + rng.randrange(3) :]]


def long_file():
    rng = random.Random(0)
    body = [f"rz({rng.uniform(-3, 3)!r}) q[{n % 3}];" if n % 2 else "h q[0];" for n in range(200)]
    return [*HEAD, "qubit[3] q;", *body, "c = measure q;"]


@pytest.mark.parametrize("new", ["// a note", "rz(2*arccos(0.3)) q[1];", "cx q[0],"])
def test_an_edit_reads_only_its_own_rows(new, monkeypatch):
    rows, reparser, sizes = long_file(), Reparser("edited.qasm", read_text), []
    reparser.parse(rows)
    scan = reader.scan
    monkeypatch.setattr(
        reader, "scan", lambda rows, log: sizes.append(len(rows)) or scan(rows, log)
    )
    reparser.parse([*rows[:100], new, *rows[100:]])
    assert 0 < max(sizes) < 12


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ("rz(0.7) q[1]; rz(-0.7) q[1];", True),
        ("rz(0.1) q[1]; rz(0.2) q[1]; rz(-0.3) q[1];", True),
        ("u3(0.4, 0.0, 0.0) q[1]; rz(0.9) q[1]; u3(-0.4, 0.0, -0.9) q[1]; gphase(0.45);", True),
        ("cx q[0], q[1]; h q[2]; cx q[0], q[1]; h q[2];", True),
        ("rz(0.7) q[1]; rz(-0.7000001) q[1];", False),
        ("rz(0.7) q[1]; rz(-0.7) q[2];", False),
        ("rz(pi/2**40) q[1];", None),
    ],
)
def test_a_window_takes_float_angles(new, holds):
    rows = long_file()
    old, edited = (
        revcheck.parse("\n".join(each), "a.qasm") for each in (rows, [*rows[:50], new, *rows[50:]])
    )
    prover = IncrementalProver()
    prover.settle(first := pair(old, old).question, prover.attempt(first).outcome)
    outcome = prover.attempt(pair(edited, old).question).outcome
    if holds:
        assert (outcome.verdict, outcome.proof) == ("equivalent", "window")
        assert 1e-8 <= outcome.tolerance < 1.001e-8
    else:
        assert outcome is None
