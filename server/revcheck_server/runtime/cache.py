"""Verdicts on disk, under a hash of everything that they depend on.

An entry is a checksum of its key and contents, then an `Outcome` in msgpack or, once for each
installation, the hash of its code. Whatever does not check out is a miss. The size is bounded
without any index: there are 256 folders, and each keeps its most recently used entries.
"""

from __future__ import annotations

import os
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256

from revcheck.base import wire
from revcheck.base.budget import Budget
from revcheck.base.folders import cache_folder
from revcheck.checking.pairing import Pairing
from revcheck.checking.pipeline import conclude
from revcheck.engines import decide
from revcheck.miter.outcomes import Outcome
from revcheck.model.result import Result
from revcheck_server.runtime.fingerprint import fingerprint

ENTRIES_PER_FOLDER = 32
ENTRY_BYTES = 16384
_SUFFIX = ".verdict"


def solve_cached(pairing: Pairing, budget: Budget) -> Result:
    """`pipeline.solve`, by way of the cache."""
    started = time.perf_counter()
    key = key_of(pairing)
    if outcome := fetch(key):
        result = conclude(pairing, outcome, time.perf_counter() - started, cached=True)
        if result.verdict == outcome.verdict:
            return result
    outcome = decide(pairing.question, pairing.options.engine, budget)
    result = conclude(pairing, outcome, time.perf_counter() - started)
    if result.verdict == outcome.verdict:
        store(key, outcome)
    return result


def key_of(pairing: Pairing) -> str | None:
    """Paths, rows, spacing and comments play no part. None if it is not known which code runs."""
    if (code := fingerprint(_recall)) is None:
        return None
    circuit, reference, options = pairing.circuit, pairing.reference, pairing.options
    notes = [(a.name, a.text, a.position) for a in circuit.annotations if a.name != "reference"]
    ports = [side and side.ports for side in (circuit, reference, options.care)]
    choices = (options.engine, options.match, options.partial)
    parts = (code, choices, circuit.lines, ports, notes, pairing.question)
    return sha256(wire.flattened(parts)).hexdigest()


def fetch(key: str | None) -> Outcome | None:
    """A stored `different` is only a claim until its witness has been replayed."""
    try:
        outcome = wire.loads(_read(key)) if key else None
    except ValueError:
        return None
    return outcome if isinstance(outcome, Outcome) else None


def store(key: str | None, outcome: Outcome) -> None:
    # After an upgrade in the meantime, a new worker has run other code than the key names.
    if key and outcome.verdict != "unknown" and fingerprint(_recall):
        _write(key, wire.dumps(outcome))


def _recall(key: str, compute: Callable[[], bytes]) -> bytes:
    if not (data := _read(key)):
        _write(key, data := compute())
    return data


def _read(key: str) -> bytes:
    """Empty for a miss."""
    path = _path_of(key)
    try:
        status = os.stat(path)
        ours = sys.platform == "win32" or status.st_uid == os.geteuid()
        if not ours or not stat.S_ISREG(status.st_mode):
            return b""
        with open(path, "rb") as file:
            checksum, data = file.read(32), file.read(ENTRY_BYTES)
    except (OSError, ValueError):
        return b""
    with suppress(OSError):
        os.utime(path)
    return data if checksum == _checksum(key, data) else b""


def _write(key: str, data: bytes) -> None:
    if len(data) > ENTRY_BYTES:
        return
    path = _path_of(key)
    # No temporary file is needed: half an entry fails its checksum.
    with suppress(OSError, ValueError):
        os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
        with suppress(FileNotFoundError):
            os.unlink(path)
        with open(path, "xb") as file:
            file.write(_checksum(key, data) + data)
        _trim(os.path.dirname(path))


def _path_of(key: str) -> str:
    return os.path.join(cache_folder(), key[:2], key[2:] + _SUFFIX)


def _checksum(key: str, data: bytes) -> bytes:
    return sha256(key.encode() + data).digest()


def _trim(place: str) -> None:
    paths = [os.path.join(place, name) for name in os.listdir(place) if name.endswith(_SUFFIX)]
    if len(paths) > ENTRIES_PER_FOLDER:
        for path in sorted(paths, key=lambda each: os.lstat(each).st_mtime)[:-ENTRIES_PER_FOLDER]:
            os.unlink(path)
