"""A line that is not declared, a character that only looks right: the text before and after."""

import pytest

import revcheck
from revcheck.base.problems import errors
from revcheck.formats.saving import apply_edits
from revcheck.ide.lints import lint, with_fixes
from revcheck.ide.lints.declaring import declarations
from tests.ide.language.sources import source

REAL = ".variables a carry|.begin|{}|.end"
TFC = ".v a,carry|BEGIN|{}|END"
QASM = "OPENQASM 2.0;|qreg q[2];|{}"


def first_error(text, name):
    file = source(text.replace("|", "\n"), name)
    problems = with_fixes(file.parsed.problems, file.parsed, file.rows, None)
    return file, errors(problems + lint(file.parsed, file.rows))[0]


def after(text, fix):
    return apply_edits(text.replace("|", "\n"), fix.edits).replace("\n", "|")


@pytest.mark.parametrize(
    "name,frame,row,meant,said",
    [
        ("c.real", REAL, "t2 \u2212a carry", "t2 -a carry", "U+2212 (minus sign) in place of '-'"),
        ("c.real", REAL, "t2 a\u2019 carry", "t2 -a carry", "U+2019"),
        ("c.real", REAL, "t2 ~a carry", "t2 -a carry", "is written -a"),
        ("c.real", REAL, "t2 -carri a", "t2 -carry a", "did you mean"),
        ("c.real", REAL, "t2 carri' a", "t2 -carri a", "is written -carri"),
        ("c.real", REAL, "t2 -\u0430 carry", "t2 -a carry", "cyrillic small letter a"),
        ("c.real", REAL, "t2 a car\u200bry", "t2 a carry", "an invisible U+200B"),
        ("c.real", REAL, "t\uff12 a carry", "t2 a carry", "U+FF12"),
        ("c.real", REAL, "# @assert a \u2212 1 < 2", "# @assert a - 1 < 2", "U+2212"),
        ("c.real", ".variables a b|{}|.begin|.end", ".garbage 1\u2013", ".garbage 1-", "en dash"),
        ("c.tfc", TFC, "t2 -a,carry", "t2 a',carry", "is written a'"),
        ("c.tfc", TFC, "t2 a\u2032,carry", "t2 a',carry", "U+2032"),
        ("c.qc", TFC, "T\u2217 a", "T* a", "U+2217"),
        ("c.qc", TFC, "\u0422* a", "T* a", "U+0422"),
        ("c.qasm", QASM, "rz(\u2212pi/2) q[0]; // \u2212", "rz(-pi/2) q[0]; // \u2212", "U+2212"),
    ],
)
def test_a_pasted_character_is_named_and_mended(name, frame, row, meant, said):
    _, problem = first_error(frame.format(row), name)
    assert said in problem.message
    assert after(frame.format(row), problem.fix) == frame.format(meant)


def test_an_odd_declaration_is_named_and_other_alphabets_are_left_alone():
    _, problem = first_error(".variables a\u200b b|.begin|t2 a b|.end", "c.real")
    assert "its declaration has an invisible U+200B" in problem.message
    _, problem = first_error(".variables \u0430 \u0431|.begin|t1 \u0441|.end", "c.real")
    assert "U+" not in problem.message


FULL = ".numvars {}|.variables a{} # v|.inputs x{}|.outputs y{}|.constants -{}|.garbage -{}|t2 -n a"


@pytest.mark.parametrize(
    "name,before,as_input,as_ancilla",
    [
        (
            "c.real",
            FULL.format(1, *[""] * 5),
            FULL.format(2, " n", " n", " n", "-", "-"),
            FULL.format(2, " n", " 0", " g", "0", "1"),
        ),
        (
            "c.real",
            ".variables a|t2 a n",
            ".variables a n|t2 a n",
            ".variables a n|.constants -0|.garbage -1|t2 a n",
        ),
        (
            "c.tfc",
            ".v a,b|.i a|.o b|.ol y|.c 1|BEGIN|t2 n',a|END",
            ".v a,b,n|.i a,n|.o b,n|.ol y,n|.c 1|BEGIN|t2 n',a|END",
            ".v a,b,n|.i a|.o b|.ol y|.c 1,0|BEGIN|t2 n',a|END",
        ),
        (
            "c.qc",
            ".v a b|BEGIN|H n|END",
            ".v a b n|BEGIN|H n|END",
            ".v a b n|.i a b|.o a b|BEGIN|H n|END",
        ),
    ],
)
def test_a_line_is_declared(name, before, as_input, as_ancilla):
    texts = [after(before, fix) for fix in declarations(*first_error(before, name))]
    assert texts == [as_input, as_ancilla]
    for text, start in zip(texts, (None, 0), strict=True):
        circuit = revcheck.parse(text.replace("|", "\n"), name)
        assert not circuit.problems
        assert circuit.ports.starts[-1] == start


def test_a_register_is_declared_as_large_as_it_is_used():
    before = QASM.format("cx q[0],n[0];|x n[2];")
    fix = declarations(*first_error(before, "c.qasm"))[0]
    assert after(before, fix) == QASM.format("qreg n[3];|cx q[0],n[0];|x n[2];")


@pytest.mark.parametrize(
    "text", [REAL.format("t9x a"), REAL.format("t2 a a"), ".define g p|t1 n|.enddefine|" + REAL]
)
def test_other_errors_declare_nothing(text):
    assert not declarations(*first_error(text, "c.real"))
