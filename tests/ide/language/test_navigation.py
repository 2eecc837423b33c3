import pytest

from revcheck.formats.saving import apply_edits
from revcheck.ide.language.completion import complete
from revcheck.ide.language.explaining import explain
from revcheck.ide.language.occurrences import declaration_at, line_at, occurrences
from revcheck.ide.language.referencing import set_reference
from revcheck.ide.language.renaming import RenameError, rename
from tests.ide.language.sources import at_cursor, source


def renamed(text, name, has_reference=False, path="circuit.real"):
    text, row, column = at_cursor(text, path)
    edits = rename(text, line_at(text, row, column), name, has_reference)
    return apply_edits("\n".join(text.rows), edits).replace("\n", "; ")


def test_occurrences_know_controls_from_targets():
    text, row, column = at_cursor(".variables a ab; .inputs a ab; t2 -|a ab; f2 a ab; t1 ab # a")
    found = occurrences(text, line_at(text, row, column))
    assert [(word.row, word.column, role) for word, role in found] == [
        (0, 11, "declaration"),
        (2, 4, "read"),
        (3, 3, "write"),
    ]


def test_definition_of_a_defined_gate():
    place = at_cursor(".variables a; .define Flip x; t1 x; .enddefine; .begin; fl|ip a; .end")
    assert declaration_at(*place) == ("Flip", 1, 8)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            ".variables a b; .inputs a b; .inputbus a a b; t2 a' b; t2 -|a b # a; .end; t1 a",
            ".variables x b; .inputs a b; .inputbus a x b; t2 x' b; t2 -x b # a; .end; t1 a",
        ),
        (
            ".variables |a; .define n a; t1 a; .enddefine; .begin; n a; .end",
            ".variables x; .define n a; t1 a; .enddefine; .begin; n x; .end",
        ),
        (
            ".variables a; .define n a; t1 |a; .enddefine; .begin; n a; .end",
            ".variables a; .define n x; t1 x; .enddefine; .begin; n a; .end",
        ),
        (
            ".variables a; .module m; .variables |a; .begin; t1 a; .end; .begin; m a; .end",
            ".variables a; .module m; .variables x; .begin; t1 x; .end; .begin; m a; .end",
        ),
        (
            ".variables a b; .inputs a b; .outputs a b; t1 a; # @assert a != old(|a); "
            "# @clean b a; # @ensures a == 1",
            ".variables x b; .inputs a b; .outputs a b; t1 x; # @assert x != old(x); "
            "# @clean b x; # @ensures a == 1",
        ),
        (
            ".variables |a b; t2 a b; # @ensures b == old(a) ^ old(b)",
            ".variables x b; t2 x b; # @ensures b == old(x) ^ old(b)",
        ),
        (
            ".variables |a0 a1; t1 a0; # @ensures a != old(a)",
            ".variables x a1; .inputs a0 a1; .outputs a0 a1; t1 x; # @ensures a != old(a)",
        ),
    ],
)
def test_rename(before, after):
    assert renamed(before, "x") == after


def test_rename_keeps_the_labels_that_a_reference_goes_by():
    after = ".variables x b; .inputs a b; .outputs a b; t2 x b"
    assert renamed(".variables |a b; t2 a b", "x", has_reference=True) == after


def test_rename_quotes_what_a_contract_cannot_spell():
    assert renamed(".variables |a; # @clean a", "1st") == '.variables 1st; # @clean "1st"'


@pytest.mark.parametrize(
    ("path", "before", "after"),
    [
        (
            "c.tfc",
            ".v a,b; .i a; .o b; BEGIN; t2 |a',b; END",
            ".v x,b; .i x; .o b; BEGIN; t2 x',b; END",
        ),
        (
            "c.qc",
            ".v a 1; BEGIN s (a); H a; END s; BEGIN; s a; RZ(1 pi/4) 1 |a; END",
            ".v x 1; BEGIN s (a); H a; END s; BEGIN; s x; RZ(1 pi/4) 1 x; END",
        ),
    ],
)
def test_rename_in_other_formats(path, before, after):
    assert renamed(before, "x", path=path) == after


@pytest.mark.parametrize(
    ("text", "name", "why"),
    [
        (".variables |a b", "b", "already"),
        (".variables |a b", "two words", "cannot name"),
        (".variables |a b", "-a", "cannot name"),
        (".variables |a b", "", "cannot name"),
        (".variables |a0 a1 a2; .inputs p q r; t1 a0; # @assert a < 8", "x", "contract"),
    ],
)
def test_rename_refuses(text, name, why):
    with pytest.raises(RenameError, match=why):
        renamed(text, name)


