"""The language features and the diagram, through a real client. One server serves all tests."""

import shutil
from xml.etree import ElementTree

import pytest

from revcheck_server.daemon.reports import HEAD, Report
from revcheck_server.lsp.features.lens import verdict_title
from tests.circuits import real_text
from tests.commands import EXAMPLES
from tests.lsp.session import Session, span, uri_of

pytestmark = pytest.mark.xdist_group("features")

FAULTY = (EXAMPLES / "adder_faulty.real").read_text()
ROWS = FAULTY.splitlines()
ALL = {"gates": [0, 100], "lines": [0, 100]}


@pytest.fixture(scope="module")
def session():
    with Session(cache=False, suggestCheaper=False, compareWithHead=False) as started:
        yield started


@pytest.fixture
def opened(session, tmp_path):
    """Opens a text as a file beside the adder's table, and waits for its verdict."""
    shutil.copy(EXAMPLES / "adder_spec.pla", tmp_path)
    paths = []

    def open_text(text, name="circuit.real"):
        path = tmp_path / name
        path.write_bytes(text.encode())
        paths.append(path)
        session.open(path)
        session.settle(path)
        return path

    yield open_text
    for path in paths:
        session.close(path)


@pytest.fixture
def ask(session):
    def request(feature, path, row=None, column=0, **more):
        if row is not None:
            more["position"] = {"line": row, "character": column}
        return session.request(
            f"textDocument/{feature}", textDocument={"uri": uri_of(path)}, **more
        )

    return request


@pytest.fixture
def draw(session):
    return lambda path, **query: session.request(
        "revcheck/diagram", uri=uri_of(path), **ALL | query
    )


def starts(found):
    return [(each["range"]["start"]["line"], each["range"]["start"]["character"]) for each in found]


def lenses(ask, path):
    return [lens["command"]["title"] for lens in ask("codeLens", path)]


def test_hover_hints_and_diagram_tell_of_one_counterexample(session, opened, ask, draw):
    path = opened(FAULTY)
    (problem,) = session.problems(path, "not-equivalent")
    shown = draw(path)
    assert f"input: {shown['inputs']}" in problem["message"]

    row = ROWS.index("t2 a0 b0")
    a0, b0 = (int(name in shown["ones"]) for name in ("a0", "b0"))
    assert ask("hover", path, row)["contents"]["value"].split("\n\n") == [
        "CNOT: flips `b0` if `a0` = 1.",
        "quantum cost 1 · T-count 0 · T-depth 0",
        f"Under the counterexample `{shown['inputs']}`: `a0` = {a0}, `b0` = {b0}"
        + f" → {1 - b0}" * a0
        + ".",
    ]
    hints = {
        h["position"]["line"]: h["label"] for h in ask("inlayHint", path, range=span(0, 0, 99, 0))
    }
    summary = dict(shown["summary"])
    assert hints[ROWS.index(".begin")] == shown["inputs"]
    assert hints[ROWS.index(".end")].endswith(f", expected {summary['expected']}")
    assert (row in hints) == bool(a0)
    assert all(port["expected"] != port["end"] for port in shown["ports"])
    assert any(port["expected"] for port in shown["ports"])


def test_inlay_hints_can_be_turned_off(session, opened, ask):
    path = opened(FAULTY)
    session.configure(inlayHints=False)
    hints = ask("inlayHint", path, range=span(0, 0, 99, 0))
    session.configure(inlayHints=True)
    assert hints == []


def test_the_lens_follows_the_verdict_and_the_costs(session, opened, ask):
    path = opened(FAULTY)
    verdict, costs = lenses(ask, path)
    assert verdict.startswith("✗ Differs from adder_spec.pla (")
    assert costs == "18 gates · quantum cost 38 · T-count 35 · T-depth 15"
    session.replace(path, (EXAMPLES / "adder.real").read_text())
    session.settle(path, "equivalent")
    verdict, costs = lenses(ask, path)
    assert verdict.startswith("✓ Equivalent to adder_spec.pla (") and costs.startswith("19 gates")
    assert ask("inlayHint", path, range=span(0, 0, 99, 0)) == []
    session.edit(path, 12, 0, 12, 0, "t2 a0\n")
    session.settle(path, "invalid")
    assert lenses(ask, path) == ["Not checked: there are errors"]


