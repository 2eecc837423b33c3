"""Live checking, as an editor sees it."""

import shutil

import pytest

from tests.circuits import real_text
from tests.commands import EXAMPLES
from tests.lsp.session import DIAGNOSTICS, STATUS, Session, span, uri_of

pytestmark = pytest.mark.xdist_group("lsp-checking")

CNOT, OTHER = real_text("a b", "t2 a b"), real_text("a b", "t2 b a")
REFERS = "# @reference r.real\n"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return tmp_path_factory.mktemp("my prøject; 100%")


@pytest.fixture(scope="module")
def session(root):
    cache = {"REVCHECK_CACHE_DIR": str(root / ".cache")}
    with Session(root, env=cache, repairs=False, suggestCheaper=False) as session:
        yield session


@pytest.fixture
def folder(root, request):
    (folder := root / request.node.name).mkdir()
    (folder / "r.real").write_text(CNOT)
    return folder


def test_delete_a_gate_of_a_large_circuit_and_undo_it(session, folder, corpus):
    shutil.copy(corpus / "real" / "urf3_157.real", folder)
    text = "# @reference urf3_157.real\n" + (corpus / "real" / "urf3_155.real").read_text()
    session.open(path := folder / "urf3_155.real", text)
    assert session.settle(path, "equivalent")["reference"] == str(folder / "urf3_157.real")
    session.edit(path, 9000, 0, 9001, 0, "")
    session.settle(path, "different")
    (error,) = session.problems(path, "not-equivalent")
    assert error["range"]["start"]["line"] == 9000
    session.edit(path, 9000, 0, 9000, 0, text.splitlines(keepends=True)[9000])
    assert session.settle(path, "equivalent")["engine"] == "window"
    assert not session.problems(path, "not-equivalent")
    session.close(path)


def test_a_difference_speaks_in_numbers_on_the_edited_gate(session, folder):
    shutil.copy(EXAMPLES / "adder_spec.pla", folder)
    text = (EXAMPLES / "adder.real").read_text()
    row = text.splitlines().index("t2 a2 s3")
    session.open(path := folder / "adder.real", text)
    session.settle(path, "equivalent")
    mark = len(session.received)
    session.edit(path, row, 3, row, 5, "a1")
    session.settle(path, "different")
    (error,) = session.problems(path, "not-equivalent")
    assert error["range"] == span(row, 0, row, 8)
    assert (error["source"], error["code"], error["severity"]) == ("revcheck", "not-equivalent", 1)
    assert all(word in error["message"] for word in ("a=", "b=", "expected", "actual", "sum="))
    sent = [each for each in session.received[mark:] if uri_of(path) in str(each)]
    assert [(each["method"], each["params"].get("state")) for each in sent] == [
        (STATUS, "checking"),
        (DIAGNOSTICS, None),
        (STATUS, "different"),
    ]
    assert {each["params"]["version"] for each in sent} == {2}


def test_a_file_that_is_opened_faulty_is_marked_on_a_gate(session, folder):
    shutil.copy(EXAMPLES / "adder_spec.pla", folder)
    text = (EXAMPLES / "adder_faulty.real").read_text()
    session.open(path := folder / "faulty.real", text)
    session.settle(path, "different")
    (error,) = session.problems(path, "not-equivalent")
    assert text.splitlines()[error["range"]["start"]["line"]].startswith("t")


def test_a_closed_file_is_checked_when_it_or_its_reference_is_saved(session, folder):
    (path := folder / "c.real").write_text(REFERS + OTHER)
    assert session.settle(path, "different")["version"] is None
    assert session.problems(path, "not-equivalent")
    (folder / "r.real").write_text(OTHER)
    session.settle(path, "equivalent")
    assert not session.problems(path)


