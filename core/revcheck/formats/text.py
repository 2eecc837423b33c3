"""Bytes to rows of text, however the file was saved."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from revcheck.base import limits
from revcheck.base.problems import Code, InputError, Problem
from revcheck.base.records import NamedTuple

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Encoding(NamedTuple):
    """How a file was saved, so that it can be written back the same way."""

    name: str = "utf-8"
    mark: bytes = b""

    def encode(self, text: str) -> bytes:
        return self.mark + text.encode(self.name)


def refuse(path: str, message: str, code: Code = "unreadable") -> InputError:
    return InputError(Problem(path, 1, 1, "error", code, message))


def require_size(path: str, size: int, subject: str = "the file") -> None:
    if size > limits.FILE_BYTES:
        raise refuse(
            path, f"{subject} is over the limit of {limits.FILE_BYTES >> 20:,} MB", "limit"
        )


def decode(data: bytes) -> tuple[str, Encoding]:
    mark, name = next(((m, n) for m, n in _MARKS if data.startswith(m)), (b"", "utf-8"))
    body = data[len(mark) :]
    if not mark and b"\0" in body[:2]:
        name = "utf-16-be" if body[0] == 0 else "utf-16-le"
    try:
        return body.decode(name), Encoding(name, mark)
    except UnicodeDecodeError:
        # Latin-1 accepts every byte and writes it back unchanged.
        return body.decode("latin-1"), Encoding("latin-1", mark)


@contextmanager
def opened(path: str) -> Iterator[BinaryIO]:
    """Raises `InputError`, also if reading fails later."""
    file = None
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise refuse(path, "not a regular file")
        require_size(path, status.st_size)
        with open(path, "rb") as file:
            yield file
    except FileNotFoundError:
        raise refuse(path, "no such file") from None
    except (OSError, ValueError) as error:
        if file and not isinstance(error, OSError):
            raise
        raise refuse(path, f"cannot read the file: {getattr(error, 'strerror', error)}") from None


def read_bytes(path: str) -> bytes:
    with opened(path) as file:
        return file.read()


def read_text(path: str) -> str:
    return decode(read_bytes(path))[0]


def split_rows(text: str) -> list[str]:
    """Splits at LF, CRLF and CR only, as editors do; `str.splitlines` knows more row ends."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")


def rows_of(data: bytes) -> Sequence[str]:
    if len(data) < 1 << 20:
        return split_rows(decode(data)[0])
    from revcheck.formats.long_text import LongText

    if not data.isascii() or b"\0" in data[:2]:
        data = decode(data)[0].encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return LongText(data)


def has_only_directives(rows: Iterable[str]) -> bool:
    """Whether a `.real` file has no gate, not even one that cannot be read."""
    return all(row.lstrip()[:1] in ("", "#", ".") for row in rows)
