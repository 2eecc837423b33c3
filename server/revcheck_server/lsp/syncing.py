"""Passes the editor's buffers, folders and settings to the daemon."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from revcheck.base.problems import Edit
from revcheck_server.daemon.text import Text
from revcheck_server.lsp.positions import Positions
from revcheck_server.lsp.server import Server
from revcheck_server.lsp.uris import buffer_path, file_path

SECTION = "revcheck"


def register(server: Server) -> None:
    daemon = server.daemon
    folders: list[str] = []
    initial, changes = daemon.settings, 0

    def configure(values: Any) -> None:
        """A setting that is left out goes back to what the editor started the server with."""
        values = values.get(SECTION, values) if isinstance(values, Mapping) else None
        if isinstance(values, Mapping):
            settings, complaints = initial.updated(values)
            for complaint in complaints:
                server.tell(complaint, types.MessageType.Warning)
            daemon.configure(replace(settings, cache=settings.cache and server.may_cache))

    async def pull_settings() -> None:
        if server.supports("workspace.configuration"):
            wanted = types.ConfigurationParams([types.ConfigurationItem(section=SECTION)])
            asked_after = changes
            with suppress(JsonRpcException):
                answer = await server.workspace_configuration_async(wanted)
                if answer and changes == asked_after:
                    configure(answer[0])

    @server.feature(types.INITIALIZE)
    def initialize(params: types.InitializeParams) -> None:
        nonlocal initial
        encoding = server.workspace.position_encoding
        server.positions = Positions(getattr(encoding, "value", encoding) or "utf-16")
        # An editor outside our container has a number that means nothing here.
        with suppress(psutil.Error, ValueError):
            server.editor = psutil.Process(params.process_id) if params.process_id else None
        configure(params.initialization_options)
        initial = daemon.settings
        uris = [folder.uri for folder in params.workspace_folders or ()]
        folders.extend(filter(None, map(file_path, uris or [server.workspace.root_uri or ""])))

    @server.feature(types.INITIALIZED)
    async def initialized(params: types.InitializedParams) -> None:
        for folder in folders:
            daemon.watch(folder)
        await pull_settings()

    @server.feature(types.WORKSPACE_DID_CHANGE_CONFIGURATION)
    async def change_settings(params: types.DidChangeConfigurationParams) -> None:
        nonlocal changes
        changes += 1
        if params.settings:
            configure(params.settings)
        else:
            await pull_settings()

    @server.feature(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS)
    def change_folders(params: types.DidChangeWorkspaceFoldersParams) -> None:
        for folder in filter(None, (file_path(each.uri) for each in params.event.removed)):
            daemon.unwatch(folder)
        for folder in filter(None, (file_path(each.uri) for each in params.event.added)):
            daemon.watch(folder)

    @server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
    def change_files(params: types.DidChangeWatchedFilesParams) -> None:
        daemon.look_at_disk()

    @server.feature(types.TEXT_DOCUMENT_DID_OPEN)
    def did_open(params: types.DidOpenTextDocumentParams) -> None:
        item = params.text_document
        if path := buffer_path(item.uri, item.language_id, folders[0] if folders else os.getcwd()):
            is_file = path == file_path(item.uri)
            daemon.open_buffer(item.uri, path, is_file, item.version, Text.of(item.text))

    @server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
    def did_change(params: types.DidChangeTextDocumentParams) -> None:
        if (document := daemon.open.get(params.text_document.uri)) is None:
            return
        text, edits = document.text, []
        for change in params.content_changes:
            if isinstance(change, types.TextDocumentContentChangePartial):
                start, end = change.range.start, change.range.end
                edits.append(
                    Edit(start.line, start.character, end.line, end.character, change.text)
                )
            else:
                text, edits = Text.of(change.text), []
        text = text.edited(edits, server.positions.column) if edits else text
        row = edits[-1].row if edits else None
        daemon.edit_buffer(document, params.text_document.version, text, row)

    @server.feature(types.TEXT_DOCUMENT_DID_SAVE)
    def did_save(params: types.DidSaveTextDocumentParams) -> None:
        if document := daemon.open.get(params.text_document.uri):
            daemon.save_buffer(document)
        daemon.look_at_disk()

    @server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
    def did_close(params: types.DidCloseTextDocumentParams) -> None:
        if params.text_document.uri in daemon.open:
            daemon.close_buffer(params.text_document.uri)
