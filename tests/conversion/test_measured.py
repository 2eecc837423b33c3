"""Conversions keep measurements, registers, ancillas and contracts."""

from random import Random

import pytest

import revcheck
from revcheck.conversion.circuits import convert
from revcheck_server.cli import main
from tests import effort
from tests.circuits import real
from tests.kickmixing import behaviours, header, km, random_row

ROUNDS = effort.cases(10)
AND = [*header(x="q0 q1", out="q3"), "CCX q0 q1 q2", "CX q2 q3", "HMR q2 b0", "CZ q0 q1 if b0"]
CLAIM = "# @ensures out == old(out) ^ (x == 3)"


def kmx(*rows):
    return revcheck.parse("\n".join(rows), "a.kmx")


def to(circuit, extension):
    return revcheck.parse(convert(circuit, "b" + extension).text, "b" + extension)


def test_through_openqasm_and_back_kickmix_simulates_the_same():
    names = ["q0", "q1", "q2", "q3"]
    for rng in map(Random, range(ROUNDS)):
        rows = [*header(a="q0 q1", c="q2"), "CCX q0 q1 q2", *(f"X {each}" for each in names)]
        more = [random_row(rng, 4, 3, ("0.25", "1.5")) for _ in range(12)]
        draws = [at for at, row in enumerate(more) if row.startswith(("HMR", "R "))]
        rows += more[: draws[4] if draws[4:] else None]
        back = convert(to(kmx(*rows), ".qasm"), "c.kmx").text
        start = {name: rng.getrandbits(1) for name in names}
        assert behaviours(back, start, names, 256) == behaviours("\n".join(rows), start, names, 256)
        assert km.Circuit(back).register_data == km.Circuit("\n".join(rows)).register_data


def test_qiskit_reads_the_registers_the_measurement_and_its_correction():
    qasm3 = pytest.importorskip("qiskit.qasm3")
    theirs = qasm3.loads(convert(kmx(*AND), "b.qasm").text)
    assert [(each.name, each.size) for each in theirs.qregs] == [("x_", 2), ("anc", 1), ("out", 1)]
    names = [each.operation.name for each in theirs.data]
    assert names == ["ccx", "cx", "h", "measure", "reset", "if_else"]


@pytest.mark.parametrize(
    ("rows", "verdict"),
    [
        (AND, "equivalent"),
        (AND[:-1], "different"),
        ([*AND, "Z q0"], "different"),
        ([*AND, "X q2"], "different"),
    ],
)
def test_a_verdict_survives_both_ways(rows, verdict):
    there = to(original := kmx(CLAIM, *rows), ".qasm")
    assert [revcheck.check(each).verdict for each in (original, there, to(there, ".kmx"))] == [
        verdict
    ] * 3


@pytest.mark.parametrize("extension", [".real", ".tfc", ".qc", ".qasm", ".kmx"])
def test_contracts_are_rewritten_for_the_new_names(extension):
    ports = ".inputs a0 b0 a1 b1 0; .outputs g s0 g s1 s2; .constants ----0; .garbage 1-1--"
    notes = "# @let f(v) = v + b; # @ensures s == old(f(a)) and s[1:][::-1] == 2 * s[1] + s[-1]"
    notes += "; # @clean a"
    gates = "t3 a1 b1 z; t2 a1 b1; t4 a0 b0 b1 z; t3 a0 b0 b1; t2 a0 b0"
    for body, verdict in ((gates, "equivalent"), (gates.replace("t4 a0", "t4 -a0"), "different")):
        circuit = real("a0 b0 a1 b1 z", body, f"{ports}; {notes}")
        copy = to(circuit, extension)
        assert [note.name for note in copy.annotations][-3:] == ["let", "ensures", "clean"]
        assert revcheck.check(copy).verdict == revcheck.check(circuit).verdict == verdict
    plain = real("a0 b0 a1 b1 z", gates, ports)
    assert revcheck.check(to(plain, extension), plain).verdict == "equivalent"


