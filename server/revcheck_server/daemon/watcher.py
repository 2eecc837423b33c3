"""Finds a folder's circuits, and says when something in the folder has changed.

An event is only a hint to look at the disk, so it does not matter how an editor or git writes a
file, nor whether an event is lost. Without events (a full inotify table) the folder is polled.
"""

from __future__ import annotations

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from watchdog import events

from revcheck.formats import CONTRACT_EXTENSION, INCLUDED, format_of
from revcheck.project.folders import is_foreign
from revcheck.project.settings import FILE_NAME

if TYPE_CHECKING:
    from watchdog.observers.api import BaseObserver

QUIET_SECONDS = 0.04
LONGEST_WAIT_SECONDS = 0.5
POLL_SECONDS = 1.0
RESCAN_SECONDS = 10.0
MAX_WATCHES = 64
"""Each costs a thread."""

# Reading a file is an event too, and answering that would never end.
_EVENTS: list[type[events.FileSystemEvent]] = [
    *(events.FileCreatedEvent, events.FileMovedEvent, events.FileDeletedEvent),
    *(events.DirCreatedEvent, events.DirMovedEvent, events.DirDeletedEvent),
    events.FileModifiedEvent,
]


class FolderScan(NamedTuple):
    files: list[str]
    folders: set[str]
    watches: set[tuple[str, bool]]
    """Folders to watch, and whether recursively, so that no foreign folder is."""


def scan(root: str) -> FolderScan:
    """Links to folders are not followed, so there are no loops."""
    files, folders, mixed = [], [root], set()
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                with suppress(OSError):
                    if not entry.is_dir(follow_symlinks=False):
                        files += [entry.path] if _is_wanted(entry.name) and entry.is_file() else []
                    elif not is_foreign(entry.path):
                        folders.append(entry.path)
                    else:
                        mixed.add(folder)
    for folder in reversed(folders[1:]):
        if folder in mixed:
            mixed.add(os.path.dirname(folder))
    watches = {(each, each not in mixed) for each in folders if os.path.dirname(each) in mixed}
    watches.add((root, root not in mixed))
    # Only inotify pays for each folder.
    if sys.platform != "linux" or len(watches) > MAX_WATCHES:
        watches = {(root, True)}
    return FolderScan(files, set(folders), watches)


def _is_wanted(name: str) -> bool:
    return name == FILE_NAME or (format_of(name).holds == "circuit" and name[0] != ".")


class Watcher(events.FileSystemEventHandler):
    """Calls back from its own thread: `found(files, first)` after each scan, and `stirred()`."""

    def __init__(
        self,
        folder: str,
        found: Callable[[frozenset[str], bool], None],
        stirred: Callable[[], None],
    ) -> None:
        self.files: frozenset[str] = frozenset()
        self._folder, self._root = folder, os.path.realpath(folder)
        self._found, self._stirred = found, stirred
        self._folders: set[str] = set()
        self._observer: BaseObserver | None = None
        self._watches: set[tuple[str, bool]] = set()
        self._polling = self._stopped = self._rescan = self._rewatch = False
        self._news = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._run, name="watcher", daemon=True).start()

    def stop(self) -> None:
        self._stopped = True
        self._news.set()

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        for path in map(os.fsdecode, filter(None, (event.src_path, event.dest_path))):
            folder, name = os.path.split(path)
            if folder not in self._folders and path != self._root:
                continue
            is_read = (
                name == FILE_NAME
                or name.endswith((CONTRACT_EXTENSION, INCLUDED))
                or format_of(name).holds
            )
            if event.is_directory or is_read:
                self._rescan |= event.event_type != events.EVENT_TYPE_MODIFIED
                # A watch ends with its folder, even if another takes the name.
                self._rewatch |= (path, True) in self._watches or (path, False) in self._watches
                self._news.set()

    def _run(self) -> None:
        cost = self._look(first=True)
        while not self._stopped:
            idle = max(POLL_SECONDS, 20 * cost) if self._polling else RESCAN_SECONDS + 200 * cost
            woken, latest = self._news.wait(idle), time.monotonic() + LONGEST_WAIT_SECONDS
            while self._news.is_set() and not self._stopped and time.monotonic() < latest:
                self._news.clear()
                time.sleep(QUIET_SECONDS)
            if not self._stopped:
                self._stirred()
                cost = self._look(first=False) if self._rescan or not woken else cost
        self._unwatch()

    def _look(self, first: bool) -> float:
        self._rescan = False
        started = time.monotonic()
        tree = scan(self._root)
        cost, grown = time.monotonic() - started, not tree.folders <= self._folders
        self._folders = tree.folders
        rewatch = not self._polling and (tree.watches != self._watches or self._rewatch)
        if rewatch:
            self._watch(tree.watches)
        if rewatch or grown:
            # Something may have happened after the scan, and before we listened there.
            self._rescan = True
            self._news.set()
        inside = len(os.path.join(self._root, ""))
        self.files = frozenset(os.path.join(self._folder, path[inside:]) for path in tree.files)
        if not self._stopped:
            self._found(self.files, first)
        return cost

    def _watch(self, watches: set[tuple[str, bool]]) -> None:
        self._unwatch()
        self._watches, self._rewatch = watches, False
        try:
            from watchdog.observers import Observer

            self._observer = Observer()
            self._observer.start()
            for folder, recursive in watches:
                with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
                    self._observer.schedule(self, folder, recursive=recursive, event_filter=_EVENTS)
        except OSError as error:
            logging.getLogger("revcheck").warning("polling %s: %s", self._folder, error)
            self._polling = True
            self._unwatch()

    def _unwatch(self) -> None:
        if self._observer is not None:
            self._observer.stop()
            self._observer = None
