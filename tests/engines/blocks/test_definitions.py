"""A definition's own contract stands in for its gates, but only where its precondition holds."""

import pytest

import revcheck
from revcheck.base.budget import Budget
from revcheck.checking.pipeline import prepare
from revcheck.engines import decide
from tests.multipliers import Multiplier

N, P = 13, 8171


def definition(name, parameters, notes, build):
    made = Multiplier("shor", "cuccaro", N, P)
    made.gates = []
    build(made)
    rows = []
    for kind, controls, targets, _ in made.gates:
        lines = [made.names[line] for line in (*controls, *targets)]
        rows.append(f"{'t' if kind == 'x' else 'f'}{len(lines)} {' '.join(lines)}")
    return [f".define {name} {parameters}", *(f"# @{note}" for note in notes), *rows, ".enddefine"]


def bus(stem, width=N):
    return " ".join(f"{stem}{at}" for at in range(width))


def multiplier(limit):
    scratch, work = f"{bus('t', N + 1)} c0 top", "ancilla t c0 top"
    add = [
        work,
        f"requires x < {P} and z < {P}",
        f"ensures z == (old(z) + copy * x) % {P}",
        "clean x copy",
    ]
    double = [work, f"requires z < {P}", f"ensures z == 2 * old(z) % {P}"]
    rows = [
        f"# @requires x < {limit} and z == 0",
        f"# @ensures z == x * y % {P}",
        "# @clean x y",
        f"# @{work}",
    ]
    rows.append(f".variables {bus('x')} {bus('y')} {bus('z')} {scratch}")
    rows += definition(
        "add", f"copy {bus('x')} {bus('z')} {scratch}", add, lambda m: m.add_mod(m.x, m.z, m.copy)
    )
    rows += definition("double", f"{bus('z')} {scratch}", double, lambda m: m.double_mod(m.z))
    rows.append(".begin")
    for at in reversed(range(N)):
        rows += [f"double {bus('z')} {scratch}", f"add y{at} {bus('x')} {bus('z')} {scratch}"]
    return revcheck.parse("\n".join([*rows, ".end", ""]), "multiplier.real")


def test_the_contracts_are_the_only_lemmas():
    result = revcheck.check(multiplier(P))
    assert (result.verdict, result.proof) == ("equivalent", "blocks"), str(result)
    assert sorted((block.name, block.calls) for block in result.blocks) == [
        ("add", N),
        ("double", N),
    ]


@pytest.mark.parametrize("without", [(), ("random",)])
def test_a_call_outside_its_range_is_no_proof(without):
    pairing = prepare(multiplier(P + 1))
    budget = Budget.of(100).without(*without)
    outcome = decide(
        pairing.question, "blocks", budget._replace(tuning=budget.tuning._replace(block_scans=2))
    )
    assert outcome.verdict == ("unknown" if without else "different")


@pytest.mark.parametrize(("wanted", "verdict"), [(1, "equivalent"), (0, "different")])
def test_a_definition_without_gates_is_passed_over(wanted, verdict):
    text = "OPENQASM 3.0;\ngate idle a {\n// @ensures a == old(a)\n}\nqubit q; idle q; x q;"
    claim = f"q == old(q) ^ {wanted}"
    result = revcheck.check(revcheck.parse(text, "a.qasm"), ensures=claim, engine="blocks")
    assert result.verdict == verdict
