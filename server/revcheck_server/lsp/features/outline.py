"""The outline and folding."""

from __future__ import annotations

import asyncio

from lsprotocol import types

from revcheck.formats.grammar import Symbol
from revcheck.ide.language.outline import folds, outline
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.lsp.features.places import source_of, word_range
from revcheck_server.lsp.server import Server

_KINDS = {
    "group": types.SymbolKind.Namespace,
    "line": types.SymbolKind.Variable,
    "bus": types.SymbolKind.Array,
    "definition": types.SymbolKind.Function,
    "section": types.SymbolKind.String,
    "annotation": types.SymbolKind.Property,
}


def register(server: Server) -> None:
    def translated(snapshot: Snapshot, symbol: Symbol) -> types.DocumentSymbol:
        rows = snapshot.rows
        whole = server.positions.range(rows, symbol.first, 0, symbol.last, len(rows[symbol.last]))
        name = word_range(server, snapshot, symbol.word) if symbol.word else whole
        return types.DocumentSymbol(
            name=symbol.name,
            kind=_KINDS[symbol.kind],
            range=name if symbol.kind == "line" else whole,
            selection_range=name if symbol.word else types.Range(whole.start, whole.start),
            detail=symbol.detail or None,
            children=[translated(snapshot, child) for child in symbol.children],
        )

    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
    async def symbols(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | None:
        if (snapshot := await server.snapshot(params.text_document.uri)) is None:
            return None
        found = await asyncio.to_thread(outline, source_of(snapshot))
        return [translated(snapshot, symbol) for symbol in found]

    @server.feature(types.TEXT_DOCUMENT_FOLDING_RANGE)
    async def folding(params: types.FoldingRangeParams) -> list[types.FoldingRange] | None:
        if (snapshot := await server.snapshot(params.text_document.uri)) is None:
            return None
        return [
            types.FoldingRange(
                first, last, kind=types.FoldingRangeKind.Comment if comment else None
            )
            for first, last, comment in await asyncio.to_thread(folds, source_of(snapshot))
        ]
