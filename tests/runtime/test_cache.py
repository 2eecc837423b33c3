import os
from pathlib import Path

import pytest

from revcheck.base import disk_cache
from revcheck.base.budget import Budget
from revcheck.checking.pairing import Options
from revcheck.checking.wiring import pair
from revcheck.miter.outcomes import Outcome
from revcheck_server.runtime import cache
from tests.circuits import real

REFERENCE = real("a b", "t2 a b")
RIGHT = pair(real("a b", "t1 b; t2 -a b"), REFERENCE)
WRONG = pair(real("a b", "t1 b"), REFERENCE)


def solve(pairing):
    result = cache.solve_cached(pairing, Budget.of(60))
    return result.verdict, result.cached


def entries():
    return sorted(path for path in Path(disk_cache.cache_folder()).rglob("*") if path.is_file())


def test_the_second_answer_comes_from_the_cache():
    assert [solve(RIGHT), solve(WRONG)] == [("equivalent", False), ("different", False)]
    assert [solve(RIGHT), solve(WRONG)] == [("equivalent", True), ("different", True)]
    assert solve(pair(real("a b", "t1  b # note; t2 -a b"), REFERENCE)) == ("equivalent", True)


def test_whatever_can_change_the_answer_changes_the_key():
    headers = [".inputs b a", ".outputs b a", ".garbage 1-", ".constants 0-", ".inputbus x a b"]
    pairings = [
        *(pair(real("a b", "t2 a b", header), real("a b", "t2 a b", header)) for header in headers),
        *(pair(real("a b", gates), REFERENCE) for gates in ("t2 a b", "t2 -a b", "v a b", "")),
        pair(REFERENCE, real("a b", "t2 b a")),
        pair(REFERENCE, REFERENCE, Options(engine="sim")),
        pair(REFERENCE, REFERENCE, Options(partial=True)),
    ]
    assert len({cache.key_of(each) for each in pairings}) == len(pairings)


def test_unknown_is_not_stored():
    key, before = cache.key_of(RIGHT), entries()
    cache.store(key, Outcome("unknown", "sim", reason="out of time"))
    assert entries() == before


def test_a_stored_counterexample_must_replay():
    cache.store(cache.key_of(RIGHT), Outcome("different", "sim", (0, 0)))
    assert solve(RIGHT) == ("equivalent", False)


def test_any_damage_is_a_miss():
    solve(RIGHT)
    solve(WRONG)
    proof, entry = (Path(disk_cache.path_of(cache.key_of(each))) for each in (RIGHT, WRONG))
    good = entry.read_bytes()
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(0, len(good), 7)]
    for damaged in (b"", good[:-1], good + b"\0", proof.read_bytes(), *flipped):
        entry.write_bytes(damaged)
        assert solve(WRONG) == ("different", False)
    entry.unlink()
    entry.mkdir()
    assert solve(WRONG) == ("different", False)


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs POSIX owners")
def test_another_users_entry_is_a_miss(monkeypatch):
    solve(RIGHT)
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert solve(RIGHT) == ("equivalent", False)


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("REVCHECK_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert solve(RIGHT) == solve(RIGHT) == ("equivalent", False)


def test_the_size_is_bounded_and_other_files_are_left_alone():
    other = Path(disk_cache.cache_folder(), "00", "notes.txt")
    other.parent.mkdir()
    other.write_text("")
    for number in range(3 * disk_cache.ENTRIES_PER_FOLDER):
        cache.store(f"{number:064x}", Outcome("equivalent", "sim"))
    assert other.exists()
    assert len([*other.parent.iterdir()]) == disk_cache.ENTRIES_PER_FOLDER + 1
