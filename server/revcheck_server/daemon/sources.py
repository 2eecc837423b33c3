"""Files as a check sees them: an editor's buffer if there is one, otherwise the disk.

A `Reading` notes a stamp for every path that it looks at, even a missing one. A result is up to
date for exactly as long as all of those stamps are. That needs every stamp to stand for the text
that was used: it is taken before the read and again after it, and one never replaces another.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterable
from itertools import count
from typing import Literal, NamedTuple, TypeVar
from weakref import WeakValueDictionary

from revcheck.base.budget import Spent
from revcheck.base.lazy import resolve
from revcheck.base.pacing import checkpoint
from revcheck.base.problems import InputError
from revcheck.formats import format_of, load_with, require_format
from revcheck.formats.reparse import Reparser
from revcheck.formats.text import read_bytes, read_text, split_rows
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.project.settings import FILE_NAME
from revcheck_server.daemon.text import Text

TICK_SECONDS = 0.02 if sys.platform == "win32" else 0.012
"""Two writes that are closer than this can leave a file with the same time."""
COARSE_TICK_SECONDS = 2.1
"""The same, on a file system that keeps whole seconds."""
LARGE_BYTES = 4 * 2**20
"""A file of this size is taken to be generated."""
_PIECE = 2**19

Place = tuple[str, str]
"""A path, and the real path under which a buffer for it would be kept."""
Seen = dict[Place, Hashable]
TORN = "torn"
"""The stamp of a file that was seen in two states. No file has it, so it is always out of date.

Keeping either stamp would not do, since a file can return to one: it is deleted again, or a
buffer is discarded.
"""

_NO_ROWS: list[str] = []
_T = TypeVar("_T")
_revisions = count()


def real_path(path: str) -> str:
    return path if "\0" in path else os.path.normcase(os.path.realpath(path))


def disk_stamp(path: str) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    times = status.st_mtime_ns, status.st_ctime_ns
    # Such a tick is too long to wait out. The stamp changes at its end, so the file is read again.
    coarse = max(times) % 10**9 == 0 and abs(time.time() - max(times) / 1e9) < COARSE_TICK_SECONDS
    return *times, status.st_size, status.st_ino, coarse


def is_large(stamp: Hashable) -> bool:
    return isinstance(stamp, tuple) and stamp[2] >= LARGE_BYTES


def _changed_at(stamp: tuple[int, ...]) -> float:
    return max(stamp[:2]) / 1e9


class _Parse(NamedTuple):
    rows: list[str]
    parsed: Circuit | Table
    modules: Seen
    data: bytes = b""
    """Of a large file, to find what the next version changes."""


class TrackedFile:
    """One file and its last parse. Any thread may use it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.buffer: tuple[Text, int] | None = None
        """An open file's text and its revision, in one value so that they change together."""
        self.edited_at = 0.0
        self.on_disk: tuple[Hashable, list[str]] | None = None
        """The file's stamp, and its rows at that stamp."""
        self._lock = threading.Lock()
        self._last: _Parse | None = None
        self._modules = _Modules()
        self._reparser = Reparser(path, self._modules.read)

    def set_text(self, text: Text) -> None:
        self.buffer = (text, next(_revisions))

    def forget(self) -> None:
        """The next reading trusts no stamp, and reads the file and its modules again."""
        self.on_disk = self._last = None

    @property
    def latest(self) -> Circuit | Table | None:
        """The last parse, of whichever version."""
        return last.parsed if (last := self._last) else None

    def parsed_already(self, rows: list[str]) -> Circuit | Table | None:
        last = self._last
        return last.parsed if last and last.rows is rows and not last.modules else None

    def parse(self, rows: list[str], reading: Reading) -> Circuit | Table:
        while not self._lock.acquire(timeout=0.02):
            checkpoint()
        try:
            last = self._last
            if last is None or reading.sources.outdated(last.modules):
                last = self._parse(rows, reading.sources, afresh=True)
            elif last.rows is not rows:
                before, last = last.modules, self._parse(rows, reading.sources, afresh=False)
                # A module that changed just now is spliced into gates made from its old version.
                if not before.items() <= last.modules.items():
                    last = self._parse(rows, reading.sources, afresh=True)
            self._last = last
            reading.include(last.modules)
            return last.parsed
        finally:
            self._lock.release()

    def _parse(self, rows: list[str], sources: Sources, afresh: bool) -> _Parse:
        # If this fails, nothing says which modules the reparser's gates had.
        last, self._last = self._last, None
        buffer = self.buffer
        kept = buffer[0].kept if buffer and buffer[0].rows is rows else None
        self._modules.reading = reading = Reading(sources)
        if rows is _NO_ROWS:
            return self._parse_bytes(last, reading)
        try:
            return _Parse(rows, self._reparser.parse(rows, afresh, kept), reading.seen)
        except Spent:
            self._last = None if afresh else last  # The next edit may be a small one again.
            raise

    def _parse_bytes(self, last: _Parse | None, reading: Reading) -> _Parse:
        data, reread = reading.saved(self.path, read_bytes), format_of(self.path).reread_at

        def read(path: str) -> bytes:
            return data if path == self.path else reading.text(path).encode()

        parsed = resolve(reread)(last.data, last.parsed, data) if last and last.data else None
        parsed = parsed or load_with(self.path, read)
        return _Parse(_NO_ROWS, parsed, reading.seen, data if reread else b"")


