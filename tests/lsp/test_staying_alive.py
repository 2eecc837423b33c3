"""Workers that die, and a server or an editor that does."""

import subprocess
import sys

import pytest

from tests.lsp.circuits import hard_pair
from tests.lsp.session import DIAGNOSTICS, Session, uri_of
from tests.processes import eventually, has_ended

pytestmark = pytest.mark.slow


@pytest.fixture
def session(tmp_path):
    with Session(tmp_path, workers=1, timeout=100, repairs=False) as session:
        yield session


def started(session):
    """The worker, stopped: that is as good as busy, and costs no time."""
    (worker,) = eventually(session.workers)
    worker.suspend()
    return worker


def test_a_solver_ends_when_it_is_not_needed_and_is_replaced_when_it_dies(session, tmp_path):
    session.open(path := hard_pair(tmp_path))
    first = started(session)
    session.edit(path, 1, 0, 1, 0, "# a note\n")
    session.wait(lambda: any(each.get("version") == 2 for each in session.sent(DIAGNOSTICS)))
    assert session.request("textDocument/codeLens", textDocument={"uri": uri_of(path)})
    (begin,) = session.wait(lambda: session.sent("$/progress"))[:1]
    assert begin["value"]["cancellable"] and session.workers() == [first]
    session.notify("window/workDoneProgress/cancel", token=begin["token"])
    session.settle(path, "unknown", reason="the check was cancelled")
    assert has_ended(first.pid)
    session.wait(lambda: session.sent("$/progress")[-1]["value"]["kind"] == "end")

    session.command("revcheck.server.checkAgain", path)
    started(session).kill()
    session.settle(path, "unknown", reason="the worker was killed (SIGKILL)")
    assert "SIGKILL" in session.problems(path, "unknown")[0]["message"]

    session.save(path)
    third = started(session)
    end = len(path.read_text().splitlines())
    session.edit(path, end - 1, 0, end, 0, "")
    session.settle(path, "equivalent")
    assert has_ended(third.pid)

    session.configure(memoryLimit=1)
    session.replace(path, path.read_text())
    session.settle(path, "unknown", reason="the worker passed its memory limit of 1 MB")

    session.configure()
    last = eventually(lambda: [each for each in session.workers() if each.cpu_times().user > 0.2])
    session.process.kill()
    assert has_ended(last[0].pid)


def test_the_server_ends_with_its_editor_even_if_its_input_stays_open():
    editor = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    with editor, Session(editor=editor.pid) as session:
        editor.kill()
        assert session.process.wait(60) == 1