@pytest.mark.parametrize(
    ("claim", "title"),
    [("b == old(a) ^ old(b)", "✓ Contract holds"), ("b == 1", "✗ Contract violated")],
)
def test_the_lens_of_a_contract(opened, ask, claim, title):
    assert lenses(ask, opened(real_text("a b", "t2 a b", f"# @ensures {claim}")))[0].startswith(
        title
    )


def test_each_block_has_a_lens_with_its_claim_that_follows_an_edit(session, opened, ask, tmp_path):
    pytest.importorskip("kickmix")
    from benchmarks import kickmix_designs as designs

    def lemmas():
        assert session.settle(path)["state"] == "equivalent"
        found = ask("codeLens", path)[2:]
        return [(each["range"]["start"]["line"], each["command"]["title"]) for each in found]

    path = opened(designs.write(tmp_path, "horner-16").read_text(), "horner-16.kmx")
    before = lemmas()
    assert {title.partition(" == ")[0] for _, title in before} == {"✓ z"}, before
    first, last = before[0][0], before[-1][0]
    assert first + 2 < last
    session.edit(path, first + 2, 0, first + 2, 0, "X q0\n" * 2)
    assert lemmas()[-1] == (last + 2, before[-1][1])


@pytest.mark.parametrize("gate,sign", [("t2 a b", "✓"), ("t1 b", "✗")])
def test_a_definition_has_a_lens_with_its_own_contract(opened, ask, draw, gate, sign):
    header = f".define copy a b; # @ensures b == old(a) ^ old(b); {gate}; .enddefine"
    path = opened(real_text("a b", "t1 a; copy b a", header))
    (lens,) = (each for each in ask("codeLens", path) if each["range"]["start"]["line"] == 1)
    assert lens["command"]["title"].startswith(f"{sign} b == old(a) ^ old(b) (1 call, ")
    assert [port["expected"] for port in draw(path)["ports"]] == [None, None]


def test_a_contract_file_has_its_repairs_at_the_circuits_error(session, opened, tmp_path):
    (tmp_path / "c.contract").write_text("@ensures b == old(a) ^ old(b)\n@clean a\n")
    path = opened(real_text("a b", "t2 b a"), "c.real")
    error, *_ = session.problems(path)
    query = {"range": error["range"], "context": {"diagnostics": [error]}}
    best, *_ = session.request(
        "textDocument/codeAction", textDocument={"uri": uri_of(path)}, **query
    )
    session.apply(path, best["edit"])
    assert session.settle(path)["state"] == "equivalent"


def test_the_lens_takes_a_change_since_the_last_commit_for_no_fault():
    assert verdict_title(Report("different", reference=HEAD)) == "Changed since HEAD"


def test_navigation_counts_in_the_units_of_the_client(opened, ask):
    path = opened(real_text("𝛑 b", "t2 𝛑 b; t2 -b 𝛑"))
    assert ask("definition", path, 2, 6)["range"] == span(0, 14, 0, 15)
    for declaration, places in ((True, [(0, 14), (2, 6), (3, 4)]), (False, [(2, 6), (3, 4)])):
        found = ask("references", path, 2, 6, context={"includeDeclaration": declaration})
        assert starts(found) == places
    text, read, write = 1, 2, 3
    assert [each["kind"] for each in ask("documentHighlight", path, 2, 6)] == [text, write, read]
    assert ask("prepareRename", path, 2, 3) == span(2, 3, 2, 5)
    assert ask("prepareRename", path, 2, 0) is None


