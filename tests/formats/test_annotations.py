"""Whatever looks like a claim is either checked or warned about."""

import pytest

import revcheck
from revcheck.conversion.circuits import convert
from revcheck.formats import FORMATS
from revcheck.formats.text import split_rows
from tests.formats.samples import SAMPLES
from tests.formats.test_qasm import HEAD, read

CIRCUITS = (".real", ".tfc", ".qc", ".kmx", ".qasm")
CX = "cx q[0], q[1];"


def ignored(parsed):
    """The lines of its warnings, which must be all of its problems."""
    assert {(p.severity, p.code) for p in parsed.problems} <= {("warning", "ignored-text")}
    return [problem.line for problem in parsed.problems]


def placed(circuit):
    return [(note.text, note.position) for note in circuit.annotations]


def with_row(extension, row, first=True):
    row = row.replace("#", "//") if extension == ".qasm" else row
    text = f"{row}\n{SAMPLES[extension]}" if first else f"{SAMPLES[extension]}{row}\n"
    return revcheck.parse(text, "sample" + extension)


DISGUISED = [
    *(f"#{blank}@ensures 0" for blank in "\u200b\ufeff\xa0\u2060\xad\u3164\u200e\ufe0f\x01"),
    "\u200b# @ensures 0",
    "# @\u200bensures 0",
    "# @ensures\u200b0\u200b",
    "# \uff20ensures 0",
    "# \ufe6bensures 0",
    "# \uff20\uff45\uff4e\uff53\uff55\uff52\uff45\uff53 0",
]


@pytest.mark.parametrize("extension", CIRCUITS)
@pytest.mark.parametrize("first", [True, False])
def test_an_annotation_counts_as_it_looks(extension, first):
    for row in DISGUISED:
        circuit = with_row(extension, row, first)
        assert circuit.problems == (), ascii(row)
        assert revcheck.check(circuit).verdict == "different", ascii(row)


@pytest.mark.parametrize("extension", SAMPLES)
@pytest.mark.parametrize("first", [True, False])
def test_a_claim_without_effect_is_a_warning(extension, first):
    rows = ["# note: @ensures 0", "# # @requires 0", "# - @Assert 0", "# so \uff20cl\u200bean a"]
    rows += ["# old\u2028# @reference x.pla", "# @author me # @ensures 0"]
    if extension not in CIRCUITS:
        rows += ["# @ensures 0", *DISGUISED]
    line = 1 if first else SAMPLES[extension].count("\n") + 1
    for row in rows:
        assert ignored(with_row(extension, row, first)) == [line], ascii(row)


@pytest.mark.parametrize("extension", SAMPLES)
def test_a_wide_comment_sign_or_a_foreign_letter_is_never_passed_over(extension):
    for row in ("\uff03 @ensures 0", "\ufe5f@ensures 0"):
        assert 1 in [problem.line for problem in with_row(extension, row).problems]
    if extension in CIRCUITS:
        result = revcheck.check(with_row(extension, "# @\u0435nsures 0"))
        assert "did you mean '@ensures'" in result.problems[0].message


@pytest.mark.parametrize("extension", SAMPLES)
def test_a_mention_is_no_claim(extension):
    for row in ("# see the `@ensures` below", "# me@clean.example", '#@ lno="12"', "# @ asserted"):
        assert with_row(extension, row).problems == ()


def test_a_label_may_hold_a_comment_sign():
    text = '.variables a b\n.inputs "a # @requires 0" b # @clean a\n.begin\n.end'
    assert [note.name for note in revcheck.parse(text).annotations] == ["clean"]


