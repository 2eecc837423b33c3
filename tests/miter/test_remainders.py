"""A remainder without its divider is Python's, whatever the circuit does to the other words."""

from functools import cache
from random import Random

from revcheck.contracts.compiler import contract_for
from revcheck.miter.formulas.bit_blasting import compiled
from revcheck.miter.formulas.remainders import without_dividers
from revcheck.simulate.patterns import uniform_patterns
from tests.circuits import real
from tests.netlisting import rounds

BUSES = "abnr"
LINES = " ".join(f"{bus}{at}" for bus in BUSES for at in range(3))
FACTS = ["a < n", "n > b", "a <= n", "b < n + 1", "a - b < n", "r < a", "(a + b) % n < n"]
FORMS = ["({} + {})", "({} - {})", "-{}", "2 * {}", "{} * b[0]", "({} if r[0] else {})", "({} % n)"]


def value(random, depth):
    if not depth or random.random() < 0.2:
        return random.choice(["a", "b", "n", "old(a)", "old(b)", "old(n)", "0"])
    return random.choice(FORMS).format(value(random, depth - 1), value(random, depth - 1))


def numbers(signals, pattern):
    bits = [signal >> pattern & 1 for signal in signals]
    return {
        bus: bits[3 * at] + 2 * bits[3 * at + 1] + 4 * bits[3 * at + 2]
        for at, bus in enumerate(BUSES)
    }


class Total(int):
    """As in a contract, `x % 0` is `x`."""

    def __mod__(self, other):
        return int(self) % other

    def __rmod__(self, other):
        return other % int(self) if self else other


@cache
def in_python(text):
    for bus in BUSES:
        text = text.replace(f"old({bus})", f"old_{bus}").replace(f"{bus}[0]", f"({bus} & 1)")
    return compile(text, "contract", "eval")


def holds(text, old, new):
    words = {f"old_{bus}": number for bus, number in old.items()} | new
    words |= {"n": Total(new["n"]), "old_n": Total(old["n"])}
    return bool(eval(in_python(text), words))


def test_the_claims_together_hold_exactly_where_they_did_and_none_gets_weaker():
    shortened = 0
    before, other = (uniform_patterns(12, 96, seed).signals for seed in (1, 2))
    for random in map(Random, range(2 * len(rounds(1)))):
        requires = " and ".join(random.sample(FACTS[:2] * 5 + FACTS, 3))
        texts = [f"r == ({value(random, 2)}) % {random.choice(['n', 'old(n)'])}"]
        texts += [f"{bus} == old({bus})" for bus in "abn" if random.random() < 0.85]
        header = "; ".join([f"# @requires {requires}", *(f"# @ensures {each}" for each in texts)])
        contract = contract_for(real(LINES, "", header)).contract
        short = without_dividers(contract)
        shortened += all(short.terms[at].op != "%" for at in short.needed)
        changed = random.getrandbits(96) & random.getrandbits(96)
        after = [a ^ b & changed for a, b in zip(before[:9], other, strict=False)] + other[9:]
        steps = compiled(contract)
        found = steps.signals(before, after, 2**96 - 1)
        for at in range(96):
            old, new = numbers(before, at), numbers(after, at)
            assert found[steps.requires] >> at & 1 == holds(requires, old, old)
            if holds(requires, old, old):
                bits = [found[claim] >> at & 1 for claim in steps.claims]
                wanted = [holds(text, old, new) for text in texts]
                assert all(bits) == all(wanted), (header, old, new)
                assert all(bit <= own for bit, own in zip(bits, wanted, strict=True))
    assert shortened > len(rounds(1)) // 2
