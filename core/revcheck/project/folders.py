"""Finds the circuits in a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress

from revcheck.base.problems import InputError
from revcheck.formats import format_of
from revcheck.project.settings import find_project

_FOREIGN_NAMES = ("node_modules", "__pycache__", "site-packages")
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


def is_foreign(folder: str) -> bool:
    """Whether a folder is hidden, or holds installed software rather than the user's work."""
    name = os.path.basename(folder)
    marked = (os.path.exists(os.path.join(folder, mark)) for mark in _ENVIRONMENT_MARKS)
    return name.startswith(".") or name in _FOREIGN_NAMES or any(marked)


def circuit_files(root: str) -> Iterator[str]:
    """In sorted order, without what `revcheck.toml` excludes. Links to folders are not followed.

    A folder that cannot be listed is yielded itself, so that reading it reports the error.
    """
    unlisted: list[OSError] = []
    for folder, folders, names in os.walk(root, onerror=unlisted.append):
        paths = [os.path.normpath(os.path.join(folder, name)) for name in sorted(names)]
        others = [path for path in paths if format_of(path).holds in ("table", "netlist")]
        paths = [path for path in paths if format_of(path).holds == "circuit"]
        inside = [os.path.join(folder, name) for name in sorted(folders)]
        # A wrong revcheck.toml is reported with each file that it governs.
        with suppress(InputError):
            if project := find_project(folder):
                paths = sorted([*paths, *filter(project.asks_for, others)])
                paths = [path for path in paths if not project.excludes(path)]
                inside = [path for path in inside if not project.excludes(path)]
        folders[:] = [os.path.basename(path) for path in inside if not is_foreign(path)]
        yield from (path for path in paths if not os.path.basename(path).startswith("."))
    yield from (error.filename for error in unlisted)