def test_a_module_file_says_what_it_loses(tmp_path):
    (tmp_path / "inner.real").write_text(".variables x\n.begin\nt1 x\n.end\n# @reference r.pla\n")
    (tmp_path / "outer.real").write_text('.variables x\n.module i "inner.real"\n.begin\ni x\n')
    (tmp_path / "top.real").write_text('.variables a\n.module o "outer.real"\n.begin\no a\n.end\n')
    claim, cut = revcheck.load(tmp_path / "top.real").problems
    assert (claim.line, claim.code, cut.line, cut.code) == (2, "ignored-text", 2, "missing-end")
    assert (
        "'inner.real' has '@reference' on line 5" in claim.message and "'outer.real'" in cut.message
    )


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("/* no longer assumed:\n// @requires q[0] == 0\n*/", [6]),
        ("/* @requires q[0] == 0 */", [5]),
        ("/*\n@requires q[0] == 0\nx q[0];\n*/", [6]),
        ("/* @reference old.qasm */", [5]),
        ("/* @ensures q == 0\n   or q == 1 */", [5]),
        ("gate g a {\n  // @requires q[0] == 0\n  x a;\n}", [6]),
        ("gate g a { /* @ensures 0 */ x a;\n@requires 0\nx a; }", [5, 6]),
        ("@requires q[0] == 0\ngate g a { x a; }", [5]),
        ("x q[2];\n@requires q[0] == 0\nx q[2];", [6]),
        ("for int i in [1:0] {\n  // @requires q[0] == 0\n  // @assert 0\n}", [6, 7]),
        ("for int i in [0:1] {\n@requires q[0] == 0\nx q[2]; }", [6]),
        ("pragma @ensures 0\n#pragma @ensures 0", [5, 6]),
        ("@bind a\nx q[2];\n@bind b\nx q[2];", [5]),
    ],
)
def test_inactive_in_openqasm(text, lines):
    circuit = read(f"{text}\n{CX}")
    assert (circuit.annotations, ignored(circuit)) == ((), lines)
    assert revcheck.check(circuit, read("")).verdict == "different"


@pytest.mark.parametrize(
    "form",
    ["/* {} */", "/**\n * @brief A copy.\n * {}\n **/", "/* {}\n*/", "{}", "/* // */ // {}"],
)
def test_forms_of_an_openqasm_claim(form):
    for claim, verdict in (("q[1] == old(q) // 2 % 2 ^ q[0]", "equivalent"), ("q", "different")):
        circuit = read(f"{form.format('@ensures ' + claim)}\n{CX}")
        (note,) = circuit.annotations
        row = split_rows(HEAD + form.format("@ensures " + claim))[note.row]
        assert row[note.column :].startswith(claim) and note.text == claim
        assert (circuit.problems, revcheck.check(circuit).verdict) == ((), verdict)


def test_a_native_requires_before_the_gates_restricts_the_inputs():
    assert revcheck.check(read(f"@requires q[0] == 0\n{CX}"), read("")).verdict == "equivalent"


def test_only_a_comment_hides_code():
    text = "pragma a /* b\nx q[0]; // /* c\nctrl\n@ x q[0], q[1]; inv /* */ @x q[2]; // */"
    assert (read(text).problems, len(read(text).gates)) == ((), 3)


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        ("x q[0]; A x q[1]; A x q[2];", [1, 2]),
        ("A x q;\ncx q[0], A\n q[1]; x q[2];", [0, 4]),
        ("x q[0]; cx q[0],\nq[1]; x q[2]; // @assert 1\nx q[0];", [3]),
        ("for int i in [0:2] { x q[i]; A x q[i]; }", [1, 3, 5]),
        ("x q[0]; for int i in {0, 2} {\n A\n x q[i];\n A } A", [1, 2, 2, 3, 3]),
        ("for int i in [0:1] A x q[i]; A", [0, 1, 2]),
        ("for int i in [0:1] x q[i] A ;", [1, 2]),
        ("for int i in [0:1]\n@assert 1\nx q[i];", [0, 1]),
        ("for int i in [0:2] { for int j in [1:i] { x q[j]; A } x q[0]; }", [2, 4, 5]),
        ("box { x q[0]; A { x q[1];\n@assert 1\nx q[2]; } }", [1, 2]),
    ],
)
def test_an_assertion_stands_where_it_is_written(text, positions):
    circuit = read(text.replace("A", "/* @assert 1 */"))
    assert (circuit.problems, [note.position for note in circuit.annotations]) == ((), positions)


