"""Synthesis in the editor: a lens on a table, and a quick fix for a circuit without gates."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from itertools import chain, count
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from lsprotocol import types

from revcheck.base.problems import InputError, counted, errors
from revcheck.formats import NATIVE
from revcheck.formats.saving import write_atomically
from revcheck.formats.text import has_only_directives
from revcheck.model.circuit import Circuit
from revcheck.model.table import Table
from revcheck_server.daemon import tasks
from revcheck_server.daemon.documents import Document, Snapshot
from revcheck_server.daemon.reports import HEAD
from revcheck_server.daemon.scheduler import Rank
from revcheck_server.daemon.sources import Reading, disk_stamp
from revcheck_server.lsp.actions import QUICK_FIX
from revcheck_server.lsp.progress import Progress
from revcheck_server.lsp.publishing import diagnostic
from revcheck_server.lsp.server import NO_EDITS, Server
from revcheck_server.lsp.uris import uri_of
from revcheck_server.runtime.pool import WorkerError

if TYPE_CHECKING:
    from revcheck.synthesis.offers import Offer

SYNTHESIZE = "revcheck.server.synthesize"
FACTS_SECONDS = 3.0


def register(server: Server) -> None:
    synthesis = _Synthesis(server)
    server.lens_providers.append(synthesis.lenses)
    server.action_providers.append(synthesis.actions)

    @server.command(SYNTHESIZE)
    async def synthesize(uri: str) -> dict[str, str] | None:
        try:
            return await synthesis.once(uri)
        except (WorkerError, InputError, _Refused) as error:
            server.tell(f"nothing was synthesised: {error}", types.MessageType.Warning)
            return None


class _Refused(Exception):
    """Says why."""


class _Synthesis:
    def __init__(self, server: Server) -> None:
        self._server, self._daemon = server, server.daemon
        self._facts: WeakKeyDictionary[Document, tuple[Table, asyncio.Task[str]]]
        self._facts = WeakKeyDictionary()
        self._running: dict[str, asyncio.Task[dict[str, str] | None]] = {}
        self._written: dict[str, tuple[Sequence[str], str, Hashable]] = {}
        """By a table's URI: its rows, and the path and stamp of the file made from them."""

    async def lenses(self, snapshot: Snapshot) -> list[types.CodeLens]:
        table, document = snapshot.parsed, self._daemon.open.get(snapshot.uri)
        if not isinstance(table, Table) or errors(table.problems) or document is None:
            return []
        known, task = self._facts.get(document, (None, None))
        if known is not table or task is None:
            if task is not None:
                task.cancel()
            task = asyncio.create_task(self._describe(table))
            self._facts[document] = (table, task)
        await asyncio.wait([task])
        if task.cancelled():
            return []
        row = min(table.directives.values(), default=0)
        command = types.Command(
            f"Synthesise: {task.result()}", SYNTHESIZE, arguments=[snapshot.uri]
        )
        return [
            types.CodeLens(self._server.positions.range(snapshot.rows, row, 0, row, 0), command)
        ]

    async def _describe(self, table: Table) -> str:
        await self._daemon.pause()
        limits = self._daemon.limits()._replace(seconds=FACTS_SECONDS)
        with suppress(WorkerError):
            return await self._daemon.scheduler.run(
                lambda: Rank.ASKED, limits, tasks.table_facts, table, FACTS_SECONDS
            )
        return f"{counted(table.cover.inputs, 'input')}, {counted(table.cover.outputs, 'output')}"

    async def actions(
        self, snapshot: Snapshot, params: types.CodeActionParams
    ) -> list[types.CodeAction]:
        report, reference = snapshot.report, _reference_to_build(snapshot)
        source = "the contract" if _has_only_a_contract(snapshot) else reference
        if source is None or report.state == "equivalent" or not self._server.takes_edits:
            return []
        title = f"Synthesise the gates from {os.path.basename(source)}"
        wrong = [each for each in errors(report.problems) if each.file == snapshot.path]
        found = [diagnostic(self._server, snapshot.uri, snapshot.rows, p, report) for p in wrong]
        command = types.Command(title, SYNTHESIZE, arguments=[snapshot.uri])
        return [types.CodeAction(title, QUICK_FIX, found, is_preferred=True, command=command)]

    async def once(self, uri: str) -> dict[str, str] | None:
        """The second click of a double click joins the first."""
        if uri not in self._running:
            self._running[uri] = asyncio.create_task(self._run(uri))
            self._running[uri].add_done_callback(lambda _: self._running.pop(uri))
        return await asyncio.shield(self._running[uri])

    async def _run(self, uri: str) -> dict[str, str] | None:
        snapshot = await self._server.settled(uri)
        if snapshot is None:
            raise _Refused("open a table, or a circuit without gates")
        if isinstance(snapshot.parsed, Table):
            return await self._new_file(snapshot, snapshot.parsed)
        path = _reference_to_build(snapshot)
        if path is None and not _has_only_a_contract(snapshot):
            wanted = "a circuit that has a reference or a contract, and no gates"
            raise _Refused(f"this takes a table, or {wanted}")
        if not self._server.takes_edits:
            raise _Refused(f"{NO_EDITS}; 'revcheck synth' writes a new file")
        file, seconds = ("\n".join(snapshot.rows), snapshot.path), self._daemon.limits().seconds
        if path is None:
            offer = await self._offer(snapshot, tasks.gates_for_contract, *file, seconds)
        else:
            reference = await asyncio.to_thread(Reading(self._daemon.sources).load, path)
            modules = self._daemon.sources.texts(snapshot.parsed.includes)
            arguments = (*file, reference, seconds, modules)
            offer = await self._offer(snapshot, tasks.missing_gates, *arguments)
        if offer is None:
            return None
        document = self._daemon.open.get(uri)
        if document is None or document.text.rows is not snapshot.rows:
            raise _Refused("the file was changed in the meantime")
        applied = await self._server.apply_edits(snapshot, offer.edits, offer.title)
        return {"uri": uri} if applied else None

    async def _new_file(self, snapshot: Snapshot, table: Table) -> dict[str, str] | None:
        if not os.path.isfile(snapshot.path):
            raise _Refused("save the table first, so that the circuit can refer to it")
        rows, path, stamp = self._written.get(snapshot.uri, ((), "", None))
        if rows == snapshot.rows and stamp == disk_stamp(path):
            return self._show(path)
        stem = os.path.splitext(snapshot.path)[0]
        stems = chain([stem], (f"{stem}_{number}" for number in count(2)))
        names = (each + NATIVE.extension for each in stems)
        free = (name for name in names if not os.path.lexists(name))
        path = next(free)
        seconds = self._daemon.limits().seconds
        if (offer := await self._offer(snapshot, tasks.new_file, table, path, seconds)) is None:
            return None
        path = next(free) if os.path.lexists(path) else path
        write_atomically(path, offer.text.encode())
        self._server.tell(f"wrote {os.path.basename(path)}: {offer.title}")
        self._written[snapshot.uri] = (snapshot.rows, path, disk_stamp(path))
        return self._show(path)

    def _show(self, path: str) -> dict[str, str]:
        if self._server.supports("window.show_document.support"):
            shown = types.ShowDocumentParams(uri_of(path), take_focus=True)
            self._server.window_show_document(shown)
        return {"uri": uri_of(path)}

    async def _offer(
        self, snapshot: Snapshot, function: Callable[..., Offer], *arguments: Any
    ) -> Offer | None:
        """None if the user cancels."""
        limits = self._daemon.limits()
        lenient = limits._replace(seconds=1.5 * limits.seconds)
        work = self._daemon.scheduler.run(lambda: Rank.ASKED, lenient, function, *arguments)
        task = asyncio.create_task(work)
        title = f"Synthesising {os.path.basename(snapshot.path)}"
        progress = Progress(self._server, title, task.cancel, delay=0)
        try:
            await asyncio.wait([task])
        finally:
            task.cancel()
            progress.end()
        if task.cancelled():
            return None
        if not task.result().found:
            raise _Refused(task.result().reason)
        return task.result()


def _reference_to_build(snapshot: Snapshot) -> str | None:
    parsed, rows = snapshot.parsed, snapshot.rows
    empty = isinstance(parsed, Circuit) and not parsed.gates and has_only_directives(rows)
    reference = snapshot.report.reference
    return reference if empty and reference != HEAD else None


def _has_only_a_contract(snapshot: Snapshot) -> bool:
    """Without a reference, only a contract can be what an empty circuit fails."""
    parsed, report = snapshot.parsed, snapshot.report
    empty = isinstance(parsed, Circuit) and not parsed.gates and not errors(parsed.problems)
    return (
        empty and report.reference is None and report.state in ("different", "checking", "unknown")
    )
