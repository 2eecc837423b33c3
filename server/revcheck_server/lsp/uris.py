"""URIs and paths."""

from __future__ import annotations

import os
from pathlib import Path
from urllib.parse import unquote, urlsplit

from revcheck.formats import CONTRACT_EXTENSION, FORMATS, format_of
from revcheck.project.settings import FILE_NAME


def file_path(uri: str) -> str | None:
    """None unless the URI names a file. Unlike pygls, this keeps a name with `;` in it whole."""
    parts = urlsplit(uri)
    if parts.scheme != "file":
        return None
    path = unquote(parts.path, errors="surrogateescape")
    if parts.netloc not in ("", "localhost"):
        path = f"//{parts.netloc}{path}"
    elif os.name == "nt" and path[2:3] == ":":
        path = path[1:]
    return os.path.abspath(path)


def uri_of(path: str) -> str:
    return Path(os.path.abspath(path)).as_uri()


def buffer_path(uri: str, language: str, folder: str) -> str | None:
    """The path that says a buffer's format and where its references are; None if it is not ours.

    A buffer that is no file counts as lying in `folder`.
    """
    path = file_path(uri) or os.path.join(folder, unquote(urlsplit(uri).path) or "untitled")
    if (
        format_of(path).holds
        or os.path.basename(path) == FILE_NAME
        or path.endswith(CONTRACT_EXTENSION)
    ):
        return None if format_of(path).binary or format_of(path).holds == "netlist" else path
    return next((path + name for name, each in FORMATS.items() if language in each.languages), None)
