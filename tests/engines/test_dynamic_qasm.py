"""OpenQASM that measures on its way, against state vectors that share no code with revcheck."""

import random
from collections import defaultdict

import numpy as np
import pytest

import revcheck
from revcheck.conversion.circuits import convert
from tests import effort

ROUNDS = effort.cases(8)
HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
AND = "h {2}|t {2}|cx {0},{2}|cx {1},{2}|cx {2},{0}|cx {2},{1}|tdg {0}|tdg {1}|t {2}"
AND += "|cx {2},{0}|cx {2},{1}|h {2}|s {2}"
TOFFOLI = "h {2}|cx {1},{2}|tdg {2}|cx {0},{2}|t {2}|cx {1},{2}|tdg {2}|cx {0},{2}|t {1}|t {2}"
TOFFOLI += "|h {2}|cx {0},{1}|t {0}|tdg {1}|cx {0},{1}"
CONDITIONS = {
    "c[0]": lambda c: c & 1,
    "!c[1]": lambda c: not c & 2,
    "c == 1": lambda c: c == 1,
    "c != 2": lambda c: c != 2,
    "c > 1": lambda c: c > 1,
    "uint(c) <= 1": lambda c: c <= 1,
    "c[0] ^ c[1]": lambda c: c in (1, 2),
    "c[0] || !c[1]": lambda c: c != 2,
    "c[0] == c[1] && c[1] == false": lambda c: c == 0,
    "(c & 2) == 2": lambda c: c & 2,
}


def written(steps):
    """A step is a statement, or a condition with the steps of its two branches."""
    for step in steps:
        if isinstance(step, str):
            yield f"{step};"
        else:
            first, second = (" ".join(written(each)) for each in step[1:])
            yield f"if ({step[0]}) {{ {first} }}" + f" else {{ {second} }}" * bool(second)


def circuit(steps, width, notes=""):
    text = f"{HEAD}{notes}qubit[{width}] q;\nbit[2] c;\n" + "\n".join(written(steps))
    return revcheck.parse(text, "circuit.qasm")


def branches(steps, state, bits=0):
    """Each run's bits and its state, which is not normalised. The gates are Qiskit's."""
    from qiskit.circuit.library import get_standard_gate_name_mapping
    from qiskit.quantum_info import Operator

    gates, runs = get_standard_gate_name_mapping(), [(bits, state)]
    for step in steps:
        later = []
        for bits, state in runs:
            if not isinstance(step, str):
                later += branches(step[1 if CONDITIONS[step[0]](bits) else 2], state, bits)
                continue
            name, qubits = step.split()[0], [int(each[0]) for each in step.split("q[")[1:]]
            if name not in ("measure", "reset"):
                later.append((bits, state.evolve(Operator(gates[name]), qubits)))
                continue
            for value in (0, 1):
                matrix = np.zeros((2, 2))
                matrix[value * (name == "measure"), value] = 1
                bit = 1 << int(step[-2]) if name == "measure" else 0
                if np.linalg.norm((part := state.evolve(Operator(matrix), qubits)).data) > 1e-9:
                    later.append((bits & ~bit | bit * value, part))
        runs = later
    return runs


def runs_of(steps, width, value):
    from qiskit.quantum_info import Statevector

    return branches(steps, Statevector.from_int(value, 2**width))


def distribution(steps, width, value):
    chances = defaultdict(float)
    for bits, state in runs_of(steps, width, value):
        chances[bits] += np.linalg.norm(state.data) ** 2
    return [chances[bits] for bits in range(4)]


