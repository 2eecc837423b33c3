"""Netlists and tables on either side of a check, and circuits that are their oracles."""

from itertools import product
from random import Random

import pytest

import revcheck
from revcheck.project.folders import circuit_files
from revcheck_server.cli import main
from tests.circuits import real_text
from tests.daemon.live import Live
from tests.netlisting import rounds

AND = ".model m\n.inputs a[0] a[1]\n.outputs y\n.names a[0] a[1] y\n10 1\n.end\n"
TABLE = ".i 2\n.o 1\n.ilb a1 a0\n.ob y\n01 1\n"
QASM = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit y;\nqubit[2] a;\nqubit w;\nx a[1];\n'


def verdict(text, name, reference, other, **options):
    sides = revcheck.parse(text, name), revcheck.parse(reference, other)
    return revcheck.check(*sides, **options).verdict


def allowed(kind, rows, bits):
    """The values that a table of one output permits."""
    fit = [y for x, y in rows if all(s in ("-", b) for s, b in zip(x, bits, strict=True))]
    if kind == "esop":
        return {fit.count("1") % 2}
    if "-" in fit and "d" in kind:
        return {0, 1}
    if "1" in fit and "f" in kind:
        return {1}
    return {0} if "0" in fit or "r" not in kind else {0, 1} if "f" in kind else {1}


def test_a_table_is_right_if_the_reference_allows_all_that_it_does():
    seen = set()
    for random in map(Random, range(3 * len(rounds(1)))):
        sides = []
        for _ in range(2):
            kind = random.choice(["f", "fd", "fr", "fdr", "r", "dr", "esop"])
            symbols = random.choice(["01", "01-"])
            rows = [("".join(random.choices(symbols, k=2)), random.choice("01-")) for _ in range(3)]
            text = f".i 2\n.o 1\n.type {kind}\n" + "".join(f"{x} {y}\n" for x, y in rows)
            sides.append((text, [allowed(kind, rows, bits) for bits in product("01", repeat=2)]))
        (first, mine), (second, theirs) = sides
        if (found := verdict(first, "a.pla", second, "b.pla")) != "invalid":
            within = all(a <= b for a, b in zip(mine, theirs, strict=True))
            assert found == ("equivalent" if within else "different"), (first, second)
        seen.add(found)
    assert seen == {"equivalent", "different", "invalid"}


@pytest.mark.parametrize(("reference", "name"), [(AND, "m.blif"), (TABLE, "m.pla")])
@pytest.mark.parametrize(
    ("gates", "wanted"),
    [
        ("t3 a0 -a1 y", "equivalent"),
        ("t3 a1 -a0 y", "different"),
        ("t3 a0 -a1 y; t2 a0 a1", "different"),
        ("t2 y a0; t3 a0 -a1 y; t3 y a1 a0", "different"),
    ],
)
def test_an_oracle_must_keep_its_inputs_and_take_any_y(reference, name, gates, wanted):
    assert verdict(real_text("y a0 a1", gates), "o.real", reference, name) == wanted


def test_a_quantum_oracle_is_judged_by_its_values_and_its_ancillas():
    right = QASM + "h y; ctrl(2) @ z a[0], a[1], y; h y; x a[1]; t a[0];\n"
    assert verdict(right, "o.qasm", AND, "m.blif") == "equivalent"
    for more in ("cx a[0], w;", "h y;", "x a[0];"):
        assert verdict(right + more, "o.qasm", AND, "m.blif") == "different"


def test_external_dont_cares_are_not_compared_but_cannot_be_all():
    open_ = AND.replace(".end", ".exdc\n.names a[0] a[1] y\n11 1\n.end")
    copy = real_text("a0 a1 y", "t2 a0 y")
    assert verdict(copy, "o.real", open_, "m.blif") == "equivalent"
    assert verdict(copy.replace("t2 a0", "t2 a1"), "o.real", open_, "m.blif") == "different"
    assert verdict(AND, "a.blif", open_, "m.blif") == "equivalent"
    assert verdict(open_, "a.blif", AND, "m.blif") == "different"
    assert verdict(copy, "o.real", open_.replace("11 1", "-- 1"), "m.blif") == "invalid"


def test_a_circuit_is_repaired_from_the_netlist_beside_it(tmp_path):
    (tmp_path / "m.blif").write_text(AND)
    (path := tmp_path / "m.real").write_text(real_text("a0 a1 y", "t3 a0 a1 y"))
    assert "t3 a0 -a1 y" in revcheck.repair(path).text.replace("-a1 a0", "a0 -a1")
    with Live() as live:
        live.open(path)
        assert live.settle(path).state == "different"
        (tmp_path / "m.blif").write_text(AND.replace("10 1", "11 1"))
        assert live.settle(path).state == "equivalent"


def test_a_folder_takes_the_netlists_that_a_rule_names(tmp_path):
    rule = '[[rule]]\ncircuits = "{}"\nreference = "spec.pla"\n'
    (tmp_path / "spec.pla").write_text(TABLE)
    (tmp_path / "right.blif").write_text(AND)
    (tmp_path / "wrong.blif").write_text(AND.replace("10 1", "11 1"))
    (tmp_path / "revcheck.toml").write_text(rule.format("*"))
    assert not [*circuit_files(str(tmp_path))]
    (tmp_path / "revcheck.toml").write_text(rule.format("*.blif"))
    verdicts = [revcheck.check(path).verdict for path in circuit_files(str(tmp_path))]
    assert verdicts == ["equivalent", "different"]


def test_an_open_output_is_wrong_under_a_care_table_and_in_any_port_order():
    first, second = (f".i 1\n.o 2\n1 {outputs}\n" for outputs in ("-1", "01"))
    care = revcheck.parse(".i 1\n.o 2\n.type fr\n1 01\n", "c.pla")
    assert verdict(first, "a.pla", second, "b.pla", care=care) == "different"
    for other in ("01", "10", "11", "00"):
        for own in ("-1", "--", "0-"):
            sides = first.replace("-1", own), "a.pla", second.replace("01", other), "b.pla"
            assert verdict(*sides, match="search") == "different"
    assert (
        verdict(first, "a.pla", second.replace("01", "1-"), "b.pla", match="search") == "equivalent"
    )


def test_no_repair_is_suggested_for_a_table(tmp_path, capsys):
    for name, cube in (("a.pla", "11"), ("b.pla", "1-")):
        (tmp_path / name).write_text(f".i 2\n.o 1\n{cube} 1\n")
    assert main(["check", str(tmp_path / "a.pla"), str(tmp_path / "b.pla")]) == 1
    assert "revcheck fix" not in capsys.readouterr().out