class _Modules:
    """Lends a parser, which lives long, the reading of the moment."""

    reading: Reading

    def read(self, path: str) -> str:
        return self.reading.text(path)


class Sources:
    def __init__(self) -> None:
        self.buffers: dict[str, TrackedFile] = {}
        """By real path."""
        self._closed: WeakValueDictionary[str, TrackedFile] = WeakValueDictionary()

    def unopened(self, path: str) -> TrackedFile:
        """For a path that is not open under that name. Shared while some reading holds it."""
        return self._closed.get(path) or self._closed.setdefault(path, TrackedFile(path))

    def buffer_stamp(self, place: Place) -> int | None:
        source = self.buffers.get(place[1])
        return source.buffer[1] if source and source.buffer else None

    def stamp(self, place: Place) -> Hashable:
        revision = self.buffer_stamp(place)
        # A link can come to point away from the file that is open.
        buffered = revision is not None and real_path(place[0]) == place[1]
        return revision if buffered else disk_stamp(place[0])

    def texts(self, paths: Iterable[str]) -> dict[str, str]:
        """Of those that are open."""
        sources = {path: self.buffers.get(real_path(path)) for path in paths}
        return {at: each.buffer[0].joined() for at, each in sources.items() if each and each.buffer}

    def outdated(self, seen: Seen) -> bool:
        return any(self.stamp(place) != stamp for place, stamp in seen.items())


