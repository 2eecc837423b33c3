"""Each repair as a text before and a text after."""

from dataclasses import replace
from random import Random

import pytest

import revcheck
from benchmarks.faults import FAULTS, seeded
from revcheck.checking.pipeline import prepare
from revcheck.formats import writer_for
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.model.circuit import plain_circuit
from revcheck.repairs.libraries import GateLibrary
from revcheck.repairs.search import search
from tests import naive
from tests.repairs.budgets import patient
from tests.repairs.slow import all_gates

REAL = ".variables a b c d\n.begin\n{}\n.end\n"
TFC = ".v a,b,c,d\nBEGIN\n{}\nEND\n"
QC = ".v a b c d\nBEGIN\n{}\nEND\n"
QASM2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[4];\n{}\n'
QASM3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\n{}\n'
MACRO = (
    ".variables a b c d\n.define maj x y z\nt2 z y\nt2 z x\nt3 x y z\n.enddefine\n.begin\n{}\n.end"
)
EXTENSIONS = {REAL: "real", MACRO: "real", TFC: "tfc", QC: "qc", QASM2: "qasm", QASM3: "qasm"}


def fixes(before, after, extension="real", touched=None):
    circuit, reference = (revcheck.parse(text, f"x.{extension}") for text in (before, after))
    pairing = prepare(circuit, reference)
    budget = patient()
    return search(pairing, split_rows(before), budget, touched=touched, compare_lists=False).fixes


