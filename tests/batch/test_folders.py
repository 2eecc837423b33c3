import json
from concurrent.futures import Future
from xml.etree import ElementTree

import pytest

from revcheck.checking.pairing import Options
from revcheck_server.batch import files
from tests.circuits import real_text
from tests.commands import revcheck, revcheck_json

RULE = '[[rule]]\ncircuits = "src/*.real"\nreference = "golden.real"\n'


@pytest.fixture
def project(tmp_path):
    contents = {
        "revcheck.toml": 'exclude = ["build"]\n' + RULE,
        "golden.real": real_text("a b", "t2 a b"),
        "src/a right.real": real_text("a b", "t2 -a b; t1 b"),
        "src/broken.real": real_text("a b", "t2 a <&\x01[x](y){0}"),
        "src/wrong.real": real_text("a b", "t1 b"),
        "contract.real": real_text("a b", "t2 a b", "# @clean a"),
        "build/excluded.real": "nonsense",
        "node_modules/other.real": "nonsense",
        "env/pyvenv.cfg": "",
        "env/other.real": "nonsense",
    }
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_one_bad_file_does_not_stop_the_rest(project):
    status, report = revcheck_json("check", ".", cwd=project)
    assert (status, report["verdict"], report["summary"]["unpaired"]) == (1, "different", 1)
    assert [(each["file"].replace("\\", "/"), each["verdict"]) for each in report["results"]] == [
        ("contract.real", "equivalent"),
        ("src/a right.real", "equivalent"),
        ("src/broken.real", "invalid"),
        ("src/wrong.real", "different"),
    ]


def test_text_ends_with_a_table(project):
    rows = [row.split()[:2] for row in revcheck("check", project).stdout.splitlines()[-5:]]
    assert dict(rows) == {
        "equivalent": "2",
        "unknown": "0",
        "invalid": "1",
        "different": "1",
        "unpaired": "1",
    }


def test_sarif(project):
    log = json.loads(revcheck("check", ".", "--format", "sarif", cwd=project).stdout)
    (run,) = log["runs"]
    assert (log["version"], run["tool"]["driver"]["name"]) == ("2.1.0", "revcheck")
    syntax, difference = run["results"]
    assert "\\[x\\](y){{0}}" in syntax["message"]["text"]
    assert difference["ruleId"] in [rule["id"] for rule in run["tool"]["driver"]["rules"]]
    assert difference["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "src/wrong.real"},
        "region": {"startLine": 3, "startColumn": 1},
    }


def test_junit(project):
    suite = ElementTree.fromstring(revcheck("check", project, "--format", "junit").stdout)[0]
    assert [suite.get(name) for name in ("tests", "failures", "errors")] == ["4", "1", "1"]
    assert [[part.tag for part in case] for case in suite] == [[], [], ["error"], ["failure"]]
    assert "<&\\x01" in suite[2][0].text


def test_a_run_that_checked_nothing_fails(tmp_path):
    (tmp_path / "alone.real").write_text(real_text("a"))
    done = revcheck("check", tmp_path)
    assert done.returncode == 2 and "nothing was checked" in done.stderr


class Unreliable:
    """The first task is lost, and the second never ends."""

    def __init__(self):
        self.futures = [Future(), Future()]
        self.futures[1].set_exception(RuntimeError("the worker crashed"))

    def submit(self, *call):
        return self.futures.pop()


def test_lost_and_hanging_workers_give_unknown():
    batch = files.Batch(None, Options(), False, 0.01, Unreliable(), 2, False, grace_seconds=0)
    results = list(files.check_files(["a.real", "b.real"], batch))
    assert [result.verdict for result in results] == ["unknown", "unknown"]
    assert results[0].reason == "the worker crashed" and "time" in results[1].reason


def test_explain_names_the_method_of_each_proof(project):
    assert (
        revcheck("check", ".", "--explain", cwd=project).stdout.count("method    exhaustive") == 2
    )
