"""Hover and inlay hints, which share the counterexample's trace."""

from __future__ import annotations

import asyncio
import re

from lsprotocol import types

from revcheck.ide.language.explaining import Evidence, explain, hints
from revcheck.ide.tracing import trace_of
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.lsp.features.places import checked_of, cursor_at, source_of, word_range
from revcheck_server.lsp.server import Server


def code_span(text: str) -> str:
    """Markdown in which `text` is only text, whatever backticks it holds."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text or not text else ""
    return f"{fence}{padding}{text}{padding}{fence}"


class _LatestEvidence:
    """Keeps the trace of the counterexample that was last asked about."""

    def __init__(self) -> None:
        self._latest: tuple[object, Evidence] | None = None

    def of(self, snapshot: Snapshot) -> Evidence | None:
        checked = checked_of(snapshot)
        start = checked and checked.start()
        if checked is None or checked.counterexample is None or start is None:
            return None
        circuit, found, latest = checked.circuit, checked.counterexample, self._latest
        if latest is None or latest[0] is not circuit or latest[1].counterexample is not found:
            latest = self._latest = (
                circuit,
                Evidence(found, trace_of(circuit, start, found.outcomes)),
            )
        return latest[1]


def register(server: Server) -> None:
    evidence = _LatestEvidence()

    @server.feature(types.TEXT_DOCUMENT_HOVER)
    async def hover(params: types.HoverParams) -> types.Hover | None:
        at = await cursor_at(server, params.text_document, params.position)
        if at is None:
            return None
        found = await asyncio.to_thread(
            lambda: explain(at.source, at.row, at.column, evidence.of(at.snapshot), code_span)
        )
        if found is None:
            return None
        content = types.MarkupContent(types.MarkupKind.Markdown, "\n\n".join(found.paragraphs))
        return types.Hover(content, word_range(server, at.snapshot, found.about))

    @server.feature(types.TEXT_DOCUMENT_INLAY_HINT)
    async def inlay_hints(params: types.InlayHintParams) -> list[types.InlayHint]:
        snapshot = await server.snapshot(params.text_document.uri)
        if snapshot is None or not server.settings.inlay_hints:
            return []
        return await asyncio.to_thread(hints_in, snapshot, params.range)

    def hints_in(snapshot: Snapshot, span: types.Range) -> list[types.InlayHint]:
        known = evidence.of(snapshot)
        found = hints(source_of(snapshot), known, span.start.line, span.end.line) if known else ()
        return [
            types.InlayHint(
                server.positions.position(snapshot.rows, row, column), text, padding_left=True
            )
            for row, column, text in found
        ]