def test_an_assertion_is_checked_on_every_round():
    result = revcheck.check(read(f"for int i in [1:4] {{\n{CX}\n// @assert q == old(q)\n}}"))
    assert result.verdict == "different" and [p.line for p in result.problems] == [7]


@pytest.mark.parametrize("mark", ["// ", ""])
def test_a_repair_never_takes_an_assertion_out_of_its_loop(tmp_path, mark):
    path = tmp_path / "loop.qasm"
    path.write_text(f"{HEAD}for int i in [0:1] {{\n{CX}\n{mark}@assert q == old(q)\n}}\n")
    repair = revcheck.repair(path)
    assert repair.result.verdict == "different"
    assert repair.text == path.read_text().replace(CX + "\n", "")


def test_a_loop_with_too_many_assertions_is_refused():
    assert [p.code for p in read("for int i in [0:100000] { /* @assert 1 */ }").problems] == [
        "limit"
    ]


LOOP = """// @ensures q == old(q) ^ (2 ** n - 1)
const int n = 3;
for int i in [0:n - 1] {{
  x q[{}];
  // @assert q[i] != old(q[i])
}}
"""


def test_annotations_see_constants_and_loop_variables():
    assert revcheck.check(read(LOOP.format("i"))).verdict == "equivalent"
    (problem,) = revcheck.check(read(LOOP.format("i * 2 % 3"))).problems
    assert problem.line == 9 and problem.message.endswith("where i=1")
    clean = "x q[2];\nfor int i in [0:{}] {{\n// @clean q[i]\n}}"
    verdicts = [revcheck.check(read(clean.format(last))).verdict for last in (1, 2)]
    assert verdicts == ["equivalent", "different"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("const float t = 0.5;\n// @ensures q == t", "'t' is no integer"),
        ("for int q in [0:1] {\n// @assert q < 2\n}", "both a number and qubits"),
        ("for int i in [0:1] { x q[i]; }\n// @assert q[i]", "no bus or line 'i'"),
        ("for int i in [0:9] {\n// @assert z\n}", "no bus or line 'z'"),
    ],
)
def test_a_name_that_a_contract_cannot_use(text, words):
    (problem,) = revcheck.check(read(text)).problems
    assert (problem.severity, problem.line) == ("error", 6) and words in problem.message


def test_conversion_keeps_what_was_active_and_nothing_else():
    text = f"// \uff20ensures 1\n// top\n{HEAD}/*\n// @requires 0\n*/\n{LOOP.format('i')}"
    copy = read(convert(read(text, ""), "copy.qasm", split_rows(text)).text, "")
    assert placed(copy) == [
        ("1", 0),
        ("q == old(q) ^ (2 ** 3 - 1)", 0),
        *((f"q[{i}] != old(q[{i}])", i + 1) for i in range(3)),
    ]


def test_a_survey_finds_what_the_reader_finds():
    text = (
        "/*\n// @reference old.qasm\n*/\n@reference new.qasm\n/* @clean q */ x q; // \uff20assert 1"
    )
    surveyed = FORMATS[".qasm"].grammar.annotations(split_rows(HEAD + text))
    assert [note[:4] for note in surveyed] == [note[:4] for note in read(text).annotations]
    assert [note.text for note in surveyed] == ["new.qasm", "q", "1"]


@pytest.mark.parametrize(
    ("text", "mapped", "lines"),
    [
        ("//\u200b o 1 0\nqubit[2] q;", True, []),
        ("/*\n// o 1 0\n*/\nqubit[2] q;", False, []),
        ("gate g a {\n// o 1 0\nx a; }\nqubit[2] q;", False, [2]),
        ("qubit[2] q;\n// o 1 0", False, [2]),
        ("OPENQASM 3; // o 1 0\nqubit[2] q;", False, [1]),
    ],
)
def test_layout_comments(text, mapped, lines):
    circuit = read(text, "")
    assert (circuit.ports.layout is not None, ignored(circuit)) == (mapped, lines)
