import pytest

import revcheck
from revcheck.base.bits import all_ones, all_patterns
from tests.circuits import real
from tests.formats.samples import SAMPLES


def table(text, path="t.pla"):
    return revcheck.parse(text.replace("; ", "\n"), path)


def column(parsed, output=0):
    """An output for each input in turn, with `-` where it is not specified."""
    assert parsed.problems == ()
    count = parsed.cover.inputs
    values, cares = parsed.cover.evaluate(all_patterns(count), all_ones(count))
    bits = [(values[output] >> row & 1, cares[output] >> row & 1) for row in range(1 << count)]
    return "".join(str(value) if care else "-" for value, care in bits)


@pytest.mark.parametrize(
    "kind,rows,expected",
    [
        ("f", "1- 1; 01 -; 11 0", "0011"),
        ("fd", "1- 1; -1 -", "0-1-"),
        ("fd", "1- 4; 21 3; 00 2", "-011"),
        ("fr", "1- 1; 00 0; 11 -", "0-11"),
        ("fdr", "1- 1; 0- 0; 11 -", "001-"),
        ("r", "0- 0; 11 -", "0011"),
        ("dr", "00 0; 11 -", "011-"),
        ("esop", "1- 1; -1 1", "0110"),
    ],
)
def test_types(kind, rows, expected):
    assert column(table(f".i 2; .o 1; .type {kind}; {rows}")) == expected


def test_rows_are_a_stream_of_symbols():
    parsed = table("a title; .i 2; .o 2; .p 2; 1 1|1; 0; 01 01#note; .e; # done")
    assert (column(parsed, 0), column(parsed, 1)) == ("0001", "0100")
    assert (parsed.ports.inputs, parsed.ports.outputs) == (("in0", "in1"), ("out0", "out1"))


@pytest.mark.parametrize(
    "text,line,words",
    [
        (".i 2; .o 1; 11 1; 1 1; 00 1", 4, "has 2 symbols"),
        (".i 2; .o 1; 11 11", 3, "has 4 symbols"),
        (".i 2; .o 1; 1x 1", 3, "'x' cannot stand"),
        (".i 2; .o 1; 1~ 1", 3, "an input is 0, 1 or -"),
        (".i 2; .o 1; .type fr; 1- 1; 00 0; -1 0", 6, "line 4 overlap"),
        (".i 2; .o 1; .type fr; 11 1; 11 0", 5, "line 4 overlap"),
        (".i 2; .o 1; .mv 3 2", 3, "multi-valued"),
        (".i two; .o 1", 1, "number of inputs"),
        (".i 2", 1, "no .o"),
    ],
)
def test_errors(text, line, words):
    (problem,) = table(text).problems
    assert problem.line == line and words in problem.message


def test_a_spec_counts_from_its_first_variable_and_honours_its_masks():
    spec = table(
        ".variables a b; .constants -1; .garbage 1-; .begin; 00; 01; 11; 1-; .end", "t.spec"
    )
    assert (column(spec, 0), column(spec, 1)) == ("0011", "011-")
    assert revcheck.check(real("a b", "t2 a b; t1 a"), spec).verdict == "equivalent"
    assert revcheck.check(real("a b", "t1 b"), spec).counterexample.inputs == {"a": 0}


def test_a_spec_needs_all_its_rows():
    (problem,) = table(".variables a b; .begin; 00; 01; 10; .end", "t.spec").problems
    assert "3 rows, but 2 lines need 4" in problem.message


@pytest.mark.parametrize(
    "rest,severity,words",
    [
        (".p 3; 00 1; 01 1", "error", "looks truncated"),
        (".p 3; 00 1; 01 1; .e", "warning", "promises 3 rows, but the table has 2"),
        (".p 3; 00 1; 01 1; .END", "warning", "promises 3 rows"),
        (".p 1; 00 1; 01 1", "warning", "promises 1 row,"),
        (".p many; 00 1", "warning", "here 1"),
        (".p 3; 00 1; 01", "error", "this row has 2 symbols"),
        ("00 1; .e; 01 1", "warning", "text after .e is ignored"),
    ],
)
def test_a_table_that_is_not_whole(rest, severity, words):
    (problem,) = table(f".i 2; .o 1; {rest}").problems
    assert problem.severity == severity and words in problem.message


@pytest.mark.parametrize("extension", [".real", ".tfc", ".qc", ".spec", ".pla"])
def test_a_file_that_is_cut_off_anywhere_says_so(extension):
    def meaning(parsed):
        return parsed.cover if extension in (".spec", ".pla") else parsed.gates

    text = SAMPLES[extension].replace(".i 3", ".p 4\n.i 3")
    whole = meaning(revcheck.parse(text, "a" + extension))
    for length in range(len(text)):
        cut = revcheck.parse(text[:length], "a" + extension)
        assert cut.problems or meaning(cut) == whole, text[:length]
