"""The language features and the diagram. Each translates between LSP and the core library."""

from __future__ import annotations

from typing import TYPE_CHECKING

from revcheck_server.lsp.features import (
    completion,
    diagram,
    formatting,
    hover,
    lens,
    navigation,
    outline,
    reference,
)

if TYPE_CHECKING:
    from revcheck_server.lsp.server import Server


def register(server: Server) -> None:
    for feature in (completion, diagram, formatting, hover, lens, navigation, outline, reference):
        feature.register(server)
