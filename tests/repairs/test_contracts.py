"""A violated contract is repaired like any other difference."""

from random import Random

import pytest

import revcheck
from revcheck.checking.pairing import Options
from revcheck.repairs.api import repair_text
from tests.circuits import real_text
from tests.repairs.budgets import patient


@pytest.fixture
def repaired(tmp_path):
    def repair(text, **tuning):
        (path := tmp_path / "x.real").write_text(text)
        circuit = revcheck.load(path)
        return repair_text(circuit, text, None, Options(), "auto", None, patient(**tuning))

    return repair


def holds(text):
    return revcheck.check(revcheck.parse(text)).verdict == "equivalent"


def adder(bits):
    """b += a, with the carries on the a lines."""
    carries = ["c", *(f"a{i}" for i in range(bits))]
    up = (f"t2 a{i} b{i};t2 a{i} {carries[i]};t3 {carries[i]} b{i} a{i}" for i in range(bits))
    down = [
        f"t3 {carries[i]} b{i} a{i};t2 a{i} {carries[i]};t2 {carries[i]} b{i}" for i in range(bits)
    ]
    lines = " ".join(f"{bus}{i}" for bus in "ab" for i in range(bits)) + " c"
    header = f".constants {'-' * 2 * bits}0;# @clean c;# @ensures a == old(a)"
    header += f";# @ensures b == (old(a) + old(b)) % {2**bits}"
    return real_text(lines, ";".join([*up, *reversed(down)]), header)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("t3 a1 b2 a2\n", ""), ("t2 a1 b1\n", "t2 a1 b2\n"), ("t2 a0 c\nt2 c b0", "t2 c b0")],
)
@pytest.mark.parametrize("bits", [4, 16])
def test_an_adder_gets_its_gate_back(repaired, bits, right, wrong):
    found = repaired(adder(bits).replace(right, wrong, 1))
    assert found.result.verdict == "different"
    assert len(found.fixes[0].change) == 1 and holds(found.text)


def test_a_fault_on_two_inputs_in_four_billion(repaired):
    rare = " ".join(f"{'-' * (i % 3 == 0)}{bus}{i}" for bus in "ab" for i in range(16))
    text = adder(16).replace(".begin\n", f".begin\nt32 {rare}\n".replace("-b15", "b15"))
    assert repaired(text).text == adder(16)


def test_a_dirty_ancilla_is_cleaned(repaired):
    header = ".constants --00;# @clean t;# @ensures r == old(a) & old(b)"
    found = repaired(real_text("a b t r", "t3 a b t;t2 t r", header))
    assert {problem.code for problem in found.result.problems} == {"dirty-ancilla"}
    assert holds(found.text)


def test_only_required_inputs_need_be_right(repaired):
    header = "# @requires a == 1;# @ensures c == old(c) ^ (old(a) & old(b))"
    assert "t2 b c" in repaired(real_text("a b c", "t1 a;t1 a", header)).text


@pytest.mark.parametrize(
    "gates",
    [
        "t2 a t;t2 t b;{};# @assert t == 0;t2 b t",
        "t2 a t;# @assert t == a;{};t2 a b;t2 b t",
        "t2 a t;t2 t b;{} # @assert t == 0;t2 b t",
        "{};# @assert t == a;t2 t b;t2 a t;t2 b t",
        "t2 a b;t2 b t;t2 a t;# @assert t == b ^ a;{};# @assert t == b",
    ],
)
def test_a_gate_goes_on_the_right_side_of_an_assertion(repaired, gates):
    header = ".constants --0;# @ensures t == b;# @ensures b == old(a) ^ old(b)"
    right = real_text("a b t", gates.format("t2 a t"), header)
    wrong = real_text("a b t", gates.replace(";{} ", " ").format(""), header)
    assert holds(right) and not holds(wrong)
    found = repaired(wrong)
    assert any(fix.title.startswith("insert") for fix in found.fixes) and holds(found.text)
    assert revcheck.check(revcheck.repair(revcheck.parse(wrong)).circuit).verdict == "equivalent"


def test_any_row_that_was_deleted_among_assertions_is_made_up_for(repaired):
    violated = 0
    for seed in range(30):
        random = Random(seed)
        values, rows = {line: f"old({line})" for line in "abc"}, []
        for _ in range(4):
            *controls, target = random.sample("abc", random.randint(1, 3))
            values[target] = f"({values[target]} ^ {' & '.join(['1', *map(values.get, controls)])})"
            rows.append(f"t{len(controls) + 1} {' '.join([*controls, target])}")
            rows += [
                f"# @assert {line} == {values[line]}" for line in random.sample("abc", seed % 3)
            ]
        header = ";".join(f"# @ensures {line} == {value}" for line, value in values.items())
        assert holds(real_text("a b c", ";".join(rows), header))
        del rows[random.choice([at for at, row in enumerate(rows) if row[0] == "t"])]
        found = repaired(real_text("a b c", ";".join(rows), header), without=("double faults",))
        violated += found.result.verdict == "different"
        assert found.text and holds(found.text), seed
    assert violated == 30
