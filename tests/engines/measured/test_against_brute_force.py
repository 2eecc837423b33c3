"""Plays the proof of circuits that measure against every input and every set of outcomes."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import settings

from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.engines import decide
from revcheck.miter.formulas import Contract, Term
from revcheck.miter.question import ZERO, Question, Side
from revcheck.model.gates import gate, toffoli
from tests import measuring

PORTS, ANCILLA, BITS = [0, 1, 2], 3, [4, 5]
SOURCES = (0, 1, 2, ZERO, ZERO, ZERO)
ANGLES = (1, 1, 1, Fraction(1, 2), Fraction(-1, 4))


def plain_gates(rng, with_phases):
    gates = []
    for _ in range(rng.randint(1, 2)):
        a, b, c = rng.sample(PORTS, 3)
        gates.append(toffoli((a, b), c))
        if with_phases and rng.random() < 0.5:
            gates.append(gate("phase", (a,), (c,), rng.choice(ANGLES)))
    return gates


def measured(rng, gates):
    """The same function, with each Toffoli gate's AND cleared by a measurement."""
    result = []
    for each in gates:
        if each.kind != "x":
            result.append(each)
            continue
        (a, b), bit, spare = each.controls, *rng.sample(BITS, 2)
        result += [toffoli((a, b), ANCILLA), toffoli((ANCILLA,), each.targets[0])]
        result.append(gate("hmr", (), (ANCILLA, bit)))
        correction, way = gate("phase", (a, bit), (b,), 1), rng.randrange(4)
        if way == 1:  # The outcome controls NOT gates.
            flip = toffoli((b, bit), ANCILLA)
            result += [flip, gate("phase", (a,), (ANCILLA,), 1), flip]
        elif way == 2:  # It is moved to another bit.
            result += [gate("store0", (), (spare,)), toffoli((bit,), spare)]
            result += [gate("store1", (), (bit,)), gate("phase", (a, spare), (b,), 1)]
        else:
            result += [correction, *[gate("reset", (), (ANCILLA,))] * (way == 3)]
    return result


def mutated(rng, gates):
    gates = list(gates)
    for _ in range(rng.choice([0, 1, 1, 2])):
        if rng.random() < 0.3 and gates:
            del gates[rng.randrange(len(gates))]
        else:
            new = measuring.random_gate(rng, [*PORTS, ANCILLA], BITS, ANGLES)
            gates.insert(rng.randint(0, len(gates)), new)
    return gates


def behaviour(side, inputs):
    """By input, the ports at the end and the phase; None if an outcome shows, or the ancilla."""
    places = [at for at, each in enumerate(side.gates) if each.kind in ("hmr", "reset")]
    subsets = [set(ones) for n in range(len(places) + 1) for ones in combinations(places, n)]
    found, gaps = {}, set()
    for bits in inputs:
        runs = [measuring.run(side.gates, [*bits, 0, 0, 0], ones) for ones in subsets]
        if any(lines[:4] != [*runs[0][0][:3], 0] for lines, _ in runs):
            return None
        gaps.add(tuple((phase - runs[0][1]) % 2 for _, phase in runs))
        found[bits] = (runs[0][0][:3], runs[0][1])
    return None if len(gaps) > 1 or (side.strict_sign and any(gaps.pop())) else found


def is_right(question, inputs, wanted):
    mine = behaviour(question.circuit, inputs)
    if mine is None:
        return False
    if question.reference is not None:
        theirs = behaviour(question.reference, inputs)
        if theirs is None or any(mine[x][0] != theirs[x][0] for x in inputs):
            return False
        return len({(mine[x][1] - theirs[x][1]) % 2 for x in inputs}) == 1
    if wanted is not None:
        return len({(mine[x][1] - wanted(x)) % 2 for x in inputs}) == 1
    return not question.circuit.strict_sign or not any(phase for _, phase in mine.values())


def side(rng, gates, outputs):
    strict = rng.random() < 0.5
    return Side(tuple(gates), SOURCES, outputs, (), (ANCILLA,), tuple(BITS), strict)


def random_case(rng):
    terms = [Term("inputs", (), (at,)) for at in PORTS]
    terms += [Term("or", (0, 1)), Term("and", (1, 2)), Term("constant", (), 0)]
    contract = Contract(tuple(terms), 3 if rng.random() < 0.3 else None)
    inputs = [x for x in product((0, 1), repeat=3) if contract.requires is None or x[0] or x[1]]
    asked, wanted = rng.choice(["reference", "reference", "contract", "phase"]), None
    plain = plain_gates(rng, asked == "reference")
    if asked == "reference":
        theirs = rng.choice([plain, measured(rng, plain), mutated(rng, measured(rng, plain))])
        sides = [
            side(rng, gates, (0, 1, 2)) for gates in (mutated(rng, measured(rng, plain)), theirs)
        ]
        return Question(3, *sides, contract=contract if contract.requires else None), inputs, None
    if asked == "phase":
        signs = rng.random() < 0.5
        plain = [gate("phase", (1,), (2,), 1)] * signs + plain
        contract, wanted = replace(contract, phase=4 if signs else 5), lambda x: signs * x[1] * x[2]
    mine = side(rng, mutated(rng, measured(rng, plain)), ())
    return Question(3, mine, None, contract=contract), inputs, wanted


@pytest.mark.parametrize("without", [(), ("random",)], ids=["sampled", "proved"])
def test_each_verdict_is_that_of_all_inputs_and_outcomes(without):
    verdicts = []
    for seed in range(2 * settings().max_examples):
        question, inputs, wanted = random_case(random.Random(seed))
        if question.is_measured:
            outcome = decide(question, "auto", Budget.of(60, tuning=Tuning(without)))
            right = "equivalent" if is_right(question, inputs, wanted) else "different"
            assert outcome.verdict == right, (seed, outcome.reason)
            verdicts.append(right)
    assert min(map(verdicts.count, ("equivalent", "different"))) > len(verdicts) / 5
