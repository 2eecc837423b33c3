"""Files that change at the worst moment. The state must end as what `check` says."""

import os
import shutil
import subprocess
import time
from itertools import combinations, count

import pytest

import revcheck
from revcheck.checking.incremental import Attempt, IncrementalProver
from revcheck_server.daemon import checking, head, sources, tasks
from tests.circuits import real_text
from tests.daemon.live import Live
from tests.lsp.session import Session

CNOT, OTHER = real_text("a b", "t2 a b"), real_text("a b", "t2 b a")
REFERS = "# @reference r.real\n"
CALLS = real_text("a b", "m a b", ".module m m.real")


@pytest.fixture
def live():
    with Live(cache=False) as live:
        yield live


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Each write gets a time of its own, so nothing has to wait for the clock. None deletes."""
    monkeypatch.setattr(sources, "TICK_SECONDS", 0)
    times = count(1)

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if text is None:
            path.unlink(missing_ok=True)
        else:
            path.write_text(text)
            os.utime(path, ns=(0, next(times)))
        return path

    return write


@pytest.fixture
def around_reads(monkeypatch):
    """Takes {moment: action}. Moment 0 is before the next read, 1 is after it, and so on."""
    read = sources.read_text

    def plan(actions):
        moments = count()

        def interrupted(path):
            actions.pop(next(moments), lambda: None)()
            try:
                return read(path)
            finally:
                actions.pop(next(moments), lambda: None)()

        monkeypatch.setattr(sources, "read_text", interrupted)
        return actions

    return plan


def states_of(live):
    states = []
    live.workspace.listeners.append(lambda document: states.append(document.report.state))
    return states


def link(path, target):
    path.unlink(missing_ok=True)
    path.symlink_to(target)


def test_a_shared_module_that_is_written_between_the_two_parses(live, write, around_reads):
    write("m.real", CNOT)
    write("r.real", real_text("a b", "m a b; m a b; t2 a b", ".module m m.real"))
    path, states = write("c.real", REFERS + CALLS), states_of(live)
    left = around_reads({2: lambda: write("m.real", OTHER)})
    live.open(path)
    assert live.settle(path).state == revcheck.check(path).verdict == "different"
    live.save(path)
    assert live.settle(path).state == "different"
    assert not left and "equivalent" not in states


@pytest.mark.parametrize("texts", [(CNOT, OTHER, CNOT), (OTHER, CNOT, OTHER), (None, CNOT, None)])
@pytest.mark.parametrize("name", ["m.real", "r.real"])
def test_a_change_and_its_undoing_around_any_two_reads(live, write, around_reads, name, texts):
    write("m.real", CNOT)
    write("r.real", real_text("a b", "m a b; m a b; t2 a b", ".module m m.real"))
    path = write("c.real", REFERS + CALLS)
    for moments in [*combinations(range(6), 1), *combinations(range(6), 2)]:
        write(name, texts[0])
        writes = (lambda text=text: write(name, text) for text in texts[1:])
        around_reads(dict(zip(moments, writes, strict=False)))
        live.open(path)
        live.settle(path)
        live.substitute(path, ".end", "# a note\n.end")
        around_reads({})
        assert live.settle(path).state == revcheck.check(path).verdict, moments
        write(name, texts[0])
        assert live.settle(path).state == revcheck.check(path).verdict, moments


def test_a_link_to_a_module_that_turns_as_an_edit_is_spliced(live, write, tmp_path, monkeypatch):
    write("r.real", CNOT)
    link(tmp_path / "m.real", write("one.real", CNOT))
    live.open(path := write("c.real", REFERS + CALLS))
    assert live.settle(path).state == "equivalent"
    text = sources.Reading.text

    def after_the_turn(reading, name):
        monkeypatch.setattr(sources.Reading, "text", text)
        link(tmp_path / "m.real", write("two.real", OTHER))
        return text(reading, name)

    monkeypatch.setattr(sources.Reading, "text", after_the_turn)
    assert live.substitute(path, ".end", "# a note\n.end").state == "different"


def test_an_open_reference_behind_a_link_has_the_modules_beside_the_link(live, write, tmp_path):
    write("m.real", OTHER)
    write("lib/m.real", CNOT)
    link(tmp_path / "r.real", target := write("lib/r.real", CALLS))
    live.open(target)
    live.open(path := write("c.real", REFERS + CNOT))
    assert live.settle(path).state == revcheck.check(path).verdict == "different"


def test_a_link_that_leads_back_to_the_circuit_is_still_followed(live, write, tmp_path):
    link(tmp_path / "r.real", path := write("c.real", REFERS + CNOT))
    live.open(path)
    assert live.settle(path).state == "invalid"
    link(tmp_path / "r.real", write("one.real", CNOT))
    assert live.settle(path).state == "equivalent"


def test_a_reference_that_is_on_disk_only_while_its_buffer_closes(live, write, around_reads):
    live.open(reference := write("r.real", None), CNOT)
    live.open(path := write("c.real", REFERS + CNOT))
    assert live.settle(path).state == "equivalent"
    left = around_reads({0: lambda: write("r.real", CNOT), 1: lambda: write("r.real", None)})
    live.close(reference)
    assert live.settle(path).state == "invalid" and not left


def test_two_writes_in_the_tick_after_the_wait(tmp_path, monkeypatch):
    """The second leaves the stamp as the first made it, so that stamp must not be the one kept."""
    stamp = [(time.time_ns(),) * 2]
    monkeypatch.setattr(sources, "TICK_SECONDS", 1000)
    monkeypatch.setattr(sources, "disk_stamp", lambda path: stamp[-1])
    monkeypatch.setattr(time, "sleep", lambda _: stamp.append((stamp[-1][0] + 1,) * 2))
    reading = sources.Reading(sources.Sources())
    reading.note(str(tmp_path))
    assert len(stamp) == 2 and reading.sources.outdated(reading.seen)


def test_a_proof_whose_reference_changed_meanwhile_is_not_shown(live, write, monkeypatch):
    write("r.real", real_text("a b", "h1 a"))
    path, solve = write("c.real", REFERS + real_text("a b", "h1 a; h1 b; h1 b")), tasks.solve

    def overtaken(*arguments):
        monkeypatch.setattr(tasks, "solve", solve)
        write("r.real", real_text("a b", "h1 b"))
        return solve(*arguments)

    monkeypatch.setattr(tasks, "solve", overtaken)
    monkeypatch.setattr(IncrementalProver, "attempt", lambda self, question: Attempt())
    states = states_of(live)
    live.open(path)
    assert live.settle(path).state == "different" and "equivalent" not in states


def test_a_file_that_never_rests_is_unknown_until_it_does(live, write, around_reads):
    write("r.real", CNOT)
    around_reads(dict.fromkeys(range(1000), lambda: write("r.real", CNOT)))
    live.open(path := write("c.real", REFERS + CNOT))
    live.wait(lambda: live.document(path).report.reason == checking.RESTLESS)
    around_reads({})
    assert live.settle(path).state == "equivalent"


def test_checking_again_trusts_no_stamp(live, write, monkeypatch):
    monkeypatch.setattr(sources, "disk_stamp", lambda path: (1, 1))
    write("m.real", CNOT)
    write("r.real", CNOT)
    live.open(path := write("c.real", REFERS + CALLS))
    assert live.settle(path).state == "equivalent"
    for name, state in (("m.real", "different"), ("r.real", "equivalent")):
        write(name, OTHER)
        live.call(live.workspace.check_again, live.document(path))
        assert live.settle(path).state == state


def test_the_disk_is_still_followed_after_a_failure(live, write, monkeypatch):
    write("r.real", CNOT)
    live.open(path := write("c.real", REFERS + CNOT))
    assert live.settle(path).state == "equivalent"

    def fail_once(noted):
        del live.workspace._outdated
        raise MemoryError

    live.workspace._outdated = fail_once
    write("r.real", OTHER)
    assert live.settle(path).state == "different"


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_checkout_while_a_worktrees_branch_is_looked_up(live, write, tmp_path, monkeypatch):
    def git(folder, *words):
        options = ("user.name=test", "user.email=test@example.invalid", "core.logAllRefUpdates=no")
        env = {"PATH": os.environ["PATH"], "GIT_CONFIG_GLOBAL": os.devnull}
        command = ["git", *(word for option in options for word in ("-c", option)), *words]
        subprocess.run(command, cwd=tmp_path / folder, env=env, check=True, capture_output=True)

    write("main/c.real", CNOT)
    for words in ("init", "add .", "commit -m first", "worktree add ../tree"):
        git("main", *words.split())
    head_files = head.head_files

    def overtaken(path):
        monkeypatch.setattr(head, "head_files", head_files)
        files = head_files(path)
        git("tree", "checkout", "-b", "other")
        return files

    monkeypatch.setattr(head, "head_files", overtaken)
    live.open(path := tmp_path / "tree" / "c.real")
    assert live.settle(path).state == "equivalent"
    write("tree/c.real", OTHER)
    git("tree", "commit", "-am", "second")
    assert live.settle(path).state == "different"


def test_an_include_file_is_followed(write, tmp_path):
    write("mine.inc", "gate f a, b { cx a, b; }")
    text = '// @ensures b == old(a ^ b)\ninclude "mine.inc";\nqubit a; qubit b;\nf a, b;'
    path = write("top.qasm", text)
    with Session(tmp_path, cache=False) as session:
        session.open(path, language="openqasm")
        session.settle(path, "equivalent")
        write("mine.inc", "gate f a, b { cx b, a; }")
        session.settle(path, "different")
