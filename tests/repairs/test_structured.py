"""Faults in definitions, modules, loops and calls are mended where they were made."""

import json
import re
from dataclasses import replace
from random import Random

import pytest

import revcheck
from benchmarks import structured
from revcheck.checking.pipeline import prepare
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.repairs.changes import applied
from revcheck.repairs.search import search
from revcheck_server.cli import main
from tests import effort, naive
from tests.repairs.budgets import patient

pytestmark = pytest.mark.slow

ROUNDS = effort.cases(7)
REAL = """.variables a b c d e
.define maj x y z
t2 z y
t2 z x # why
t3 x y z
.enddefine
.module twice
.variables p q r s
.begin
maj p q r
maj -q r s p
.end
.define once x y
t2 x y
t2 y x
.enddefine
.begin
twice a b c d
maj c d e
once e a
twice e d c b
.end
"""
QC = """.v a b c d
BEGIN step(x y z)
tof x y z
cnot z x
cnot x y
END step
BEGIN
step* a b c
step^3 b c d
step d' a b c
END
"""
QASM = """OPENQASM 3.0;
include "stdgates.inc";
const int n = 4;
gate turn(t) x, y { cp(t/2) x, y; barrier x; h y; rz(-t) x; }
qubit[n] a;
qubit[n] b;
turn(pi/2) a[0], a[1];
inv @ turn(pi/4) a[1], b[0];
"""
LOOPS = """OPENQASM 3.0;
include "stdgates.inc";
const int n = 4;
qubit[n] a;
qubit[n] b;
for int i in [0:n-2] {
  cx a[i], b[i];  // copy
  // @assert 1
  ccx a[i], b[i], a[i+1];
  for int j in {0, 1} { cx b[i+j], a[j]; }
}
"""
PATHS = {REAL: "x.real", QC: "x.qc", QASM: "x.qasm", LOOPS: "x.qasm"}


def fixes(text, right, path, compare_lists=False):
    circuit, reference = revcheck.parse(text, path), revcheck.parse(right, path)
    pairing = prepare(circuit, replace(reference, calls=(), annotations=()))
    found = search(pairing, split_rows(text), patient(), compare_lists=compare_lists).fixes
    for fix in found:
        mended = revcheck.parse(apply_edits(text, fix.edits), path)
        assert applied(circuit.gates, fix.change) == mended.gates
        quoted = re.findall(r"(?:remove|change|interchange|and) '(.*?)'(?= on| to)", fix.title)
        assert all(code in " ".join(text.split()) for code in quoted), fix.title
    return found


# fmt: off
CASES = [
    (REAL, "t2 z x", "t2 x z", "wrong target: `t2 x z` should be `t2 z x`", 3),
    (REAL, "t3 x y z", "t2 y z", "missing control x: `t2 y z` should be `t3 x y z`", 4),
    (REAL, "t2 z y\n", "", "missing `t2 z y` here", 2),
    (REAL, "maj p q r\n", "maj p q r\nt1 s\n", "extra gate `t1 s`", 10),
    (REAL, "maj -q r", "maj q r", "wrong call: `maj q r s p` should be `maj -q r s p`", 10),
    (REAL, "maj c d e", "maj c b e", "wrong operand: `maj c b e` should be `maj c d e`", 18),
    (REAL, "maj c d e\n", "", "missing `maj c d e` here", 18),
    (REAL, "maj c d e", "t3 c d e", "wrong call: `t3 c d e` should be `maj c d e`", 18),
    (REAL, "once e a\n", "", "missing `once e a` here", 19),
    (REAL, "once e a\n", "once e a\nmaj a b c\n", "extra call `maj a b c`", 20),
    (QC, "cnot z x", "cnot y x", "wrong control y: `cnot y x` should be `cnot z x`", 3),
    (QC, "step* a", "step a", "wrong call: `step a b c` should be `step* a b c`", 7),
    (QC, "^3", "^2", "wrong number: `step^2 b c d` should be `step^3 b c d`", 8),
    (QC, "step d' a", "step a", "wrong call: `step a b c` should be `step d' a b c`", 9),
    (QASM, "h y", "h x", "wrong target: `h x` should be `h y`", 3),
    (QASM, "rz(-t)", "rz(t)", "wrong number: `rz(t) x` should be `rz(-t) x`", 3),
    (QASM, "rz(-t) x", "rz(-t) y", "wrong operand: `rz(-t) y` should be `rz(-t) x`", 3),
    (LOOPS, "n-2", "n-3", "wrong bound: `for int i in [0:n-3]` should be", 5),
    (LOOPS, "a[i+1]", "b[i+1]", "wrong target: `ccx a[i], b[i], b[i+1]` should be", 8),
    (LOOPS, "cx a[i], b[i];", "cx b[i+1], b[i];", "wrong control b[i+1]", 6),
]
# fmt: on