# fmt: off
CASES = [
    (REAL, "  t2 a b # one\n  t2 c a", "  t2 a b # one\n  t3 a b c\n  t2 c a",
     "insert 't3 a b c' after line 3", "missing `t3 a b c` here"),
    (REAL, "T2\ta\tb\nT2\tc\ta", "T2\ta\tb\nT3\ta\tb\tc\nT2\tc\ta",
     "insert 'T3 a b c' after line 3", "missing `T3 a b c` here"),
    (REAL, "t2 a b\n  t3 b a c  # why", "t2 a b\n  # why",
     "remove 't3 b a c' on line 4", "extra gate `t3 b a c`"),
    (REAL, "t3  c  b  a # why", "t4  c  b  d  a # why",
     "change 't3 c b a' to 't4 c b d a' on line 3", "missing control d: `t3 c b a` should be"),
    (REAL, "t4 d c b a", "t3 d b a", "change 't4 d c b a' to 't3 d b a' on line 3",
     "extra control c"),
    (REAL, "t3 d b a", "t3 c b a", "change 't3 d b a' to 't3 c b a' on line 3", "wrong control d"),
    (REAL, "t2 a' d\nt3 b c a", "t2 a' d\nt3 b' c a", "change 't3 b c a' to 't3 b' c a' on line 4",
     "inverted control b"),
    (REAL, "t3 b a c", "t3 b a d", "change 't3 b a c' to 't3 b a d' on line 3", "wrong target"),
    (REAL, "t3 a d c", "f3 a d c", "change 't3 a d c' to 'f3 a d c' on line 3", "wrong kind"),
    (REAL, "f3 a d c", "f3 b d c", "change 'f3 a d c' to 'f3 b d c' on line 3", "wrong control a"),
    (REAL, "t3 a b c # x\nt3 c d b\nt3 b c a # y", "t3 b c a # y\nt3 c d b\nt3 a b c # x",
     "interchange 't3 a b c' on line 3 and 't3 b c a' on line 5", "`t3 a b c` and `t3 b c a`"),
    (MACRO, "maj a b c # carry\nt2 c d", "maj a d c # carry\nt2 c d",
     "change 'maj a b c' to 'maj a d c' on line 8", "wrong operand"),
    (MACRO, "t2 c d\nmaj a b c\nt1 a", "t2 c d\nt1 a", "remove 'maj a b c' on line 9", "extra"),
    (MACRO, "maj a b c # carry", "t2 c b\nt2 c a\nt4 a b d c # carry",
     "change 'maj a b c' to 't2 c b; t2 c a; t4 a b d c' on line 8", "wrong call: `maj a b c`"),
    (TFC, "T2 a', b\nT2 c, a", "T2 a', b\nT3 a, b', c\nT2 c, a",
     "insert 'T3 a, b', c' after line 3",
     "missing"),
    (TFC, "t3 c,a,b # x", "t3 c,d,b # x", "change 't3 c,a,b' to 't3 c,d,b' on line 3", "wrong"),
    (QC, "cnot a b\nTof a b c", "cnot d b\nTof a b c", "change 'cnot a b' to 'cnot d b' on line 3",
     "wrong control a"),
    (QC, "X a\ntof a b c", "X a\ntof a b c\nX b", "insert 'X b' after line 4", "missing `X b`"),
    (QASM2, "cx q[0],q[1]; // x\ncx q[2],q[0];",
     "cx q[0],q[1]; // x\nccx q[0],q[1],q[2];\ncx q[2],q[0];",
     "insert 'ccx q[0],q[1],q[2]' after line 4", "missing `ccx q[0],q[1],q[2]` here"),
    (QASM2, "x q[0]; barrier q; CX q[0], q[1]; /* x */",
     "x q[0]; barrier q; CX q[0], q[2]; /* x */",
     "change 'CX q[0], q[1]' to 'CX q[0], q[2]' on line 4", "wrong target"),
    (QASM2, "x q[0]; cx q[0], q[1]; x q[1];", "x q[0]; x q[1];", "remove 'cx q[0], q[1]' on line 4",
     "extra"),
    (QASM2, "ccx q[0], // first\n  q[1], q[2];", "// first\nccx q[0], q[1], q[3];", "change",
     "wrong"),
    (QASM2, "ccx q[0],\n  q[1], q[2];", "ccx q[0],\n  q[1], q[2];\ncx q[2], q[0];",
     "insert 'cx q[2], q[0]' after line 5", "missing"),
    (QASM2, "creg c[4];\nmeasure q -> c;", "creg c[4];\nx q[1];\nmeasure q -> c;",
     "insert 'x q[1]' after line 4", "missing"),
    (QASM3, "for int i in [0:2] {\n  cx q[i], q[i+1];\n}",
     "for int i in [0:2] {\n  cx q[i], q[i+1];\n}\nx q[0];",
     "insert 'x q[0]' after line 6", "missing"),
    (QASM3, "negctrl @ x q[3], q[1]; ccx q[0], q[1], q[2];",
     "negctrl @ x q[3], q[1]; ctrl @ negctrl @ x q[1], q[0], q[2];", "change", "inverted control"),
    (QASM3, "x q; // all\nccx q[0], q[1], q[2];", "x q; // all\nccx q[0], q[1], q[2];\nx q[3];",
     "insert 'x q[3]' after line 5", "missing"),
]
# fmt: on


@pytest.mark.parametrize(("frame", "before", "after", "title", "message"), CASES)
def test_an_edit_keeps_the_rest_as_it_is(frame, before, after, title, message):
    before, after = frame.format(before), frame.format(after)
    found = fixes(before, after, EXTENSIONS[frame])
    by_text = {apply_edits(before, fix.edits): fix for fix in found}
    assert after in by_text, list(by_text)
    assert by_text[after].title.startswith(title)
    assert by_text[after].message.startswith(message)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_row_ends_stay_even_without_a_last_one(ending):
    before = ending.join([".variables a b", "t2 a b"])
    after = before + ending + "t1 a"
    assert after in [apply_edits(before, fix.edits) for fix in fixes(before, after)]


