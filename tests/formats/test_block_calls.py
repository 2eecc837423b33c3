"""`Circuit.calls`: where each definition, module and repeat put its gates."""

from random import Random

import pytest

from revcheck import load, parse
from revcheck.base import wire
from revcheck.formats.reparse import Reparser
from revcheck.formats.text import read_text

REAL = """.variables a b c d
.define inner x y
t2 x y # @assert y == 1
t1 x
.enddefine
.module outer
.variables p q r
# @requires p == 0
.begin
t1 r
inner -r q p
# @ensures r == 1
.end
.begin
t1 a
outer a d c b
inner a b
.end
"""
QC = """.v a b c d
BEGIN inner(x y)
tof x y # @assert y == 1
S x
END inner
BEGIN outer(p q r)
H r
inner r' q p
END outer
BEGIN
H a
outer* a d c b
inner^2 a b
END
"""


def summary(circuit):
    return [(call.block.name, *call[1:]) for call in circuit.calls]


def test_definitions_and_modules():
    circuit = parse(REAL)
    assert summary(circuit) == [
        ("outer", 1, 4, 15, (3, 2, 1), (0,), False, 0),
        ("inner", 2, 4, 10, (2, 3), (0, ~1), False, 1),
        ("inner", 4, 6, 16, (0, 1), (), False, 0),
    ]
    outer, inner, _ = (call.block for call in circuit.calls)
    assert (outer.row, outer.parameters, outer.statements) == (5, (*"pqr",), ((9, 1), (10, 2)))
    assert [(n.name, n.position) for n in outer.annotations] == [("requires", 0), ("ensures", 3)]
    assert [(n.name, n.position) for n in inner.annotations] == [("assert", 1)]
    assert circuit.annotations == ()


def test_inverses_and_repeats():
    circuit = parse(QC, "c.qc")
    assert summary(circuit) == [
        ("outer", 1, 4, 11, (3, 2, 1), (0,), True, 0),
        ("inner", 1, 3, 7, (2, 3), (0, ~1), True, 1),
        ("inner", 4, 6, 12, (0, 1), (), False, 0),
        ("inner", 6, 8, 12, (0, 1), (), False, 0),
    ]
    assert [note.position for note in circuit.calls[1].block.annotations] == [1]


def test_a_module_file(tmp_path):
    (tmp_path / "m.real").write_text("# @clean x\n.variables x y\n.begin\nt2 x y\n.end\n")
    (tmp_path / "c.real").write_text(".variables a b\n.module m m.real\n.begin\nm b a\n.end\n")
    (call,) = load(tmp_path / "c.real").calls
    assert call.block[:4] == ("m", str(tmp_path / "m.real"), 0, ("x", "y"))
    assert ([note.name for note in call.block.annotations], call.lines) == (["clean"], (1, 0))


@pytest.mark.parametrize(("note", "codes"), [("", []), ("# @clean x", ["limit"])])
def test_calls_without_gates_cannot_multiply(note, codes):
    levels = [f".define d{i + 1} x\nd{i} x\nd{i} x\n.enddefine\n" for i in range(50)]
    text = f".variables a\n.define d0 x\n{note}\n.enddefine\n{''.join(levels)}.begin\nd50 a\n.end"
    circuit = parse(text)
    assert circuit.calls == ()
    assert [each.code for each in circuit.problems if each.severity == "error"] == codes


@pytest.mark.parametrize(("text", "path"), [(REAL, "c.real"), (QC, "c.qc")])
def test_after_edits(text, path):
    rows, random = text.split("\n")[:-1], Random(0)
    body, choices = len(rows) - 4, [*rows[-4:-1], "", "# a comment"]
    reparser = Reparser(path, read_text)
    for _ in range(60):
        at = random.randrange(body, len(rows))
        stop = min(len(rows) - 1, at + random.randrange(3))
        rows = [*rows[:at], *random.choices(choices, k=random.randrange(4)), *rows[stop:]]
        assert reparser.parse(rows).calls == parse("\n".join(rows), path).calls


def test_a_block_travels_once():
    circuit = parse(QC.replace("^2", "^500"), "c.qc")
    data = wire.dumps(circuit)
    assert wire.loads(data).calls == circuit.calls and data.count(b"inner") == 1
