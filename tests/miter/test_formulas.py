"""Heavy contracts, and the inputs that are drawn for them."""

import pytest

import revcheck
from revcheck.base import wire
from revcheck.base.budget import Budget, Spent
from revcheck.contracts.compiler import contract_for
from revcheck.miter.formulas.bit_blasting import compiled
from revcheck.miter.formulas.sampling import allowed_patterns
from revcheck.miter.formulas.truths import truths
from tests.circuits import real

P = 2**255 - 19
WIDE = " ".join(f"{bus}{at}" for bus in "ab" for at in range(256))


def contract(header):
    return contract_for(real(WIDE, "", f"# @let p = {P}; {header}")).contract


def drawn(header):
    patterns = allowed_patterns(contract(header), 512, tuple(range(512)))
    rows = (int("".join(map(str, patterns.at(at)))[::-1], 2) for at in range(patterns.width))
    return [(row % 2**256, row >> 256) for row in rows]


@pytest.mark.parametrize(
    "requires",
    ["a < 13 and b == 0", "a + b == p", "a % 1000003 == 7 and 5 < b < 9", "a ^ b == 3 or a == p"],
)
def test_rare_inputs_are_found(requires):
    inputs = drawn(f"# @requires {requires}")
    assert len(inputs) > 100
    assert all(eval(requires, {"a": a, "b": b, "p": P}) for a, b in inputs)


def test_boundary_values_are_among_them():
    inputs = drawn("# @requires a < p and b < p; # @ensures b == (a + old(b)) % p")
    assert {(0, 0), (P - 1, P - 1)} <= set(inputs)
    assert {P - 1, P, P + 1} <= {a + b for a, b in inputs if min(a, b) > 2**200}


def test_a_heavy_contract_runs_on_whole_numbers():
    heavy = contract("# @requires a < p; # @ensures pow(a, 65537, p) % 3 == a * b % p % 3")
    assert wire.loads(wire.dumps(heavy)) == heavy
    patterns = allowed_patterns(heavy, 512, count=40)
    found = truths(heavy, patterns.signals, patterns.signals, patterns.ones)
    assert found.required == patterns.ones
    for at in range(patterns.width):
        b, a = divmod(int("".join(map(str, patterns.at(at)))[::-1], 2), 2**256)
        assert found.claims[0] >> at & 1 == (pow(a, 65537, P) % 3 == a * b % P % 3)
    with pytest.raises(Spent):
        compiled(heavy, Budget.of(0))


def test_a_contract_too_large_for_bits_still_refutes():
    found = revcheck.check(real(WIDE, "t1 b0"), ensures=f"pow(a, b[:9], {P}) != 1 or b == 0")
    inputs = found.counterexample.numbers["inputs"]
    assert pow(inputs["a"], (inputs["b"] ^ 1) % 512, P) == 1
