"""A large file is read in pieces into packed gates, and gives what a small one would."""

import random

import pytest

import revcheck
from revcheck.base import limits
from revcheck.base.budget import Budget
from revcheck.base.tuning import Tuning
from revcheck.checking.pipeline import prepare, solve
from revcheck.formats import collecting, long_text
from revcheck.formats.text import rows_of, split_rows
from revcheck.model.gates import is_packed
from tests.circuits import real_text

REAL = """.variables a b c d
.define two x y
t2 x y
t1 x
.enddefine
.define many x y z
{calls}
.enddefine
.begin
{body}
.end
"""
QC = ".v a b c d\nBEGIN two (x y)\ntof x y\nT x\nEND two\nBEGIN\n{body}\nEND\n"
ROWS = {
    "real": ["t1 a", "t3 -a b c", "f2 c d", "many d a b", "", "t1 b # c", "# @assert a", "q1:4 a"],
    "qc": ["X a", "tof a' b c", "two^20 d a", "", "H b # c", "# @assert a", "Rz(0.1234567) a"],
}


def text_of(kind, seed):
    body = "\n".join(random.Random(seed).choices(ROWS[kind], k=150))
    return (REAL if kind == "real" else QC).format(calls="two x y\ntwo z x\n" * 20, body=body)


@pytest.mark.parametrize("kind", ROWS)
def test_packed_gates_are_the_same(kind, monkeypatch):
    text = text_of(kind, 1)
    small = revcheck.parse(text, f"c.{kind}")
    monkeypatch.setattr(limits, "TUPLE_GATES", 30)
    monkeypatch.setattr(collecting, "_ROWS_AT_ONCE", 7)
    large = revcheck.parse(text, f"c.{kind}")
    assert is_packed(large.gates) and not is_packed(small.gates)
    assert (large.gates, tuple(large.rows), large.calls) == (small.gates, small.rows, small.calls)
    for name in ("annotations", "problems", "rounding"):
        assert getattr(large, name) == getattr(small, name)


@pytest.mark.parametrize("path", ["c.real", "c.qc"])
def test_the_first_gate_too_many_is_named(path, monkeypatch):
    monkeypatch.setattr(limits, "GATES", 100)
    monkeypatch.setattr(collecting, "_ROWS_AT_ONCE", 7)
    head = ".variables a\n.begin\n" if path == "c.real" else ".v a\nBEGIN\n"
    for count, expected in ((100, []), (101, [103]), (300, [103])):
        problems = revcheck.parse(head + "t1 a\n" * count, path).problems
        assert [each.line for each in problems if each.code == "limit"] == expected


@pytest.mark.parametrize("end", ["", "\n", "\n\n"])
def test_rows_of_a_long_text(end, monkeypatch):
    rng = random.Random(2)
    text = "\n".join("é" * rng.randrange(4) for _ in range(200)) + end
    monkeypatch.setattr(long_text, "_PIECE", 9)
    rows, wanted = long_text.LongText(text.encode()), split_rows(text)
    assert list(rows) == wanted == [rows[at] for at in range(-len(rows), 0)]
    for _ in range(50):
        at = slice(rng.randint(-220, 220), rng.randint(-220, 220), rng.choice([1, 1, -2]))
        assert rows[at] == wanted[at]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "latin-1"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_however_a_long_text_was_saved(encoding, end):
    rows = ["#" * 2**20, "t1 é", ""]
    assert list(rows_of(end.join(rows).encode(encoding))) == rows


@pytest.mark.parametrize(
    "middle", [["t1 x3", "t1 x3"], ["t1 x3"], ["t9 x0 x1 x2 x3 x4 x5 x6 x7 x8"]]
)
def test_a_long_near_copy_is_compared_where_it_differs(middle, monkeypatch):
    monkeypatch.setattr(limits, "TUPLE_GATES", 1000)
    rng, names = random.Random(3), [f"x{line}" for line in range(40)]
    rows = ["t3 " + " ".join(rng.sample(names, 3)) for _ in range(50)] * 200
    edited = [*["t1 x1"] * 2, *rows[:5000], *middle, *rows[5000:], *["t1 x2"] * 2]
    old, new = (revcheck.parse(real_text(" ".join(names), ";".join(r))) for r in (rows, edited))
    budget = Budget.of(60, tuning=Tuning(windows_from_gates=0))
    result = solve(prepare(new, old), budget)
    assert (result.verdict, result.proof) == (
        ("equivalent", "window") if len(middle) == 2 else ("different", None)
    )