QASM = """\
OPENQASM 3.0;
gate twice(t) q, b { rz(t) q; cx q, b; }
qubit[2] t; qubit[2] q; bit[2] c;  // q
t t[0]; ctrl(2) @ inv @ x t[0], q[0], t[1];
twice(pi) q[0], t[1];
// @clean q
c = measure q;"""


def in_qasm(marked):
    """`QASM`, with the cursor where a part of it is given with a `|`."""
    text = QASM.replace(marked.replace("|", ""), marked, 1)
    before, after = text.split("|")
    return source(before + after, "c.qasm"), before.count("\n"), len(before.rpartition("\n")[2])


@pytest.mark.parametrize(
    ("marked", "changes"),
    [
        ("x |t[0]", {"] t;": "] r;", " t[": " r["}),
        ("measure |q", {"] q;": "] r;", " q[": " r[", "clean q": "clean r", "ure q": "ure r"}),
        ("cx |q", {"(t) q": "(t) r", "cx q": "cx r"}),
    ],
)
def test_rename_in_openqasm(marked, changes):
    place = in_qasm(marked)
    expected = QASM
    for old, new in changes.items():
        expected = expected.replace(old, new)
    assert apply_edits(QASM, rename(place[0], line_at(*place), "r", False)) == expected


def test_a_subroutine_has_qubits_of_its_own():
    text = "def f(qubit[2] {0}, int n) {{\n for int i in [0:n] {{ x {0}[i]; }}\n h {0};\n}}\n"
    text += "qubit[3] {1};\nf({1}[0:1], 1);"
    file = source(text.format("q", "q"), "c.qasm")
    for place, names in (((2, 3), "rq"), ((5, 2), "qr")):
        edits = rename(file, line_at(file, *place), "r", False)
        assert apply_edits(text.format("q", "q"), edits) == text.format(*names)


@pytest.mark.parametrize(("name", "why"), [("a-b", "cannot name"), ("c", "declared twice")])
def test_rename_in_openqasm_refuses(name, why):
    place = in_qasm("measure |q")
    with pytest.raises(RenameError, match=why):
        rename(place[0], line_at(*place), name, False)


def test_definition_hover_and_completion_in_openqasm():
    assert declaration_at(*in_qasm("tw|ice(pi)")) == ("twice", 1, 5)
    assert declaration_at(*in_qasm("x |t[0]")) == ("t", 2, 9)
    assert declaration_at(*in_qasm("|t t[0]")) is None
    assert "Line t[1] starts as" in explain(*in_qasm("q[0], |t[1]"), None, str).paragraphs[-1]

    def choices(marked):
        return [choice.text for choice in complete(*in_qasm(marked)).choices]

    assert choices("x t[0], q[0], |") == ["t[1]", "q[1]", "t", "q"]
    assert choices("cx q, |") == ["b"]
    assert {"ccx", "twice"} <= set(choices("inv @ |"))
    assert choices("twice(|pi") == choices("qubit[2] |t") == []


def test_rename_follows_statements_over_rows():
    text = "qreg\n {0}[3];\ngate g q,\n p {{cx q,\n p;}}\nccx {0}[0], // q\n\n {0}[1],\n {0}[2];\n"
    file = source(text.format("q"), "c.qasm")
    for row in (1, 7, 8):
        assert apply_edits(text.format("q"), rename(file, line_at(file, row, 1), "r", False)) == (
            text.format("r")
        )


@pytest.mark.parametrize(
    "name,row",
    [
        ("c.real", "# @reference {}  # checked by hand"),
        ("c.real", ".version 2.0 # @reference {}"),
        ("c.qasm", "// @reference {} // from the paper"),
    ],
)
def test_choosing_a_reference_changes_only_the_path(name, row):
    file = source(before := row.format("old.real"), name)
    assert apply_edits(before, [set_reference(file, file.parsed, "n.pla")]) == row.format("n.pla")


@pytest.mark.parametrize(
    "gate,roles",
    [("P a b", "read write"), ("fredkin a b c", "read write write"), ("SWAP^3 a b", "write write")],
)
def test_a_qc_gate_changes_its_own_targets(gate, roles):
    file = source(f".v a b c\nBEGIN\n{gate}\nEND\n", "c.qc")
    lines = (line_at(file, 0, column) for column in (3, 5, 7))
    assert [use.role for line in lines for use in occurrences(file, line)[1:]] == roles.split()
