"""Repairs of circuits that measure, with kickmix's simulator as the judge."""

from itertools import product
from random import Random

import pytest

import revcheck
from benchmarks.measured_repair import FAULTS, seeded
from revcheck.checking.pipeline import prepare
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.repairs import siblings
from revcheck.repairs.changes import applied
from revcheck.repairs.search import search
from tests import effort
from tests.repairs.budgets import patient

pytestmark = pytest.mark.slow

ROUNDS = effort.cases(24)
KMX = """# @ensures r1 == (old(r0) + old(r1)) % 8
# @clean r0
APPEND_TO_REGISTER q0 r0
APPEND_TO_REGISTER q1 r0
APPEND_TO_REGISTER q2 r0
APPEND_TO_REGISTER q3 r1
APPEND_TO_REGISTER q4 r1
APPEND_TO_REGISTER q5 r1
REGISTER r0 "r0"
REGISTER r1 "r1"
CCX q0 q3 q6
CX q6 q1
CX q6 q4
CCX q1 q4 q7
CX q6 q7
CX q7 q5
CX q2 q5
HMR q7 b1
PUSH_CONDITION if b1
CZ q1 q4
Z q6
POP_CONDITION
CX q6 q1
CX q1 q4
HMR q6 b0
CZ q0 q3 if b0
CX q0 q3
"""
QASM = """OPENQASM 2.0;
include "qelib1.inc";
// @requires c == 0
// @ensures b == (old(a) + old(b)) % 4
// @clean a c
// @phase 0
qreg a[2];
qreg b[2];
qreg c[1];
creg m[1];
gate land p,q,r { h r; t r; cx p,r; cx q,r; cx r,p; cx r,q; tdg p; tdg q; t r;
  cx r,p; cx r,q; h r; s r; }
land a[0],b[0],c[0];
cx c[0],b[1];
cx a[1],b[1];
h c[0];
measure c[0] -> m[0];
if(m==1) cz a[0], b[0];
reset c[0];
cx a[0],b[0];
"""


def fixes(text, path="x.kmx"):
    pairing = prepare(revcheck.parse(text, path), None)
    return search(pairing, split_rows(text), patient()).fixes


@pytest.mark.parametrize(
    ("right", "was", "slip", "message"),
    [
        (KMX, "CZ q0 q3 if b0\n", "", "missing `CZ q0 q3 if b0` here"),
        (KMX, "q3 if b0", "q3 if b1", "wrong control b1: `CZ q0 q3 if b1` should be"),
        (KMX, "q3 if b0", "q3", "missing control b0: `CZ q0 q3` should be `CZ q0 q3 if b0`"),
        (KMX, "CZ q1 q4", "CZ q1 q5", "wrong control q5: `CZ q1 q5` should be `CZ q1 q4`"),
        (KMX, "CX q1 q4\n", "CX q1 q4\nZ q2 if b1\n", "extra gate `Z q2 if b1`"),
        (KMX, "HMR q6 b0", "R q6", "wrong kind of gate: `R q6` should be `HMR q6 b0`"),
        (KMX, "HMR q6 b0\n", "", "missing `HMR q6 b0` here"),
        (KMX, "CX q2 q5\n", "CX q2 q5\nR q1\n", "extra gate `R q1`"),
        (KMX, "POP_CONDITION\n", "", "missing `POP_CONDITION` here"),
        (KMX, "PUSH_CONDITION if b1\n", "", "missing `PUSH_CONDITION if b1` here"),
        (KMX, "POP_CONDITION\nCX q6 q1", "CX q6 q1\nPOP_CONDITION", "`CX q6 q1` and `POP_"),
        (KMX, "HMR q7 b1\nPUSH_CONDITION if b1", "PUSH_CONDITION if b1\nHMR q7 b1", "`PUSH_"),
        (KMX, "TION if b1", "TION if b0", "wrong condition: `PUSH_CONDITION if b0` should be"),
        (KMX, "CX q7 q5", "CX q7 q9", "wrong target: `CX q7 q9` should be `CX q7 q5`"),
        (QASM, "cz a[0], b[0]", "cz a[1], b[0]", "wrong control a[1]"),
        (QASM, "cx a[1],b[1]", "cx a[0],b[1]", "wrong control a[0]"),
        (QASM, "reset c[0];\n", "", "missing `reset c[0]` here"),
        (QASM, "tdg q", "t q", "wrong angle: `t q` should be `tdg q`"),
    ],
    ids=lambda value: value[:20].strip(),
)
def test_the_slip_is_undone(right, was, slip, message):
    text, path = right.replace(was, slip), "x.kmx" if right is KMX else "x.qasm"
    best = fixes(text, path)[0]
    assert best.message[: len(message)] == message
    assert sorted(apply_edits(text, best.edits).split("\n")) == sorted(right.split("\n"))