def test_a_rename_keeps_the_proof(session, opened, ask, draw):
    opened(real_text("a b", "t2 a b"), "spec.real")
    path = opened(real_text("b a", "t2 a b", "# @reference spec.real").replace("\n", "\r\n"))
    edit = ask("rename", path, 3, 3, newName="carry")
    assert "\r\n.inputs b a" in "".join(e["newText"] for e in edit["documentChanges"][0]["edits"])
    session.apply(path, edit)
    assert session.settle(path)["state"] == "equivalent"
    assert [port["name"] for port in draw(path)["ports"]] == ["b", "carry"]
    with pytest.raises(AssertionError, match="there is already a line 'b'"):
        ask("rename", path, 0, 14, newName="b")


def test_completion_sees_the_latest_keystroke(session, opened, ask):
    path = opened(real_text("a0 a1 c", "t1 c"))
    session.edit(path, 2, 0, 2, 4, "t3 a0 -a")
    items = ask("completion", path, 2, 8)["items"]
    assert [item["label"] for item in items] == ["a1", "c"]
    assert items[0]["textEdit"] == {"range": span(2, 7, 2, 8), "newText": "a1"}


def test_outline_and_folding(opened, ask):
    path = opened(FAULTY)
    symbols = ask("documentSymbol", path)
    assert [symbol["name"] for symbol in symbols] == ["@reference", "Lines", "Gates"]
    folds = {(fold["startLine"], fold["endLine"]) for fold in ask("foldingRange", path)}
    assert (ROWS.index(".begin"), ROWS.index(".end")) in folds


def test_formatting_of_a_file_and_of_a_selection(opened, ask):
    path = opened(real_text("a b", "T2   a b#keep  this; T1\ta"))
    options = {"tabSize": 4, "insertSpaces": True}
    edits = ask("formatting", path, options=options)
    assert [edit["newText"] for edit in edits] == ["t2 a b  #keep  this", "t1 a"]
    assert ask("rangeFormatting", path, options=options, range=span(2, 0, 3, 0)) == edits[:1]


def test_a_reference_is_set_and_becomes_a_link(session, opened, ask):
    path = opened(FAULTY.replace("adder_spec.pla", "missing.pla"))
    table = path.with_name("adder_spec.pla")
    assert ask("documentLink", path) == []
    session.command("revcheck.server.setReference", path, str(table))
    session.apply(path, session.sent("workspace/applyEdit")[-1]["edit"])
    assert session.settle(path)["state"] == "different"
    (link,) = ask("documentLink", path)
    assert (link["target"], link["range"]) == (table.as_uri(), span(1, 13, 1, 27))


@pytest.mark.parametrize(
    ("code", "parts"),
    [
        ("numvars", ("a b", "t2 a b", ".numvars 3")),
        ("syntax", ("a b", "t3 a b")),
        ("syntax", ("a bb", "t2 a bbb")),
        ("syntax", ("a b", "t3 a b b")),
        ("mask-length", ("a b", "t2 a b", ".garbage ---")),
        ("garbage-mismatch", ("a b", "t2 a b", ".outputs g f; .garbage -1")),
        ("gates-cancel", ("a b", "t1 a; t1 a")),
        ("never-fires", ("a b", "t2 a b", ".constants 0-")),
        ("port-order", ("p q r", "t3 r q p; t1 q", "# @reference spec.real")),
    ],
)
def test_a_lint_has_a_quick_fix_that_ends_it(session, opened, code, parts):
    opened(real_text("a b c", "t3 a b c; t1 b"), "spec.real")
    path = opened(real_text(*parts))
    problem = session.wait(lambda: session.problems(path, code))[0]
    actions = session.actions(path, problem["range"]["start"]["line"])
    fix = next(each for each in actions if each["diagnostics"][0]["code"] == code)
    session.apply(path, fix["edit"])
    assert session.settle(path)["state"] in ("unpaired", "equivalent")
    assert session.problems(path, code) == []