class Reading:
    """The file access of one check."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.seen: Seen = {}
        self.held: list[TrackedFile] = []

    def include(self, seen: Seen) -> None:
        """Depends on what another reading saw."""
        for place, stamp in seen.items():
            if self.seen.setdefault(place, stamp) != stamp:
                self.seen[place] = TORN

    def is_outdated(self) -> bool:
        return self.sources.outdated(self.seen)

    def note(self, path: str) -> Hashable:
        """Depends on a file on disk that is read by other means, after this call."""
        if (path, "") not in self.seen:
            self.include({(path, ""): _settled_stamp(path)})
        return self.seen[path, ""]

    def exists(self, path: str) -> bool:
        if os.path.basename(path) == FILE_NAME:  # It takes effect when it is saved.
            return self.note(path) is not None and os.path.isfile(path)
        place, _, text = self._look(path)
        return text is not None or (self.seen[place] is not None and os.path.isfile(path))

    def text(self, path: str) -> str:
        place, _, text = self._look(path)
        return self._read(place, read_text) if text is None else "\n".join(text.rows)

    def saved(self, path: str, read: Callable[[str], _T]) -> _T:
        """What is on disk, even if the file is open."""
        self.note(path)
        return self._read((path, ""), read)

    def rows(self, path: str) -> tuple[TrackedFile, list[str]]:
        place, source, text = self._look(path)
        # Through a link, the same text has another folder for its modules, or another format.
        if source is None or os.path.abspath(source.path) != os.path.abspath(path):
            source = self.sources.unopened(path)
        self.held.append(source)
        known = format_of(path)
        if known.binary or (text is None and known.bulk_at and is_large(self.seen[place])):
            source.on_disk = None
            return source, _NO_ROWS
        if text is not None:
            return source, text.rows
        kept = source.on_disk
        if kept is None or kept[0] == TORN or kept[0] != self.seen[place]:
            source.on_disk = None
            rows = _shared_rows(self._read(place, read_text), path)
            kept = source.on_disk = (self.seen[place], rows)
        return source, kept[1]

    def load(self, path: str) -> Circuit | Table:
        require_format(path)
        source, rows = self.rows(path)
        return source.parse(rows, self)

    def disk_state(self, source: TrackedFile) -> Literal["saved", "unsaved", "deleted"]:
        """How an open file's buffer stands to the disk."""
        assert source.buffer is not None
        if (stamp := self.note(source.path)) is None:
            return "deleted"
        kept = source.on_disk
        if kept is None or kept[0] == TORN or kept[0] != stamp:
            try:
                kept = source.on_disk = (stamp, split_rows(self.saved(source.path, read_text)))
            except InputError:
                return "unsaved"
        rows = source.buffer[0].rows
        if rows[0].startswith("\ufeff"):
            rows = [rows[0][1:], *rows[1:]]
        if alike := kept[1] is rows or kept[1] == rows:
            source.on_disk = (stamp, rows)
        return "saved" if alike else "unsaved"

    def buffers_read(self) -> dict[str, TrackedFile]:
        """By real path."""
        found = {real: self.sources.buffers.get(real) for _, real in self.seen}
        return {real: source for real, source in found.items() if source and source.buffer}

    def saw_change_after(self, moment: float) -> bool:
        on_disk = (_changed_at(stamp) for stamp in self.seen.values() if isinstance(stamp, tuple))
        buffers = self.buffers_read().values()
        return max((*on_disk, *(each.edited_at for each in buffers)), default=0) > moment

    def _look(self, path: str) -> tuple[Place, TrackedFile | None, Text | None]:
        place = (path, real_path(path))
        source = self.sources.buffers.get(place[1])
        buffer = source and source.buffer
        self.include({place: buffer[1] if buffer else _settled_stamp(path)})
        return (place, source, buffer[0]) if buffer else (place, None, None)

    def _read(self, place: Place, read: Callable[[str], _T]) -> _T:
        try:
            content = read(place[0])
        finally:
            self.include({place: disk_stamp(place[0])})
        if self.seen[place] is None:  # It was there only for the moment of the read.
            self.seen[place] = TORN
        return content


def _shared_rows(text: str, path: str) -> list[str]:
    """A generated file repeats few rows many times. In pieces, so that other threads get a turn."""
    if len(text) < LARGE_BYTES:
        return split_rows(text)
    rows: list[str] = []
    known: dict[str, str] = {}
    start = 0
    while True:
        checkpoint(f"reading {os.path.basename(path)}", start, len(text))
        stop = text.find("\n", start + _PIECE) + 1
        piece = split_rows(text[start : stop or None])
        rows += map(known.setdefault, piece, piece)
        if not stop:
            return rows
        del rows[-1]
        start = stop


def _settled_stamp(path: str) -> Hashable:
    """Waits out the clock's tick, so that any write after our read changes the stamp.

    The stamp is from before the wait. A later one could be of a write whose tick is not over.
    """
    stamp = disk_stamp(path)
    if stamp is not None and any(abs(time.time() - at / 1e9) < TICK_SECONDS for at in stamp[:2]):
        time.sleep(TICK_SECONDS)
    return stamp
