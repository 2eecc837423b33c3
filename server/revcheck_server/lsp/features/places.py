"""From a request's document and position to the core's terms, and back."""

from __future__ import annotations

from bisect import bisect_left
from typing import NamedTuple

from lsprotocol import types

from revcheck.formats import format_of
from revcheck.formats.scanning import Word
from revcheck.ide.drawing.scene import Checked
from revcheck.ide.language.structure import SourceFile
from revcheck.model.circuit import Circuit
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.daemon.reports import Report
from revcheck_server.lsp.server import Server


class Cursor(NamedTuple):
    snapshot: Snapshot
    source: SourceFile
    row: int
    column: int


async def cursor_at(
    server: Server, document: types.TextDocumentIdentifier, position: types.Position
) -> Cursor | None:
    snapshot = await server.snapshot(document.uri)
    if snapshot is None or position.line >= len(snapshot.rows):
        return None
    column = server.positions.column(snapshot.rows[position.line], position.character)
    return Cursor(snapshot, source_of(snapshot), position.line, column)


def source_of(snapshot: Snapshot) -> SourceFile:
    return SourceFile(snapshot.rows, snapshot.parsed)


def checked_of(snapshot: Snapshot) -> Checked | None:
    if not isinstance(snapshot.parsed, Circuit) or not format_of(snapshot.path).holds:
        return None
    report = snapshot.report
    found = None if report.result is None else report.result.counterexample
    prepared = bool(report.outcome and (report.outcome.prepared or report.outcome.definition))
    suspect = _suspect(snapshot.parsed, report)
    return Checked(snapshot.parsed, report.pairing, found, report.problems, prepared, suspect)


def _suspect(circuit: Circuit, report: Report) -> int | None:
    if report.repairs and report.repairs[0].change:
        return report.repairs[0].change[0][0]
    rows = (report.edited_row, *(report.findings.suspects if report.findings else ()))
    return next((bisect_left(circuit.rows, row) for row in rows if row is not None), None)


def word_range(server: Server, snapshot: Snapshot, word: Word) -> types.Range:
    return server.positions.range(snapshot.rows, word.row, word.column, word.row, word.end)