def test_the_diagram_simulates_and_compares(opened, draw):
    path = opened(FAULTY)
    right = draw(path, assign="a=4 b=4")
    assert (right["ones"], dict(right["summary"])["output"]) == (["a2", "b2"], "sum=8")
    assert draw(path, ones=["a2", "b2", "s3"])["summary"] == right["summary"]
    wrong = dict(draw(path, assign="a=1 b=3")["summary"])
    assert wrong["expected"] == "sum=4" and not wrong["actual"].startswith("sum=4")
    assert "does not fit 'a'" in draw(path, assign="a=9")["notice"]


def test_an_input_that_is_tried_gets_its_own_verdict(opened, draw):
    header = "# @requires not (a and b); # @ensures c == old(c) ^ (old(a) | old(b))"
    path = opened(real_text("a b c", "t2 a c", header))
    assert draw(path)["trial"] is None
    tried = [draw(path, assign=words) for words in ("a=1", "b=1 c=1", "a=1 b=1")]
    assert [each["trial"]["verdict"] for each in tried] == ["right", "wrong", "outside"]
    assert ["suspect" in each["svg"] for each in tried] == [False, True, False]


def test_an_input_of_a_circuit_that_measures_is_tried_with_outcomes(opened, draw):
    registers = "APPEND_TO_REGISTER q0 r0\nAPPEND_TO_REGISTER q1 r1\n"
    path = opened(f"# @requires r1 == 0\n# @clean r0\n{registers}CX q0 q2\nHMR q2 b0\n", "c.kmx")
    tried = [draw(path, assign=words)["trial"]["verdict"] for words in ("r0=0", "r0=1", "r1=1")]
    assert tried == ["right", "wrong", "outside"]


def test_each_violation_is_drawn_where_it_stands(session, opened, ask, draw):
    gates = "t2 a c; # @assert c == (a and b); t2 c b; t2 a c"
    path = opened(real_text("a b c", gates, ".constants --0"))
    drawn = draw(path)
    assert [port["expected"] for port in drawn["ports"]] == [None] * 3
    assert '<path class="check" d="M30 0' in drawn["svg"]
    assert drawn["summary"] == [["input", "a=1 b=0"], ["line 5", "@assert: c is 1, expected 0"]]
    assert not any("expected" in h["label"] for h in ask("inlayHint", path, range=span(0, 0, 9, 0)))

    opened(real_text("a b c", "t1 b; t1 c"), "same.real")
    header = "# @reference same.real; # @ensures b == old(b); # @ensures c == old(c)"
    drawn = draw(path := opened(real_text("a b c", "t1 b; t1 c", header), "two.real"))
    assert [port["expected"] is not None for port in drawn["ports"]] == [False, True, True]
    assert [heading for heading, _ in drawn["summary"]][-2:] == ["line 3", "line 4"]
    assert drawn["focus"] is not None
    assert session.settle(path)["violated"]


def test_a_phase_error_leads_with_its_cause(opened, draw):
    opened(real_text("a b", "h1 a; h1 b; q1:4 a"), "t.real")
    path = opened("# @reference t.real\n" + real_text("a b", "h1 a; h1 b; q1:-4 a"))
    assert [heading for heading, _ in draw(path)["summary"]] == ["cause", "input", "state"]
    assert draw(path, assign="a=1 b=1")["trial"]["verdict"] == "wrong"


def test_a_rename_in_a_reference_spares_what_is_checked_against_it(session, opened, ask):
    def rename(path):
        position = {"line": 0, "character": path.read_text().index(" a") + 1}
        name = {"textDocument": {"uri": uri_of(path)}, "position": position, "newName": "z"}
        return session.ask("textDocument/rename", name)

    reference = opened(real_text("a b", "t2 a b"), "r.real")
    path = opened("# @reference r.real\n" + real_text("b a", "t2 a b"))
    session.apply(reference, rename(reference)["result"])
    session.settle(reference)
    assert session.settle(path, "equivalent", unsaved=[str(reference)])
    reference = opened(".v a,b\nBEGIN\nt2 a,b\nEND\n", "r.tfc")
    opened("# @reference r.tfc\n" + real_text("b a", "t2 a b"), "other.real")
    assert "other.real is checked against this file" in rename(reference)["error"]["message"]