@pytest.mark.parametrize(("right", "was", "slip", "message", "row"), CASES)
def test_the_statement_is_mended(right, was, slip, message, row):
    text = right.replace(was, slip)
    best = fixes(text, right, PATHS[right])[0]
    assert (best.message[: len(message)], best.row) == (message, row)
    assert apply_edits(text, best.edits) == right


def test_a_flat_copy_shows_a_missing_call_that_follows_no_pattern():
    program = structured.multiplier(4)
    right = structured.text_of(program, "define")
    call = "add b3 c0 a1 c7 a3 b0 c2 a0 c4 b1 c6\n"
    right, text = right.replace("\n.end\n", f"\n{call}.end\n"), right
    assert apply_edits(text, fixes(text, right, "x.real", compare_lists=True)[0].edits) == right


def test_seeded_slips_are_mended_in_one_statement():
    for seed in range(ROUNDS):
        random = Random(seed)
        program = random.choice((structured.cuccaro(2), structured.scrambler(6)))
        style, slip = random.choice(("define", "module", "tfc", "qasm")), structured.SLIPS[seed % 7]
        path = structured.path_for(style)
        faulty = structured.slipped(program, slip, random) or program
        right, text = (structured.text_of(each, style) for each in (program, faulty))
        reference = revcheck.parse(right, path)
        if naive.verdict(revcheck.parse(text, path), reference) == "different":
            mended = apply_edits(text, fixes(text, right, path)[0].edits)
            assert naive.verdict(revcheck.parse(mended, path), reference) == "equivalent", seed
            assert mended.count("\n") <= right.count("\n") + 1, seed


def test_a_module_is_mended_in_its_own_file(tmp_path, capsys):
    right = ".variables x y z\r\n.begin\r\nt2 z y\r\nt3 x y z\r\n.end\r\n"
    module, circuit = tmp_path / "m.real", tmp_path / "c.real"
    module.write_bytes(right.replace("t2 z y", "t2 x y").encode())
    text = ".variables a b c\n.module m m.real\n.begin\nm a b c\nm c a b\nm b a c\n.end\n"
    circuit.write_text(text)
    flat = "t2 c b\nt3 a b c\nt2 b a\nt3 c a b\nt2 c a\nt3 b a c"
    (tmp_path / "r.real").write_text(f".variables a b c\n.begin\n{flat}\n.end\n")
    command = ["fix", str(circuit), str(tmp_path / "r.real"), "--jobs", "1"]
    assert main([*command, "--json"]) == 0
    best = json.loads(capsys.readouterr().out)["fixes"][0]
    assert best["title"] == "change 't2 x y' to 't2 z y' on line 3 of m.real"
    assert (best["line"], best["edits"], best["module"]["file"]) == (4, [], str(module))
    assert main([*command, "--output", str(module)]) == 0
    assert "+t2 z y" in capsys.readouterr().out
    assert (module.read_bytes(), circuit.read_text()) == (right.encode(), text)


def test_a_fault_that_only_the_contract_of_a_definition_shows():
    right = (
        "# @clean a\n.variables a b c\n.define copy x y z\n# @ensures z == old(z) ^ (x & y)\n"
        "t3 x y z\nt1 x\nt1 x\n.enddefine\n.begin\ncopy a b c\ncopy a c b\n.end\n"
    )
    text = right.replace("t3 x y z", "t2 x z")
    found = search(prepare(revcheck.parse(text), None), split_rows(text), patient())
    assert apply_edits(text, found.fixes[0].edits) == right
