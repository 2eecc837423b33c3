"""Wider devices, layouts and dirty starts, judged by Qiskit's own simulation."""

from random import Random

import numpy as np
import pytest

import revcheck
from tests import effort

qiskit = pytest.importorskip("qiskit")
from qiskit.quantum_info import Operator  # noqa: E402
from qiskit.transpiler import CouplingMap  # noqa: E402

EXAMPLES = effort.cases()
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def read(text, name="mapped.qasm"):
    return revcheck.parse(text if "OPENQASM" in text else HEAD + text, name)


def random_circuit(random, width, length):
    circuit = qiskit.QuantumCircuit(width)
    for _ in range(length):
        name = random.choice(("h", "t", "ry", "rz", "cx", "cx", "cp", "swap", "ccx"))
        count = {"cx": 2, "cp": 2, "swap": 2, "ccx": 3}.get(name, 1)
        angles = [random.uniform(-3, 3)] * (name in ("ry", "rz", "cp"))
        getattr(circuit, name)(*angles, *random.sample(range(width), count))
    return circuit


def mapped(circuit, random, width):
    return qiskit.transpile(
        circuit,
        coupling_map=CouplingMap.from_line(width),
        basis_gates=["rz", "sx", "x", random.choice(("cx", "cz"))],
        optimization_level=random.randrange(4),
        initial_layout=random.sample(range(width), circuit.num_qubits),
        seed_transpiler=1,
    )


def implements(device, source, starts, ends):
    """Whether the source's qubits go from `starts` to `ends`, with the others at 0."""
    count = source.num_qubits
    columns, rows = (
        [sum((key >> at & 1) << lines[at] for at in range(count)) for key in range(1 << count)]
        for lines in (starts, ends)
    )
    overlap = np.vdot(Operator(source).data, Operator(device).data[np.ix_(rows, columns)])
    return abs(overlap) > (1 - 1e-9) * 2**count


def layout_in(text):
    return [[*map(int, text.split(f"'// {end} ")[1].split("'")[0].split())] for end in "io"]


def comments(starts, ends):
    return f"// i {' '.join(map(str, starts))}\n// o {' '.join(map(str, ends))}\n"


def fixed(text, problem):
    rows = text.splitlines(keepends=True)
    for edit in sorted(problem.fix.edits, reverse=True):
        rows[edit.row : edit.end_row] = [edit.text]
    return "".join(rows)


