"""A file's text, as its format's grammar sees it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

from revcheck.base.problems import Edit
from revcheck.formats import format_of
from revcheck.formats.grammar import Phrase, Section
from revcheck.formats.scanning import Word
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table


class SourceFile:
    """A file's rows with what was read from them."""

    def __init__(self, rows: Sequence[str], parsed: Circuit | Table) -> None:
        self.rows, self.parsed = rows, parsed
        self.grammar, self.comment = format_of(parsed.path).grammar, format_of(parsed.path).comment

    def words(self, row: int) -> list[Word]:
        return self.grammar.words(self.rows[row] if 0 <= row < len(self.rows) else "", row)

    def phrases(self, row: int) -> Iterable[Phrase]:
        """The statements on a row. Some of their words may stand on other rows."""
        across = self.grammar.phrases_across
        return across(self.rows, row) if across else self.grammar.phrases(self.rows[row], row)

    def code_end(self, row: int) -> int:
        """Where a row ends, without its comment."""
        return len(self.rows[row].partition(self.comment)[0].rstrip())

    @cached_property
    def circuit(self) -> Section:
        top = Section(None, 0, len(self.rows) - 1)
        if self.grammar.sections:
            self.grammar.sections(top, self.rows, self.parsed.directives)
        return top


def format_edits(source: SourceFile, within: range | None = None) -> list[Edit]:
    tidy, within = source.grammar.formatted, range(len(source.rows)) if within is None else within
    return tidy(source.circuit, source.rows, source.parsed.directives, within) if tidy else []
