"""Edits text and writes files without ever leaving half of one."""

from __future__ import annotations

import io
import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from itertools import accumulate

from revcheck.base.problems import Edit
from revcheck.formats.text import refuse

ROW_END = re.compile(r"\r\n|\r|\n")


def ended_rows(text: str) -> list[str]:
    """Each row with its row end, if it has one. No row follows the last row end."""
    return io.StringIO(text, newline="").readlines()


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """Applies edits that do not overlap. A `\\n` in an edit becomes the text's own row end."""
    starts = [0, *accumulate(map(len, ended_rows(text)))]
    ending = found[0] if (found := ROW_END.search(text)) else "\n"

    def offset(row: int, column: int) -> int:
        return starts[row] + column if row < len(starts) else len(text)

    pieces = []
    done = 0
    for edit in sorted(edits, key=lambda edit: edit[:4]):
        pieces += [text[done : offset(edit.row, edit.column)], edit.text.replace("\n", ending)]
        done = offset(edit.end_row, edit.end_column)
    return "".join([*pieces, text[done:]])


def same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return "\0" not in first + second and os.path.realpath(first) == os.path.realpath(second)


def write_atomically(path: str, data: bytes) -> None:
    """Replaces the file in one step, keeping its permissions and any link to it."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise refuse(path, "cannot write here: not a regular file")
    temporary = os.path.join(os.path.dirname(target), f".revcheck-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise refuse(path, f"cannot write the file: {error.strerror}") from None
    finally:
        with suppress(OSError):
            os.unlink(temporary)
