import errno
import os
import shutil
import sys

import pytest
import watchdog.observers

from revcheck_server.daemon import watcher
from tests.circuits import real_text
from tests.daemon.live import Live
from tests.processes import eventually

pytestmark = pytest.mark.slow

RIGHT, WRONG = (real_text("a b", gates) for gates in ("t2 a b", "t2 b a"))
REFERS = "# @reference ../r.real\n"


@pytest.fixture(params=["events", "a full inotify table"])
def watching(request, monkeypatch):
    """Each way of noticing a change is tested without the help of the other."""

    def refuse(*args, **options):
        raise OSError(errno.ENOSPC, "inotify watch limit reached")

    monkeypatch.setattr(watcher, "RESCAN_SECONDS", 600)
    monkeypatch.setattr(watcher, "POLL_SECONDS", 0.05)
    if request.param != "events":
        monkeypatch.setattr(watchdog.observers.Observer, "schedule", refuse)
    monkeypatch.setattr("revcheck_server.daemon.workspace.POLL_SECONDS", 600)


def states(live):
    return {os.path.basename(d.path): d.report.state for d in live.workspace.closed.values()}


def test_every_way_of_saving(watching, tmp_path):
    folder, reference = tmp_path / "src", tmp_path / "r.real"
    path, spare = folder / "c.real", folder / "c.real~"
    folder.mkdir()
    reference.write_text(RIGHT)
    path.write_text(REFERS + RIGHT)
    with Live(closed_files="all") as live:

        def becomes(state):
            live.wait(lambda: states(live).get("c.real") == state)

        live.call(live.workspace.watch, str(tmp_path))
        becomes("equivalent")
        path.write_text(REFERS + WRONG)
        becomes("different")
        spare.write_text(REFERS + RIGHT)
        spare.replace(path)
        becomes("equivalent")
        path.replace(spare)
        path.write_text(REFERS + WRONG)
        becomes("different")
        reference.unlink()
        becomes("invalid")
        reference.write_text(WRONG)
        becomes("equivalent")
        shutil.rmtree(folder)
        becomes(None)
        folder.mkdir()
        path.write_text(REFERS + RIGHT)
        becomes("different")
        path.write_text(REFERS + WRONG)
        becomes("equivalent")


def test_a_checkout_of_hundreds_of_files(tmp_path):
    (tmp_path / "r.real").write_text(RIGHT)
    with Live(closed_files="all", cache=False) as live:
        live.call(live.workspace.watch, str(tmp_path))
        for turn in (0, 1):
            expected = {"r.real": "unpaired"}
            for number in range(200):
                path = tmp_path / f"d{number % 10}" / f"c{number}.real"
                path.parent.mkdir(exist_ok=True)
                path.unlink(missing_ok=True)
                path.write_text(REFERS + (RIGHT, WRONG)[(number + turn) % 2])
                expected[path.name] = ("equivalent", "different")[(number + turn) % 2]
            live.wait(lambda expected=expected: states(live) == expected)
        parsed = [each for each in live.workspace.closed.values() if each.held]
        assert len(parsed) <= 8


def test_in_an_editor_a_closed_file_waits_for_a_change(tmp_path):
    (tmp_path / "src").mkdir()
    (reference := tmp_path / "r.real").write_text(RIGHT)
    (path := tmp_path / "src" / "c.real").write_text(REFERS + WRONG)
    assert eventually(lambda: path.stat().st_ctime + 0.05 < watcher.time.time())
    with Live() as live:
        live.call(live.workspace.watch, str(tmp_path))
        assert live.settle(path).state == "unpaired"
        live.open(reference)
        live.substitute(reference, "t2 a b", "t2 b a")
        assert live.settle(path).state == "equivalent"
        live.close(reference)
        assert live.settle(path).state == "different"


def test_foreign_folders_and_link_loops_are_skipped(tmp_path):
    for name in (".git", "node_modules", "env/lib", "src/deep", "src/.venv"):
        (tmp_path / name).mkdir(parents=True)
        (tmp_path / name / "c.real").write_text(RIGHT)
    (tmp_path / "env" / "pyvenv.cfg").write_text("")
    (tmp_path / "src" / "loop").symlink_to(tmp_path)
    (tmp_path / "src" / "self.real").symlink_to("self.real")
    tree = watcher.scan(str(tmp_path))
    assert tree.files == [str(tmp_path / "src" / "deep" / "c.real")]
    if sys.platform == "linux":
        watches = {(os.path.relpath(folder, tmp_path), deep) for folder, deep in tree.watches}
        assert watches == {(".", False), ("src", False), ("src/deep", True)}