def random_step(rng, depth=0):
    a, b = (f"q[{line}]" for line in rng.sample(range(2), 2))
    if depth < 2 and rng.random() < 0.25:
        blocks = ([random_step(rng, depth + 1) for _ in range(rng.randint(n, 2))] for n in (1, 0))
        return (rng.choice(list(CONDITIONS)), *blocks)
    single = [f"{name} {a}" for name in ("h", "h", "x", "t", "sx", "reset")]
    return rng.choice([*single, f"cx {a},{b}", *[f"measure {a} -> c[{rng.randrange(2)}]"] * 2])


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_the_bits_of_dynamic_circuits_are_compared_by_their_distribution(seed):
    rng = random.Random(seed)
    start = ["sx q[0]", "cx q[0],q[1]", "t q[0]", "measure q[0] -> c[0]", "sx q[0]"]
    steps = [random_step(rng) for _ in range(rng.randint(2, 6))]
    changed = [*steps]
    changed[rng.randrange(len(steps))] = random_step(rng)
    end = ["measure q[1] -> c[1]", "measure q[0] -> c[0]"][: rng.randint(1, 2)]
    sides = [[*start, *each, *end] for each in (steps, changed)]
    apart = [v for v in range(4) if not np.allclose(*(distribution(s, 2, v) for s in sides))]
    result = revcheck.check(*(circuit(each, 2) for each in sides))
    assert result.verdict == ("different" if apart else "equivalent"), str(result)
    if apart:
        inputs = result.counterexample.inputs
        assert inputs["q[0]"] + 2 * inputs["q[1]"] in apart
    else:
        assert any("deferred" in note for note in result.notes)


def interleaved(steps, rng):
    """Another order of the same gates on each qubit and bit."""
    steps = [*steps]

    def wires(step):
        text = " ".join(written([step]))
        return {name + place[0] for name in "qc" for place in text.split(name + "[")[1:]}

    for _ in range(30 * len(steps)):
        at = rng.randrange(len(steps) - 1)
        if not wires(steps[at]) & wires(steps[at + 1]):
            steps[at : at + 2] = steps[at + 1], steps[at]
    return steps


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_uncomputation_by_measurement_is_compared_with_its_signs(seed):
    rng = random.Random(seed)
    a, b, c, d = (f"q[{line}]" for line in rng.sample(range(4), 4))
    steps = [*AND.format(a, b, "q[4]").split("|")]
    steps += [*rng.choice([AND, TOFFOLI]).format("q[4]", c, "q[5]").split("|"), f"cx q[5],{d}"]
    for ancilla, bit, first, second in (("q[5]", 0, "q[4]", c), ("q[4]", 1, a, b)):
        steps += [f"h {ancilla}", f"measure {ancilla} -> c[{bit}]"]
        fix = [f"cz {first},{second}"]
        steps.append(("c[0]", fix, []) if bit == 0 else ("!c[1]", ["id q[0]"], fix))
        steps.append(f"reset {ancilla}" if bit or seed % 3 else ("c[0]", [f"x {ancilla}"], []))
    if seed % 4:
        at = rng.choice([n for n, step in enumerate(steps) if step[:2] in ("t ", "cx", "s ", "td")])
        at = rng.choice([at, len(steps) - 2, len(steps) - 6])
        steps[at] = rng.choice([f"id {a}", f"cz {a},{c}", ("c[0]", [f"z {d}"], []), f"t {b}"])
    steps = interleaved(steps, rng)

    flip, mask = 1 << int(d[2]), sum(1 << int(each[2]) for each in (a, b, c))
    phases = defaultdict(list)
    for value in range(16):
        for bits, state in runs_of(steps, 6, value):
            phases[bits].append(state.data[value ^ flip * (value & mask == mask)])
    is_right = all(len(row) == 16 and np.allclose(row, row[0]) for row in phases.values())
    is_right = is_right and np.isclose(sum(abs(row[0]) ** 2 for row in phases.values()), 1)
    reference = revcheck.parse(f"{HEAD}qubit[4] q;\nctrl(3) @ x {a},{b},{c},{d};", "plain.qasm")
    result = revcheck.check(circuit(steps, 6), reference)
    assert result.verdict == ("equivalent" if is_right else "different"), str(result)
    assert is_right or seed % 4


