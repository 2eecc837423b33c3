"""Bytes on disk, each entry under a hash of everything that it depends on.

An entry begins with a checksum of its key and contents, and whatever does not check out is a miss.
The size is bounded without any index: there are 256 folders, and each keeps its most recently used
entries.
"""

from __future__ import annotations

import os
import stat
import sys
from contextlib import suppress
from hashlib import sha256

from revcheck.base.folders import cache_folder

ENTRIES_PER_FOLDER = 32
ENTRY_BYTES = 16384
_SUFFIX = ".verdict"


def read(key: str, most: int = ENTRY_BYTES) -> bytes:
    """Empty for a miss."""
    path = path_of(key)
    try:
        status = os.stat(path)
        ours = sys.platform == "win32" or status.st_uid == os.geteuid()
        if not ours or not stat.S_ISREG(status.st_mode):
            return b""
        with open(path, "rb") as file:
            checksum, data = file.read(32), file.read(most)
    except (OSError, ValueError):
        return b""
    with suppress(OSError):
        os.utime(path)
    return data if checksum == _checksum(key, data) else b""


def write(key: str, data: bytes, most: int = ENTRY_BYTES) -> None:
    if len(data) > most:
        return
    path = path_of(key)
    # No temporary file is needed: half an entry fails its checksum.
    with suppress(OSError, ValueError):
        os.makedirs(os.path.dirname(path), 0o700, exist_ok=True)
        with suppress(FileNotFoundError):
            os.unlink(path)
        with open(path, "xb") as file:
            file.write(_checksum(key, data) + data)
        _trim(os.path.dirname(path))


def path_of(key: str) -> str:
    return os.path.join(cache_folder(), key[:2], key[2:] + _SUFFIX)


def _checksum(key: str, data: bytes) -> bytes:
    return sha256(key.encode() + data).digest()


def _trim(place: str) -> None:
    paths = [os.path.join(place, name) for name in os.listdir(place) if name.endswith(_SUFFIX)]
    if len(paths) > ENTRIES_PER_FOLDER:
        for path in sorted(paths, key=lambda each: os.lstat(each).st_mtime)[:-ENTRIES_PER_FOLDER]:
            os.unlink(path)
