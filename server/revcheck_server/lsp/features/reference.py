"""The link on `@reference`, and the command that sets it."""

from __future__ import annotations

import os
from pathlib import Path

from lsprotocol import types

from revcheck.formats import format_of
from revcheck.ide.language.referencing import reference_link, set_reference
from revcheck.model.circuit import Circuit
from revcheck_server.lsp.features.places import source_of, word_range
from revcheck_server.lsp.server import Server


def register(server: Server) -> None:
    @server.feature(types.TEXT_DOCUMENT_DOCUMENT_LINK)
    async def links(params: types.DocumentLinkParams) -> list[types.DocumentLink]:
        snapshot = await server.snapshot(params.text_document.uri)
        if snapshot is None or not isinstance(snapshot.parsed, Circuit):
            return []
        if (found := reference_link(snapshot.parsed)) is None:
            return []
        word, path = found
        if not format_of(path).holds or not os.path.isfile(path):
            return []
        target = Path(os.path.abspath(path)).as_uri()
        return [
            types.DocumentLink(word_range(server, snapshot, word), target, "Open the reference")
        ]

    @server.command("revcheck.server.setReference")
    async def choose(uri: str, path: str) -> None:
        snapshot = await server.snapshot(uri)
        if snapshot is not None and isinstance(snapshot.parsed, Circuit):
            edit = set_reference(source_of(snapshot), snapshot.parsed, path)
            await server.apply_edits(snapshot, [edit], f"write '{edit.text.strip()}'")