def adder(bits):
    """Gidney's, with each ancilla's first two gates at the very start, as Cirq orders them."""
    steps = [f"{name} k[{i}]" for name in "ht" for i in range(bits - 1)]
    for i in range(bits - 1):
        steps += [f"cx k[{i - 1}],{word}[{i}]" for word in "ab" if i]
        steps += AND.format(f"a[{i}]", f"b[{i}]", f"k[{i}]").split("|")[2:]
        steps += [f"cx k[{i - 1}],k[{i}]"] * bool(i)
    steps += [f"cx k[{bits - 2}],b[{bits - 1}]", f"cx a[{bits - 1}],b[{bits - 1}]"]
    for i in reversed(range(bits - 1)):
        steps += [f"cx k[{i - 1}],k[{i}]"] * bool(i)
        steps += [f"h k[{i}]", f"m[{i}] = measure k[{i}]", f"if (m[{i}]) cz a[{i}],b[{i}]"]
        steps += [f"reset k[{i}]", *[f"cx k[{i - 1}],a[{i}]"] * bool(i), f"cx a[{i}],b[{i}]"]
    notes = f"// @ensures b == (old(a) + old(b)) % 2**{bits}\n// @clean a k\n// @phase 0\n"
    head = f"qubit[{bits}] a; qubit[{bits}] b; qubit[{bits - 1}] k; bit[{bits}] m; reset k;\n"
    return HEAD + notes + head + ";\n".join(steps) + ";\n"


def test_a_wide_adder_in_clifford_t():
    text = adder(42)
    assert revcheck.check(revcheck.parse(text, "adder.qasm")).verdict == "equivalent"
    for old, new in (("if (m[40]) cz a[40],b[40];", ""), ("s k[17];", "sdg k[17];")):
        result = revcheck.check(revcheck.parse(text.replace(old, new), "adder.qasm"))
        assert result.verdict == "different"


def test_an_and_on_a_dirty_target_is_no_toffoli_gate():
    notes = "// @phase 0\n// @ensures q[2] == old(q[2] ^ q[0] & q[1])\n"
    for text, verdict in ((AND, "different"), (TOFFOLI, "equivalent")):
        steps = text.format("q[0]", "q[1]", "q[2]").split("|")
        assert revcheck.check(circuit(steps, 3, notes)).verdict == verdict


TELEPORT = ["reset q[1]", "reset q[2]", "h q[0]", "h q[1]", "cx q[1],q[2]", "cx q[0],q[1]"]
TELEPORT += ["h q[0]", "measure q[0] -> c[0]", "measure q[1] -> c[1]"]
TELEPORT += [("!c[1]", ["id q[2]"], ["x q[2]"]), ("c[0]", ["z q[2]"], []), "h q[2]"]


@pytest.mark.parametrize("claim", ["ensures", "assert"])
def test_a_contract_on_a_dynamic_circuit(claim):
    for steps, verdict in ((TELEPORT, "equivalent"), (TELEPORT[:-2] + TELEPORT[-1:], "different")):
        text = "\n".join(written([*steps, "reset q[0]"])) + f"\n// @{claim} q[2] == old(q[0])\n"
        side = revcheck.parse(f"{HEAD}qubit[3] q; bit[2] c;\n{text}reset q[1];", "circuit.qasm")
        assert revcheck.check(side).verdict == verdict


def test_a_bit_that_is_never_written_is_0():
    steps = ["measure q[0] -> c[0]", "x q[0]", "measure q[0] -> c[1]"]
    for lost, verdict in (([], "different"), (["reset q[0]"], "equivalent")):
        whole = circuit([*steps[:2], *lost, steps[2]], 1)
        assert revcheck.check(circuit(steps[:2], 1), whole).verdict == verdict


