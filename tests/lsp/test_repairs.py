import pytest

from tests.circuits import real_text
from tests.lsp.session import STATUS, Session, uri_of

RIGHT = real_text("a b c d", "t2 a b;t3 a b c # 𝑥 carry;t2 c a;t2 a d;t3 b d c")
HEADER = "# @reference right.real\n"
WRONG = HEADER + RIGHT.replace("t2 c a\n", "")


@pytest.fixture(scope="module")
def editor():
    with Session(cache=False) as session:
        yield session


@pytest.fixture
def file(editor, tmp_path):
    (tmp_path / "right.real").write_bytes(RIGHT.encode())
    yield tmp_path / "x.real"
    editor.close(tmp_path / "x.real")


def repairs(editor, file, row):
    return [each for each in editor.actions(file, row) if each["kind"] == "quickfix"]


def found(editor, file, code):
    """The diagnostic, once the search for a repair has ended."""

    def explained():
        return next(
            (each for each in editor.problems(file, code) if "relatedInformation" in each), 0
        )

    return editor.wait(explained)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_the_diagnostic_moves_and_its_quick_fix_mends_the_file(editor, file, ending):
    editor.open(file, WRONG.replace("\n", ending))
    problem = found(editor, file, "not-equivalent")
    assert problem["message"].startswith("missing `t2 c a` here")
    assert problem["range"]["start"]["line"] == 5
    verdicts = [
        s for s in editor.sent(STATUS) if (s["uri"], s["state"]) == (uri_of(file), "different")
    ]
    assert verdicts[0]["repairs"] == 0

    best, *others = repairs(editor, file, 5)
    assert best["title"] == "Insert 't2 c a' after line 5" and best["diagnostics"] == [problem]
    assert best["isPreferred"] and not any(each["isPreferred"] for each in others)
    assert best["edit"]["documentChanges"][0]["edits"][0]["newText"] == "t2 c a" + ending
    editor.apply(file, best["edit"])
    editor.settle(file, "equivalent")
    assert not repairs(editor, file, 5)


def test_a_quick_fix_that_is_asked_for_early_waits_for_the_repair(editor, file):
    editor.open(file, WRONG)
    editor.settle(file, "different")
    (problem,) = editor.problems(file, "not-equivalent")
    offered = repairs(editor, file, problem["range"]["start"]["line"])
    assert offered[0]["title"] == "Insert 't2 c a' after line 5"


def test_a_repair_is_withdrawn_when_the_document_changes(editor, file):
    editor.open(file, WRONG)
    editor.settle(file, "different", repairs=1)
    editor.edit(file, 0, 0, 0, 0, "# one\n# two\n")
    # At once there is either no repair yet, or one for the new rows.
    titles = {each["title"] for row in (5, 7) for each in repairs(editor, file, row)}
    assert titles <= {"Insert 't2 c a' after line 7"}
    editor.settle(file, "different", repairs=1)
    editor.apply(file, repairs(editor, file, 7)[0]["edit"])
    editor.settle(file, "equivalent")


def test_a_deleted_gate_goes_back_where_it_was(editor, file):
    text = real_text("a b c d", "t2 a b;t2 a c;t2 a d;t2 a b;t2 a b")
    (file.parent / "right.real").write_text(text)
    editor.open(file, HEADER + text)
    editor.settle(file, "equivalent")
    editor.edit(file, 5, 0, 6, 0, "")
    assert found(editor, file, "not-equivalent")["range"]["start"]["line"] == 5
    assert repairs(editor, file, 5)[0]["title"] == "Insert 't2 a d' after line 5"


def test_a_comment_outside_the_basic_plane_travels_whole(editor, file):
    rows = RIGHT.split("\n")
    rows[3], rows[6] = rows[6], rows[3]
    editor.open(file, HEADER + "\n".join(rows))
    row = found(editor, file, "not-equivalent")["range"]["start"]["line"]
    best = repairs(editor, file, row)[0]
    first, second = best["edit"]["documentChanges"][0]["edits"]
    assert first["newText"] == "t3 a b c # 𝑥 carry"
    assert second["range"]["end"]["character"] == len(first["newText"]) + 1


