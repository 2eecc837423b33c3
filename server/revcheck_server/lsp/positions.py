"""Columns in code points, to and from the units that the client counts in."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lsprotocol import types

from revcheck.base.problems import Edit

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Positions(NamedTuple):
    encoding: str = "utf-16"

    def character(self, text: str, column: int) -> int:
        """A column past the end of the row means its end."""
        if text.isascii():
            return min(column, len(text))
        codec, unit = _CODECS[self.encoding]
        return len(text[:column].encode(codec, "surrogatepass")) // unit

    def column(self, text: str, character: int) -> int:
        """A position inside a character means its start."""
        if text.isascii():
            return min(character, len(text))
        for column, symbol in enumerate(text):
            character -= self.character(symbol, 1)
            if character < 0:
                return column
        return len(text)

    def position(self, rows: Sequence[str], row: int, column: int) -> types.Position:
        if row >= len(rows):
            row, column = len(rows) - 1, len(rows[-1])
        return types.Position(row, self.character(rows[row], column))

    def range(
        self, rows: Sequence[str], row: int, column: int, end_row: int, end_column: int
    ) -> types.Range:
        start, end = self.position(rows, row, column), self.position(rows, end_row, end_column)
        return types.Range(start, end)

    def text_edit(self, rows: Sequence[str], edit: Edit, row_end: str = "\n") -> types.TextEdit:
        return types.TextEdit(self.range(rows, *edit[:4]), edit.text.replace("\n", row_end))