def test_a_lost_correction_in_openqasm():
    text = QASM.replace("if(m==1) cz a[0], b[0];\n", "")
    assert fixes(text, "x.qasm")[0].title.startswith("insert 'if(m==1) cz a[0], b[0]'")


def test_against_a_reference_with_another_global_sign():
    reference = revcheck.parse(KMX.partition("@clean r0\n")[2] + "NEG\n", "y.kmx")
    text = KMX.partition("@clean r0\n")[2].replace("CX q2 q5", "CX q1 q5")
    pairing = prepare(revcheck.parse(text, "x.kmx"), reference)
    found = search(pairing, split_rows(text), patient(), compare_lists=False)
    assert found.fixes[0].title == "change 'CX q1 q5' to 'CX q2 q5' on line 15"


def adds(text):
    kickmix = pytest.importorskip("kickmix")
    circuit, pairs = kickmix.Circuit(text), [*product(range(8), repeat=2)] * 16
    simulator = kickmix.Simulator(batch_size=len(pairs), seed=1)
    simulator.use_same_registers_as(circuit)
    simulator.clear_for_shot()
    for shot, pair in enumerate(pairs):
        for register, value in enumerate(pair):
            simulator.write_within_shot(f"r{register}", shot, value)
    simulator.do(circuit)
    read = simulator.read_within_shot
    return not simulator.read_phase_flipped_across_shots(out=int) and all(
        (read("r0", shot, out=int), read("r1", shot, out=int)) == (a, (a + b) % 8)
        for shot, (a, b) in enumerate(pairs)
    )


def test_seeded_faults_are_repaired():
    head, body = KMX.split("@clean r0\n")
    wrong = 0
    for seed in range(ROUNDS):
        text = f"{head}@clean r0\n{seeded(body, FAULTS[seed % len(FAULTS)], Random(seed))}"
        if not adds(text):
            found, wrong = fixes(text), wrong + 1
            assert found and all(adds(apply_edits(text, fix.edits)) for fix in found), seed
    assert wrong > ROUNDS // 2


@pytest.mark.parametrize("slip", ["", "CX q{a} q{c}\n", "CCX q{a} q{b} q{c}\nX q{a}\n"])
def test_a_block_is_made_like_its_siblings(slip):
    block = "CX q{b} q{a}\nCCX q{a} q{b} q{c}\nCX q{c} q{b}\nCZ q{c} q{a}\nCX q{a} q{c}\n"
    block = f'INFO_TAG "@enter:f"\n{block}INFO_TAG "@exit:f"\n'
    lines = [dict(zip("abc", Random(at).sample(range(9), 3), strict=True)) for at in range(6)]
    right = [block.format(**each) for each in lines]
    odd = block.replace("CCX q{a} q{b} q{c}\n", slip).format(**lines[3])
    circuit = revcheck.parse("".join([*right[:3], odd, *right[4:]]), "x.kmx")
    ((call, models),) = siblings.odd_blocks(circuit, patient())
    change = siblings.copied_from(circuit.gates, call, models[0])
    assert applied(circuit.gates, change) == revcheck.parse("".join(right), "x.kmx").gates