def test_columns_count_utf_16_and_rows_end_where_the_protocol_says(session, folder):
    text = "\ufeff# @reference r.real\r\n# \f \u2028 \x85\r\n.variables 😀 b\r\n.begin\r\n"
    session.open(path := folder / "ünï code.real", text + "t2 😀 q\r\n.end")
    session.settle(path, "invalid")
    assert session.problems(path)[0]["range"] == span(4, 6, 4, 7)
    session.edit(path, 4, 6, 4, 7, "b")
    session.settle(path, "equivalent")


def test_a_burst_of_edits_ends_in_the_verdict_of_the_last(session, folder):
    session.open(path := folder / "burst.real", REFERS + CNOT)
    for count, state in ((1001, "different"), (999, "equivalent")):
        for _ in range(count):
            session.edit(path, 3, 0, 3, 0, "t1 a\n")
        assert session.settle(path)["state"] == state
    statuses = [each for each in session.sent(STATUS) if each["uri"] == uri_of(path)]
    versions = [each["version"] for each in statuses]
    assert versions == sorted(versions)
    for each in statuses:
        assert each["state"] in ("checking", ("different", "equivalent")[each["version"] % 2])


def test_the_cache_is_named_bypassed_and_survived(session, root, folder):
    def reopened():
        session.close(path)
        session.open(path, REFERS + real_text("a b", "t2 a b; t1 a; t2 b a; t1 a; t2 b a"))
        return session.settle(path, "equivalent")["cached"]

    path = folder / "cached.real"
    assert [reopened(), reopened()] == [False, True]
    session.command("revcheck.server.checkAgain", path)
    session.settle(path, "equivalent", cached=False)
    for entry in (root / ".cache").rglob("*.verdict"):
        entry.write_bytes(entry.read_bytes().replace(b"equivalent", b"different!"))
    assert [reopened(), reopened()] == [False, True]


def test_closing_takes_the_diagnostics_away(session, folder):
    session.open(path := folder / "unsaved.real", REFERS + OTHER)
    session.settle(path, "different")
    session.close(path)
    session.wait(lambda: not session.problems(path))


def test_a_generated_file_is_checked_from_disk_whenever_it_is_rewritten(session, folder):
    def generate(gate):
        padding = f"# {'-' * 1000}\n" * 4300
        registers = "APPEND_TO_REGISTER q0 r0\nAPPEND_TO_REGISTER q1 r1\n"
        path.write_text(f"{registers}{padding}{gate}\n# @ensures r1 == old(r0) ^ old(r1)\n")

    path = folder / "generated.kmx"
    generate("X q1")
    assert session.settle(path, "different")["version"] is None
    (error,) = session.problems(path, "contract-violated")
    assert error["range"]["start"] == {"line": 4303, "character": 11}
    generate("CX q0 q1")
    session.settle(path, "equivalent")
    assert not session.problems(path)
    generate("CX q0 q1 # again")
    session.settle(path, "equivalent", engine="unchanged")


def test_a_contract_file_shows_its_circuits_verdict_as_it_is_typed(session, folder):
    (contract := folder / "r.contract").write_text("# xor\n@ensures b == old(a) ^ old(b)\n")
    session.settle(folder / "r.real", "equivalent")
    session.open(contract, language="revcheck-contract")
    assert session.settle(contract)["state"] == "equivalent"
    session.edit(contract, 1, 21, 1, 22, "|")
    assert session.settle(contract)["violated"]
    (error,) = session.problems(contract)
    assert (error["range"]["start"]["line"], error["code"]) == (1, "contract-violated")
    assert session.settle(folder / "r.real", "different")["unsaved"] == [str(contract)]
    session.edit(contract, 1, 9, 1, 10, "")
    assert session.settle(contract)["state"] == "invalid"
    place = {"textDocument": {"uri": uri_of(contract)}, "position": {"line": 1, "character": 9}}
    offered = session.request("textDocument/completion", **place)["items"]
    assert "old(b)" in [each["label"] for each in offered]
    session.close(contract)
    session.settle(folder / "r.real", "equivalent")
