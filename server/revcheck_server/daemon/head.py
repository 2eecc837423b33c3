"""A file's version at git `HEAD`, loaded again only when `HEAD` may have moved."""

from __future__ import annotations

import os

from revcheck.base.problems import InputError
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck.project.git import head_files, load_revision
from revcheck.project.settings import project_paths
from revcheck_server.daemon.sources import Reading, Seen


class CommittedVersion:
    def __init__(self, path: str) -> None:
        self._path = path
        self._seen: Seen = {}
        self._version: Circuit | Table | None = None

    def load(self, reading: Reading) -> Circuit | Table | None:
        if not self._seen or reading.sources.outdated(self._seen):
            own = Reading(reading.sources)
            self._version = self._fetch(own)
            self._seen = own.seen
        reading.include(self._seen)
        return self._version

    def _fetch(self, reading: Reading) -> Circuit | Table | None:
        # Most folders are in no repository, and finding that out needs no process.
        folders = map(os.path.dirname, project_paths(os.path.dirname(os.path.realpath(self._path))))
        marks = [os.path.join(folder, ".git") for folder in folders]
        for mark in marks:
            reading.note(os.path.join(mark, "HEAD"))
            if not os.path.isdir(mark):  # In a worktree or a submodule it is a file.
                reading.note(mark)
        if not any(map(os.path.exists, marks)):
            return None
        # The branch's name is read from `HEAD`, so it is asked again once `HEAD` has its stamp.
        for _ in range(2):
            for path in head_files(self._path):
                reading.note(path)
        try:
            return load_revision(self._path)
        except InputError:
            return None
