"""What a verdict depends on, and that it follows each of those things."""

import os
import shutil
import subprocess
import time
from random import Random

import pytest

from revcheck.base import limits
from revcheck.base.problems import Edit
from revcheck.checking import kept_samples
from revcheck_server.daemon import checking, sources
from tests.circuits import real_text
from tests.daemon.live import Live
from tests.lsp.circuits import random_rows, with_header

CNOT, ALSO_CNOT, OTHER = (real_text("a b", g) for g in ("t2 a b", "t1 b; t2 -a b", "t2 b a"))
REFERS = "# @reference r.real\n"


@pytest.fixture
def live():
    with Live(cache=False) as live:
        yield live


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def marks(report):
    return [(each.line, each.severity, each.code) for each in report.problems]


def how(report):
    return report.state, report.result.engine


@pytest.fixture
def wide(live, write):
    text = with_header(64, random_rows(64, 600, Random(0)))
    write("r.real", text)
    live.open(path := write("c.real", REFERS + text))
    assert how(live.settle(path)) == ("equivalent", "window")
    return path


def test_edits_to_a_wide_circuit_need_no_worker(live, wide):
    def insert(*rows, text):
        live.edit(wide, *(Edit(row, 0, row, 0, text) for row in rows))
        return live.settle(wide)

    assert how(insert(500, 100, text="t3 x1 x2 x3\nt3 x1 x2 x3\n")) == ("equivalent", "window")
    assert how(insert(300, 0, text="  # a note\n\n")) == ("equivalent", "unchanged")
    rare = f"t41 {' '.join(f'x{line}' for line in range(41))}"
    report = insert(400, text=rare + "\n")
    assert (report.state, marks(report)[0]) == ("different", (401, "error", "not-equivalent"))
    assert insert(9, text="t1 x1\nt1 x1\n").result.counterexample == report.result.counterexample
    assert how(live.substitute(wide, rare, "")) == ("equivalent", "window")
    assert live.tasks == []


def test_the_reference_is_parsed_and_simulated_once(live, wide, monkeypatch):
    wide.with_name("r.real").write_text(wide.read_text().replace(REFERS, ".version 2.0\n"))
    live.substitute(wide, ".begin", ".begin\nt1 x1")
    live.substitute(wide, "t1 x1", "t1 x2")
    monkeypatch.setattr(kept_samples, "expected_values", None)
    monkeypatch.setattr(sources, "read_text", None)
    assert how(live.substitute(wide, "t1 x2", "t1 x3")) == ("different", "sim")


def test_a_window_in_doubt_is_checked_in_full(live, write):
    header = f".constants {'-' * 63}0\n.garbage 1{'-' * 63}\n.begin"
    text = with_header(64, random_rows(63, 50, Random(0))).replace(".begin", header)
    write("r.real", text)
    live.open(path := write("c.real", REFERS + text))
    assert live.substitute(path, ".end", "t1 x0\nt2 x63 x1\n.end").state == "equivalent"
    assert live.tasks == ["solve"]


def test_a_syntax_error_is_never_verified(live, wide):
    assert marks(live.substitute(wide, ".end", "t2 x1\n.end")) == [(604, "error", "syntax")]
    assert live.settle(wide).state == "invalid"


def test_a_reference_counts_as_it_is_in_its_buffer_or_else_on_disk(live, write):
    reference = write("r.real", CNOT)
    live.open(path := write("c.real", REFERS + ALSO_CNOT))
    live.open(reference)
    assert live.settle(path).state == "equivalent"
    live.substitute(reference, "t2 a b", "t2 b a")
    assert live.settle(path).state == "different"
    live.close(reference)
    assert live.settle(path).state == "equivalent"
    reference.unlink()
    assert marks(live.settle(path)) == [(1, "error", "bad-reference")]
    live.open(reference, OTHER)
    assert live.settle(path).state == "different"


def test_a_save_does_not_repeat_a_verdict_whose_reference_has_changed(live, write):
    write("r.real", CNOT)
    live.open(path := write("c.real", REFERS + CNOT))
    assert live.settle(path).state == "equivalent"
    states = []
    live.workspace.listeners.append(lambda document: states.append(document.report.state))
    write("r.real", OTHER)
    live.save(path)
    assert live.settle(path).state == "different"
    assert "equivalent" not in states


