import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import revcheck
from revcheck.base.budget import UNLIMITED, Spent
from revcheck.base.pacing import within
from revcheck.base.problems import errors
from revcheck.formats.qasm.gates import STANDARD
from revcheck.model.gates import gate, toffoli
from tests.engines.quantum.matrices import unitary

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\n'


def read(text, head=HEAD):
    return revcheck.parse(head + text, "circuit.qasm")


@pytest.mark.parametrize(
    ("text", "gates"),
    [
        ("x q;", [toffoli((), line) for line in range(3)]),
        ("negctrl @ ctrl @ x q[2], q[0], q[1];", [toffoli((~2, 0), 1)]),
        ("inv @ ctrl @ t q[0], q[1];", [gate("phase", (0,), (1,), Fraction(-1, 4))]),
        ("pow(0.5) @ x q[0];", [gate("v", (), (0,))]),
        (f"p(pi/{2**127}) q[0];", [gate("phase", (), (0,), Fraction(1, 2**127))]),
        ("rz(-(3*π/2 - pi)/3) q[-1];", [gate("rz", (), (2,), Fraction(-1, 6))]),
        ("for int i in [0:1] { cx q[i], q[i + 1]; }", [toffoli((0,), 1), toffoli((1,), 2)]),
        ("gate g(t) a { rx(t/2) a; }\nctrl @ g(pi) q[0], q[1];", [gate("rx", (0,), (1,), 0.5)]),
        ("cx /* a; b */ q[0],\n q[1]; barrier q; // x q;", [toffoli((0,), 1)]),
    ],
)
def test_statements(text, gates):
    circuit = read(text)
    assert (circuit.problems, list(circuit.gates)) == ((), gates)


NAMES = "u2 u3 cu sx cy ch crz rxx ryy rzz rzx iswap dcx cswap rccx r ecr"


@pytest.mark.parametrize("name", NAMES.split())
def test_standard_gates_have_the_matrices_of_mqt(name):
    from mqt.core.dd import build_unitary
    from mqt.core.ir import QuantumComputation

    standard = STANDARD[name]
    angles = ", ".join(map(str, (0.3, 1.1, -0.7, 0.2)[: standard.angles]))
    qubits = ", ".join(f"q[{n}]" for n in range(standard.width + standard.controls))
    text = f"{HEAD}{name}{f'({angles})' if angles else ''} {qubits};\n"
    theirs = build_unitary(QuantumComputation.from_qasm_str(text))
    assert np.allclose(unitary(read(text, "").gates, 3), theirs)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("h q[0];\nwhile (c == 1) { x q[1]; }", 6, "rounds of a while loop"),
        ("defcal x $0 { play(f, w); }", 5, "pulses"),
        ("c = measure q;\nif (c + 1 == 2) x q[1];", 6, "not calculated with"),
        ("def f(qubit a) -> bit { return measure a; }\nc[0] = f(q[0]);", 6, "return a value"),
        ("def f(qubit[2] a) { x a; }\nf(q);", 6, "takes 2 qubits as 'a', but has 3"),
        ("def f(qubit a) { x q; }\nf(q[0]);", 6, "in subroutine 'f': 'q' is not a qubit"),
        ("def f(qubit a) { f(a); }\nf(q[0]);", 6, "levels of nested"),
        ("int k = 1;\nk = 2;", 6, "only bits can be assigned"),
        ("for int i in [0:2] { break; }", 5, "break, continue and end"),
        ('include "absent.inc";', 5, "'absent.inc' from beside this file: no such file"),
        ("cxx q[0], q[1];", 5, "did you mean"),
        ("h q[3];", 5, "out of range"),
        ("cx q[0], q[0];", 5, "used twice"),
        ("rz(1/0) q[0];", 5, "undefined"),
        ("h q[0]\nh q[1];", 5, "';' missing"),
        ("h q[0];\nh q[1]", 6, "no closing ';'"),
    ],
)
def test_refusals_name_their_row(text, line, words):
    problem = errors(read(text).problems)[0]
    assert problem.line == line and words in problem.message


def test_plain_definitions_read_as_the_reference_parser_reads_them(monkeypatch):
    body = "u(-t**2/4, (t + pi) * 1e-1, -t - 1/4) a; barrier a, b; cx b,a; rz(2**-3**2) b;"
    text = f"gate g(t) a, b {{ {body} }}\ng(0.5) q[0], q[1];"
    plain = read(text)
    monkeypatch.setattr("revcheck.formats.qasm.definitions.plain_definition", lambda text: None)
    assert plain == read(text) and len(plain.gates) == 5


