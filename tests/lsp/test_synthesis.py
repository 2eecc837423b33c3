"""Synthesis, as an editor sees it."""

import pytest

import revcheck
from tests.circuits import real_text
from tests.lsp.session import Session, uri_of
from tests.synthesis.specs import pla_text

pytestmark = pytest.mark.xdist_group("lsp-synthesis")

HALF_ADDER = pla_text(2, 2, int.bit_count, ".ilb a b;.ob carry sum")
REFERS = "# @reference half.pla\n"
WASTEFUL = real_text("a b c d", "t4 a b c d; t4 a b -c d")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    root = tmp_path_factory.mktemp("synthesis")
    with Session(root, env={"REVCHECK_CACHE_DIR": str(root)}, repairs=False) as session:
        yield session


@pytest.fixture
def table(tmp_path):
    (path := tmp_path / "half.pla").write_text(HALF_ADDER)
    return path


def lenses(session, path):
    found = session.request("textDocument/codeLens", textDocument={"uri": uri_of(path)})
    return [lens["command"] for lens in found or ()]


def execute(session, command):
    return session.command(command["command"], *command["arguments"])


def offers(session, path):
    return [each for each in session.actions(path, 0) or () if "Synthesise" in each["title"]]


def test_a_lens_describes_a_table_and_synthesises_into_a_new_file(session, table):
    table.with_suffix(".real").write_text("mine")
    session.open(table, language="pla")
    (lens,) = lenses(session, table)
    assert lens["title"] == "Synthesise: 2 inputs, 2 outputs, at least 3 lines"
    made = table.with_name("half_2.real")
    assert execute(session, lens) == {"uri": uri_of(made)}
    assert table.with_suffix(".real").read_text() == "mine"
    assert REFERS in made.read_text()
    assert revcheck.check(made, table).verdict == "equivalent"
    session.wait(lambda: session.sent("window/showDocument"))


def test_a_double_click_writes_one_file(session, table):
    session.open(table, language="pla")
    click = {"command": "revcheck.server.synthesize", "arguments": [uri_of(table)]}
    session.send(id="first", method="workspace/executeCommand", params=click)
    made = table.with_suffix(".real")
    assert execute(session, click) == execute(session, click) == {"uri": uri_of(made)}
    assert [*table.parent.glob("*.real")] == [made]
    made.write_text("mine")
    assert execute(session, click) == {"uri": uri_of(table.with_name("half_2.real"))}


def test_the_lens_follows_the_text(session, tmp_path):
    path = tmp_path / "swap.spec"
    session.open(path, ".variables a b\n.begin\n00\n10\n01\n11\n.end\n", "spec")
    assert lenses(session, path)[0]["title"].endswith("at least 2 lines")
    session.edit(path, 5, 0, 5, 2, "00")
    (lens,) = lenses(session, path)
    assert lens["title"].endswith("at least 3 lines")
    assert execute(session, lens) is None
    assert "save the table first" in session.sent("window/showMessage")[-1]["message"]
    session.edit(path, 5, 0, 5, 2, "0x")
    assert not lenses(session, path)


@pytest.mark.parametrize("header", ["", real_text("a b c", header=".constants --0;.garbage 1--")])
def test_a_circuit_without_gates_is_filled(session, table, header):
    session.open(path := table.with_name("new.real"), REFERS + header)
    session.settle(path)
    (action,) = offers(session, path)
    assert (action["title"], action["kind"]) == ("Synthesise the gates from half.pla", "quickfix")
    assert execute(session, action["command"]) == {"uri": uri_of(path)}
    session.apply(path, session.sent("workspace/applyEdit")[-1]["edit"])
    session.settle(path, "equivalent")
    assert not offers(session, path)


def test_a_gate_with_a_typo_is_not_taken_for_no_gate(session, table):
    session.open(path := table.with_name("new.real"), REFERS + real_text("a b", "t2 a typo"))
    session.settle(path, "invalid")
    assert not offers(session, path)
    assert session.command("revcheck.server.synthesize", path) is None


def test_a_save_brings_a_cheaper_circuit_unless_that_is_turned_off(session, tmp_path):
    (tmp_path / "r.real").write_text(WASTEFUL)
    quiet, path = tmp_path / "quiet.real", tmp_path / "dear.real"
    for file, wanted in ((quiet, False), (path, True)):
        file.write_text("# @reference r.real\n" + WASTEFUL)
        session.configure(repairs=False, suggestCheaper=wanted, cache=False)
        session.open(file)
        session.settle(file, "equivalent")
        session.save(file)
        session.actions(file, 0)
    (problem,) = session.wait(lambda: session.problems(path, "cheaper-circuit"))
    assert (problem["severity"], problem["message"][-14:]) == (3, "T-depth 24 → 3")
    assert not session.problems(quiet)
    (action,) = session.actions(path, problem["range"]["start"]["line"])
    session.apply(path, action["edit"])
    session.settle(path, "equivalent")
    session.wait(lambda: not session.problems(path))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("own.real", "# mine\n# @ensures c == old(c) ^ a & b\n.variables a b c\n.begin\n.end\n"),
        ("own.qasm", "qubit[2] a; // mine\n// @ensures a == (old(a) + 1) % 4"),
        ("wider.qasm", "qubit[4] a; // mine\n// @ensures a == (old(a) + 1) % 16\n"),
    ],
)
def test_a_contract_fills_its_file_in(session, tmp_path, name, text):
    head = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n' * name.endswith("qasm")
    (path := tmp_path / name).write_text(head + text)
    session.open(path, language=path.suffix[1:])
    session.settle(path, "different")
    (offer,) = offers(session, path)
    assert offer["title"] == "Synthesise the gates from the contract"
    assert execute(session, offer["command"]) == {"uri": uri_of(path)}
    session.apply(path, edit := session.sent("workspace/applyEdit")[-1]["edit"])
    session.settle(path, "equivalent")
    after = str(edit)
    assert ("mine" in after) == ("@ancilla" in after) == name.startswith("wider")
