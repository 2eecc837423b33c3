"""Each format is checked live, as a circuit and as a reference."""

import json

import pytest

from tests.cli.test_watch import watching
from tests.lsp.session import Session

TEXTS = {
    ".tfc": "# @reference {}\n.v a,b\nBEGIN\nh1 b\nz2 a,b\nh1 b\nEND\n",
    ".qc": "# @reference {}\n.v a b\nBEGIN\nH b\nZ a b\nH b\nEND\n",
    ".qasm": "// @reference {}\nOPENQASM 2.0;\nqreg q[2];\nh q[1];\ncz q[0], q[1];\nh q[1];\n",
}
FAULTS = {".tfc": "s2 a,b", ".qc": "S a b", ".qasm": "cs q[0], q[1];"}
ROW = 4


@pytest.fixture
def circuits(tmp_path):
    """A circuit in each format, whose reference is in the next one."""
    extensions = list(TEXTS)
    for mine, theirs in zip(extensions, [*extensions[1:], extensions[0]], strict=True):
        (tmp_path / f"circuit{mine}").write_text(TEXTS[mine].format(f"reference{theirs}"))
        (tmp_path / f"reference{theirs}").write_text(TEXTS[theirs].partition("\n")[2])
    return [tmp_path / f"circuit{extension}" for extension in extensions]


def test_in_an_editor(tmp_path, circuits):
    with Session(tmp_path) as session:
        for path in circuits:
            session.open(path)
            assert session.settle(path)["state"] == "equivalent"
            session.edit(path, ROW, 0, ROW + 1, 0, FAULTS[path.suffix] + "\n")
            assert session.settle(path)["state"] == "different"

            def fixes(path=path):
                return [each for each in session.actions(path, ROW) if each["kind"] == "quickfix"]

            session.wait(lambda path=path: "should be" in str(session.problems(path)))
            session.apply(path, fixes()[0]["edit"])
            assert session.settle(path)["state"] == "equivalent"
            session.edit(path, ROW, 0, ROW, 0, "oops")
            assert session.settle(path)["state"] == "invalid"
            assert session.problems(path, "syntax")[0]["range"]["start"]["line"] == ROW


def test_in_a_watched_folder(tmp_path, circuits):
    with watching(tmp_path, "--json", "--no-cache") as process:
        results = map(json.loads, process.stdout)

        def verdict(path):
            return next(each for each in results if each["file"] == path.name)["verdict"]

        first = [next(results) for _ in circuits]
        assert {each["file"]: each["verdict"] for each in first} == {
            path.name: "equivalent" for path in circuits
        }
        for path in circuits:
            rows = path.read_text().split("\n")
            rows[ROW] = FAULTS[path.suffix]
            (tmp_path / "new").write_text("\n".join(rows))
            (tmp_path / "new").replace(path)
            assert verdict(path) == "different"