def test_a_layout_with_surplus_qubits():
    logical = read("h q[0];\ncx q[0], q[1];", "qubit[2] q;")
    gates = "OPENQASM 2.0;\nqreg q[3];\nh q[2];\nswap q[2], q[1];\ncx q[1], q[0];\ncx q[2], q[0];"
    assert revcheck.check(read(gates, "// i 2 0 1\n// o 1 0\n"), logical).verdict == "equivalent"
    assert revcheck.check(read(gates, "// i 2 0 1\n// o 0 1\n"), logical).verdict == "different"


def test_final_measurements_say_which_qubit_is_which_output():
    swapped = read("swap q[0], q[1];\nc[0] = measure q[1];\nmeasure q[0] -> c[1];")
    plain = read("c[0:1] = measure q[0:1];")
    assert plain.ports.kept == (0, 1)
    assert revcheck.check(swapped, plain).verdict == "equivalent"


def test_what_compilers_write_needs_no_heavy_import():
    text = HEAD + "gate g(t) a, b { rz(-t/2) a; cx a, b; }\ng(0.5) q[0], q[1];\nc = measure q;"
    script = (
        f"import sys, revcheck as r; print(r.check(*[r.parse({text!r}, 'a.qasm')] * 2).verdict)"
    )
    script += "; print({'openqasm3', 'numpy', 'mqt'} & set(sys.modules))"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["equivalent", "set()"]


def test_the_shortcut_for_standard_gates_changes_nothing(monkeypatch):
    rng, rows = random.Random(0), ["barrier q[0], q[1], q[2];"]
    for name in rng.choices(["rz", "u3", "u2", "cp", "cu", "rzz", "ccx", "swap", "r"], k=300):
        standard = STANDARD[name]
        number = rng.choice(
            [rng.uniform(-14, 14), rng.randint(-40, 40) * np.pi / rng.randint(1, 40)]
        )
        forms = [f"{number:.{rng.randint(1, 17)}f}", f"{number / 1e5:.9e}", "pi/2", "0", "0.5"]
        forms += [f"pi*{number / np.pi:.{rng.choice([2, 10])}f}", "-pi/2", "1.0009765625"]
        angles = ", ".join(rng.choices(forms, k=standard.angles))
        lines = rng.sample(range(3), standard.width + standard.controls)
        rows.append(f"{name}({angles}) {','.join(f'q[{line}]' for line in lines)};")
    quick = read("\n".join(rows))
    monkeypatch.setattr("revcheck.formats.qasm.plain.PlainStatements.standard", lambda *_: None)
    slow = read("\n".join(rows))
    assert (repr(quick.gates), quick.problems) == (repr(slow.gates), slow.problems)
    assert quick.rounding == pytest.approx(slow.rounding)


def test_the_rounding_of_long_decimals_adds_up():
    text = "gate g(t) a { rz(t/2) a; }\nfor int i in [0:3] g(0.1234567) q[0];\nrx(pi*0.12345678) q;"
    assert read(text + "ry(0.25) q;").rounding == pytest.approx(4 * 2.5e-8 + 3 * np.pi * 5e-9)


def test_a_subroutine_takes_qubits_and_numbers():
    text = "def f(qubit[2] a, int n, qubit b) { for int i in [0:1] { if (i != n) cx a[i], b; } }"
    circuit = read(
        f"{text}\nf(q[1:2], 0, q[0]);\nstretch s;\ndelay[s] q;\nf(q[{{2, 0}}], 1, q[1]);"
    )
    assert (circuit.problems, circuit.gates) == ((), (toffoli([2], 0), toffoli([2], 1)))
    first = circuit.calls[0]
    assert (first.block.parameters, first.lines) == (("a[0]", "a[1]", "b"), (1, 2, 0))


def test_an_include_file_stands_beside_the_circuit(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "mine.inc").write_text('include "more.inc";\ngate f a, b { g b, a; }')
    (more := tmp_path / "lib" / "more.inc").write_text("gate g a, b { cx a, b; }")
    (path := tmp_path / "top.qasm").write_text(HEAD + 'include "lib/mine.inc";\nf q[0], q[2];')
    circuit = revcheck.load(path)
    assert (circuit.gates, circuit.rows) == ((toffoli([2], 0),), (5,))
    assert circuit.includes == (str(more.with_name("mine.inc")), str(more))
    for text, words in (("\nhh q;", "line 2: 'hh' is not"), ('include "mine.inc";', "itself")):
        more.write_text(text)
        problem = revcheck.load(path).problems[0]
        assert problem.line == 5 and "'more.inc'" in problem.message and words in problem.message


def test_reading_stops_on_the_budget():
    for text in ("h q[0];\n" * 4000, "for int i in [0:999999] { x q[0]; }"):
        budget = UNLIMITED._replace(cancelled=iter([False] * 16 + [True]).__next__)
        with pytest.raises(Spent), within(budget):
            read(text * 3)