def test_an_undeclared_line_is_declared(session, opened):
    path = opened(real_text("a b", "t3 a b c", ".numvars 2"))
    *_, as_input, as_ancilla = session.actions(path, 3)
    assert as_input["title"] == "Declare 'c' as an input"
    session.apply(path, as_ancilla["edit"])
    session.settle(path, "unpaired")
    assert not session.problems(path)


def test_the_diagram_gives_a_quantum_state(opened, draw):
    shown = draw(opened(real_text("a b", "h1 a; t2 a b")), ones=["a"])
    assert dict(shown["summary"])["state"].splitlines() == [
        "+0.7071+0.0000i |00>  50.00%",
        "-0.7071+0.0000i |11>  50.00%",
    ]


def test_a_quantum_difference_is_drawn_with_its_cause(opened, draw):
    opened(real_text("a b", "h1 a; t2 a b"), "spec.real")
    shown = draw(opened(real_text("a b", "h1 a; t2 a b; s1 b", "# @reference spec.real")))
    summary = dict(shown["summary"])
    assert "relative phase" in summary["cause"] and "0.7071i" in summary["state"]


def test_the_diagram_previews_a_repair_and_carries_its_edit(session, opened, draw):
    path = opened(FAULTY)
    session.wait(lambda: session.statuses[uri_of(path)]["repairs"])
    preview = draw(path, repair=0)
    assert preview["gateCount"] == 19 and preview["svg"].count(' added"') == 1
    assert preview["columns"][preview["focus"]["gates"][0]]["description"].endswith("(added)")
    session.change(path, *({"range": e["range"], "text": e["newText"]} for e in preview["edits"]))
    assert session.settle(path)["state"] == "equivalent"
    assert draw(path, repair=0)["edits"] == []


def test_the_diagram_draws_only_its_window(opened, draw):
    lines = " ".join(f"x{n}" for n in range(300))
    path = opened(real_text(lines, "t2 x0 x299; t2 x299 x0;" * 1000))
    shown = draw(path, gates=[1990, 2050], lines=[290, 320], row=1997)
    assert (shown["gates"], shown["lines"]) == ([1990, 2000], [290, 300])
    drawn = [each.get("data-gate") for each in ElementTree.fromstring(shown["svg"])]
    assert [*filter(None, drawn)] == [str(n) for n in range(1990, 2000)]
    assert shown["cursor"] == {"gates": [1995, 1996], "line": 0}


def test_markup_stays_text(opened, ask, draw):
    name = "<b>`[a](command:x)"
    path = opened(real_text(f"{name} b", f"t2 {name} b"))
    assert f"`` {name} ``" in ask("hover", path, 2)["contents"]["value"]
    shown = draw(path)
    assert "command" not in shown["svg"] and shown["ports"][0]["name"] == name


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("empty.real", ""),
        ("broken.real", ".variables a\n.begin\nt2 a b\n.define"),
        ("table.pla", ".i 1\n.o 1\n1 1\n"),
        ("bell.qasm", "OPENQASM 3.0;\nqubit[2] q;\nh q[0]; cx q[0], q[1];\ngphase(pi);\n"),
        ("bell.qc", ".v a b\nBEGIN\nH a\ntof a b\nEND\n"),
    ],
)
def test_every_request_is_answered_everywhere(opened, ask, draw, name, text):
    path = opened(text, name)
    for row in range(text.count("\n") + 3):
        for feature in ("hover", "completion", "definition", "documentHighlight", "prepareRename"):
            ask(feature, path, row, 4)
    for feature in ("documentSymbol", "foldingRange", "documentLink"):
        assert isinstance(ask(feature, path), list)
    assert (draw(path, ones=["a"], row=2) is None) == name.endswith(".pla")
    assert draw(path.with_name("closed.real")) is None