def test_a_stated_layout_holds_exactly_if_qiskit_says_so():
    verdicts = set()
    for random in map(Random, range(EXAMPLES // 6)):
        source = random_circuit(random, 3, 8)
        device = mapped(source, random, random.randint(3, 5))
        orders = [device.layout.initial_index_layout(), device.layout.final_index_layout(False)]
        if random.random() < 0.6:
            random.shuffle(random.choice(orders))
        text = comments(*orders) + qiskit.qasm2.dumps(device)
        result = revcheck.check(read(text), read(qiskit.qasm2.dumps(source), "source.qasm"))
        truth = implements(device, source, *orders)
        assert result.verdict == ("equivalent" if truth else "different")
        verdicts.add(truth)
    assert len(verdicts) == 2


def test_the_search_finds_a_layout_that_qiskit_confirms():
    for random in map(Random, range(EXAMPLES // 6)):
        source = random_circuit(random, 4, 14)
        device = mapped(source, random, random.randint(4, 6))
        is_faulty = random.random() < 0.25
        if is_faulty:
            device.rx(0.3, device.layout.final_index_layout()[0])
        reference = read(qiskit.qasm2.dumps(source), "source.qasm")
        result = revcheck.check(read(qiskit.qasm2.dumps(device)), reference, match="search")
        assert bool(result) != is_faulty, result.notes
        if not is_faulty and "search" in result.notes[-1]:
            orders = layout_in(result.notes[-1])
            assert implements(device, source, *orders)
            assert revcheck.check(read(comments(*orders) + qiskit.qasm2.dumps(device)), reference)


@pytest.mark.parametrize("measured", [False, True])
def test_the_layout_of_a_wide_circuit(measured):
    for random in map(Random, range(max(1, EXAMPLES // 60))):
        source = random_circuit(random, 18, 90)
        if measured:
            source.ry(0.5, range(18))
            source.measure_all()
        device = mapped(source, random, 20)
        sides = read(qiskit.qasm2.dumps(device)), read(qiskit.qasm2.dumps(source), "source.qasm")
        assert revcheck.check(*sides, match="search")


@pytest.mark.parametrize("family", ["adder", "fourier"])
def test_a_wide_layout_where_swaps_overlap_and_gates_look_alike(family):
    from qiskit import synthesis

    made = synthesis.adder_ripple_v95(6) if family == "adder" else synthesis.synth_qft_full(16)
    source = qiskit.QuantumCircuit(made.num_qubits).compose(made)
    device = qiskit.transpile(
        source,
        coupling_map=CouplingMap.from_heavy_hex(3),
        basis_gates=["rz", "sx", "x", "cx"],
        optimization_level=2,
        seed_transpiler=1,
    )
    sides = read(qiskit.qasm2.dumps(device)), read(qiskit.qasm2.dumps(source), "source.qasm")
    result = revcheck.check(*sides, match="search", tolerance=1e-3)
    starts = layout_in(result.notes[-1])[0][: source.num_qubits]
    assert starts == device.layout.initial_index_layout(filter_ancillas=True)


def test_the_search_allows_for_the_tolerance():
    source = read("qreg q[3]; h q[0]; t q[0]; cx q[0],q[1]; ry(0.4) q[2]; cx q[1],q[2];", "a.qasm")
    moved = read(
        "qreg q[3]; h q[1]; t q[1]; cx q[1],q[2]; ry(0.41) q[0]; cx q[2],q[0]; swap q[0],q[1];"
    )
    assert revcheck.check(moved, source, match="search", tolerance=0.01)
    assert revcheck.check(moved, source, match="search").notes[-1] == "no other layout was found"


def test_a_search_that_was_not_thorough_says_so(monkeypatch):
    monkeypatch.setattr("revcheck.engines.quantum.layouts._STEPS_PER_WIRE", 1)
    monkeypatch.setattr("revcheck.checking.near_misses.HINT_SECONDS", 0)
    gates = "".join(f"h q[{at}]; cx q[{at}],q[{at + 1}];\n" for at in range(19))
    source = read(f"qreg q[20];\n{gates}", "source.qasm")
    wide = revcheck.check(read(f"qreg q[20];\n{gates}cz q[3],q[9];"), source, match="search")
    assert "only some were tried" in wide.notes[-1]
    narrow = read("qreg q[2]; h q[0]; cx q[0],q[1];", "source.qasm")
    assert revcheck.check(read("qreg q[2]; h q[0];"), narrow, match="search").notes == (
        "no other layout was found",
    )
    table = revcheck.parse(".i 1\n.o 1\n0 0\n1 1", "table.pla")
    result = revcheck.check(read("qreg q[1]; h q[0];"), table, match="search")
    assert "no other order of the ports was tried" in result.notes[-1]


BELL = "qreg q[3]; creg c[2];\nh q[0]; t q[0]; h q[0]; cx q[0],q[1];\n"
MEASURE = "measure q[0] -> c[0]; measure q[1] -> c[1];\n"


@pytest.mark.parametrize(
    ("text", "source", "named"),
    [
        (BELL.replace("q[0]", "q[2]"), BELL, "'// i 2 1 0'"),
        ("// i 1 0 2\n// o 0 1 2\n" + HEAD + BELL, BELL, "'// i 0 1 2'"),
        (BELL + "cx q[2],q[0];\n", BELL, "--ancilla 'q[2]'"),
        (BELL.replace("h q[0];", "s q[0]; h q[0];", 1), BELL, "--from-zero"),
        (
            "qreg a[2]; qreg u[2];\ncx a[0],u[1]; cx u[1],a[1]; cx a[0],u[1];\n",
            "qreg a[2]; qreg v[1];\ncx a[0],a[1]; cx v[0],a[0];\n",
            "--ancilla u --ancilla v or the comment '// @ancilla u'",
        ),
        (BELL + "rz(0.0003) q[1];\n", BELL, "--tolerance=0.001"),
        (BELL + "h q[2];\n" + MEASURE, BELL + MEASURE, "--partial"),
        (BELL + "cx q[2],q[0]; s q[1];\n" + MEASURE, BELL + MEASURE, "--from-zero --partial"),
        (
            "qreg q[3];\nccx q[0],q[1],q[2];\n",
            "qreg q[3];\nccx q[2],q[1],q[0];\n",
            "--match search",
        ),
    ],
)
def test_a_near_miss_names_its_flag_and_its_fix_mends_it(text, source, named, monkeypatch):
    monkeypatch.setattr("revcheck.checking.near_misses.HINT_SECONDS", 100)
    text, reference = text if "OPENQASM" in text else HEAD + text, read(source, "source.qasm")
    result = revcheck.check(read(text), reference)
    (hint,) = (problem for problem in result.problems if problem.fix)
    assert result.verdict == "different"
    assert named in hint.message
    assert revcheck.check(read(fixed(text, hint)), reference)


def test_a_dirty_end_or_an_operand_of_zero_is_no_excuse():
    head = "qreg a[1]; qreg b[1]; qreg work[1];\n"
    reference = read(head + "cx a[0],b[0];", "source.qasm")
    for gates in ("cx a[0],work[0]; cx work[0],b[0];", "cx a[0],b[0]; z a[0];"):
        result = revcheck.check(read(head + gates), reference)
        assert [problem.code for problem in result.problems] == ["not-equivalent"]


@pytest.mark.parametrize(
    ("gates", "verdict", "note"),
    [
        ("h q[0]; cx q[0],q[1];", "equivalent", "idle qubits were left out: q[2] q[3]"),
        ("h q[1]; cx q[1],q[3];", "equivalent", "idle qubits were left out: q[0] q[2]"),
        ("h q[0]; cx q[0],q[2]; cx q[2],q[1]; cx q[0],q[2];", "equivalent", "start at 0: q[2]"),
        ("h q[0]; cx q[0],q[2]; cx q[2],q[1];", "different", ""),
        ("h q[0]; cx q[0],q[1]; x q[3];", "different", ""),
    ],
)
def test_surplus_qubits_on_either_side(gates, verdict, note):
    sides = read(f"qreg q[4]; {gates}"), read("qreg q[2]; h q[0]; cx q[0],q[1];", "source.qasm")
    for both in (sides, sides[::-1]):
        result = revcheck.check(*both)
        assert result.verdict == verdict
        assert note in " ".join(result.notes)


def test_an_ancilla_of_one_side_meets_a_surplus_qubit_of_the_other():
    helped = read("qreg q[2]; qreg w[1];\n// @ancilla w\nh q[0]; cx q[0],q[1]; cx w[0],q[0];")
    for ending, verdict in (("", "equivalent"), ("cx q[1],q[2];", "different")):
        plain = read(f"qreg q[3]; h q[0]; cx q[0],q[1]; {ending}", "source.qasm")
        assert revcheck.check(helped, plain).verdict == verdict
        assert revcheck.check(plain, helped).verdict == verdict


def test_from_zero_as_a_keyword_a_comment_and_a_rule(tmp_path):
    circuit, reference = tmp_path / "a.qasm", tmp_path / "b.qasm"
    circuit.write_text(HEAD + "qreg q[2]; h q[0]; cx q[0],q[1];")
    reference.write_text(HEAD + "qreg q[2]; h q[1]; cx q[1],q[0];")
    assert not revcheck.check(circuit, reference)
    result = revcheck.check(circuit, reference, from_zero=True)
    assert result.notes == ("only the run from the input of all zeros was compared",)
    assert not revcheck.check(read("qreg q[2]; h q[0];"), reference, from_zero=True)
    wrong = revcheck.check(read("// @compare zero\n" + circuit.read_text()), reference)
    assert "expected from-zero, partial or tolerance=1e-6" in wrong.problems[-1].message
    (tmp_path / "revcheck.toml").write_text('[[rule]]\ncircuits = "a.*"\ncompare = "from-zero"')
    assert revcheck.check(circuit, reference)