def test_an_assertion_sees_the_state_within_the_pattern():
    text = HEAD + "qubit q; bit c; reset q; h q;\n{}\nc = measure q;\n{}\nreset q;\n{}\n"
    places = ([""] * at + ["// @assert q == 0"] + [""] * (2 - at) for at in range(3))
    verdicts = [revcheck.check(revcheck.parse(text.format(*p), "a.qasm")).verdict for p in places]
    assert [each == "equivalent" for each in verdicts] == [False, False, True]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('bit[2] d = "10"; c = d;', 2),
        ("c[1] = !c[0]; c[0] = c[0] ^ c[1];", 1),
        ("c = ~c; c[0] = !c[0];", 3),
        ("if (c[0]) { c[0] = 0; c[1] = 1; } else { c[1] = 0; }", 2),
        ("if (c == 0) c = 3; else if (c == 1) c = 0; else c = 2;", 0),
        ("if (~uint[4](c) == 14) c = 3;", 3),
        ("if (~uint[4](c) == 2) c = 3;", 1),
    ],
)
def test_bits_can_be_assigned(text, value):
    head = f"{HEAD}// @ensures c == {value}\nqubit q; bit[2] c; reset q; c[1] = measure q; x q;"
    side = revcheck.parse(f"{head} c[0] = measure q; x q; {text}", "a.qasm")
    assert revcheck.check(side).verdict == "equivalent"


@pytest.mark.parametrize("seed", range(ROUNDS // 2))
def test_a_converted_dynamic_circuit_reads_as_it_did(seed):
    rng = random.Random(seed)
    steps = ["sx q[0]", "measure q[0] -> c[0]", "sx q[0]", *(random_step(rng) for _ in range(5))]
    original = circuit(steps + ["measure q[1] -> c[1]"] * (seed % 2), 2)
    copy = revcheck.parse(convert(original, "copy.qasm").data.decode(), "copy.qasm")
    assert revcheck.check(copy, original).verdict == "equivalent"


def test_a_dynamic_circuit_is_repaired_in_its_own_version(tmp_path):
    text = "OPENQASM 2.0;\nqreg q[2];\ncreg c[3];\nmeasure q[0] -> c[0];\nmeasure q[1] -> c[1];\n"
    text += "if(c==2) {} q[0];\nmeasure q[0] -> c[2];\n"
    for name in "xz":
        (tmp_path / f"{name}.qasm").write_text(text.format(name))
    fix, *_ = revcheck.repair(tmp_path / "z.qasm", tmp_path / "x.qasm").fixes
    assert "'if(c==2) x q[0]'" in fix.title


@pytest.mark.parametrize("bits", ["int[4](c)", "uint(c)", "(uint(c) & 1)"])
def test_bits_with_a_sign_or_without_a_width_are_not_inverted(bits):
    text = f"{HEAD}qubit q; bit[2] c; c[0] = measure q; if (~{bits} == 2) x q;"
    (problem,) = revcheck.parse(text, "a.qasm").problems
    assert "cast them to uint[n]" in problem.message


def checked(*bodies):
    texts = (f"{HEAD}qubit[2] q; bit[3] c; {body} c[0] = measure q[0];" for body in bodies)
    return revcheck.check(*map(revcheck.parse, texts, ("a.qasm", "b.qasm")))


@pytest.mark.parametrize("scratch", ["", "h q[1]; c[1] = measure q[1]; reset q[1];"])
def test_a_bit_that_is_assigned_is_a_result(scratch):
    assert checked(f"{scratch} c[2] = 1;", "").verdict == "different"
    assert checked("", f"{scratch} c[2] = 1;").verdict == "different"
    result = checked(f"{scratch} c[2] = !c[0];", "c[2] = 1;")
    assert result.verdict == "equivalent"
    assert ("these bits were not compared: c[1]" in result.notes) == bool(scratch)


def test_a_difference_is_located_among_resets_and_boolean_gates():
    result = checked("x q[0]; reset q[0]; x q[0];", "cx q[1], q[0]; x q[1]; reset q[0];")
    assert result.verdict == "different"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("// @clean q[1]\nx q[1]; reset q[1]; x q[1];", "q[1] is 1, expected 0"),
        ("gate f a {\n// @requires a == 0\nx a; }\nx q[0]; f q[0];", "what it requires"),
    ],
)
def test_a_broken_claim_is_replayed_among_measurements_and_boolean_gates(text, cause):
    head = f"{HEAD}// @requires q == 0\nqubit[2] q; bit c; c = measure q[0]; cx q[1], q[0];\n"
    assert cause in revcheck.check(revcheck.parse(head + text, "a.qasm")).counterexample.explanation
