"""Reading is held to the limits, gives way to edits and to other files, and takes large files."""

import threading
import time

import pytest

from revcheck.base import limits
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import Edit
from revcheck.formats.reparse import Reparser
from revcheck_server.daemon import checking, preparing, sources
from tests.circuits import real_text
from tests.daemon.live import Live

HOLDS = real_text("a b", "t2 a b", "# @ensures b == old(a) ^ old(b)")
SLOW = HOLDS + "# slow"


@pytest.fixture
def reading(monkeypatch):
    """A text that ends in `# slow` or `# greedy` is read for ever. This is set once one is."""
    begun, parse = threading.Event(), Reparser.parse

    def endless(self, rows, *more):
        hoard = []
        while rows[-1] in ("# slow", "# greedy"):
            begun.set()
            hoard.append(b"x" * 2**20 if rows[-1] == "# greedy" else None)
            checkpoint("reading c.real", 1, 2)
            time.sleep(0.002)
        return parse(self, rows, *more)

    monkeypatch.setattr(Reparser, "parse", endless)
    return begun


@pytest.mark.parametrize(
    "limit,text,reason",
    [
        ({"timeout": 0.05}, SLOW, "out of time while reading c.real"),
        (
            {"memory_limit": 20},
            HOLDS + "# greedy",
            "memory limit of 20 MB was passed while reading",
        ),
    ],
)
def test_a_limit_ends_the_reading(tmp_path, reading, limit, text, reason):
    with Live(cache=False, **limit) as live:
        live.open(path := tmp_path / "c.real", text)
        report = live.settle(path)
        assert report.state == "unknown"
        assert reason in report.reason
        assert "try: raise the" in report.problems[0].message
        reading.clear()
        assert not live.parsed(path).gates
        assert not reading.is_set()


def test_an_edit_or_the_user_cancels_the_reading(tmp_path, reading):
    with Live(cache=False, timeout=1000) as live:
        live.open(path := tmp_path / "c.real", SLOW)
        live.wait(reading.is_set)
        assert live.substitute(path, "slow", "quick").state == "equivalent"
        reading.clear()
        live.edit(path, Edit(9, 0, 9, 0, "\n# slow"))
        live.wait(reading.is_set)
        live.call(live.workspace.cancel, live.document(path))
        assert live.settle(path).reason == "the check was cancelled"


def test_a_slow_file_on_disk_delays_no_other_and_gives_way_to_its_next_version(tmp_path, reading):
    (slow := tmp_path / "a.real").write_text(SLOW)
    (quick := tmp_path / "b.real").write_text(HOLDS)
    with Live(cache=False, timeout=1000, closed_files="all") as live:
        live.call(live.workspace.watch, str(tmp_path))
        assert live.settle(quick).state == "equivalent"
        assert live.document(slow).report.state == "checking"
        slow.write_text(HOLDS)
        assert live.settle(slow).state == "equivalent"


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_large_file_is_read_in_pieces_like_a_small_one(tmp_path, monkeypatch, end):
    for module in (sources, preparing):
        monkeypatch.setattr(module, "LARGE_BYTES", 50)
    monkeypatch.setattr(sources, "_PIECE", 20)
    text = HOLDS.replace("t2 a b\n", "t2 a b\n" * 41).replace("\n", end)
    (path := tmp_path / "c.real").write_bytes(text.encode())
    with Live(cache=False) as live:
        live.call(live.workspace.check_on_disk, str(path))
        assert live.settle(path).state == "equivalent"
        assert live.document(path).held[0].on_disk[1] == text.split(end)


def test_a_large_file_that_a_script_changes_is_not_read_whole_again(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "LARGE_BYTES", 50)
    monkeypatch.setattr(limits, "TUPLE_GATES", 3)
    monkeypatch.setattr(checking, "REST_SECONDS", 0)
    rows = ["# @ensures r0 == old(r0) ^ 1", "APPEND_TO_REGISTER q0 r0", *["X q0"] * 9, ""]
    (path := tmp_path / "c.kmx").write_text("\n".join(rows))
    with Live(cache=False) as live:
        live.call(live.workspace.check_on_disk, str(path))
        assert live.settle(path).state == "equivalent"
        monkeypatch.setattr(sources, "load_with", None)
        for state in ("different", "equivalent"):
            del rows[5]
            path.write_text("\n".join(rows))
            assert live.settle(path).state == state
