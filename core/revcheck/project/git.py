"""A circuit as it was at a git revision."""

from __future__ import annotations

import os
import subprocess
from dataclasses import replace

from revcheck.base.problems import Code, errors, quoted
from revcheck.formats import load_with
from revcheck.formats.text import refuse, require_size
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table

# A hook runs with these set for its own folder, and they would point git away from the file's.
_HOOK_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_PREFIX")


def load_revision(path: str, revision: str = "HEAD") -> Circuit | Table | None:
    """None if there is no git, no repository, no such revision or no such file in it.

    Raises `InputError` if that version cannot be read as a circuit.
    """
    data = bytes_at(path, revision)
    if data is None:
        return None

    def read(name: str) -> bytes:
        found = data if name == path else bytes_at(name, revision)
        if found is None:
            raise refuse(name, f"it is not in {revision}")
        return found

    old = load_with(path, read)
    if wrong := errors(old.problems):
        where = f"the version at {quoted(revision)} has an error on line {wrong[0].line}"
        code: Code = "limit" if wrong[0].code == "limit" else "unreadable"
        raise refuse(path, f"{where}: {wrong[0].message}", code)
    # Its warnings would point at rows that have moved since.
    return replace(old, path=f"{path}@{revision}", problems=())


def require_revision(folder: str, revision: str) -> None:
    """Raises `InputError` unless the folder is in a repository that has this revision."""
    if _git(folder, "rev-parse", "--git-dir") is None:
        raise refuse(folder, "this is not in a git repository, or git is not installed")
    if _git(folder, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{tree}}") is None:
        raise refuse(folder, f"git knows no revision {quoted(revision)}")


def head_files(path: str) -> tuple[str, ...]:
    """The files of which one changes, or appears, whenever `HEAD` comes to mean another commit."""
    folder = os.path.dirname(os.path.realpath(path))
    branch = os.fsdecode(_git(folder, "symbolic-ref", "--quiet", "HEAD") or b"").split()
    names = ("HEAD", "logs/HEAD", "packed-refs", "reftable/tables.list", *branch)
    found = _git(folder, "rev-parse", *(word for name in names for word in ("--git-path", name)))
    rows = os.fsdecode(found or b"").splitlines()
    return tuple(os.path.normpath(os.path.join(folder, row)) for row in rows)


def bytes_at(path: str, revision: str) -> bytes | None:
    folder, name = os.path.split(os.path.realpath(path))
    blob = f"{revision}:./{name}"
    size = None if revision.startswith("-") else _git(folder, "cat-file", "-s", blob)
    require_size(path, int(size or 0), f"at {revision} it")
    return None if size is None else _git(folder, "cat-file", "blob", blob)


def _git(folder: str, *words: str) -> bytes | None:
    environment = {name: value for name, value in os.environ.items() if name not in _HOOK_VARIABLES}
    try:
        return subprocess.run(
            ["git", "-C", folder or ".", *words],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment | {"GIT_NO_LAZY_FETCH": "1"},
            timeout=30,
            check=True,
        ).stdout
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
