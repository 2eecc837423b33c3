"""Oracles and arithmetic, run on numbers by a simulator of this file's own, and their costs."""

from random import Random

import pytest

import revcheck
from revcheck.model.buses import find_buses
from revcheck.model.gates import toffoli
from revcheck.synthesis.offers import gates_for_contract
from revcheck.synthesis.oracles import flow, from_contract
from revcheck_server.cli import main
from tests.netlisting import blif_text, random_logic, rounds, truth_table

FORMATS = [".real", ".tfc", ".qc", ".qasm", ".kmx", ".kmb"]


def run(circuit, state, random):
    """Changes the lines in place, with random outcomes, and returns whether the sign is -1."""
    sign = 0
    for kind, controls, targets, angle in circuit.gates:
        if not all(state[c] if c >= 0 else not state[~c] for c in controls):
            continue
        if kind == "hmr":
            qubit, bit = targets
            state[bit] = random.getrandbits(1)
            sign ^= state[qubit] & state[bit]
            state[qubit] = 0
        elif kind == "phase":
            assert angle == 1
            sign ^= state[targets[0]]
        else:
            assert kind == "x"
            state[targets[0]] ^= 1
    return sign


def on_numbers(circuit, random, **words):
    """What these buses end as, and the sign. All other qubits must end at 0."""
    found = find_buses(circuit.lines) | find_buses(circuit.ports.inputs, circuit.ports.input_buses)
    buses = {name: found.get(name) or found[name + "_"] for name in words}
    state = [0] * len(circuit.lines)
    for name, lines in buses.items():
        for place, line in enumerate(lines):
            state[line] = words[name] >> place & 1
    sign = run(circuit, state, random)
    ends = {name: sum(state[at] << n for n, at in enumerate(own)) for name, own in buses.items()}
    named = {*circuit.ports.bits, *(line for lines in buses.values() for line in lines)}
    assert not any(value for line, value in enumerate(state) if line not in named)
    return ends, sign


def number(bits):
    return sum(bit << at for at, bit in enumerate(bits))


def assert_oracle(made, logic, random, is_fresh):
    assert made, (made.reason, made.problems)
    for bits, outputs in truth_table(logic).items():
        a, y = number(bits), 0 if is_fresh else random.getrandbits(len(outputs))
        assert on_numbers(made.circuit, random, a=a, f=y) == ({"a": a, "f": y ^ number(outputs)}, 0)


def test_oracles_of_random_netlists_in_every_format():
    for seed in rounds(3):
        logic = random_logic(random := Random(seed), random.randint(2, 5), random.randint(4, 25), 4)
        extension, oracle = FORMATS[seed % 6], random.choice(["xor", "fresh"])
        uncompute = random.choice(["gates", "measure"]) if seed % 6 > 2 else None
        spec = revcheck.parse(blif_text(logic, random), "m.blif")
        options = {"oracle": oracle, "uncompute": uncompute, "lines": random.choice([None, "min"])}
        made = revcheck.synthesize(spec, output="o" + extension, cost="toffoli", **options)
        assert_oracle(made, logic, random, oracle == "fresh")


def chain(length):
    """Each net is a majority of the three before it and an input, so little is live at a time."""
    inputs, covers = [f"a[{at}]" for at in range(18)], {}
    nets = inputs[:2]
    for at in range(length):
        name = f"f[{at + 2 - length}]" if at >= length - 2 else f"w{at}"
        covers[name] = ([*nets[-2:], inputs[(5 * at + 2) % 18]], ["110", "001", "011", "101"], "1")
        nets.append(name)
    return inputs, covers, nets[-2:]


def test_fewer_lines_cost_more_gates():
    spec, counts = revcheck.parse(blif_text(chain(24), Random(0)), "m.blif"), []
    for lines in (None, 32, "min"):
        made = revcheck.synthesize(spec, oracle=True, lines=lines, output="o.kmx")
        counts.append((made.lines, -made.toffoli_count))
    assert counts == sorted(set(counts), reverse=True) and counts[1][0] <= 32
    refused = revcheck.synthesize(spec, oracle=True, lines=made.lines - 1, output="o.kmx")
    assert refused.problems[0].code == "too-few-lines" and str(made.lines) in str(refused.problems)


def test_a_table_of_8_bits_takes_at_most_81_and_gates():
    values = Random(1).sample(range(256), 256)
    labels = [" ".join(f"{name}{at}" for at in reversed(range(8))) for name in "af"]
    rows = "".join(f"{a:08b} {y:08b}\n" for a, y in enumerate(values))
    spec = revcheck.parse(".i 8\n.o 8\n.ilb {}\n.ob {}\n".format(*labels) + rows, "s.pla")
    made = revcheck.synthesize(spec, oracle="fresh", cost="toffoli", output="s.kmx")
    assert made.toffoli_count <= 81
    assert on_numbers(made.circuit, Random(0), a=77, f=0)[0] == {"a": 77, "f": values[77]}


