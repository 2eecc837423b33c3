"""The language server, and what it offers to the files that implement its features."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Sequence

import psutil
from lsprotocol import types
from pygls.lsp.server import LanguageServer

from revcheck.base.problems import Edit
from revcheck.version import VERSION
from revcheck_server.daemon.documents import Snapshot
from revcheck_server.daemon.reports import Report
from revcheck_server.daemon.settings import Settings
from revcheck_server.daemon.workspace import Workspace
from revcheck_server.lsp.positions import Positions
from revcheck_server.lsp.protocol import Protocol

NO_EDITS = "this editor takes no edits from a server (workspace.applyEdit)"

LensProvider = Callable[[Snapshot], Awaitable[list[types.CodeLens]]]
ActionProvider = Callable[[Snapshot, types.CodeActionParams], Awaitable[list[types.CodeAction]]]


class Server(LanguageServer):
    """Made on the running event loop. Its documents are in `daemon`, not in `workspace`."""

    def __init__(self, cache: bool = True) -> None:
        super().__init__("revcheck", VERSION, protocol_cls=Protocol)
        self.daemon = Workspace(Settings(cache=cache), in_editor=True)
        self.may_cache = cache
        """If False, no setting turns the cache on."""
        self.positions = Positions()
        self.editor: psutil.Process | None = None
        self.listeners: list[Callable[[str, Report], None]] = []
        """Called whenever an open document's report changes."""
        self.lens_providers: list[LensProvider] = []
        self.action_providers: list[ActionProvider] = []

    @property
    def settings(self) -> Settings:
        return self.daemon.settings

    def supports(self, capability: str) -> bool:
        """Whether the client has a capability, such as `workspace.code_lens.refresh_support`."""
        value: object = getattr(self.protocol, "client_capabilities", None)
        for name in capability.split("."):
            value = getattr(value, name, None)
        return bool(value)

    async def snapshot(self, uri: str) -> Snapshot | None:
        """None unless the document is an open circuit or table."""
        document = self.daemon.open.get(uri)
        if document is None or document.is_project_file:
            return None
        return await self.daemon.snapshot(document)

    async def settled(self, uri: str, repairs: bool = False) -> Snapshot | None:
        """Waits for the verdict and, if asked, for a search for repairs that is under way."""
        if document := self.daemon.open.get(uri):
            await self.daemon.settled(document, repairs)
        return await self.snapshot(uri)

    def workspace_edit(self, snapshot: Snapshot, edits: Iterable[Edit]) -> types.WorkspaceEdit:
        """The client refuses it once the document has changed, if it knows of versions."""
        changes = [self.positions.text_edit(snapshot.rows, e, snapshot.row_end) for e in edits]
        if not self.supports("workspace.workspace_edit.document_changes"):
            return types.WorkspaceEdit(changes={snapshot.uri: changes})
        name = types.OptionalVersionedTextDocumentIdentifier(snapshot.uri, snapshot.version)
        return types.WorkspaceEdit(document_changes=[types.TextDocumentEdit(name, changes)])

    @property
    def takes_edits(self) -> bool:
        """Whether a command may change a document. The edit of a code action needs no leave."""
        return self.supports("workspace.apply_edit")

    async def apply_edits(self, snapshot: Snapshot, edits: Sequence[Edit], title: str) -> bool:
        if not self.takes_edits:
            self.tell(f"{NO_EDITS}; make this one by hand: {title}", types.MessageType.Warning)
            return False
        params = types.ApplyWorkspaceEditParams(self.workspace_edit(snapshot, edits), title)
        return (await self.workspace_apply_edit_async(params)).applied

    def tell(self, message: str, kind: types.MessageType = types.MessageType.Info) -> None:
        self.window_show_message(types.ShowMessageParams(kind, f"revcheck: {message}"))
