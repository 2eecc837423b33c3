import pytest
from hypothesis import given
from hypothesis import strategies as st

import revcheck
from revcheck.contracts.functions import FUNCTIONS
from revcheck.formats.saving import apply_edits
from revcheck.ide.language.completion import MOST, complete
from revcheck.ide.language.explaining import explain
from revcheck.ide.language.occurrences import declaration_at
from revcheck.ide.language.outline import folds, outline
from revcheck.ide.language.structure import format_edits
from tests.commands import EXAMPLES
from tests.ide.language.sources import at_cursor, source

HEADER = ".variables a0 a1 c; .inputs x0 x1 0; .outputs g g f; .constants --0; .garbage 11-; "
PIECES = st.sampled_from(
    [
        *(".variables a b c", ".inputs a b", ".begin", ".end", ".define", ".module", "m", "BEGIN"),
        *(".enddefine", ".v a b", "END", "T2 a b", "t1", "-a", "#", "# @assert", "# @clean a", '"'),
        *("(", ",", " ", "\t", "\n", "\n", "\n", "\ufeff", ".inputbus", "é𝛑", "# @reference"),
        *("gate g", "qreg q[2];", "{", "}", "ctrl @", "q[", "/*", ";", "# @let f =", "f"),
    ]
)
DAMAGED = st.lists(PIECES, max_size=25).map(" ".join)


def formatted(text):
    return apply_edits(text, format_edits(source(text)))


def choices(text, path="circuit.real"):
    return [choice.text for choice in complete(*at_cursor(text, path)).choices]


def test_format():
    before = """\
#  Kept   as it is
  .VARIABLES a  carry
.inputs\ta 0
.outputs "a # b" g
.Begin
   T2   a\t-carry# why
    # @clean  a

.end
  ignored   text"""
    assert (
        formatted(before)
        == """\
#  Kept   as it is
.variables a       carry
.inputs    a       0
.outputs   "a # b" g
.begin
t2 a -carry  # why
# @clean  a

.end
  ignored   text
"""
    )


@given(DAMAGED)
def test_format_keeps_the_meaning_and_is_done_after_once(text):
    once = formatted(text)
    before, after = revcheck.parse(text), revcheck.parse(once)
    assert (after.lines, after.gates, after.ports) == (before.lines, before.gates, before.ports)
    assert [n.text for n in after.annotations] == [n.text for n in before.annotations]
    assert formatted(once) == once


@given(DAMAGED, st.sampled_from(["c.real", "c.spec", "c.pla", "c.tfc", "c.qc", "c.qasm"]))
def test_no_text_upsets_a_feature(text, path):
    parsed = source(text, path)
    rows = range(len(parsed.rows))
    assert all(fold.first in rows and fold.last in rows for fold in folds(parsed))
    for row in rows:
        for column in range(0, len(parsed.rows[row]) + 1, 3):
            assert complete(parsed, row, column).column <= column
            explain(parsed, row, column, None, str)
            declaration_at(parsed, row, column)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (".begin; t3 -a1 |", ["a0", "c"]),
        (".define m p q; t2 p |; .enddefine", ["q"]),
        (".inputbus |", []),
        (".inputbus x a0 |", ["a1", "c"]),
        (
            "# @|",
            [
                "@reference",
                "@requires",
                "@ensures",
                "@assert",
                "@clean",
                "@ancilla",
                "@phase",
                "@let",
                "@compare",
            ],
        ),
        ("# plain |", []),
        ("# @ensures f == old(|", ["x", "x0", "x1", *[*FUNCTIONS][1:]]),
        ("# @ensures |", ["f", "old(x)", "old(x0)", "old(x1)", *FUNCTIONS]),
        (
            "# @let p = 3; # @let f(u, v) = |",
            ["u", "v", "f", "old(x)", "old(x0)", "old(x1)", "p", *FUNCTIONS],
        ),
        ("# @let |", []),
        ("# @ensures (old(x) + old(1 +; #  |", ["x", "x0", "x1", *[*FUNCTIONS][1:]]),
        (".begin; # @clean |", ["a0", "a1", "c", "x", "x0", "x1", "a"]),
    ],
)
def test_completion(text, expected):
    assert choices(HEADER + text) == expected


def test_completion_at_the_start_of_a_row():
    in_header = choices(HEADER + ".|; .begin; .end")
    assert ".numvars" in in_header and not {".variables", "t2"} & set(in_header)
    in_body = choices(HEADER + ".define Maj p; .enddefine; .begin; t|; .end")
    assert {"t3", "Maj"} <= set(in_body) and ".numvars" not in in_body


def test_completion_of_a_reference(tmp_path):
    for name in ("spec.pla", "notes.txt", "me.real"):
        (tmp_path / name).touch()
    (tmp_path / "more").mkdir()
    assert choices("# @reference |", str(tmp_path / "me.real")) == ["more/", "spec.pla"]


def test_completion_among_many_lines_narrows_as_one_types():
    header = ".variables " + " ".join(f"x{n}" for n in range(5 * MOST))
    assert len(choices(header + "; t1 |")) == MOST
    assert choices(header + "; t1 x987|") == ["x987"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "t|3 a0 -a1 c",
            ["Toffoli: flips c if a0 = 1 and a1 = 0.", "quantum cost 5 · T-count 7 · T-depth 3"],
        ),
        ("# @clean |c", ["Line c starts as the constant 0 and ends as the output f."]),
        ("# @cl|ean c", ["These lines end as they began."]),
        (
            ".define m p; t1 p; t1 p; .enddefine; |m c",
            ["2 gates.", "quantum cost 2 · T-count 0 · T-depth 0"],
        ),
    ],
)
def test_hover(text, expected):
    assert explain(*at_cursor(HEADER + text), None, str).paragraphs == expected


def test_outline_and_folds():
    adder = source((EXAMPLES / "adder.real").read_text())
    reference, lines, gates = outline(adder)
    assert (reference.detail, lines.detail, gates.detail) == (
        "adder_spec.pla",
        "8 lines",
        "19 gates",
    )
    assert gates.children[0].name == "Carries ripple up the a lines."
    assert sorted(folds(adder)) == [(0, 1, True), (10, 32, False), (11, 21, False), (22, 31, False)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# @ensures pop|count(f)", "The number of ones"),
        ("# @let p = 2**8 - 5; # @ensures f < |p", "It is 251"),
        ("# @let S = [1,; # 2]; # @ensures (f ==; # S|[0])", "S = [1, 2], on line 6. A table of 2"),
        ("# @let g(v) = v; # @ensures g|(f)", "g(v) = v"),
        ("# @ensures f == old(1 + x|)", "2 bits, read at the start. From the lowest bit: a0 a1"),
    ],
)
def test_hover_in_a_contract(text, words):
    assert words in " ".join(explain(*at_cursor(HEADER + text), None, str).paragraphs)