def test_a_link_is_followed_away_from_an_open_file(live, write, tmp_path):
    live.open(write("one.real", CNOT))
    (link := tmp_path / "r.real").symlink_to("one.real")
    live.open(path := write("c.real", REFERS + CNOT))
    assert live.settle(path).state == "equivalent"
    link.unlink()
    link.symlink_to(write("two.real", OTHER))
    assert live.settle(path).state == "different"
    link.unlink()
    link.symlink_to(link)
    assert live.settle(path).state == "invalid"


def test_a_module_that_changes_during_a_parse(live, write, monkeypatch):
    write("r.real", CNOT)
    write("m.real", CNOT)
    live.open(path := write("c.real", REFERS + real_text("a b", "m a b", ".module m m.real")))
    assert live.settle(path).state == "equivalent"
    read = sources.Reading.text

    def read_after_a_change(reading, name):
        monkeypatch.setattr(sources.Reading, "text", read)
        write("m.real", OTHER)
        return read(reading, name)

    monkeypatch.setattr(sources.Reading, "text", read_after_a_change)
    assert live.substitute(path, ".end", "# note\n.end").state == "different"


def test_a_file_with_a_time_in_whole_seconds_is_read_again(monkeypatch):
    now = int(time.time())
    times = dict.fromkeys(("st_mtime_ns", "st_ctime_ns"), now * 10**9)
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda path: os.stat_result((0,) * 10, times))
        stamps = []
        for later in (1, 3, 9):
            patch.setattr(time, "time", lambda later=later: now + later)
            stamps.append(sources.disk_stamp("c.real"))
    assert stamps[0] != stamps[1] == stamps[2]


def test_cycles_and_self_references_get_a_message(live, write):
    write("r.real", "# @reference c.real\n" + CNOT)
    live.open(path := write("c.real", REFERS + CNOT))
    assert "cycle (c.real → r.real → c.real)" in live.settle(path).problems[0].message
    report = live.substitute(path, "r.real", "./c.real")
    assert report.state == "invalid" and "names itself" in report.problems[0].message


def test_a_table_that_appears_beside_the_circuit(live, write):
    live.open(path := write("c.real", CNOT))
    assert live.settle(path).state == "unpaired" and "@reference" in live.settle(path).reason
    write("c.pla", ".i 2\n.o 2\n01 01\n10 11\n11 10\n.e\n")
    assert live.settle(path).state == "equivalent"


def test_contracts(live, write):
    notes = "# @ensures b == old(a) ^ old(b); # @clean a"
    live.open(path := write("c.real", real_text("a b", f"t2 a b; {notes}")))
    assert live.settle(path).state == "equivalent"
    assert marks(live.substitute(path, "t2 a b", "t1 b")) == [(4, "error", "contract-violated")]
    assert live.substitute(path, ".begin", ".begin # @requires a == 1").state == "equivalent"
    assert marks(live.substitute(path, ".end", "t1 a\n.end")) == [(5, "error", "dirty-ancilla")]
    assert marks(live.substitute(path, "a == 1", "a == 2")) == [(2, "error", "unsatisfiable")]
    assert "'@requires'?" in live.substitute(path, "requires", "require").problems[0].message


def test_the_project_file_is_reloaded(live, write):
    write("gold/c.real", CNOT)
    write("old/c.real", OTHER)
    live.open(path := write("src/c.real", ALSO_CNOT))
    assert live.settle(path).state == "unpaired"
    rule = '[[rule]]\ncircuits = "src/*.real"\nreference = "gold/{name}"\n'
    project = write("revcheck.toml", rule + "[limits]\ntimeout = 7\n")
    assert live.settle(path).state == "equivalent"
    assert live.document(path).limits.seconds == 7
    write("revcheck.toml", rule.replace("gold", "old"))
    assert live.settle(path).state == "different"

    live.open(project)
    assert marks(live.substitute(project, "circuits", "circuit")) == [(2, "error", "bad-setting")]
    assert live.settle(path).state == "different"
    live.save(project)
    assert "revcheck.toml, line 2" in live.settle(path).problems[0].message
    project.unlink()
    assert live.settle(path).state == "unpaired"


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_last_commit_is_the_reference(live, write, tmp_path):
    def git(*words):
        who = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
        env = {"PATH": os.environ["PATH"], "GIT_CONFIG_GLOBAL": os.devnull}
        subprocess.run(["git", *who, *words], cwd=tmp_path, env=env, check=True)
        return live.settle(path)

    live.open(path := write("sub/c.real", CNOT))
    assert git("init", "-qb", "main").state == git("add", ".").state == "unpaired"
    report = git("commit", "-qm", "first")
    assert (report.state, report.reference) == ("equivalent", "HEAD")
    report = live.substitute(path, "t2 a b", "t2 b a")
    assert marks(report) == [(3, "information", "changed-since-commit")]
    assert "a=" in report.problems[0].message
    live.save(path)
    assert git("checkout", "-qb", "other").state == "different"
    assert git("commit", "-qam", "second").state == "equivalent"
    assert git("checkout", "-q", "main").state == "different"
    assert git("merge", "-q", "other").state == "equivalent"
    report = live.substitute(path, ".variables a b", ".variables a b c")
    assert (report.state, report.reference) == ("unpaired", "HEAD")
    assert marks(report)[0][1:] == ("information", "changed-since-commit")


