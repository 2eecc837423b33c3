"""Clients that are not VS Code."""

import os

from tests.circuits import real_text
from tests.lsp.session import STATUS, Session, span, uri_of

CNOT, OTHER = real_text("a b", "t2 a b"), real_text("a b", "t2 b a")
CONTRACT = "# @ensures b == old(a) ^ old(b)\n"
REQUESTS = ("hover", "completion", "definition", "documentSymbol", "codeLens", "foldingRange")


def test_a_client_with_no_capability_and_no_folder(tmp_path):
    (tmp_path / "r.real").write_text(CNOT)
    path, refers = tmp_path / "c.real", "# @reference r.real\n"
    with Session(initialize=False) as session:
        assert session.ask("workspace/symbol", {"query": ""})["error"]["code"] == -32002
        session.request("initialize", capabilities={})
        session.send(method="initialized")

        session.open(path, refers + CNOT, language="")
        for uri in (uri_of(path), "file:///never/opened.real"):
            for name in REQUESTS:
                where = {"textDocument": {"uri": uri}, "position": {"line": 99, "character": 99}}
                session.request(f"textDocument/{name}", **where)
            session.actions(uri, 99)
        session.settle(path, "equivalent")
        session.replace(path, refers + OTHER)
        session.settle(path, "different")
        session.change(path, {"text": CNOT}, {"range": span(0, 0, 0, 0), "text": refers})
        session.settle(path, "equivalent")
        (tmp_path / "r.real").write_text(OTHER)
        session.settle(path, "different")
        session.edit(path, 0, 0, 2**31 - 1, 0, "")
        session.settle(path, "invalid")

        for uri in ("untitled:Untitled-1", "git:/x/c.real?%7B%7D", "memory://host/a%20b.real"):
            session.open(uri, CONTRACT + OTHER)
            session.settle(uri, "different")
            assert session.problems(uri, "contract-violated")
        session.open("untitled:Untitled-2", CNOT)
        session.settle("untitled:Untitled-2", "unpaired")

        assert session.ask("textDocument/hover", {"position": 1})["error"]["code"] == -32602
        assert session.ask("no/such/method", {})["error"]["code"] == -32601
        session.notify("textDocument/didChange", textDocument=None)
        assert session.ask("shutdown", {})["result"] is None
        assert "didChange" in session.sent("window/showMessage")[-1]["message"]
        assert session.ask("shutdown")["error"]["code"] == -32600
        session.send(method="exit")
        assert session.process.wait(60) == 0
    assert not [each for each in session.received if "id" in each and "method" in each]


def test_a_client_that_counts_bytes_and_is_asked_for_its_settings(tmp_path):
    capabilities = {"general": {"positionEncodings": ["utf-8"]}}
    capabilities["workspace"] = {"configuration": True}
    path = tmp_path / "c.real"
    with Session(initialize=False, flags=["--no-cache"]) as session:
        session.replies["workspace/configuration"] = [{"checkOn": "save", "timeout": "soon"}]
        session.request("initialize", capabilities=capabilities, rootPath=str(tmp_path))
        session.notify("initialized")
        (complaint,) = session.wait(lambda: session.sent("window/showMessage"))
        assert "revcheck.timeout takes a number" in complaint["message"]

        session.open(path, "# @ensures b == old(b)\n" + real_text("é b", "t2 é q"))
        session.settle(path, "invalid")
        assert session.problems(path)[0]["range"] == span(3, 6, 3, 7)
        session.edit(path, 3, 6, 3, 7, "b")
        session.settle(path, "unknown", reason="not checked until it is saved")
        session.replies["workspace/configuration"] = [{"repairs": False, "cache": True}]
        session.notify("workspace/didChangeConfiguration", settings=None)
        session.settle(path, "different")
        assert session.sent(STATUS)[-1].keys() >= {"uri", "version", "engine", "seconds"}
    assert not os.listdir(os.environ["REVCHECK_CACHE_DIR"])


def test_a_client_that_takes_no_edits_is_sent_none(tmp_path):
    (tmp_path / "r.real").write_text(CNOT)
    wrong, empty, refers = tmp_path / "c.real", tmp_path / "e.real", "# @reference r.real\n"
    with Session(capabilities={"workspace": {}, "window": {}}) as session:
        session.open(wrong, refers + OTHER)
        session.open(empty, refers + real_text("a b"))
        session.settle(empty, "different")
        assert not [each for each in session.actions(empty, 0) if "command" in each]
        assert session.command("revcheck.server.repair", wrong)["applied"] is False
        assert session.command("revcheck.server.synthesize", empty) is None
        session.command("revcheck.server.setReference", wrong, str(tmp_path / "other.real"))
        repair, synthesis, reference = (
            each["message"] for each in session.sent("window/showMessage")
        )
    assert "t2 a b" in repair and "revcheck synth" in synthesis and "other.real" in reference
    assert not [each for each in session.received if "id" in each and "method" in each]