def test_a_violated_contract_stays_on_its_annotation(editor, file):
    editor.open(file, real_text("a b c", "t2 a c", "# @ensures c == old(c) ^ (old(a) & old(b))"))
    problem = found(editor, file, "contract-violated")
    assert problem["range"]["start"]["line"] == 1
    assert "fix: change 't2 a c' to 't3 a b c' on line 4" in problem["message"]
    assert repairs(editor, file, 1)[0]["title"] == repairs(editor, file, 3)[0]["title"]
    editor.apply(file, repairs(editor, file, 1)[0]["edit"])
    editor.settle(file, "equivalent")


def test_without_a_repair_it_says_so_and_points_to_suspects(editor, file):
    editor.open(file, HEADER + real_text("a b c d", "t1 a"))
    problem = found(editor, file, "not-equivalent")
    assert "no repair exists for one missing" in problem["message"]
    assert [
        each["location"]["range"]["start"]["line"] for each in problem["relatedInformation"]
    ] == [3]
    assert editor.command("revcheck.server.repair", file) == {"applied": False}


def test_the_command_applies_the_best_repair(editor, file):
    editor.open(file, WRONG)
    answer = editor.command("revcheck.server.repair", file)
    assert answer == {"applied": True, "title": "insert 't2 c a' after line 5"}
    editor.apply(file, editor.sent("workspace/applyEdit")[-1]["edit"])
    editor.settle(file, "equivalent")


def test_the_proved_version_is_restored_before_a_cheaper_repair(editor, file):
    text = real_text("a b c d", "t3 a b d;t2 a c;t3 a b d;t2 c b")
    (file.parent / "right.real").write_text(text)
    editor.open(file, HEADER + text)
    editor.settle(file, "equivalent")
    editor.edit(file, 5, 0, 6, 0, "")
    assert found(editor, file, "not-equivalent")["range"]["start"]["line"] == 5
    assert repairs(editor, file, 5)[0]["title"] == "Insert 't3 a b d' after line 5"


def test_the_error_sits_in_the_definition(editor, file):
    text = ".variables a b c d\n.define f x y\nt2 x y\nt1 x\n.enddefine\n.begin\nf a b\nf b c\n.end"
    (file.parent / "right.real").write_text(text)
    editor.open(file, HEADER + text.replace("t1 x", "t1 y"))
    problem = found(editor, file, "not-equivalent")
    assert problem["range"]["start"]["line"] == 4
    assert problem["message"].startswith("wrong target: `t1 y` should be `t1 x`")
    editor.apply(file, repairs(editor, file, 4)[0]["edit"])
    editor.settle(file, "equivalent")


def test_a_quick_fix_edits_the_module(editor, file):
    module = file.parent / "m.real"
    module.write_text(real_text("x y", "t2 x y;t1 y"))
    (file.parent / "right.real").write_text(real_text("a b c", "t2 a b;t1 a;t2 b c;t1 b"))
    editor.open(file, HEADER + real_text("a b c", "m a b;m b c", ".module m m.real"))
    row = found(editor, file, "not-equivalent")["range"]["start"]["line"]
    (change,) = repairs(editor, file, row)[0]["edit"]["documentChanges"]
    assert change["textDocument"]["uri"] == uri_of(module)
    assert [edit["newText"] for edit in change["edits"]] == ["t1 x"]


def test_the_setting_for_how_closely_to_compare(editor, tmp_path):
    head, file = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\n', tmp_path / "x.qasm"
    (tmp_path / "bell.qasm").write_text(head + "h q[0];\ncx q[0],q[1];\n")
    editor.open(file, f"// @reference bell.qasm\n{head}h q[1];\ncx q[1],q[0];\n", "qasm")
    editor.settle(file, "different")
    editor.configure(compare="from-zero")
    editor.settle(file, "equivalent")
    editor.configure(compare="")
    editor.settle(file, "different")
    editor.close(file)
