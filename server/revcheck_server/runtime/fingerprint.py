"""Which code is running, so that a verdict of other code is never taken for ours.

The release number cannot say that: a fix that is installed from git has the same one.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from typing import NamedTuple

import revcheck
import revcheck_server
from revcheck.base import wire
from revcheck.base.native import LIBRARIES
from revcheck.version import LOADED_AT

Recall = Callable[[str, Callable[[], bytes]], bytes]
"""Returns what it has kept under a key, or else computes and keeps it."""


class Fingerprint(NamedTuple):
    """The same on every machine with the same code, wherever and whenever it was installed."""

    source: bytes
    """A hash of the Python files of both packages."""
    solvers: tuple[tuple[str, str], ...]
    """Each installed solver library, and its version."""

    def difference(self, other: Fingerprint) -> str:
        """What `other` has instead, or "". A library that one side lacks decides nothing there."""
        if other.source != self.source:
            return "other revcheck code than this machine"
        ours = dict(self.solvers)
        for name, version in other.solvers:
            if ours.get(name, version) != version:
                return f"{name} {version}, but this machine has {ours[name]}"
        return ""


def fingerprint(recall: Recall = lambda key, compute: compute()) -> Fingerprint | None:
    """None if the files no longer say what this process runs, as after an upgrade under it.

    Reading them all would add a sixth to a small check, so `recall` keeps their hash under a key
    made of their stamps.
    """
    try:
        paths = sorted(
            (package.__name__ + name, path)
            for package in (revcheck, revcheck_server)
            for name, path in _modules(package.__path__[0], "")
        )
        solvers = _solvers()
        stamps = [_stamp(path) for _, path in (*paths, *solvers.values())]
        now = time.time()
        if any(LOADED_AT <= at / 1e9 <= now for stamp in stamps for at in stamp[:2]):
            return None
        key = sha256(wire.flattened((paths, stamps))).hexdigest()
        source = recall(key, lambda: _hash(tuple(paths), key))
    except OSError:
        return None
    return Fingerprint(source, tuple((name, found[0]) for name, found in solvers.items()))


def _modules(folder: str, prefix: str) -> Iterator[tuple[str, str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py") and not entry.name.startswith("."):
                yield f"{prefix}/{entry.name}", entry.path
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _modules(entry.path, f"{prefix}/{entry.name}")


def _stamp(path: str) -> tuple[int, ...]:
    status = os.stat(path)
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


@cache
def _hash(paths: tuple[tuple[str, str], ...], stamps: str) -> bytes:
    digest = sha256()
    for name, path in paths:
        with open(path, "rb", buffering=0) as file:
            # On Windows, git may check the same code out with other row ends.
            digest.update(wire.flattened((name, file.read().replace(b"\r\n", b"\n"))))
    return digest.digest()


def _solvers() -> dict[str, tuple[str, str]]:
    """Each library's version and record. Importing `importlib.metadata` would take too long."""
    found, listing = {}, cache(os.listdir)
    for module, library in LIBRARIES.items():
        start = library.distribution.replace("-", "_").replace(".", "_") + "-"
        with suppress(ImportError, OSError):
            spec = find_spec(module.partition(".")[0])
            places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
            for site in map(os.path.dirname, places):
                for name in sorted(listing(site)):
                    if name.startswith(start) and name.endswith("-info"):
                        version = os.path.splitext(name)[0].split("-")[1]
                        found[library.distribution] = version, os.path.join(site, name)
    return found