def test_an_adder_of_ands_and_ors_takes_one_toffoli_gate_a_bit():
    rows = [f".inputs {' '.join(f'a{at} b{at}' for at in range(12))}", ".names c0"]
    for at in range(12):
        rows += [f".outputs s{at}", f".names a{at} b{at} c{at} c{at + 1}\n11- 1\n1-1 1\n-11 1"]
        rows += [f".names a{at} b{at} h{at}\n0- 1\n-0 1", f".names a{at} b{at} k{at}\n00 0"]
        rows += [f".names h{at} k{at} c{at} s{at}\n110 1\n0-1 1\n-01 1"]
    spec = revcheck.parse("\n".join([*rows, ".outputs s12\n.names c12 s12\n1 1\n.end"]), "m.blif")
    made = revcheck.synthesize(spec, cost="toffoli")
    assert (made.toffoli_count, made.lines) == (12, 37)


def contract(text, **widths):
    notes = "".join(f"// @{row.strip()}\n" for row in text.split("@")[1:])
    qubits = "".join(f"qubit[{width}] {name};\n" for name, width in widths.items())
    return revcheck.parse(f'{notes}OPENQASM 3.0;\ninclude "stdgates.inc";\n{qubits}', "c.qasm")


BELOW = "@requires a < 61 and b < 61 @clean a c "
ARITHMETIC = [
    ("@ensures b == (old(a) + old(b)) % 64", lambda a, b, c: (a + b, c), 5),
    ("@ensures b == (old(b) - a) % 2**6 @clean a", lambda a, b, c: (b - a, c), 5),
    ("@ensures (old(a) - old(b)) & 63 == b", lambda a, b, c: (a - b, c), 5),
    ("@ensures b == (old(b) + 21) % 64", lambda a, b, c: (b + 21, c), 4),
    ("@ensures b == (old(b) + c * a) % 64", lambda a, b, c: (b + c * a, c), 11),
    ("@ensures b == (old(b) + a) % 64 if c else b == old(b)", lambda a, b, c: (b + c * a, c), 11),
    ("@ensures c == old(c) ^ (a < b)", lambda a, b, c: (b, c ^ (a < b)), 6),
    ("@ensures c == old(c) ^ (a == b)", lambda a, b, c: (b, c ^ (a == b)), 5),
    (
        "@ensures b + 64 * c == old(a + b + 64 * c) % 128",
        lambda a, b, c: (a + b, c ^ a + b >> 6),
        6,
    ),
    ("@ensures b == rotl(old(b), 2) ^ a ^ 5", lambda a, b, c: ((65 * b >> 4) ^ a ^ 5, c), 0),
    (BELOW + "@ensures b == old(a + b) % 61", lambda a, b, c: ((a + b) % 61, c), 24),
    (BELOW + "@ensures b == (old(b) - a) % 61", lambda a, b, c: ((b - a) % 61, c), 24),
    (BELOW + "@ensures b == (a - old(b)) % 61", lambda a, b, c: ((a - b) % 61, c), 42),
    (BELOW + "@ensures b == (old(b) + c * a) % 61", lambda a, b, c: ((b + c * a) % 61, c), 36),
    (BELOW + "@ensures b == (old(b) + 40) % 61", lambda a, b, c: ((b + 40) % 61, c), 18),
    (
        BELOW + "@ensures b == (old(b) + a if c else old(b) - a) % 61",
        lambda a, b, c: ((b + a if c else b - a) % 61, c),
        72,
    ),
    (BELOW + "@ensures b == 2 * old(b) % 61", lambda a, b, c: (2 * b % 61, c), 12),
    ("@requires b < 61 @ensures b == 7 * old(b) % 61", lambda a, b, c: (7 * b % 61, c), 80),
]


@pytest.mark.parametrize(("text", "function", "toffolis"), ARITHMETIC)
def test_arithmetic_in_place(text, function, toffolis):
    made = revcheck.synthesize(contract(text, a=6, b=6, c=1), cost="toffoli", output="o.kmx")
    assert made and made.toffoli_count <= toffolis, (made.reason, made.problems)
    for random in map(Random, range(30)):
        a, b, c = random.randrange(61), random.randrange(61), random.getrandbits(1)
        new_b, new_c = function(a, b, c)
        wanted = {"a": a, "b": new_b % 64, "c": new_c}
        assert on_numbers(made.circuit, random, a=a, b=b, c=c) == (wanted, 0)


@pytest.mark.parametrize(
    ("output", "lines", "wanted"),
    [("o.kmx", None, (94, 31)), ("o.kmx", 80, (80, 45)), ("o.real", None, (65, 61))],
)
def test_an_adder_is_gidneys_or_cuccaros_or_between(output, lines, wanted):
    spec = contract("@ensures b == (old(a) + old(b)) % 2**32", a=32, b=32)
    made = revcheck.synthesize(spec, output=output, lines=lines)
    assert (made.lines, made.toffoli_count) == wanted


