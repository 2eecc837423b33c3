"""The text of a buffer as rows, split as the Language Server Protocol splits them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from revcheck.base.problems import Edit
from revcheck.formats.reparse import Kept
from revcheck.formats.saving import ROW_END
from revcheck.formats.text import split_rows

_ENDS = ("\n", "\r\n", "\r", "")
_LAST = _ENDS.index("")


class Text(NamedTuple):
    """Never changed in place, so that a thread can go on reading an older version."""

    rows: list[str]
    ends: bytearray
    """How each row ends. An edit can join a CR and an LF into one row end."""
    kept: Kept | None = None

    @staticmethod
    def of(text: str) -> Text:
        rows = split_rows(text)
        ends = map(_ENDS.index, ROW_END.findall(text)) if "\r" in text else bytes(len(rows) - 1)
        return Text(rows, bytearray(ends) + bytes([_LAST]))

    @property
    def row_end(self) -> str:
        return _ENDS[self.ends[0]] or "\n"

    def joined(self) -> str:
        return "".join(map(str.__add__, self.rows, map(_ENDS.__getitem__, self.ends)))

    def edited(self, edits: Iterable[Edit], column: Callable[[str, int], int]) -> Text:
        """Applies edits one after another. `column` turns their columns into code points."""
        rows, ends = [*self.rows], self.ends.copy()
        head = tail = len(rows)

        def place(row: int, character: int) -> tuple[int, int]:
            if row >= len(rows):
                return len(rows) - 1, len(rows[-1])
            return row, column(rows[row], character)

        for edit in edits:
            (first, start), (last, stop) = sorted((place(*edit[:2]), place(*edit[2:4])))
            middle = rows[first][:start] + edit.text + rows[last][stop:] + _ENDS[ends[last]]
            if first and _ENDS[ends[first - 1]] == "\r":
                first -= 1
                middle = rows[first] + "\r" + middle
            head, tail = min(head, first), min(tail, len(rows) - last - 1)
            new = Text.of(middle)
            size = len(new.rows) - (ends[last] != _LAST)
            rows[first : last + 1], ends[first : last + 1] = new.rows[:size], new.ends[:size]
        return Text(rows, ends, Kept(self.rows, head, min(tail, len(rows) - head)))
