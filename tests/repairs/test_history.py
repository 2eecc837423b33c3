"""With an earlier version, the first repair restores what the edit broke."""

import subprocess

import pytest

import revcheck
from revcheck.checking.pipeline import prepare
from revcheck.formats.saving import apply_edits
from revcheck.formats.text import split_rows
from revcheck.repairs.history import History
from revcheck.repairs.search import search
from tests.repairs.budgets import patient

# Removing the first gate mends the loss of the last one more cheaply.
RIGHT = ".variables a b c d\n.begin\nt3 a b d\nt2 a c # copy\nt3 a b d\nt2 c b\nt2 b a\n.end\n"


def fixes(text, proved=True, touched=None):
    pairing = prepare(revcheck.parse(text), revcheck.parse(RIGHT))
    history = History(split_rows(RIGHT), proved)
    return search(pairing, split_rows(text), patient(), history=history, touched=touched).fixes


@pytest.mark.parametrize(
    ("was", "slip", "message", "row"),
    [
        ("copy\nt3 a b d", "copy", "missing `t3 a b d` here", 4),
        ("copy\nt3 a b d", "copy\n# t3 a b d", "missing `t3 a b d` here", 4),
        ("t2 a c", "t2 b c", "wrong control b: `t2 b c` should be `t2 a c`", 3),
        ("t2 c b\n", "t2 c b\nt1 d\n", "extra gate `t1 d`", 6),
        ("t2 c b\nt2 b a", "t2 b a\nt2 c b", "`t2 b a` belongs after line 7", 5),
        ("t3 a b d\nt2 c b\nt2 b a", "t2 b a\nt2 c b\nt3 a b d", "`t2 b a` and `t3 a b d`", 4),
        ("t3 a b d\nt2 c b\nt2 b a\n", "", "the circuit was right before the edit", 4),
    ],
)
def test_the_edit_is_undone(was, slip, message, row):
    text = RIGHT.replace(was, slip)
    best = fixes(text)[0]
    assert (best.message[: len(message)], best.row) == (message, row)
    assert apply_edits(text, best.edits) == RIGHT


def test_harmless_edits_and_new_comments_stay():
    wanted = RIGHT.replace(".begin", ".begin\nt1 c # new\nt1 c").replace("copy", "moved")
    text = wanted.replace("t2 a c", "t2 d c")
    assert apply_edits(text, fixes(text)[0].edits) == wanted


def test_a_slip_in_a_rewrite_is_mended_before_the_rewrite_is_undone():
    wanted = RIGHT.replace("t2 c b", "t1 c\nt2 c b\nt1 b\nt1 c\nt2 a d\nt2 a d")
    text = wanted.replace("t2 c b\nt1 b", "t2 c b\nt1 b\nt3 a c d").replace("t2 c b", "t2  c b")
    text = text.replace("t1 b\nt3 a c d", "t1 d")
    first, *_, last = fixes(text)
    assert first.title == "change 't1 d' to 't1 b' on line 8"
    assert revcheck.parse(apply_edits(text, last.edits)).gates == revcheck.parse(RIGHT).gates


def test_a_new_claim_is_not_taken_back():
    text = RIGHT.replace(".end", "# @assert d == old(d) ^ 1\n.end")
    assert not any("@assert" not in apply_edits(text, fix.edits) for fix in fixes(text))


def test_the_earlier_version_comes_from_a_file_or_from_git(tmp_path):
    path, old = tmp_path / "x.real", tmp_path / "old.real"
    old.write_text(RIGHT)
    path.write_text(RIGHT.replace("copy\nt3 a b d", "copy"))
    assert revcheck.repair(path, old).fixes[0].title == "remove 't3 a b d' on line 3"
    assert revcheck.repair(path, old, previous=old).text == RIGHT
    wrong = path.read_text()
    path.write_text(RIGHT)
    for words in ("init -q", "add x.real", "-c user.name=a -c user.email=a@b commit -qm right"):
        subprocess.run(["git", "-C", tmp_path, *words.split()], check=True)
    path.write_text(wrong)
    assert revcheck.repair(path, old).text == RIGHT