@pytest.mark.parametrize("frame", [REAL, TFC, QC, QASM2, QASM3], ids=EXTENSIONS.get)
def test_any_fault_in_any_layout_is_mended_in_the_text(frame):
    path, qasm = f"x.{EXTENSIONS[frame]}", frame in (QASM2, QASM3)
    empty = revcheck.parse(frame.format(""), path)
    library = GateLibrary(
        frozenset({"x", "swap"}), negative=frame != QASM2, controls=2 - (frame == QASM2)
    )
    choices = list(all_gates(4, library))
    comment = "//" if qasm else "#"
    endings = ["\n", "\n\n  ", f" {comment} note\n", f"\n{comment} note\n\t"]
    endings += [" ", "", " /* note\n; */ ", " barrier q;\n"] * qasm
    for seed in range(40):
        random = Random(seed)
        reference = plain_circuit(empty.lines, random.choices(choices, k=random.randint(1, 6)))
        gates = seeded(reference.gates, 4, FAULTS[seed % len(FAULTS)], random)
        rows = [
            writer_for(empty.path).gate(gate, empty)
            for gate in gates or ()
            if not gate.kind.startswith("peres")
        ]
        if qasm:
            rows = [
                row.replace(",", random.choice((",", " ,\n", ", /* note */")), 1) for row in rows
            ]
        text = frame.format("".join(row + random.choice(endings) for row in rows))
        circuit = revcheck.parse(text, path)
        if (
            circuit.gates != tuple(gates or [None])
            or naive.verdict(circuit, reference) == "equivalent"
        ):
            continue
        pairing, touched = prepare(circuit, reference), random.randrange(text.count("\n"))
        found = search(pairing, split_rows(text), patient(), touched=touched)
        assert found.fixes, text
        for fix in found.fixes:
            mended = apply_edits(text, fix.edits)
            read = revcheck.parse(mended, path)
            assert not read.problems and mended.count("note") == text.count("note")
            assert naive.verdict(replace(read, ports=reference.ports), reference) == "equivalent"


def test_repairs_that_only_commute_are_one():
    before = REAL.format("t2 a b\nt2 a c\nt3 b c a")
    found = fixes(before, before.replace("t2 a b", "t2 a d\nt2 a b"))
    assert [fix.message for fix in found] == ["missing `t2 a d` here"]


@pytest.mark.parametrize("touched", [2, 3, 4])
def test_a_gate_goes_back_where_the_user_was(touched):
    before = REAL.format("t2 a b\nt2 a c\nt3 b c a")
    (fix,) = fixes(before, before.replace("t2 a b", "t2 a d\nt2 a b"), touched=touched)
    assert fix.row == touched


def test_a_cheaper_circuit_comes_before_a_smaller_edit():
    frame = ".variables a b c d\n.garbage 11-1\n.constants ---0\n.begin\n{}\n.end\n"
    rows = "t3 a b d\nt2 a c\n{}t3 a b d"
    before = frame.format("t3 a b d\nt2 a c\nt2 d c\nt2 d b\nt2 c a")
    found = fixes(before, frame.format(rows.format("")))
    assert found[0].title == "remove 't3 a b d' on line 5"
    assert "remove 't2 d c' on line 7" in [fix.title for fix in found]


def test_the_smallest_edit_and_the_cheapest_gate_come_first():
    header = ".variables a b c d\n.constants --1-\n.begin\n{}\n.end\n"
    found = fixes(header.format("t2 a d"), header.format("t2 a d\nt3 a c b"))
    assert found[0].message == "missing `t2 a b` here"
    found = fixes(REAL.format("t3 a b c\nt2 c d\nt1 a"), REAL.format("t3 a b c\nt2 c d"))
    assert found[0].title == "remove 't1 a' on line 5"


def test_at_most_five_are_offered():
    header = ".variables a b c d e f g h\n.garbage 1111111-\n.begin\n{}\n.end\n"
    gates = "\n".join(f"t2 {line} h" for line in "abcdefg")
    assert len(fixes(header.format(gates), header.format(gates + "\nt1 h"))) == 5
