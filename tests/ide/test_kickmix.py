"""Kickmix text in the editor and in `sim` and `draw`."""

import json
from random import Random
from xml.etree import ElementTree

import pytest

import revcheck
from revcheck.checking.pipeline import prepare
from revcheck.formats.saving import apply_edits
from revcheck.ide.drawing.scene import Checked, build_scene
from revcheck.ide.drawing.window import window
from revcheck.ide.language.completion import complete
from revcheck.ide.language.explaining import Evidence, explain, hints
from revcheck.ide.language.occurrences import line_at, occurrences
from revcheck.ide.language.outline import outline
from revcheck.ide.language.renaming import RenameError, rename
from revcheck.ide.lints import lint
from revcheck.ide.tracing import trace_of
from revcheck_server.cli import main
from tests import effort
from tests.commands import EXAMPLES
from tests.ide.language.sources import at_cursor, source
from tests.kickmixing import ADDED, all_behaviours, random_row

ADDER = EXAMPLES / "measured_adder.kmx"
TOP = '# @clean a r1; APPEND_TO_REGISTER q0 r0; REGISTER r0 "a"; APPEND_TO_REGISTER q1 r1; '
TOP += "HMR q2 b0; "


def cursor(text):
    return at_cursor(text, "a.kmx")


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("CX q1 |", "q0 q2"),
        ("HMR q0 |", "b0"),
        ("X q0 |", "if"),
        ("X q0 if |", "b0"),
        ("APPEND_TO_REGISTER q2 |", "r0 r1"),
        ("POP_CONDITION |", ""),
    ],
)
def test_completion_offers_what_fits_the_place(text, choices):
    assert [each.text for each in complete(*cursor(TOP + text)).choices] == choices.split()
    assert "PUSH_CONDITION" in [each.text for each in complete(*cursor(TOP + "P|")).choices]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("C|X q0 q1 if b0", "CNOT: flips q1 if q0 = 1 and b0 = 1."),
        ("N|EG if b0", "Sign: negates the sign if b0 = 1."),
        ("H|MR q0 b0", "measures q0 in the X basis into b0, and clears it."),
        ("X q|2", "q2 is an ancilla"),
        ("X q0 if b|0", "b0 is a classical bit"),
        ("P|USH_CONDITION if b0", "act only if the bit is 1 here"),
        ('REGISTER r1 "n|ame"', "Register name, least significant first: q1."),
    ],
)
def test_hover(text, words):
    assert words in " ".join(explain(*cursor(TOP + text), None, str).paragraphs)


def test_the_outline_has_registers_and_tags():
    symbols = [s for s in outline(source(ADDER.read_text(), "a.kmx")) if s.kind != "annotation"]
    assert [(each.name, each.first, each.last, each.detail) for each in symbols] == [
        ("x", 4, 7, "r0, 3 qubits"),
        ("y", 8, 11, "r1, 3 qubits"),
        ("carries", 12, 18, "5 gates"),
        ("sums", 19, 29, "9 gates"),
    ]


def renamed(text, name):
    file, row, column = cursor(text)
    edits = rename(file, line_at(file, row, column), name, False)
    return apply_edits("\n".join(file.rows), edits).replace("\n", "; ")


def test_a_register_is_renamed_with_its_contract_and_a_qubit_is_not():
    assert renamed(TOP.replace('"a', '"|a'), "s") == TOP.replace(" a ", " s ").replace('"a', '"s')
    named = TOP.replace("a r1", "a s").replace("q1 r1", 'q1 r1; REGISTER r1 "s"')
    assert renamed(TOP.replace("a r1", "a r|1"), "s") == named
    with pytest.raises(RenameError, match="only a register has a name"):
        renamed(TOP + "X q|0", "s")
    file, row, column = cursor(TOP + "X q0 if b|0")
    assert [each.word.row for each in occurrences(file, line_at(file, row, column))] == [4, 5]


def test_what_the_lints_remove_changes_nothing_for_kickmix():
    removed = 0
    for rng in map(Random, range(effort.cases(20))):
        some = [random_row(rng, 5, 4, ("1.0",)) for _ in range(5)]
        rows = [*ADDED, *(row for row in some + some[::-1] if not row.startswith("Z_POW"))]
        for problem in lint(revcheck.parse(text := "\n".join(rows), "a.kmx"), rows)[:1]:
            fewer = apply_edits(text, problem.fix.edits).split("\n")
            assert all_behaviours(fewer) == all_behaviours(rows), rows
            removed += 1
    assert removed


def test_a_counterexample_is_traced_with_its_outcomes_and_its_sign():
    pairing, result = prepare(ADDER), revcheck.check(ADDER)
    checked = Checked(pairing.circuit, pairing, result.counterexample, result.problems)
    shown = window(build_scene(checked, None, None), (0, 99), (0, 99), None)
    assert [(port["name"], port["end"]) for port in shown["ports"][-2:]] == [
        ("b0", "1"),
        ("sign", "-1"),
    ]
    assert shown["lineCount"] == 10 and shown["columns"][shown["focus"]["gates"][0]]["row"] == 27
    assert 'class="classical"' in shown["svg"] and ElementTree.fromstring(shown["svg"]) is not None
    trace = trace_of(pairing.circuit, checked.start(), result.counterexample.outcomes)
    found = hints(
        source(ADDER.read_text(), "a.kmx"), Evidence(result.counterexample, trace), 27, 27
    )
    assert [each.text for each in found] == ["outcome 1  q6: 1 → 0  b0: 0 → 1  sign: +1 → -1"]
    trials = [build_scene(checked, ones, None).trial.verdict for ones in ({"q0"}, {"q0", "q3"})]
    assert trials == ["right", "wrong"]


@pytest.mark.parametrize("extension", [".kmx", ".kmb", ".qasm"])
def test_sim_takes_outcomes_and_gives_the_sign(extension, tmp_path, capsys):
    assert main(["convert", str(ADDER), path := str(tmp_path / f"a{extension}")]) == 0

    def run(*words):
        capsys.readouterr()
        inputs = [f"{name}{'_' * (extension == '.qasm')}=1" for name in "xy"]
        assert main(["sim", path, *inputs, *words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    plain, drawn = run(), run("--outcomes", "all")
    assert (plain["sign"], plain["outcomes"], plain["varying"], plain["dirty"]) == (
        1,
        [],
        ["sign"],
        {},
    )
    assert [*drawn["outputs"].values()] == [1, 2] and drawn["sign"] == -1
    assert [run("--outcomes", str(line))["sign"] for line in drawn["outcomes"]] == [1, -1]
    assert main(["sim", path, "--outcomes", "1"]) == 2


def test_a_measured_superposition_takes_an_outcome_that_can_occur():
    text = "qubit[2] q; bit c; x q[0]; c = measure q[0]; if (c) x q[1]; h q[0];"
    circuit = revcheck.parse(text, "a.qasm")
    trace = trace_of(circuit, [0, 0, 0])
    assert trace.at(len(circuit.gates)) == ["ψ", 1, 1]
    assert [term.probability for term in trace.final_terms()] == [0.5, 0.5]


def test_the_drawing_shows_measurements_conditions_and_the_sign(tmp_path, capsys):
    (path := tmp_path / "a.kmx").write_text("HMR q0 b0\nX q0 if b0\nNEG if b0")
    assert main(["draw", str(path), "q0=1", "--outcomes", "1", "--format", "ascii"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        "   q0 = 1 =[Mx]--+======= q0 = 1",
        "            :    :",
        "   b0 = 0 ..v====*==[-1]= b0 = 1",
        "",
        "sign = +1 ---=========--- sign = +1",
    ]