@pytest.mark.parametrize("extension", FORMATS)
def test_lines_that_the_contract_leaves_open_are_proved_to_keep_their_values(
    extension, monkeypatch
):
    spec = contract("@ensures b == old(a + b) % 8 @clean c", a=3, b=3, c=1, d=2)
    made = revcheck.synthesize(spec, output="o" + extension)
    assert "@clean a d\n" in made.text + made.contract
    gates = from_contract._gates
    monkeypatch.setattr(from_contract, "_gates", lambda *each: [*gates(*each), toffoli((1,), 0)])
    assert not revcheck.synthesize(spec, output="o" + extension)


def test_gates_that_are_filled_in_come_with_their_clean():
    text = "# Adds.\n# @ensures b == old(a ^ b)\n.variables a b\n.begin\n.end\n"
    filled = text.replace("# @", "# @clean a\n# @").replace(".end", "t2 a b\n.end")
    assert gates_for_contract(text, "c.real", 60).text == filled


def test_the_modulus_may_be_a_word():
    spec = contract("@requires a < n and b < n @ensures b == (old(b) + a) % n", a=20, b=20, n=20)
    made = revcheck.synthesize(spec, cost="toffoli", output="o.kmx")
    words = {"a": 700_000, "b": 500_000, "n": 1_000_003}
    assert on_numbers(made.circuit, Random(0), **words) == (words | {"b": 199_997}, 0)


@pytest.mark.parametrize("product", ["a * b", "old(a * b)"])
def test_a_divider_that_is_not_proved_in_time_keeps_the_ands_of_its_contract(product, monkeypatch):
    monkeypatch.setattr(flow, "_FIRST_PROOF_SHARE", 0)
    text = f"@requires s == 0 and a < 4093 and b < 4093 @ensures s == {product} % 4093"
    made = revcheck.synthesize(contract(text, a=12, b=12, s=12), output="o.kmx")
    ends, sign = on_numbers(made.circuit, Random(0), a=4000, b=1234, s=0)
    assert (ends["s"], sign, made.engine) == (4000 * 1234 % 4093, 0, "sweep")


def test_a_controlled_swap():
    text = "@ensures a == old(b if c else a) @ensures b == old(a if c else b)"
    made = revcheck.synthesize(contract(text, a=10, b=10, c=1), output="o.kmx")
    assert (made.lines, made.toffoli_count) == (21, 10)
    assert on_numbers(made.circuit, Random(0), a=5, b=999, c=1) == ({"a": 999, "b": 5, "c": 1}, 0)


def test_a_phase_oracle():
    made = revcheck.synthesize(contract("@phase a * a == 9 or a < 2", a=4), output="o.kmx")
    signs = [on_numbers(made.circuit, Random(a), a=a)[1] for a in range(16)]
    assert {sign ^ (a in (0, 1, 3)) for a, sign in enumerate(signs)} in ({0}, {1})


@pytest.mark.parametrize(
    ("text", "verdict", "words"),
    [
        ("@ensures b == a", "invalid", "start at 0"),
        ("@ensures b == (old(b) + a) % 3", "invalid", "below the modulus"),
        ("@requires a < 3 @ensures b == (old(b) + a) % 3", "invalid", "below the modulus"),
        ("@ensures b > a", "invalid", "defines no output"),
        ("@ensures b == b + 1", "invalid", "old(…)"),
        ("@ensures b == old(b) ^ a @ensures b < 3", "unknown", "b < 3"),
    ],
)
def test_a_contract_that_cannot_be_built_says_why(text, verdict, words):
    made = revcheck.synthesize(contract(text, a=2, b=2))
    assert made.verdict == verdict and words in made.reason + str(made.problems)


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("oracle", ["xor", "fresh"])
def test_a_written_oracle_is_checked_without_arguments(tmp_path, monkeypatch, extension, oracle):
    monkeypatch.chdir(tmp_path)
    specs = {
        "t.pla": ".i 3\n.o 2\n.ilb x1 x0 in\n.ob x1 x0\n111 10\n10- 01\n010 -0\n",
        "c.real": ".variables a b s\n.begin\nt3 a b s\nf3 s a b\n.end\n",
    }
    for name, text in specs.items():
        (tmp_path / name).write_text(text)
        words = ["synth", name, "--oracle", oracle, "--jobs", "1", "-o", f"o{extension}"]
        assert main(words) == 0
        result = revcheck.check(f"o{extension}")
        assert (result.verdict, result.reference, result.problems) == ("equivalent", name, ())


def test_spare_lines_go_into_fewer_toffoli_gates():
    rows = "".join(f"{a:05b} {y:05b}\n" for a, y in enumerate(Random(2).choices(range(32), k=32)))
    made = revcheck.synthesize(
        revcheck.parse(f".i 5\n.o 5\n{rows}", "t.pla"), cost="toffoli", lines=30
    )
    assert made.method == "xag" and made.lines <= 30 and made.toffoli_count <= 26
