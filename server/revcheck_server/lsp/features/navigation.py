"""Definition, references, highlights and rename."""

from __future__ import annotations

import asyncio

from lsprotocol import types
from pygls.exceptions import JsonRpcException

from revcheck.ide.language.occurrences import Line, declaration_at, line_at, occurrences
from revcheck.ide.language.renaming import RenameError, rename
from revcheck_server.lsp.features.places import Cursor, cursor_at, word_range
from revcheck_server.lsp.server import Server

_HIGHLIGHTED_ROWS = 300
"""On each side of the cursor. Editors ask whenever it moves, and show only one screen."""

_KINDS = {
    "declaration": types.DocumentHighlightKind.Text,
    "write": types.DocumentHighlightKind.Write,
}


def register(server: Server) -> None:
    async def line_under(
        document: types.TextDocumentIdentifier, position: types.Position
    ) -> tuple[Cursor, Line] | None:
        at = await cursor_at(server, document, position)
        line = at and line_at(at.source, at.row, at.column)
        return (at, line) if at and line else None

    @server.feature(types.TEXT_DOCUMENT_DEFINITION)
    async def definition(params: types.DefinitionParams) -> types.Location | None:
        at = await cursor_at(server, params.text_document, params.position)
        word = at and declaration_at(at.source, at.row, at.column)
        if at is None or word is None:
            return None
        return types.Location(params.text_document.uri, word_range(server, at.snapshot, word))

    @server.feature(types.TEXT_DOCUMENT_REFERENCES)
    async def references(params: types.ReferenceParams) -> list[types.Location] | None:
        if (found := await line_under(params.text_document, params.position)) is None:
            return None
        at, line = found
        return [
            types.Location(params.text_document.uri, word_range(server, at.snapshot, word))
            for word, role in await asyncio.to_thread(occurrences, at.source, line)
            if role != "declaration" or params.context.include_declaration
        ]

    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
    async def highlights(params: types.DocumentHighlightParams) -> list[types.DocumentHighlight]:
        if (found := await line_under(params.text_document, params.position)) is None:
            # With null, VS Code would light up every `t3` on the screen.
            return []
        at, line = found
        near = range(at.row - _HIGHLIGHTED_ROWS, at.row + _HIGHLIGHTED_ROWS)
        return [
            types.DocumentHighlight(
                word_range(server, at.snapshot, word),
                _KINDS.get(role, types.DocumentHighlightKind.Read),
            )
            for word, role in occurrences(at.source, line, near)
        ]

    @server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
    async def prepare_rename(params: types.PrepareRenameParams) -> types.Range | None:
        found = await line_under(params.text_document, params.position)
        return None if found is None else word_range(server, found[0].snapshot, found[1].word)

    @server.feature(types.TEXT_DOCUMENT_RENAME)
    async def rename_line(params: types.RenameParams) -> types.WorkspaceEdit | None:
        if (found := await line_under(params.text_document, params.position)) is None:
            return None
        at, line = found
        report = at.snapshot.report
        has_reference = report.reference is not None or report.state == "checking"
        others = await server.daemon.referring_to(at.snapshot.path)
        outside = report.pairing.options.contract.filed if report.pairing else ()
        arguments = (at.source, line, params.new_name, has_reference, others, outside)
        try:
            edits = await asyncio.to_thread(rename, *arguments)
        except RenameError as error:
            raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None
        return server.workspace_edit(at.snapshot, edits)
