"""Formatting, of a document or of a selection."""

from __future__ import annotations

import asyncio

from lsprotocol import types

from revcheck.ide.language.structure import format_edits
from revcheck_server.lsp.features.places import source_of
from revcheck_server.lsp.server import Server


def register(server: Server) -> None:
    async def edits(uri: str, rows: range | None) -> list[types.TextEdit] | None:
        if (snapshot := await server.snapshot(uri)) is None:
            return None
        found = await asyncio.to_thread(format_edits, source_of(snapshot), rows)
        return [server.positions.text_edit(snapshot.rows, e, snapshot.row_end) for e in found]

    @server.feature(types.TEXT_DOCUMENT_FORMATTING)
    async def whole(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
        return await edits(params.text_document.uri, None)

    @server.feature(types.TEXT_DOCUMENT_RANGE_FORMATTING)
    async def part(params: types.DocumentRangeFormattingParams) -> list[types.TextEdit] | None:
        start, end = params.range.start, params.range.end
        stop = end.line + (end.character > 0 or end.line == start.line)
        return await edits(params.text_document.uri, range(start.line, stop))
