"""Completion."""

from __future__ import annotations

from lsprotocol import types

from revcheck.ide.language.completion import complete
from revcheck_server.lsp.features.places import cursor_at
from revcheck_server.lsp.server import Server

_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "gate": types.CompletionItemKind.Function,
    "function": types.CompletionItemKind.Function,
    "constant": types.CompletionItemKind.Constant,
    "line": types.CompletionItemKind.Variable,
    "bus": types.CompletionItemKind.Struct,
    "file": types.CompletionItemKind.File,
    "folder": types.CompletionItemKind.Folder,
}


def register(server: Server) -> None:
    options = types.CompletionOptions(trigger_characters=[".", "@", "/"])

    @server.feature(types.TEXT_DOCUMENT_COMPLETION, options)
    async def completion(params: types.CompletionParams) -> types.CompletionList | None:
        at = await cursor_at(server, params.text_document, params.position)
        if at is None:
            return None
        found = complete(at.source, at.row, at.column)
        typed = server.positions.range(at.snapshot.rows, at.row, found.column, at.row, at.column)
        items = [
            types.CompletionItem(
                choice.text,
                kind=_KINDS[choice.kind],
                detail=choice.detail or None,
                sort_text=f"{place:04}",
                text_edit=types.TextEdit(typed, choice.text),
            )
            for place, choice in enumerate(found.choices)
        ]
        return types.CompletionList(is_incomplete=not found.complete, items=items)