def test_checking_on_save_only(write):
    write("r.real", CNOT)
    with Live(check_on="save") as live:
        live.open(path := write("c.real", REFERS + CNOT))
        assert live.settle(path).state == "equivalent"
        assert live.substitute(path, "t2 a b", "t2 a  b").state == "equivalent"
        assert live.substitute(path, "t2 a", "t2 q").state == "invalid"
        report = live.substitute(path, "t2 q", "t1")
        assert (report.state, report.reason) == ("unknown", "not checked until it is saved")
        live.save(path)
        assert live.settle(path).state == "different"
        # As in a git checkout, the disk changes first and the editor follows it.
        write("c.real", path.read_text().replace("t1", "t1 b\nt2 -a"))
        assert live.substitute(path, "t1", "t1 b\nt2 -a").state == "equivalent"
        live.open(reference := path.with_name("r.real"))
        live.substitute(reference, "t2 a b", "t1 a")
        assert live.settle(path).reason == "not checked until it is saved"
        write("r.real", CNOT.replace("t2 a b", "t1 a"))
        assert live.settle(path).state == "different"


@pytest.mark.parametrize("opened_first", [False, True])
def test_a_verdict_names_the_buffers_that_differ_from_the_disk(live, write, opened_first):
    def caveats():
        report = live.settle(path)
        assert report.state == "equivalent"
        return report.unsaved, report.deleted, marks(report)

    reference, path = write("r.real", CNOT), write("c.real", REFERS + CNOT)
    for each in (reference, path) if opened_first else (path, reference):
        live.open(each)
        live.settle(each)
    assert caveats() == ((), (), [])
    reference.unlink()
    assert caveats() == ((), (str(reference),), [(1, "warning", "bad-reference")])
    live.save(reference)
    assert caveats() == ((), (), [])
    live.substitute(reference, "t2 a b", "t1 b\nt2 -a b")
    assert caveats() == ((str(reference),), (), [])
    live.save(reference)
    assert caveats() == ((), (), [])


def test_a_failure_of_our_own_is_unknown_and_not_for_ever(live, write, monkeypatch):
    write("r.real", CNOT)
    with monkeypatch.context() as patch:
        patch.setattr(checking, "conclude", None)
        live.open(path := write("c.real", REFERS + CNOT))
        assert "revcheck itself failed" in live.settle(path).reason
    write("r.real", OTHER)
    assert live.settle(path).state == "different"


def test_a_buffer_that_grows_past_the_size_limit(live, write, monkeypatch):
    write("r.real", CNOT)
    live.open(path := write("c.real", REFERS + CNOT))
    monkeypatch.setattr(limits, "FILE_BYTES", path.stat().st_size + 4)
    assert live.substitute(path, "t2 a b", "t2 a b #é").state == "equivalent"
    assert marks(live.substitute(path, "é", "éx")) == [(1, "error", "limit")]
    assert live.substitute(path, "éx", "é").state == "equivalent"
    assert marks(live.substitute(path, ".begin", ".begin ")) == [(1, "error", "limit")]


def test_a_contract_file_is_followed(live, write):
    live.open(path := write("c.real", CNOT))
    assert live.settle(path).state == "unpaired"
    for text, state in (
        ("@clean a", "equivalent"),
        ("@clean b", "different"),
        ("clean", "invalid"),
    ):
        write("c.contract", text)
        live.substitute(path, ".begin", ".begin ")
        assert live.settle(path).state == state
