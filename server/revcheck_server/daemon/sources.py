"""Files as a check sees them: an editor's buffer if there is one, otherwise the disk.

A `Reading` notes a stamp for every path that it looks at, even a missing one. A result is up to
date for exactly as long as all of those stamps are.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Hashable
from itertools import count
from weakref import WeakValueDictionary

from revcheck.circuit import Circuit
from revcheck.formats import require_format
from revcheck.formats.text import read_text, split_rows
from revcheck.project import FILE_NAME
from revcheck.table import Table
from revcheck_server.daemon.reparse import Reparser
from revcheck_server.daemon.text import Text

TICK_SECONDS = 0.012
"""Two writes that are closer than this can leave a file with the same time."""
COARSE_TICK_SECONDS = 2.1
"""The same, on a file system that keeps whole seconds."""

Place = tuple[str, str]
"""A path, and the real path under which a buffer for it would be kept."""
Seen = dict[Place, Hashable]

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


def _changed_at(stamp: tuple[int, ...]) -> float:
    return max(stamp[:2]) / 1e9


class Source:
    """One file and its last parse. Any thread may use it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.buffer: tuple[Text, int] | None = None
        """An open file's text and its revision, in one value so that they change together."""
        self.edited_at = 0.0
        self._lock = threading.Lock()
        self._on_disk: tuple[Hashable, list[str]] | None = None
        self._last: tuple[list[str], Circuit | Table] | None = None
        self._modules = _Modules()
        self._reparser = Reparser(path, self._modules.read)

    def set_text(self, text: Text) -> None:
        self.buffer = (text, next(_revisions))

    def disk_rows(self, stamp: Hashable) -> list[str]:
        kept = self._on_disk
        if kept is None or kept[0] != stamp:
            kept = self._on_disk = (stamp, split_rows(read_text(self.path)))
        return kept[1]

    def parsed_already(self, rows: list[str]) -> Circuit | Table | None:
        last = self._last
        return last[1] if last and last[0] is rows and not self._modules.seen else None

    def parse(self, rows: list[str], reading: Reading) -> Circuit | Table:
        with self._lock:
            modules, buffer = self._modules, self.buffer
            kept = buffer[0].kept if buffer and buffer[0].rows is rows else None
            changed = reading.sources.outdated(modules.seen)
            while changed or self._last is None or self._last[0] is not rows:
                modules.reading = inner = Reading(reading.sources)
                self._last = (rows, self._reparser.parse(rows, changed, kept))
                before, modules.seen = modules.seen, inner.seen
                # A module that changed just now is spliced into gates made from its old version.
                changed = not changed and any(
                    inner.seen.get(place, stamp) != stamp for place, stamp in before.items()
                )
            reading.seen |= modules.seen
            return self._last[1]


class _Modules:
    """Lends a parser, which lives long, the reading of the moment."""

    reading: Reading

    def __init__(self) -> None:
        self.seen: Seen = {}

    def read(self, path: str) -> str:
        return self.reading.text(path)


class Sources:
    def __init__(self) -> None:
        self.buffers: dict[str, Source] = {}
        """By real path."""
        self._closed: WeakValueDictionary[str, Source] = WeakValueDictionary()

    def on_disk(self, path: str) -> Source:
        """Shared for as long as some reading holds it."""
        return self._closed.get(path) or self._closed.setdefault(path, Source(path))

    def buffer_stamp(self, place: Place) -> int | None:
        source = self.buffers.get(place[1])
        return source.buffer[1] if source and source.buffer else None

    def stamp(self, place: Place) -> Hashable:
        revision = self.buffer_stamp(place)
        # A link can come to point away from the file that is open.
        buffered = revision is not None and real_path(place[0]) == place[1]
        return revision if buffered else disk_stamp(place[0])

    def outdated(self, seen: Seen) -> bool:
        return any(self.stamp(place) != stamp for place, stamp in seen.items())

    def buffers_changed(self, seen: Seen) -> bool:
        """The part of `outdated` that needs no disk."""
        return any(
            self.buffer_stamp(place) != (stamp if isinstance(stamp, int) else None)
            for place, stamp in seen.items()
        )


class Reading:
    """The file access of one check."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.seen: Seen = {}
        self.held: list[Source] = []

    def note(self, path: str) -> Hashable:
        """Depends on a file on disk that is read by other means."""
        if (path, "") not in self.seen:
            self.seen[path, ""] = _settled_stamp(path)
        return self.seen[path, ""]

    def exists(self, path: str) -> bool:
        if os.path.basename(path) == FILE_NAME:  # It takes effect when it is saved.
            return self.note(path) is not None and os.path.isfile(path)
        return self._look(path)[1] is not None or os.path.isfile(path)

    def text(self, path: str) -> str:
        _, text, _ = self._look(path)
        return read_text(path) if text is None else "\n".join(text.rows)

    def rows(self, path: str) -> tuple[Source, list[str]]:
        source, text, stamp = self._look(path)
        source = source or self.sources.on_disk(path)
        self.held.append(source)
        return source, source.disk_rows(stamp) if text is None else text.rows

    def load(self, path: str) -> Circuit | Table:
        require_format(path)
        source, rows = self.rows(path)
        return source.parse(rows, self)

    def saw_change_after(self, moment: float) -> bool:
        on_disk = (_changed_at(stamp) for stamp in self.seen.values() if isinstance(stamp, tuple))
        buffers = filter(None, (self.sources.buffers.get(real) for _, real in self.seen))
        return max((*on_disk, *(each.edited_at for each in buffers)), default=0) > moment

    def _look(self, path: str) -> tuple[Source | None, Text | None, Hashable]:
        place = (path, real_path(path))
        source = self.sources.buffers.get(place[1])
        buffer = source and source.buffer
        stamp = buffer[1] if buffer else _settled_stamp(path)
        self.seen.setdefault(place, stamp)
        return (source, buffer[0], stamp) if buffer else (None, None, stamp)


def _settled_stamp(path: str) -> Hashable:
    """Waits out the clock's tick, so that any write after our read changes the stamp."""
    stamp = disk_stamp(path)
    if stamp is not None and abs(time.time() - _changed_at(stamp)) < TICK_SECONDS:
        time.sleep(TICK_SECONDS)
        return disk_stamp(path)
    return stamp