@pytest.mark.parametrize("extension", [".real", ".tfc", ".qc"])
def test_ancillas_stay_ancillas_and_a_measurement_is_refused(extension):
    for last, verdict in (("CCX q0 q1 q2", "equivalent"), ("", "different")):
        assert revcheck.check(to(kmx(CLAIM, *AND[:-2], last), extension)).verdict == verdict
    with pytest.raises(revcheck.InputError, match=rf"a.kmx:8:1: .*{extension} has no HMR gate"):
        to(kmx(*AND), extension)


def test_an_and_of_four_t_gates_becomes_a_toffoli_gate():
    body = "h r; t r; cx a, r; cx b, r; cx r, a; cx r, b; tdg a; tdg b; t r; cx r, a; cx r, b; h r;"
    text = f"// @ancilla r\nqubit a; qubit b; qubit r;\n{body} s r;"
    assert convert(revcheck.parse(text, "a.qasm"), "b.kmx").text.endswith('"b"\nCCX q0 q1 q2\n')
    with pytest.raises(revcheck.InputError, match=r"a.qasm:4:1: .* has no Hadamard gate"):
        convert(revcheck.parse(text + "\nh a;", "a.qasm"), "b.kmx")


@pytest.mark.parametrize("extension", [".qasm", ".kmx"])
def test_labels_that_would_pair_the_wrong_ports_are_given_up(extension):
    circuit = real("a b", "t2 a b", ".outputs b a")
    assert revcheck.check(to(circuit, extension), circuit).verdict == "equivalent"


def test_a_binary_file_gets_a_contract_file_but_replaces_nobody_elses(tmp_path, capsys):
    (source := tmp_path / "a.kmx").write_text("\n".join([CLAIM, *AND]))
    for _ in range(2):
        assert main(["convert", str(source), str(tmp_path / "b.kmb")]) == 0
    assert revcheck.check(tmp_path / "b.kmb").verdict == "equivalent"
    assert main(["convert", str(tmp_path / "b.kmb"), str(tmp_path / "c.kmx")]) == 0
    assert CLAIM in (tmp_path / "c.kmx").read_text()
    (mine := tmp_path / "d.contract").write_text("@clean x")
    assert main(["convert", str(source), str(tmp_path / "d.kmb")]) == 2
    assert mine.read_text() == "@clean x" and not (tmp_path / "d.kmb").exists()
    assert "choose another name" in capsys.readouterr().err


def test_ancillas_for_a_wide_gate_do_not_make_the_copy_an_oracle():
    ports = ".inputs a b c 0; .outputs g g g f; .constants ---0; .garbage 111-"
    circuit = real("a b c f", "t1 a; t4 a b c f", ports)
    assert revcheck.check(to(circuit, ".kmx"), circuit).verdict == "equivalent"


def test_v_gates_that_make_a_toffoli_gate_become_one():
    copy = to(real("a b c", "v b c; t2 a b; v+ b c; t2 a b; v a c"), ".kmx")
    assert revcheck.check(copy, real("a b c", "t3 a b c")).verdict == "equivalent"


def test_idle_ancillas_and_bits_do_not_cost_a_register_its_name():
    copy = to(circuit := kmx(*header(a="q1 q3"), "X q1 if b2"), ".qasm")
    assert {"a[0]", "a[1]"} <= set(copy.lines)
    assert revcheck.check(copy, circuit).verdict == "equivalent"


@pytest.mark.parametrize("extension", [".qasm", ".tfc"])
def test_a_bit_that_is_never_written_and_ancillas_that_count_from_one(extension):
    rows = [*header(a="q0", q="q5 q4"), "BIT_INVERT b1 if b0", "X q0 if b1", "CX q0 q2", "CX q0 q2"]
    rows[2:3] = ["APPEND_TO_REGISTER q0 r1"]
    assert revcheck.check(to(kmx("# @clean a q", *rows), extension)).verdict == "equivalent"
